"""A small camera on a person's head, rendered by PyBullet in textured rooms."""

import itertools
import math
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from neurochair.eeg.gestures import FIELD_DEG, PICTURE_SHAPE
from neurochair.sim.bodies.world import OBSTACLE_HEIGHT_M, WALL_HEIGHT_M, bullet
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.pose import Pose
from neurochair.sim.textures import texture

_TILE_M = 3.0
_WALL_PAPERS = 3
_TALL_M = 1.7  # a pedestrian
_NOISE = 1.5  # grey levels
_EYE_HEIGHT_M, _PITCH_DEG, _SHAKE_DEG = (1.1, 1.35), (-12.0, 0.0), 0.15

_Point = tuple[float, float]
_Corner = tuple[float, float, float, float, float]  # x, y, z, and u, v in metres


class HeadCamera:
    """It has a PyBullet client of its own, and so works with any body."""

    def __init__(self) -> None:
        self._client: int = bullet.connect(bullet.DIRECT)
        self.close = weakref.finalize(self, bullet.disconnect, self._client)
        height, width = PICTURE_SHAPE
        upright_rad = 2 * math.atan(math.tan(math.radians(FIELD_DEG / 2)) * height / width)
        self._lens = bullet.computeProjectionMatrixFOV(
            math.degrees(upright_rad), width / height, 0.05, 100.0
        )

    def enter(self, plan: FloorPlan, rng: np.random.Generator) -> None:
        """Build the rooms. `rng` decorates them, seats the person, and makes the camera's noise."""
        self._rng = rng
        self._height_m = rng.uniform(*_EYE_HEIGHT_M)
        self._pitch_rad = math.radians(rng.uniform(*_PITCH_DEG))
        bullet.resetSimulation(physicsClientId=self._client)
        with tempfile.TemporaryDirectory() as folder:  # PyBullet takes textures only from files
            for number, faces in enumerate(filter(None, _surfaces(plan))):
                path = Path(folder, f"{number}.png")
                Image.fromarray(texture(rng)).save(path, compress_level=0)
                self._add(faces, path)
        self._doors = [shut for _, shut in plan.moving_doors]
        self._people = [
            self._block((0.6 * who.radius_m, who.radius_m, _TALL_M / 2), 0.25)
            for who in plan.pedestrians
        ]
        self._leaves = [
            self._block((shut[2] / 2, 0.8 * shut[3], WALL_HEIGHT_M / 2), 0.6)
            for shut in self._doors
            for _ in range(2)
        ]

    def _block(self, halves_m: tuple[float, float, float], grey: float) -> int:
        client, colour = self._client, (grey, grey, grey, 1)
        shape = bullet.createVisualShape(
            bullet.GEOM_BOX, halfExtents=halves_m, rgbaColor=colour, physicsClientId=client
        )
        return bullet.createMultiBody(baseVisualShapeIndex=shape, physicsClientId=client)

    def move(self, pedestrians: Sequence[Pose], doors: Sequence[float]) -> None:
        """Put the pedestrians in their places, and open each door by its share."""
        places = [(x, y, _TALL_M / 2, heading) for x, y, heading in pedestrians]
        for (x, y, half_m, _, cos, sin, _), opened in zip(self._doors, doors, strict=True):
            for out_m in (half_m * (0.5 + opened), -half_m * (0.5 + opened)):
                places.append(
                    (x + out_m * cos, y + out_m * sin, WALL_HEIGHT_M / 2, math.atan2(sin, cos))
                )
        for block, (*place, angle) in zip(self._people + self._leaves, places, strict=True):
            facing = (0, 0, math.sin(angle / 2), math.cos(angle / 2))
            bullet.resetBasePositionAndOrientation(block, place, facing, self._client)

    def _add(self, faces: list[list[_Corner]], texture_path: Path) -> None:
        client = self._client
        corners = np.array(
            [
                c
                for face in faces
                for k in range(1, len(face) - 1)
                for c in (face[0], *face[k : k + 2])
            ]
        )
        a, b, c = (corners[k::3, :3] for k in range(3))
        normals = np.cross(b - a, c - a)
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
        shape = bullet.createVisualShape(
            bullet.GEOM_MESH,
            vertices=corners[:, :3].tolist(),
            indices=list(range(len(corners))),
            uvs=(corners[:, 3:] / _TILE_M).tolist(),
            normals=normals.repeat(3, axis=0).tolist(),
            physicsClientId=client,
        )
        body = bullet.createMultiBody(baseVisualShapeIndex=shape, physicsClientId=client)
        skin = bullet.loadTexture(str(texture_path), client)
        bullet.changeVisualShape(
            body, -1, textureUniqueId=skin, rgbaColor=(1, 1, 1, 1), physicsClientId=client
        )

    def picture(self, pose: Pose, yaw_rad: float) -> np.ndarray:
        """Grey bytes, (rows, columns), seen from the chair with the head `yaw_rad` to the left."""
        (x, y, heading), (height, width) = pose, PICTURE_SHAPE
        pitch_rad = self._pitch_rad + math.radians(self._rng.normal(0, _SHAKE_DEG))
        facing_rad, z = heading + yaw_rad, self._height_m
        ahead = (x + math.cos(facing_rad), y + math.sin(facing_rad), z + math.tan(pitch_rad))
        colours = bullet.getCameraImage(
            width,
            height,
            bullet.computeViewMatrix((x, y, z), ahead, (0, 0, 1)),
            self._lens,
            lightDirection=(0.5, 0.8, 0.6),
            lightAmbientCoeff=0.8,
            lightDiffuseCoeff=0.3,
            lightSpecularCoeff=0.0,
            renderer=bullet.ER_TINY_RENDERER,
            flags=bullet.ER_NO_SEGMENTATION_MASK,
            physicsClientId=self._client,
        )[2]
        grey = np.reshape(colours, (height, width, 4))[..., :3].mean(axis=2)
        return (grey + self._rng.normal(0, _NOISE, grey.shape)).clip(0, 255).astype(np.uint8)


