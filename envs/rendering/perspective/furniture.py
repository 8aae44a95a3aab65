"""Furniture, chosen by an obstacle's name or else its size. It fills the obstacle's footprint.

Each piece is built about the origin, `w` metres wide along x and `d` deep, with its front to +y.
"""

import math
import re
from collections.abc import Callable
from itertools import product

import numpy as np

from neurochair.envs.rendering.perspective.mesh import Mesh, Triple
from neurochair.sim.plan_parts import Obstacle
from neurochair.sim.solids import Solids

CEILING_M = 2.7
OAK, WALNUT, WHITE = (222, 172, 116), (150, 104, 72), (246, 246, 242)
STEEL, DARK, TEAL = (186, 194, 204), (44, 48, 58), (58, 138, 150)
_BOOKS = ((176, 66, 58), (58, 98, 150), (226, 184, 88), (76, 134, 100), (232, 224, 206))
_Piece = Callable[[Mesh, float, float], None]


def _legs(mesh: Mesh, w: float, d: float, high: float, colour: Triple, thick: float = 0.06) -> None:
    thick = min(thick, w / 3, d / 3)
    for x, y in product((-0.5, 0.5), repeat=2):
        place = x * (w - 1.6 * thick), y * (d - 1.6 * thick), high / 2
        mesh.box(place, (thick, thick, high), colour)


def _bays(w: float, usual: float) -> list[tuple[float, float]]:
    """The middles and widths of equal parts."""
    count = min(max(round(w / usual), 1), 12)
    return [((k + 0.5) * w / count - w / 2, w / count) for k in range(count)]


def _bed(mesh: Mesh, w: float, d: float) -> None:
    _legs(mesh, w, d, 0.3, STEEL)
    mesh.box((0, 0, 0.33), (w, d - 0.1, 0.1), STEEL)
    for side, high in ((-1, 0.8), (1, 0.5)):
        mesh.box((0, side * (d / 2 - 0.03), 0.25 + high / 2), (w, 0.06, high), OAK, 0.03, "wood")
    mesh.box((0, 0, 0.47), (w - 0.08, d - 0.12, 0.2), WHITE, 0.06)
    mesh.box((0, 0.14 * d - 0.03, 0.49), (w, 0.72 * d - 0.08, 0.26), (92, 148, 204), 0.08)
    mesh.box((0, -0.19 * d, 0.51), (w + 0.03, 0.11 * d, 0.28), (214, 230, 246), 0.08)
    for x, wide in _bays(w, 0.8):
        mesh.box((x, -0.36 * d, 0.63), (0.7 * wide, 0.17 * d, 0.14), WHITE, 0.07)


def _sofa(mesh: Mesh, w: float, d: float) -> None:
    cloth, cushion, arm = (186, 92, 70), (212, 114, 86), min(0.18, w / 6)
    _legs(mesh, w, d, 0.1, DARK)
    mesh.box((0, 0, 0.22), (w - arm, d - 0.04, 0.26), cloth, 0.03)
    mesh.box((0, -0.4 * d, 0.5), (w - arm, 0.2 * d, 0.7), cloth, 0.06)
    for side in (-1, 1):
        mesh.box((side * (w - arm) / 2, 0, 0.37), (arm, d, 0.56), cloth, 0.07)
    for x, wide in _bays(w - 2 * arm, 0.65):
        mesh.box((x, 0.1 * d, 0.42), (wide, 0.8 * d, 0.17), cushion, 0.06)
        mesh.box((x, -0.24 * d, 0.7), (wide, 0.22 * d, 0.44), cushion, 0.08)


def _bench(mesh: Mesh, w: float, d: float) -> None:
    _legs(mesh, w, d, 0.72, WALNUT, 0.07)
    mesh.box((0, 0, 0.67), (0.94 * w, 0.86 * d, 0.09), WALNUT)
    mesh.box((0, 0, 0.74), (w, d, 0.05), OAK, 0.012, "wood")


def _vase(mesh: Mesh, x: float, y: float) -> None:
    mesh.lathe((x, y, 0.76), [(0.04, 0), (0.065, 0.07), (0.03, 0.18), (0, 0.18)], TEAL, sides=10)
    for k, colour in enumerate(((240, 196, 70), (232, 104, 96), WHITE)):
        bloom = x + 0.07 * math.cos(2.1 * k), y + 0.07 * math.sin(2.1 * k), 1.06 + 0.03 * k
        mesh.rod([(x, y, 0.92), bloom], 0.006, (70, 130, 70), 4)
        mesh.ball(bloom, 0.04, colour, 8)


