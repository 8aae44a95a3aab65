"""The road in stretches, with posts, signs at bends, trees and houses; and the land and sky."""

import math

import numpy as np

from neurochair.envs.rendering.perspective.furniture import DARK, STEEL, WALNUT, WHITE
from neurochair.envs.rendering.perspective.mesh import GROUND, PAINT, PAVING, SUN, Mesh
from neurochair.envs.rendering.perspective.textures import MEAN, SIGN
from neurochair.sim.road import Road

STRETCH_M, GRASS_M = 40.0, 8.0
HORIZON, _GRASS, _FAR_GRASS = (206, 226, 240), (128, 176, 88), (150, 186, 130)
_MOST_PASSING_HZ = 1.0  # dashes and posts are spaced so that no more than these pass a second
_SHARP_M = 400.0  # the radius below which a bend has signs


def _around(radii_m: list[float], heights_m: object, sides: int = 48) -> np.ndarray:
    """Rings whose front is seen from the middle, if they run outwards or upwards."""
    angles, radii = np.linspace(math.tau, 0, sides + 1), np.array(radii_m)[:, None]
    parts = radii * np.cos(angles), radii * np.sin(angles), np.asarray(heights_m)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def grass() -> Mesh:
    mesh, points = Mesh(), _around([0, 4, 8, 14, 24, 40, 70], 0, 24)
    mesh.sheet(points, _GRASS, "grass", points[..., :2] / GRASS_M + 10, GROUND)
    return mesh


def distance() -> Mesh:
    """What is too far to move: the fields, hills, clouds and sky."""
    mesh, rng = Mesh(), np.random.default_rng(0)
    fields = np.array([np.multiply(_GRASS, MEAN), _FAR_GRASS, _FAR_GRASS])[:, None]
    mesh.sheet(_around([66, 400, 900], 0), fields, layer=GROUND)
    sky = [[HORIZON], [(160, 202, 240)], [(104, 164, 232)], [(76, 136, 220)]]
    mesh.sheet(_around([4000, 4000, 3500, 0], [[0], [550], [1700], [4000]]), sky, layer=GROUND)
    angles = np.linspace(0, math.tau, 241)
    for radius_m, high_m, top, foot in (
        (1500, 130, (146, 172, 204), (190, 212, 228)),
        (800, 30, (112, 156, 132), (156, 188, 150)),
    ):
        waves = sum(np.sin(n * angles + rng.uniform(0, 7)) / n**0.8 for n in (3, 5, 8, 13, 23, 37))
        ridge = _around([radius_m] * 2, [0 * angles - 2, high_m * (1 + 0.7 * waves)], 240)
        mesh.sheet(ridge, [[foot], [top]])
    for k in range(16):
        mesh.place(0, 0, k * math.tau / 16 + rng.uniform(-0.15, 0.15), rng.uniform(380, 950))
        for puff in range(-2, 3):
            r = rng.uniform(75, 110) * (1 - 0.2 * abs(puff))
            mesh.ball((2600, 85 * puff, 0.4 * r), (r, 1.3 * r, 0.55 * r), (335, 338, 345))
    return mesh


def _line(road: Road, along_m: np.ndarray, lefts_m: list[float], start_m: float) -> np.ndarray:
    """(along, across, 3) points, from the centre line's point at `start_m`."""
    x, y, heading = np.array([road.pose_at(s) for s in along_m]).T[:, :, None]
    origin, left = road.pose_at(start_m), np.array(lefts_m)
    x, y = x - origin.x_m - left * np.sin(heading), y - origin.y_m + left * np.cos(heading)
    return np.stack([x, y, 0 * x], axis=-1)


def stretch(road: Road, number: int) -> Mesh:
    """One stretch, whose origin is where its centre line begins."""
    mesh, start_m, half = Mesh(), number * STRETCH_M, road.width_m / 2
    end_m = start_m + STRETCH_M
    bent = max(map(abs, road.curvatures_ahead(start_m, 1.0, int(STRETCH_M))))
    along = np.linspace(start_m, end_m, 21 if bent < 0.03 else 81)

    def band(along_m: np.ndarray, left_m: float, wide_m: float, colour: tuple) -> None:
        points = _line(road, along_m, [left_m + wide_m / 2, left_m - wide_m / 2], start_m)
        mesh.sheet(points, colour, layer=PAINT)

    lefts = [half + 1.1, half + 0.5, half + 0.35, *np.linspace(half, -half, 5)]
    lefts += [-m for m in lefts[2::-1]]
    verge, tar, worn = (150, 164, 104), (112, 116, 126), (102, 106, 116)
    colours = [verge, (188, 178, 150), tar, tar, worn, tar, worn, tar, tar, (188, 178, 150), verge]
    points = _line(road, along, lefts, start_m)
    mesh.sheet(points, colours, "asphalt", points[..., :2] / 4, PAVING)
    for side in (-half, half):
        band(along, side, 0.16, (232, 232, 226))
    apart_m = max(8.0, road.speed_mps / _MOST_PASSING_HZ)
    for k in range(math.ceil(start_m / apart_m), math.ceil(end_m / apart_m)):
        band(k * apart_m + np.linspace(0, 3.5, 5), 0, 0.16, (236, 208, 120))
    if start_m <= road.length_m < end_m:
        band(road.length_m + np.array([0, 1.0]), 0, road.width_m, WHITE)
    _furnish(mesh, road, number, apart_m)
    return mesh


