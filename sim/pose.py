"""A place on the floor."""

from typing import NamedTuple


class Pose(NamedTuple):
    """A place on the floor.

    Args:
        x_m: Metres to the east.
        y_m: Metres to the north.
        heading_rad: Radians to the left of east.
    """

    x_m: float = 0.0
    y_m: float = 0.0
    heading_rad: float = 0.0
