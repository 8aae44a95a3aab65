"""The rule of most published systems: one decision for each window."""

from dataclasses import dataclass

from neurochair.agents.base import Briefing
from neurochair.agents.rules.base import Moment
from neurochair.eeg.commands import LISTENING, Command, Decision


@dataclass
class FixedWindow:
    """Listens for one window, gives the likeliest command, and starts over.

    Args:
        window_s: The window in seconds. By default it is the task's own.
        gap_s: The seconds left out after a command has been carried out, while the person reacts.
            On the road, which does not wait, windows are back to back.
        threshold: A command whose probability is lower than this counts as rest.
        weighted: Whether to pass the probability on as the confidence, instead of 1.
    """

    window_s: float | None = None
    gap_s: float = 1.0
    threshold: float = 0.0
    weighted: bool = False

    def windows_s(self, briefing: Briefing) -> tuple[float, float]:
        window_s = self.window_s or briefing.window_s
        return window_s, window_s

    def reset(self, briefing: Briefing) -> None:
        self._window_s = self.windows_s(briefing)[0]
        self._gap_s = 0.0 if briefing.interface == "wheel" else self.gap_s
        self._opens_s = self._gap_s

    def decide(self, moment: Moment) -> Decision:
        if not moment.ready:
            self._opens_s = moment.time_s + self._gap_s
            return LISTENING
        if moment.time_s - self._opens_s < self._window_s - 1e-6:
            return LISTENING
        probabilities = moment.decode(self._window_s)
        if probabilities is None:
            return LISTENING
        command = max(probabilities, key=probabilities.__getitem__)
        likelihood = probabilities[command]
        if likelihood < self.threshold:
            command = Command.REST
        self._opens_s = moment.time_s + (0.0 if command is Command.REST else self._gap_s)
        return Decision(command, likelihood if self.weighted else 1.0, None, probabilities)