def _furnish(mesh: Mesh, road: Road, number: int, apart_m: float) -> None:
    start_m, half, rng = number * STRETCH_M, road.width_m / 2, np.random.default_rng(number % 2**32)
    nearby = _line(road, start_m + np.arange(-400, 400, 4.0), [0], start_m)[:, 0, :2]

    def stand(s_m: float, left_m: float, room_m: float) -> bool:
        """Go to a place beside the road, unless another part of the road runs there."""
        x, y, _ = _line(road, np.array([s_m]), [left_m], start_m)[0, 0]
        mesh.place(x, y, road.pose_at(s_m).heading_rad)
        return bool(np.hypot(*(nearby - (x, y)).T).min() >= half + room_m)

    for k in range(math.ceil(start_m / apart_m), math.ceil((start_m + STRETCH_M) / apart_m)):
        bend = road.curvature_at(k * apart_m)
        for side in (-1, 1):
            if stand(k * apart_m, side * (half + 1.3), 1):
                _chevron(mesh, -side) if side * bend < -1 / _SHARP_M else _post(mesh)
    if start_m <= road.length_m < start_m + STRETCH_M:
        stand(road.length_m, 0, 0)
        for side in (-1, 1):
            mesh.rod([(0, side * (half + 0.8), 0), (0, side * (half + 0.8), 6)], 0.12, STEEL)
        mesh.box((0, 0, 5.4), (0.2, 2 * half + 1.6, 0.3), STEEL)
        x, y, _ = _line(road, np.array([road.length_m - 0.4]), [0], start_m)[0, 0]
        mesh.place(x, y, road.pose_at(road.length_m).heading_rad + math.pi / 2)
        mesh.panel((0, 0, 5.4), (5.2, 1.3), WHITE, SIGN + "Finish")
    if stand(start_m + 20, (-1) ** number * (half + rng.uniform(13, 18)), 9) and number % 3 != 2:
        _house(mesh, rng)
    for k in range(12):
        side, s_m = (-1) ** k, start_m + rng.uniform(0, STRETCH_M)
        by_house = side == (-1) ** number and abs(s_m - start_m - 20) < 9
        if stand(s_m, side * (half + 4.5 + 24 * by_house + 45 * rng.random() ** 2.5), 4):
            _tree(mesh, rng, road.pose_at(s_m).heading_rad)


def _post(mesh: Mesh) -> None:
    for z, high, colour in ((0.35, 0.7, WHITE), (0.78, 0.16, (226, 80, 60)), (0.93, 0.14, WHITE)):
        mesh.box((0, 0, z), (0.1, 0.12, high), np.multiply(colour, 1.15).tolist())


def _chevron(mesh: Mesh, left: int) -> None:
    """A sign on the outside of a bend, which points into it."""
    mesh.box((0.08, 0, 0.5), (0.06, 0.06, 1.0), STEEL)
    mesh.box((0.08, 0, 1.35), (0.04, 0.7, 0.8), (330, 268, 60))
    rows = [
        [(-0.03, left * y + 0.11, z), (-0.03, left * y - 0.11, z)]
        for y, z in ((-0.13, 1.05), (0.13, 1.35), (-0.13, 1.65))
    ]
    mesh.sheet(rows, DARK)


def _tree(mesh: Mesh, rng: np.random.Generator, heading_rad: float) -> None:
    size, tone = rng.uniform(0.8, 1.35), rng.uniform(0.85, 1.15)
    cos, sin = math.cos(heading_rad), math.sin(heading_rad)
    x, y = -1.4 * size * SUN @ np.array([[cos, -sin], [sin, cos]])
    mesh.shadow((x, y, 0), (3 * size, 3 * size), 80)
    mesh.lathe((0, 0, 0), [(0.26 * size, 0), (0.15 * size, 2.8 * size)], WALNUT, sides=6)
    if rng.random() < 0.4:
        for k in range(4):
            tier = size * np.array([(0, 0.2), (1.9 - 0.38 * k, 0), (0, 2.4)])
            mesh.lathe(
                (0, 0, size * (1.3 + 1.2 * k)), tier, (50 * tone, 116 * tone, 80 * tone), sides=9
            )
        return
    for x, y, z, r in (
        (0, 0, 4.6, 1.7),
        (1.1, 0.5, 3.5, 1.35),
        (-0.9, 0.9, 3.6, 1.3),
        (-0.2, -1.2, 3.5, 1.4),
    ):
        green = rng.uniform(84, 124) * tone, 164 * tone, 70 * tone
        mesh.ball((size * x, size * y, size * z), size * r, green, 10)


def _house(mesh: Mesh, rng: np.random.Generator) -> None:
    wall = ((290, 276, 244), (286, 226, 160), (214, 110, 92))[rng.integers(3)]
    mesh.shadow((0, 0, 0), (7.5, 6), 110)
    mesh.box((0, 0, 1.7), (9, 6, 3.4), wall)
    eaves = ((-3.5, 3.2), (0, 5.8), (3.5, 3.2))
    mesh.sheet(
        [[(-4.9, y, z), (4.9, y, z)] for y, z in eaves],
        [[(150, 72, 58)], [(196, 104, 80)], [(150, 72, 58)]],
    )
    mesh.box((2, 0.8, 5.6), (0.7, 0.7, 1.6), (170, 110, 90))
    for side in (-1, 1):
        gable = [
            [(4.5 * side, -3.2 * side, 3.4), (4.5 * side, 3.2 * side, 3.4)],
            [(4.5 * side, 0, 5.75)] * 2,
        ]
        mesh.sheet(np.array(gable), np.multiply(wall, 0.72))
        mesh.box((0, 3 * side, 1.05), (1.1, 0.3, 2.1), WALNUT)
        for x, y in ((-2.8, 3 * side), (2.8, 3 * side), (4.5 * side, -1.4), (4.5 * side, 1.4)):
            mesh.box(
                (x, y, 1.9), (1.3, 0.3, 1.2) if abs(x) < 4 else (0.3, 1.2, 1.2), (84, 120, 156)
            )
