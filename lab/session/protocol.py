"""The protocol file: all that is needed to repeat a session."""

import re
from collections.abc import Mapping
from itertools import combinations, product
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from neurochair.eeg.commands import MOVES, Command
from neurochair.eeg.datasets import is_dataset_name
from neurochair.eeg.errors import InputError
from neurochair.eeg.files import typed_path
from neurochair.eeg.settings import Settings, find_settings, load_settings, parse_settings
from neurochair.lab.session.sections import (
    Calibration,
    Chassis,
    Check,
    Condition,
    Display,
    Drive,
    Fatigue,
    Head,
    Source,
    Study,
    Text,
)

FLICKER_HZ = (4.0, 60.0)
_APART_HZ = 0.15
_HARMONICS = {1: "", 2: "twice ", 3: "three times "}
_PATHS = {
    "source": ("path", "subject"),
    "drive": ("model", "map", "scene", "pool"),
    "chassis": ("file",),
}


def check_frequencies(frequencies_hz: Mapping[Any, float]) -> None:
    """Refuse targets that the brain's response could not tell apart."""
    for name, hz in frequencies_hz.items():
        if not FLICKER_HZ[0] <= hz <= FLICKER_HZ[1]:
            low, high = FLICKER_HZ
            raise InputError(f"{name} must flicker at {low:g} to {high:g} Hz, not {hz:g}")
    for (one, one_hz), (other, other_hz) in combinations(frequencies_hz.items(), 2):
        for m, n in product(_HARMONICS, repeat=2):
            if abs(m * one_hz - n * other_hz) < _APART_HZ:
                why = f"{_HARMONICS[m]}{one_hz:g} Hz is {_HARMONICS[n]}{other_hz:g} Hz"
                why = "they have the same frequency" if m == n else why
                raise InputError(f"{one} and {other} clash: {why}. Change one")


class SessionProtocol(Settings):
    """docs/sessions.md explains each key."""

    subject: Text = "S01"
    session: int | None = Field(default=None, ge=1, le=999)
    seed: int = Field(default=0, ge=0)
    paradigm: Literal["ssvep", "motor-imagery", "gestures"] = "ssvep"
    frequencies_hz: dict[Command, float] = Field(default_factory=dict)
    source: Source = Source()
    display: Display = Display()
    check: Check = Check()
    calibration: Calibration = Calibration()
    fatigue: Fatigue = Fatigue()
    drive: Drive = Drive()
    head: Head = Head()
    chassis: Chassis = Chassis()
    study: Study = Study()
    conditions: tuple[Condition, ...] = Field(default=(), max_length=12)

    @field_validator("subject")
    @classmethod
    def _a_code(cls, code: str) -> str:
        if not re.fullmatch(r"(?=.*\d)[A-Za-z0-9][A-Za-z0-9_-]{0,15}", code.strip()):
            raise ValueError("give a code with a digit, such as S01, and no name")
        return code.strip()

    @field_validator("frequencies_hz")
    @classmethod
    def _distinct(cls, frequencies_hz: dict[Command, float]) -> dict[Command, float]:
        if not set(frequencies_hz) <= set(MOVES):
            raise ValueError(f"only {', '.join(MOVES)} have a target")
        check_frequencies(frequencies_hz)
        return frequencies_hz

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.frequencies_hz and self.paradigm != "ssvep":
            raise ValueError('frequencies_hz belongs only with paradigm = "ssvep"')
        if self.drive.body == "serial" and self.drive.task == "fatigue":
            raise ValueError("a serial chassis can drive only the indoor and uroad tasks")
        if self.drive.body == "serial" and (self.drive.task == "uroad") != bool(self.chassis.scale):
            raise ValueError("scale under [chassis], such as 0.05, and the road belong together")
        if self.drive.stop_switch and self.drive.task != "indoor":
            raise ValueError("the stop switch belongs only with the indoor task")
        if len({condition.name.casefold() for condition in self.conditions}) < len(self.conditions):
            raise ValueError("two conditions have the same name")
        if self.conditions and not self.drive.episodes:
            raise ValueError("conditions need at least one drive each: set episodes under [drive]")
        if self.source.photodiode and not self.display.photodiode:
            raise ValueError("a photodiode needs its patch: set photodiode = true under [display]")
        return self

    def under(self, condition: Condition) -> "SessionProtocol":
        """The protocol of one condition: what it sets replaces that of [drive]."""
        own = condition.model_dump(exclude={"name"}, exclude_none=True)
        fresh: dict[str, Any] = {}
        if own.get("agent", self.drive.agent).lower() != self.drive.agent.lower():
            fresh |= {"agent_options": {}, "model": None}
        if own.get("interface", self.drive.interface) != self.drive.interface:
            fresh |= {"interface_options": {}}
        changes = {f"drive.{key}": value for key, value in (fresh | own).items()}
        return self.changed({**changes, "conditions": []})

    def changed(self, changes: Mapping[str, Any]) -> "SessionProtocol":
        """A checked copy with new values for keys such as `drive.agent`."""
        table = self.model_dump(mode="json")
        for key, value in changes.items():
            *sections, name = key.split(".")
            inner = table
            for section in sections:
                if not isinstance(inner := inner.setdefault(section, {}), dict):
                    raise InputError(f"There is no setting {key}: {section} is not a table.")
            inner[name] = value
        return parse_settings(SessionProtocol, table, "")

    def anchored(self, folder: Path) -> "SessionProtocol":
        """The same with each file named in full, if it was named from `folder`."""
        table = self.model_dump(mode="json")
        places = [(table[section], keys) for section, keys in _PATHS.items()]
        for inner, keys in (*places, *((each, _PATHS["drive"]) for each in table["conditions"])):
            for key in keys:
                typed = inner.get(key)
                if key == "path" and typed and is_dataset_name(typed):
                    continue
                if typed and (key in ("path", "model") or typed.lower().endswith(".toml")):
                    inner[key] = str(typed_path(typed, folder).absolute())
        return parse_settings(SessionProtocol, table, "")


def load_protocol(name: str | Path) -> SessionProtocol:
    """A shipped protocol by name, or a file. The paths in it start from its folder."""
    path = find_settings(name, "protocols", "protocol")
    return load_settings(SessionProtocol, path).anchored(path.parent)
