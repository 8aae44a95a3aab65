"""A rough sense of how long the goal is from each place, for a chair that is hard to stop.

The shortest way is a poor guide to that. Beside a door is a bad place to be, since no straight
ride leads through it, and the wall opposite the door is a good one.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from neurochair.sim.navigation import Route, Terrain

ON_GOAL_M = 0.45
_FINE_M = 0.05
_PER_CELL = 5
_CELL_M = _PER_CELL * _FINE_M
_HEADINGS = 36
_REACH_M = 8.0
_MOST_RIDES = 14  # from farther off, the shortest way has to do


class Pace(NamedTuple):
    """How a person gets on with the system.

    soonest_s: no stop comes sooner than this after a start.
    wait_s: the mean wait for a switch, beyond that.
    start_s: turning to a new heading and getting under way.
    """

    speed_mps: float
    soonest_s: float
    wait_s: float
    start_s: float


class _Lines(NamedTuple):
    """Straight rides from every free cell. `cells` is (steps, headings, starts)."""

    nearest: np.ndarray  # the free cell for each cell of the floor
    centres: np.ndarray
    cells: np.ndarray
    steps: np.ndarray  # before a wall ends each ride


@lru_cache(maxsize=2)
def _lines(terrain: Terrain) -> _Lines:
    gap_m = terrain.plan.clearance_grid(_FINE_M) - terrain.chair.radius_m
    free = gap_m[_PER_CELL // 2 :: _PER_CELL, _PER_CELL // 2 :: _PER_CELL] > 0
    numbers = np.maximum(np.cumsum(free).reshape(free.shape) - 1, 0).astype(np.int32)
    nearest = numbers[tuple(distance_transform_edt(~free, return_indices=True)[1])]
    centres = (np.argwhere(free) + 0.5) @ [_CELL_M, 1j * _CELL_M]
    ways = np.exp(2j * np.pi * np.arange(_HEADINGS) / _HEADINGS)[:, None]
    cells = [np.tile(np.arange(len(centres), dtype=np.int32), (_HEADINGS, 1))]
    going = np.ones(cells[0].shape, bool)
    steps = np.zeros(going.shape, int)
    for step in range(1, round(_REACH_M / _CELL_M) + 1):
        places = centres + step * _CELL_M * ways
        for ahead_m in (terrain.chair.front_m - _CELL_M / 2, terrain.chair.front_m):
            going &= _look_up(gap_m, places + ahead_m * ways, _FINE_M) > 0
        steps += going
        cells.append(np.where(going, _look_up(nearest, places, _CELL_M), cells[-1]))
    return _Lines(nearest, centres, np.array(cells), steps)


def _look_up(grid: np.ndarray, places: np.ndarray, cell_m: float) -> np.ndarray:
    at = (places.real / cell_m).astype(int), (places.imag / cell_m).astype(int)
    return grid.take(np.ravel_multi_index(at, grid.shape, mode="clip"))


@lru_cache(maxsize=48)
def _seconds(route: Route, pace: Pace) -> np.ndarray:
    """For each cell of the floor, by value iteration over straight rides and chance stops."""
    nearest, centres, cells, steps = _lines(route.terrain)
    step_s = _CELL_M / pace.speed_mps
    chance, soonest = -math.expm1(-step_s / pace.wait_s), round(pace.soonest_s / step_s)
    on_goal = np.abs(centres - complex(*route.goal)) < ON_GOAL_M
    arrives = on_goal[cells].any(axis=0)
    arrival_s = np.where(arrives, step_s * on_goal[cells].argmax(axis=0), np.inf)
    way_m = np.minimum([route.cost_m(c.real, c.imag) for c in centres.tolist()], 1e4)
    seconds = (pace.start_s * (2 + way_m)).astype(np.float32)
    for _ in range(_MOST_RIDES):
        # A wall ends a ride or holds it up; a slow switch may miss even that chance.
        expected = seconds[cells[-1]] + np.float32(pace.wait_s)
        for step in reversed(range(len(cells) - 1)):
            expected += np.float32(step_s) * (step < steps)
            if step >= soonest:
                expected += (
                    np.float32(chance)
                    * (step < steps)
                    * np.minimum(seconds[cells[step]] - expected, 0)
                )
        # Turns come in steps, so only every other heading can be had, and one cannot say which.
        best = np.minimum(expected, arrival_s).reshape(-1, 2, len(centres)).min(axis=0)
        before, seconds = seconds, np.minimum(seconds, pace.start_s + best.mean(axis=0), dtype="f4")
        if (before - seconds).max() < pace.start_s / 4:
            break
    return seconds[nearest]


def seconds_to_go(route: Route, pace: Pace, places: np.ndarray) -> np.ndarray:
    """The time to the goal from a standstill at each of these places, given as x + iy."""
    return _look_up(_seconds(route, pace), places, _CELL_M)
