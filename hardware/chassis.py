"""The chassis file: a real base's geometry, motors, encoders and limits."""

import math
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from neurochair.eeg.settings import Settings, find_settings, load_settings
from neurochair.eeg.toml_text import fold_key
from neurochair.sim.specs import CHAIR, ChairSpec

Pair = tuple[float, float]
"""A value for the left wheel and one for the right, or for the first motor and the second."""

# What ROS and the makers of motors call our keys. The nearest spelling would be the wrong key.
_OTHER_NAMES = {
    "track_m": "wheel_separation wheel_base wheelbase wheel_track wheel_distance base_width",
    "wheel_radius_m, which is half of it": "wheel_diameter",
    "counts_per_turn": "cpr ticks_per_rev counts_per_rev enc_counts_per_rev encoder_resolution",
}


class Wheel(Settings):
    """How one wheel is wired."""

    motor_reversed: bool = False  # a positive command rolls it backwards
    encoder_reversed: bool = False  # its count falls as it rolls forwards


class Limits(Settings):
    """What the body never asks the chassis to exceed."""

    speed_mps: float = Field(default=0.3, gt=0, le=3)
    turn_radps: float = Field(default=0.6, gt=0, le=6)
    accel_mps2: float = Field(default=CHAIR.accel_mps2, gt=0, le=10)
    brake_mps2: float = Field(default=CHAIR.brake_mps2, gt=0, le=10)
    turn_accel_radps2: float = Field(default=CHAIR.turn_accel_radps2, gt=0, le=30)


class Footprint(Settings):
    """All within `radius_m` of the line from `rear_m` behind the axle to `front_m` before it."""

    radius_m: float = Field(default=CHAIR.radius_m, ge=0.02, le=2)
    front_m: float = Field(default=CHAIR.front_m, ge=0, le=2)
    rear_m: float = Field(default=CHAIR.rear_m, ge=0, le=2)


_Degrees = Annotated[float, Field(ge=-360, le=360)]


class Mount(Settings):
    """A scanner, and where it sits. Angles run to the left from the chassis's straight ahead."""

    model: str | None = None
    baud: int | None = Field(default=None, ge=9600, le=4_000_000)  # default: the model's
    x_m: float = Field(default=0.0, ge=-2, le=2)  # before the axle's centre
    y_m: float = Field(default=0.0, ge=-2, le=2)  # to its left
    heading_deg: _Degrees = 0.0  # of the scanner's own zero
    upside_down: bool = False
    masked_deg: tuple[tuple[_Degrees, _Degrees], ...] = Field(default=(), max_length=64)
    margin_m: float = Field(default=0.05, ge=0.02, le=1)  # kept free round the footprint

    @model_validator(mode="after")
    def _sees_enough(self) -> Self:
        if any((last - first) % 360 == 0 for first, last in self.masked_deg):
            raise ValueError("a masked sector needs two different directions")
        if self.masks(np.radians(np.arange(360))).sum() > 270:
            raise ValueError(
                "masked_deg hides over three quarters of the circle. A sector runs leftwards "
                "from its first angle to its second, so the rear is [150, -150]"
            )
        return self

    def bearings_rad(self, clockwise_deg: np.ndarray) -> np.ndarray:
        """The directions on the chassis of the scanner's own angles."""
        return np.radians(self.heading_deg + clockwise_deg * (1 if self.upside_down else -1))

    def masks(self, bearings_rad: np.ndarray) -> np.ndarray:
        """Which of these directions, seen from the scanner, are masked."""
        hidden = np.zeros(np.shape(bearings_rad), bool)
        for first, last in self.masked_deg:
            hidden |= (np.degrees(bearings_rad) - first) % 360 <= (last - first) % 360
        return hidden


class Controller(Settings):
    """The motor controller's own settings."""

    baud: int | None = Field(default=None, ge=9600, le=4_000_000)  # default: the protocol's
    address: int = Field(default=128, ge=128, le=135)  # Sabertooth and RoboClaw
    has_timeout: bool = True  # false for a Sabertooth that lacks command 14


class Characters(Settings):
    """The byte that a one-character car takes for each move, as a character or a number."""

    forward: int = Field(default=ord("F"), ge=0, le=255)
    backward: int | None = Field(default=ord("B"), ge=0, le=255)  # "" if the car cannot reverse
    left: int = Field(default=ord("L"), ge=0, le=255)
    right: int = Field(default=ord("R"), ge=0, le=255)
    stop: int = Field(default=ord("S"), ge=0, le=255)

    @field_validator("*", mode="before")
    @classmethod
    def _code(cls, value: object, info: ValidationInfo) -> object:
        if not isinstance(value, str):
            return value
        if len(value) > 1 or not value.isascii() or not (value or info.field_name == "backward"):
            raise ValueError("give one ASCII character, or a number from 0 to 255")
        return ord(value) if value else None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        codes = [code for _, code in self if code is not None]
        if len(set(codes)) < len(codes):
            raise ValueError("two moves have the same character")
        return self


