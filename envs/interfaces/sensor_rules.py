"""The three rules of automatic mode (Geng, Gan and Hu 2010, section 3.2), from one lidar scan.

Points are complex numbers in the chair's frame: the real part ahead, the imaginary to the left.
"""

import cmath
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from neurochair.sim.bodies import CHAIR

SENSED_M = 1.8  # the local area; whatever is farther off does not count
LANE_M = CHAIR.radius_m + 0.05  # half the width of the strip that must be clear
STANDOFF_M = CHAIR.radius_m + 0.09  # from the centre of the chair's front to where it stops
SQUARE_RAD = math.radians(12)  # what counts as "around 90 degrees"
CORNER_M = 0.4  # a second wall this near along the first makes a corner
_HORIZON_M = SENSED_M - CHAIR.front_m - STANDOFF_M
_JOINED_M = 0.25  # neighbouring points this close lie on one surface
_NUDGE_RAD = math.radians(1.5)


class _Contact(NamedTuple):
    """The way that is free, the beam that ends it, and the bearing into the surface there."""

    free_m: float
    beam: int
    normal_rad: float


def free_m(lidar: np.ndarray) -> float:
    """How far the chair may go straight on before a rule must act, as far as it can sense."""
    return min(float(_gaps_m(_points(lidar) - CHAIR.front_m).min()), _HORIZON_M)


def way_on_rad(lidar: np.ndarray) -> float | None:
    """The turn to the left that the obstacle ahead calls for, or None to hand over."""
    points = _points(lidar)
    ahead = _contact(points, 0.0)
    if ahead is None:
        return 0.0
    away = -1 if ahead.normal_rad > 0 else 1
    square = abs(ahead.normal_rad) <= SQUARE_RAD
    sides = (away, -away) if square else (away,)
    walls = {side: wall for side in sides if (wall := _second_wall(points, ahead, side))}
    if not walls:  # obstacle rules 2 and 1
        return None if square else _along(points, ahead, away)
    if len(walls) == 2:  # a dead end
        return None
    # The corner rule. The chair came along the wall that it faces less, and leaves by the other.
    ((side, wall),) = walls.items()
    if abs(wall.normal_rad) < abs(ahead.normal_rad):
        return _along(points, wall, side)
    return _along(points, ahead, -side)


@cache
def _rays(beams: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.arange(beams) / beams)


def _points(lidar: np.ndarray) -> np.ndarray:
    """Where each beam ends. Those beyond the local area, and blind ones, end far away."""
    return np.where((lidar > SENSED_M) | (lidar <= 0), 100.0, lidar) * _rays(len(lidar))


def _gaps_m(points: np.ndarray) -> np.ndarray:
    """How far the front, at the origin, can advance before each point is at the standoff."""
    aside = np.minimum(np.abs(points.imag), LANE_M)
    gaps = points.real - np.sqrt(STANDOFF_M**2 - aside * aside)
    return np.where((aside < LANE_M) & (points.real > 0), gaps, np.inf)


def _contact(points: np.ndarray, turn_rad: float) -> _Contact | None:
    """What the chair would meet first after this turn."""
    seen = points * cmath.rect(1.0, -turn_rad) - CHAIR.front_m
    gaps = _gaps_m(seen)
    beam = int(gaps.argmin())
    if gaps[beam] > _HORIZON_M:
        return None
    nearest = _nearest((seen - max(gaps[beam], 0.0)).tolist(), beam)
    return _Contact(float(gaps[beam]), beam, turn_rad + cmath.phase(nearest))


def _nearest(points: list[complex], beam: int) -> complex:
    """The place nearest the origin on the surface that `beam` meets. The tangent is across it."""
    best = points[beam]
    for step in (1, -1):
        for k in range(beam, beam + step * len(points) // 4, step):
            start = points[k % len(points)]
            edge = points[(k + step) % len(points)] - start
            if not 0 < abs(edge) < _JOINED_M:
                break
            share = min(max((-start / edge).real, 0.0), 1.0)
            best = min(best, start + share * edge, key=abs)
            if share < 1:
                break
    return best


def _along(points: np.ndarray, wall: _Contact, side: int) -> float:
    """The turn to `side` onto the wall's tangent, and on until the chair is clear of that wall."""
    turn_rad = wall.normal_rad + side * (math.pi / 2 + _NUDGE_RAD)
    for _ in range(10):
        met = _contact(points, turn_rad)
        if met is None or met.free_m > 0.1 or side * (met.normal_rad - turn_rad) > -math.pi / 4:
            break
        turn_rad += 2 * side * _NUDGE_RAD
    return turn_rad


def _second_wall(points: np.ndarray, first: _Contact, side: int) -> _Contact | None:
    """The wall that forms a corner with the first on this side, with no way out between them."""
    wall = _contact(points, first.normal_rad + side * (math.pi / 2 + _NUDGE_RAD))
    if wall is None or wall.free_m > CORNER_M:
        return None
    if side * (wall.normal_rad - first.normal_rad) < math.pi / 4:
        return None
    beams = first.beam + side * np.arange(side * (wall.beam - first.beam) % len(points) + 1)
    openings_m = np.abs(np.diff(points[beams % len(points)]))
    return None if (openings_m > 2 * CHAIR.radius_m).any() else wall
