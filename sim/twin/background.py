"""A person's ongoing EEG: each channel's spectrum, and the spatial covariance band by band."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import signal

from neurochair.eeg.setup import Setup
from neurochair.sim.twin.covariances import inverse_root, matrix_function, riemannian_mean
from neurochair.sim.twin.model import MeasuredBand, rounded

_EDGES_HZ = (0, 2, 4, 7, 9, 10.5, 12, 14, 16, 18, 20, 22, 25, 27.5, 30, 33, 36, 40, 45, 55, 70, 100)
_BURSTS_HZ = (4.0, 45.0)
_BURST = 4.0  # times the usual power
_TOP_HZ = 250.0
_FLOOR = 1e-12  # uV^2/Hz; what a flat channel gets


class Segments(NamedTuple):
    """Fourier coefficients, (segments, channels, bins), whose squares are power densities."""

    frequencies_hz: np.ndarray
    coefficients: np.ndarray

    def bins(self, low_hz: float, high_hz: float) -> np.ndarray:
        return (self.frequencies_hz >= low_hz) & (self.frequencies_hz < high_hz)


def transform(x: np.ndarray, rate_hz: float, taper: float = 1.0) -> Segments:
    """Of (segments, channels, samples), under a Tukey window: a `taper` of 1 is Hann's."""
    window = signal.get_window(("tukey", taper), x.shape[-1])
    window *= np.sqrt(2 / rate_hz / (window**2).sum())
    hz = np.fft.rfftfreq(x.shape[-1], 1 / rate_hz)
    return Segments(hz[hz <= _TOP_HZ], np.fft.rfft(x * window)[..., hz <= _TOP_HZ])


def covariance(coefficients: np.ndarray) -> np.ndarray:
    """The real part of the mean cross-spectrum of (..., channels, bins)."""
    return (coefficients @ coefficients.conj().swapaxes(-1, -2)).real / coefficients.shape[-1]


def without_bursts(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """The windows, each turned down in the directions in which it is far louder than is usual.

    A few bursts from a loose electrode would otherwise set the noise of all the twin's trials.
    """
    segments = transform(x, rate_hz, 0.2)
    each = covariance(segments.coefficients[..., segments.bins(*_BURSTS_HZ)])
    usual = riemannian_mean(each)
    whitener = inverse_root(usual)
    limits = matrix_function(whitener @ each @ whitener, lambda v: np.minimum(_BURST / v, 1) ** 0.5)
    return usual @ whitener @ limits @ whitener @ x


def fit_background(
    segments: Segments, labels: Sequence[str], setup: Setup
) -> tuple[dict[str, object], float]:
    """The background's entries of the twin table, and the amplitude of the mains in microvolts.

    A segment does not count at the frequencies of the target that was looked at.
    """
    hz, bin_hz = segments.frequencies_hz, segments.frequencies_hz[1]
    clean = np.ones((len(labels), len(hz)), bool)
    for row, label in zip(clean, labels, strict=True):
        if flicker_hz := setup.frequencies_hz.get(label):
            nearest_hz = flicker_hz * np.clip(np.round(hz / flicker_hz), 1, 4)
            row &= abs(hz - nearest_hz) > 1.9 * bin_hz
    power = abs(segments.coefficients) ** 2
    hum = abs(hz - (setup.mains_hz or np.inf)) < 2.9 * bin_hz
    clean[:, hum | (hz < 0.9)] = False
    known = clean.any(axis=0)
    density = np.einsum("scf,sf->cf", power, clean)[:, known] / clean.sum(axis=0)[known]
    density = np.array([np.interp(hz, hz[known], row) for row in density])
    excess = (power.mean(axis=0) - density)[:, hum].sum(axis=1) * bin_hz
    bands = []
    for low_hz, high_hz in pairwise((*_EDGES_HZ, np.inf)):
        if (inside := clean & segments.bins(low_hz, high_hz)).any():
            factor = _factor(covariance(segments.coefficients.swapaxes(0, 1)[:, inside]))
            bands.append(MeasuredBand(from_hz=low_hz, factor=factor))
    fine = hz < 45  # above this, four bins make one
    starts = np.flatnonzero(fine | (np.arange(len(hz)) % 4 == 0))
    sizes = np.diff(starts, append=len(hz))
    table: dict[str, object] = {
        "spectrum_hz": rounded(np.add.reduceat(hz, starts) / sizes),
        "spectrum_db": [
            np.round(10 * np.log10(np.add.reduceat(row, starts) / sizes + _FLOOR), 2).tolist()
            for row in density
        ],
        "bands": bands,
    }
    return table, float(np.sqrt(2 * max(np.median(excess), 0)))


def _factor(matrix: np.ndarray) -> tuple[tuple[float, ...], ...]:
    """The Cholesky factor of the correlations. Unlike them, it is still valid once rounded."""
    matrix = matrix + _FLOOR * np.eye(len(matrix))
    scale = np.sqrt(matrix.diagonal())
    lower = np.linalg.cholesky(matrix / np.outer(scale, scale) + 1e-9 * np.eye(len(matrix)))
    return tuple(rounded(row[: count + 1]) for count, row in enumerate(lower.round(6)))
