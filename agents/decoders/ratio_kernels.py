"""The compiled loops of `response.py`, whose matrices are too small for NumPy to be quick.

A tone is one harmonic of one target. Of a covariance, only the lower triangle is written and read.
"""

import math

import numpy as np

from neurochair.eeg.compiled import kernel


@kernel(
    "c16[:, :, ::1], c16[:, :, :, ::1], c16[:, :, ::1], c16[:, :, ::1], f8[:, ::1], "
    "c16[:, :, ::1], c16[:, :, ::1], c16[:, :, :, ::1]",
    reorder=True,
)
def bend(
    at: np.ndarray,
    beside: np.ndarray,
    unmix: np.ndarray,
    whitener: np.ndarray,
    alike: np.ndarray,
    change: np.ndarray,
    white: np.ndarray,
    noise: np.ndarray,
) -> None:
    """Fill `white` with z and `noise` with N, in the basis in which the learnt noise is white.

    N follows the `change` in the bins beside the tone: whitener @ beside @ whitener. One tone has
    too few bins to fix a covariance, so most of N is pooled from the tones that are `alike`.
    """
    windows, tones, channels = at.shape
    for w in range(windows):
        for k in range(tones):
            half = noise[w, k]  # room for the first of the two products
            for i in range(channels):
                z = 0j
                for j in range(channels):
                    z += unmix[k, i, j] * at[w, k, j]
                    total = 0j
                    for m in range(channels):
                        total += whitener[k, i, m] * beside[w, k, m, j]
                    half[i, j] = total
                white[w, k, i] = z
                for j in range(i + 1):
                    total = 0j
                    for m in range(channels):
                        total += half[i, m] * whitener[k, m, j]
                    change[k, i, j] = total
        for k in range(tones):
            own = pooled = 1e-30
            for i in range(channels):
                for j in range(i + 1):
                    lent = 0.0
                    for other in range(tones):
                        lent += alike[k, other] * change[other, i, j].real
                    noise[w, k, i, j] = lent
                own += change[k, i, i].real / channels
                pooled += noise[w, k, i, i].real / channels
            gain = (own / pooled) ** 0.3
            for i in range(channels):
                for j in range(i + 1):
                    noise[w, k, i, j] = 0.1 * change[k, i, j] + 0.72 * gain * noise[w, k, i, j].real
                noise[w, k, i, i] += 0.72 * (0.25 * gain * pooled + 1e-12)


@kernel(
    "c16[:, :, ::1], c16[:, :, :, ::1], c16[:, :, :, ::1], f8[::1], b1[:, ::1], f8, c16[:, ::1], "
    "f8[:, ::1]",
    reorder=True,
)
def add_log_ratios(
    at: np.ndarray,
    noise: np.ndarray,
    response: np.ndarray,
    window_s: np.ndarray,
    audible: np.ndarray,
    tails: float,
    root: np.ndarray,
    ratios: np.ndarray,
) -> None:
    """Add each audible tone's log ratio to its target's, in `ratios` (windows, targets).

    response: S for one second, for each window or once for all.
    root: room for a Cholesky factor with one more row, in which z comes out whitened.
    """
    windows, tones, channels = at.shape
    for w in range(windows):
        for k in range(tones):
            target, signal = k // audible.shape[1], response[w % len(response), k]
            if not audible[target, k % audible.shape[1]]:
                continue
            for looking in range(2):
                surprise = squares = 0.0
                for j in range(channels):
                    per_pivot = 0.0
                    for i in range(j, channels + 1):
                        if i < channels:
                            rest = noise[w, k, i, j] + looking * window_s[w] * signal[i, j]
                        else:
                            rest = at[w, k, j].conjugate()
                        for m in range(j):
                            rest -= root[i, m] * root[j, m].conjugate()
                        if i == j:
                            per_pivot = 1 / math.sqrt(rest.real)
                            surprise += math.log(rest.real)
                        root[i, j] = complex(rest.real * per_pivot, rest.imag * per_pivot)
                    squares += root[channels, j].real ** 2 + root[channels, j].imag ** 2
                surprise += (tails + channels) * math.log1p(squares / tails)
                ratios[w, target] += -surprise if looking else surprise
