"""A 2D lidar computed from the floor plan, and so the same for every body."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neurochair.eeg.errors import InputError
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.pose import Pose
from neurochair.sim.solids import Floats, Shape, shape_distance

__all__ = ["Lidar"]

MAX_BEAMS = 10_000
_CELL_M = 1.0
_MAX_CACHED_CELLS = 256
_OVERLAP_M = 1e-7  # Edges overlap at corners, so that no beam slips between two.
_STEEP = 1e14


class _Edges:
    """Straight edges, each from a point of `a` to one of `b`, as complex numbers.

    With the ends taken from the sensor, a ray d meets an edge's front if a x d and d x b are
    positive, at the inverse range d x (b - a) / (a x b). Scaled steeply, the first two undercut
    the third just when the ray misses, so min and max do it all.
    """

    def __init__(self, a: np.ndarray, b: np.ndarray) -> None:
        # All that a scan needs is linear in (cos, sin, 1) times (x, y, 1), with the heading's
        # cosine and sine. Turning the edges the other way spares turning the rays.
        count, along = len(a), b - a
        steep, none = np.full(count, _STEEP * 1j), np.zeros(count)
        slope = np.concatenate([none, -steep, steep])
        start = np.concatenate([-1j * along, steep * a, -steep * b])
        factors = np.array([slope, 1j * slope, start])
        self._terms = np.zeros((9, 8 * count))
        self._terms[:6, : 6 * count] = np.concatenate([factors, -1j * factors]).view(float)
        area = np.array([-along.imag, along.real, (a.conj() * b).imag])
        self._terms[6:, 6 * count :] = area.repeat(2, axis=1)
        self._count = count

    def ranges(self, x: float, y: float, heading: float, rays: Floats, range_m: float) -> Floats:
        """How far each of the (2, beams) rays, turned by the heading, gets."""
        cos, sin, count = math.cos(heading), math.sin(heading), self._count
        place = np.array((cos * x, cos * y, cos, sin * x, sin * y, sin, x, y, 1.0))
        values = place.dot(self._terms)
        first = values[: 2 * count]
        first /= values[6 * count :] - 1e-30  # an edge seen end on counts as seen from behind
        tests = values[: 6 * count].reshape(-1, 2).dot(rays)
        inverse = tests[:count]
        np.minimum(inverse, tests[count : 2 * count], out=inverse)
        np.minimum(inverse, tests[2 * count :], out=inverse)
        return np.reciprocal(np.maximum.reduce(inverse, 0, initial=1.0 / range_m))


class _View(NamedTuple):
    """What can be seen from one cell of the floor."""

    edges: _Edges
    discs: list[tuple[float, float, float]]
    overlapping: list[Shape]


class Lidar:
    """A range scanner. Beam k points 2 pi k / `beams` to the left of the heading.

    Args:
        plan: The floor that it sees.
        beams: How many beams share the full turn.
        range_m: How many metres they reach.
    """

    def __init__(self, plan: FloorPlan, beams: int = 72, range_m: float = 6.0) -> None:
        if not (1 <= beams <= MAX_BEAMS and 0 < range_m < math.inf):
            raise InputError(
                f"A lidar needs 1 to {MAX_BEAMS:,} beams and a range above zero, "
                f"not {beams} beams and {range_m} m."
            )
        self.beams, self.range_m = beams, range_m
        self.angles_rad = 2 * np.pi * np.arange(beams) / beams
        self._solids = plan.solids
        self._rays = np.array([np.cos(self.angles_rad), np.sin(self.angles_rad)])
        self._views: dict[tuple[float, float], _View] = {}
        self._pose: Pose | None = None
        self._ranges = np.zeros(beams, np.float32)

    def scan(self, pose: Pose, moving: Sequence[Shape] = ()) -> NDArray[np.float32]:
        """Measure all beams.

        Args:
            pose: Where the scanner is.
            moving: Pedestrians and door leaves that it sees besides the plan.

        Returns:
            New ranges in metres, shape (beams,), at most `range_m`. All are zero in a solid or off
            the floor.
        """
        if pose != self._pose:
            self._ranges, self._pose = self._measure(*pose), pose
        ranges = self._ranges.copy()
        if moving:
            self._meet(ranges, pose, moving)
        return ranges

    def _meet(self, ranges: np.ndarray, pose: Pose, shapes: Sequence[Shape]) -> None:
        x, y, heading = pose
        discs = []
        for shape in shapes:
            cx, cy, _, _, _, _, radius = shape
            away = math.hypot(x - cx, y - cy) - radius if radius else shape_distance(shape, x, y)
            if away >= self.range_m:
                continue
            if away <= 0:
                ranges[:] = 0.0
            elif radius:
                discs.append((cx, cy, radius))
            else:
                self._meet_box(ranges, pose, shape)
        self._meet_discs(ranges, x, y, heading, discs)

    def _meet_box(self, ranges: np.ndarray, pose: Pose, box: Shape) -> None:
        """A beam is inside a box where it is between both pairs of its sides."""
        cx, cy, half_length, half_width, cos, sin, _ = box
        offset = complex(pose.x_m - cx, pose.y_m - cy) * complex(cos, -sin)
        turn = pose.heading_rad - math.atan2(sin, cos)
        a, b = math.cos(turn), math.sin(turn)
        per_m = 1 / (np.array(((a, -b), (b, a))).dot(self._rays) + 1e-30)
        middle = per_m * ((-offset.real,), (-offset.imag,))
        spread = np.abs(per_m) * ((half_length,), (half_width,))
        enters, leaves = np.maximum(*(middle - spread)), np.minimum(*(middle + spread))
        np.minimum(ranges, enters, out=ranges, where=(enters <= leaves) & (enters > 0))

    def _measure(self, x: float, y: float, heading: float) -> NDArray[np.float32]:
        width, height = self._solids.size_m
        if not (0 <= x <= width and 0 <= y <= height):
            return np.zeros(self.beams, np.float32)
        cell = x // _CELL_M, y // _CELL_M
        view = self._views.get(cell) or self._look_from(cell)
        for shape in view.overlapping:
            if shape_distance(shape, x, y) <= 0:
                return np.zeros(self.beams, np.float32)
        ranges = view.edges.ranges(x, y, heading, self._rays, self.range_m)
        self._meet_discs(ranges, x, y, heading, view.discs)
        return ranges.astype(np.float32)

    def _meet_discs(
        self,
        ranges: np.ndarray,
        x: float,
        y: float,
        heading: float,
        discs: Iterable[tuple[float, float, float]],
    ) -> None:
        per_rad = self.beams / math.tau
        for cx, cy, radius in discs:  # A disc meets few beams, so scalar maths is quicker.
            distance = math.hypot(cx - x, cy - y)
            bearing, spread = math.atan2(cy - y, cx - x) - heading, math.asin(radius / distance)
            first, last = (bearing - spread) * per_rad, (bearing + spread) * per_rad
            for k in range(math.ceil(first), math.floor(last) + 1):
                beam = k % self.beams
                if (range_m := ranges.item(beam)) > distance - radius:
                    along = distance * math.cos(k / per_rad - bearing)
                    hit = along - math.sqrt(abs(radius**2 - distance**2 + along**2))
                    if hit < range_m:
                        ranges[beam] = hit

    def _look_from(self, cell: tuple[float, float]) -> _View:
        """Gather the solids in range of a cell, and of the boxes only the edges that face it."""
        x, y, slack = (cell[0] + 0.5) * _CELL_M, (cell[1] + 0.5) * _CELL_M, _CELL_M * 0.7072
        shapes = self._solids.within(x, y, self.range_m + slack)
        boxes, discs = shapes[shapes[:, 6] == 0], shapes[shapes[:, 6] > 0]
        cx, cy, half_length, half_width, cos, sin, _ = boxes.T[:, :, None]
        clockwise = half_length * [1, 1, -1, -1] + 1j * half_width * [1, -1, -1, 1]
        corners = cx + 1j * cy + clockwise * (cos + 1j * sin)
        a, b = corners.ravel(), corners[:, [1, 2, 3, 0]].ravel()
        unit = (b - a) / np.abs(b - a)
        facing = ((complex(x, y) - a) / unit).imag > -slack
        a, b = (a - _OVERLAP_M * unit)[facing], (b + _OVERLAP_M * unit)[facing]
        if len(self._views) >= _MAX_CACHED_CELLS:
            self._views.clear()
        overlapping = [tuple(row) for row in self._solids.within(x, y, slack).tolist()]
        circles = [(row[0], row[1], row[6]) for row in discs.tolist()]
        view = self._views[cell] = _View(_Edges(a, b), circles, overlapping)
        return view
