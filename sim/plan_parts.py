"""The tables of a floor plan. docs/maps.md gives the format."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from neurochair.eeg.settings import Settings
from neurochair.sim.pose import Pose

MAX_SIDE_M = 200.0
MAX_ITEMS = 10_000  # of each kind, and of straight stretches of wall
MAX_MOVING = 1_000  # pedestrians, and doors that open and close


def _as_range(value: object) -> object:
    return (value, value) if type(value) in (int, float) else value


def _in_order(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("must give the shorter time first. Write decimals with a point")
    return span


Name = Annotated[str, Field(min_length=1, max_length=100)]
Thickness = Annotated[float, Field(ge=0.01, le=2.0)]
_Length = Annotated[float, Field(ge=0.01, le=MAX_SIDE_M)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Seconds = Annotated[float, Field(ge=0, le=86_400)]
_Span = Annotated[tuple[_Seconds, _Seconds], BeforeValidator(_as_range), AfterValidator(_in_order)]


class Wall(Settings):
    """A line through two or more points. Without a thickness it has the plan's."""

    points_m: tuple[tuple[float, float], ...] = Field(min_length=2, max_length=MAX_ITEMS)
    thickness_m: Thickness | None = None


class Door(Settings):
    """A gap, centred on this point, in the wall that passes through it.

    With `open_s` and `closed_s` it has two sliding leaves, which stay so for these times in turn.
    """

    x_m: float
    y_m: float
    width_m: _Length = 1.0
    open_s: Annotated[float, Field(ge=1, le=86_400)] | None = None
    closed_s: Annotated[float, Field(ge=1, le=86_400)] | None = None

    @model_validator(mode="after")
    def _both_times(self) -> Self:
        if (self.open_s is None) != (self.closed_s is None):
            raise ValueError("give both open_s and closed_s, or neither for a door that stays open")
        return self


class Obstacle(Settings):
    """A rectangle (`size_m`, turned by `heading_deg`) or a disc (`radius_m`), by its centre."""

    name: Name = "obstacle"
    x_m: float
    y_m: float
    size_m: tuple[_Length, _Length] | None = None
    radius_m: _Length | None = None
    heading_deg: float = 0.0

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.size_m is None) == (self.radius_m is None):
            raise ValueError("give either size_m for a rectangle or radius_m for a disc")
        return self


class Room(Settings):
    """A label, drawn at this point."""

    name: Name
    x_m: float
    y_m: float


class Start(Settings):
    """Where the centre of the chair's drive axle may begin."""

    name: Name
    x_m: float
    y_m: float
    heading_deg: float = 0.0

    @property
    def pose(self) -> Pose:
        """The same, as a body takes it."""
        return Pose(self.x_m, self.y_m, math.radians(self.heading_deg))


class Goal(Settings):
    """A destination, reached within `radius_m` of this point.

    With `heading_deg` the chair must face that way, to within `tolerance_deg`. With `stop` it must
    stand. `wait_s` is how long the person stays before the next goal. Goals with the same `skill`
    form one scored item. A goal that is not reached `within_s` of the one before is given up.
    """

    name: Name
    x_m: float
    y_m: float
    radius_m: _Length = 0.6
    heading_deg: float | None = None
    tolerance_deg: float = Field(default=20.0, ge=1, le=180)
    stop: bool = False
    wait_s: _Span | None = None
    skill: Name | None = None
    within_s: Annotated[float, Field(ge=1, le=86_400)] | None = None


class Errand(Settings):
    """Goals to visit in this order, from this start or from any."""

    start: Name | None = None
    goals: tuple[Name, ...] = Field(min_length=1, max_length=MAX_ITEMS)
    time_limit_s: Annotated[float, Field(ge=1, le=86_400)] | None = None


class Wait(Settings):
    """The person wants to stand for `duration_s`, once an episode with this `chance`.

    It begins when the chair is within `radius_m` of the place and the time `at_s` has come. Either
    may be left out.
    """

    x_m: float | None = None
    y_m: float | None = None
    radius_m: _Length = 1.0
    at_s: _Span | None = None
    duration_s: _Span = (10.0, 60.0)
    chance: _Share = 1.0

    @model_validator(mode="after")
    def _place_or_time(self) -> Self:
        if (self.x_m is None) != (self.y_m is None) or (self.x_m is None and self.at_s is None):
            raise ValueError("give a place by x_m and y_m, a time by at_s, or both")
        return self


class Pedestrian(Settings):
    """Someone who walks a route there and back, or round it if it ends where it begins.

    At each of its points they stop for `stop_s`, with `stop_chance`. They look where they are going
    for the share `attention` of the time, and otherwise make way for nobody.
    """

    route_m: tuple[tuple[float, float], ...] = Field(min_length=1, max_length=1000)
    speed_mps: float = Field(default=1.0, ge=0.05, le=2.5)
    radius_m: float = Field(default=0.25, ge=0.05, le=0.6)
    attention: _Share = 0.9
    stop_chance: _Share = 0.3
    stop_s: _Span = (2.0, 10.0)


class Generated(Settings):
    """Asks for a new floor of the plan's size in each episode, with so much life on it."""

    pedestrians: int = Field(default=0, ge=0, le=MAX_MOVING)
    waits: int = Field(default=0, ge=0, le=MAX_MOVING)
