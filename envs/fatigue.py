"""A long cued task with no body."""

from collections.abc import Collection
from typing import Any

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.envs.base import TICK_S, BrainEnv, check_duration, person_from
from neurochair.envs.frames import Scene
from neurochair.envs.interfaces import make_interface
from neurochair.envs.interfaces.answers import Answers
from neurochair.sim.person import Person

FEEDBACK_S = 1.0
USABLE_ACCURACY = 0.7


class FatigueEEG(BrainEnv):
    """Read one cued command after another from a person who tires.

    Arguments: `time_limit_s` (up to a day), `break_s`, `time_cost` (a second), `eeg`, `view`
    (each gives the same picture), and `person` or the arguments of `Person`.

    Observation: `eeg`, `eeg_new`, `eeg_ok` and `interface`, whose first value is 1 while a cue is
    shown. The cue itself is not observed.

    Action: `Discrete(6)` to wait, to answer left, right, forward or stop, or to call a break, in
    which the person recovers. A cue stays until it is answered; a second of feedback follows.

    Reward: 1 for a right answer, -1 for a wrong one, and `time_cost` off for each second.

    End: truncated at `time_limit_s`. It is a success if at least 70% of the answers were right,
    however few were given.
    """

    task = "fatigue"

    def __init__(
        self,
        time_limit_s: float = 600.0,
        *,
        interface: str = "answers",
        break_s: float = 60.0,
        time_cost: float = 0.05,
        eeg: bool = True,
        sensors: Collection[str] = (),
        person: Person | None = None,
        render_mode: str | None = None,
        view: str = "map",
        **person_options: Any,
    ) -> None:
        self.time_limit_s = check_duration("The limit", time_limit_s)
        self._break_s, self._time_cost = check_duration("A break", break_s), time_cost
        self.scene = Scene()
        person = person_from(self, person, person_options)
        controls = make_interface(interface, Answers, None, person.setup)
        super().__init__(person, controls, render_mode, eeg, sensors, view)
        self._cues = [command for command in controls.commands if command is not Command.REST]

    def _begin(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._right = self._answers = self._breaks = 0
        self._right_by_sixth = [0] * 6
        self._resumes_s, self._resting = 0.0, False
        self._next_cue()

    def _next_cue(self) -> None:
        self._cue = self._cues[self._rng.integers(len(self._cues))]

    def _advance(self, action: Any | None) -> tuple[dict[str, float], bool, bool]:
        command = Command.REST if action is None else self.interface.command(action)
        terms = {"answer": 0.0, "time": -self._time_cost * TICK_S}
        if command is Command.BREAK:
            if not self._resting:
                self._breaks += 1
                self._resumes_s, self._resting = self.time_s + self._break_s, True
        elif command is not Command.REST and self.interface.ready:
            terms["answer"] = 1.0 if command is self._cue else -1.0
            self._right += command is self._cue
            sixth = min(int(6 * self.time_s / self.time_limit_s), 5)
            self._right_by_sixth[sixth] += command is self._cue
            self._answers += 1
            self._resumes_s = self.time_s + FEEDBACK_S
            self._next_cue()
        self.interface.ready = self.time_s >= self._resumes_s - 1e-6
        self._resting = self._resting and not self.interface.ready
        over = self.time_s >= self.time_limit_s
        self._success = over and self._right >= max(USABLE_ACCURACY * self._answers, 1)
        return terms, False, over

    def _wish(self, answer: Command | None) -> Command:
        return self._cue if self.interface.ready else Command.REST

    def _on_break(self) -> bool:
        return self._resting

    def _progress(self) -> int:
        return self._answers

    def _facts(self) -> dict[str, Any]:
        return {"cue": self._wish(None).value, "on_break": self._resting}

    def summary(self) -> dict[str, Any]:
        first, *_, last = (6 * 60 * right / self.time_limit_s for right in self._right_by_sixth)
        return {
            **super().summary(),
            "early_right_per_min": first,
            "late_right_per_min": last,
            "answers": self._answers,
            "right_answers": self._right,
            "breaks": self._breaks,
        }
