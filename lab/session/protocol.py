"""The protocol file: all that is needed to repeat a session."""

import re
from collections.abc import Mapping
from itertools import combinations, product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from neurochair.eeg.commands import MOVES, Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.files import typed_path
from neurochair.eeg.readers.signals import unit_named
from neurochair.eeg.settings import Settings, find_settings, load_settings, parse_settings
from neurochair.sim.bodies import default_kind

FLICKER_HZ = (4.0, 60.0)
_APART_HZ = 0.15
_HARMONICS = {1: "", 2: "twice ", 3: "three times "}
_PATHS = {
    "source": ("path", "subject"),
    "drive": ("model", "map", "scene"),
    "chassis": ("file",),
}

_Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
_Unit = Annotated[
    Literal["V", "mV", "uV", "nV"],
    BeforeValidator(lambda value: unit_named(value) or value if isinstance(value, str) else value),
]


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


class Source(Settings):
    """Where the EEG comes from."""

    kind: Literal["synthetic", "lsl", "brainflow", "file"] = "synthetic"
    subject: _Text | None = None
    stream: str | None = None
    source_id: _Text | None = None
    markers: str | None = None
    board: _Text | None = None
    board_options: dict[str, str | int] = Field(default_factory=dict)
    impedance_commands: tuple[str, ...] | None = Field(default=None, min_length=2, max_length=8)
    path: str | None = None
    channels: tuple[str, ...] | None = None
    photodiode: _Text | None = None
    unit: _Unit | None = None
    apply_scaling: bool | None = None
    rate_hz: float | None = Field(default=None, gt=0)
    events: dict[str, str] = Field(default_factory=dict)
    origin: Literal["synthetic", "replayed"] | None = None
    mains_hz: float = Field(default=50.0, gt=0)
    send_markers: bool | None = None

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        for key, kinds in {
            "subject": ("synthetic", "file"),
            "stream": ("lsl",),
            "source_id": ("lsl",),
            "markers": ("lsl",),
            "apply_scaling": ("lsl",),
            "photodiode": ("lsl", "brainflow"),
            "board": ("brainflow",),
            "board_options": ("brainflow",),
            "impedance_commands": ("brainflow",),
            "path": ("file",),
            "rate_hz": ("lsl", "brainflow", "file"),
            "unit": ("lsl", "brainflow", "file"),
            "events": ("lsl", "brainflow", "file"),
            "channels": ("lsl", "brainflow", "file"),
            "origin": ("lsl", "brainflow", "file"),
        }.items():
            if getattr(self, key) and self.kind not in kinds:
                raise ValueError(f"{key} belongs only with kind = {' or '.join(kinds)}")
        if self.kind == "brainflow" and not self.board:
            raise ValueError("name the board, such as cyton or synthetic")
        if self.kind == "file" and not self.path:
            raise ValueError("give the path of a recording or of a dataset's manifest")
        return self


class Display(Settings):
    """paced_hz: draw by a timer at this rate, on a screen that does not wait for its refresh."""

    stimulus: Literal["flicker", "checkerboard", "external"] = "flicker"
    fullscreen: bool = False
    gamma: float = Field(default=2.2, ge=1, le=3)
    paced_hz: float | None = Field(default=None, ge=30, le=500)


class Check(Settings):
    enabled: bool = True
    blink_s: float = Field(default=15.0, ge=10, le=120)
    eyes_closed_s: float = Field(default=20.0, ge=10, le=120)


class Calibration(Settings):
    """What is left out follows the agent's paper, or else the paradigm."""

    trials_per_class: int = Field(default=12, ge=0, le=500)
    runs: int = Field(default=3, ge=2, le=50)
    rest_s: float | None = Field(default=None, ge=0, le=60)
    cross_s: float | None = Field(default=None, ge=0, le=60)
    task_s: float | None = Field(default=None, ge=1, le=60)
    skip_s: float | None = Field(default=None, ge=0, le=10)
    decoder: str | None = Field(default=None, pattern=r"^[\w-]+$")

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if 0 < self.trials_per_class < self.runs:
            raise ValueError(f"{self.runs} runs need at least {self.runs} trials a class")
        return self


class Fatigue(Settings):
    """measure_s: resting EEG with a self-rating, before and after. 0 leaves it out."""

    measure_s: float = Field(default=30.0, ge=0, le=120)
    nback_blocks: int = Field(default=0, ge=0, le=100)
    n: int = Field(default=2, ge=1, le=9)
    items: int = Field(default=20, ge=4, le=500)
    item_s: float = Field(default=3.0, ge=1, le=10)
    rest_s: float = Field(default=15.0, ge=0, le=3600)
    retest_runs: int = Field(default=0, ge=0, le=50)

    @field_validator("measure_s")
    @classmethod
    def _long_enough(cls, seconds: float) -> float:
        if 0 < seconds < 4:
            raise ValueError("must be 0, or at least 4")
        return seconds


class Drive(Settings):
    task: Literal["indoor", "uroad", "fatigue"] = "indoor"
    agent: str = "fbcca"
    agent_options: dict[str, Any] = Field(default_factory=dict)
    model: str | None = None
    episodes: int = Field(default=1, ge=0, le=1000)
    time_limit_s: float = Field(default=600.0, ge=1, le=86_400)
    map: str = "six-rooms"
    goals: int = Field(default=1, ge=1, le=100)
    scene: _Text = "1"
    interface: str | None = None
    interface_options: dict[str, Any] = Field(default_factory=dict)
    view: Literal["first-person", "top-down"] = "first-person"
    body: Literal["pybullet", "kinematic", "serial"] = default_kind()  # type: ignore[assignment]
    stop_switch: bool = False


class Head(Settings):
    """Where the head's yaw comes from, for an agent that is steered by it."""

    kind: Literal["mouse", "lsl", "board"] = "mouse"
    stream: str | None = None
    channel: int = Field(default=3, ge=1, le=10_000)
    reading: Literal["angle", "rate"] = "angle"
    unit: Literal["deg", "rad"] = "deg"
    right_positive: bool = False

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        if (self.kind == "lsl") != bool(self.stream):
            raise ValueError('kind = "lsl" and the name of a stream belong together')
        if self.kind == "board" and self.channel > 3:
            raise ValueError("a gyroscope has channels 1 to 3")
        return self


class Chassis(Settings):
    """The serial body. No setting arms it."""

    port: str | None = None
    protocol: str | None = None
    file: str | None = None
    allow_no_timeout: bool = False


class SessionProtocol(Settings):
    """docs/sessions.md explains each key."""

    subject: _Text = "S01"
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
        if self.drive.body == "serial" and self.drive.task != "indoor":
            raise ValueError("a serial chassis can drive only the indoor task")
        if self.drive.stop_switch and self.drive.task != "indoor":
            raise ValueError("the stop switch belongs only with the indoor task")
        return self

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
        changes = {}
        for section, keys in _PATHS.items():
            for key in keys:
                typed = getattr(getattr(self, section), key)
                if typed and (key in ("path", "model") or typed.lower().endswith(".toml")):
                    changes[f"{section}.{key}"] = str(typed_path(typed, folder).absolute())
        return self.changed(changes)


def load_protocol(name: str | Path) -> SessionProtocol:
    """A shipped protocol by name, or a file. The paths in it start from its folder."""
    path = find_settings(name, "protocols", "protocol")
    return load_settings(SessionProtocol, path).anchored(path.parent)
