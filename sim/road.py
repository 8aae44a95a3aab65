"""Roads made of straights and arcs. docs/maps.md gives the format."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from neurochair.eeg.settings import Settings, find_settings, load_settings
from neurochair.sim.pose import Pose

__all__ = ["Road", "load_road"]

MAX_SEGMENTS = 10_000
LOST_M = 40.0  # from the centre line, where a drive ends as a failure


class Segment(Settings):
    """A straight (`length_m`), or an arc (`radius_m` and `turn_deg`, left positive)."""

    length_m: float | None = Field(None, ge=0.01, le=100_000)
    radius_m: float | None = Field(None, ge=1, le=100_000)
    turn_deg: float | None = Field(None, ge=-360, le=360)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = (self.length_m is not None, self.radius_m is not None, self.turn_deg is not None)
        arc = given == (False, True, True) and abs(self.turn_deg or 0.0) >= 1e-6
        if not arc and given != (True, False, False):
            raise ValueError(
                "give length_m for a straight, or radius_m and a turn_deg other than 0 for an arc"
            )
        return self


class _Piece(NamedTuple):
    """A stretch of constant curvature, which has the pose (x, y, heading) at `s_m`."""

    s_m: float
    x_m: float
    y_m: float
    heading_rad: float
    curvature: float

    def pose_at(self, s_m: float) -> Pose:
        start_m, x, y, heading, curvature = self
        half_turn = curvature * (s_m - start_m) / 2
        chord = 2 * math.sin(half_turn) / curvature if curvature else s_m - start_m
        heading += half_turn
        return Pose(
            x + chord * math.cos(heading), y + chord * math.sin(heading), heading + half_turn
        )


class Road(Settings):
    """A centre line from (0, 0) along x, which runs on straight beyond both its ends.

    `s_m` is the distance along it. Headings add up the turns, and are not wrapped.

    Args:
        name: What reports call it.
        speed_mps: The car's fixed speed in metres a second.
        window_s: The customary seconds between decisions.
        width_m: The width of the road in metres.
        segments: Its straights and arcs, in order.
    """

    name: str = Field("road", min_length=1, max_length=100)
    speed_mps: float = Field(gt=0, le=30)
    window_s: float = Field(gt=0, le=60)
    width_m: float = Field(7.0, gt=0, le=1000)
    segments: tuple[Segment, ...] = Field(min_length=1, max_length=MAX_SEGMENTS)

    @cached_property
    def _layout(self) -> tuple[list[float], list[_Piece]]:
        """The joints, and the pieces before, between and after them."""
        pieces, s_m, pose = [_Piece(0.0, 0.0, 0.0, 0.0, 0.0)], 0.0, Pose()
        for segment in self.segments:
            turn = math.radians(segment.turn_deg or 0.0)
            length_m = segment.length_m or abs(turn) * (segment.radius_m or 0.0)
            pieces.append(_Piece(s_m, *pose, turn / length_m))
            s_m += length_m
            pose = pieces[-1].pose_at(s_m)
        pieces.append(_Piece(s_m, *pose, 0.0))
        return [piece.s_m for piece in pieces[1:]], pieces

    @property
    def length_m(self) -> float:
        """The length of the centre line."""
        return self._layout[0][-1]

    def pose_at(self, s_m: float) -> Pose:
        """Find a point of the centre line.

        Args:
            s_m: Metres along the road.

        Returns:
            Its place and direction.
        """
        joints, pieces = self._layout
        return pieces[bisect_right(joints, s_m)].pose_at(s_m)

    def curvature_at(self, s_m: float) -> float:
        """Find how sharply the road bends.

        Args:
            s_m: Metres along the road.

        Returns:
            One over the radius in metres, positive to the left.
        """
        joints, pieces = self._layout
        return pieces[bisect_right(joints, s_m)].curvature

    def curvatures_ahead(self, s_m: float, part_m: float, count: int) -> list[float]:
        """Find the curvature at the middle of each of a row of parts.

        Args:
            s_m: Where the first begins, in metres along the road.
            part_m: The length of each in metres.
            count: How many there are.

        Returns:
            One over the radius in metres for each, positive to the left.
        """
        joints, pieces = self._layout
        found: list[float] = []
        for k in range(bisect_right(joints, s_m + part_m / 2), len(pieces)):
            before = math.ceil((joints[k] - s_m) / part_m - 0.5) if k < len(joints) else count
            found += [pieces[k].curvature] * (min(before, count) - len(found))
            if before >= count:
                break
        return found

    def locate(self, x_m: float, y_m: float, near_s_m: float) -> tuple[float, float, float]:
        """Find the foot of a point on the centre line.

        The search slides along the road, so it does not jump to another stretch that happens to be
        nearer. It is continuous while the point is short of a bend's centre.

        Args:
            x_m: The point's x in metres.
            y_m: Its y in metres.
            near_s_m: Where the search starts, in metres along the road.

        Returns:
            The metres along the road, the offset to the left in metres, and the road's heading in
            radians.
        """
        joints, pieces = self._layout
        k, moving = bisect_right(joints, near_s_m), 0
        while True:
            start_m, x, y, heading, curvature = pieces[k]
            cos, sin = math.cos(heading), math.sin(heading)
            along, left = (x_m - x) * cos + (y_m - y) * sin, (y_m - y) * cos - (x_m - x) * sin
            if curvature:
                u, v = along * curvature, 1 - left * curvature
                expected = (near_s_m - start_m) * curvature
                turn = expected + math.remainder(math.atan2(u, v) - expected, math.tau)
                along, left = turn / curvature, (1 - math.hypot(u, v)) / curvature
                heading += turn
            s_m = start_m + along
            if moving >= 0 and k < len(joints) and s_m > joints[k]:
                near_s_m, k, moving = joints[k], k + 1, 1
            elif moving <= 0 and k > 0 and s_m < start_m:
                near_s_m, k, moving = start_m, k - 1, -1
            else:
                return s_m, left, heading

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy, checked again and laid out afresh."""
        return self.model_validate({**self.model_dump(), **(update or {})})


def load_road(name_or_path: int | str | Path) -> Road:
    """Read a road.

    Args:
        name_or_path: The name of a shipped road, the number N of "scene-N", or a TOML file.

    Returns:
        The road. One with no name takes its file's.
    """
    name = str(name_or_path)
    path = find_settings(f"scene-{name}" if name.isdigit() else name, "roads", "road")
    road = load_settings(Road, path)
    named = "name" in road.model_fields_set
    return road if named else road.model_copy(update={"name": path.stem[:100]})
