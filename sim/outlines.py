"""Outlines of the world's parts, for whatever draws them."""

import math

import numpy as np

from neurochair.sim.pose import Pose
from neurochair.sim.road import Road


def placed(points_m: np.ndarray, pose: Pose) -> np.ndarray:
    """(n, 2) points of a body's own frame, in the world's."""
    cos, sin = math.cos(pose.heading_rad), math.sin(pose.heading_rad)
    return points_m @ np.array([[cos, sin], [-sin, cos]]) + pose[:2]


def box_corners(boxes: np.ndarray) -> list[np.ndarray]:
    """The four corners of each of a floor plan's boxes."""
    unit = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    return [placed(unit * (a, b), Pose(x, y, angle)) for x, y, a, b, angle in boxes.tolist()]


def road_edge(road: Road, left_m: float) -> np.ndarray:
    """(n, 2) points of the line that runs `left_m` to the left of a road's centre."""
    x, y, heading = np.array([road.pose_at(s) for s in np.linspace(0, road.length_m, 301)]).T
    return np.column_stack([x - left_m * np.sin(heading), y + left_m * np.cos(heading)])
