"""Straight ways through what the lidar sees: the best one ahead, and openings to the side.

A lane is a line that the axle could follow. Points are given in the frame of its direction, with
the chair at the origin, and a lane by its offset to the left.
"""

from typing import NamedTuple

import numpy as np

SIGHT_M = 3.4  # no lane is followed farther
SPARE_M = 0.055  # on each side of the chair, for a lane to count as free
COMFORT_M = 0.45  # more room than this is not sought
_OPEN_M = 2.2  # a lane that is free this far is never left for a longer one
_GAIN_M = 1.2  # and a shorter one only for this much more, so that the chair can dock at a table
_STEP_M = 0.04
_AHEAD = (_STEP_M * np.arange(-23, 24)).astype(np.float32)
_ASIDE = (_STEP_M * np.arange(-30, 51)).astype(np.float32)  # along the way that the chair goes
_HERE, _ABREAST = 23, 30
_BEFORE_M = 1.5  # from farther before it, an opening is seen too aslant


class Lane(NamedTuple):
    offset_m: float
    run_m: float  # how far the axle gets


class Side(NamedTuple):
    """What lies to one side.

    run_m: how far the chair gets straight that way.
    opening_m: how far ahead the middle of the nearest way through is, if there is one.
    framed: whether that has a wall on both sides, as a doorway has.
    """

    run_m: float
    opening_m: float | None
    framed: bool


def _runs_m(x: np.ndarray, aside: np.ndarray, radius_m: float) -> np.ndarray:
    """How far a disc gets along each lane. `aside` is (lanes, points)."""
    across = (radius_m + SPARE_M) ** 2 - aside * aside
    chord = np.sqrt(np.maximum(across, 0))
    return np.where((across > 0) & (x > -chord), x - chord, SIGHT_M).min(axis=1, initial=SIGHT_M)


def run_m(points: np.ndarray, radius_m: float) -> float:
    """How far the chair gets straight on. What is already beside it does not count."""
    points = points[points.real > radius_m / 2]
    return float(_runs_m(points.real, points.imag[None], radius_m - 0.03)[0])


def best_lane(points: np.ndarray, radius_m: float, held_m: float) -> Lane:
    """The lane that leads on with room to spare, and is near the one at the offset `held_m`."""
    offsets = _AHEAD + np.float32(min(max(held_m, -0.6), 0.6) / 2)
    points = points[(points.real > -0.4) & (np.abs(points.imag - offsets[_HERE]) < 1.7)]
    x, aside = points.real.copy(), np.abs(points.imag - offsets[:, None])
    runs = _runs_m(x, aside, radius_m)
    before_end = x < np.minimum(runs, 2.0)[:, None]
    room = np.where(before_end, aside, np.inf).min(axis=1, initial=radius_m + COMFORT_M)
    away, here = np.abs(offsets - held_m), int(np.abs(offsets).argmin())
    held_run_m = min(float(runs[away.argmin()]), _OPEN_M)
    score = 1.2 * room - 0.35 * away - 2.0 * (runs < max(held_run_m - 0.25, 0.0))
    score += 1.5 * (runs >= (_OPEN_M if held_run_m == _OPEN_M else held_run_m + _GAIN_M))
    # No lane beyond a wall can be reached. The chair may itself be a little too near one.
    walled = (runs < 0.05).tobytes()
    first, end = walled.rfind(1, 0, max(here - 3, 0)) + 1, (walled + b"\1" * 5).find(1, here + 4)
    best = first + score[first:end].argmax()
    return Lane(float(offsets[best]), float(runs[best]))


def look_aside(
    points: np.ndarray, side: int, radius_m: float, from_m: float, reach_m: float
) -> Side:
    """Look at right angles to the left (1) or right (-1), from between these distances ahead."""
    points = points[(side * points.imag > 0) & (np.abs(points.real - 0.4) < 2.0)]
    runs = _runs_m(side * points.imag, points.real - _ASIDE[:, None], radius_m)
    through = runs >= max(min(float(runs[: _ABREAST + 20].min()), 1.4) + 1.1, 1.5)
    edges = np.flatnonzero(np.diff(through, prepend=False, append=False)).tolist()
    openings = []
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        low_m, high_m = float(_ASIDE[first]), float(_ASIDE[end - 1])
        inset_m = min((high_m - low_m) / 2, COMFORT_M)
        at_m = min(max(0.4, low_m + inset_m), high_m - inset_m)
        leaving = first == 0 and high_m < (0.5 if reach_m > 1.5 else -0.1)  # a room, by its door
        if not leaving and from_m <= at_m <= min(_BEFORE_M, max(reach_m, 0.1)):
            openings.append((abs(at_m - 0.5), at_m, first > 0 and end < len(runs)))
    _, opening_m, framed = min(openings, default=(0.0, None, False))
    return Side(float(runs[_ABREAST]), opening_m, framed)


def doorway_ahead(points: np.ndarray, offset_m: float) -> bool:
    """Whether the lane at this offset is about to pass between two things close to it."""
    aside = points.imag[(points.real > 0.3) & (points.real < 1.8)] - offset_m
    return bool(aside[aside > 0].min(initial=9) - aside[aside < 0].max(initial=-9) < 1.4)


def is_wall(points: np.ndarray, at_m: float) -> bool:
    """Whether what lies this far ahead spans the lane, as neither a person nor a post does."""
    across = points.imag[np.abs(points.real - at_m) < 0.2]
    return all(((side * across > 0.3) & (side * across < 0.6)).any() for side in (1, -1))


def last_room_m(points: np.ndarray, lane: Lane, stop_m: float, width_m: float) -> float:
    """The farthest place of a lane, up to `stop_m`, that is this wide; `stop_m` if none is."""
    stations_m = np.arange(stop_m, -0.15, -0.1)
    aside = np.where(
        np.abs(points.real - stations_m[:, None]) < 0.35, points.imag - lane.offset_m, 9
    )
    left_m = np.where(aside > 0, aside, 9).min(axis=1, initial=9)
    right_m = np.where(aside < 0, -aside, 9).min(axis=1, initial=9)
    roomy_m = stations_m[left_m + right_m > width_m]
    return float(roomy_m[0]) if len(roomy_m) else stop_m
