"""How a person drives a chair that they are told will help."""

import cmath
import math

from neurochair.eeg.commands import Command
from neurochair.sim.drivers.base import Delay, View, forward_by
from neurochair.sim.navigation import Route
from neurochair.sim.pose import Pose

LOOK_AHEAD_M = 1.8
CAREFUL_M = 0.7  # the look-ahead where the chair has got stuck
TURNING_RAD = math.radians(58)  # a chair that shows more than this is taking an opening
OFF_COURSE_RAD, NEARLY_RAD = math.radians(35), math.radians(25)
BEHIND_RAD = math.radians(150)  # from here on, either way round is as good
EARLY_M = 4.0  # a doorway is asked for from this far, if it is the next on its side
_WALL_M = (0.2, 0.5, 0.8, 1.1, 1.4, 1.7)  # where they look for a wall beside the chair
SIDES = {Command.LEFT: 1, Command.RIGHT: -1}


class AssistedDriver:
    """Gives the rough direction, and trusts the chair with walls, door frames and people.

    They expect left and right to take the next opening where there is a wall on that side, and
    elsewhere to turn by an eighth of a circle. They see where the chair means to go.
    """

    early = True

    def __init__(self) -> None:
        self._delay = Delay(2.0)
        self._wish = Command.REST
        self._turned: Command | None = None  # the last answer, if it was a turn
        self._think_s = 0.0
        self._pushed_s = math.inf  # since when forward has been answered with no effect
        self._stuck_at = complex(math.inf)

    def wish(self, view: View, route: Route) -> Command:
        self._delay.observe(view)
        body = view.body
        if (
            body.speed_mps > 0.1
            or abs(body.turn_radps) > 0.3
            or view.crowded
            or view.answer in SIDES
        ):
            self._pushed_s = math.inf
        elif view.answer is Command.FORWARD:
            self._pushed_s = min(self._pushed_s, view.time_s)
        if view.answer is not None:
            self._wish, self._think_s = Command.REST, 0.0
            self._turned = view.answer if view.answer in SIDES else None
        if view.time_s >= self._think_s:
            self._wish, self._think_s = self._think(view, route), view.time_s + 0.25
        return self._signal(self._wish, view, route)

    def _signal(self, wish: Command, view: View, route: Route) -> Command:
        return self._delay.wished(wish, view)

    def _think(self, view: View, route: Route) -> Command:
        scale, pose = route.terrain.chair.scale, view.body.pose
        here = Pose(pose.x_m, pose.y_m, pose.heading_rad + view.aim_rad)
        if view.time_s - self._pushed_s > 2.0:
            self._stuck_at = complex(*here[:2])
            return _side(route.bearing_rad(*here, CAREFUL_M * scale))
        if turning := abs(view.aim_rad) > TURNING_RAD:
            side = 1 if view.aim_rad > 0 else -1
            before = here._replace(heading_rad=here.heading_rad - side * math.pi / 2)
            if _next_turn(route, before, 2.0) == side:
                return Command.FORWARD
        x, y, heading = expected = here if turning else self._expected(here, view, route)
        goal = complex(route.goal[0] - here.x_m, route.goal[1] - here.y_m) * cmath.rect(1, -heading)
        if (
            goal.real > 0
            and abs(goal.imag) < route.arrived_m
            and _in_sight(route, here, route.goal)
        ):
            return Command.FORWARD
        rolls = view.body.speed_mps > 0.15 * scale
        if self.early and rolls and not turning:
            soonest = Pose((x + here.x_m) / 2, (y + here.y_m) / 2, heading)
            if side := _next_turn(route, soonest, 0.0):
                return _side(side)
        careful = abs(complex(x, y) - self._stuck_at) < CAREFUL_M * scale
        bearing = _bearing_rad(route, expected, (CAREFUL_M if careful else LOOK_AHEAD_M) * scale)
        if abs(bearing) > BEHIND_RAD and self._turned:
            return self._turned
        near = math.dist((x, y), route.goal) < LOOK_AHEAD_M * scale and not rolls
        limit_rad = NEARLY_RAD if near or _side(bearing) is self._wish else OFF_COURSE_RAD
        return _side(bearing) if abs(bearing) > limit_rad else Command.FORWARD

    def _expected(self, here: Pose, view: View, route: Route) -> Pose:
        """Where the chair will be when a signal begun now takes effect."""
        speed_mps, scale = view.body.speed_mps, route.terrain.chair.scale
        if 0 <= view.time_s - self._pushed_s < 1.0 or speed_mps > 0.1 * scale:
            speed_mps = max(speed_mps, 0.4 * scale)  # it may only be getting under way
        free_m, way_m = 0.0, speed_mps * (min(self._delay.usual_s, 2.5) + 0.3)
        x, y, cos, sin = here.x_m, here.y_m, math.cos(here.heading_rad), math.sin(here.heading_rad)
        for share in (0.2, 0.4, 0.6, 0.8, 1.0):
            ahead_m = share * way_m
            if route.terrain.gap_m(x + ahead_m * cos, y + ahead_m * sin) < -0.1 * scale:
                break
            free_m = ahead_m
        return forward_by(here, free_m)


