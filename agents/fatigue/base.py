"""What a fatigue estimator is."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from neurochair.agents.base import Practice
from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Trials

Practise = Callable[[int], Sequence[Practice]]
"""Has the person drive so many times in each state of fatigue; see `Participant.practice`."""

_FRONTAL = ("Fp1", "Fp2", "Fpz", "AF3", "AF4", "AFz", "AF7", "AF8", "F3", "F4", "Fz", "F1", "F2")


class Reading(NamedTuple):
    """An estimate of fatigue.

    Args:
        level: From 0 (fresh) to 1 (unfit to drive). Rules use it.
        score: The estimator's own index, in its own unit. Decoders use it.
    """

    level: float
    score: float


class FatigueEstimator(Protocol):
    """Follows the raw EEG. Subclass it, and write `reset`, `push` and `read`.

    Attributes:
        channels: The electrodes that it asks of a synthetic person.
        notes: What the report should say of it, once it is calibrated.
    """

    channels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def calibrate(self, trials: Trials, practise: Practise) -> None:
        """Learn from the cued trials, or from practice drives.

        Args:
            trials: The calibration's EEG. Its first run is the freshest.
            practise: Given a number, it has the person drive so many times in each state of
                fatigue.
        """

    def reset(self, setup: Setup) -> None:
        """Forget all EEG.

        Args:
            setup: The channels and rate of the EEG that follows.
        """

    def push(self, eeg: np.ndarray | None) -> None:
        """Take the next EEG.

        Args:
            eeg: Microvolts, shape (channels, samples). None marks a gap.
        """

    def read(self) -> Reading | None:
        """Estimate the fatigue now.

        Returns:
            The estimate, or None if there is too little EEG to go on.
        """

    def state(self) -> dict[str, Any]:
        """Give what `calibrate` learnt.

        Returns:
            Arrays, numbers and text, in lists and dictionaries.
        """
        return {}

    def load_state(self, state: Mapping[str, Any]) -> None:
        """Take back what was learnt, instead of calibrating.

        Args:
            state: What `state` returned.
        """


def frontal_channels(wanted: Sequence[str], available: Sequence[str]) -> tuple[str, ...]:
    """Those of `wanted` that there are, or else as many other frontal channels, if any."""
    have = {name.lower() for name in available}
    found = [name for name in wanted if name.lower() in have]
    return tuple(found or [name for name in _FRONTAL if name.lower() in have][: len(wanted)])


def channel_notes(what: str, wanted: Sequence[str], used: Sequence[str]) -> tuple[str, ...]:
    """What to say if an estimator reads other channels than it asked for."""
    asked = " and ".join(wanted)
    if not used:
        return (f"There is no {what}: it needs {asked}, and this EEG has no frontal channel.",)
    if tuple(used) != tuple(wanted):
        return (f"The {what} comes from {' and '.join(used)}, instead of {asked}.",)
    return ()


def trial_scores(estimator: FatigueEstimator, trials: Trials) -> np.ndarray:
    """The score at the start of each trial, from the EEG before it; NaN where there is none."""
    scores = []
    for run in trials.runs:
        estimator.reset(trials.setup)
        heard = 0
        for _, start, _ in trials.spans(run):
            estimator.push(run.recording.data[:, heard:start])
            heard = max(heard, start)
            reading = estimator.read()
            scores.append(reading.score if reading else np.nan)
    return np.array(scores)
