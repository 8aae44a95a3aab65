"""The TOML file that describes a dataset. Write one with `settings.save_settings`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from neurochair.eeg.commands import IMAGERY, REST, Command
from neurochair.eeg.readers.signals import unit_named
from neurochair.eeg.settings import Settings
from neurochair.eeg.setup import Paradigm
from neurochair.eeg.toml_text import fold_key


def _as_id(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_unit(value: object) -> object:
    return unit_named(value) or value if isinstance(value, str) else value


def _as_class(name: str) -> str:
    """`Rest` and `Left hand` mean what `rest` and `left_hand` mean."""
    return fold_key(name) if fold_key(name) in (*Command, *IMAGERY.values()) else name


_Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
_Class = Annotated[_Name, AfterValidator(_as_class)]
_Unit = Annotated[Literal["V", "mV", "uV", "nV"], BeforeValidator(_as_unit)]
_Hertz = Annotated[float, Field(gt=0)]


class RecordingEntry(Settings):
    """One file. `events` maps its codes to classes; the last three override the manifest's."""

    subject: Annotated[_Name, BeforeValidator(_as_id)]
    fold: int
    path: _Name
    events_path: _Name | None = None
    events: dict[str, _Class] = Field(min_length=1)
    rate_hz: _Hertz | None = None
    unit: _Unit | None = None
    channels: tuple[_Name, ...] | None = None


class Manifest(Settings):
    """A dataset. Paths are relative to the manifest.

    trial_s: the usable part of a trial, in seconds after its marker.
    rate_hz, unit, channels, synthetic: override what the files say.
    tasks: the class that stands for each command, where the class names do not say.
    """

    name: _Name
    paradigm: Paradigm
    synthetic: bool = False
    mains_hz: _Hertz | None = 50.0
    trial_s: tuple[float, float]
    rate_hz: _Hertz | None = None
    unit: _Unit | None = None
    channels: tuple[_Name, ...] | None = None
    frequencies_hz: dict[_Class, _Hertz] = Field(default_factory=dict)
    tasks: dict[Command, _Class] = Field(default_factory=dict)
    recordings: tuple[RecordingEntry, ...] = Field(min_length=1)

    @property
    def classes(self) -> tuple[str, ...]:
        """Rest, then the others in the order of `frequencies_hz` or else of first mention."""
        used = [name for entry in self.recordings for name in entry.events.values()]
        return tuple(
            name for name in dict.fromkeys([REST, *self.frequencies_hz, *used]) if name in used
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.trial_s[1] <= self.trial_s[0]:
            raise ValueError("trial_s must be [start, end] with the end after the start")
        classes = self.classes
        subjects = dict.fromkeys(entry.subject for entry in self.recordings)
        for names in (classes, subjects):
            spellings: dict[str, str] = {}
            for name in names:
                if (other := spellings.setdefault(fold_key(name), name)) != name:
                    raise ValueError(f"{other!r} and {name!r} differ only in spelling. Use one")
        if self.paradigm != "ssvep" and self.frequencies_hz:
            raise ValueError('frequencies_hz belongs only with paradigm = "ssvep"')
        for name in classes:
            if self.paradigm == "ssvep" and name != REST and name not in self.frequencies_hz:
                raise ValueError(f"class {name!r} has no frequency. Add it to [frequencies_hz]")
        for table, named in (
            ("frequencies_hz", self.frequencies_hz),
            ("tasks", self.tasks.values()),
        ):
            if strays := [name for name in named if name not in classes]:
                raise ValueError(
                    f"[{table}] names {strays[0]!r}, but no recording's events have that class. "
                    f"They have: {', '.join(classes)}"
                )
        if len(set(self.tasks.values())) < len(self.tasks):
            raise ValueError("[tasks] gives one class to two commands. Give each its own")
        return self
