"""How a person uses the `two-way` and `one-switch` interfaces."""

import cmath

from neurochair.eeg.commands import Command
from neurochair.sim.drivers.assisted import LOOK_AHEAD_M, SIDES, TURNING_RAD, AssistedDriver, walled
from neurochair.sim.drivers.base import View
from neurochair.sim.navigation import Route


class TwoWayDriver(AssistedDriver):
    """To go straight on they rest, if they can and the chair is going.

    Otherwise they say what does least harm: they repeat a turn that is under way, point at a wall,
    or lean to the side on which the way lies.
    """

    def __init__(self, can_rest: bool) -> None:
        super().__init__()
        self._can_rest, self._filler, self._until_s = can_rest, Command.REST, 0.0

    def _signal(self, wish: Command, view: View, route: Route) -> Command:
        if wish is Command.FORWARD:
            if self._can_rest and view.moving:
                return super()._signal(Command.REST, view, route)
            if view.answer or view.time_s >= self._until_s:
                self._filler, self._until_s = self._least_harm(view, route), view.time_s + 1.5
            wish = self._filler
        return super()._signal(wish, view, route)

    def _least_harm(self, view: View, route: Route) -> Command:
        if abs(view.aim_rad) > TURNING_RAD:
            return Command.LEFT if view.aim_rad > 0 else Command.RIGHT
        pose, scale = view.body.pose, route.terrain.chair.scale
        course = pose._replace(heading_rad=pose.heading_rad + view.aim_rad)
        x, y, heading = self._expected(course, view, route)
        leaning = sorted(SIDES, reverse=route.bearing_rad(x, y, heading, LOOK_AHEAD_M * scale) < 0)
        along = cmath.rect(scale, heading)
        places = [complex(x, y) + ahead_m * along for ahead_m in (0.0, 0.7, 1.4)]
        at_wall = (c for c in leaning if all(walled(route, p, along, SIDES[c]) for p in places))
        return next(at_wall, leaning[0])


class OneSwitchDriver(AssistedDriver):
    """Stops the chair where the way turns, and chooses each turn standing."""

    early = False

    def _signal(self, wish: Command, view: View, route: Route) -> Command:
        if not view.moving:
            self._delay.wished(Command.REST, view)  # only the delay of a stop is worth learning
            return wish
        rolls_wrong = wish is not Command.FORWARD and view.body.speed_mps > 0.1
        return super()._signal(Command.STOP if rolls_wrong else Command.REST, view, route)
