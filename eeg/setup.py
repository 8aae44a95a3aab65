"""What is on the person's head, and what they do to give each command."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, cast, get_args

from neurochair.eeg.commands import IMAGERY, REST, Command, assign_commands
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.toml_text import fold_key

__all__ = ["IMAGERY_SETUP", "SSVEP_SETUP", "Setup"]

Paradigm = Literal["ssvep", "motor-imagery", "motor-execution", "gestures"]


def paradigm_named(name: object) -> Paradigm:
    """The paradigm in its own spelling. Any other, such as P300, is refused."""
    folded = fold_key(str(name)).replace("_", "-")
    folded = "motor-imagery" if folded in ("imagery", "mi") else folded
    if folded not in get_args(Paradigm):
        raise InputError(
            f"The paradigm {str(name)!r} is not supported. neurochair decodes ongoing EEG, and not "
            f"event-related responses such as P300. Choose from: {', '.join(get_args(Paradigm))}."
        )
    return cast(Paradigm, folded)


@dataclass(frozen=True)
class Setup:
    """Electrodes, rate and classes: all that a source and an agent must agree on.

    Args:
        paradigm: `ssvep`, `motor-imagery`, `motor-execution` or `gestures`.
        channels: The electrodes' names, in the order of the EEG's rows.
        rate_hz: The sampling rate, in hertz.
        classes: What the person can do, such as `left_hand`, `rest` or a flickering target's name.
        frequencies_hz: For SSVEP, the flicker of each class but `rest`, in hertz.
        mains_hz: The mains frequency to filter out, in hertz; `None` for no notch.
        tasks: The class that stands for each command. By default it follows from the class names.
    """

    paradigm: Paradigm
    channels: tuple[str, ...]
    rate_hz: float
    classes: tuple[str, ...]
    frequencies_hz: Mapping[str, float] = field(default_factory=dict)
    mains_hz: float | None = 50.0
    tasks: Mapping[Command, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "paradigm", paradigm_named(self.paradigm))
        if not self.tasks:
            object.__setattr__(self, "tasks", assign_commands(self.classes))
        if not self.channels or not self.rate_hz > 0:
            raise InputError("A setup needs at least one channel and a rate above 0 Hz.")
        if strays := set(self.tasks.values()) - set(self.classes):
            raise InputError(f"Commands use {sorted(strays)}, but the classes are {self.classes}.")
        if self.paradigm == "ssvep":
            self._check_frequencies()

    def of_classes(self, classes: Collection[str]) -> "Setup":
        """Leave out the other classes.

        Args:
            classes: The names of the classes to keep.

        Returns:
            The same setup with only these classes, in its own order.
        """
        for name in classes:
            if name not in self.classes:
                raise unknown("class", name, self.classes)
        return replace(
            self,
            classes=tuple(name for name in self.classes if name in classes),
            frequencies_hz={k: f for k, f in self.frequencies_hz.items() if k in classes},
            tasks={command: k for command, k in self.tasks.items() if k in classes},
        )

    def for_commands(self, commands: Collection[Command]) -> "Setup":
        """Leave out the classes of other commands.

        Gestures that stand for no command stay, since an agent must learn to ignore them.

        Args:
            commands: The commands that are needed.

        Returns:
            The same setup with only the classes that stand for these commands.
        """
        kept = [k for command, k in self.tasks.items() if command in commands]
        if self.paradigm == "gestures":
            kept += [k for k in self.classes if k not in self.tasks.values()]
        return self.of_classes(kept)

    def with_tasks(self, tasks: Mapping[Command, str]) -> "Setup":
        """Let other classes stand for the commands.

        Args:
            tasks: The class for each command.

        Returns:
            The same setup with these in place of its own.
        """
        return replace(self, tasks=dict(tasks))

    def _check_frequencies(self) -> None:
        targets = [name for name in self.classes if name != REST]
        for name in targets:
            if name not in self.frequencies_hz:
                raise InputError(f"SSVEP class {name!r} has no entry in frequencies_hz.")
            if not 0 < self.frequencies_hz[name] < self.rate_hz / 2:
                raise InputError(
                    f"The frequency of {name!r}, {self.frequencies_hz[name]:g} Hz, must lie "
                    f"between 0 and half the sampling rate of {self.rate_hz:g} Hz."
                )
        if len({self.frequencies_hz[name] for name in targets}) < len(targets):
            raise InputError("Two SSVEP classes have the same frequency. Give each its own.")


SSVEP_SETUP = Setup(
    paradigm="ssvep",
    channels=("Oz", "O1", "O2", "PO3", "POz", "PO7", "PO8", "PO4"),
    rate_hz=250.0,
    classes=(REST, "left", "right", "forward"),
    frequencies_hz={"left": 13.0, "right": 17.0, "forward": 21.0},
)
"""The default for SSVEP: eight occipital channels and three targets."""

IMAGERY_SETUP = Setup(
    paradigm="motor-imagery",
    channels=tuple(f"{row}{side}" for row in ("FC", "C", "CP") for side in "31z24"),
    rate_hz=250.0,
    classes=(REST, *(IMAGERY[c] for c in (Command.LEFT, Command.RIGHT, Command.FORWARD))),
)
"""The default for imagery: fifteen channels over the motor cortex, hands and feet."""
