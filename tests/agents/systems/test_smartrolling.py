import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from neurochair.agents.model import load_model, save_model
from neurochair.agents.systems.smartrolling import SmartRolling
from neurochair.eeg.errors import InputError
from neurochair.lab.reproduce.smartrolling import drives
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.subject import Subject

SMALL = {"steps": 50, "electrodes": 16}


@pytest.fixture(scope="module")
def model():
    return drives.calibrated("typical", 0, **SMALL)


class WithoutOdometry(SmartRolling):
    def act(self, observation):
        return super().act({k: v for k, v in observation.items() if k not in ("odometry", "lidar")})


def test_it_reaches_the_goal_from_eeg_imu_and_pixels_and_so_does_its_saved_model(model, tmp_path):
    common = {"body": "kinematic", "map": "obstacle-room"}
    own = replace(model, agent="WithoutOdometry")
    with Testbed(
        RunSettings("indoor", WithoutOdometry("hands", **SMALL), model=own, **common)
    ) as bed:
        first = bed.episode(1)
    assert first["success"] and first["accuracy"] > 0.6
    save_model(model, tmp_path / "model.npz")
    loaded = {"model": load_model(tmp_path / "model.npz"), "agent_options": {"camera": True}}
    with Testbed(RunSettings("indoor", **loaded, **common)) as bed:
        assert bed.episode(1) == first


def test_the_light_detector_brakes_much_sooner_than_the_network(model):
    light, network = (
        np.array(drives.stops(drives.Drill(model, {"brake": on}, 50, 0))) for on in (True, False)
    )
    assert len(light) >= 2 and len(network) >= 2
    assert light[:, 0].max() < 0.85 and light[:, 1].max() < 0.35
    assert network[:, 1].mean() > 1.5 * light[:, 1].mean()


def test_ten_minutes_of_blinking_and_fidgeting_do_not_start_the_chair(model):
    assert drives.false_starts(drives.Drill(model, {}, 600, 5))[0] == 0


def test_someone_at_a_desk_steers_with_their_own_head_and_no_camera():
    options = {"camera": False, "networks": False}

    def yaw_rad():
        return bed.env.frame().pose.heading_rad + bed.env._headset.neck.yaw_rad + 2.5

    common = {"body": "kinematic", "map": "obstacle-room", "head_yaw_rad": lambda: yaw[0]}
    yaw = [2.5]
    with Testbed(RunSettings("indoor", "smartrolling", agent_options=options, **common)) as bed:
        assert "camera" not in bed.env.observation_space.spaces
        assert bed.episode(2, [lambda env: yaw.__setitem__(0, yaw_rad())])["success"]


def test_without_networks_and_camera_it_imports_neither_torch_nor_opencv():
    script = """
import sys
from neurochair.lab.run import RunSettings, Testbed
options = {"camera": False, "networks": False}
short = {"body": "kinematic", "time_limit_s": 15}
with Testbed(RunSettings("indoor", "smartrolling", agent_options=options, **short)) as bed:
    assert bed.episode(0)["commands"]
assert not {"torch", "cv2", "neurochair.sim.camera"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_it_says_why_it_cannot_drive():
    light = {"agent_options": {"networks": False}, "body": "kinematic"}
    with pytest.raises(InputError, match="head interface"):
        Testbed(RunSettings("indoor", "smartrolling", interface="steps", **light))
    with pytest.raises(InputError, match="Three blinks were found in only"):
        Testbed(
            RunSettings(
                "indoor", "smartrolling", subject=Subject(artifacts={"blink_uv": 0}), **light
            )
        )
    with pytest.raises(InputError, match="Without the networks"):
        SmartRolling("hands", networks=False)
