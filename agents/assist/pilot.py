"""Shared control of the chair: the person gives the direction, and the pilot finds the way."""

import math
from collections.abc import Mapping

from neurochair.agents.assist.course import Course
from neurochair.agents.assist.escape import Escape, cramped
from neurochair.agents.assist.guard import safe_velocity
from neurochair.agents.assist.lease import LEASE_S, Lease
from neurochair.agents.assist.outline import Outline
from neurochair.agents.assist.surroundings import Surroundings
from neurochair.agents.base import Chair, Observation
from neurochair.eeg.commands import Command
from neurochair.eeg.compiled import prepare

TURN_RADPS = 0.9
STANDOFF_M = 0.2  # left before the chair's front, so that it can still turn on the spot
_SIDES = {Command.LEFT: 1, Command.RIGHT: -1, Command.FORWARD: 0}
_REVIEW_TICKS, _STUCK_TICKS = 4, 5
_CLOSING_PER_M = 2.4  # radians of heading towards the lane, for each metre beside it


class Pilot:
    """Follows a `Course` while it has a `Lease`, within what the guard allows.

    With `by_itself` every turn is followed by going on, even from a standstill.
    """

    def __init__(self, chair: Chair, tick_s: float, by_itself: bool = False) -> None:
        prepare(__package__)
        self._outline, self._by_itself = Outline.of(chair), by_itself
        self._around, self._lease = Surroundings(self._outline), Lease(tick_s)
        self._course = Course(self._around, self._outline.radius_m, by_itself)
        self._going = self._on_course = self._drove = self._may_escape = False
        self._ticks = self._asked = self._stuck = 0
        self._escape: Escape | None = None

    def velocity(
        self,
        command: Command | None,
        observation: Observation,
        speed_mps: float,
        probabilities: Mapping[Command, float] | None = None,
        held: bool | None = None,
    ) -> tuple[float, float]:
        """This tick's speed and turn rate, as shares of the chair's limits.

        held: whether to go on, where the interface decides that and not the time since a command.
        """
        around, outline, lease = self._around, self._outline, self._lease
        before = around.place
        around.see(observation["lidar"], observation["odometry"])
        if held is None:
            lease.spend(abs(around.place - before), probabilities)
        else:
            lease.hold(held)
        if command is Command.REST and not self._going:
            command = None  # a turn on the spot is finished
        halted = held is None and self._drove and not observation["interface"][1]  # by a pause
        stops = command is not None and command not in _SIDES
        if halted or stops or not observation.get("eeg_ok", (True,))[0]:
            lease.end()
            command, self._on_course = None, self._on_course and command is Command.REST
        if command is None and not lease:
            around.rest()
            self._escape, self._stuck, self._drove = None, 0, False
            return 0.0, 0.0
        around.look()
        if command is not None:
            self._take(command)
        wanted = self._wanted(min(speed_mps, outline.max_speed_mps))
        speed, turn = safe_velocity(around, *wanted, outline)
        stuck = abs(speed) < 0.03 and abs(turn) < 0.12 and not len(around.movers)
        self._stuck = self._stuck + 1 if stuck and max(wanted[0], abs(wanted[1])) > 0.15 else 0
        self._drove = abs(speed) + abs(turn) > 1e-3
        return speed / outline.max_speed_mps, turn / outline.max_turn_radps

    @property
    def aim_deg(self) -> float:
        """How far to the left it still means to turn, now or at the next opening."""
        course = self._course
        return math.degrees(course.off_rad) + 90 * course.pending if self._on_course else 0.0

    def _take(self, command: Command) -> None:
        course, side, rolls = self._course, _SIDES[command], self._around.speed_mps > 0.1
        moving = bool(self._lease) and self._going and rolls and course.run_m > STANDOFF_M + 0.4
        self._lease.grant(command, moving)
        if not self._on_course:
            course.straight_on()
        self._on_course, self._may_escape, self._ticks = True, True, 0
        if not side:
            self._going = True
        elif course.take_back(side):
            self._going = moving or self._by_itself
        elif course.entering and (rolls or self._by_itself):
            self._going = True
        elif course.pending:
            # To ask again where there is no opening is to ask for a turn on the spot. Someone who
            # cannot help saying something must ask once more.
            self._asked += 1
            if self._asked > 1 + self._by_itself:
                course.turn(side)
                self._going = self._by_itself
        elif not self._lease.trust:
            course.turn(side)
            self._going = False
        else:
            self._going, self._asked = course.point(side, moving or self._by_itself), 1
        if course.entering:
            self._lease.extend()

    def _wanted(self, speed_mps: float) -> tuple[float, float]:
        around, course = self._around, self._course
        if (
            self._stuck >= _STUCK_TICKS
            and self._may_escape
            and cramped(around.points, self._outline)
        ):
            self._escape, self._may_escape = Escape(around, self._outline, course.off_rad), False
            self._lease.extend(LEASE_S)
        if self._escape:
            if velocity := self._escape.velocity():
                return velocity
            self._escape, self._ticks = None, 0
            course.from_here()
        return self._follow(speed_mps) if self._going else self._turn()

    def _turn(self) -> tuple[float, float]:
        if abs(off_rad := self._course.off_rad) < 0.03:
            self._lease.end()
            return 0.0, 0.0
        return 0.0, _clipped(3.5 * off_rad, TURN_RADPS)

    def _follow(self, speed_mps: float) -> tuple[float, float]:
        course = self._course
        if self._ticks % _REVIEW_TICKS == 0:
            course.review(square_up=self._ticks % (3 * _REVIEW_TICKS) == _REVIEW_TICKS)
        self._ticks += 1
        offset_m, off_rad = course.offset_m, course.off_rad
        room_m = course.run_m - self._outline.front_m - STANDOFF_M
        if room_m < 0.03:
            return 0.0, _clipped(2.0 * off_rad, TURN_RADPS) * (abs(off_rad) > 0.06)
        closing_rad = _clipped(_CLOSING_PER_M * offset_m, math.pi / 2)
        aim_rad = math.remainder(off_rad + closing_rad, math.tau)
        speed_mps *= self._lease.pace(course.in_passage(0.5))
        speed_mps = min(speed_mps, math.sqrt(0.8 * min(room_m + abs(offset_m), self._lease.left_m)))
        return speed_mps * max(1 - abs(aim_rad) / 1.1, 0.0), _clipped(2.5 * aim_rad, TURN_RADPS)


def _clipped(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value
