"""How a person uses the `velocity` interface when told that the chair helps."""

import math

from neurochair.eeg.commands import Command
from neurochair.sim.drivers.base import Delay, View, forward_by
from neurochair.sim.navigation import Route
from neurochair.sim.pose import Pose

LOOK_AHEAD_M = 1.6
CAREFUL_M = 0.6  # the look-ahead where the chair has got stuck
TURN_RAD = math.radians(45)
OFF_COURSE_RAD, NEARLY_RAD = math.radians(36), math.radians(24)


class AssistedDriver:
    """Gives the rough direction, and trusts the chair with walls and door frames.

    They expect left and right to turn it by an eighth of a circle, and forward to carry it on.
    """

    def __init__(self) -> None:
        self._delay = Delay(2.0)
        self._wish = Command.REST
        self._think_s = self._turn_ends_s = self._heading_rad = 0.0
        self._pushed: tuple[float, Pose] | None = None  # when and where forward was answered
        self._stuck_at = (math.inf, math.inf)

    def wish(self, view: View, route: Route) -> Command:
        self._delay.observe(view)
        pose = view.body.pose
        if view.answer in (Command.LEFT, Command.RIGHT):
            side = 1 if view.answer is Command.LEFT else -1
            self._heading_rad = pose.heading_rad + side * TURN_RAD
            self._turn_ends_s, self._pushed = view.time_s + 1.2, None
        elif view.answer is Command.FORWARD and (self._pushed is None or self._got_on(view)):
            self._pushed = (view.time_s, pose)
        if view.answer is not None:
            self._wish, self._think_s = Command.REST, 0.0
        if view.time_s >= self._think_s:
            self._wish, self._think_s = self._think(view, route), view.time_s + 0.25
        return self._delay.wished(self._wish, view)

    def _think(self, view: View, route: Route) -> Command:
        x, y, heading = self._expected(view, route)
        if self._pushed and view.time_s - self._pushed[0] > 1.0 and not self._got_on(view):
            self._stuck_at = (x, y)
            return _side(route.bearing_rad(x, y, heading, CAREFUL_M))
        careful = math.dist((x, y), self._stuck_at) < CAREFUL_M
        bearing = route.bearing_rad(x, y, heading, CAREFUL_M if careful else LOOK_AHEAD_M)
        to_goal_m = math.dist((x, y), route.goal)
        if to_goal_m < 0.5:
            return Command.FORWARD
        near = to_goal_m < LOOK_AHEAD_M and to_goal_m * math.sin(abs(bearing)) > 0.4
        limit_rad = NEARLY_RAD if near or _side(bearing) is self._wish else OFF_COURSE_RAD
        return _side(bearing) if abs(bearing) > limit_rad else Command.FORWARD

    def _expected(self, view: View, route: Route) -> Pose:
        """Where the chair will be when a signal begun now takes effect."""
        pose = view.body.pose
        if view.time_s < self._turn_ends_s:
            return pose._replace(heading_rad=self._heading_rad)
        way_m = view.body.speed_mps * min(self._delay.usual_s, 2.0)
        for share in (0.25, 0.5, 0.75, 1.0):
            if route.terrain.gap_m(*(onward := forward_by(view.body.pose, share * way_m))[:2]) < 0:
                break
            pose = onward
        return pose

    def _got_on(self, view: View) -> bool:
        if self._pushed is None:
            return False
        body, place = view.body, self._pushed[1]
        return math.dist(place[:2], body.pose[:2]) > 0.1 or abs(body.turn_radps) > 0.3


def _side(bearing_rad: float) -> Command:
    return Command.LEFT if bearing_rad > 0 else Command.RIGHT
