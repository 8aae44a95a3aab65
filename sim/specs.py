"""The sizes and limits of the chair and the car, which every kind of body shares."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class ChairSpec:
    """A differential-drive chair, whose pose is the centre of its drive axle.

    Its footprint is all within `radius_m` of the line from `rear_m` behind to `front_m` ahead.
    """

    wheel_radius_m: float = 0.17
    track_m: float = 0.54
    max_speed_mps: float = 1.0
    max_turn_radps: float = 1.0
    accel_mps2: float = 0.8
    brake_mps2: float = 1.6
    turn_accel_radps2: float = 2.5
    radius_m: float = 0.32
    rear_m: float = 0.08
    front_m: float = 0.20

    @property
    def reach_m(self) -> float:
        """The radius that the chair sweeps when it turns on the spot."""
        return self.radius_m + max(self.front_m, self.rear_m)

    @property
    def scale(self) -> float:
        """Its width as a share of the usual chair's, at most 1. Margins and steps shrink by it."""
        return min(self.radius_m / ChairSpec.radius_m, 1.0)

    def wheel_speeds(self, speed_mps: float, turn_radps: float) -> tuple[float, float]:
        """The left and right wheels' rates, in radians a second, that give this motion."""
        half = turn_radps * self.track_m / 2
        return (speed_mps - half) / self.wheel_radius_m, (speed_mps + half) / self.wheel_radius_m


@dataclass(frozen=True)
class CarSpec:
    """A front-steered car, whose pose is its centre of gravity, `centre_m` before the rear axle.

    `max_wheel_deg` is the lock of the steering wheel.
    """

    wheelbase_m: float = 2.7
    steering_ratio: float = 19.0
    max_wheel_deg: float = 540.0
    centre_m: float = 1.35
    track_m: float = 1.55
    wheel_radius_m: float = 0.32
    length_m: float = 4.4
    width_m: float = 1.8
    max_speed_mps: float = 30.0
    accel_mps2: float = 3.0
    brake_mps2: float = 6.0

    def curvature(self, wheel_deg: float) -> float:
        """One over the radius of the rear axle's path, left positive, within the lock."""
        wheel_deg = max(-self.max_wheel_deg, min(self.max_wheel_deg, wheel_deg))
        return math.tan(math.radians(wheel_deg / self.steering_ratio)) / self.wheelbase_m


CHAIR = ChairSpec()
CAR = CarSpec()
