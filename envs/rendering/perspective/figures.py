"""People, the chair and the car. Each faces +x, and stands on the origin."""

import math

import numpy as np

from neurochair.envs.rendering.perspective.furniture import DARK, STEEL, WHITE
from neurochair.envs.rendering.perspective.mesh import Mesh, Triple
from neurochair.envs.rendering.perspective.stage import Node, Stage
from neurochair.sim.specs import CAR, CHAIR

_SKINS = ((240, 196, 164), (164, 112, 80), (226, 174, 132), (118, 80, 58), (246, 208, 184))
_HAIRS = ((84, 56, 40), (36, 30, 30), (206, 164, 96), (190, 190, 194))
_CLOTHES = (
    ((72, 180, 170), (56, 150, 144)),
    ((74, 112, 190), (52, 60, 84)),
    (WHITE, (84, 96, 124)),
    ((214, 84, 76), (64, 88, 132)),
    ((236, 190, 92), (104, 96, 92)),
    ((168, 136, 204), (76, 76, 92)),
)
_BLUE, _TYRE, _SEAT, _SHIRT, _JEANS = (
    (44, 128, 226),
    (38, 40, 46),
    (62, 68, 84),
    (244, 164, 60),
    (70, 98, 148),
)
_STRIDE_M = 1.3  # two steps


def _head(mesh: Mesh, x: float, z: float, skin: Triple, hair: Triple) -> None:
    mesh.rod([(x, 0, z - 0.17), (x, 0, z - 0.05)], 0.045, skin)
    mesh.ball((x + 0.01, 0, z), (0.1, 0.088, 0.118), skin, 16)
    mesh.ball((x - 0.018, 0, z + 0.032), (0.108, 0.099, 0.108), hair, 16)
    mesh.ball((x + 0.108, 0, z - 0.015), 0.018, skin, 6)
    for side in (-1, 1):
        mesh.ball((x + 0.098, side * 0.036, z + 0.015), 0.012, DARK, 6)
        mesh.ball((x + 0.005, side * 0.09, z - 0.012), (0.016, 0.012, 0.026), skin, 6)


class Walker:
    """A pedestrian whose legs and arms swing with the distance walked."""

    def __init__(self, stage: Stage, number: int, radius_m: float) -> None:
        (top, trousers), skin = _CLOTHES[number % 6], _SKINS[number % 5]
        body, thigh, shin, arm = Mesh(), Mesh(), Mesh(), Mesh()
        body.shadow((0, 0, 0), (0.4, 0.4), 90)
        body.box((0, 0, 1.19), (0.23, 0.37, 0.54), top, 0.1)
        body.box((0, 0, 0.93), (0.21, 0.33, 0.22), trousers, 0.09)
        _head(body, 0, 1.6, skin, _HAIRS[number % 4])
        if number % 2 == 0:
            body.ball((-0.125, 0, 1.64), 0.055, _HAIRS[number % 4], 8)
        thigh.lathe((0, 0, 0), [(0, -0.47), (0.062, -0.42), (0.085, 0)], trousers, sides=10)
        shin.lathe((0, 0, 0), [(0.046, -0.41), (0.062, 0), (0, 0.05)], trousers, sides=10)
        shin.box((0.045, 0, -0.44), (0.25, 0.1, 0.08), WHITE if number % 2 else DARK, 0.035)
        arm.ball((0, 0, -0.01), 0.056, top, 8)
        arm.rod([(0, 0, 0), (0, 0, -0.27)], 0.052, top)
        arm.rod([(0, 0, -0.27), (0.08, 0, -0.5)], 0.037, skin)
        arm.ball((0.095, 0, -0.55), (0.04, 0.03, 0.055), skin, 8)
        self.node: Node = stage.add(body)
        wide = min(max(radius_m / 0.25, 0.6), 1.3)
        self.node.set_scale(wide, wide, 0.96 + 0.02 * (number * 3 % 5))
        self._limbs = []
        for side in (-1, 1):
            hip = stage.add(thigh, self.node, (0, side * 0.085, 0.9))
            knee = stage.add(shin, hip, (0, 0, -0.42))
            self._limbs.append((hip, knee, stage.add(arm, self.node, (0, side * 0.205, 1.38))))

    def stride(self, walked_m: float, speed_mps: float) -> None:
        swing_deg = 26 * min(speed_mps, 1.0) ** 0.5
        for k, (hip, knee, shoulder) in enumerate(self._limbs):
            phase = math.tau * walked_m / _STRIDE_M + k * math.pi
            hip.set_r(-swing_deg * math.sin(phase))
            knee.set_r(0.8 * swing_deg * (1 + math.cos(phase + 0.6)))
            shoulder.set_r(0.8 * swing_deg * math.sin(phase))


