"""What a person can ask of a body, and what an agent says that they asked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from neurochair.eeg.errors import unknown

__all__ = ["Command", "Decision"]


class Command(StrEnum):
    """A person's intent, or an agent's reading of it."""

    REST = "rest"  # the idle state: nothing is wanted
    LEFT = "left"
    RIGHT = "right"
    FORWARD = "forward"
    STOP = "stop"
    BREAK = "break"  # from the agent only: the person should take a rest


REST = Command.REST.value
"""The name of the class in which the person does nothing."""

MOVES = (Command.LEFT, Command.RIGHT, Command.FORWARD, Command.STOP)
IMAGERY = dict(zip(MOVES, ("left_hand", "right_hand", "feet", "tongue"), strict=True))
"""The imagined movement that stands for each command, unless a setup says otherwise."""


def assign_commands(classes: Iterable[str]) -> dict[Command, str]:
    """Give each command a class: its namesake, its usual imagery, or else the next spare class."""
    spare = list(classes)
    tasks = {}
    for command in (Command.REST, *MOVES):
        for name in (command.value, IMAGERY.get(command)):
            if name in spare and command not in tasks:
                tasks[command] = name
                spare.remove(name)
    tasks.update(zip([move for move in MOVES if move not in tasks], spare, strict=False))
    return {command: tasks[command] for command in Command if command in tasks}


@dataclass(frozen=True)
class Decision:
    """An agent's output for one tick. Each interface turns it into its own kind of action.

    Args:
        command: `None` while the agent is still listening; `Command.REST` once it has decided
            that nothing is wanted.
        confidence: 0 to 1. The `wheel` interface scales its step by it.
        velocity: Speed and turn rate, each -1 to 1 of the body's limit, for the `velocity`
            interface. The `wheel` interface adds the second, as a share of a step, to what the
            command does.
        probabilities: The decoder's latest output by command, 0 to 1, for display and logs.
        angle_deg: How far to turn, in degrees and left positive, for the `head` interface. Under
            shared control it is how far the chair still means to turn.
        wants_picture: False spares the head camera, if there is one, its next picture.
    """

    command: Command | None = None
    confidence: float = 1.0
    velocity: tuple[float, float] | None = None
    probabilities: Mapping[Command, float] | None = None
    angle_deg: float | None = None
    wants_picture: bool = True

    def __post_init__(self) -> None:
        if self.command is not None and type(self.command) is not Command:
            if self.command not in tuple(Command):
                raise unknown("command", self.command, Command)
            object.__setattr__(self, "command", Command(self.command))


LISTENING = Decision()
"""The decision of most ticks, made once: nothing yet."""
