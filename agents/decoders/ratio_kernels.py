"""The compiled loops of the decoder `ssvep-lr`, whose matrices are too small for NumPy to be quick.

A tone is one harmonic of one target. Of a covariance, only the lower triangle is written and read.
"""

import math

import numpy as np

from neurochair.eeg.compiled import kernel

FAULTY = (0.05, 8.0)  # a channel's noise against its usual, relative to the other channels


@kernel(
    "c16[:, :, ::1], c16[:, :, :, ::1], c16[:, :, ::1], f8[:, ::1], c16[:, :, ::1], "
    "c16[:, :, :, ::1]"
)
def bend(
    at: np.ndarray,
    change: np.ndarray,
    unmix: np.ndarray,
    alike: np.ndarray,
    white: np.ndarray,
    noise: np.ndarray,
) -> None:
    """Fill `white` with z and `noise` with N, in the basis in which the learnt noise is white.

    N follows the `change` in the bins beside the tone. One tone has too few bins to fix a
    covariance, so most of N is pooled from the tones that are `alike`.
    """
    windows, tones, channels = at.shape
    for w in range(windows):
        for k in range(tones):
            own = pooled = 1e-30
            for i in range(channels):
                z = 0j
                for j in range(channels):
                    z += unmix[k, i, j] * at[w, k, j]
                white[w, k, i] = z
                for j in range(i + 1):
                    lent = 0.0
                    for other in range(tones):
                        lent += alike[k, other] * change[w, other, i, j].real
                    noise[w, k, i, j] = lent
                own += change[w, k, i, i].real / channels
                pooled += noise[w, k, i, i].real / channels
            gain = (own / pooled) ** 0.3
            for i in range(channels):
                for j in range(i + 1):
                    lent = gain * noise[w, k, i, j].real
                    noise[w, k, i, j] = 0.1 * change[w, k, i, j] + 0.72 * lent
                noise[w, k, i, i] += 0.72 * (0.25 * gain * pooled + 1e-12)


@kernel(
    "c16[:, :, ::1], c16[:, :, :, ::1], c16[:, :, :, ::1], f8[::1], b1[:, ::1], f8, "
    "c16[:, :, ::1], f8[:, ::1]"
)
def add_log_ratios(
    at: np.ndarray,
    noise: np.ndarray,
    response: np.ndarray,
    window_s: np.ndarray,
    audible: np.ndarray,
    tails: float,
    roots: np.ndarray,
    ratios: np.ndarray,
) -> None:
    """Add each audible tone's log ratio to its target's, in `ratios` (windows, targets).

    response: S for one second, for each window or once for all.
    roots: room for the Cholesky factors of N and N + S. In one more row, z comes out whitened.
    """
    windows, tones, channels = at.shape
    for w in range(windows):
        for k in range(tones):
            target, signal = k // audible.shape[1], response[w % len(response), k]
            if not audible[target, k % audible.shape[1]]:
                continue
            log_det = 0.0
            squares_off = squares_on = tails
            for j in range(channels):
                scale_off = scale_on = 0.0
                off = on = 0j
                for i in range(j, channels + 1):
                    off = noise[w, k, i, j] if i < channels else at[w, k, j].conjugate()
                    on = off + window_s[w] * signal[i, j] if i < channels else off
                    for m in range(j):
                        off -= roots[0, i, m] * roots[0, j, m].conjugate()
                        on -= roots[1, i, m] * roots[1, j, m].conjugate()
                    if i == j:
                        scale_off, scale_on = 1 / math.sqrt(off.real), 1 / math.sqrt(on.real)
                        log_det += math.log(on.real / off.real)
                    roots[0, i, j], roots[1, i, j] = off * scale_off, on * scale_on
                squares_off += (off.real**2 + off.imag**2) * scale_off**2
                squares_on += (on.real**2 + on.imag**2) * scale_on**2
            ratios[w, target] += (tails + channels) * math.log(squares_off / squares_on) - log_det


@kernel("c16[:, :, :, :, :], c16[:, :, :, ::1], f8[:, ::1], f8[::1], b1[:, ::1]")
def mark_good(
    beside: np.ndarray, usual: np.ndarray, hz: np.ndarray, levels: np.ndarray, good: np.ndarray
) -> None:
    """Fill `good`, by each channel's noise over its usual, against the median channel's."""
    windows, channels = good.shape
    for w in range(windows):
        for c in range(channels):
            levels[c] = 0.0
            for k in range(hz.shape[0]):
                for h in range(hz.shape[1]):
                    if hz[k, h] > 0:
                        levels[c] += beside[w, k, h, c, c].real / (usual[k, h, c, c].real + 1e-30)
        median = 0.0
        for c in range(channels):
            below = 0
            for other in range(channels):
                below += levels[other] < levels[c]
            if below <= channels // 2 and levels[c] > median:
                median = levels[c]
        for c in range(channels):
            good[w, c] = FAULTY[0] < levels[c] / (median + 1e-30) < FAULTY[1]


@kernel("f8[:, ::1], i8, f8, f8, f8[:, ::1]")
def share_out(
    ratios: np.ndarray, rest: int, sharpness: float, rest_offset: float, shares: np.ndarray
) -> None:
    """Fill `shares` with the softmax of the scaled ratios, and of rest in its column, if any."""
    for w in range(len(shares)):
        most, total = -math.inf, 0.0
        for c in range(shares.shape[1]):
            shares[w, c] = rest_offset if c == rest else sharpness * ratios[w, c - (c > rest)]
            most = shares[w, c] if shares[w, c] > most else most
        for c in range(shares.shape[1]):
            shares[w, c] = math.exp(shares[w, c] - most)
            total += shares[w, c]
        for c in range(shares.shape[1]):
            shares[w, c] /= total