def _table(mesh: Mesh, w: float, d: float) -> None:
    _bench(mesh, w, d)
    if min(w, d) > 0.5:
        _vase(mesh, 0, 0)
        for x in (-0.3 * w, 0.3 * w):
            mesh.lathe((x, 0.1 * d, 0.77), [(0.07, 0), (0.12, 0.025), (0, 0.015)], WHITE)


def _desk(mesh: Mesh, w: float, d: float) -> None:
    _bench(mesh, w, d)
    _fronts(mesh, 0.3 * w, 0.28 * w, 0.9 * d, 0.05, 0.62, WHITE, 3)
    mesh.box((0, -0.22 * d, 0.84), (0.07, 0.04, 0.16), DARK)
    mesh.box((0, -0.18 * d, 1.06), (min(0.6, w), 0.04, 0.36), DARK, 0.012)
    mesh.panel((0, 0.035 - 0.18 * d, 1.06), (0.9 * min(0.6, w), 0.3), WHITE, "picture:2")
    mesh.box((0, 0.2 * d, 0.78), (min(0.42, w), 0.18 * d, 0.025), DARK)


def _fronts(
    mesh: Mesh, x: float, w: float, d: float, low: float, high: float, colour: Triple, rows: int
) -> None:
    """A case with doors, or with rows of drawers."""
    tall = (high - low) / rows
    mesh.box((x, -0.02, (low + high) / 2), (w, d - 0.04, high - low), [0.8 * c for c in colour])
    for (k, (middle, wide)), row in product(enumerate(_bays(w, 0.55)), range(rows)):
        z = low + (row + 0.5) * tall
        mesh.box(
            (x + middle, d / 2 - 0.025, z),
            (wide - 0.025, 0.03, tall - 0.025),
            colour,
            0,
            "wood" * (colour == OAK),
        )
        aside, size = (0, (0.14, 0.03, 0.02)) if rows > 1 else ((-1) ** k, (0.02, 0.03, 0.2))
        mesh.box((x + middle + 0.36 * aside * wide, d / 2, z), size, DARK)


def _wardrobe(mesh: Mesh, w: float, d: float) -> None:
    _fronts(mesh, 0, w, d, 0, 1.85, OAK, 1)
    mesh.box((0, 0, 1.87), (w, d, 0.04), WALNUT)


def _cabinet(mesh: Mesh, w: float, d: float) -> None:
    _fronts(mesh, 0, w, d, 0, 0.95, (150, 184, 196), 3)
    mesh.box((0, 0, 0.97), (w, d, 0.04), OAK, 0, "wood")


def _tap(mesh: Mesh, x: float, y: float, z: float) -> None:
    mesh.rod([(x, y, z), (x, y, z + 0.2), (x, y + 0.13, z + 0.18)], 0.016, STEEL)


def _counter(mesh: Mesh, w: float, d: float) -> None:
    _fronts(mesh, 0, w, d - 0.03, 0, 0.86, WHITE, 1)
    mesh.box((0, 0, 0.885), (w, d, 0.05), (84, 90, 102), 0.012)
    for k, (x, _) in enumerate(_bays(0.3 * w, 0.2)):
        jar = [(0.055, 0), (0.055, 0.13 + 0.04 * (k % 3)), (0, 0.15 + 0.04 * (k % 3))]
        mesh.lathe((x + 0.25 * w, -0.2 * d, 0.91), jar, _BOOKS[k % 5], sides=8)
    mesh.box((-0.2 * w, 0, 0.92), (min(0.6, w / 3), 0.6 * d, 0.03), STEEL, 0.012)
    _tap(mesh, -0.2 * w, -0.36 * d, 0.9)


def _shelves(mesh: Mesh, w: float, d: float) -> None:
    rng = np.random.default_rng(0)
    mesh.box((0, 0.01 - d / 2, 0.9), (w - 0.04, 0.02, 1.8), WALNUT)
    for side in (-1, 1):
        mesh.box((side * (w / 2 - 0.02), 0, 0.91), (0.04, d, 1.82), OAK)
    for row in range(6):
        mesh.box((0, 0, 0.04 + 0.35 * row), (w - 0.08, d, 0.035), OAK)
        for x, wide in _bays(w - 0.12, 0.1) if row < 5 else ():
            if (high := rng.uniform(0.15, 0.29)) > 0.175:
                place = x, 0, 0.06 + 0.35 * row + high / 2
                mesh.box(place, (0.9 * wide, 0.7 * d, high), _BOOKS[rng.integers(5)])


