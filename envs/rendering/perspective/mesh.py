"""Shapes made of triangles, with light and shade in their corners' colours. Metres; z is up."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

Triple = Sequence[float]

SUN = np.array([-0.55, -0.83])  # the side from which the light comes
# Layers in the order of drawing. Those from GROUND on lie flat, and are painted one over the
# other with no contest of depths, so that they cannot flicker. GLASS is see-through.
SOLID, GROUND, PAVING, PAINT, SHADOW, GLASS = range(6)


@cache
def grid_triangles(rows: int, columns: int) -> np.ndarray:
    """(cells, 6) corners. The front is the side from which rows run up and columns to the right."""
    first = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).reshape(-1, 1)
    return first + np.array([0, 1, columns + 1, 0, columns + 1, columns])


@cache
def _rounded(steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The normals of a ball that is cut into eighths, and the corner of a box that each goes to."""
    quarter = np.linspace(0, math.pi / 2, steps)
    around = np.concatenate([*(quarter + k * math.pi / 2 for k in range(4)), [0]])
    up = np.concatenate([[-math.pi / 2], quarter - math.pi / 2, quarter, [math.pi / 2]])[:, None]
    parts = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
    normals = np.stack(np.broadcast_arrays(*parts), axis=-1)
    corners = np.ones_like(normals)
    corners[..., :2] = np.repeat([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)], steps, 0)[
        : len(around)
    ]
    corners[: steps + 1, :, 2] = -1
    corners[[0, -1], :, :2] = 0
    return normals, corners


_NORMALS = np.vstack([np.eye(3), -np.eye(3)])
_RIGHT = np.roll(np.abs(_NORMALS), 1, axis=1)
_SQUARE = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)])
_CUBE = _NORMALS[:, None] + _SQUARE @ np.stack([_RIGHT, np.cross(_NORMALS, _RIGHT)], axis=1)


