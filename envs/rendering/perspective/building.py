"""A floor plan as meshes, in square blocks that are built when they first come into sight."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from neurochair.envs.rendering.perspective import fittings
from neurochair.envs.rendering.perspective.furniture import CEILING_M, furnish
from neurochair.envs.rendering.perspective.layout import FINISHES, Layout, clearance
from neurochair.envs.rendering.perspective.mesh import GROUND, SUN, Mesh
from neurochair.envs.rendering.perspective.sight import BLOCK_M, Block, Sight
from neurochair.sim.outlines import box_corners
from neurochair.sim.solids import Solids

_PANEL_M, _TEXTURE_M = 1.0, 2.0
_FLOORS, _DADOS, _WALLS = (np.array([finish[k] for finish in FINISHES]) for k in (1, 2, 3))


class Building:
    """Its pieces are the blocks, and the numbers of the things that stand or hang in them."""

    def __init__(self, layout: Layout, sight: Sight) -> None:
        self._layout, self._sight, plan = layout, sight, layout.plan
        self._things: list[Callable[[Mesh], None]] = []
        self._things_in: dict[Block, list[int]] = defaultdict(list)
        self._lines_m = [
            np.union1d(lines, [*np.arange(0, side_m, BLOCK_M), side_m])
            for lines, side_m in zip(layout.lines_m, plan.size_m, strict=True)
        ]
        for item in layout.furniture:
            size_m = math.hypot(*item.size_m) / 2 if item.size_m else item.radius_m or 0
            self._put(item.x_m, item.y_m, size_m, partial(furnish, item=item, walls=layout.walls))
        lintels = []
        for door in fittings.doorways(layout):
            self._put(
                door.x_m,
                door.y_m,
                3 * door.half_width_m + 0.2,
                partial(fittings.doorway, door=door, layout=layout),
            )
            lintels.append(door[:5])
        for x, y in layout.lamps_m.tolist():
            self._put(x, y, 0.3, partial(fittings.lamp, x_m=x, y_m=y))
        faces = _faces(layout.walls.boxes)
        faces = _unburied(faces, layout.walls) if layout.traced else _bare(faces, layout.walls)
        for x, y, heading in fittings.hanging_places(faces):
            hang = partial(fittings.hang, x_m=x, y_m=y, heading_rad=heading, layout=layout)
            self._put(x, y, 2, hang)
        self._panels = [self._cut(faces), self._cut(_faces(np.array(lintels).reshape(-1, 5)))]

    def _put(self, x_m: float, y_m: float, radius_m: float, add: Callable[[Mesh], None]) -> None:
        for block in self._sight.blocks_about(x_m, y_m, radius_m):
            self._things_in[block].append(len(self._things))
        self._things.append(add)

    def _cut(self, faces: np.ndarray) -> dict[Block, np.ndarray]:
        """Faces as (n, 2, 2) narrow panels, each in one room and one block."""
        first, last = self._sight.block_at(faces).transpose(1, 0, 2)
        lengths = np.linalg.norm(faces[:, 1] - faces[:, 0], axis=1)
        long = (lengths > _PANEL_M) | (first != last).any(axis=1)
        panels = [faces[~long]]
        for (start, end), length in zip(faces[long], lengths[long], strict=True):
            shares = [np.array([0, 1, 0.4 / length, 1 - 0.4 / length][: 4 if length > 1 else 2])]
            for lines, begin, step in zip(self._lines_m, start, end - start, strict=True):
                if abs(step) > 1e-6:
                    shares.append((lines - begin) / step)
            cuts = np.unique(np.concatenate(shares).clip(0, 1).round(7))
            points = start + cuts[:, None] * (end - start)
            panels.append(np.stack([points[:-1], points[1:]], axis=1))
        whole, numbers = np.vstack(panels), defaultdict(list)
        for k, (i, j) in enumerate(self._sight.block_at(whole.mean(axis=1)).tolist()):
            numbers[i, j].append(k)
        return {block: whole[own] for block, own in numbers.items()}

    def pieces(self, blocks: set[Block]) -> list[Block | int]:
        things = {thing for block in blocks for thing in self._things_in.get(block, ())}
        return [*sorted(things), *sorted(blocks)]

    def build(self, piece: Block | int) -> Mesh:
        mesh = Mesh()
        if isinstance(piece, int):
            self._things[piece](mesh)
            return mesh
        self._floor_and_ceiling(mesh, piece)
        for lintel, panels in enumerate(self._panels):
            if piece in panels:
                self._walls(mesh, panels[piece], bool(lintel))
        return mesh

    def _grid(self, block: Block, step_m: float) -> np.ndarray:
        axes = []
        for k, side_m, lines in zip(
            block, self._layout.plan.size_m, self._layout.lines_m, strict=True
        ):
            low, high = k * BLOCK_M, min((k + 1) * BLOCK_M, side_m)
            axes.append(
                np.union1d(
                    np.arange(low, high, step_m), [high, *lines[(lines > low) & (lines < high)]]
                )
            )
        return np.stack(np.meshgrid(*axes), axis=-1)

    def _floor_and_ceiling(self, mesh: Mesh, block: Block) -> None:
        layout, grid = self._layout, self._grid(block, 0.25)
        finishes = layout.finish_at((grid[1:, 1:] + grid[:-1, :-1]) / 2)
        light, uv = layout.floor_light(grid)[..., None], (grid - grid[0, 0]) / _TEXTURE_M
        for k in np.unique(finishes):
            mesh.sheet(
                _lifted(grid, 0), light * _FLOORS[k], FINISHES[k].texture, uv, GROUND, finishes == k
            )
        grid = self._grid(block, 0.5)[::-1]
        light = (
            0.9 + 0.1 * layout.lamplight(grid) - 0.15 * np.exp(-clearance(layout.walls, grid) / 0.5)
        )
        uv = (grid - grid[-1, 0]) / _TEXTURE_M
        mesh.sheet(
            _lifted(grid, CEILING_M), light[..., None] * (250, 248, 244), "ceiling", uv, GROUND
        )

    def _walls(self, mesh: Mesh, panels: np.ndarray, lintel: bool) -> None:
        layout, along = self._layout, panels[:, 1] - panels[:, 0]
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        out = along[:, ::-1] * (1, -1)
        before = panels.mean(axis=1) + 0.12 * out
        inside = ((before > 0) & (before < layout.plan.size_m)).all(axis=1)
        if not inside.any():
            return
        panels, along, out = panels[inside], along[inside], out[inside]
        finishes, before = layout.finish_at(before[inside]), panels + 0.35 * out[:, None]
        corner = np.minimum(clearance(layout.walls, before) / 0.35, 1)
        light = (0.83 + 0.13 * corner + 0.13 * layout.lamplight(before)) * (
            0.96 + 0.07 * out @ SUN
        )[:, None]
        if layout.traced:  # a slanting wall is a staircase, whose steps would pass as stripes
            light = 0.88 + 0.17 * layout.lamplight(panels)
        u = (panels * along[:, None]).sum(axis=-1) / _TEXTURE_M
        u -= np.floor(u[:, :1])
        top = ((fittings.DOOR_M, 1.0), (CEILING_M, 0.84))
        bands = [("plaster", _WALLS[finishes], top if lintel else ((0.98, 0.98), *top))]
        if not lintel:
            bands += [
                ("", 0.5 * _DADOS[finishes], ((0, 0.8), (0.11, 1.0))),
                ("boards", _DADOS[finishes], ((0.11, 0.86), (0.9, 1.06))),
                ("", np.array([(206, 160, 110)]), ((0.9, 0.8), (0.98, 1.05))),
            ]
        for texture, colours, rows in bands:
            heights, shades = np.array(rows).T[:, :, None]
            lit = (light[:, None] * shades)[..., None] * colours[:, None, None]
            uv = np.stack(np.broadcast_arrays(u[:, None], heights / _TEXTURE_M), axis=-1)
            mesh.sheet(_lifted(panels[:, None], heights), lit, texture, uv)


def _faces(boxes: np.ndarray) -> np.ndarray:
    """(n, 2, 2): the left and right ends of each side of each box, as seen from outside."""
    corners = np.array(box_corners(boxes)).reshape(-1, 4, 2)
    return np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 2)


def _bare(faces: np.ndarray, walls: Solids) -> np.ndarray:
    """Without the ends that lie flush in another wall's side, where they would show as a line."""
    step = faces[:, 1] - faces[:, 0]
    step /= np.linalg.norm(step, axis=1, keepdims=True)
    beyond = faces + 0.004 * np.stack([-step, step], axis=1) + 0.002 * step[:, None, ::-1] * (-1, 1)
    is_end = np.arange(len(faces)) % 2 == 1
    is_end[is_end] = (clearance(walls, beyond[is_end]) == 0).all(axis=1)
    ends, faces = np.flatnonzero(is_end), faces.copy()
    back = (faces[ends, 1] - faces[ends, 0])[:, ::-1] * (-0.8, 0.8)
    faces[ends - 1, 1] += back  # the sides stop short too
    faces[ends // 4 * 4 + (ends + 1) % 4, 0] += back
    return faces[~is_end & (np.linalg.norm(faces[:, 1] - faces[:, 0], axis=1) > 1e-4)]


def _unburied(faces: np.ndarray, walls: Solids) -> np.ndarray:
    """Without the short faces that another box covers."""
    step = faces[:, 1] - faces[:, 0]
    lengths = np.linalg.norm(step, axis=1, keepdims=True)
    before = faces[:, :1] + np.array([0.02, 0.26, 0.5, 0.74, 0.98])[:, None] * step[:, None]
    before += (0.004 * step[:, ::-1] * (1, -1) / lengths)[:, None]
    return faces[(lengths[:, 0] > 0.3) | clearance(walls, before).any(axis=1)]


def _lifted(points_m: np.ndarray, z_m: float | np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(points_m[..., 0], points_m[..., 1], z_m), axis=-1)
