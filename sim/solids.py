"""Boxes and discs on a floor, and the distances to them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neurochair.eeg.errors import InputError

Floats = NDArray[np.float64]
# Centre x and y, half length, half width, cosine, sine and the radius by which the box is
# grown. A disc is a box of no size, grown by its radius.
Shape = tuple[float, float, float, float, float, float, float]

GRID_CAP_M = 1.5
MAX_GRID_CELLS = 25_000_000
_PIECE_M = 8.0
_CELL_M = 0.5
_MAX_CACHED_CELLS = 4096


def distance_to(shape: Any, x: NDArray[np.floating], y: NDArray[np.floating]) -> Floats:
    """From points to shapes, by broadcasting; zero inside."""
    cx, cy, half_length, half_width, cos, sin, radius = shape
    dx, dy = x - cx, y - cy
    along = np.maximum(np.abs(dx * cos + dy * sin) - half_length, 0.0)
    across = np.maximum(np.abs(dy * cos - dx * sin) - half_width, 0.0)
    return np.maximum(np.sqrt(along * along + across * across) - radius, 0.0)


def shape_distance(shape: Shape, x_m: float, y_m: float) -> float:
    """From one point to one shape, in scalar maths; zero or less inside."""
    cx, cy, half_length, half_width, cos, sin, radius = shape
    dx, dy = x_m - cx, y_m - cy
    along = abs(dx * cos + dy * sin) - half_length
    across = abs(dy * cos - dx * sin) - half_width
    return math.hypot(along if along > 0 else 0.0, across if across > 0 else 0.0) - radius


class Solids:
    """All that a chair can hit on a floor of `size_m`. The ground outside counts as solid."""

    def __init__(self, size_m: tuple[float, float], boxes: ArrayLike, discs: ArrayLike) -> None:
        self.size_m = size_m
        self.boxes = np.array(boxes, dtype=float).reshape(-1, 5)
        self.discs = np.array(discs, dtype=float).reshape(-1, 3)
        self.boxes.flags.writeable = self.discs.flags.writeable = False
        count, angle = len(self.boxes), self.boxes[:, 4]
        self._shapes = np.zeros((7, count + len(self.discs)))
        self._shapes[:6, :count] = [*self.boxes.T[:4], np.cos(angle), np.sin(angle)]
        self._shapes[[0, 1, 6], count:] = self.discs.T
        self._shapes[4, count:] = 1.0
        self._cells: dict[tuple[float, float, float], list[Shape]] = {}
        self._grid: tuple[float, Floats] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Solids, (self.size_m, self.boxes, self.discs)

    def within(self, x_m: float, y_m: float, reach_m: float) -> Floats:
        """The shapes within `reach_m` of a point, one a row."""
        distance = distance_to(self._shapes, np.array(x_m), np.array(y_m))
        return self._shapes.T[distance <= reach_m]

    def near(self, x_m: float, y_m: float, reach_m: float) -> list[Shape]:
        """At least the shapes within `reach_m` of a point. Cached by place, for use every tick."""
        key = (x_m // _CELL_M, y_m // _CELL_M, reach_m)
        shapes = self._cells.get(key)
        if shapes is None:
            if len(self._cells) >= _MAX_CACHED_CELLS:
                self._cells.clear()
            x_m, y_m = (key[0] + 0.5) * _CELL_M, (key[1] + 0.5) * _CELL_M
            rows = self.within(x_m, y_m, reach_m + _CELL_M * math.sqrt(0.5)).tolist()
            shapes = self._cells[key] = [tuple(row) for row in rows]
        return shapes

    def clearance(self, points: ArrayLike) -> Floats:
        """The distance from each of (n, 2) points to the nearest solid."""
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
        if len(x) * self._shapes.shape[1] <= 50_000:
            distance = distance_to(self._shapes[:, :, None], x, y).min(axis=0, initial=np.inf)
        else:
            distance = self._clearance_by_tile(x, y)
        distance[(x < 0) | (y < 0) | (x > self.size_m[0]) | (y > self.size_m[1])] = 0.0
        return distance

    def _clearance_by_tile(self, x: Floats, y: Floats) -> Floats:
        """Compare each tile's points with only the solids that can be nearest to one of them."""
        distance = np.empty(len(x))
        tile = x // _PIECE_M + 1j * (y // _PIECE_M)
        order = np.argsort(tile)
        ends = np.flatnonzero(tile[order][1:] != tile[order][:-1]) + 1
        for group in np.split(order, np.union1d(ends, np.arange(512, len(x), 512))):
            gx, gy = x[group], y[group]
            from_first = distance_to(self._shapes, gx[0], gy[0])
            spread = np.hypot(gx - gx[0], gy - gy[0]).max()
            shapes = self._shapes[:, from_first <= from_first.min() + 2 * spread, None]
            distance[group] = distance_to(shapes, gx, gy).min(axis=0)
        return distance

    def clearance_grid(self, cell_m: float) -> Floats:
        """The capped clearance at the centres of square cells. Read-only; the last is cached."""
        if self._grid is None or self._grid[0] != cell_m:
            self._grid = cell_m, self._draw_grid(cell_m)
        return self._grid[1]

    def _draw_grid(self, cell_m: float) -> Floats:
        width, height = self.size_m
        if not (0 < cell_m < math.inf and width * height / MAX_GRID_CELLS <= cell_m**2):
            raise InputError(
                f"Cells of {cell_m} m cannot cover {width:g} x {height:g} m: "
                f"they must be above zero in size and at most {MAX_GRID_CELLS:,} in number."
            )
        x, y = ((np.arange(math.ceil(side / cell_m - 1e-9)) + 0.5) * cell_m for side in self.size_m)
        grid = np.full((len(x), len(y)), GRID_CAP_M)
        for cx, cy, half_length, half_width, cos, sin, radius in self._shapes.T.tolist():
            # In pieces, or a long slanting wall would touch every cell.
            pieces = max(1, math.ceil(2 * half_length / _PIECE_M))
            half = half_length / pieces
            reach_x = half * abs(cos) + half_width * abs(sin) + radius + GRID_CAP_M
            reach_y = half * abs(sin) + half_width * abs(cos) + radius + GRID_CAP_M
            for k in range(1 - pieces, pieces, 2):
                px, py = cx + k * half * cos, cy + k * half * sin
                i, j = _span(px, reach_x, cell_m), _span(py, reach_y, cell_m)
                piece = (px, py, half, half_width, cos, sin, radius)
                np.minimum(grid[i, j], distance_to(piece, x[i, None], y[j]), out=grid[i, j])
        grid[x > width] = grid[:, y > height] = 0.0
        grid.flags.writeable = False
        return grid


def _span(centre_m: float, reach_m: float, cell_m: float) -> slice:
    first, last = (centre_m - reach_m) / cell_m, (centre_m + reach_m) / cell_m
    return slice(max(0, int(first)), max(0, int(last) + 1))
