"""Self-paced evidence accumulation: act as soon as sure, and stay quiet at rest."""

import math
from collections import deque
from dataclasses import dataclass, replace

from neurochair.agents.base import Briefing
from neurochair.agents.decoders.protocols import Preferences
from neurochair.agents.rules.base import Moment, Probabilities
from neurochair.eeg.commands import LISTENING, Command, Decision
from neurochair.eeg.errors import InputError

LEARNT_S = 2.0
ANY_SPAN_S = (0.75, 1.25, LEARNT_S, 3.0, 4.0)
STEP_S = 0.2
ODDS_A_MINUTE = 60.0
USUAL_PER_MIN, ON_THE_ROAD_PER_MIN = 1.0, 10.0
CARRIED = 0.7  # of earlier evidence; under 1, so that none piles up at rest


@dataclass
class Accumulate:
    """The Shiryaev-Roberts test, over the times at which the person may have begun.

    Every 0.2 s it decodes windows of several lengths that end now and began after the last command.
    A command's evidence is its odds against rest in a window, times the evidence from before that
    window, averaged over the windows. It is given when that passes A + 2 sqrt(A) times the other
    commands' evidence, with A = `ODDS_A_MINUTE / windows / false_per_min`. With calibrated
    probabilities, false positives in the idle state are inversely proportional to A; the constant
    was set on recorded people.

    Args:
        false_per_min: The false positives that are tolerable per minute of rest. By default it is
            1; on the road, where a late command is as bad as a false one, 10. In the cued task rest
            is never the answer, so by default only the lead over the others counts.
        spans_s: The windows in seconds. Most decoders can be believed only at the one they learnt
            from.
        gap_s: The seconds left out after a command, while the person reacts to it.
        repeat_gap_s: The seconds before the same command counts again, as its response lingers.
        learnt_s: The seconds in a window that the decoder learns from.
    """

    false_per_min: float | None = None
    spans_s: tuple[float, ...] = (LEARNT_S,)
    gap_s: float = 0.7
    repeat_gap_s: float = 1.6
    learnt_s: float = LEARNT_S

    def __post_init__(self) -> None:
        if self.false_per_min is not None and not 0 < self.false_per_min <= 20:
            raise InputError(f"false_per_min must lie above 0, up to 20, not {self.false_per_min}.")

    def suited_to(self, decoder: object) -> "Accumulate":
        """Make the most of a decoder.

        Args:
            decoder: Any decoder.

        Returns:
            A rule with windows of several lengths if the decoder has `any_window` and the windows
            are the default, or else this one.
        """
        suits = Preferences(decoder).any_window and self.spans_s == (LEARNT_S,)
        return replace(self, spans_s=ANY_SPAN_S) if suits else self

    def windows_s(self, briefing: Briefing) -> tuple[float, float]:
        return self.learnt_s, max(self.spans_s)

    def reset(self, briefing: Briefing) -> None:
        usual_per_min = ON_THE_ROAD_PER_MIN if briefing.interface == "wheel" else USUAL_PER_MIN
        self._odds = ODDS_A_MINUTE / len(self.spans_s) / (self.false_per_min or usual_per_min)
        self._lead = 2 * math.sqrt(self._odds)
        if briefing.interface == "answers" and self.false_per_min is None:
            self._odds = 1.0
        self._opens_s = self._next_s = self._repeats_s = 0.0
        self._gathered: deque[tuple[float, Probabilities]] = deque(maxlen=25)
        self._last: Command | None = None
        self.window_s = self.log_odds = 0.0  # of the window that told most for the last command

    def decide(self, moment: Moment) -> Decision:
        if not moment.ready:
            self._start_over(moment.time_s)
        heard_s = moment.time_s - self._opens_s + 1e-6
        if heard_s < min(self.spans_s) or moment.time_s < self._next_s:
            return LISTENING
        self._next_s = moment.time_s + STEP_S - 1e-6
        spans_s = [span_s for span_s in self.spans_s if span_s <= heard_s]
        found = moment.decode_each(spans_s) if moment.decode_each else map(moment.decode, spans_s)
        outputs = dict(zip(spans_s, found, strict=True))
        odds = {w: _against_rest(output) for w, output in outputs.items() if output}
        if not odds:
            return LISTENING
        for window_s, by_command in odds.items():
            if self._last and moment.time_s - window_s < self._repeats_s - 1e-6:
                # Here, still giving the last command is one more way of asking for nothing.
                idle = (1 + by_command[self._last]) / 2
                odds[window_s] = {c: value / max(idle, 1.0) for c, value in by_command.items()}
                odds[window_s][self._last] = min(by_command[self._last], 1.0)
        evidence = self._evidence(moment.time_s, odds)
        best = max(evidence, key=evidence.__getitem__)
        rivals = sum(value for command, value in evidence.items() if command is not best)
        total = 1 + sum(evidence.values())
        shown = {Command.REST: 1 / total, **{c: value / total for c, value in evidence.items()}}
        if evidence[best] < self._odds + self._lead * rivals:
            return Decision(probabilities=shown)
        self.window_s = max(odds, key=lambda window_s: odds[window_s][best])
        self.log_odds = math.log(odds[self.window_s][best])
        self._start_over(moment.time_s)
        self._last, self._repeats_s = best, moment.time_s + self.repeat_gap_s
        return Decision(best, probabilities=shown)

    def _start_over(self, time_s: float) -> None:
        self._opens_s = time_s + self.gap_s
        self._gathered.clear()

    def _evidence(self, time_s: float, odds: dict[float, Probabilities]) -> Probabilities:
        """Each window's odds, times what had been gathered when it began, averaged."""
        evidence = dict.fromkeys(odds[min(odds)], 0.0)
        for window_s, by_command in odds.items():
            began_s = time_s - window_s + 1e-6
            before: Probabilities = {}
            for at_s, gathered in reversed(self._gathered):
                if at_s <= began_s:
                    before = gathered
                    break
            for command, value in by_command.items():
                evidence[command] += (
                    value * (1 + CARRIED * before.get(command, 0.0)) / len(self.spans_s)
                )
        self._gathered.append((time_s, evidence))
        return evidence


def _against_rest(output: Probabilities) -> Probabilities:
    """Each command's odds. Without a rest class, the least likely command stands in for it."""
    rest = max(output.get(Command.REST, min(output.values())), 1e-30)
    return {command: p / rest for command, p in output.items() if command is not Command.REST}
