"""Getting out of a place, such as a doorway, that is too tight to turn in."""

import math

import numpy as np

from neurochair.agents.assist.guard import MARGIN_M
from neurochair.agents.assist.outline import Outline
from neurochair.agents.assist.surroundings import Surroundings

_TURNS_RAD = np.radians(np.arange(0, 181, 5))
_LEAST_RUN_M, _LONGEST_M, _LONGEST_TICKS = 0.45, 1.5, 80
_SPEED_MPS = 0.25


def cramped(points: np.ndarray, outline: Outline) -> bool:
    """Whether the chair lacks the room to turn all the way round."""
    reach_m = outline.radius_m + max(outline.front_m, outline.rear_m)
    return bool(np.abs(points).min(initial=math.inf) < reach_m + 1.5 * MARGIN_M)


class Escape:
    """A short move to where there is room: forwards if any way is free, or else backwards.

    The guard allows the second only where the lidar sees behind the chair.
    """

    def __init__(self, around: Surroundings, outline: Outline, wanted_rad: float) -> None:
        self._around, self._outline, self._from = around, outline, around.place
        self._ticks, self._gear = 0, 1
        if (turn_rad := self._way_out(around.points, wanted_rad)) is None:
            self._gear, turn_rad = -1, self._way_out(-around.points, 0.0)
        self._heading_rad = around.heading_rad + (turn_rad or 0.0)

    def _way_out(self, points: np.ndarray, wanted_rad: float) -> float | None:
        """The turn that there is room for, after which the chair can go on most freely."""
        outline, points = self._outline, points[np.abs(points) < 1.5]
        turns = np.array([_TURNS_RAD, -_TURNS_RAD])
        seen = points * np.exp(-1j * turns)[..., None]
        gaps_m = np.abs(seen - outline.spine_m(seen)).min(axis=-1, initial=9) - outline.radius_m
        reached = np.minimum.accumulate(gaps_m, axis=1) >= min(gaps_m[0, 0], MARGIN_M) - 0.015
        ahead = seen - np.clip(seen.real, outline.front_m + 0.1, outline.front_m + _LEAST_RUN_M)
        room_m = np.abs(ahead).min(axis=-1, initial=9) - outline.radius_m
        score = 6 * np.minimum(room_m, 0.15) - 0.3 * np.abs(turns) - 0.1 * abs(turns - wanted_rad)
        usable = reached & (room_m > MARGIN_M / 2)
        return float(turns[usable][score[usable].argmax()]) if usable.any() else None

    def velocity(self) -> tuple[float, float] | None:
        """The speed and turn rate to ask for; None once it is over."""
        around, self._ticks = self._around, self._ticks + 1
        gone_m = abs(around.place - self._from)
        free = gone_m > 0.1 and not cramped(around.points, self._outline)
        if free or gone_m > _LONGEST_M or self._ticks > (_LONGEST_TICKS if gone_m > 0.1 else 30):
            return None
        off_rad = math.remainder(self._heading_rad - around.heading_rad, math.tau)
        speed_mps = self._gear * _SPEED_MPS * max(1 - abs(off_rad) / 0.4, 0.0)
        return speed_mps, min(max(2.5 * off_rad, -0.7), 0.7)
