"""Straight ways through what the lidar sees: the best one ahead, and openings to the side.

A lane is a line that the axle could follow. Points are given in the frame of its direction, with
the chair at the origin, and a lane by its offset to the left.
"""

import math
from typing import NamedTuple

import numpy as np

from neurochair.eeg.compiled import kernel

SIGHT_M = 3.4  # no lane is followed farther
SPARE_M = 0.055  # on each side of the chair, for a lane to count as free
COMFORT_M = 0.45  # more room than this is not sought
_OPEN_M = 2.2  # a lane that is free this far is never left for a longer one
_GAIN_M = 1.2  # and a shorter one only for this much more, so that the chair can dock at a table
_STEP_M = 0.04
_AHEAD = _STEP_M * np.arange(-23, 24)
_ASIDE = _STEP_M * np.arange(-30, 51)  # along the way that the chair goes
_ABREAST = 30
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


@kernel("f8[:], f8[:], f8, f8[::1], f8, f8, f8[:, ::1]")
def _sweep(
    x: np.ndarray,
    y: np.ndarray,
    from_m: float,
    offsets: np.ndarray,
    within_m: float,
    radius_m: float,
    lanes: np.ndarray,
) -> None:
    """Fill `lanes` with how far a disc gets along each, and with the room beside its first 2 m.

    Only the points count that are beyond `from_m`, and within `within_m` of the middle lane.
    """
    middle_m, wide_m = offsets[len(offsets) // 2], radius_m + SPARE_M
    for k in range(len(offsets)):
        lanes[0, k], lanes[1, k] = SIGHT_M, radius_m + COMFORT_M
    for n in range(len(x)):
        ahead_m, left_m = x[n], y[n]
        if ahead_m > from_m and abs(left_m - middle_m) < within_m:
            for k in range(len(offsets)):
                across = wide_m**2 - (left_m - offsets[k]) ** 2
                chord = math.sqrt(abs(across))
                stops = (across > 0) & (ahead_m > -chord) & (ahead_m - chord < lanes[0, k])
                lanes[0, k] = ahead_m - chord if stops else lanes[0, k]
    for n in range(len(x)):
        ahead_m, left_m = x[n], y[n]
        if from_m < ahead_m < 2.0 and abs(left_m - middle_m) < within_m:
            for k in range(len(offsets)):
                aside_m = abs(left_m - offsets[k])
                narrows = (ahead_m < lanes[0, k]) & (aside_m < lanes[1, k])
                lanes[1, k] = aside_m if narrows else lanes[1, k]


def run_m(points: np.ndarray, radius_m: float) -> float:
    """How far the chair gets straight on. What is already beside it does not count."""
    lanes = np.empty((2, 1))
    _sweep(points.real, points.imag, radius_m / 2, np.zeros(1), math.inf, radius_m - 0.03, lanes)
    return lanes.item(0)


def best_lane(points: np.ndarray, radius_m: float, held_m: float) -> Lane:
    """The lane that leads on with room to spare, and is near the one at the offset `held_m`."""
    offsets, lanes = _AHEAD + min(max(held_m, -0.6), 0.6) / 2, np.empty((2, len(_AHEAD)))
    _sweep(points.real, points.imag, -0.4, offsets, 1.7, radius_m, lanes)
    best = _best(offsets, lanes, held_m)
    return Lane(offsets.item(best), lanes.item(0, best))


@kernel("f8[::1], f8[:, ::1], f8")
def _best(offsets: np.ndarray, lanes: np.ndarray, held_m: float) -> int:
    here = held = 0
    for k in range(len(offsets)):
        here = k if abs(offsets[k]) < abs(offsets[here]) else here
        held = k if abs(offsets[k] - held_m) < abs(offsets[held] - held_m) else held
    held_run_m = lanes[0, held] if lanes[0, held] < _OPEN_M else _OPEN_M
    worth_m = _OPEN_M if held_run_m == _OPEN_M else held_run_m + _GAIN_M
    best, most = here, -math.inf
    for k in range(len(offsets)):
        run_m, room_m = lanes[0, k], lanes[1, k]
        # No lane beyond a wall can be reached. The chair may itself be a little too near one.
        if run_m < 0.05 and abs(k - here) > 3:
            if k > here:
                break
            most = -math.inf
            continue
        score = 1.2 * room_m - 0.35 * abs(offsets[k] - held_m)
        score += 1.5 * (run_m >= worth_m) - 2.0 * (run_m < held_run_m - 0.25 or run_m < 0)
        if score > most:
            best, most = k, score
    return best


def look_aside(
    points: np.ndarray, side: int, radius_m: float, from_m: float, reach_m: float
) -> Side:
    """Look at right angles to the left (1) or right (-1), from between these distances ahead."""
    lanes = np.empty((2, len(_ASIDE)))
    _sweep(side * points.imag, points.real, 0.0, _ASIDE, 2.0, radius_m, lanes)
    runs = lanes[0]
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
    return width_m(points, 0.3, 1.8, offset_m) < 1.4


@kernel("c16[::1], f8, f8, f8")
def width_m(points: np.ndarray, from_m: float, to_m: float, offset_m: float) -> float:
    """The gap that the lane at this offset has, between these distances ahead."""
    left_m = right_m = 9.0
    for point in points:
        if from_m < point.real < to_m:
            aside_m = point.imag - offset_m
            left_m = aside_m if 0 < aside_m < left_m else left_m
            right_m = -aside_m if 0 < -aside_m < right_m else right_m
    return left_m + right_m


def is_wall(points: np.ndarray, at_m: float) -> bool:
    """Whether what lies this far ahead spans the lane, as neither a person nor a post does."""
    across = points.imag[np.abs(points.real - at_m) < 0.2]
    return all(((side * across > 0.3) & (side * across < 0.6)).any() for side in (1, -1))


def last_room_m(points: np.ndarray, lane: Lane, stop_m: float, wanted_m: float) -> float:
    """The farthest place of a lane, up to `stop_m`, that is this wide; `stop_m` if none is."""
    for at_m in np.arange(stop_m, -0.15, -0.1).tolist():
        if width_m(points, at_m - 0.35, at_m + 0.35, lane.offset_m) > wanted_m:
            return at_m
    return stop_m
