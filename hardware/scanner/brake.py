"""How much of a wanted motion leaves room to stop before what the scanner sees."""

import math

import numpy as np

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.line import ChassisError
from neurochair.sim.specs import ChairSpec

REACTION_S = 0.4  # the age of a scan, the link and the motors' lag
BLIND_MPS = 0.1  # into a masked sector
INSIDE_M = 0.03  # An echo this deep in the footprint is no error of measurement.
_STEP_M = 0.01


def gaps_m(points: np.ndarray, spec: ChairSpec) -> np.ndarray:
    """The room between the footprint and each point, which is negative inside it."""
    return np.abs(points - np.clip(points.real, -spec.rear_m, spec.front_m)) - spec.radius_m


class Brake:
    """Slows a motion along its own arc. Motions are a speed in m/s and a turn rate in rad/s."""

    def __init__(self, chassis: Chassis) -> None:
        self._spec, self._margin_m = chassis.spec, chassis.lidar.margin_m
        self._place = complex(chassis.lidar.x_m, chassis.lidar.y_m)
        ahead, behind = chassis.lidar.masks(np.array([0.0, math.pi]))
        top_mps = self._spec.max_speed_mps
        self._forward_mps = min(top_mps, BLIND_MPS) if ahead else top_mps
        self._backward_mps = min(top_mps, BLIND_MPS) if behind else top_mps

    def check_clear(self, points: np.ndarray) -> None:
        """Raise `ChassisError` if the scanner sees something within the chassis's footprint."""
        if len(inside := points[gaps_m(points, self._spec) < -INSIDE_M]):
            degrees = np.angle(inside - self._place, deg=True)
            raise ChassisError(
                "The scanner sees something within the chassis's footprint, in directions such as "
                f"{degrees[len(degrees) // 2]:z.0f} degrees. Clear it away, or if it is part of "
                "the chassis, add it to lidar.masked_deg. Check the file's [footprint] too."
            )

    def allow(self, points: np.ndarray, wanted: Pair, present: Pair) -> tuple[Pair, bool]:
        """The motion to aim for, and whether an echo made it less than `wanted`."""
        top_radps = self._spec.max_turn_radps
        speed_mps = max(-self._backward_mps, min(self._forward_mps, wanted[0]))
        turn_radps = max(-top_radps, min(top_radps, wanted[1]))
        share = self._share(points, speed_mps, turn_radps)
        aim = share * speed_mps, share * turn_radps
        if not share and speed_mps:  # It may still turn away.
            aim = 0.0, turn_radps * self._share(points, 0.0, turn_radps)
        # The ramps keep the chassis near its present arc for a while, so that must be free too.
        if aim != present and self._share(points, *present, brake=1.0) < 0.8:
            return (0.0, 0.0), True
        return aim, share < 1

    def _share(
        self, points: np.ndarray, speed_mps: float, turn_radps: float, brake: float = 0.5
    ) -> float:
        """The share of this motion from which that share of the brakes stops in time."""
        spec, margin_m = self._spec, self._margin_m
        sweep_mps = abs(speed_mps) + abs(turn_radps) * spec.reach_m
        if sweep_mps < 1e-9:
            return 1.0
        halt_s = max(abs(speed_mps) / spec.brake_mps2, abs(turn_radps) / spec.turn_accel_radps2)
        halt_s /= brake
        way_m = sweep_mps * (REACTION_S + halt_s / 2) + _STEP_M
        gaps = gaps_m(points, spec)
        points, now_m = points[gaps < way_m + margin_m], gaps.min(initial=math.inf)
        if not len(points):
            return 1.0
        if now_m < -INSIDE_M:
            return 0.0
        # Within the margin it may slide along or leave, but never come nearer than half of it.
        least_m = min(margin_m, max(now_m - _STEP_M / 2, min(now_m - 1e-6, margin_m / 2)))
        step_s = _STEP_M / sweep_mps
        times_s = step_s * np.arange(1, math.ceil(way_m / _STEP_M) + 1)[:, None]
        turned = turn_radps * times_s
        places = speed_mps * times_s * np.sinc(turned / math.tau) * np.exp(0.5j * turned)
        blocked = gaps_m((points - places) * np.exp(-1j * turned), spec).min(axis=1) < least_m
        if not blocked.any():
            return 1.0
        free_s = step_s * int(blocked.argmax())
        return min(2 * free_s / (REACTION_S + math.sqrt(REACTION_S**2 + 2 * halt_s * free_s)), 1.0)
