"""How a person uses the `head` interface, with the head alone or with a hand too."""

import math
from collections.abc import Callable

from neurochair.eeg.commands import Command
from neurochair.sim.drivers.base import Habit, View
from neurochair.sim.drivers.legs import best_turn_rad, straight_on
from neurochair.sim.navigation import Route
from neurochair.sim.neck import turning_s
from neurochair.sim.pose import Pose

_COMFORTABLE_RAD = math.radians(75)
_CONFIRMED = (Command.LEFT, Command.RIGHT, Command.FORWARD)


class HeadDriver:
    """Arms the chair, looks where to go, confirms, and asks for the stop in good time.

    If the chair takes forward for a turn or the reverse, it has lost track of the head. They then
    stop it until it disarms, and arm it again facing forward.

    gaze_rad: the heading in the room that they face; None is straight ahead.
    clenches: whether they are clenching, whatever else stands for stop.
    """

    def __init__(self, speed_mps: float, stop: Command, armed: Callable[[], bool]) -> None:
        self._speed_mps, self._stop, self._armed = speed_mps, stop, armed
        self.gaze_rad: float | None = None
        self.clenches = False
        self._lag = Habit(0.8)
        self._wish, self._due_s = Command.REST, 0.0
        self._seen: tuple[bool, bool, bool, Route] | None = None
        self._lost = False
        self._from, self._leg_m = Pose(), 0.0
        self._asked_s: float | None = None

    def wish(self, view: View, route: Route) -> Command:
        armed, self._brake_mps2 = self._armed(), route.terrain.chair.brake_mps2
        if view.answer in _CONFIRMED and view.answer is not self._wish:
            self._lost = self._stop is Command.STOP
        self._lost = self._lost and armed
        if (seen := (armed, view.ready, view.moving, route)) != self._seen:
            self._seen = seen
            self._learn(view)
            self._think(view, route, armed)
        if self._lost:
            self.clenches = True
            return Command.STOP
        if view.moving:
            self._wish = self._stop if self._brakes(view) else Command.REST
        return self._wish if view.time_s >= self._due_s else Command.REST

    def _learn(self, view: View) -> None:
        if self._asked_s is not None and view.answer is self._stop:
            self._lag.add(view.time_s - self._asked_s)
        self._asked_s, self.clenches = None, False

    def _think(self, view: View, route: Route, armed: bool) -> None:
        pose = view.body.pose
        self._wish, self._due_s = Command.REST, 0.0
        if not view.ready:
            return  # they keep facing the way to which the chair turns
        if view.moving:
            self._from, self._leg_m = pose, straight_on(route, pose).length_m
            return
        turn_rad = best_turn_rad(route, pose, self._speed_mps) if armed else 0.0
        turn_rad = min(max(turn_rad, -_COMFORTABLE_RAD), _COMFORTABLE_RAD)
        facing_rad = pose.heading_rad if self.gaze_rad is None else self.gaze_rad
        neck_rad = math.remainder(pose.heading_rad + turn_rad - facing_rad, math.tau)
        self.gaze_rad = pose.heading_rad + turn_rad if turn_rad else None
        side = Command.LEFT if turn_rad > 0 else Command.RIGHT
        self._wish = side if turn_rad else Command.FORWARD
        self._due_s = view.time_s + turning_s(neck_rad)

    def _within(self, view: View, lag_s: float) -> bool:
        """Whether a stop that takes `lag_s` to be heard must be asked for now."""
        speed = self._speed_mps
        left_m = self._leg_m - math.dist(view.body.pose[:2], self._from[:2])
        return left_m <= speed * lag_s + speed**2 / (2 * self._brake_mps2)

    def _brakes(self, view: View) -> bool:
        if self._asked_s is None and self._within(view, self._lag.usual):
            self._asked_s = view.time_s
        return self._asked_s is not None


class HandsDriver(HeadDriver):
    """Makes a fist well before the place to stop, and clenches if the chair has not heard it."""

    _FIST_S = 2.5

    def _brakes(self, view: View) -> bool:
        self.clenches = super()._brakes(view)
        return self.clenches or self._within(view, self._FIST_S)
