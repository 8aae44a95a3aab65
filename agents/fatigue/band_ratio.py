"""The frontal (alpha + theta) / beta score of Huggard et al., as a stream."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurochair.agents.fatigue.base import (
    FatigueEstimator,
    Practise,
    Reading,
    channel_notes,
    frontal_channels,
)
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import channel_rows
from neurochair.eeg.setup import Setup
from neurochair.eeg.spectra import BANDS_HZ, welch
from neurochair.eeg.trials import Trials

SEGMENT_S = 2.0
_SLOW_HZ = (BANDS_HZ["theta"][0], BANDS_HZ["alpha"][1])
_MOST_WAITING = 300  # blocks


class BandRatio(FatigueEstimator):
    """(alpha + theta) / beta in Welch's spectrum of the last `memory_s`, renewed every 2 s.

    The level is 0 up to the score of the first calibration run, and 1 from `full_db` above it.

    Args:
        channels: The electrodes to read.
        memory_s: How many seconds of EEG the spectrum covers.
        full_db: The rise of the ratio, in decibels, that counts as a level of 1.
    """

    def __init__(
        self,
        channels: Sequence[str] = ("Fp1", "Fp2"),
        memory_s: float = 240.0,
        full_db: float = 3.0,
    ) -> None:
        if not (SEGMENT_S <= memory_s <= 86_400 and full_db > 0):
            raise InputError("BandRatio needs a memory_s from 2 s to a day, and a full_db above 0.")
        self.channels = self._used = tuple(channels)
        self.memory_s, self.full_db = memory_s, full_db
        self._fresh_score: float | None = None

    def calibrate(self, trials: Trials, practise: Practise) -> None:
        self._used = frontal_channels(self.channels, trials.setup.channels)
        self.notes = channel_notes("fatigue score", self.channels, self._used)
        self.reset(trials.setup)
        self.push(trials.runs[0].recording.data)
        reading = self.read()
        self._fresh_score = reading.score if reading else None

    def state(self) -> dict[str, Any]:
        return {"channels": self._used, "fresh_score": self._fresh_score}

    def load_state(self, state: Mapping[str, Any]) -> None:
        self._used, self._fresh_score = tuple(state["channels"]), state["fresh_score"]

    def reset(self, setup: Setup) -> None:
        self._rows, self._rate_hz = channel_rows(self._used, setup.channels), setup.rate_hz
        self._waiting: list[np.ndarray] = []
        self._begun = False  # whether a segment has been counted since the last gap
        # Each half-overlapping segment is transformed once, and only its two powers are kept.
        self._powers: deque[np.ndarray] = deque(maxlen=round(2 * self.memory_s / SEGMENT_S) - 1)

    def push(self, eeg: np.ndarray | None) -> None:
        if eeg is None:
            self._catch_up()
            self._waiting, self._begun = [], False
        elif self._rows:
            self._waiting.append(eeg[self._rows])
            if len(self._waiting) > _MOST_WAITING:
                self._catch_up()

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        data = np.concatenate(self._waiting, axis=1)
        length = round(SEGMENT_S * self._rate_hz)
        step = length - length // 2
        # Whole updates only: the first brings one segment, and each later one two.
        count = (data.shape[1] - length) // step + 1
        count -= (count + (not self._begun)) % 2
        if count > 0:
            starts = step * np.arange(count)
            segments = data[:, starts[:, None] + np.arange(length)]
            spectrum = welch(segments, self._rate_hz, SEGMENT_S)
            bands = [spectrum.power(band).mean(axis=0) for band in (_SLOW_HZ, BANDS_HZ["beta"])]
            self._powers.extend(np.column_stack(bands))
            data, self._begun = data[:, step * count :], True
        self._waiting = [data]

    def read(self) -> Reading | None:
        self._catch_up()
        slow, fast = np.sum(self._powers, axis=0).tolist() if self._powers else (0.0, 0.0)
        if not (slow > 0 and fast > 0):
            return None
        score = slow / fast
        rise_db = 10 * math.log10(score / (self._fresh_score or score))
        return Reading(min(max(rise_db / self.full_db, 0.0), 1.0), score)
