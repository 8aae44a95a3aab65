"""Whole runs on the serial body, with synthetic EEG."""

import numpy as np
import pytest

from neurochair.hardware.links import LINKS
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.body import Pose
from neurochair.sim.floorplan import FloorPlan


def test_an_indoor_episode_succeeds_from_eeg_to_the_firmwares_pins(rig, record_property):
    body, line = rig("uno")
    settings = RunSettings(agent="fbcca", subject="strong", body=body, map="obstacle-room")
    poses = []
    with Testbed(settings) as testbed:
        result = testbed.episode(0, [lambda env: poses.append(env.frame().pose)])
        truth = line.emulator.pose
        assert not testbed.agent.privileged
    assert result["success"]
    # The PyBullet chair, which only the pins can move, made the journey that the episode saw.
    start, end = Pose(*poses[0]), Pose(*poses[-1])
    journey = complex(end.x_m - start.x_m, end.y_m - start.y_m) * np.exp(-1j * start.heading_rad)
    miss_m = abs(journey - complex(truth.x_m, truth.y_m))
    record_property("episode", f"{result['time_s']} s, {abs(journey):.2f} m, {miss_m:.2f} m off")
    assert abs(journey) > 3
    assert miss_m < 0.05 * abs(journey)
    assert not any(line.emulator.duties)


@pytest.mark.parametrize(
    ("controller", "damage"), [("uno", "not a number"), *((c, "stale") for c in ("uno", *LINKS))]
)
def test_invalid_eeg_stops_the_motors(rig, controller, damage, monkeypatch, record_property):
    body, line = rig(controller)
    emulator, faults_s = line.emulator, []
    settings = RunSettings(agent="oracle", body=body, interface="latched", time_limit_s=12)
    with Testbed(settings) as testbed:
        read = testbed.env.person.eeg

        def eeg(duration_s):
            block = read(duration_s)
            if not faults_s and min(emulator.duties) > 0.2:
                faults_s.append(emulator.now_s)
            if not faults_s:
                return block
            return block[:, :0] if damage == "stale" else block * np.nan

        monkeypatch.setattr(testbed.env.person, "eeg", eeg)
        testbed.episode(0)
    record_property("stop_s", emulator.powered_s - faults_s[0])
    assert emulator.now_s - faults_s[0] > 1
    assert 0 < emulator.powered_s - faults_s[0] <= 0.35


@pytest.mark.parametrize("lidar", ["emulator", None])
def test_copilot_passes_a_box_that_is_not_on_the_map_only_with_a_scanner(real_data, lidar):
    places = {key: [{"name": key, "x_m": x, "y_m": 2}] for key, x in [("starts", 1), ("goals", 6)]}
    box = {"x_m": 3.5, "y_m": 2, "size_m": (0.5, 0.5)}
    plan, room = (FloorPlan(size_m=(7, 4), obstacles=them, **places) for them in ([], [box]))
    body = SerialBody("emulator", lidar=lidar, emulator_map=room)
    person = {"dataset": real_data / "ssvep" / "dataset.toml", "subject": "03"}
    with Testbed(RunSettings(agent="copilot", map=plan, body=body, **person)) as testbed:
        body.arm()
        result = testbed.episode(0)
    assert result["collisions"] == result["true_contacts"] == (0 if lidar else 1)
    assert (result["success"] and result["pose_error_m"] < 0.3) == bool(lidar)
