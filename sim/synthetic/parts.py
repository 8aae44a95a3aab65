"""The two kinds of part from which the generator builds EEG."""

from typing import Protocol

import numpy as np

from neurochair.eeg.source import Mind
from neurochair.sim.subject import Subject

EYES_CLOSED, JAW_CLENCH = "eyes_closed", "jaw_clench"
GESTURES = (EYES_CLOSED, JAW_CLENCH)
"""Classes that a person can perform in any setup."""


class Ambient(Protocol):
    """Goes on whatever the task, so it is mixed into the channels a whole chunk ahead."""

    def reset(self, rng: np.random.Generator) -> None: ...

    def add_to(self, chunk: np.ndarray, fatigue: float) -> None:
        """Add the next (channels, samples)."""


class Responsive(Protocol):
    """Sources whose waveforms are made ahead, and whose gains follow the mind at once.

    patterns: (channels, sources). rise_s: the time constant of each source's gain.
    """

    patterns: np.ndarray
    rise_s: np.ndarray

    def reset(self, rng: np.random.Generator) -> None: ...

    def next(self) -> np.ndarray:
        """The waveforms of the next chunk at a gain of 1, (sources, samples)."""

    def gains(self, mind: Mind) -> np.ndarray:
        """The gain towards which each source moves in this state of mind.

        A response that fades gives two rows: once the task is long held, and as it begins.
        """


def vigour(subject: Subject, mind: Mind) -> float:
    """The share of a fresh, cued response that is left."""
    online = 1.0 if mind.calibrating else subject.online.response
    return online * (1 - subject.fatigue.response_loss * mind.fatigue)


def anatomy(subject: Subject, organ: str) -> np.random.Generator:
    """The random stream that shapes one of the person's sources, the same in every session."""
    return np.random.default_rng([subject.seed, *organ.encode()])
