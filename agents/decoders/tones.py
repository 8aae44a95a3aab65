"""The complex amplitude of each target's harmonics, and the noise beside them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from neurochair.eeg.compiled import kernel

SPAN_HZ = 6.0  # how far to each side the noise is measured
MOST_BINS = 12  # on each side
TOP_HZ = 100.0
_BLOCK = 128  # samples at most, so that the waves of all windows stay in the processor's cache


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
) -> tuple[np.ndarray, np.ndarray]:
    """Cosines and sines of each harmonic and then its neighbours, for a window cut into blocks.

    The first are (2, half a block, bins). Time counts from a block's middle, so that its two halves
    can share them. The second are (2, blocks, bins), at each block's distance from the last one.
    """
    bin_hz = rate_hz / samples
    bins = max(int(min(SPAN_HZ, 0.47 * min(targets_hz)) / bin_hz), 1)
    steps = np.unique(np.linspace(1, bins, min(bins, MOST_BINS)).round())
    hz = harmonics_hz(targets_hz, harmonics)[..., None] + np.r_[0, steps, -steps] * bin_hz
    blocks = math.ceil(samples / _BLOCK)
    half = math.ceil(samples / blocks / 2)

    def at(times: np.ndarray, gain: float) -> np.ndarray:
        phase = 2 * np.pi * np.outer(times / rate_hz, hz.ravel())
        return (gain * np.stack([np.cos(phase), -np.sin(phase)])).astype(np.float32)

    return at(np.arange(half) + 0.5, samples**-0.5), at(-2 * half * np.arange(blocks), 1.0)


def measure_tones(
    x: np.ndarray,
    targets_hz: tuple[float, ...],
    harmonics: int,
    rate_hz: float,
    lengths: Sequence[int] = (),
) -> Tones:
    """The tones of (windows, channels, samples), or for each length those of the last samples."""
    windows, channels, samples = x.shape
    x, lengths = np.asarray(x, float), lengths if len(lengths) else (samples,)
    shape = (len(lengths) * windows, len(targets_hz), harmonics, channels)
    at, beside = np.empty(shape, complex), np.empty((*shape, channels), complex)
    for number, length in enumerate(lengths):
        waves, delays = _waves(targets_hz, harmonics, length := min(length, samples), rate_hz)
        halves = np.empty((2, windows * channels * delays.shape[1], waves.shape[1]), np.float32)
        _fold(x, length, delays.shape[1], halves)
        _gather(halves @ waves, delays, number * windows, at, beside)
    return Tones(at, beside)


@kernel("Array(f8, 3, 'A', readonly=True), i8, i8, f4[:, :, ::1]")
def _fold(x: np.ndarray, length: int, blocks: int, halves: np.ndarray) -> None:
    """Fill `halves` with the even and odd part of each channel's blocks, the last block first."""
    (_, channels, samples), half = x.shape, halves.shape[2]
    for n in range(halves.shape[1]):
        row, first = x[n // blocks // channels, n // blocks % channels], samples - length
        middle = samples - (2 * (n % blocks) + 1) * half
        for t in range(half):
            after = row[np.uint64(middle + t)] if middle + t >= first else 0.0
            before = row[np.uint64(middle - 1 - t)] if middle - 1 - t >= first else 0.0
            halves[0, n, t], halves[1, n, t] = after + before, after - before


@kernel("f4[:, :, ::1], f4[:, :, ::1], i8, c16[:, :, :, ::1], c16[:, :, :, :, ::1]", reorder=True)
def _gather(
    parts: np.ndarray, delays: np.ndarray, first: int, at: np.ndarray, beside: np.ndarray
) -> None:
    """Fill `Tones` from the window `first` on, given each block's real and imaginary `parts`."""
    _, targets, harmonics, channels = at.shape
    blocks, bins = delays.shape[1], parts.shape[2] // (targets * harmonics)
    for n in range(parts.shape[1]):  # Add each row's blocks to the one that comes first.
        block = n % blocks
        for b in range(parts.shape[2] if block else 0):
            re, im = parts[0, n, b], parts[1, n, b]
            cos, sin = delays[0, block, b], delays[1, block, b]
            parts[0, n - block, b] += re * cos - im * sin
            parts[1, n - block, b] += re * sin + im * cos
    for window in range(parts.shape[1] // blocks // channels):
        for tone in range(targets * harmonics):
            k, h, start = tone // harmonics, tone % harmonics, tone * bins
            for i in range(channels):
                one = (window * channels + i) * blocks
                at[first + window, k, h, i] = complex(parts[0, one, start], parts[1, one, start])
                for j in range(i + 1):
                    other, total = (window * channels + j) * blocks, 0j
                    for b in range(np.uint64(start + 1), np.uint64(start + bins)):
                        z = complex(np.float64(parts[0, one, b]), np.float64(parts[1, one, b]))
                        total += z * complex(parts[0, other, b], -parts[1, other, b])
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
