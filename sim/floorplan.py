"""Floor plans: walls, doors, obstacles, starts and goals. docs/maps.md gives the format."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import Settings, find_settings, load_settings
from neurochair.sim.pose import Pose
from neurochair.sim.solids import Floats, Solids
from neurochair.sim.specs import CHAIR

__all__ = ["FloorPlan", "load_plan"]

MAX_SIDE_M = 200.0
MAX_ITEMS = 10_000  # of each kind, and of straight stretches of wall
MAX_WALLS_M = 100_000.0
_DOOR_SLACK_M = 0.1  # how far a door's centre may lie beside its wall

_Length = Annotated[float, Field(ge=0.01, le=MAX_SIDE_M)]
_Side = Annotated[float, Field(ge=1.0, le=MAX_SIDE_M)]
_Thickness = Annotated[float, Field(ge=0.01, le=2.0)]
_Name = Annotated[str, Field(min_length=1, max_length=100)]


class Wall(Settings):
    """A line through two or more points. Without a thickness it has the plan's."""

    points_m: tuple[tuple[float, float], ...] = Field(min_length=2, max_length=MAX_ITEMS)
    thickness_m: _Thickness | None = None


class Door(Settings):
    """A gap, centred on this point, in the wall that passes through it."""

    x_m: float
    y_m: float
    width_m: _Length = 1.0


class Obstacle(Settings):
    """A rectangle (`size_m`, turned by `heading_deg`) or a disc (`radius_m`), by its centre."""

    name: _Name = "obstacle"
    x_m: float
    y_m: float
    size_m: tuple[_Length, _Length] | None = None
    radius_m: _Length | None = None
    heading_deg: float = 0.0

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.size_m is None) == (self.radius_m is None):
            raise ValueError("give either size_m for a rectangle or radius_m for a disc")
        return self


class Room(Settings):
    """A label, drawn at this point."""

    name: _Name
    x_m: float
    y_m: float


class Start(Settings):
    """Where the centre of the chair's drive axle may begin."""

    name: _Name
    x_m: float
    y_m: float
    heading_deg: float = 0.0

    @property
    def pose(self) -> Pose:
        """The same, as a body takes it."""
        return Pose(self.x_m, self.y_m, math.radians(self.heading_deg))


class Goal(Settings):
    """A destination, reached within `radius_m` of this point."""

    name: _Name
    x_m: float
    y_m: float
    radius_m: _Length = 0.6


