"""A model car on a small floor: its own footprint, and the road at a scale."""

import math
import re

import numpy as np
import pytest

from neurochair.envs.uroad import URoad
from neurochair.hardware.serial_car import SerialCar
from neurochair.sim.bodies import make_body
from neurochair.sim.body import Drive, Pose
from neurochair.sim.floorplan import load_plan
from neurochair.sim.road import load_road

CAR = ("--chassis", "model-car")


def test_virtual_walls_meet_the_cars_own_footprint(rig):
    (body, _), plan = rig("sabertooth", "model-car"), load_plan("small-room")
    body.reset(plan.starts[0].pose, plan)
    state = [body.step(Drive(0.2), 0.1) for _ in range(55)][-1]
    assert plan.size_m == (4, 3)
    assert state.pose.x_m == pytest.approx(1.75 - 0.09, abs=0.01)


def test_the_chassis_follows_the_bicycle_model_at_its_scale(emulate):
    (line, _), car = emulate(), make_body("kinematic", "car")
    with SerialCar(line, scale=0.05) as chassis:
        chassis.arm()
        ends = []
        for body in (car, chassis):
            assert body.reset(Pose(5, 3, 0)).pose == pytest.approx((5, 3, 0))
            ends.append([body.step(Drive(3, 0, 90), 0.1) for _ in range(100)][-1])
    assert ends[1].pose == pytest.approx(ends[0].pose, rel=0.03)
    assert ends[1].odometry == pytest.approx(ends[0].odometry, rel=0.03)
    radius_m = 0.05 * 2.7 / math.tan(math.radians(90 / 19))
    assert math.dist(line.emulator.pose[:2], (0, radius_m)) == pytest.approx(radius_m, rel=0.03)


def test_at_full_lock_it_keeps_the_limits_and_the_bend(emulate):
    with SerialCar(emulate()[0], scale=0.05) as body:
        body.arm()
        state = [body.step(Drive(30, 0, 540), 0.1) for _ in range(30)][-1]
    assert state.turn_radps == pytest.approx(0.6)
    assert state.turn_radps / state.speed_mps == pytest.approx(
        math.tan(math.radians(540 / 19)) / 2.7
    )


def test_the_floor_is_stated_before_arming(cli):
    flags = "run uroad --agent oracle --scene small-u --body serial --port emulator --time-limit 1"
    assert "Clear a floor 6.0 m long" in cli(*flags.split(), "--scale", 0.03, *CAR).err
    assert "--scale 0.066 or less" in cli(*flags.split(), "--scale", 0.1, *CAR).err


@pytest.mark.parametrize("way_deg", [0, 90, -90, 180])
def test_no_driver_leaves_the_stated_floor(emulate, way_deg):
    line, _ = emulate(chassis="model-car")
    road = load_road("small-u")
    with SerialCar(line, chassis="model-car", scale=0.03) as car:
        length_m, width_m, behind_m, right_m = map(
            float, re.findall(r"[\d.]+(?= m)", car.floor_for(road))
        )
        env, over, on_road = URoad(road, body=car, eeg=False), False, []
        car.arm()
        env.reset(seed=0)
        while not over:
            off_deg = math.remainder(way_deg - math.degrees(env.frame().pose.heading_rad), 360)
            wheel_deg = max(-400, min(400, 8 * (abs(off_deg) if abs(off_deg) > 170 else off_deg)))
            env.interface.steer = lambda action, wheel_deg=wheel_deg: wheel_deg
            _, _, over, late, info = env.step(np.zeros(1, np.float32))
            on_road.append(abs(info["lateral_m"]) <= 3.5)
            assert not late
        line.sleep(1)
        (x_m, y_m, _), reach_m = line.emulator.pose, car.spec.reach_m
    assert not info["success"] and info["on_road_share"] == pytest.approx(np.mean(on_road))
    gaps_m = behind_m + x_m, length_m - behind_m - x_m, right_m + y_m, width_m - right_m - y_m
    assert min(gaps_m) > reach_m
