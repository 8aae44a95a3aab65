"""The complex amplitude of each target's harmonics, and the noise beside them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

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
    x: np.ndarray, targets_hz: tuple[float, ...], harmonics: int, rate_hz: float
) -> Tones:
    """The tones of (windows, channels, samples)."""
    windows, channels, samples = x.shape
    rows = x.astype(np.float32, order="C", copy=False).reshape(-1, samples)
    late, early = rows[:, samples // 2 :], rows[:, (samples - 1) // 2 :: -1]
    cosines, sines = _waves(targets_hz, harmonics, samples, rate_hz)
    bins = np.empty((len(rows), cosines.shape[1]), complex)
    bins.real, bins.imag = (late + early) @ cosines, (late - early) @ sines
    bins = bins.reshape(windows, channels, len(targets_hz), harmonics, -1).transpose(0, 2, 3, 1, 4)
    beside = bins[..., 1:]
    covariance = beside @ adjoint(beside)
    covariance *= 1 / beside.shape[-1]  # complex division is slow
    return Tones(bins[..., 0], covariance)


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
