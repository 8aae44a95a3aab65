"""What a decision rule is, and what it sees."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from neurochair.agents.base import Briefing
from neurochair.eeg.commands import Command, Decision

Probabilities = dict[Command, float]


class Moment(NamedTuple):
    """What a rule sees on one tick.

    Args:
        time_s: Seconds since the episode began.
        ready: Whether the EEG is valid and the interface would take a command.
        decode: Given a window in seconds, it gives the probability of each command, or None if
            there is too little EEG.
        fatigue: Gives the estimated level from 0 to 1, or None if there is no estimate.
        moving: Whether the interface says that the body moves.
        decode_each: `decode` for several windows at once, where that is quicker.
    """

    time_s: float
    ready: bool
    decode: Callable[[float], Probabilities | None]
    fatigue: Callable[[], float | None] = lambda: None
    moving: bool = False
    decode_each: Callable[[Sequence[float]], list[Probabilities | None]] | None = None


class Rule(Protocol):
    """Decides on every tick, mostly to go on listening."""

    def windows_s(self, briefing: Briefing) -> tuple[float, float]:
        """Say which windows the rule needs.

        Args:
            briefing: The task and the EEG to come.

        Returns:
            The seconds that the decoder should learn from, and the most that will be asked for.
        """

    def reset(self, briefing: Briefing) -> None:
        """Forget the last episode.

        Args:
            briefing: The task and the EEG to come.
        """

    def decide(self, moment: Moment) -> Decision:
        """Decide whether to act.

        Args:
            moment: This tick.

        Returns:
            The decision, which on most ticks holds no command.
        """
