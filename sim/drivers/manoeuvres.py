"""Thinking a few moves ahead, when the chair can only turn by a fixed angle or go straight."""

import heapq
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

from neurochair.eeg.commands import Command
from neurochair.sim.navigation import Route
from neurochair.sim.pose import Pose

HORIZON_M = 3.0
MARGIN_M = 0.12  # a move that leaves less room than this is felt to be risky
MAX_POSES = 1500
_GREED = 1.3


class Move(NamedTuple):
    command: Command
    ends_at: Pose


@dataclass(frozen=True)
class Manoeuvres:
    """The moves on offer, and what each costs in metres of detour.

    first_m: the shortest advance from a standstill; further ones add `advance_m` each.
    """

    turn_rad: float
    advance_m: float
    first_m: float
    turn_cost_m: float
    start_cost_m: float = 0.0

    def plan(self, route: Route, pose: Pose, rolling: bool = False) -> list[Move]:
        """The cheapest moves that get `HORIZON_M` further or arrive (A*). Never empty."""
        enough_m = route.cost_m(pose.x_m, pose.y_m) - HORIZON_M
        order, cell_m = itertools.count(), 0.06 * route.terrain.chair.scale
        frontier: list[tuple[float, int, float, tuple[Move, ...]]] = [(0.0, next(order), 0.0, ())]
        seen: set[tuple[int, int, int, bool]] = set()
        best_m = math.inf
        best: tuple[Move, ...] = (self._turn(pose, Command.LEFT),)
        while frontier and len(seen) < MAX_POSES:
            _, _, spent_m, moves = heapq.heappop(frontier)
            here = moves[-1].ends_at if moves else pose
            going = moves[-1].command is Command.FORWARD if moves else rolling
            key = (
                round(here.x_m / cell_m),
                round(here.y_m / cell_m),
                round((here.heading_rad - pose.heading_rad) % math.tau / self.turn_rad * 2),
                going and self.first_m != self.advance_m,
            )
            if key in seen:
                continue
            seen.add(key)
            if moves:
                left_m = route.cost_m(here.x_m, here.y_m)
                if left_m <= enough_m or math.dist(here[:2], route.goal) < route.arrived_m:
                    return list(moves)
                if left_m < best_m and going:
                    best_m, best = left_m, moves
            for move, cost_m in self._options(route, here, going):
                total_m = spent_m + cost_m
                guess_m = total_m + _GREED * self._remaining_m(route, move.ends_at)
                heapq.heappush(frontier, (guess_m, next(order), total_m, (*moves, move)))
        return list(best)

    def _remaining_m(self, route: Route, pose: Pose) -> float:
        turns = abs(route.bearing_rad(*pose, 0.5)) / self.turn_rad
        return route.cost_m(pose.x_m, pose.y_m) + max(turns - 0.5, 0.0) * self.turn_cost_m

    def _turn(self, pose: Pose, command: Command) -> Move:
        angle_rad = self.turn_rad if command is Command.LEFT else -self.turn_rad
        return Move(command, Pose(pose.x_m, pose.y_m, pose.heading_rad + angle_rad))

    def _options(self, route: Route, pose: Pose, going: bool) -> list[tuple[Move, float]]:
        x, y, heading = pose
        gap, scale = route.terrain.chair_gap_m, route.terrain.chair.scale
        now_m = gap(x, y, heading)
        options = []
        for command in (Command.LEFT, Command.RIGHT):
            move = self._turn(pose, command)
            parts = math.ceil(self.turn_rad / 0.4)
            step_rad = (move.ends_at.heading_rad - heading) / parts
            least_m = min(gap(x, y, heading + k * step_rad) for k in range(1, parts + 1))
            options.append((move, self.turn_cost_m + _risk_m(least_m / scale, now_m / scale)))
        length_m = self.advance_m if going else self.first_m
        parts = math.ceil(length_m / (0.15 * scale))
        dx, dy = length_m * math.cos(heading) / parts, length_m * math.sin(heading) / parts
        least_m = min(gap(x + k * dx, y + k * dy, heading) for k in range(1, parts + 1))
        if least_m > min(now_m, 0.0) - 0.03 * scale:
            move = Move(Command.FORWARD, Pose(x + parts * dx, y + parts * dy, heading))
            cost_m = length_m + (0.0 if going else self.start_cost_m)
            options.append((move, cost_m + _risk_m(least_m / scale, now_m / scale)))
        return options


def _risk_m(least_m: float, now_m: float) -> float:
    """What a move costs for coming within `least_m` of a wall. Getting away from one is cheap."""
    if least_m >= MARGIN_M:
        return 0.0
    scrapes = least_m < 0.03 and least_m < now_m
    return 2 * (1 - least_m / MARGIN_M) ** 2 * (1.0 if least_m <= now_m else 0.2) + 6.0 * scrapes
