"""The TOML file that describes a dataset. Write one with `settings.save_settings`."""

import json
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.readers.choices import Choices, ClassName, Events, Name, Positive
from neurochair.eeg.readers.formats import is_recording
from neurochair.eeg.settings import load_settings
from neurochair.eeg.setup import Paradigm, paradigm_named
from neurochair.eeg.toml_text import fold_key

_EXAMPLE = """name = "me"
paradigm = "motor-imagery"  # or "ssvep", with frequencies_hz = { left = 13, right = 17 }
trial_s = [0.5, 4.0]        # the usable part of a trial, after its marker
events = { 1 = "rest", 2 = "left", 3 = "right" }
[[recordings]]
subject = "01"
path = """


class RecordingEntry(Choices):
    """One file. Its choices override the manifest's. Without `fold`, it is a fold of its own."""

    subject: Name
    fold: int | None = None
    path: Name
    events_path: Name | None = None
    events: Events = Field(default_factory=dict)


class Description(Choices):
    """What a manifest says, before its source has filled in the rest. Paths are relative to it.

    source: a BIDS folder or `moabb:NAME`, in place of `recordings`. task: one of the folder's.
    trial_s: the usable part of a trial, in seconds after its marker.
    tasks: the class that stands for each command, where the class names do not say.
    synthetic: the EEG is a simulated person's, though the files do not say so.
    """

    name: Name | None = None
    paradigm: Paradigm | None = None
    source: Name | None = None
    task: Name | None = None
    synthetic: bool = False
    mains_hz: Positive | None = 50.0
    trial_s: tuple[float, float] | None = None
    frequencies_hz: dict[ClassName, Positive] = Field(default_factory=dict)
    tasks: dict[Command, ClassName] = Field(default_factory=dict)
    recordings: tuple[RecordingEntry, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_paradigm(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        named = [key for key in table if fold_key(str(key)) == "paradigm" and table[key]]
        return table | {key: paradigm_named(table[key]) for key in named}


class Manifest(Description):
    """A dataset's whole description."""

    name: Name
    paradigm: Paradigm
    trial_s: tuple[float, float]

    @property
    def classes(self) -> tuple[str, ...]:
        """Rest, then the others in the order of `frequencies_hz` or else of first mention."""
        tables = [entry.events or self.events for entry in self.recordings] or [self.events]
        used = [name for events in tables for name in (events or {}).values()]
        return tuple(
            name for name in dict.fromkeys([REST, *self.frequencies_hz, *used]) if name in used
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not -3600 <= self.trial_s[0] < self.trial_s[1] <= 86400:
            raise ValueError("trial_s must be [start, end] with the end after the start")
        if bool(self.source) == bool(self.recordings):
            raise ValueError("needs either [[recordings]] or a source, such as a BIDS folder")
        if not self.events and (bare := [e.path for e in self.recordings if not e.events]):
            raise ValueError(
                f'{bare[0]} has no events. Add a line such as events = {{ 1 = "left" }}'
            )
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


def load_description(path: Path) -> Description:
    """Read a manifest's file. If it is a recording, the error shows what to write."""
    try:
        return load_settings(Description, path)
    except InputError as error:
        if path.suffix.lower() == ".toml" or not is_recording(path):
            raise
        name = json.dumps(path.name, ensure_ascii=False)
        raise InputError(
            f"{path} is a recording, and this needs a manifest, which says what its markers mean. "
            "`neurochair inspect` lists a recording's markers. Save a file like this beside it as "
            f"me.toml, and give that instead:\n\n{_EXAMPLE}{name}"
        ) from error
