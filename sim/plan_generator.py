"""Seeded floor plans: rooms and corridors by repeated splitting, then doors and furniture.

Every plan is connected by construction. Each split has a door, and each piece of furniture is
convex, stands against one wall at most and keeps a passage between itself and all else.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import parse_settings
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.plan_life import enliven
from neurochair.sim.plan_parts import MAX_MOVING, MAX_SIDE_M
from neurochair.sim.solids import Shape, shape_distance

__all__ = ["generate_plan"]

_MIN_ROOM_M = 3.2
_MAX_ROOM_M = 6.6  # at least twice the least, so that a larger space can always be split
_CORRIDOR_M = 1.9  # between the walls' centre lines
_HALF_WALL_M = 0.05
_PASSAGE_M = 1.1
_DOOR_FREE_M = 1.4  # covers 1.2 m before the whole width of a door
_SPOT_FREE_M = 0.75
_NAMES = (
    "kitchen", "living room", "bedroom", "bathroom", "study", "dining room",
    "workshop", "library", "guest room", "laundry", "office", "studio",
)  # fmt: skip

_Point = tuple[float, float]
_Table = dict[str, Any]


@dataclass
class _Space:
    low: _Point
    high: _Point
    corridor: bool = False
    keep_free: list[tuple[float, float, float]] = field(default_factory=list)  # x, y, radius

    def side(self, axis: int) -> float:
        return self.high[axis] - self.low[axis]

    def part(self, axis: int, begin: float, end: float, corridor: bool = False) -> "_Space":
        low, high = _point(axis, begin, self.low[1 - axis]), _point(axis, end, self.high[1 - axis])
        return _Space(low, high, corridor)


def _point(axis: int, on_axis: float, other: float) -> _Point:
    return (other, on_axis) if axis else (on_axis, other)


def _at(point: _Point, **more: Any) -> _Table:
    return {"x_m": round(point[0], 3), "y_m": round(point[1], 3), **more}


def generate_plan(
    seed: int, size_m: tuple[float, float] = (14, 10), pedestrians: int = 0, waits: int = 0
) -> FloorPlan:
    """Make a furnished floor with a goal in every room, all of which a chair can reach.

    Args:
        seed: Fixes the floor.
        size_m: Its width and depth in metres.
        pedestrians: How many people walk about. They do not change the floor.
        waits: At how many places the person wants to stand for a while.

    Returns:
        The plan.
    """
    if len(size_m) != 2 or not all(3 <= side <= MAX_SIDE_M for side in size_m):
        raise InputError(f"A generated floor has two sides of 3 to {MAX_SIDE_M:g} m, not {size_m}.")
    if seed < 0:
        raise InputError(f"The seed of a generated floor must be zero or more, not {seed}.")
    if not (0 <= pedestrians <= MAX_MOVING and 0 <= waits <= MAX_MOVING):
        raise InputError(f"A generated floor has 0 to {MAX_MOVING:,} pedestrians and waits.")
    builder = _Builder(np.random.default_rng(seed))
    builder.fill(builder.split(_Space((0.0, 0.0), (float(size_m[0]), float(size_m[1])))))
    table = {"name": f"generated-{seed}", "size_m": size_m, **builder.tables}
    plan = parse_settings(FloorPlan, table, "The generated floor")
    return enliven(plan, pedestrians, waits, builder.rng) if pedestrians or waits else plan


class _Builder:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        keys = ("walls", "doors", "obstacles", "rooms", "starts", "goals")
        self.tables: dict[str, list[_Table]] = {key: [] for key in keys}

    def between(self, low: float, high: float) -> float:
        """A draw in whole centimetres."""
        return round(low + (high - low) * self.rng.random(), 2)

    def split(self, space: _Space, served: bool = False) -> list[_Space]:
        """Divide `space` down to rooms. It is `served` if a corridor runs along it."""
        axis = int(space.side(1) > space.side(0))
        if space.side(axis) <= _MAX_ROOM_M:
            return [space]
        roomy = 2 * _MIN_ROOM_M + _CORRIDOR_M
        corridor = space.side(axis) >= roomy and space.side(1 - axis) > _MAX_ROOM_M
        if served and not corridor:
            corridor = space.side(axis) >= roomy + _MIN_ROOM_M and self.rng.random() < 0.4
        if corridor and space.side(1 - axis) >= max(roomy, 0.6 * space.side(axis)):
            axis = int(self.rng.random() < 0.5)
        low, high, gap = space.low[axis], space.high[axis], _CORRIDOR_M * corridor
        margin = max(_MIN_ROOM_M, (high - low - gap) / 4)
        cut = self.between(low + margin, high - gap - margin)
        first = self.split(space.part(axis, low, cut), served or corridor)
        second = self.split(space.part(axis, cut + gap, high), served or corridor)
        if not corridor:
            self.join(first, second, space, axis, cut)
            return first + second
        between = [space.part(axis, cut, cut + gap, corridor=True)]
        self.join(first, between, space, axis, cut)
        self.join(between, second, space, axis, cut + gap)
        return first + between + second

    def join(self, a: list[_Space], b: list[_Space], whole: _Space, axis: int, cut: float) -> None:
        """Build the wall at `cut`, with a door wherever a corridor meets it, and at least one."""
        along = 1 - axis
        ends = [_point(axis, cut, whole.low[along]), _point(axis, cut, whole.high[along])]
        self.tables["walls"].append({"points_m": ends})
        a, b = [s for s in a if s.high[axis] == cut], [s for s in b if s.low[axis] == cut]
        shared = [
            (one, two, max(one.low[along], two.low[along]), min(one.high[along], two.high[along]))
            for one in a
            for two in b
        ]
        shared = [pair for pair in shared if pair[3] - pair[2] > _CORRIDOR_M - 0.01]
        chosen = [pair for pair in shared if pair[0].corridor or pair[1].corridor]
        for one, two, low, high in chosen or [shared[self.rng.integers(len(shared))]]:
            if one.corridor and two.corridor:
                centre, width = (low + high) / 2, _CORRIDOR_M - 2 * _HALF_WALL_M
            else:
                centre, width = self.between(low + 0.9, high - 0.9), 1.0
            point = _point(axis, cut, centre)
            self.tables["doors"].append(_at(point, width_m=round(width, 2)))
            one.keep_free.append((*point, _DOOR_FREE_M))
            two.keep_free.append((*point, _DOOR_FREE_M))

    def fill(self, spaces: list[_Space]) -> None:
        """Give the spaces their names, starts, goals and furniture."""
        rooms = [space for space in spaces if not space.corridor]
        for number, space in enumerate((s for s in spaces if s.corridor), 1):
            axis = int(space.side(1) > space.side(0))
            along = self.between(space.low[axis] + 1, space.high[axis] - 1)
            point = _point(axis, along, space.low[1 - axis] + _CORRIDOR_M / 2)
            heading = 90 * axis + 180 * int(self.rng.integers(2))
            self.tables["starts"].append(_at(point, name=f"corridor {number}", heading_deg=heading))
        for k, index in enumerate(self.rng.permutation(len(rooms))):
            room, (lap, which) = rooms[index], divmod(k, len(_NAMES))
            name = f"{_NAMES[which]} {lap + 1}" if lap else _NAMES[which]
            quarter = int(self.rng.integers(4))
            self.tables["goals"].append(_at(self.spot(room, quarter), name=name))
            if len(rooms) < 3:  # A small floor needs a choice of destinations too.
                for step, thing in ((1, "window"), (2, "corner")):
                    point = self.spot(room, quarter ^ step)
                    self.tables["goals"].append(_at(point, name=f"{name} {thing}"))
            if k < 2 or self.rng.random() < 0.3:
                point, heading = self.spot(room, quarter ^ 3), 90 * int(self.rng.integers(4))
                self.tables["starts"].append(_at(point, name=name, heading_deg=heading))
            self.tables["rooms"].append(_at(_label_place(room, self.furnish(room)), name=name))

    def spot(self, room: _Space, quarter: int) -> _Point:
        """A point to keep free. The two bits of `quarter` pick the east and the north half."""
        place = []
        for axis in (0, 1):
            inset = self.between(0.85, max(0.85, room.side(axis) / 2 - 0.65))
            place.append(room.high[axis] - inset if quarter >> axis & 1 else room.low[axis] + inset)
        room.keep_free.append((place[0], place[1], _SPOT_FREE_M))
        return place[0], place[1]

    def furnish(self, room: _Space) -> list[Shape]:
        """Try pieces at random, and keep those that leave every way open."""
        placed: list[Shape] = []
        for _ in range(24):
            if len(placed) >= room.side(0) * room.side(1) / 7:
                break
            name, shape = self.piece(room)
            x, y, half_x, half_y, _, _, radius = shape
            walls = [x - room.low[0] - half_x, room.high[0] - x - half_x]
            walls += [y - room.low[1] - half_y, room.high[1] - y - half_y]
            gaps = sorted(gap - radius - _HALF_WALL_M for gap in walls)
            if (
                gaps[name == "cupboard"] >= _PASSAGE_M
                and all(shape_distance(shape, px, py) >= r for px, py, r in room.keep_free)
                and all(_gap(shape, other) >= _PASSAGE_M for other in placed)
            ):
                placed.append(shape)
                size = {"radius_m": radius} if radius else {"size_m": (2 * half_x, 2 * half_y)}
                self.tables["obstacles"].append(_at((x, y), name=name, **size))
        return placed

    def piece(self, room: _Space) -> tuple[str, Shape]:
        """A cupboard against a wall, or a table or a plant anywhere."""
        centre = [self.between(room.low[k] + 1.3, room.high[k] - 1.3) for k in (0, 1)]
        kind, axis = self.rng.random(), int(self.rng.random() < 0.5)
        if kind < 0.25:
            return "plant", (centre[0], centre[1], 0.0, 0.0, 1.0, 0.0, self.between(0.2, 0.4))
        half = _point(axis, self.between(0.22, 0.45), self.between(0.4, 0.9))
        if kind > 0.6:
            inset = half[axis] + _HALF_WALL_M
            centre[axis] = room.low[axis] + inset if kind > 0.8 else room.high[axis] - inset
        return "cupboard" if kind > 0.6 else "table", (centre[0], centre[1], *half, 1.0, 0.0, 0.0)


def _label_place(room: _Space, furniture: list[Shape]) -> _Point:
    """Where on the room's middle line a label is furthest from furniture, starts and goals."""
    x = room.low[0] + room.side(0) / 2
    spots = [(px, py, 0.3, 0.3, 1.0, 0.0, 0.0) for px, py, r in room.keep_free if r == _SPOT_FREE_M]

    def room_for_text(y: float) -> float:
        return min(_gap((x, y, 0.9, 0.2, 1.0, 0.0, 0.0), other) for other in furniture + spots)

    return x, max((room.low[1] + room.side(1) * k / 8 for k in range(1, 8)), key=room_for_text)


def _gap(a: Shape, b: Shape) -> float:
    """Between two shapes that are not turned."""
    dx, dy = abs(a[0] - b[0]) - a[2] - b[2], abs(a[1] - b[1]) - a[3] - b[3]
    return math.hypot(max(dx, 0.0), max(dy, 0.0)) - a[6] - b[6]