def _wheel(mesh: Mesh, centre: Triple, r: float, wide: float) -> None:
    """It has no spokes, which would flicker."""
    half = wide / 2
    tyre = [
        (0.6 * r, -half),
        (0.88 * r, -half),
        (r, -half / 2),
        (r, half / 2),
        (0.88 * r, half),
        (0.6 * r, half),
    ]
    mesh.lathe(centre, tyre, _TYRE, (0, 1, 0), 20)
    hub = [(0, -1.1 * half), (0.61 * r, -0.8 * half), (0.61 * r, 0.8 * half), (0, 1.1 * half)]
    mesh.lathe(centre, hub, STEEL, (0, 1, 0), 20)


def chair(from_seat: bool) -> Mesh:
    """The usual powered chair and its driver, of whom the seat shows only arms and legs."""
    mesh, skin, r = Mesh(), _SKINS[0], CHAIR.wheel_radius_m
    mesh.shadow((0.04, 0, 0), (0.78, 0.6), 170)
    mesh.box((-0.03, 0, 0.23), (0.6, 0.42, 0.22), _BLUE, 0.07)
    mesh.box((0, 0, 0.38), (0.2, 0.2, 0.14), DARK)
    mesh.box((0.02, 0, 0.48), (0.48, 0.48, 0.1), _SEAT, 0.04)
    mesh.box((0.41, 0, 0.11), (0.2, 0.34, 0.025), DARK, 0.01)
    for side in (-1, 1):
        y = side * CHAIR.track_m / 2
        _wheel(mesh, (0, y, r), r, 0.085)
        for x in (-0.29, 0.33):
            _wheel(mesh, (x, 0.8 * y, 0.065), 0.065, 0.045)
            mesh.rod(
                [(x, 0.8 * y, 0.12), (x, 0.8 * y, 0.18), (0.4 * x, 0.7 * y, 0.25)], 0.018, STEEL
            )
        mesh.box((-0.328, side * 0.12, 0.26), (0.025, 0.08, 0.035), (330, 60, 50), 0.01)
        mesh.rod([(-0.12, 0.9 * y, 0.46), (-0.12, y, 0.7)], 0.016, STEEL)
        mesh.box((0.1, y, 0.71), (0.58, 0.115, 0.05), _SEAT, 0.024)
        mesh.rod([(-0.05, side * 0.1, 0.59), (0.33, side * 0.1, 0.6)], 0.075, _JEANS, 12)
        mesh.ball((0.33, side * 0.1, 0.598), 0.077, _JEANS)
        mesh.rod([(0.34, side * 0.1, 0.58), (0.37, side * 0.09, 0.2)], 0.058, _JEANS)
        mesh.box((0.41, side * 0.09, 0.165), (0.22, 0.1, 0.08), WHITE, 0.035)
        arm = [(-0.1, side * 0.2, 0.99), (-0.08, 0.96 * y, 0.775), (0.16, 0.96 * y, 0.765)]
        mesh.rod(arm[from_seat:], 0.035 if from_seat else 0.045, _SHIRT, 12)
        mesh.box((0.225, 0.96 * y, 0.757), (0.11, 0.072, 0.04), skin, 0.02)
        for k in range(4):
            finger = 0.96 * y + 0.0175 * (k - 1.5)
            mesh.rod(
                [(0.26, finger, 0.762), (0.305, finger, 0.756), (0.325, finger, 0.738)],
                0.009,
                skin,
                6,
            )
        mesh.rod([(0.21, 0.86 * y, 0.755), (0.26, 0.78 * y, 0.745)], 0.011, skin, 6)
    mesh.box((0.445, -0.27, 0.715), (0.15, 0.09, 0.05), DARK, 0.02)
    mesh.box((0.485, -0.27, 0.742), (0.04, 0.055, 0.008), (90, 220, 170))
    mesh.rod([(0.42, -0.27, 0.73), (0.42, -0.27, 0.785)], 0.007, STEEL)
    mesh.ball((0.42, -0.27, 0.795), 0.018, _BLUE)
    if from_seat:
        return mesh
    mesh.box((-0.23, 0, 0.74), (0.09, 0.44, 0.5), _SEAT, 0.045)
    mesh.box((-0.275, 0, 0.72), (0.05, 0.32, 0.34), _BLUE, 0.024)
    mesh.box((-0.31, 0, 0.76), (0.05, 0.15, 0.1), WHITE, 0.015)  # the amplifier
    for y in (-0.19, 0.19):
        mesh.rod([(-0.27, y, 0.34), (-0.29, y, 0.95), (-0.33, y, 0.98)], 0.014, STEEL)
        mesh.rod([(-0.33, y, 0.98), (-0.39, y, 0.98)], 0.019, _TYRE)
        mesh.ball((-0.1, 0.97 * y, 0.99), 0.06, _SHIRT)
    mesh.box((-0.09, 0, 0.81), (0.22, 0.38, 0.54), _SHIRT, 0.1)
    _head(mesh, -0.07, 1.21, skin, _HAIRS[0])
    cap = np.array([-0.086, 0, 1.262])
    mesh.ball(cap.tolist(), (0.114, 0.105, 0.1), WHITE, 16)
    for up, count in ((0.15, 10), (0.7, 7), (1.25, 3)):
        for around in np.arange(count) * math.tau / count:
            out = np.array(
                [math.cos(up) * math.cos(around), math.cos(up) * math.sin(around), math.sin(up)]
            )
            mesh.ball((cap + out * (0.114, 0.105, 0.1)).tolist(), 0.012, _BLUE, 6)
    mesh.rod(
        [(-0.2, 0, 1.25), (-0.24, 0.01, 1.1), (-0.3, 0.02, 0.98), (-0.315, 0, 0.8)], 0.007, STEEL, 6
    )
    return mesh