def _tub(mesh: Mesh, w: float, d: float, low: float = 0, high: float = 0.58) -> None:
    z, tall = (low + high) / 2, high - low
    for side in (-1, 1):
        mesh.box((0, side * 0.43 * d, z), (w, 0.14 * d, tall), WHITE, 0.03)
        mesh.box((side * (w / 2 - 0.07 * d), 0, z), (0.14 * d, 0.9 * d, tall), WHITE, 0.03)
    mesh.box((0, 0, z - 0.04), (w - 0.14 * d, 0.8 * d, tall - 0.08), (150, 208, 230))
    _tap(mesh, 0, -0.43 * d, high)


def _basin(mesh: Mesh, w: float, d: float) -> None:
    _fronts(mesh, 0, 0.96 * w, 0.94 * d, 0, 0.7, OAK, 1)
    _tub(mesh, w, d, 0.7, 0.86)


def _trolley(mesh: Mesh, w: float, d: float) -> None:
    _legs(mesh, w, d, 0.95, STEEL, 0.03)
    for x, y in product((-1, 1), repeat=2):
        mesh.ball((x * (w / 2 - 0.04), y * (d / 2 - 0.03), 0.05), (0.05, 0.03, 0.05), DARK, 8)
    for z, colour in ((0.18, (120, 170, 220)), (0.52, WHITE), (0.86, (226, 110, 96))):
        mesh.box((0, 0, z), (w, d, 0.04), STEEL, 0.012)
        mesh.box((-0.2 * w, 0, z + 0.09), (0.36 * w, 0.7 * d, 0.14), colour, 0.03)
        mesh.lathe((0.22 * w, 0, z), [(d / 8, 0), (d / 8, 0.15), (0, 0.2)], WHITE, sides=8)


def _crate(mesh: Mesh, w: float, d: float) -> None:
    high = min(max(min(w, d), 0.3), 0.9)
    mesh.box((0, 0, high / 2), (0.94 * w, 0.94 * d, high - 0.04), OAK, 0, "planks")
    _legs(mesh, 1.02 * w, 1.02 * d, high + 0.01, WALNUT)
    for side, z in product((-1, 1), (0.035, high - 0.035)):
        mesh.box((0, side * 0.46 * d, z), (0.96 * w, 0.07 * d, 0.07), WALNUT)
        mesh.box((side * 0.46 * w, 0, z), (0.07 * w, 0.96 * d, 0.07), WALNUT)


def _column(mesh: Mesh, w: float, d: float) -> None:
    mesh.box((0, 0, CEILING_M / 2), (w, d, CEILING_M), WHITE, 0, "plaster")


def _pillar(mesh: Mesh, w: float, d: float) -> None:
    mesh.lathe((0, 0, 0), [(w / 2, 0), (w / 2, 0.14), (0, 0.14)], STEEL)
    mesh.lathe((0, 0, 0), [(0.46 * w, 0.14), (0.46 * w, CEILING_M)], WHITE)


def _plant(mesh: Mesh, w: float, d: float) -> None:
    r, rng = min(w, d) / 2, np.random.default_rng(1)
    pot = [(0.7 * r, 0), (0.92 * r, 0.36), (r, 0.36), (r, 0.42), (0.85 * r, 0.42), (0.85 * r, 0.38)]
    mesh.lathe((0, 0, 0), pot, (206, 118, 82))
    mesh.lathe((0, 0, 0.38), [(0.86 * r, 0), (0, 0.01)], (70, 50, 40))
    mesh.rod([(0, 0, 0.38), (0, 0, 1.1)], 0.02, WALNUT)
    for k in range(34):
        axis = math.cos(2.4 * k), math.sin(2.4 * k), 0.3 + k / 22
        leaf = np.multiply(
            [(0, 0), (0.08, 0.35), (0.19, 0.8), (0.12, 1.15), (0, 1.45)], min(0.85 * r, 0.4)
        )
        green = np.multiply((72, 152, 80), rng.uniform(0.75, 1.2)).tolist()
        mesh.lathe((0, 0, 0.55 + 0.018 * k), leaf, green, axis, 4)


def _cone(mesh: Mesh, w: float, d: float) -> None:
    r, orange = min(w, d) / 2, (255, 116, 36)
    mesh.lathe((0, 0, 0), [(r, 0), (r, 0.03), (0, 0.035)], DARK)
    for low, high, colour in ((0, 0.45, orange), (0.45, 0.7, WHITE), (0.7, 1, orange)):
        band = [
            (r * (0.8 - 0.66 * share), 0.03 + 3.4 * min(r, 0.2) * share) for share in (low, high)
        ]
        mesh.lathe((0, 0, 0), band + [(0, band[1][1])] * (high == 1), colour)


