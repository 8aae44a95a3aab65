"""A model car on a small floor: its own footprint, and the road at a scale."""

import math

import pytest

from neurochair.eeg.errors import InputError
from neurochair.hardware.serial_car import SerialCar
from neurochair.lab.cli.serial_run import open_body
from neurochair.lab.run import RunSettings
from neurochair.sim.bodies import make_body
from neurochair.sim.body import Drive, Pose
from neurochair.sim.floorplan import load_plan
from neurochair.sim.road import load_road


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


def test_the_floor_is_stated_before_arming(capsys):
    settings = RunSettings("uroad", "oracle", scene="small-u", body="serial")
    flags = "emulator", None, "model-car", False, False
    with open_body(settings, *flags, scale=0.03) as (settings, ready):
        assert not settings.body.armed
        ready()
        assert "floor of 3.6 x 3.0 m" in capsys.readouterr().err
        settings.body.scale = 0.1
        with pytest.raises(InputError, match=r"--scale 0\.066 or less"):
            settings.body.floor_for(load_road("small-u"))
