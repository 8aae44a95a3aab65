"""What makes a floor plan unusable. Each check raises a `ValueError` that says what to change."""

import math
from collections import Counter
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from neurochair.eeg.errors import InputError, unknown
from neurochair.sim.plan_parts import Door, Goal, Obstacle, Room, Start
from neurochair.sim.specs import ChairSpec

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan

MAX_ROUTES_M = 50_000.0


def describe(item: Door | Obstacle | Room | Start | Goal) -> str:
    name = "" if isinstance(item, Door) else f" {item.name!r}"
    return f"the {type(item).__name__.lower()}{name} at ({item.x_m:g}, {item.y_m:g})"


def check_places(plan: "FloorPlan") -> None:
    width, height = plan.size_m
    outside = f"is outside the floor, which runs from (0, 0) to ({width:g}, {height:g})"
    lines: dict[str, list[tuple[tuple[float, float], ...]]] = {
        "wall": [wall.points_m for wall in plan.walls],
        "pedestrian": [walker.route_m for walker in plan.pedestrians],
        "wait": [() if w.x_m is None else ((w.x_m, w.y_m or 0.0),) for w in plan.waits],
    }
    for kind, found in lines.items():
        for number, points in enumerate(found, 1):
            for x, y in points:
                if not (0 <= x <= width and 0 <= y <= height):
                    raise ValueError(f"the point ({x:g}, {y:g}) of {kind} {number} {outside}")
            for a, b in pairwise(points):
                if math.dist(a, b) < 1e-6:
                    point = f"({a[0]:g}, {a[1]:g})"
                    raise ValueError(f"{kind} {number} has the point {point} twice in a row")
    for items in (plan.doors, plan.obstacles, plan.rooms, plan.starts, plan.goals):
        for item in items:
            if not (0 <= item.x_m <= width and 0 <= item.y_m <= height):
                raise ValueError(f"{describe(item)} {outside}")


def check_names(plan: "FloorPlan") -> None:
    for key in ("rooms", "starts", "goals"):
        for name, count in Counter(place.name.casefold() for place in getattr(plan, key)).items():
            if count > 1:
                raise ValueError(f"{count} {key} are named {name!r}; give each its own name")
    starts = {start.name.casefold(): start.name for start in plan.starts}
    goals = {goal.name.casefold(): goal.name for goal in plan.goals}
    for number, errand in enumerate(plan.errands, 1):
        named = [("goal", name, goals) for name in errand.goals]
        for kind, name, known in [("start", errand.start, starts), *named]:
            if name is not None and name.casefold() not in known:
                raise ValueError(f"errand {number}: {unknown(kind, name, known.values())}")


def check_free(plan: "FloorPlan") -> None:
    places: list[Start | Goal] = [*plan.starts, *plan.goals]
    for place, free_m in zip(places, plan.clearance([(p.x_m, p.y_m) for p in places]), strict=True):
        if free_m <= 0:
            raise ValueError(f"{describe(place)} is inside a wall or an obstacle")
    routes = [walker.route_m for walker in plan.pedestrians]
    if sum(math.dist(a, b) for route in routes for a, b in pairwise(route)) > MAX_ROUTES_M:
        raise ValueError(f"the pedestrians' routes exceed {MAX_ROUTES_M:,.0f} m in all")
    for number, walker in enumerate(plan.pedestrians, 1):
        if (point := tight_spot(plan, walker.route_m, walker.radius_m)) is not None:
            raise ValueError(
                f"pedestrian {number} would walk into a wall or an obstacle at ({point[0]:.1f}, "
                f"{point[1]:.1f}). They walk straight from point to point: add points to "
                f"route_m that keep {walker.radius_m:g} m clear"
            )


def tight_spot(
    plan: "FloorPlan", route_m: tuple[tuple[float, float], ...], radius_m: float
) -> np.ndarray | None:
    """The first point of a route that is nearer than `radius_m` to a solid, if there is one."""
    legs = [np.linspace(a, b, 2 + int(math.dist(a, b) / 0.1)) for a, b in pairwise(route_m)]
    points = np.vstack([route_m[:1], *legs])
    tight = np.flatnonzero(plan.clearance(points) < radius_m)
    return points[tight[0]] if len(tight) else None


def start_gaps_m(plan: "FloorPlan", chair: ChairSpec) -> np.ndarray:
    """The room between this chair and the nearest solid, at each start."""
    x, y, heading = np.array([start.pose for start in plan.starts]).reshape(-1, 3).T[:, :, None]
    along = np.linspace(-chair.rear_m, chair.front_m, 8)
    spines = np.stack([x + along * np.cos(heading), y + along * np.sin(heading)], axis=-1)
    return plan.clearance(spines).reshape(-1, len(along)).min(axis=1) - chair.radius_m


def check_fit(plan: "FloorPlan", chair: ChairSpec, origin: str) -> None:
    """Refuse a start at which this chair would stand in a solid. `origin` names the plan."""
    for start, gap_m in zip(plan.starts, start_gaps_m(plan, chair), strict=True):
        if gap_m < 0:
            raise InputError(
                f"{origin}: the chair does not fit at {describe(start)}; "
                f"keep {chair.reach_m:.2g} m from walls and obstacles."
            )
