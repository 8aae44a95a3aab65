"""The tables of a protocol file. docs/sessions.md and docs/live-eeg.md explain each key."""

import re
import unicodedata
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from neurochair.eeg.readers.signals import unit_named
from neurochair.eeg.settings import Settings
from neurochair.sim.bodies import default_kind

Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
_Unit = Annotated[
    Literal["V", "mV", "uV", "nV"],
    BeforeValidator(lambda value: unit_named(value) or value if isinstance(value, str) else value),
]
_Pixels = Annotated[int, Field(ge=270, le=16_000)]
_Angle = Annotated[float, Field(ge=0.2, le=60)]
_Angles = Annotated[
    tuple[_Angle, _Angle],
    BeforeValidator(lambda value: (value, value) if type(value) in (int, float) else value),
]
_View = Literal["first-person", "chase", "top-down"]
VIEWS: tuple[str, ...] = get_args(_View)
PRACTICE = "practice"


def _folder_name(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    if not re.fullmatch(r"\w[\w +-]{0,39}", name):
        raise ValueError("names a folder, so give it 1 to 40 letters, digits, spaces, +, - or _")
    return name


_Name = Annotated[Text, AfterValidator(_folder_name)]


class Source(Settings):
    """Where the EEG comes from."""

    kind: Literal["synthetic", "lsl", "brainflow", "file"] = "synthetic"
    subject: Text | None = None
    stream: str | None = None
    source_id: Text | None = None
    markers: str | None = None
    board: Text | None = None
    board_options: dict[str, str | int] = Field(default_factory=dict)
    impedance_commands: tuple[str, ...] | None = Field(default=None, min_length=2, max_length=8)
    path: str | None = None
    channels: tuple[str, ...] | None = None
    photodiode: Text | None = None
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
    monitor: int | None = Field(default=None, ge=1, le=16)
    size: tuple[_Pixels, _Pixels] = (1280, 720)
    operator: bool = False
    show_decoder: bool = True
    show_map: bool = True
    show_fatigue: bool = False
    fixation: bool = True
    target_deg: _Angles | None = None
    distance_cm: float | None = Field(default=None, ge=10, le=1000)
    width_cm: float | None = Field(default=None, ge=5, le=1000)
    photodiode: bool = False

    @model_validator(mode="after")
    def _measured(self) -> Self:
        if self.target_deg and not (self.distance_cm and self.width_cm):
            raise ValueError(
                "target_deg needs distance_cm, from the eyes to the monitor, and width_cm, the "
                "width of the monitor's picture"
            )
        return self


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
    assist: bool | None = None
    model: str | None = None
    pool: str | None = None  # a dataset whose people also teach the decoder
    episodes: int = Field(default=1, ge=0, le=1000)
    time_limit_s: float = Field(default=600.0, ge=1, le=86_400)
    map: str = "six-rooms"
    goals: int = Field(default=1, ge=1, le=100)
    scene: Text = "1"
    interface: str | None = None
    interface_options: dict[str, Any] = Field(default_factory=dict)
    view: _View = "first-person"
    body: Literal["pybullet", "kinematic", "serial"] = default_kind()  # type: ignore[assignment]
    stop_switch: bool = False


class Condition(Settings):
    """One way to drive. What it leaves out is as under [drive]."""

    name: _Name
    agent: str | None = None
    agent_options: dict[str, Any] | None = None
    assist: bool | None = None
    model: str | None = None
    interface: str | None = None
    interface_options: dict[str, Any] | None = None
    map: str | None = None
    scene: Text | None = None
    view: _View | None = None

    @field_validator("name")
    @classmethod
    def _free(cls, name: str) -> str:
        if name.lower() in (PRACTICE, "calibration"):
            raise ValueError(f"{name} is a step of every session. Choose another name")
        return name


class Study(Settings):
    """What surrounds the conditions. `order` is a row of the Latin square, counted from 1."""

    name: _Name = "study"
    practice_s: float = Field(default=60.0, ge=0, le=3600)
    break_s: float = Field(default=60.0, ge=0, le=3600)
    questionnaires: bool = True
    order: int | None = Field(default=None, ge=1)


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
    lidar: str | None = None
    lidar_model: str | None = None
    lidar_only: bool = False
    scale: float | None = Field(default=None, ge=0.001, le=1)
