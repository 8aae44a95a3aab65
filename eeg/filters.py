"""Causal filters that keep their state from block to block."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import signal

from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import Setup

Band = tuple[float, float | None]
"""Lower and upper edge in hertz. Without an upper edge the filter is a high-pass."""


@lru_cache(maxsize=64)
def _design(
    low: float, high: float | None, rate_hz: float, mains_hz: float | None, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """Second-order sections, and their state under a constant input of 1."""
    top = 0.475 * rate_hz
    if not 0 < low < top:
        raise InputError(f"A rate of {rate_hz:g} Hz is too low for a band from {low:g} Hz.")
    if high is None or high >= top:
        sos = signal.butter(order, low, "highpass", fs=rate_hz, output="sos")
    else:
        sos = signal.butter(order, (low, high), "bandpass", fs=rate_hz, output="sos")
    if mains_hz and mains_hz < min(top, 1.5 * (high or top)):
        sos = np.vstack([sos, signal.tf2sos(*signal.iirnotch(mains_hz, 30.0, fs=rate_hz))])
    return sos, signal.sosfilt_zi(sos)


def _in_place(sos: np.ndarray, x: np.ndarray, state: np.ndarray) -> None:
    """Filter (channels, samples), with a state of (channels, sections, 2)."""
    x[:], after = signal.sosfilt(sos, x, zi=state.swapaxes(0, 1))
    state[:] = after.swapaxes(0, 1)


@cache
def _kernel() -> Callable[[np.ndarray, np.ndarray, np.ndarray], None]:
    """The loop inside `sosfilt`, whose checks take most of the time for a tick's samples.

    SciPy does not promise to keep it, so it is used only if it does what `_in_place` does.
    """
    sos = _design(1.0, 40.0, 250.0, 50.0, 2)[0]
    public, private = ((np.eye(4, 9), np.ones((4, len(sos), 2))) for _ in range(2))
    _in_place(sos, *public)
    try:
        from scipy.signal._sosfilt import _sosfilt

        _sosfilt(sos, *private)
    except (ImportError, TypeError, ValueError):
        return _in_place
    return _sosfilt if all(map(np.array_equal, public, private)) else _in_place


class StreamingFilter:
    """A Butterworth filter, with a notch if the mains is in or near its band.

    Any split of a signal into blocks gives the same output. The filter starts as if the first
    sample had always been there, so an electrode's offset causes no transient.
    """

    def __init__(
        self, band_hz: Band, rate_hz: float, mains_hz: float | None = None, order: int = 4
    ) -> None:
        self._sos, self._at_rest = _design(*band_hz, rate_hz, mains_hz, order)
        self._state: np.ndarray | None = None

    def __call__(self, block: np.ndarray) -> np.ndarray:
        """Filter the next (channels, samples)."""
        if block.shape[1] == 0:
            return block.astype(float)
        if self._state is None:
            self._state = np.ascontiguousarray(self._at_rest * block[:, :1, None], float)
        filtered = np.array(block, float, order="C")
        if len(filtered) != len(self._state):
            raise ValueError(f"The filter has {len(self._state)} channels, not {len(filtered)}.")
        _kernel()(self._sos, filtered, self._state)
        return filtered


def channel_rows(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """The row of each wanted channel, whatever its letter case."""
    rows = {name.lower(): row for row, name in enumerate(available)}
    if missing := [name for name in wanted if name.lower() not in rows]:
        raise InputError(
            f"Missing channels: {', '.join(missing)}. The EEG has: {', '.join(available)}."
        )
    return [rows[name.lower()] for name in wanted]


@dataclass(frozen=True)
class Preprocessing:
    """The one path from raw EEG to a decoder's input, in calibration and in use."""

    channels: tuple[str, ...]
    band_hz: Band

    def start(self, setup: Setup) -> "Preprocessor":
        return Preprocessor(self, setup)


class Preprocessor:
    """A `Preprocessing` at work on one continuous signal."""

    def __init__(self, preprocessing: Preprocessing, setup: Setup) -> None:
        self._rows = channel_rows(preprocessing.channels, setup.channels)
        self._filter = StreamingFilter(preprocessing.band_hz, setup.rate_hz, setup.mains_hz)

    def __call__(self, block: np.ndarray) -> np.ndarray:
        return self._filter(block[self._rows])
