"""Where automatic mode will take the chair, as someone who knows its rules can picture it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from neurochair.sim.bodies.motion import advance
from neurochair.sim.lidar import Lidar
from neurochair.sim.pose import Pose
from neurochair.sim.specs import CHAIR

ARRIVED_M = 0.02  # with no more room than this, a rule acts
MOST_TURNS = 4  # on one spot, before automatic mode gives up and hands over
SAMPLE_S = 0.25
_PAUSE_S = 0.8  # lost in braking for a turn, and in settling after it


class Ride(NamedTuple):
    """`places` are x + iy, one every `SAMPLE_S`. If it `ends`, the rules hand over there."""

    places: np.ndarray
    ends: bool


class AutomaticMode(NamedTuple):
    """The rules, as functions of a lidar scan, and the pace at which they are carried out."""

    free_m: Callable[[np.ndarray], float]
    way_on_rad: Callable[[np.ndarray], float | None]
    speed_mps: float
    turn_radps: float
    accel_mps2: float = CHAIR.accel_mps2

    def ride(self, lidar: Lidar, pose: Pose, speed_mps: float, duration_s: float) -> Ride:
        """Jumps from one use of a rule to the next, which is far quicker than ticking along."""
        times_s, places = [0.0], [complex(*pose[:2])]
        time_s, turns, ends = 0.0, 0, False
        while time_s < duration_s and not ends:
            scan = lidar.scan(pose)
            if (free_m := self.free_m(scan)) > ARRIVED_M:
                if speed_mps < self.speed_mps:
                    free_m = min(free_m, 0.25)
                reached_mps = math.sqrt(speed_mps**2 + 2 * self.accel_mps2 * free_m)
                reached_mps = min(reached_mps, self.speed_mps)
                time_s += 2 * free_m / (speed_mps + reached_mps)
                pose, speed_mps = advance(pose, free_m, 0.0), reached_mps
                turns = 0 if free_m > 0.1 else turns
            elif turns == MOST_TURNS or (turn_rad := self.way_on_rad(scan)) is None:
                time_s, ends = time_s + SAMPLE_S, True
            else:
                time_s += abs(turn_rad) / self.turn_radps + _PAUSE_S
                pose, speed_mps, turns = advance(pose, 0.0, turn_rad), 0.0, turns + 1
            times_s.append(time_s)
            places.append(complex(*pose[:2]))
        return Ride(np.interp(np.arange(0.0, time_s + 1e-9, SAMPLE_S), times_s, places), ends)
