"""How a person uses the `steps`, `latched` and `velocity` interfaces."""

import math

from neurochair.eeg.commands import Command
from neurochair.sim.drivers.base import Delay, View, forward_by
from neurochair.sim.drivers.manoeuvres import Manoeuvres, Move
from neurochair.sim.navigation import Route
from neurochair.sim.pose import Pose


def _near(pose: Pose, other: Pose) -> bool:
    turned_rad = math.remainder(pose.heading_rad - other.heading_rad, math.tau)
    return math.dist(pose[:2], other[:2]) < 0.04 and abs(turned_rad) < 0.04


class StepDriver:
    """Plans some moves ahead, rests while the chair moves, and plans anew after a wrong move."""

    def __init__(self, turn_rad: float, advance_m: float) -> None:
        self._manoeuvres = Manoeuvres(turn_rad, advance_m, advance_m, turn_cost_m=advance_m)
        self._moves: list[Move] = []
        self._planned_at = Pose()
        self._route: Route | None = None

    def wish(self, view: View, route: Route) -> Command:
        if not view.ready:
            return Command.REST
        pose = view.body.pose
        if route is self._route and (pose is self._planned_at or _near(pose, self._planned_at)):
            return self._moves[0].command
        if route is self._route and len(self._moves) > 1 and _near(pose, self._moves[0].ends_at):
            del self._moves[0]
        else:
            moves = self._manoeuvres.plan(route, pose)
            self._moves = moves[: max(_turns_first(moves) + 1, len(moves) // 2)]
        self._planned_at, self._route = pose, route
        return self._moves[0].command


def _turns_first(moves: list[Move]) -> int:
    """How many turns come before the first advance."""
    return next((k for k, m in enumerate(moves) if m.command is Command.FORWARD), len(moves))


class LatchedDriver:
    """Starts the chair, rests, and asks for the stop as early as the system's delay demands."""

    def __init__(self, turn_rad: float, speed_mps: float, stop: Command) -> None:
        self._turn_rad, self._speed_mps, self._stop = turn_rad, speed_mps, stop
        self._delay = Delay(2.0)
        self._wish: Command | None = None
        self._moving = False
        self._look_again_s = 0.0
        self._route: Route | None = None

    def wish(self, view: View, route: Route) -> Command:
        self._delay.observe(view)
        if not view.ready or view.moving != self._moving or route is not self._route:
            self._wish, self._moving, self._route = None, view.moving, route
        if not view.ready:
            return self._delay.wished(Command.REST, view)
        if self._wish is None or (self._wish is Command.REST and view.time_s >= self._look_again_s):
            self._wish = self._think(view, route)
        return self._delay.wished(self._wish, view)

    def _think(self, view: View, route: Route) -> Command:
        lead_m = self._speed_mps * (self._delay.usual_s + 0.2)
        manoeuvres = Manoeuvres(self._turn_rad, 0.2, lead_m, turn_cost_m=0.6, start_cost_m=0.6)
        if not view.moving:
            return manoeuvres.plan(route, view.body.pose)[0].command
        pose = view.body.pose
        way = (forward_by(pose, lead_m * k / 8) for k in range(1, 9))
        if min(route.terrain.chair_gap_m(*place) for place in way) < 0:
            return self._stop
        moves = manoeuvres.plan(route, forward_by(pose, lead_m), rolling=True)
        straight = next((k for k, m in enumerate(moves) if m.command is not Command.FORWARD), 99)
        if straight == 0:
            return moves[0].command  # a turn stops the chair too
        self._look_again_s = view.time_s + min(straight, 5) * 0.2 / self._speed_mps
        return Command.REST


class VelocityDriver:
    """Keeps signalling where they want to go, allowing for the way the chair moves meanwhile.

    They hold a signal until the system has answered it, so that slow decoders can follow.
    """

    OFF_COURSE_RAD, ON_COURSE_RAD = math.radians(25), math.radians(8)

    def __init__(self) -> None:
        self._delay = Delay(1.0)
        self._wish = Command.REST
        self._hold_until_s = 0.0

    def wish(self, view: View, route: Route) -> Command:
        self._delay.observe(view)
        if view.answer is self._wish:
            self._hold_until_s = 0.0
        if view.time_s >= self._hold_until_s:
            wish = self._think(view, route)
            patience_s = 0.15 if wish is self._wish else 1.5 * self._delay.usual_s
            self._wish, self._hold_until_s = wish, view.time_s + patience_s
        return self._delay.wished(self._wish, view)

    def _think(self, view: View, route: Route) -> Command:
        body, lead_s = view.body, min(self._delay.usual_s, 2.0) + 0.1
        gap, scale = route.terrain.chair_gap_m, route.terrain.chair.scale
        x, y, heading = forward_by(body.pose, body.speed_mps * lead_s)
        if gap(x, y, heading) < 0:
            x, y, _ = body.pose
        heading += body.turn_radps * lead_s
        least_m = min(gap(x, y, heading), 0.06 * scale) - 0.02 * scale

        def clear(turn_rad: float) -> bool:
            cos, sin = math.cos(way_rad := heading + turn_rad), math.sin(way_rad)
            for ahead_m in (0.15 * scale, 0.3 * scale, 0.45 * scale):
                if gap(x + ahead_m * cos, y + ahead_m * sin, way_rad) <= least_m:
                    return False
            return True

        bearing = route.bearing_rad(x, y, heading, 0.9 * scale)
        nearby = (bearing + math.radians(d) for d in (0, 12, -12, 25, -25, 45, -45, 70, -70))
        bearing = next(filter(clear, nearby), bearing)
        side = Command.LEFT if bearing > 0 else Command.RIGHT
        enough_rad = self.ON_COURSE_RAD if side is self._wish else self.OFF_COURSE_RAD
        return Command.FORWARD if abs(bearing) < enough_rad and clear(0.0) else side
