"""The five indicators of Wang et al.: four wavelet powers and the sample entropy."""

import math
import warnings
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

RATE_HZ = 128.0
LEVELS = 7
RHYTHMS = {"delta": (5, 6, 7), "theta": (4,), "alpha": (3,), "beta": (2,)}
"""The detail levels of each rhythm. At 128 Hz level k spans 2^(6-k) to 2^(7-k) Hz."""
INDICATORS = (*RHYTHMS, "sample entropy")
_ENTROPY_PIECE_S = 5.0


def wavelet_rhythms(signal: np.ndarray) -> np.ndarray:
    """(4, samples): delta, theta, alpha and beta of a signal at 128 Hz, by the `dmey` wavelet."""
    import pywt

    # PyWavelets warns that the deepest levels reach the edges of 30 s, but the paper uses them.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        parts = pywt.mra(np.asarray(signal, float), "dmey", LEVELS, -1, "dwt", "symmetric")
    return np.array([sum(parts[-level] for level in levels) for levels in RHYTHMS.values()])


def sample_entropy(signal: np.ndarray, order: int = 2, tolerance: float = 0.2) -> float:
    """-ln(A / B), where B pairs of templates match for `order` samples and A for one more.

    Templates match if no sample differs by `tolerance` standard deviations. It is NaN if none do.
    Time and memory grow with the square of the length, so give it a few seconds at a time.
    """
    signal = np.asarray(signal, float)
    limit, count = tolerance * signal.std(), len(signal) - order
    # Comparing with both bounds makes no matrix of differences, and takes half the time.
    close = (signal[:, None] < signal + limit) & (signal[:, None] > signal - limit)
    matching = close[:count, :count].copy()
    for k in range(1, order):
        matching &= close[k : k + count, k : k + count]
    shorter = np.count_nonzero(matching) - count  # each template matches itself
    longer = np.count_nonzero(matching & close[order:, order:]) - count
    return math.log(shorter / longer) if longer > 0 else math.nan


def indicators(signal: np.ndarray, rate_hz: float) -> np.ndarray:
    """The power of each rhythm in uV^2, and the mean sample entropy of pieces of 5 s."""
    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(1000)
    signal = resample_poly(signal, ratio.numerator, ratio.denominator)
    pieces = np.array_split(signal, max(round(len(signal) / RATE_HZ / _ENTROPY_PIECE_S), 1))
    entropy = np.mean([sample_entropy(piece) for piece in pieces])
    return np.append(np.mean(wavelet_rhythms(signal) ** 2, axis=1), entropy)
