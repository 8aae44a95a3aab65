"""A place on the floor."""

from typing import NamedTuple


class Pose(NamedTuple):
    """A place on the floor. Heading 0 is along x, and grows to the left."""

    x_m: float = 0.0
    y_m: float = 0.0
    heading_rad: float = 0.0
