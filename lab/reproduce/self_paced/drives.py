"""A drive with the `self-paced` interface, measured as in Table 1 of Geng, Gan and Hu (2010)."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from neurochair.agents.rules.switching import SWITCH, TURNS
from neurochair.eeg.commands import Command
from neurochair.envs.base import TICK_S, BrainEnv
from neurochair.envs.frames import Frame, Scene
from neurochair.lab.run import Testbed

TABLE_1 = {
    "time_s": (257, 381, 288, 295, 264, 317, 286, 364),
    "automatic_s": (152, 126, 117, 168, 138, 139, 129, 131),
    "subject_s": (125, 255, 171, 127, 126, 178, 157, 233),
    "false_switches": (0.020, 0.0, 0.0, 0.029, 0.030, 0.014, 0.014, 0.008),
    "accuracy": (0.68, 0.71, 0.66, 0.86, 0.82, 0.87, 0.89, 0.85),
}
"""The paper's eight runs."""


@dataclass
class Drive:
    """Follows one episode.

    automatic_windows: those that ended in automatic mode.
    idle_windows: those of them in which the person at no time wanted to switch.
    false_switches: those of them that ended in a switch.
    turn_windows: those of subject control at whose end the person wanted a turn.
    turns, right_turns: those of them that gave any turn, and those that gave the wanted turn.
    """

    scene: Scene = field(default_factory=Scene)
    frames: list[Frame] = field(default_factory=list)
    result: dict[str, Any] = field(default_factory=dict)
    automatic_s: float = 0.0
    automatic_windows: int = 0
    idle_windows: int = 0
    false_switches: int = 0
    turn_windows: int = 0
    turns: int = 0
    right_turns: int = 0
    _wanted_switch: bool = False

    def __call__(self, env: BrainEnv) -> None:
        self.scene, frame = env.scene, env.frame()
        if self.frames:
            self.count(self.frames[-1], frame.decision.command)
        self.frames.append(frame._replace(eeg=frame.eeg[:0].copy()))

    def count(self, before: Frame, command: Command | None) -> None:
        """Take the command, if any, that was given on seeing this frame."""
        self.automatic_s += TICK_S * is_automatic(before)
        self._wanted_switch |= before.intent is SWITCH
        if command is None:
            return
        if is_automatic(before):
            self.automatic_windows += 1
            self.idle_windows += not self._wanted_switch
            self.false_switches += command is SWITCH and not self._wanted_switch
        elif before.intent in TURNS:
            self.turn_windows += 1
            self.turns += command in TURNS
            self.right_turns += command is before.intent
        self._wanted_switch = False

    def measures(self) -> dict[str, float]:
        """The columns of Table 1, and some more. A share of nothing is NaN."""
        return {
            "time_s": self.result["time_s"],
            "automatic_s": self.automatic_s,
            "subject_s": self.result["time_s"] - self.automatic_s,
            "false_switches": _share(self.false_switches, self.automatic_windows),
            "accuracy": _share(self.right_turns, self.turns),
            "false_when_idle": _share(self.false_switches, self.idle_windows),
            "undecided": 1 - _share(self.turns, self.turn_windows),
            "collisions": self.result["collisions"],
        }


def _share(count: int, total: int) -> float:
    return count / total if total else math.nan


def is_automatic(frame: Frame) -> bool:
    return frame.status == "automatic"


def drive(testbed: Testbed, seed: int, keep_frames: bool = False) -> Drive:
    watched = Drive()
    watched.result = testbed.episode(seed, [watched])
    return watched if keep_frames else replace(watched, frames=[])
