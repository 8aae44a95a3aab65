"""The wrappers, `neurochair train`, and the policy as an agent."""

import csv
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from neurochair.agents.model import load_model
from neurochair.agents.policy import Controls
from neurochair.agents.policy.network import Network, load_network
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.setup import SSVEP_SETUP
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.training import TrainingTask, env_makers, learn

TASK = TrainingTask(subjects=("typical",), map="obstacle-room", time_limit_s=20)
SHORT = {"map": "obstacle-room", "body": "kinematic", "time_limit_s": 20}
FLAGS = ("--map", "obstacle-room", "--body", "kinematic", "--time-limit", 5)


@pytest.fixture(scope="module")
def cheap():
    return env_makers(TASK)[0]


@pytest.fixture(scope="module")
def full():
    return env_makers(replace(TASK, full_eeg=True))[0]


@pytest.fixture
def follower(tmp_path):
    """A policy of one layer that does what the decoder said last."""
    controls = Controls("indoor")
    weights = np.zeros((controls.actions, controls.size), np.float32)
    weights[[0, 4, 5, 1], [0, 1, 2, 3]] = 30.0
    network = Network(
        "indoor", "ssvep-lr", 1.0, [(weights, np.zeros(controls.actions, np.float32))]
    )
    network.save(tmp_path / "follower.npz", SSVEP_SETUP)
    return tmp_path / "follower.npz"


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
def test_environments_pass_gymnasiums_check(cheap, full, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    road = TrainingTask("uroad", ("typical",), decoder="cca", full_eeg=True)
    for make in (cheap, full, *env_makers(road), *env_makers(replace(road, task="fatigue"))):
        env = make()
        check_env(env, skip_render_check=make is not cheap)
        env.action_space.seed(0)
        assert all(
            env.step(env.action_space.sample())[0] in env.observation_space for _ in range(30)
        )


def test_the_cheap_person_is_decoded_as_well_as_full_eeg(cheap, full):
    def agreement(env):
        hits = []
        for seed in range(12):
            features, over = env.reset(seed=seed)[0], False
            while not over:
                action = (0, 4, 5, 1, 0)[features[:5].argmax()]
                features, _, ended, cut, info = env.step(action)
                hits.append(
                    ("rest", "left", "right", "forward")[features[:4].argmax()] == info["intent"]
                )
                over = ended or cut
        return np.mean(hits)

    with_eeg = agreement(full())
    assert 0.4 < with_eeg < 0.9
    assert agreement(cheap()) == pytest.approx(with_eeg, abs=0.07)


def test_the_agent_drives_exactly_as_in_training(full, follower):
    network, env = load_network(follower)[0], full()
    (features, info), over = env.reset(seed=3), False
    while not over:
        features, _, ended, cut, info = env.step(network.scores(features).argmax())
        over = ended or cut
    options = {"file": follower, "greedy": True}
    with Testbed(RunSettings("indoor", "policy", agent_options=options, **SHORT)) as testbed:
        assert testbed.episode(3)["path_m"] == info["path_m"] > 0.5


@pytest.mark.parametrize("decoded", [(0, 0, 0, 0, 0), (0.9, 0, 0, 0.1, 0), (0, 0, 0, 0, 1)])
def test_no_policy_moves_the_chair_at_rest_or_without_eeg(decoded):
    controls = Controls("indoor")
    seen = {"lidar": np.full(72, 3.0), "odometry": np.zeros(5), "interface": np.zeros(3)}
    controls.observe({**seen, "decoded": np.array([0, 0, 0, 1, 0])})
    assert controls.choose(1).velocity[0] > 0
    assert controls.hold({"eeg_ok": np.array([0])}).velocity == (0, 0)
    for _ in range(4):
        controls.observe({**seen, "decoded": np.array(decoded)})
    assert {controls.choose(action).velocity for action in range(controls.actions)} == {(0, 0)}


def test_training_learns_and_resumes(cli, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr(learn, "ROLLOUT", 256)
    flags = ("--subject", "strong", "--decoder", "cca", "--full-eeg", "--time-limit", 16)
    command = ("train", "fatigue", *flags, "--envs", 2, "--out", "out", "--json")
    first = cli(*command, "--steps", 1024).json
    saved = load_model(Path("out/checkpoint.npz")).state
    cli(*command, "--steps", 1024)  # restores and saves, with nothing left to learn
    np.testing.assert_equal(load_model(Path("out/checkpoint.npz")).state, saved)

    curve = cli(*command, "--steps", 3072).json["curve"]
    assert curve[:4] == first["curve"]
    assert curve[-1]["reward"] > curve[0]["reward"] + 1
    with Path("out/curve.csv").open() as file:
        assert [int(row["steps"]) for row in csv.DictReader(file)] == list(range(256, 3073, 256))
    assert Path("out/checkpoints/policy-00000000.npz").exists()
    resumed = cli(*command, "--steps", 3100, "--seed", 77)
    assert "seed 0 (now 77), steps 3072 (now 3100)" in resumed.err
    assert "3,100 is rounded up to 3,328" in resumed.err
    assert resumed.json["stretches"] == [
        {"from_step": 0, "seed": 0, "envs": 2, "steps": 1024},
        {"from_step": 1024, "seed": 0, "envs": 2, "steps": 3072},
        {"from_step": 3072, "seed": 77, "envs": 2, "steps": 3100},
    ]
    assert ">77<" in Path("out/report.html").read_text(encoding="utf-8")
    changed = cli(*command, "--window", 2)
    assert changed.code == 2 and "window_s 1.0 (now 2.0)" in changed.err


def test_a_policy_runs_without_torch_and_a_model_without_the_file(cli, follower):
    calibrated = cli(
        "calibrate", "--agent", "policy", "--agent-option", f"file={follower}", "--out", "me.npz"
    )
    assert calibrated.code == 0
    follower.unlink()
    script = (
        "import sys; from neurochair.lab.run import RunSettings, Testbed\n"
        f"result = Testbed(RunSettings(model='me.npz', **{SHORT})).episode(0)\n"
        "assert result['path_m'] > 0.5 and 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_policy_drives_on_replayed_eeg(follower, real_data):
    manifest = real_data / "ssvep" / "dataset.toml"
    person = {"dataset": manifest, "subject": load_dataset(manifest).subjects[0]}
    with Testbed(
        RunSettings("indoor", "policy", agent_options={"file": follower}, **person, **SHORT)
    ) as testbed:
        assert testbed.episode(0)["commands"] and testbed.facts()["source"] == "replayed"


def test_a_wrong_policy_names_its_cause(cli, follower):
    def error(*arguments):
        result = cli("run", *arguments)
        assert result.code == 2
        return result.err

    def named(file):
        return "--agent", "policy", "--agent-option", f"file={file}"

    assert "neurochair train" in error("indoor", "--agent", "policy", *FLAGS)
    assert "no policy file" in error("indoor", *named("absent.npz"), *FLAGS)
    assert "--agent-option file=" in error("indoor", "--model", follower, *FLAGS)
    assert "trained for indoor" in error("fatigue", *named(follower))
    network = load_network(follower)[0]
    replace(network, decoder="os:getcwd").save(Path("own.npz"), SSVEP_SETUP)
    assert "your own decoder" in error("indoor", *named("own.npz"), *FLAGS)
    replace(network, task="uroad").save(Path("odd.npz"), SSVEP_SETUP)
    assert "damaged" in error("uroad", *named("odd.npz"))