def _surfaces(plan: FloorPlan) -> list[list[list[_Corner]]]:
    """The faces that share a texture: floor, ceiling, furniture, and each wallpaper."""
    width, depth = plan.size_m
    ground = [(0.0, 0.0), (width, 0.0), (width, depth), (0.0, depth)]
    outlines = list(_outlines(plan))
    count = len(outlines) - len(plan.obstacles)
    walls = [face for outline in outlines[:count] for face in _sides(outline, WALL_HEIGHT_M)]
    furniture = [
        face
        for outline in outlines[count:]
        for face in (*_sides(outline, OBSTACLE_HEIGHT_M), _level(outline, OBSTACLE_HEIGHT_M))
    ]
    papers = [walls[k::_WALL_PAPERS] for k in range(_WALL_PAPERS)]
    return [[_level(ground, 0.0)], [_level(ground[::-1], WALL_HEIGHT_M)], furniture, *papers]


def _outlines(plan: FloorPlan) -> Iterator[list[_Point]]:
    """Anticlockwise, walls first."""
    for x, y, length, width, angle in plan.boxes.tolist():
        cos, sin = math.cos(angle), math.sin(angle)
        corners = ((length, -width), (length, width), (-length, width), (-length, -width))
        yield [(x + a * cos - b * sin, y + a * sin + b * cos) for a, b in corners]
    for x, y, radius in plan.discs.tolist():
        angles = (k * math.tau / 10 for k in range(10))
        yield [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]


def _level(outline: Sequence[_Point], z: float) -> list[_Corner]:
    return [(x, y, z, x, y) for x, y in outline]


def _sides(outline: Sequence[_Point], top: float) -> Iterator[list[_Corner]]:
    for a, b in itertools.pairwise([*outline, outline[0]]):
        start = abs(a[0]) + abs(a[1])
        end = start + math.dist(a, b)
        yield [(*a, 0, start, 0), (*b, 0, end, 0), (*b, top, end, top), (*a, top, start, top)]