class Mesh:
    """Collects shapes, which are given in a frame that `place` moves about.

    Colours are red, green and blue from 0 to 255, or more for what stays bright in shade. They
    may have an opacity from 0 to 255.
    """

    def __init__(self) -> None:
        self.parts: dict[tuple[int, str], list[tuple[np.ndarray, np.ndarray]]] = {}
        self.place(0, 0)

    def place(self, x_m: float, y_m: float, heading_rad: float = 0, z_m: float = 0) -> None:
        cos, sin = math.cos(heading_rad), math.sin(heading_rad)
        self._turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        self._origin_m = np.array([x_m, y_m, z_m])

    def sheet(
        self,
        points_m: ArrayLike,
        colours: ArrayLike,
        texture: str = "",
        uv: ArrayLike = 0,
        layer: int = SOLID,
        cells: np.ndarray | None = None,
    ) -> None:
        """Add grids of (..., rows, columns, 3) points as they are, or only some of their cells."""
        points, colours = np.asarray(points_m), np.asarray(colours)
        if not points.size:
            return
        rows, columns = points.shape[-3:-1]
        corners = np.full((*points.shape[:-1], 9), 255.0)
        corners[..., :3] = points @ self._turn + self._origin_m
        corners[..., 3 : 3 + colours.shape[-1]], corners[..., 7:] = colours, uv
        corners, triangles = corners.reshape(-1, 9), grid_triangles(rows, columns)
        if cells is not None:
            triangles = triangles[cells.ravel()]
        triangles = np.arange(0, len(corners), rows * columns)[:, None] + triangles.ravel()
        self.parts.setdefault((layer, texture), []).append((corners, triangles.ravel()))

    def _lit(self, points: np.ndarray, normals: np.ndarray, colour: Triple, texture: str) -> None:
        turned = normals @ self._turn
        light = 0.83 + 0.21 * turned[..., 2] + 0.14 * (turned[..., :2] @ SUN)
        uv = points[..., :2] + points[..., 2:] * (0.0, 1.0) if texture else 0
        self.sheet(points, light[..., None] * colour, texture, uv)

    def box(
        self, centre: Triple, size: Triple, colour: Triple, round_m: float = 0, texture: str = ""
    ) -> None:
        """A box, whose edges may be rounded."""
        half = np.abs(size) / 2
        if round_m:
            round_m = min(round_m, half.min())
            normals, corners = _rounded(3 if round_m > 0.035 else 2)
            points = corners * (half - round_m) + round_m * normals
        else:
            points, normals = (_CUBE * half).reshape(6, 2, 2, 3), _NORMALS[:, None, None]
        self._lit(points + centre, normals, colour, texture)

    def ball(self, centre: Triple, radii: Triple | float, colour: Triple, sides: int = 12) -> None:
        up = np.linspace(-math.pi / 2, math.pi / 2, sides // 2 + 2)[:, None, None]
        normals = np.cos(up) * _circle(sides) + np.sin(up) * (0, 0, 1)
        self._lit(normals * radii + centre, normals, colour, "")

    def lathe(
        self,
        foot: Triple,
        profile: ArrayLike,
        colour: Triple,
        axis: Triple = (0, 0, 1),
        sides: int = 16,
    ) -> None:
        """Turn a line of (radius, height) about an axis. It runs upwards on the outside."""
        x, y, z = np.divide(axis, math.hypot(*axis)).tolist()
        flat = math.hypot(x, y)
        cos, sin = (x / flat, y / flat) if flat else (1.0, 0.0)
        frame = np.array([(z * cos, z * sin, -flat), (-sin, cos, 0), (x, y, z)])
        ring, line = _circle(sides) @ frame, np.asarray(profile, float)
        ends = np.stack([line[:-1], line[1:]], axis=1)[:, :, None]
        step = ends[:, 1:] - ends[:, :1]
        step /= np.hypot(step[..., :1], step[..., 1:]) + 1e-12
        points = ends[..., :1] * ring + ends[..., 1:] * frame[2] + foot
        self._lit(points, step[..., 1:] * ring - step[..., :1] * frame[2], colour, "")

    def rod(self, path: Sequence[Triple], radius_m: float, colour: Triple, sides: int = 8) -> None:
        """A tube through these points."""
        for start, end in pairwise(path):
            length, tip = math.dist(start, end), 0.6 * radius_m
            profile = [(0, -tip), (radius_m, 0), (radius_m, length), (0, length + tip)]
            self.lathe(start, profile, colour, np.subtract(end, start).tolist(), sides)

    def ring(self, centre: Triple, radii: Sequence[float], colours: ArrayLike, layer: int) -> None:
        """Flat rings from the outermost radius inwards, each with a colour."""
        points = [_circle(40) * radius + centre for radius in radii]
        self.sheet(points, np.asarray(colours)[:, None], layer=layer)

    def shadow(
        self, centre: Triple, radii: tuple[float, float], depth: float, colour: Triple = (8, 12, 20)
    ) -> None:
        """A soft patch on the ground. It is one triangle, as a shared edge is painted twice."""
        corners = np.array([[(-1.74, -1), (1.74, -1)], [(0, 2), (0, 2)]])
        points = corners * radii @ np.eye(2, 3) + centre
        self.sheet(points, (*colour, depth), "patch", 0.5 + corners / 4.2, SHADOW)

    def panel(
        self, centre: Triple, size: tuple[float, float], colour: ArrayLike, texture: str = ""
    ) -> None:
        """An upright, unshaded rectangle that faces +y, with the whole of a texture on it."""
        square = _SQUARE.reshape(2, 2, 2) / 2
        points = square @ np.array([(-size[0], 0, 0), (0, 0, size[1])]) + centre
        self.sheet(points, colour, texture, 0.5 + 0.98 * square)


@cache
def _circle(sides: int) -> np.ndarray:
    angles = np.linspace(0, math.tau, sides + 1)
    return np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
