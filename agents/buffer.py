"""The last seconds of preprocessed EEG."""

import numpy as np

from neurochair.agents.base import Observation, new_eeg
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.setup import Setup


class EEGBuffer:
    """Takes each tick's EEG and hands out windows that end at the newest sample.

    It filters only when it must, since one long block costs far less than many short ones.
    Broken or stale EEG empties it, so no window spans a gap.
    """

    def __init__(self, preprocessing: Preprocessing, setup: Setup, longest_s: float) -> None:
        self._preprocessing, self._setup = preprocessing, setup
        self._capacity = round(longest_s * setup.rate_hz)
        self._clear()

    def _clear(self) -> None:
        self._preprocess = self._preprocessing.start(self._setup)
        self._filtered, self._end = np.zeros((len(self._preprocessing.channels), 0)), 0
        self._raw: list[np.ndarray] = []
        self._waiting = 0

    def push(self, observation: Observation) -> None:
        if not observation["eeg_ok"][0]:
            if self._raw or self._end:
                self._clear()
            return
        self._raw.append(new_eeg(observation))
        self._waiting += self._raw[-1].shape[1]
        if self._waiting > 4 * self._capacity:
            self._catch_up()

    def _catch_up(self) -> None:
        fresh = self._preprocess(np.concatenate(self._raw, axis=1))[:, -self._capacity :]
        start, self._raw, self._waiting = self._end, [], 0
        if start + fresh.shape[1] > self._filtered.shape[1]:
            # Into a new array, so that a window which was handed out stays as it is.
            kept = self._filtered[:, max(start - self._capacity, 0) : start]
            self._filtered, start = np.empty((len(kept), 3 * self._capacity)), kept.shape[1]
            self._filtered[:, :start] = kept
        self._end = start + fresh.shape[1]
        self._filtered[:, start : self._end] = fresh

    def window(self, window_s: float) -> np.ndarray | None:
        """The last `window_s` as (channels, samples), or None if there is not that much yet."""
        samples = round(window_s * self._setup.rate_hz)
        if samples > self._capacity:
            raise ValueError(f"A window of {window_s:g} s is longer than the rule said it needs.")
        if self._end + self._waiting < samples:
            return None
        if self._raw:
            self._catch_up()
        return self._filtered[:, self._end - samples : self._end]
