"""Trying rules on held-out calibration trials, to choose one that suits the person."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from neurochair.agents.base import Briefing
from neurochair.agents.decoders.base import probabilities
from neurochair.agents.decoders.foreign import Fold
from neurochair.agents.rules.accumulate import STEP_S
from neurochair.agents.rules.base import Moment, Probabilities, Rule
from neurochair.eeg.commands import MOVES, Command
from neurochair.eeg.trials import Windows

ENOUGH_PER_MIN = 7.5  # one right command in 8 s
_BATCH = 100


class Outcome(NamedTuple):
    """Commands per minute: right and wrong ones while each was meant, and false ones at rest."""

    right: Mapping[Command, float]
    wrong: Mapping[Command, float]
    false: float | None
    rest_s: float

    @property
    def net(self) -> float:
        """Right commands less wrong ones, as the mean over commands."""
        return (sum(self.right.values()) - sum(self.wrong.values())) / max(len(self.right), 1)

    @property
    def moves(self) -> dict[Command, float]:
        return {command: rate for command, rate in self.right.items() if command in MOVES}

    @property
    def unanswered(self) -> list[Command]:
        return [command for command, rate in self.moves.items() if not rate]


class Rehearsal:
    """Plays each class's held-out trials back to back, as if the person held that class.

    step_s: that by which `windows` slide through a trial.
    most_s: of each command's trials. Rest, where mistakes are rare, gets twice as much.
    """

    def __init__(
        self,
        folds: Sequence[Fold],
        windows: Windows,
        step_s: float,
        briefing: Briefing,
        most_s: float,
    ) -> None:
        self._briefing, self._rate_hz = replace(briefing, tick_s=STEP_S), briefing.setup.rate_hz
        self._tasks = {c: k for c, k in briefing.setup.tasks.items() if k in windows.y}
        self._outputs: dict[tuple[Command, float], list[Probabilities]] = {}
        self._parts: dict[Command, list[tuple[Fold, np.ndarray, np.ndarray]]] = {}
        step = max(1, round(step_s * self._rate_hz))
        for command, name in self._tasks.items():
            most = most_s * (1 + (command is Command.REST)) * self._rate_hz / len(folds)
            self._parts[command] = []
            for fold in folds:
                if len(rows := fold.test[windows.y[fold.test] == name]):
                    begins = np.diff(windows.trial[rows], prepend=-1) != 0
                    pairs = zip(windows.x[rows], begins, strict=True)
                    eeg = np.hstack([x if first else x[:, -step:] for x, first in pairs])
                    ends = np.arange(0, min(eeg.shape[1], most), STEP_S * self._rate_hz)
                    self._parts[command].append((fold, eeg, ends.astype(int)))

    def _decode(self, command: Command, tick: int, window_s: float) -> Probabilities:
        """Worked out once for all rules. A window reaches back around the end of the trials."""
        if (command, window_s) not in self._outputs:
            found, back = [], np.arange(-round(window_s * self._rate_hz), 0)
            for (decoder, _), eeg, ends in self._parts[command]:
                columns = [list(decoder.classes_).index(k) for k in self._tasks.values()]
                for at in range(0, len(ends), _BATCH):
                    x = eeg.take(ends[at : at + _BATCH, None] + back, axis=1, mode="wrap")
                    rows = probabilities(decoder, x.swapaxes(0, 1))[:, columns].tolist()
                    found += [dict(zip(self._tasks, row, strict=True)) for row in rows]
            self._outputs[command, window_s] = found
        return self._outputs[command, window_s][tick]

    def outcome(self, rule: Rule) -> Outcome:
        right: dict[Command, float] = {}
        wrong: dict[Command, float] = {}
        false, rest_s = None, 0.0
        for meant, parts in self._parts.items():
            if not (ticks := sum(len(ends) for _, _, ends in parts)):
                continue
            tried, minutes = copy.deepcopy(rule), ticks * STEP_S / 60
            tried.reset(self._briefing)
            moments = (
                Moment(tick * STEP_S, True, partial(self._decode, meant, tick))
                for tick in range(ticks)
            )
            given = Counter(tried.decide(moment).command for moment in moments)
            mistakes = sum(n for c, n in given.items() if c not in (None, Command.REST, meant))
            if meant is Command.REST:
                false, rest_s = mistakes / minutes, 60 * minutes
            else:
                right[meant], wrong[meant] = given[meant] / minutes, mistakes / minutes
        return Outcome(right, wrong, false, rest_s)

    def choose(self, rules: Sequence[Rule]) -> tuple[Rule, Outcome]:
        """The first of `rules`, from strict to eager, that is quick enough.

        If none is, it is the one whose slowest move comes soonest: a move that never comes leaves
        the chair standing, while a wrong one can be put right.
        """
        tried = []
        for rule in rules:
            tried.append((rule, outcome := self.outcome(rule)))
            if outcome.net >= ENOUGH_PER_MIN and not outcome.unanswered:
                return rule, outcome
        return max(tried, key=lambda pair: sorted(pair[1].moves.values()))
