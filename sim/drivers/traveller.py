"""What every driver does, whatever the interface: waiting, going round, and docking."""

import cmath
import math

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.sim.body import BodyState
from neurochair.sim.drivers.base import ChairDriver, View
from neurochair.sim.life import Life
from neurochair.sim.navigation import ARRIVED_M, Route, Terrain
from neurochair.sim.noise import Misjudgement
from neurochair.sim.plan_parts import Goal
from neurochair.sim.pose import Pose
from neurochair.sim.solids import Shape, shape_distance

PLACE_SD_M, HEADING_SD_RAD = 0.06, math.radians(4)  # of a driver who judges imperfectly
LEAD_IN_M = 1.5  # a goal with a heading is approached from this far before it
DOOR_SIGHT_M, PEOPLE_SIGHT_M = 1.8, 1.3  # what is in the way this near ahead is waited for
CROWDED_M = 1.8
PATIENCE_S = 3.0  # after which they look for a way round
DETOUR_M = 8.0  # the longest that is worth it at once. Each second of waiting adds half a metre
_LOOK_EVERY_S, _RETHINK_S = 0.5, 10.0
_STOPPING_S = 0.8


class Traveller:
    """Gives the interface's own driver a route to follow, and says when to stand instead.

    Someone who trusts the chair to yield waits only for doors, and goes round people who stand.
    With `rng` they misjudge their place and heading. `blocked` is whether they wait for the way.
    """

    def __init__(
        self,
        driver: ChairDriver,
        terrain: Terrain,
        life: Life | None,
        trusting: bool,
        rng: np.random.Generator | None,
    ) -> None:
        self._driver, self._terrain, self._life, self._trusting = driver, terrain, life, trusting
        spread_m = PLACE_SD_M * terrain.chair.scale
        self._errors = Misjudgement((spread_m, spread_m, HEADING_SD_RAD), rng) if rng else None
        self._look_s = self._rethink_s = self._clear_s = 0.0
        self.blocked = self._crowded = False

    def aim(self, goal: Goal) -> None:
        self._goal, self._place = goal, complex(goal.x_m, goal.y_m)
        self._facing = cmath.rect(1.0, math.radians(goal.heading_deg or 0.0))
        self._there = False
        self._lead_in: complex | None = None
        self._lined_up, self._around = goal.heading_deg is None, self._terrain
        if not self._lined_up:
            for share in (1.0, 0.7):
                before = self._place - self._facing * share * LEAD_IN_M * self._terrain.chair.scale
                line = np.linspace(before, self._place, 12).tolist()
                if min(self._terrain.gap_m(point.real, point.imag) for point in line) > 0:
                    self._lead_in = before
                    break

    def wish(self, view: View, halting: Command, waiting: bool) -> Command:
        """halting: what stops the chair now. waiting: whether they want to stand anyway."""
        if self._errors:
            view = self._as_judged(view, self._errors)
        route = self._route(view.body.pose)
        if self._life and view.time_s >= self._look_s and not waiting:
            self._look_ahead(view, route, self._life)
        if self._crowded:
            view = view._replace(crowded=True)
        wish = halting if waiting or self.blocked else self._on_the_spot(view, halting)
        return self._driver.wish(view, route) if wish is None else wish

    def _as_judged(self, view: View, errors: Misjudgement) -> View:
        """They look again about once a second, but seldom change their mind about a still scene."""
        body = view.body
        changing = abs(body.speed_mps) + abs(body.turn_radps) > 0.05 or view.answer is not None
        dx, dy, off_rad = errors.look(view.time_s, 1.0 if changing else 8.0)
        x, y, heading = body.pose
        heading += off_rad
        if self._terrain.chair_gap_m(x + dx, y + dy, heading) >= 0:  # they know they are in no wall
            x, y = x + dx, y + dy
        return View(view.time_s, BodyState(Pose(x, y, heading), *body[1:]), *view[2:])

    def _route(self, pose: Pose) -> Route:
        goal, aim = self._goal, self._place
        exact = goal.stop or goal.heading_deg is not None or goal.radius_m < ARRIVED_M
        arrived_m = min(ARRIVED_M, 0.7 * goal.radius_m) if exact else ARRIVED_M
        if self._lead_in is not None:
            seen = (complex(*pose[:2]) - aim) / self._facing
            lead_m, slack_m = abs(aim - self._lead_in), goal.radius_m * (1 + self._lined_up)
            within = -lead_m - 1.0 < seen.real < goal.radius_m
            self._lined_up = within and abs(seen.imag) < slack_m
            if not self._lined_up:
                aim = self._lead_in
        return self._around.route_to(aim.real, aim.imag, arrived_m)

    def _on_the_spot(self, view: View, halting: Command) -> Command | None:
        """On a goal that asks for more than being there: stop, and turn to its heading."""
        goal, body = self._goal, view.body
        if goal.heading_deg is None and not goal.stop:
            return None
        here = complex(*body.pose[:2])
        stops_at = here + cmath.rect(body.speed_mps * _STOPPING_S, body.pose.heading_rad)
        away_m = min(abs(here - self._place), abs(stops_at - self._place))
        self._there = away_m <= goal.radius_m * (1.0 if self._there else 0.8)
        if not self._there:
            return None
        aimed_rad = body.pose.heading_rad + view.aim_rad
        off_rad = math.remainder(cmath.phase(self._facing) - aimed_rad, math.tau)
        square = goal.heading_deg is None or abs(off_rad) < 0.9 * math.radians(goal.tolerance_deg)
        turning = abs(body.turn_radps) > 0.1
        if square and goal.heading_deg is not None and abs(view.aim_rad) > 0.15 and not turning:
            return Command.FORWARD  # shared control has broken off the turn
        if square or turning or body.speed_mps > 0.05:
            return halting
        return Command.LEFT if off_rad > 0 else Command.RIGHT

    def _look_ahead(self, view: View, route: Route, life: Life) -> None:
        self._look_s, (x, y, _) = view.time_s + _LOOK_EVERY_S - 1e-6, view.body.pose
        here = complex(x, y)
        self._crowded = any(w.speed_mps and abs(w.place - here) < CROWDED_M for w in life.walkers)
        more_m = 1.5 * max(view.body.speed_mps, 0.0) + 1.2 * self.blocked
        shut = [door.shut for door in life.doors if door.opened < 0.6]
        people = [w.shape for w in life.walkers if not self._trusting or w.speed_mps < 0.1]
        doors = self._in_the_way(shut, route, x, y, DOOR_SIGHT_M + more_m)
        people = self._in_the_way(people, route, x, y, PEOPLE_SIGHT_M + more_m / 2)
        self.blocked = bool(doors or (people and not self._trusting))
        if not (doors or people):
            self._clear_s = view.time_s
            if view.time_s > self._rethink_s + _RETHINK_S and not self._in_force(life):
                self._around = self._terrain
        elif view.time_s >= max(self._clear_s + PATIENCE_S, self._rethink_s):
            self._go_round([*doors, *people], view, route, life)

    def _in_the_way(
        self, shapes: list[Shape], route: Route, x: float, y: float, sight_m: float
    ) -> list[Shape]:
        radius_m = self._terrain.chair.radius_m
        near = [shape for shape in shapes if shape_distance(shape, x, y) < sight_m]
        way = list(route.way(x, y, sight_m))[3::2] if near else []
        return [s for s in near if any(shape_distance(s, p.real, p.imag) < radius_m for p in way)]

    def _in_force(self, life: Life) -> bool:
        """Whether something that they are going round is still there."""
        if self._around is self._terrain:
            return False
        there = {*life.shapes, *(door.shut for door in life.doors if door.opened < 1)}
        return not there.isdisjoint(self._avoided)

    def _go_round(self, shapes: list[Shape], view: View, route: Route, life: Life) -> None:
        standing = {
            *(door.shut for door in life.doors),
            *(w.shape for w in life.walkers if w.speed_mps < 0.1),
        }
        if not (shapes := [shape for shape in shapes if shape in standing]):
            return
        self._rethink_s, (x, y, _) = view.time_s + _RETHINK_S, view.body.pose
        around = self._terrain.blocked_by(shapes)
        extra_m = around.route_to(*route.goal, route.arrived_m).cost_m(x, y) - route.cost_m(x, y)
        if extra_m < min(DETOUR_M + (view.time_s - self._clear_s) / 2, 90.0):
            self._around, self._avoided, self.blocked = around, shapes, False
