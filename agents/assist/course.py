"""Where the chair is heading, and what left and right make of that."""

import cmath
import math

import numpy as np

from neurochair.agents.assist.lanes import (
    SIGHT_M,
    best_lane,
    doorway_ahead,
    is_wall,
    last_room_m,
    look_aside,
    run_m,
    width_m,
)
from neurochair.agents.assist.surroundings import Surroundings

TURN_RAD = math.radians(45)
PASSAGE_M = 2.7  # walls no farther apart than this make a corridor
_UNDER_WAY_RAD = math.radians(35)  # a turn with more than this to go can be taken back
_PENDING_M = 5.0  # for which a turn waits for its opening
_PASSED_M = 0.8  # an opening can be taken from so far past it
_FRESH_M = 1.5  # an opening this near to the last turn is the way that the chair came
_SHORT_M, _TURNING_M = 0.4, 1.15  # the axle stops so short of a lane's end, and turns in this width
_ENDING_M = 1.3  # a lane that ends this near calls for another


class Course:
    """A lane, as a point and a direction in the odometry's frame.

    pending: the side, 1 for left, on which the next opening is to be taken; or 0.
    reluctant: whether commands may be said for want of a rest class. They then point at no opening
        that has been passed, and do not turn the chair away from a doorway just ahead.
    """

    def __init__(self, around: Surroundings, radius_m: float, reluctant: bool) -> None:
        self._around, self._radius_m, self._reluctant = around, radius_m, reluctant
        self.heading_rad, self._through, self._end = 0.0, 0j, 0j
        self.pending = self._entering = 0
        self._before = (0.0, 0j)
        self._asked_at = self._passage_at = self._turned_at = complex(math.inf)
        self._diagonal = False

    @property
    def off_rad(self) -> float:
        """How far to the left of the chair's heading the lane runs."""
        return math.remainder(self.heading_rad - self._around.heading_rad, math.tau)

    @property
    def offset_m(self) -> float:
        """How far to the left of the chair the lane lies."""
        return self._seen(self._through).imag

    @property
    def run_m(self) -> float:
        """How far the axle can still go along it."""
        return self._seen(self._end).real

    @property
    def entering(self) -> bool:
        """Whether the chair is still turning into an opening."""
        return bool(self._entering) and abs(self.off_rad) > _UNDER_WAY_RAD

    def _seen(self, point: complex) -> complex:
        return (point - self._around.place) * cmath.rect(1.0, -self.heading_rad)

    def _points(self, turn_rad: float = 0.0) -> np.ndarray:
        return self._around.points * cmath.rect(1.0, -self.off_rad - turn_rad)

    def _set(self, heading_rad: float, through: complex) -> None:
        self._before = self.heading_rad, self._through
        self.heading_rad, self._through, self.pending, self._entering = heading_rad, through, 0, 0
        self._square_up(TURN_RAD / 2)
        self._end = through + cmath.rect(SIGHT_M, self.heading_rad)

    def _square_up(self, most_rad: float) -> None:
        """Run along the walls, or at 45 degrees to them."""
        if (axis_rad := self._around.wall_axis_rad()) is not None:
            off_rad = math.remainder(self.heading_rad - axis_rad, TURN_RAD)
            self.heading_rad -= min(max(off_rad, -most_rad), most_rad)
            self._diagonal = abs(math.remainder(self.heading_rad - axis_rad, 2 * TURN_RAD)) > 0.5

    def straight_on(self) -> None:
        """Start afresh from where the chair stands and faces."""
        self._set(self._around.heading_rad, self._around.place)

    def from_here(self) -> None:
        """Keep the direction, and take the lane that the chair is on."""
        self._through, self._entering = self._around.place, 0

    def turn(self, side: int) -> None:
        """By one step, here."""
        self._set(self.heading_rad + side * TURN_RAD, self._around.place)

    def take_back(self, side: int) -> bool:
        """Undo a turn to the other side that is waiting or has hardly begun, if there is one."""
        if self.pending == -side:
            self.pending = 0
        elif self.entering and self._entering == -side:
            self._set(*self._before)
        else:
            return False
        return True

    def point(self, side: int, rolling: bool) -> bool:
        """Take what a command to this side points at. False if that is a turn on the spot."""
        points, radius_m = self._points(), self._radius_m
        slant_m, ahead_m = run_m(self._points(side * TURN_RAD), radius_m), run_m(points, radius_m)
        self._note_passage(points)
        goes_on = rolling and self.run_m > _ENDING_M
        fresh = abs(self._around.place - self._turned_at) < _FRESH_M - 0.4
        if goes_on and self._reluctant and (fresh or doorway_ahead(points, self.offset_m)):
            self.pending, self._asked_at = side, self._around.place
            return True
        if not self._diagonal and slant_m < 2.2:
            from_m = -0.1 if goes_on and (self._reluctant or fresh) else -_PASSED_M
            aside = look_aside(points, side, radius_m, from_m, ahead_m)
            plain = aside.framed or self.in_passage(1.5)
            if aside.opening_m is not None and (plain or (rolling and slant_m < 1.0)):
                self._enter(side, aside.opening_m)
                return True
            if rolling and ahead_m > _ENDING_M and aside.run_m < (1.6 if plain else 0.8):
                self.pending, self._asked_at = side, self._around.place
                return True
        self.turn(side)
        return rolling

    def _enter(self, side: int, ahead_m: float) -> None:
        through = self._around.place + cmath.rect(ahead_m, self.heading_rad)
        self._set(self.heading_rad + side * 2 * TURN_RAD, through)
        self._entering, self._turned_at = side, through

    def _note_passage(self, points: np.ndarray) -> None:
        if width_m(points, -0.3, 0.3, 0.0) < PASSAGE_M:
            self._passage_at = self._around.place

    def in_passage(self, within_m: float) -> bool:
        return abs(self._around.place - self._passage_at) < within_m

    def review(self, square_up: bool) -> None:
        """Shift to the best lane. Take the opening that is waited for, or the only way on."""
        if square_up:
            self._through = self._around.place + 1j * cmath.rect(self.offset_m, self.heading_rad)
            self._square_up(0.03)
        points, radius_m = self._points(), self._radius_m
        if self._entering and abs(self.offset_m) > 0.9:
            return  # from here the opening is seen too aslant to be judged
        lane = best_lane(points, radius_m, self.offset_m)
        along = cmath.rect(1.0, self.heading_rad)
        self._through = self._around.place + 1j * along * lane.offset_m
        self._end = self._through + along * lane.run_m
        if _SHORT_M < lane.run_m < SIGHT_M - 0.01 and self._around.blind(
            math.pi - 0.5, math.pi + 0.5
        ):
            # A chair that cannot back must keep out of a dead end that it cannot turn in.
            room_m = last_room_m(points, lane, lane.run_m - _SHORT_M, _TURNING_M)
            self._end = self._through + along * (room_m + _SHORT_M)
        if self.entering:
            return
        self._entering = 0
        self._note_passage(points)
        if self.pending and abs(self._around.place - self._asked_at) > _PENDING_M:
            self.pending = 0
        if self.pending:
            from_m = max(_FRESH_M - abs(self._around.place - self._turned_at), 0.0)
            opening_m = look_aside(points, self.pending, radius_m, from_m, lane.run_m).opening_m
            if opening_m is not None:
                self._enter(self.pending, opening_m)
        elif lane.run_m < _ENDING_M and abs(self.off_rad) < 0.3 and not len(self._around.movers):
            self._carry_on(points, lane.run_m)

    def _carry_on(self, points: np.ndarray, ahead_m: float) -> None:
        """Where the lane ends, follow a wall that is met aslant, or a corridor round its bend."""
        radius_m = self._radius_m
        if self._diagonal:
            lanes = {s: best_lane(self._points(s * TURN_RAD), radius_m, 0.0) for s in (1, -1)}
            ways = [side for side, lane in lanes.items() if lane.run_m > ahead_m + 0.9]
            if len(ways) == 1 and ahead_m < 0.8:
                self.turn(ways[0])
        elif self.in_passage(2.0) and is_wall(points, ahead_m + radius_m):
            sides = {
                s: look_aside(points, s, radius_m, -_PASSED_M, SIGHT_M).opening_m for s in (1, -1)
            }
            found = [(side, at_m) for side, at_m in sides.items() if at_m is not None]
            if len(found) == 1 and 0 < found[0][1] < ahead_m:
                self._enter(*found[0])