def car(from_seat: bool) -> Mesh:
    """The car, of which the seat shows the bonnet and the dashboard."""
    mesh, long, wide = Mesh(), CAR.length_m, CAR.width_m
    mesh.shadow((0.1, 0.15, 0), (0.72 * long, 0.85 * wide), 190)
    if from_seat:
        mesh.ball((1.55, 0, 0.76), (long / 2 - 1.45, 0.54 * wide, 0.17), _BLUE, 32)
        mesh.box((0.78, 0, 0.86), (0.44, wide, 0.26), _SEAT, 0.1)
        mesh.box((0.62, 0, 0.7), (0.2, wide, 0.4), DARK)
        for side in (-1, 1):
            mesh.rod([(0.95, side * 0.86, 0.9), (0.4, side * 0.74, 1.7)], 0.04, _SEAT)
            mesh.box((0.565, side * 0.4, 0.93), (0.03, 0.17, 0.05), _TYRE, 0.012)
        return mesh
    mesh.box((0, 0, 0.6), (long, wide, 0.62), _BLUE, 0.2)
    rings = [(0.88, -1.75, 1.1, 0.8), (1.38, -1.2, 0.35, 0.66)]
    low, high = (
        [(back, -y, z), (front, -y, z), (front, y, z), (back, y, z)] for z, back, front, y in rings
    )
    mesh.sheet([[*low, low[0]], [*high, high[0]]], [[(30, 44, 62)], [(104, 140, 174)]])
    mesh.box((-0.42, 0, 1.4), (1.72, 1.42, 0.09), _BLUE, 0.044)
    for foot, top in zip(low, high, strict=True):
        mesh.rod([foot, top], 0.05, _BLUE)
    mesh.box((0.08 - long / 2, 0, 0.38), (0.26, wide - 0.1, 0.2), DARK, 0.07)
    mesh.box((-long / 2, 0, 0.6), (0.05, 0.48, 0.12), WHITE)
    for side in (-1, 1):
        mesh.box((0.06 - long / 2, side * 0.6, 0.72), (0.16, 0.38, 0.11), (330, 56, 48), 0.04)
        mesh.box((0.75, side * 0.96, 0.98), (0.09, 0.2, 0.12), _BLUE, 0.04)
        for x in (-CAR.centre_m, CAR.wheelbase_m - CAR.centre_m):
            _wheel(
                mesh,
                (x, side * (CAR.track_m / 2 + 0.04), CAR.wheel_radius_m),
                CAR.wheel_radius_m,
                0.24,
            )
    return mesh


def steering_wheel() -> Mesh:
    """About the x axis, with a mark at the top."""
    mesh, angles = Mesh(), np.linspace(0, math.tau, 9)
    mesh.lathe(
        (0, 0, 0),
        np.column_stack([0.17 + 0.018 * np.cos(angles), 0.018 * np.sin(angles)]),
        _TYRE,
        (1, 0, 0),
        36,
    )
    for y, z in ((-0.16, 0), (0.16, 0), (0, -0.16)):
        mesh.rod([(0.01, 0, 0), (0, y, z)], 0.018, STEEL)
    mesh.ball((0, 0, 0), (0.035, 0.06, 0.055), _TYRE, 16)
    mesh.rod([(0, -0.012, 0.17), (0, 0.012, 0.17)], 0.023, _SHIRT)
    return mesh
