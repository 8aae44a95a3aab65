"""Doors, signs, windows, pictures, lamps and the goal's marker. None is in the chair's way."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from neurochair.envs.rendering import theme
from neurochair.envs.rendering.perspective.furniture import (
    CEILING_M,
    DARK,
    STEEL,
    WALNUT,
    WHITE,
)
from neurochair.envs.rendering.perspective.layout import Layout
from neurochair.envs.rendering.perspective.mesh import PAINT, Mesh
from neurochair.envs.rendering.perspective.textures import PICTURE, SIGN
from neurochair.sim.outlines import placed
from neurochair.sim.plan_parts import Goal
from neurochair.sim.pose import Pose

DOOR_M = 2.15
_FRAME = (92, 116, 144)  # it stands out from every wall, since the driver aims by it
_HUNG_APART_M = 2.6


class Doorway(NamedTuple):
    x_m: float
    y_m: float
    half_width_m: float
    half_thickness_m: float
    heading_rad: float
    slides: bool


def doorways(layout: Layout) -> Iterator[Doorway]:
    """Each door, on the line of the wall that ends nearest to its sides."""
    x, y, half, thick, angle = layout.walls.boxes.T
    cos, sin = np.cos(angle), np.sin(angle)
    for door in layout.plan.doors:
        along = (door.x_m - x) * cos + (door.y_m - y) * sin
        beside = (door.y_m - y) * cos - (door.x_m - x) * sin
        miss = np.abs(np.abs(along) - half - door.width_m / 2) + np.abs(beside)
        if miss[k := miss.argmin()] < thick[k] + 0.15:
            centre = x[k] + along[k] * cos[k], y[k] + along[k] * sin[k]
            yield Doorway(*centre, door.width_m / 2, thick[k], angle[k], door.open_s is not None)


def _is_bare(layout: Layout, place: Pose, low_m: float, high_m: float, furniture: bool) -> bool:
    """Whether a wall runs along x of this frame, behind y = 0, with nothing before it."""
    along = np.linspace(low_m, high_m, 9)
    behind, before = (placed(np.column_stack([along, 0 * along + y]), place) for y in (-0.004, 0.2))
    solids = layout.plan.solids if furniture else layout.tall
    return bool(layout.walls.clearance(behind).max() == 0 and solids.clearance(before).min() > 0.12)


def doorway(mesh: Mesh, door: Doorway, layout: Layout) -> None:
    """A frame, signs that name the room beyond, and a leaf that is folded back against the wall."""
    x, y, half, thick, heading, slides = door
    colour = STEEL if slides else _FRAME
    mesh.place(x, y, heading)
    for side in (-1, 1):
        mesh.box(
            (side * (half + 0.03), 0, DOOR_M / 2 - 0.02),
            (0.1, 2 * thick + 0.06, DOOR_M - 0.04),
            colour,
        )
    mesh.box((0, 0, DOOR_M + 0.01), (2 * half + 0.16, 2 * thick + 0.06, 0.1), colour)
    has_leaf = slides or half > 0.65
    for turned in (heading, heading + math.pi):
        face = Pose(x - thick * math.sin(turned), y + thick * math.cos(turned), turned)
        here, beyond = layout.room_at(placed(np.array([(0, 0.3), (0, -0.3 - 2 * thick)]), face))
        mesh.place(*face)
        if here != beyond and beyond in layout.names:
            mesh.panel((0, 0.04, DOOR_M + 0.24), (1.0, 0.25), WHITE, SIGN + layout.names[beyond])
        for side in (-1, 1):
            if not has_leaf and _is_bare(
                layout, face, side * (half + 0.1), side * (3 * half + 0.1), True
            ):
                has_leaf, middle = True, side * (2 * half + 0.09)
                mesh.box((middle, 0.02, 1.06), (2 * half, 0.04, 2.08), (290, 226, 156), 0, "wood")
                mesh.box((middle, 0.045, 0.16), (1.85 * half, 0.03, 0.22), STEEL)
                mesh.box((middle, 0.045, 1.55), (0.7 * half, 0.03, 0.6), (210, 250, 275))
                grip = middle + side * (half - 0.09)
                mesh.rod(
                    [(grip, 0.04, 1.02), (grip, 0.08, 1.02), (grip - side * 0.13, 0.08, 1.02)],
                    0.013,
                    DARK,
                    6,
                )


def sliding_leaf() -> Mesh:
    """From -1 to 1 in x and y, to be scaled to a leaf's half sizes."""
    mesh = Mesh()
    for z, high, colour in ((0.5, 1.0, STEEL), (1.06, 0.12, (34, 74, 116)), (1.62, 1.0, STEEL)):
        mesh.box((0, 0, z), (2, 1.4, high), colour)
    return mesh


