"""What simulated and real bodies share: limits on commands, and dead reckoning."""

import math

from neurochair.sim.body import Drive, Pose
from neurochair.sim.specs import ChairSpec


def check_step(drive: Drive, dt_s: float) -> Drive:
    """`drive`, or a stop if any of it is not a finite number. Refuses a bad time step."""
    if not 0 < dt_s < math.inf:
        raise ValueError(f"A step must last longer than zero seconds, not {dt_s}.")
    return drive if math.isfinite(drive[0] + drive[1] + drive[2]) else Drive()


def advance(pose: Pose, distance_m: float, turn_rad: float, ahead_m: float = 0.0) -> Pose:
    """The pose after the axle, `ahead_m` behind it, rolls an arc. Wraps the heading to +-pi."""
    x, y, heading = pose
    half = turn_rad / 2
    swing = math.sin(half)
    forward, left = distance_m * swing / half if half else distance_m, 2 * ahead_m * swing
    cos, sin = math.cos(heading + half), math.sin(heading + half)
    heading = math.remainder(heading + turn_rad, math.tau)
    onward = x + forward * cos - left * sin, y + forward * sin + left * cos, heading
    return tuple.__new__(Pose, onward)  # half the time of Pose(), and a tick calls this often


class Ramp:
    """A rate that follows its target within `limit`, gaining at `accel` and losing at `brake`."""

    def __init__(self, limit: float, accel: float, brake: float) -> None:
        self.limit, self.accel, self.brake = limit, accel, brake
        self.value = 0.0

    def follow(self, target: float, dt_s: float) -> float:
        """Move `value` on by `dt_s`, and return its exact mean over that time."""
        value, limit = self.value, self.limit
        target = limit if target > limit else -limit if target < -limit else target
        area, left_s = 0.0, dt_s
        while value != target and left_s > 0:
            aim = 0.0 if value * target < 0 else target  # To reverse, brake to rest first.
            rate = self.accel if abs(aim) > abs(value) else self.brake
            spent_s = abs(aim - value) / rate
            if spent_s > left_s + 1e-12:
                aim, spent_s = value + math.copysign(rate * left_s, aim - value), left_s
            area, value, left_s = area + (value + aim) / 2 * spent_s, aim, left_s - spent_s
        self.value = value
        return value if left_s == dt_s else (area + value * left_s) / dt_s


class ChairRamps:
    """A chair's limits on speed, turn rate and their changes."""

    def __init__(self, spec: ChairSpec) -> None:
        self.speed = Ramp(spec.max_speed_mps, spec.accel_mps2, spec.brake_mps2)
        self.turn = Ramp(spec.max_turn_radps, spec.turn_accel_radps2, spec.turn_accel_radps2)

    def follow(self, drive: Drive, dt_s: float) -> tuple[float, float]:
        """The speed and turn rate to hold for the next `dt_s`."""
        return self.speed.follow(drive.speed_mps, dt_s), self.turn.follow(drive.turn_radps, dt_s)

    def stop(self) -> None:
        """Drop to rest at once."""
        self.speed.value = self.turn.value = 0.0


class Odometry:
    """The pose that two wheels on one axle count, of a point `ahead_m` before that axle."""

    def __init__(self, wheel_radius_m: float, track_m: float, ahead_m: float = 0.0) -> None:
        self._radius_m, self._track_m, self._ahead_m = wheel_radius_m, track_m, ahead_m
        self.reset()

    def reset(self, left_rad: float = 0.0, right_rad: float = 0.0) -> None:
        """Count from zero, with the wheels at these angles."""
        self.pose, self.angles_rad = Pose(), (left_rad, right_rad)

    def update(self, left_rad: float, right_rad: float) -> Pose:
        """Take the wheels' total angles, forward positive."""
        left_m = (left_rad - self.angles_rad[0]) * self._radius_m
        right_m = (right_rad - self.angles_rad[1]) * self._radius_m
        self.angles_rad = left_rad, right_rad
        turn_rad = (right_m - left_m) / self._track_m
        self.pose = advance(self.pose, (left_m + right_m) / 2, turn_rad, self._ahead_m)
        return self.pose