def _in_sight(route: Route, pose: Pose, point: tuple[float, float]) -> bool:
    """Whether a straight line leads there with most of the chair's width to spare."""
    (x, y, _), scale = pose, route.terrain.chair.scale
    dx, dy = point[0] - x, point[1] - y
    parts = int(math.hypot(dx, dy) / (0.25 * scale)) + 1
    gaps_m = (route.terrain.gap_m(x + dx * k / parts, y + dy * k / parts) for k in range(1, parts))
    return all(gap_m > -0.1 * scale for gap_m in gaps_m)


def _bearing_rad(route: Route, pose: Pose, ahead_m: float) -> float:
    """To the farthest point of the way that is in plain sight, up to this distance."""
    for share in (1.0, 0.7, 0.45):
        if _in_sight(route, pose, route.ahead(*pose[:2], share * ahead_m)):
            break
    return route.bearing_rad(*pose, share * ahead_m)


def _next_turn(route: Route, pose: Pose, anyway_m: float) -> int:
    """The side, 1 for left, if the way leads through the next opening in a wall beside them.

    A turn that is nearer than `anyway_m` counts with no wall too. Otherwise it is 0.
    """
    scale, here = route.terrain.chair.scale, complex(*pose[:2])
    along = cmath.rect(scale, pose.heading_rad)
    for point in route.way(*pose[:2], (EARLY_M + 1.5) * scale):
        if abs((turned := (point - here) / along).imag) > 1.3:
            break
    if abs(turned.imag) <= 1.3 or not -0.9 < turned.real < EARLY_M:
        return 0
    side = 1 if turned.imag > 0 else -1
    if anyway_m and turned.real < anyway_m:
        return side
    before_m = [turned.real - 1.3 - 0.4 * k for k in range(max(int(turned.real / 0.4) - 1, 1))]
    return side * all(walled(route, here + ahead_m * along, along, side) for ahead_m in before_m)


def walled(route: Route, place: complex, along: complex, side: int) -> bool:
    """Whether this side has a near wall, or a corridor's. `along` is the heading times scale."""
    near_m = _wall_m(route, place, 1j * side * along)
    return near_m < 0.9 or near_m + _wall_m(route, place, -1j * side * along) < 2.4


def _wall_m(route: Route, place: complex, way: complex) -> float:
    """How far the chair could go that way, roughly."""
    gap_m = route.terrain.gap_m
    return next((m for m in _WALL_M if gap_m((p := place + m * way).real, p.imag) < 0), math.inf)


def _side(bearing_rad: float) -> Command:
    return Command.LEFT if bearing_rad > 0 else Command.RIGHT
