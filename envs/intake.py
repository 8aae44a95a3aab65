"""The EEG as an agent is shown it, and the watch kept on it."""

import math

import numpy as np
from gymnasium import spaces

from neurochair.eeg.setup import Setup

SHOWN_S = 0.5
STALE_S = 0.3
LIMIT_UV = 1e7
_FLAGS = np.zeros(1, np.int8), np.ones(1, np.int8)  # copying is quicker than making an array
_TAPE = 4  # times what is shown, so that old samples seldom have to be moved


class Intake:
    """Keeps the last half second of EEG, and judges whether the stream is valid.

    It is not valid after `STALE_S` without a sample, when a block holds values that are not
    finite or has no channel that moves, or when more arrives at once than can be shown.
    """

    def __init__(self, setup: Setup) -> None:
        self._shape = (len(setup.channels), math.ceil(SHOWN_S * setup.rate_hz))
        self.spaces: dict[str, spaces.Space] = {
            "eeg": spaces.Box(-LIMIT_UV, LIMIT_UV, self._shape, np.float32),
            "eeg_new": spaces.Box(0, self._shape[1], (1,), np.int64),
            "eeg_ok": spaces.MultiBinary(1),
        }
        self._counts = list(np.arange(self._shape[1] + 1, dtype=np.int64)[:, None])
        self.reset()

    def reset(self) -> None:
        channels, self._end = self._shape
        self._tape = np.zeros((channels, _TAPE * self._end), np.float32)
        self._new, self._silent_s, self.ok = 0, 0.0, True

    def take(self, block: np.ndarray, dt_s: float) -> None:
        count, width = block.shape[1], self._shape[1]
        self._new = 0
        if not count:
            self._silent_s += dt_s
            self.ok = self.ok and self._silent_s < STALE_S - 1e-6
            return
        self._silent_s = 0.0
        self.ok = _in_range(block)
        if self.ok:
            self._append(block if count <= width else block[:, -width:])
            self.ok = count <= width and not self._flat(min(max(count, 8), width))

    def _append(self, block: np.ndarray) -> None:
        tape, end, width = self._tape, self._end, self._shape[1]
        if end > (_TAPE - 1) * width:
            tape[:, :width], end = tape[:, end - width : end], width
        self._new = block.shape[1]
        self._end = end + self._new
        tape[:, end : self._end] = block

    def _flat(self, count: int) -> bool:
        tape, end = self._tape, self._end
        if tape.item(0, end - count) != tape.item(0, end - 1):
            return False
        return bool((tape[:, end - count : end] == tape[:, end - 1 : end]).all())

    def observe(self) -> dict[str, np.ndarray]:
        return {
            "eeg": self._tape[:, self._end - self._shape[1] : self._end].copy(),
            "eeg_new": self._counts[self._new].copy(),
            "eeg_ok": _FLAGS[self.ok].copy(),
        }


def _in_range(block: np.ndarray) -> bool:
    """Whether no value is too large or NaN. The sum of squares mostly settles it, and is quick."""
    if block.dtype.kind == "f" and np.vdot(block, block) < LIMIT_UV**2 / 2:
        return True
    return bool(np.abs(block).max() <= LIMIT_UV)
