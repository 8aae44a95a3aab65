"""A window that grows with fatigue (Wang et al., equation 14)."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from neurochair.agents.base import Briefing
from neurochair.agents.rules.base import Moment
from neurochair.agents.rules.fixed import FixedWindow
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError

RETRY_S = 5.0


class Choice(NamedTuple):
    """`quality` is None while there is no estimate, and `window_s` for a refusal."""

    time_s: float
    quality: float | None
    window_s: float | None


@dataclass
class AdaptiveWindow(FixedWindow):
    """Before each window, reads the quality, which is 1 less the estimated fatigue.

    `choices` lists what it chose in this episode.

    Args:
        window_s: The seconds that it listens for at a quality of `low`, or without an estimate.
        gap_s: As for `FixedWindow`.
        threshold: As for `FixedWindow`.
        weighted: As for `FixedWindow`.
        shortest_s: The seconds that it listens for from a quality of `high` up.
        low: Below this quality it takes no command: it stops a rolling chair, calls a break, and
            looks again in 5 s.
        high: The quality, from 0 to 1, at which the window is shortest.
    """

    window_s: float | None = 4.0
    _: KW_ONLY
    shortest_s: float = 2.0
    low: float = 0.3
    high: float = 0.7

    def __post_init__(self) -> None:
        if not 0 <= self.low < self.high <= 1:
            raise InputError(f"low, {self.low:g}, must lie below high, {self.high:g}, in 0 to 1.")

    def window_for(self, quality: float | None) -> float | None:
        """Choose how long to listen.

        Args:
            quality: From 0 to 1, or None if there is no estimate.

        Returns:
            The window in seconds, or None to take no command.
        """
        if quality is None:
            return self._longest_s
        if quality < self.low:
            return None
        share = min((quality - self.low) / (self.high - self.low), 1.0)
        return self._longest_s - share * (self._longest_s - self.shortest_s)

    def windows_s(self, briefing: Briefing) -> tuple[float, float]:
        windows_s = super().windows_s(briefing)
        if not 0.5 <= self.shortest_s <= windows_s[1]:
            raise InputError(
                f"The shortest window must lie between 0.5 s and the longest, {windows_s[1]:g} s, "
                f"not {self.shortest_s:g} s."
            )
        return windows_s

    def reset(self, briefing: Briefing) -> None:
        super().reset(briefing)
        self.choices: list[Choice] = []
        self._longest_s, self._chosen = self._window_s, False
        self._can_stop = briefing.interface != "wheel"

    def decide(self, moment: Moment) -> Decision:
        if not moment.ready:
            self._chosen = False
        elif not self._chosen:
            if moment.time_s < self._opens_s - 1e-6:
                return Decision()
            fatigue = moment.fatigue()
            quality = None if fatigue is None else 1 - fatigue
            window_s = self.window_for(quality)
            self.choices.append(Choice(moment.time_s, quality, window_s))
            if window_s is None:
                self._opens_s = moment.time_s + RETRY_S
                return Decision(Command.STOP if moment.moving and self._can_stop else Command.BREAK)
            self._window_s, self._chosen = window_s, True
        decision = super().decide(moment)
        self._chosen = self._chosen and decision.command is None
        return decision
