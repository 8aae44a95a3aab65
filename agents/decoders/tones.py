"""The complex amplitude of each target's harmonics, and the noise beside them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from neurochair.eeg.compiled import kernel

SPAN_HZ = 6.0  # how far to each side the noise is measured
MOST_BINS = 12  # on each side
TOP_HZ = 100.0


class Tones(NamedTuple):
    """Scaled so that noise has the same power in a window of any length.

    at: (windows, targets, harmonics, channels), the Fourier coefficients at the harmonics.
    beside: (windows, targets, harmonics, channels, channels), their covariance in the bins nearby.
    """

    at: np.ndarray
    beside: np.ndarray

    def of(self, rows: np.ndarray) -> "Tones":
        return Tones(self.at[rows], self.beside[rows])

    def of_channels(self, kept: np.ndarray) -> "Tones":
        return Tones(self.at[..., kept], self.beside[..., kept, :][..., kept])


def harmonics_hz(targets_hz: tuple[float, ...], harmonics: int) -> np.ndarray:
    """(targets, harmonics)."""
    return np.outer(targets_hz, np.arange(1.0, harmonics + 1))


@lru_cache(maxsize=32)
def audible_hz(targets_hz: tuple[float, ...], harmonics: int, rate_hz: float) -> np.ndarray:
    """The same, with NaN for the overtones that the recording cannot hold."""
    hz = harmonics_hz(targets_hz, harmonics)
    hz[:, 1:][hz[:, 1:] >= min(0.47 * rate_hz, TOP_HZ)] = np.nan
    return hz


@lru_cache(maxsize=32)
def _waves(
    targets_hz: tuple[float, ...], harmonics: int, samples: int, rate_hz: float
) -> np.ndarray:
    """Cosines and sines, (2, half the samples, tones), of each harmonic and then its neighbours.

    Time counts from the window's middle, so that its two halves can share them.
    """
    bin_hz = rate_hz / samples
    bins = max(int(min(SPAN_HZ, 0.47 * min(targets_hz)) / bin_hz), 1)
    steps = np.unique(np.linspace(1, bins, min(bins, MOST_BINS)).round())
    hz = harmonics_hz(targets_hz, harmonics)[..., None] + np.r_[0, steps, -steps] * bin_hz
    times_s = (np.arange(samples // 2, samples) - (samples - 1) / 2) / rate_hz
    phase = 2 * np.pi * np.outer(times_s, hz.ravel())
    waves = np.stack([np.cos(phase), -np.sin(phase)]) / np.sqrt(samples)
    waves[0, 0] /= 1 + samples % 2  # a middle sample is in both halves
    return waves.astype(np.float32)


def measure_tones(
    x: np.ndarray,
    targets_hz: tuple[float, ...],
    harmonics: int,
    rate_hz: float,
    lengths: Sequence[int] = (),
) -> Tones:
    """The tones of (windows, channels, samples), or for each length those of the last samples."""
    windows, channels, samples = x.shape
    x, lengths = np.array(x, float, order="C"), lengths or (samples,)
    shape = (len(lengths) * windows, len(targets_hz), harmonics, channels)
    at, beside = np.empty(shape, complex), np.empty((*shape, channels), complex)
    for number, length in enumerate(lengths):
        waves = _waves(targets_hz, harmonics, length := min(length, samples), rate_hz)
        halves = np.empty((2, windows * channels, waves.shape[1]), np.float32)
        _fold(x, length, halves)
        _gather(halves @ waves, number * windows, at, beside)
    return Tones(at, beside)


@kernel("f8[:, :, ::1], i8, f4[:, :, ::1]")
def _fold(x: np.ndarray, length: int, halves: np.ndarray) -> None:
    """Fill `halves` with the even and odd parts of the last `length` samples, a row a channel."""
    windows, channels, samples = x.shape
    late, early = samples - length + length // 2, samples - length + (length - 1) // 2
    for row in range(windows * channels):
        own = x[row // channels, row % channels]
        for t in range(samples - late):
            after, before = own[np.uint64(late + t)], own[np.uint64(early - t)]
            halves[0, row, t], halves[1, row, t] = after + before, after - before


@kernel("f4[:, :, ::1], i8, c16[:, :, :, ::1], c16[:, :, :, :, ::1]", reorder=True)
def _gather(parts: np.ndarray, first: int, at: np.ndarray, beside: np.ndarray) -> None:
    """Fill `Tones` from the window `first` on, given the bins' real and imaginary `parts`."""
    _, targets, harmonics, channels = at.shape
    bins = parts.shape[2] // (targets * harmonics)
    for window in range(parts.shape[1] // channels):
        for tone in range(targets * harmonics):
            k, h, start = tone // harmonics, tone % harmonics, tone * bins
            for i in range(channels):
                re, im = parts[0, window * channels + i], parts[1, window * channels + i]
                at[first + window, k, h, i] = complex(re[start], im[start])
                for j in range(i + 1):
                    re2, im2 = parts[0, window * channels + j], parts[1, window * channels + j]
                    total = 0j
                    for b in range(np.uint64(start + 1), np.uint64(start + bins)):
                        one = complex(np.float64(re[b]), np.float64(im[b]))
                        total += one * complex(np.float64(re2[b]), -np.float64(im2[b]))
                    total *= 1 / (bins - 1)
                    beside[first + window, k, h, j, i] = total.conjugate()
                    beside[first + window, k, h, i, j] = total


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., :, None] * vectors[..., None, :].conj()


def power(matrices: np.ndarray) -> np.ndarray:
    """The mean of each one's diagonal, shaped to scale it."""
    return (matrices.diagonal(0, -2, -1).real @ _evenly(matrices.shape[-1]))[..., None, None]


@lru_cache(maxsize=32)
def _evenly(count: int) -> np.ndarray:
    return np.full(count, 1 / count)
