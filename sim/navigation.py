"""What a person sees at a glance: how far each place is from the goal, and which way leads on."""

import copy
import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.solids import Shape, distance_to
from neurochair.sim.specs import CHAIR, ChairSpec

FINE_M = 1 / 30  # the cell of the clearance grid
CELL_M = 3 * FINE_M  # the cell of the distance grids
COMFORT_M = 0.4  # a gap narrower than this is avoided where there is a choice
ARRIVED_M = 0.4  # how near to a goal of the usual size a driver means to come
_MOVES = ((0, 1), (1, -2), (1, -1), (1, 0), (1, 1), (1, 2), (2, -1), (2, 1))  # in the cells' order


class Terrain:
    """A floor plan as the chair meets it, with every door open."""

    def __init__(self, plan: FloorPlan, chair: ChairSpec = CHAIR) -> None:
        self.plan, self.chair = plan, chair
        self._survey(plan.clearance_grid(FINE_M) - chair.radius_m)
        self.shortest_ways = _graph(np.where(self._gap_m[1::3, 1::3] > 0, 1.0, np.inf))

    def _survey(self, fine_m: np.ndarray) -> None:
        self._gap_m, gap_m, scale = fine_m, fine_m[1::3, 1::3], self.chair.scale
        self.shape = gap_m.shape
        # A chair that has got too close to a wall must still find its way out.
        cramped = np.where(gap_m > 0, 1.0, np.where(gap_m > -0.1 * scale, 1e3, np.inf))
        unease = np.clip(1 - gap_m / (COMFORT_M * scale), 0, 1)
        self._comfortable = _graph(cramped + 3 * unease**2)
        self._routes: dict[tuple[float, float, float], Route] = {}

    def forget_routes(self) -> None:
        """They refer back to it, so with them it would be freed only by a rare full collection."""
        self._routes.clear()

    def blocked_by(self, shapes: Iterable[Shape]) -> "Terrain":
        """The same floor with more on it. Its shortest ways stay those of the empty one."""
        gap_m = self._gap_m.copy()
        for shape in shapes:
            reach_m = shape[2] + shape[3] + shape[6] + self.chair.radius_m + COMFORT_M
            x, y = (
                np.arange(max(int((at - reach_m) / FINE_M), 0), min((at + reach_m) // FINE_M, size))
                for at, size in zip(shape[:2], gap_m.shape, strict=True)
            )
            part = np.ix_(x.astype(int), y.astype(int))
            free_m = distance_to(shape, (x[:, None] + 0.5) * FINE_M, (y + 0.5) * FINE_M)
            gap_m[part] = np.minimum(gap_m[part], free_m - self.chair.radius_m)
        other = copy.copy(self)
        other._survey(gap_m)
        return other

    def gap_m(self, x_m: float, y_m: float) -> float:
        """The room to spare around a circle of the chair's width."""
        i, j = int(x_m / FINE_M), int(y_m / FINE_M)
        nx, ny = self._gap_m.shape
        return self._gap_m.item(i * ny + j) if 0 <= i < nx and 0 <= j < ny else -1.0

    def chair_gap_m(self, x_m: float, y_m: float, heading_rad: float) -> float:
        """The room to spare around the whole chair."""
        cos, sin = math.cos(heading_rad), math.sin(heading_rad)
        ahead_m, behind_m = self.chair.front_m, self.chair.rear_m
        front_m = self.gap_m(x_m + ahead_m * cos, y_m + ahead_m * sin)
        rear_m = self.gap_m(x_m - behind_m * cos, y_m - behind_m * sin)
        return rear_m if rear_m < front_m else front_m

    def cell(self, x_m: float, y_m: float) -> int:
        nx, ny = self.shape
        i, j = int(x_m / CELL_M), int(y_m / CELL_M)
        if not (0 <= i < nx and 0 <= j < ny):
            i, j = min(max(i, 0), nx - 1), min(max(j, 0), ny - 1)
        return i * ny + j

    def route_to(self, x_m: float, y_m: float, arrived_m: float = ARRIVED_M) -> "Route":
        if (key := (x_m, y_m, arrived_m)) not in self._routes:
            if len(self._routes) >= 24:
                self._routes.clear()
            goal = self.cell(x_m, y_m)
            cost, onward = dijkstra(self._comfortable, False, goal, return_predecessors=True)
            self._routes[key] = Route(self, (x_m, y_m), arrived_m, cost, onward)
        return self._routes[key]


class Route:
    """The way to one goal from everywhere. A driver means to come within `arrived_m` of it."""

    def __init__(
        self,
        terrain: Terrain,
        goal: tuple[float, float],
        arrived_m: float,
        cost: np.ndarray,
        onward: np.ndarray,
    ) -> None:
        self.terrain, self.goal, self.arrived_m, self._cost = terrain, goal, arrived_m, cost
        self._onward = np.where(onward < 0, np.arange(len(onward)), onward)

    @cached_property
    def _shortest(self) -> np.ndarray:
        return dijkstra(self.terrain.shortest_ways, False, self.terrain.cell(*self.goal))

    def cost_m(self, x_m: float, y_m: float) -> float:
        """The way still to go, in which cramped stretches count several times."""
        return self._cost.item(self.terrain.cell(x_m, y_m))

    def shortest_m(self, x_m: float, y_m: float) -> float:
        """The shortest way that is as wide as the chair; infinite if there is none."""
        return self._shortest.item(self.terrain.cell(x_m, y_m))

    def ahead(self, x_m: float, y_m: float, distance_m: float) -> tuple[float, float]:
        """The first point on the way that is `distance_m` from here, or the goal."""
        cell, rows = self.terrain.cell(x_m, y_m), self.terrain.shape[1]
        after = self._onward.data
        while (onward := after[cell]) != cell:
            cell = onward
            x, y = (cell // rows + 0.5) * CELL_M, (cell % rows + 0.5) * CELL_M
            if math.hypot(x - x_m, y - y_m) >= distance_m:
                return x, y
        return self.goal

    def way(self, x_m: float, y_m: float, length_m: float) -> Iterator[complex]:
        """The points x + iy of the way from here, up to 0.23 m apart, for about this length."""
        cell, rows, after = self.terrain.cell(x_m, y_m), self.terrain.shape[1], self._onward.data
        yield (last := complex(x_m, y_m))
        while length_m > 0 and (onward := after[cell]) != cell:
            cell = onward
            yield (point := complex(cell // rows + 0.5, cell % rows + 0.5) * CELL_M)
            length_m, last = length_m - abs(point - last), point

    def bearing_rad(self, x_m: float, y_m: float, heading_rad: float, distance_m: float) -> float:
        """How far to the left of the heading that point lies."""
        x, y = self.ahead(x_m, y_m, distance_m)
        return math.remainder(math.atan2(y - y_m, x - x_m) - heading_rad, math.tau)


def _graph(cost_per_m: np.ndarray) -> csr_array:
    """Joins each cell to sixteen neighbours, which makes no way more than 3% too long."""
    nx, ny = cost_per_m.shape
    costs = np.full((len(_MOVES), nx, ny), np.inf)
    for cost, (di, dj) in zip(costs, _MOVES, strict=True):
        here = np.s_[: nx - di, max(-dj, 0) : ny - max(dj, 0)]
        there = np.s_[di:, max(dj, 0) : ny - max(-dj, 0)]
        cost[here] = (cost_per_m[here] + cost_per_m[there]) * CELL_M * math.hypot(di, dj) / 2
    by_cell = costs.reshape(len(_MOVES), -1).T.copy()
    passable, onward = np.isfinite(by_cell), np.array([di * ny + dj for di, dj in _MOVES], np.int32)
    ends = (np.arange(nx * ny, dtype=np.int32)[:, None] + onward)[passable]
    firsts = np.zeros(nx * ny + 1, np.int32)
    np.cumsum(np.isfinite(costs).sum(axis=0, dtype=np.int32), out=firsts[1:])
    return csr_array((by_cell[passable], ends, firsts), shape=(nx * ny, nx * ny))