class FloorPlan(Settings):
    """A walled floor from (0, 0) to `size_m`, with x to the east and y to the north.

    Args:
        name: What reports call it.
        size_m: Its width and depth in metres.
        wall_thickness_m: The thickness in metres of walls that give none.
        walls: The inner walls.
        doors: The gaps in them.
        obstacles: Furniture.
        rooms: Labels for the pictures.
        starts: Where an episode may begin.
        goals: Where it may end.
    """

    name: _Name = "floor"
    size_m: tuple[_Side, _Side]
    wall_thickness_m: _Thickness = 0.1
    walls: tuple[Wall, ...] = Field((), max_length=MAX_ITEMS)
    doors: tuple[Door, ...] = Field((), max_length=MAX_ITEMS)
    obstacles: tuple[Obstacle, ...] = Field((), max_length=MAX_ITEMS)
    rooms: tuple[Room, ...] = Field((), max_length=MAX_ITEMS)
    starts: tuple[Start, ...] = Field((), max_length=MAX_ITEMS)
    goals: tuple[Goal, ...] = Field((), max_length=MAX_ITEMS)

    @cached_property
    def solids(self) -> Solids:
        """The geometry, for bodies and sensors."""
        boxes, discs = _wall_boxes(self), []
        for item in self.obstacles:
            if item.size_m:
                halves = item.size_m[0] / 2, item.size_m[1] / 2
                boxes.append((item.x_m, item.y_m, *halves, math.radians(item.heading_deg)))
            elif item.radius_m:
                discs.append((item.x_m, item.y_m, item.radius_m))
        return Solids(self.size_m, boxes, discs)

    @property
    def boxes(self) -> Floats:
        """(n, 5): centre x, y, half length, half width, angle. Walls, then obstacles in order."""
        return self.solids.boxes

    @property
    def discs(self) -> Floats:
        """(n, 3): centre x, y and radius of the round obstacles."""
        return self.solids.discs

    def clearance(self, points: ArrayLike) -> Floats:
        """Measure the distance to the nearest solid.

        Args:
            points: Places in metres, shape (points, 2).

        Returns:
            Metres, shape (points,). It is zero in a solid or off the floor.
        """
        return self.solids.clearance(points)

    def clearance_grid(self, cell_m: float) -> Floats:
        """Measure the clearance over the whole floor.

        Args:
            cell_m: The side of a cell in metres.

        Returns:
            Read-only metres at each cell's centre, capped at 1.5, shape (cells east, cells north).
        """
        return self.solids.clearance_grid(cell_m)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy. With `update` it is checked again and gets its own geometry."""
        if update:
            return self.model_validate({**{k: v for k, v in self if k != "solids"}, **update})
        return super().model_copy(deep=deep)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_places(self)
        _check_free(self)
        return self


def load_plan(name_or_path: str | Path) -> FloorPlan:
    """Read a floor plan.

    Args:
        name_or_path: The name of a shipped plan, or a TOML file.

    Returns:
        The plan. One with no name takes its file's.
    """
    path = find_settings(name_or_path, "maps", "map")
    plan = load_settings(FloorPlan, path)
    for key in ("starts", "goals"):
        if not getattr(plan, key):
            raise InputError(f"{path} has no {key}. Add a [[{key}]] table with name, x_m and y_m.")
    named = "name" in plan.model_fields_set
    return plan if named else plan.model_copy(update={"name": path.stem[:100]})


def _describe(item: Door | Obstacle | Room | Start | Goal) -> str:
    name = "" if isinstance(item, Door) else f" {item.name!r}"
    return f"the {type(item).__name__.lower()}{name} at ({item.x_m:g}, {item.y_m:g})"


def _check_places(plan: FloorPlan) -> None:
    width, height = plan.size_m
    outside = f"is outside the floor, which runs from (0, 0) to ({width:g}, {height:g})"
    for number, wall in enumerate(plan.walls, 1):
        for x, y in wall.points_m:
            if not (0 <= x <= width and 0 <= y <= height):
                raise ValueError(f"the point ({x:g}, {y:g}) of wall {number} {outside}")
        for a, b in pairwise(wall.points_m):
            if math.dist(a, b) < 1e-6:
                raise ValueError(f"wall {number} has the point ({a[0]:g}, {a[1]:g}) twice in a row")
    for items in (plan.doors, plan.obstacles, plan.rooms, plan.starts, plan.goals):
        for item in items:
            if not (0 <= item.x_m <= width and 0 <= item.y_m <= height):
                raise ValueError(f"{_describe(item)} {outside}")
    for key in ("rooms", "starts", "goals"):
        for name, count in Counter(place.name.casefold() for place in getattr(plan, key)).items():
            if count > 1:
                raise ValueError(f"{count} {key} are named {name!r}; give each its own name")


def _check_free(plan: FloorPlan) -> None:
    places: list[Start | Goal] = [*plan.starts, *plan.goals]
    for place, free_m in zip(places, plan.clearance([(p.x_m, p.y_m) for p in places]), strict=True):
        if free_m <= 0:
            raise ValueError(f"{_describe(place)} is inside a wall or an obstacle")
    x, y, heading = np.array([start.pose for start in plan.starts]).reshape(-1, 3).T[:, :, None]
    along = np.linspace(-CHAIR.rear_m, CHAIR.front_m, 8)
    spines = np.stack([x + along * np.cos(heading), y + along * np.sin(heading)], axis=-1)
    gaps = plan.clearance(spines).reshape(-1, len(along)).min(axis=1) - CHAIR.radius_m
    for start, gap_m in zip(plan.starts, gaps, strict=True):
        if gap_m < 0:
            raise ValueError(
                f"the chair does not fit at {_describe(start)}; "
                f"keep {CHAIR.reach_m:g} m from walls and obstacles"
            )


def _wall_boxes(plan: FloorPlan) -> list[tuple[float, ...]]:
    """The outer walls, and what the doors leave of the inner ones."""
    (width, height), usual = plan.size_m, plan.wall_thickness_m
    outline = [(0.0, 0.0), (width, 0.0), (width, height), (0.0, height), (0.0, 0.0)]
    lines = [(outline, usual), *((list(w.points_m), w.thickness_m or usual) for w in plan.walls)]
    rows = [(*a, *b, thick / 2) for points, thick in lines for a, b in pairwise(points)]
    x, y, end_x, end_y, half = np.array(rows).T
    length = np.hypot(end_x - x, end_y - y)
    if len(rows) - 4 > MAX_ITEMS or length.sum() > MAX_WALLS_M:
        raise ValueError(f"the walls exceed {MAX_ITEMS:,} stretches or {MAX_WALLS_M:,.0f} m in all")
    cos, sin = (end_x - x) / length, (end_y - y) / length

    gaps: list[list[tuple[float, float]]] = [[] for _ in rows]
    for door in plan.doors:
        beside = np.abs((door.y_m - y) * cos - (door.x_m - x) * sin)
        line = np.flatnonzero(beside <= half + _DOOR_SLACK_M)
        along = (door.x_m - x[line]) * cos[line] + (door.y_m - y[line]) * sin[line]
        inside = np.minimum(along, length[line] - along)
        if inside.max(initial=-1.0) < 0:
            raise ValueError(f"{_describe(door)} is on no wall; put its centre on a wall's line")
        if line[0] < 4:
            raise ValueError(f"{_describe(door)} is in the outer wall, which is always closed")
        # A door also cuts the stretches that continue its wall in a straight line.
        main = line[inside.argmax()]
        parallel = np.abs(cos[line] * sin[main] - sin[line] * cos[main]) < 0.1
        cut = parallel & (inside + half[line] > -door.width_m / 2)
        for k, centre in zip(line[cut], along[cut], strict=True):
            gaps[k].append((centre - door.width_m / 2, centre + door.width_m / 2))

    boxes: list[tuple[float, ...]] = []
    for k, openings in enumerate(gaps):
        begin = -half[k]  # Ends stand out by half the thickness, which closes the corners.
        for end, resume in [*sorted(openings), (length[k] + half[k], math.inf)]:
            if end - begin > 1e-6:
                middle, angle = (begin + end) / 2, math.atan2(sin[k], cos[k])
                centre = x[k] + middle * cos[k], y[k] + middle * sin[k]
                boxes.append((*centre, (end - begin) / 2, half[k], angle))
            begin = max(begin, resume)
    return boxes
