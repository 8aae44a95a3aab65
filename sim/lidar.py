"""A 2D lidar computed from the floor plan, and so the same for every body."""

import math
from collections.abc import Sequence
from itertools import starmap
from struct import Struct

import numpy as np
from numpy.typing import NDArray

from neurochair.eeg.compiled import kernel, prepare
from neurochair.eeg.errors import InputError
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.pose import Pose
from neurochair.sim.solids import Floats, Shape

__all__ = ["Lidar"]

MAX_BEAMS = 10_000
_CELL_M = 1.0
_MAX_CACHED_CELLS = 256
_OVERLAP_M = 1e-7  # so that no beam slips between two boxes that meet
_NOTHING = np.zeros((0, 7))
_PACK = Struct("7d").pack  # quicker than NumPy at reading a few shapes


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
        prepare(__name__)
        self.beams, self.range_m = beams, range_m
        self.angles_rad = 2 * np.pi * np.arange(beams) / beams
        self._solids = plan.solids
        self._rays = np.array([np.cos(self.angles_rad), np.sin(self.angles_rad)])
        self._turned = np.empty((3, beams))
        self._views: dict[tuple[float, float], Floats] = {}

    def scan(self, pose: Pose, moving: Sequence[Shape] = ()) -> NDArray[np.float32]:
        """Measure all beams.

        Args:
            pose: Where the scanner is.
            moving: Pedestrians and door leaves that it sees besides the plan.

        Returns:
            New ranges in metres, shape (beams,), at most `range_m`. All are zero in a solid or off
            the floor.
        """
        (x, y, heading), (width, height) = pose, self._solids.size_m
        ranges = np.zeros(self.beams, np.float32)
        if 0 <= x <= width and 0 <= y <= height:
            cell = x // _CELL_M, y // _CELL_M
            if (fixed := self._views.get(cell)) is None:
                fixed = self._look_from(cell)
            others = _NOTHING
            if moving:
                packed = bytearray().join(starmap(_PACK, moving))
                others = np.ndarray((len(moving), 7), float, packed)
            _cast(fixed, others, x, y, heading, self.range_m, self._rays, self._turned, ranges)
        return ranges

    def _look_from(self, cell: tuple[float, float]) -> Floats:
        """Gather the solids in range of a cell."""
        if len(self._views) >= _MAX_CACHED_CELLS:
            self._views.clear()
        x, y = (cell[0] + 0.5) * _CELL_M, (cell[1] + 0.5) * _CELL_M
        shapes = self._solids.within(x, y, self.range_m + _CELL_M * 0.7072)
        self._views[cell] = shapes = np.ascontiguousarray(shapes)
        return shapes


@kernel("f8[:, ::1], f8[:, ::1], f8, f8, f8, f8, f8[:, ::1], f8[:, ::1], f4[::1]")
def _cast(
    fixed: Floats,
    moving: Floats,
    x: float,
    y: float,
    heading: float,
    range_m: float,
    rays: Floats,
    turned: Floats,
    ranges: NDArray[np.float32],
) -> None:
    """Fill `ranges`, unless the place is inside a shape. `turned` is room to work in."""
    beams, ahead_x, ahead_y = len(ranges), math.cos(heading), math.sin(heading)
    for k in range(beams):
        turned[0, k] = rays[0, k] * ahead_x - rays[1, k] * ahead_y
        turned[1, k] = rays[0, k] * ahead_y + rays[1, k] * ahead_x
        turned[2, k] = range_m
    for n in range(len(fixed) + len(moving)):
        shape = fixed[n] if n < len(fixed) else moving[n - len(fixed)]
        dx, dy, half_u, half_v = shape[0] - x, shape[1] - y, shape[2], shape[3]
        cos, sin, radius = shape[4], shape[5], shape[6]
        if radius:
            outside = dx * dx + dy * dy - radius * radius
            if outside <= 0:
                return
            for k in range(beams):
                along = dx * turned[0, k] + dy * turned[1, k]
                inside = along * along - outside
                hit = along - math.sqrt(abs(inside))
                nearer = (inside >= 0) & (hit > 0) & (hit < turned[2, k])
                turned[2, k] = hit if nearer else turned[2, k]
            continue
        u, v = dx * cos + dy * sin, dy * cos - dx * sin
        if abs(u) <= half_u and abs(v) <= half_v:
            return
        for k in range(beams):  # A beam is inside a box where it is between both pairs of sides.
            per_u = 1 / (turned[0, k] * cos + turned[1, k] * sin + 1e-30)
            per_v = 1 / (turned[1, k] * cos - turned[0, k] * sin + 1e-30)
            in_u, in_v = u * per_u - half_u * abs(per_u), v * per_v - half_v * abs(per_v)
            out_u = u * per_u + (half_u + _OVERLAP_M) * abs(per_u)
            out_v = v * per_v + (half_v + _OVERLAP_M) * abs(per_v)
            hit = in_u if in_u > in_v else in_v
            nearer = (hit <= out_u) & (hit <= out_v) & (hit > 0) & (hit < turned[2, k])
            turned[2, k] = hit if nearer else turned[2, k]
    for k in range(beams):
        ranges[k] = turned[2, k]
