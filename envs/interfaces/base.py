"""What an interface is: the meaning of a command, and the way a driver uses it."""

import math
from collections.abc import Collection, Iterable
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import MOVES, Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import Settings
from neurochair.eeg.setup import Setup

ACTIONS = (Command.REST, *MOVES, Command.BREAK)
"""The command of each discrete action."""


class Interface:
    """Between an agent's actions and a body. Its state is shown to agent and driver alike.

    needs, may_use: the commands that a person must be able to give, and those that they may.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    needs: ClassVar[tuple[Command, ...]]
    may_use: ClassVar[tuple[Command, ...]] = ()
    Options: ClassVar[type[Settings]] = Settings

    def __init__(self, options: Any, commands: Collection[Command]) -> None:
        self.options, self.commands = options, tuple(commands)
        self.action_space = space = self._action_space()
        # Asking the space on every tick would take a tenth of the loop's time.
        self._indices = range(space.n if isinstance(space, spaces.Discrete) else 0)
        self.reset()

    def _action_space(self) -> spaces.Space:
        return spaces.Discrete(1 + len(MOVES))

    def reset(self) -> None:
        self.ready, self.moving, self.wheel_deg = True, False, 0.0

    def halt(self) -> None:
        """Drop whatever is under way. Nothing moves again until a new command."""
        self.moving = False

    def encode(self, decision: Decision) -> Any:
        """The action that carries out a decision."""
        index = ACTIONS.index(decision.command) if decision.command else 0
        return index if index in self._indices else 0

    def command(self, action: Any) -> Command:
        """The command that an action stands for."""
        if isinstance(action, int) and action in self._indices:
            return ACTIONS[action]
        if not self.action_space.contains(action):
            raise InputError(f"{action!r} is no action of {self.name}: {self.action_space}.")
        return ACTIONS[int(action)]

    @property
    def dial(self) -> float:
        """The last number of its observation, from -1 to 1."""
        return 0.0

    @property
    def status(self) -> str:
        """A few words for the display."""
        return "moving" if self.moving else "standing"

    @classmethod
    def lacking(cls, commands: Collection[Command]) -> list[Command]:
        """What someone who can give these commands lacks for this interface."""
        return [command for command in cls.needs if command not in commands]

    @classmethod
    def _used(cls, setup: Setup) -> list[Command]:
        return [command for command in setup.tasks if command in (*cls.needs, *cls.may_use)]

    @classmethod
    def usable_commands(
        cls, setup: Setup, others: Iterable[type["Interface"]] = ()
    ) -> list[Command]:
        """Those of the person's commands that this interface has a use for.

        If they lack one, the error names those of `others` that would suit them.
        """
        if missing := cls.lacking(setup.tasks):
            suiting = [other.name for other in others if not other.lacking(setup.tasks)]
            cure = (
                f"These interfaces would suit them: {', '.join(suiting)}. Choose one with "
                "--interface, or with the key interface in a study or protocol."
            )
            raise InputError(
                f"This person has no class for {' or '.join(missing)}, which the {cls.name} "
                f"interface needs. Their classes are {', '.join(setup.classes)}. "
                + (cure if suiting else "Use EEG that has such a class, or another task.")
            )
        return cls._used(setup)


def unit_values(action: Any, size: int, name: str) -> list[float]:
    """A continuous action as plain numbers, clipped to -1 to 1."""
    usual = isinstance(action, np.ndarray) and action.ndim == 1 and action.dtype.kind == "f"
    values = (action if usual else np.asarray(action, dtype=float).ravel()).tolist()
    if len(values) != size or any(map(math.isnan, values)):
        raise InputError(f"An action of {name} is {size} number(s) from -1 to 1, not {action!r}.")
    return [1.0 if value > 1 else -1.0 if value < -1 else value for value in values]
