"""Floor plans: walls, doors, obstacles, starts and goals. docs/maps.md gives the format."""

import math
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
from neurochair.sim.plan_checks import check_fit, check_free, check_names, check_places, describe
from neurochair.sim.plan_parts import (
    MAX_ITEMS,
    MAX_MOVING,
    MAX_SIDE_M,
    Door,
    Errand,
    Generated,
    Goal,
    Name,
    Obstacle,
    Pedestrian,
    Room,
    Start,
    Thickness,
    Wait,
    Wall,
)
from neurochair.sim.solids import Floats, Shape, Solids
from neurochair.sim.specs import CHAIR, ChairSpec

__all__ = ["FloorPlan", "load_plan"]

MAX_WALLS_M = 100_000.0
IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".ppm", ".pbm")  # of a ROS map, beside its YAML file
_DOOR_SLACK_M = 0.1  # how far a door's centre may lie beside its wall

_Side = Annotated[float, Field(ge=1.0, le=MAX_SIDE_M)]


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
        errands: Lists of goals, of which each episode draws one.
        pedestrians: People who walk about.
        waits: Where and when the person wants to stand.
        generated: Asks for a new floor of this size in each episode.
    """

    name: Name = "floor"
    size_m: tuple[_Side, _Side]
    wall_thickness_m: Thickness = 0.1
    walls: tuple[Wall, ...] = Field((), max_length=MAX_ITEMS)
    doors: tuple[Door, ...] = Field((), max_length=MAX_ITEMS)
    obstacles: tuple[Obstacle, ...] = Field((), max_length=MAX_ITEMS)
    rooms: tuple[Room, ...] = Field((), max_length=MAX_ITEMS)
    starts: tuple[Start, ...] = Field((), max_length=MAX_ITEMS)
    goals: tuple[Goal, ...] = Field((), max_length=MAX_ITEMS)
    errands: tuple[Errand, ...] = Field((), max_length=MAX_MOVING)
    pedestrians: tuple[Pedestrian, ...] = Field((), max_length=MAX_MOVING)
    waits: tuple[Wait, ...] = Field((), max_length=MAX_MOVING)
    generated: Generated | None = None

    @cached_property
    def _built(self) -> tuple[list[tuple[float, ...]], list[tuple[Door, Shape]]]:
        return _walls_and_doors(self)

    @property
    def moving_doors(self) -> list[tuple[Door, Shape]]:
        """The doors that open and close, in order, each with its shape when it is shut."""
        return self._built[1]

    @cached_property
    def solids(self) -> Solids:
        """The geometry, for bodies and sensors."""
        boxes, discs = list(self._built[0]), []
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
    def wall_box_count(self) -> int:
        """How many of the first `boxes` are walls."""
        return len(self._built[0])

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
            given = {key: getattr(self, key) for key in type(self).model_fields}
            return self.model_validate({**given, **update})
        return super().model_copy(deep=deep)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_places(self)
        check_names(self)
        check_free(self)
        return self


def load_plan(name_or_path: str | Path, chair: ChairSpec = CHAIR) -> FloorPlan:
    """Read a floor plan.

    Args:
        name_or_path: The name of a shipped plan, a TOML file, or the YAML file of a ROS map.
        chair: The outline that must fit at every start.

    Returns:
        The plan. One with no name takes its file's. Of generated floors it is that of seed 0.
    """
    path = find_settings(name_or_path, "maps", "map")
    if path.suffix.lower() in (".yaml", ".yml", *IMAGE_SUFFIXES):
        from neurochair.sim.occupancy import read_occupancy

        return read_occupancy(path, None if chair == CHAIR else chair)
    plan = load_settings(FloorPlan, path)
    if "name" not in plan.model_fields_set:
        plan = plan.model_copy(update={"name": path.stem[:100]})
    if wanted := plan.generated:
        from neurochair.sim.plan_generator import generate_plan

        lists = [key for key in FloorPlan.model_fields if type(getattr(plan, key)) is tuple]
        if own := [key for key in lists if key != "size_m" and getattr(plan, key)]:
            raise InputError(f"{path} is generated, so it can have no {own[0]} of its own.")
        first = generate_plan(0, plan.size_m, wanted.pedestrians, wanted.waits)
        plan = first.model_copy(update={"name": plan.name, "generated": wanted})
    for key in ("starts", "goals"):
        if not getattr(plan, key):
            raise InputError(f"{path} has no {key}. Add a [[{key}]] table with name, x_m and y_m.")
    check_fit(plan, chair, str(path))
    return plan


def _walls_and_doors(plan: FloorPlan) -> tuple[list[tuple[float, ...]], list[tuple[Door, Shape]]]:
    """The outer walls and what the doors leave of the inner ones; and the doors that move."""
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
    moving: list[tuple[Door, Shape]] = []
    for door in plan.doors:
        beside = np.abs((door.y_m - y) * cos - (door.x_m - x) * sin)
        line = np.flatnonzero(beside <= half + _DOOR_SLACK_M)
        along = (door.x_m - x[line]) * cos[line] + (door.y_m - y[line]) * sin[line]
        inside = np.minimum(along, length[line] - along)
        if inside.max(initial=-1.0) < 0:
            raise ValueError(f"{describe(door)} is on no wall; put its centre on a wall's line")
        if line[0] < 4:
            raise ValueError(f"{describe(door)} is in the outer wall, which is always closed")
        # A door also cuts the stretches that continue its wall in a straight line.
        main = line[inside.argmax()]
        parallel = np.abs(cos[line] * sin[main] - sin[line] * cos[main]) < 0.1
        cut = parallel & (inside + half[line] > -door.width_m / 2)
        for k, centre in zip(line[cut], along[cut], strict=True):
            gaps[k].append((centre - door.width_m / 2, centre + door.width_m / 2))
        if door.open_s:
            on_line = x[main] + along.item(inside.argmax()) * cos[main]
            up_line = y[main] + along.item(inside.argmax()) * sin[main]
            sizes = door.width_m / 2, half.item(main), cos.item(main), sin.item(main), 0.0
            moving.append((door, (float(on_line), float(up_line), *sizes)))
    if len(moving) > MAX_MOVING:
        raise ValueError(f"more than {MAX_MOVING:,} doors open and close")

    boxes: list[tuple[float, ...]] = []
    for k, openings in enumerate(gaps):
        begin = -half[k]  # Ends stand out by half the thickness, which closes the corners.
        for end, resume in [*sorted(openings), (length[k] + half[k], math.inf)]:
            if end - begin > 1e-6:
                middle, angle = (begin + end) / 2, math.atan2(sin[k], cos[k])
                centre = x[k] + middle * cos[k], y[k] + middle * sin[k]
                boxes.append((*centre, (end - begin) / 2, half[k], angle))
            begin = max(begin, resume)
    return boxes, moving
