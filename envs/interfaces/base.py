"""What an interface is: the meaning of a command, and the way a driver uses it."""

from collections.abc import Collection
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
    def usable_commands(cls, setup: Setup) -> list[Command]:
        """Those of the person's commands that this interface has a use for."""
        if missing := [command.value for command in cls.needs if command not in setup.tasks]:
            raise InputError(
                f"Too few classes for the {cls.name} interface, which needs one each for "
                f"{', '.join(cls.needs)}. The classes {', '.join(setup.classes)} leave none for "
                f"{', '.join(missing)}. Use EEG with more classes, or another task."
            )
        return [command for command in setup.tasks if command in (*cls.needs, *cls.may_use)]


def unit_values(action: Any, size: int, name: str) -> list[float]:
    """A continuous action as plain numbers, clipped to -1 to 1."""
    values = np.asarray(action, dtype=float).ravel().tolist()
    if len(values) != size or any(value != value for value in values):
        raise InputError(f"An action of {name} is {size} number(s) from -1 to 1, not {action!r}.")
    return [min(max(value, -1.0), 1.0) for value in values]
