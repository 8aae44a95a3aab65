"""Labelled glimpses of rendered rooms, to teach and to test the facing direction."""

import math
from collections.abc import Iterator

import numpy as np

from neurochair.agents.vision.flow import features
from neurochair.eeg.gestures import FACINGS, GLIMPSE_PICTURES, PICTURE_GAP_S
from neurochair.lab.work.pool import parallel_map
from neurochair.sim.body import Pose
from neurochair.sim.camera import HeadCamera
from neurochair.sim.drivers.base import forward_by
from neurochair.sim.navigation import Terrain
from neurochair.sim.neck import Neck
from neurochair.sim.plan_generator import generate_plan

TRAINING_FLOORS = range(10**6, 10**6 + 80)
"""The seeds of the floors that the shipped forest has seen."""

SPEED_MPS, PAN_DEGPS, TRUCK_DEG = (0.25, 0.9), (10.0, 45.0), (20.0, 80.0)
_REPEATS = 6


def rendered_glimpses(
    floor: int, repeats: int = _REPEATS
) -> Iterator[tuple[str, list[np.ndarray]]]:
    """Each facing so many times, at random places on the generated floor with this seed."""
    rng = np.random.default_rng([floor, *b"facing"])
    terrain, camera = Terrain(generate_plan(floor)), HeadCamera()
    times_s = PICTURE_GAP_S * np.arange(GLIMPSE_PICTURES)
    try:
        camera.enter(terrain.plan, rng)
        for facing in FACINGS * repeats:
            kind, _, side = facing.partition("_")
            sign = 1 if side == "left" else -1
            speed_mps = rng.uniform(*SPEED_MPS) * (kind in ("dolly", "truck"))
            pan_radps = sign * math.radians(rng.uniform(*PAN_DEGPS)) * (kind == "pan")
            held_rad = sign * math.radians(rng.uniform(*TRUCK_DEG)) * (kind == "truck")
            start, neck, pictures = _place(terrain, speed_mps * times_s[-1], rng), Neck(rng), []
            for time_s in times_s:
                yaw_rad = held_rad + pan_radps * time_s + neck.yaw_rad
                pictures.append(camera.picture(forward_by(start, speed_mps * time_s), yaw_rad))
                neck.step(0.0, PICTURE_GAP_S)
            yield facing, pictures
    finally:
        camera.close()


def _place(terrain: Terrain, length_m: float, rng: np.random.Generator) -> Pose:
    """Where the chair can stand, and roll this far."""
    while True:
        pose = Pose(*rng.uniform(0, (*terrain.plan.size_m, math.tau)).tolist())
        if all(terrain.chair_gap_m(*forward_by(pose, k * length_m)) > 0 for k in (0, 0.5, 1)):
            return pose


def _floor_features(floor: int) -> list[tuple[str, np.ndarray]]:
    return [(facing, features(pictures)) for facing, pictures in rendered_glimpses(floor)]


def labelled_features(floors: range, workers: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The features of the glimpses of these floors, floor by floor, and their facings."""
    found = parallel_map(_floor_features, floors, "Rooms", workers)
    facings, rows = zip(*(pair for floor in found for pair in floor), strict=True)
    return np.array(rows), np.array(facings)