class Chassis(Settings):
    """A differential-drive base. docs/hardware.md explains each key."""

    wheel_radius_m: float = Field(ge=0.005, le=1)
    track_m: float = Field(ge=0.02, le=3)
    full_speed_mps: float = Field(ge=0.02, le=10)  # of a wheel's rim at full duty
    dead_band: float = Field(default=0.0, ge=0, le=0.9)  # the duty below which a wheel stands still
    counts_per_turn: float = Field(default=0, ge=0, le=1e6)  # of a wheel; 0 without encoders
    speed_control: bool = True  # whether the controller holds the speed by the encoders
    spin_radps: float | None = Field(default=None, gt=0, le=60)  # of a one-character car
    swap_sides: bool = False  # the first motor and encoder are on the right
    left: Wheel = Wheel()
    right: Wheel = Wheel()
    limits: Limits = Limits()
    footprint: Footprint = Footprint()
    lidar: Mount = Mount()
    controller: Controller = Controller()
    characters: Characters = Characters()

    @model_validator(mode="before")
    @classmethod
    def _by_our_names(cls, table: Any) -> Any:
        for typed in table if isinstance(table, dict) else ():
            for ours, others in _OTHER_NAMES.items():
                if fold_key(str(typed)).removesuffix("_m") in others.split():
                    raise ValueError(f"Unknown key {typed!r}. Give {ours}")
        return table

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        limits = self.limits
        if max(limits.speed_mps, limits.turn_radps * self.track_m / 2) > self.full_speed_mps:
            raise ValueError("the limits ask more of a wheel than full_speed_mps: lower them")
        return self

    @property
    def spec(self) -> ChairSpec:
        """The sizes and limits, as the simulation takes them."""
        limits = self.limits.model_dump()
        limits["max_speed_mps"] = limits.pop("speed_mps")
        limits["max_turn_radps"] = limits.pop("turn_radps")
        return ChairSpec(self.wheel_radius_m, self.track_m, **limits, **dict(self.footprint))

    @property
    def counts_per_m(self) -> float:
        return self.counts_per_turn / (math.tau * self.wheel_radius_m)

    def wheel_speeds(self, speed_mps: float, turn_radps: float) -> Pair:
        """The speeds of the left and right rim."""
        half_mps = turn_radps * self.track_m / 2
        return speed_mps - half_mps, speed_mps + half_mps

    def to_motors(self, wheels: Pair) -> Pair:
        """Values for the left and right wheel, in the order and sense of the motors."""
        return self._swap(self._flip(wheels, "motor_reversed"))

    def from_motors(self, motors: Pair) -> Pair:
        return self._flip(self._swap(motors), "motor_reversed")

    def to_counts(self, travel_m: Pair) -> Pair:
        """What the first and second encoder count while the wheels roll `travel_m`."""
        first, second = self._swap(self._flip(travel_m, "encoder_reversed"))
        return first * self.counts_per_m, second * self.counts_per_m

    def from_counts(self, counts: Pair) -> Pair:
        left, right = self._flip(self._swap(counts), "encoder_reversed")
        return left / self.counts_per_m, right / self.counts_per_m

    def duty(self, speed_mps: float) -> float:
        """The duty, -1 to 1, that gives this speed without speed control."""
        share = min(abs(speed_mps) / self.full_speed_mps, 1.0)
        duty = self.dead_band + share * (1 - self.dead_band)
        return math.copysign(duty, speed_mps) if speed_mps else 0.0

    def speed_mps(self, duty: float) -> float:
        """The inverse of `duty`."""
        share = max(abs(duty) - self.dead_band, 0.0) / (1 - self.dead_band)
        return math.copysign(share * self.full_speed_mps, duty)

    def _swap(self, pair: Pair) -> Pair:
        return (pair[1], pair[0]) if self.swap_sides else pair

    def _flip(self, pair: Pair, key: str) -> Pair:
        left, right = (-1 if getattr(wheel, key) else 1 for wheel in (self.left, self.right))
        return pair[0] * left, pair[1] * right


def load_chassis(chassis: Chassis | str | Path) -> Chassis:
    """A shipped chassis by name, or the user's file."""
    if isinstance(chassis, Chassis):
        return chassis
    return load_settings(Chassis, find_settings(chassis, "chassis", "chassis"))