def hanging_places(faces: np.ndarray) -> Iterator[tuple[float, float, float]]:
    """Places along the longer faces of walls, with the heading whose +y points into the room."""
    lengths = np.linalg.norm(faces[:, 1] - faces[:, 0], axis=1)
    for (start, end), length in zip(faces[lengths > 2.2], lengths[lengths > 2.2], strict=True):
        count, (dx, dy) = max(int(length / _HUNG_APART_M), 1), start - end
        for k in range(count):
            x, y = start + (k + 0.5) / count * (end - start)
            yield x, y, math.atan2(dy, dx)


def hang(mesh: Mesh, x_m: float, y_m: float, heading_rad: float, layout: Layout) -> None:
    """A window in an outer wall, or a picture on an inner one, if the wall is free there."""
    place, plan = Pose(x_m, y_m, heading_rad), layout.plan
    outer = min(x_m, y_m, plan.size_m[0] - x_m, plan.size_m[1] - y_m) <= plan.wall_thickness_m
    if not _is_bare(layout, place, -0.8, 0.8, not outer):
        return
    if not outer and any(
        math.hypot(x_m - d.x_m, y_m - d.y_m) < 1.5 * d.width_m + 0.5 for d in plan.doors
    ):
        return
    mesh.place(*place)
    (w, h), colour = ((1.4, 1.1), WHITE) if outer else ((0.8, 0.58), WALNUT)
    seed = 0 if outer else 1 + int(1.7 * x_m + 2.3 * y_m) % 3
    mesh.panel((0, 0.025, 1.7), (w, h), (255, 255, 255), f"{PICTURE}{seed}")
    for side in (-1, 1):
        mesh.box((side * w / 2, 0.025, 1.7), (0.05, 0.05, h - 0.05), colour)
        mesh.box((0, 0.025, 1.7 + side * h / 2), (w + 0.05, 0.05, 0.05), colour)
    if outer:
        mesh.box((0, 0.035, 1.7), (0.04, 0.04, h - 0.05), colour)
        mesh.box((0, 0.05, 1.11), (w + 0.16, 0.1, 0.035), colour)
        if layout.walls.clearance(placed(np.array([(0, 1.1)]), place))[0] > 0.8:
            mesh.shadow((0, 1.0, 0), (1.0, 0.75), 50, (255, 246, 214))  # daylight


def lamp(mesh: Mesh, x_m: float, y_m: float) -> None:
    mesh.place(x_m, y_m)
    mesh.lathe((0, 0, CEILING_M), [(0.27, -0.05), (0.3, -0.05), (0.3, 0)], WHITE, sides=20)
    mesh.lathe(
        (0, 0, CEILING_M), [(0, -0.09), (0.2, -0.08), (0.27, -0.05)], (600, 600, 420), sides=20
    )


def goal_ring(goal: Goal) -> Mesh:
    """The goal's circle, with an arrow if the chair must face one way."""
    mesh, r = Mesh(), goal.radius_m
    colours = [(*theme.GREEN, opacity) for opacity in (0, 254, 254, 70, 0)]
    mesh.ring((0, 0, 0), [1.03 * r, r, 0.9 * r, 0.87 * r, 0.4 * r], colours, PAINT)
    if goal.heading_deg is not None:
        mesh.place(0, 0, math.radians(goal.heading_deg))
        arrow = [
            [(-0.4, -0.4, 0), (0.65, 0, 0)],
            [(-0.15, 0, 0), (0.65, 0, 0)],
            [(-0.4, 0.4, 0), (0.65, 0, 0)],
        ]
        mesh.sheet(r * np.array(arrow), (*theme.TEXT, 230), layer=PAINT)
    return mesh


def goal_pin() -> Mesh:
    mesh, green = Mesh(), (60, 235, 160)
    mesh.lathe((0, 0, 1.05), [(0, 0), (0.135, 0.27)], green)
    mesh.ball((0, 0, 1.39), 0.152, green, 16)
    return mesh
