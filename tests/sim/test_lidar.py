import math

import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.sim.body import Pose
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.lidar import Lidar
from neurochair.sim.plan_generator import generate_plan


def march(plan, pose, beams, range_m):
    """Ranges found another way: step along each beam by the clearance until none is left."""
    angles = pose.heading_rad + 2 * np.pi * np.arange(beams) / beams
    rays, ranges, live = np.c_[np.cos(angles), np.sin(angles)], np.zeros(beams), np.arange(beams)
    while len(live):
        step = plan.clearance(pose[:2] + ranges[live, None] * rays[live])
        ranges[live] += step
        live = live[(step > 1e-7) & (ranges[live] < range_m)]
    return np.minimum(ranges, range_m)


def test_beams_run_anticlockwise_from_the_heading():
    scan = Lidar(FloorPlan(size_m=(10, 5)), beams=4).scan(Pose(1, 2, math.pi / 2))
    assert scan.dtype == np.float32
    assert scan == pytest.approx([2.95, 0.95, 1.95, 6])


@pytest.mark.parametrize("name", ["six-rooms", "obstacle-room", "generated"])
def test_scans_agree_with_ray_marching(name):
    plan = generate_plan(1, (40, 30)) if name == "generated" else load_plan(name)
    lidar, rng = Lidar(plan), np.random.default_rng(0)
    for row in rng.uniform((0, 0, -7), (*plan.size_m, 7), (20, 3)).tolist():
        assert lidar.scan(Pose(*row)) == pytest.approx(march(plan, Pose(*row), 72, 6), abs=1e-4)


def test_a_moving_shape_is_seen_as_the_same_solid_would_be():
    box, disc = {"x_m": 5, "y_m": 3, "size_m": (1, 0.4)}, {"x_m": 2, "y_m": 4, "radius_m": 0.3}
    empty, furnished = FloorPlan(size_m=(8, 8)), FloorPlan(size_m=(8, 8), obstacles=[box, disc])
    moving = [(5, 3, 0.5, 0.2, 1, 0, 0), (2, 4, 0, 0, 1, 0, 0.3)]
    pose = Pose(3, 3.3, 0.4)
    assert Lidar(empty).scan(pose, moving) == pytest.approx(march(furnished, pose, 72, 6), abs=1e-4)


def test_no_beam_slips_through_a_corner_or_along_an_edge():
    box = {"x_m": 4, "y_m": 4, "size_m": (2, 2)}
    lidar = Lidar(FloorPlan(size_m=(8, 8), obstacles=[box]), beams=8, range_m=20)
    assert lidar.scan(Pose(1, 1, 0))[[1, 5]] == pytest.approx(math.sqrt(2) * np.array([2, 0.95]))
    assert lidar.scan(Pose(1, 3, 0))[[0, 4]] == pytest.approx([2, 0.95])


def test_open_ground_solids_and_outside():
    lidar = Lidar(FloorPlan(size_m=(50, 50), obstacles=[{"x_m": 9, "y_m": 9, "radius_m": 1}]))
    assert (lidar.scan(Pose(25, 25)) == 6).all()
    for pose in (Pose(9.5, 9), Pose(0.01, 5), Pose(-3, 5), Pose(math.nan, 5)):
        assert not lidar.scan(pose).any()


def test_a_scan_is_the_callers_own():
    lidar = Lidar(load_plan("six-rooms"))
    lidar.scan(Pose(2, 5.5))[:] = 0
    assert lidar.scan(Pose(2, 5.5)).min() == pytest.approx(0.9)


@pytest.mark.parametrize(("beams", "range_m"), [(0, 6), (72, 0), (10**6, 6), (72, math.nan)])
def test_bad_settings(beams, range_m):
    with pytest.raises(InputError):
        Lidar(FloorPlan(size_m=(5, 5)), beams, range_m)
