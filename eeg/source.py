"""Where EEG comes from: one protocol for synthetic, replayed and live sources."""

from typing import Literal, NamedTuple, Protocol

import numpy as np

from neurochair.eeg.commands import REST
from neurochair.eeg.setup import Setup

__all__ = ["EEGSource", "Mind"]

Origin = Literal["synthetic", "replayed", "live"]


class Mind(NamedTuple):
    """What goes on in a simulated person's head. A live source ignores it.

    Args:
        task: The class that the person performs: one of the setup's, or `rest`.
        fatigue: 0 is fresh, 1 is exhausted.
        calibrating: Whether the person follows cues, without feedback.
    """

    task: str = REST
    fatigue: float = 0.0
    calibrating: bool = False


class EEGSource(Protocol):
    """Hands out the next samples.

    Attributes:
        setup: The electrodes, rate and classes of its EEG.
        origin: What a report must call its EEG: `synthetic`, `replayed` or `live`.
    """

    setup: Setup
    origin: Origin

    def reset(self, rng: np.random.Generator) -> None:
        """Start afresh.

        Args:
            rng: The source of all later randomness.
        """

    def read(self, duration_s: float, mind: Mind) -> np.ndarray:
        """Hand out the next stretch of EEG.

        Args:
            duration_s: Its length in seconds. A live source returns what has arrived, which may
                be more, less or nothing.
            mind: What a simulated person does meanwhile.

        Returns:
            EEG of shape (channels, samples), in microvolts.
        """


class SampleClock:
    """Turns durations into whole numbers of samples without drifting."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._owed = 0.0

    def advance(self, duration_s: float) -> int:
        """How many samples fall into the next `duration_s`."""
        self._owed += duration_s * self._rate_hz
        count = int(self._owed + 1e-6)
        self._owed -= count
        return count
