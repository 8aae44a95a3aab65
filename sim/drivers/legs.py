"""Choosing the next straight leg, when the chair turns on the spot by any angle."""

import math
from typing import NamedTuple

from neurochair.eeg.gestures import STRAIGHT_DEG
from neurochair.sim.navigation import Route
from neurochair.sim.pose import Pose

_STEP_M, _SHORTEST_M, _LONGEST_M = 0.1, 0.3, 12.0
_OVERRUN_STEPS = 2  # left clear beyond the place to stop
_MARGIN_M, _AIM_RAD = 0.03, math.radians(2)
_COMMAND_S = 5.0
_LEAST_DEG = round(STRAIGHT_DEG) + 5  # so that the head is not taken to be facing forward
_TURNS_DEG = (*range(_LEAST_DEG, 76, 3), *range(80, 181, 10))


class Leg(NamedTuple):
    """How far to go, and how much nearer that brings the goal."""

    length_m: float
    gain_m: float


def straight_on(route: Route, pose: Pose) -> Leg:
    """Where best to stop on this heading, allowing for an aim that is a little off."""
    x, y, heading = pose
    terrain, cos, sin = route.terrain, math.cos(heading), math.sin(heading)
    now_m, room_m = route.cost_m(x, y), terrain.chair_gap_m(*pose)
    stops: list[Leg] = []
    best_m = -math.inf
    for step in range(1, round(_LONGEST_M / _STEP_M)):
        length_m = step * _STEP_M
        there = (x + length_m * cos, y + length_m * sin)
        needed_m = _MARGIN_M + _AIM_RAD * length_m
        if terrain.chair_gap_m(*there, heading) < min(needed_m, room_m - 0.04 + 0.1 * length_m):
            del stops[-_OVERRUN_STEPS:]
            break
        gain_m = now_m - route.cost_m(*there)
        if gain_m < best_m - 1.0:
            break
        best_m = max(best_m, gain_m)
        if length_m >= _SHORTEST_M:
            cramped_m = max(terrain.chair.front_m + 0.08 - terrain.gap_m(*there), 0.0)
            stops.append(Leg(length_m, gain_m - 6 * cramped_m))
    return max(stops, key=lambda leg: leg.gain_m - 0.2 * leg.length_m, default=Leg(0.0, -math.inf))


def best_turn_rad(route: Route, pose: Pose, speed_mps: float) -> float:
    """The turn, or 0 for none, after which a straight leg gains most for its time."""
    x, y, heading = pose
    gap = route.terrain.chair_gap_m

    def pace(turn_rad: float, scrapes: bool) -> float:
        leg = straight_on(route, Pose(x, y, heading + turn_rad))
        commands = 1 + math.ceil(abs(turn_rad) / math.radians(76)) + 4 * scrapes
        spent_s = leg.length_m / speed_mps + commands * _COMMAND_S
        return leg.gain_m / spent_s if leg.gain_m > 0 else leg.gain_m * spent_s

    options = [(pace(0.0, False), 0.0)]
    least_m = min(gap(*pose) - 0.02, 0.01)
    for side in (1, -1):
        scrapes = False
        for turn_rad in (side * math.radians(degrees) for degrees in _TURNS_DEG):
            scrapes = scrapes or gap(x, y, heading + turn_rad) < least_m
            options.append((pace(turn_rad, scrapes), turn_rad))
    best, turn_rad = max(options, key=lambda option: option[0])
    if best == -math.inf:
        return math.copysign(math.radians(30), route.bearing_rad(*pose, 0.5))
    return turn_rad