def _round_table(mesh: Mesh, w: float, d: float) -> None:
    mesh.lathe((0, 0, 0), [(0.3 * w, 0), (0.3 * w, 0.03), (0.05, 0.08), (0.05, 0.72)], DARK)
    mesh.lathe((0, 0, 0.72), [(0, 0), (w / 2, 0), (w / 2, 0.04), (0, 0.04)], OAK, sides=28)
    _vase(mesh, 0, 0)


def _stool(mesh: Mesh, w: float, d: float) -> None:
    r = min(w, d) / 2
    for x, y in product((-r, r), repeat=2):
        mesh.rod([(0.66 * x, 0.66 * y, 0), (0.45 * x, 0.45 * y, 0.42)], 0.02, WALNUT)
    mesh.lathe((0, 0, 0.42), [(0, 0), (r, 0), (r, 0.05), (0.85 * r, 0.09), (0, 0.1)], TEAL)


def _bin(mesh: Mesh, w: float, d: float) -> None:
    r, high = w / 2, min(max(1.5 * w, 0.3), 0.8)
    mesh.lathe((0, 0, 0), [(0.92 * r, 0), (0.95 * r, high)], STEEL)
    mesh.lathe((0, 0, high), [(r, -0.04), (r, 0.02), (0.6 * r, 0.06), (0, 0.07)], TEAL)


# The words of a name, with the piece for a rectangle and for a disc.
_KINDS: tuple[tuple[str, _Piece | None, _Piece | None], ...] = (
    ("bed|cot|stretcher", _bed, None),
    ("sofa|couch|settee|armchair|chair|seat", _sofa, _stool),
    ("desk|workstation", _desk, _round_table),
    ("table", _table, _round_table),
    ("bench|workbench", _bench, None),
    ("wardrobe|cupboard|locker|closet|fridge", _wardrobe, None),
    ("cabinet|drawer|dresser|sideboard|nightstand", _cabinet, None),
    ("counter|worktop|reception", _counter, None),
    ("shelf|shelve|bookcase|bookshelf|rack", _shelves, None),
    ("bath|bathtub|tub", _tub, None),
    ("basin|washbasin|sink", _basin, None),
    ("trolley|cart", _trolley, None),
    ("box|boxe|crate", _crate, None),
    ("pillar|column|post", _column, _pillar),
    ("plant|tree", _plant, _plant),
    ("cone", _cone, _cone),
    ("stool", _stool, _stool),
    ("bin", None, _bin),
)
_ROUND = (_plant, _cone, _stool)
_WORDS = {word: pieces for words, *pieces in _KINDS for word in words.split("|")}


def piece_for(item: Obstacle) -> _Piece:
    """The last word that is known decides: a "bed table" is a table."""
    thin = min(item.size_m or (1,)) < 0.2  # the parts of a piece would stand out
    oblong = max(item.size_m or (1,)) > 1.25 * min(item.size_m or (1,))
    for word in reversed(re.findall("[a-z]+", item.name.lower())):
        pieces = _WORDS.get(word) or _WORDS.get(word.removesuffix("s"))
        piece = pieces[item.size_m is None] if pieces else None
        if piece and not thin and not (oblong and piece in _ROUND):
            return piece
    if item.size_m is None:
        return _round_table if (item.radius_m or 0) > 0.4 else _bin
    return _cabinet if max(item.size_m) > 0.9 and 0.25 < min(item.size_m) < 0.8 else _crate


def is_tall(item: Obstacle) -> bool:
    return piece_for(item) in (_wardrobe, _shelves, _column, _pillar)


def furnish(mesh: Mesh, item: Obstacle, walls: Solids) -> None:
    """Add an obstacle's piece, with its back to the nearest wall."""
    piece, diameter = piece_for(item), 2 * (item.radius_m or 0)
    w, d = item.size_m or (diameter, diameter)
    heading = math.radians(item.heading_deg)
    if (w < d) != (piece is _bed):
        w, d, heading = d, w, heading + math.pi / 2
    front = np.array([-math.sin(heading), math.cos(heading)]) * d / 2
    ahead, behind = walls.clearance(np.array([front, -front]) + np.array([item.x_m, item.y_m]))
    mesh.place(item.x_m, item.y_m, heading + math.pi * (ahead < behind))
    piece(mesh, w, d)
