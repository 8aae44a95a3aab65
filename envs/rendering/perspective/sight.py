"""Which blocks of a floor can be seen from a place. The rest are neither built nor drawn."""

import math

import numpy as np

Block = tuple[int, int]

BLOCK_M = 2.0
_RAYS = 900
_ANGLES = (np.arange(_RAYS) + 0.5) * math.tau / _RAYS
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Sight:
    """Rays run to the walls' centre lines, so a gap that is narrower than their spacing counts."""

    def __init__(self, walls: np.ndarray, size_m: tuple[float, float], range_m: float) -> None:
        x, y, half, thick, angle = walls.T
        reach = np.where(half > thick, half - thick, 1j * (thick - half)) * np.exp(1j * angle)
        self._ends = x + 1j * y + np.array([-reach, reach])
        self._counts, self._range_m = np.ceil(np.array(size_m) / BLOCK_M).astype(int), range_m

    def block_at(self, points_m: np.ndarray) -> np.ndarray:
        return np.floor(points_m / BLOCK_M).astype(int).clip(0, self._counts - 1)

    def blocks_about(self, x_m: float, y_m: float, radius_m: float) -> list[Block]:
        corners = np.array([(x_m - radius_m, y_m - radius_m), (x_m + radius_m, y_m + radius_m)])
        (west, south), (east, north) = self.block_at(corners).tolist()
        return [(i, j) for i in range(west, east + 1) for j in range(south, north + 1)]

    def _ranges_m(self, eye_m: np.ndarray) -> np.ndarray:
        a, b = self._ends - complex(*eye_m)
        near = np.abs(a + b) - np.abs(a - b) < 2 * self._range_m
        a, b = a[near], b[near]
        turn = np.angle(b * a.conj())
        start = (np.angle(a) + np.minimum(turn, 0)) * _RAYS / math.tau - 0.5
        first = np.ceil(start).astype(int)
        counts = np.ceil(start + np.abs(turn) * _RAYS / math.tau).astype(int) - first
        wall = np.repeat(np.arange(len(a)), counts)
        ray = (np.arange(len(wall)) + (first - counts.cumsum() + counts)[wall]) % _RAYS
        along, ranges_m = (b - a)[wall], np.full(_RAYS, self._range_m)
        slant = np.abs(_WAYS[ray, 0] * along.imag - _WAYS[ray, 1] * along.real)
        np.minimum.at(ranges_m, ray, np.abs((a.conj() * b).imag)[wall] / (slant + 1e-12))
        return ranges_m

    def blocks_seen(self, eye_m: np.ndarray) -> set[Block]:
        """In every direction, so that they are built before the eye turns to them."""
        seen, ranges_m = np.zeros(self._counts, bool), self._ranges_m(eye_m)
        lines = BLOCK_M * np.arange(math.ceil(ranges_m.max() / BLOCK_M))
        for way, place in zip(_WAYS.T, eye_m, strict=True):
            first_m = np.where(way > 0, BLOCK_M - place % BLOCK_M, place % BLOCK_M)
            crossings_m = (first_m[:, None] + lines) / np.abs(way)[:, None] + 1e-6
            ray, line = np.nonzero(crossings_m < ranges_m[:, None])
            seen[tuple(self.block_at(eye_m + crossings_m[ray, line, None] * _WAYS[ray]).T)] = True
        seen[tuple(self.block_at(eye_m))] = True
        return {(i, j) for i, j in np.argwhere(seen).tolist()}
