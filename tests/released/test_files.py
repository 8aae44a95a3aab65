"""What the first release saved opens, and is used. Its models drive in test_episodes.py."""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from neurochair.agents.model import load_model, save_model
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.readers import read_recording
from neurochair.eeg.settings import save_settings
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.study import run_study
from neurochair.sim.body import Drive
from neurochair.sim.floorplan import load_plan
from neurochair.sim.road import load_road
from neurochair.sim.subject import load_subject

FILES = Path(__file__).with_name("files")


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def text(path):
    return Path(path).read_text(encoding="utf-8")


def rows(path):
    return list(csv.DictReader(text(path).splitlines()))


def holds(new, old):
    """Whether `new` has all that `old` has. It may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize(
    ("name", "load"),
    [("map", load_plan), ("road", load_road), ("person", load_subject), ("twin", load_subject)],
)
def test_settings_open_whole(name, load):
    save_settings(load(f"{name}.toml"), "again.toml")
    old, new = (tomllib.loads(text(file)) for file in (f"{name}.toml", "again.toml"))
    old.pop("format_version", None)
    assert old and holds(new, old)


def test_the_chassis_file_drives_the_emulator():
    with SerialBody("emulator", "neurochair", "chassis.toml") as body:
        body.arm()
        states = [body.step(Drive(speed_mps=0.2), 0.1) for _ in range(10)]
    assert 0.05 < states[-1].pose.x_m < 0.3


@pytest.mark.parametrize("name", sorted(path.name for path in FILES.glob("models/*.npz")))
def test_a_model_opens_and_can_be_saved_again(name):
    model = load_model(f"models/{name}")
    save_model(model, "again.npz")
    assert model.agent == name.removesuffix(".npz").replace("own", "kept_decoder:agent")
    np.testing.assert_equal(load_model("again.npz").state, model.state)


@pytest.mark.parametrize("folder", ["run", "session"])
def test_logged_drives_are_replayed(cli, folder):
    Path(folder, "report.html").unlink()
    assert cli("replay", folder).code == 0
    with Image.open(next(Path(folder).glob("*.gif"))) as gif:
        assert gif.n_frames > 1
    assert "synthetic" in text(f"{folder}/report.html").lower()


def test_the_study_resumes_with_every_episode_reused():
    before = rows("study/episodes.csv")
    for name in ("episodes.csv", "summary.csv", "report.html"):
        Path("study", name).unlink()
    findings = run_study("study.toml", out=Path("study"), jobs=1)
    assert findings.reused == len(findings.episodes) == len(before) == 24
    assert text("study/journal.jsonl") == text(FILES / "study/journal.jsonl")
    assert holds(rows("study/episodes.csv"), before)
    assert rows("study/summary.csv")[0].keys() >= rows(FILES / "study/summary.csv")[0].keys()


def test_the_policy_drives():
    options = {"file": "policy/policy.npz"}
    settings = RunSettings("indoor", "policy", agent_options=options, time_limit_s=10)
    with Testbed(settings) as testbed:
        assert testbed.episode(seed=0)["commands"] > 0


def test_training_resumes_from_the_checkpoint(cli):
    flags = ["--envs", 1, "--subject", "strong", "--full-eeg", "--out", "policy", "--json"]
    before = rows("policy/curve.csv")
    Path("policy/policy.npz").unlink()
    done = cli("train", "indoor", "--steps", 64, *flags).json
    assert done["steps"] == 1536 and holds(rows("policy/curve.csv"), before)
    old, new = (load_model(folder / "policy/policy.npz").state for folder in (FILES, Path()))
    np.testing.assert_equal(new, old)
    assert cli("train", "indoor", "--steps", 1537, *flags).json["steps"] > 1536
    assert holds(rows("policy/curve.csv")[: len(before)], before)


def test_the_session_gives_its_report(cli):
    for name in ("report.html", "dataset.toml"):
        Path("session", name).unlink()
    summary = cli("session", "--recover", "session", "--json").json
    assert "S01" in text(summary["report"])
    old = tomllib.loads(text(FILES / "session/dataset.toml"))
    assert holds(tomllib.loads(text(summary["manifest"])), old)
    assert load_dataset(summary["manifest"]).origin == "synthetic"


@pytest.mark.parametrize("protocol", ["protocol.toml", "session/protocol.toml"])
def test_a_protocol_opens(cli, protocol):
    plan = cli("session", protocol, "--check", "--json").json
    assert "S01" in json.dumps(plan) and "fbcca" in json.dumps(plan)


def test_the_sessions_recording_reads_whole():
    stored = np.fromfile("session/eeg.eeg", "<f4").reshape(-1, 10).T
    np.testing.assert_allclose(read_recording("session/eeg.vhdr").data, stored, atol=1e-3)


def test_the_sessions_dataset_decodes(cli):
    scores = cli("decode", "session/dataset.toml", "--decoder", "fbcca", "--window", 2, "--json")
    assert scores.json.keys() >= json.loads(text("decoded.json")).keys()
    assert scores.json["mean"] == json.loads(text("decoded.json"))["mean"]
    assert scores.json["source"] == "synthetic"


def test_the_sessions_model_drives():
    settings = RunSettings(model="session/model.npz", subject="strong", time_limit_s=15)
    with Testbed(settings) as testbed:
        assert testbed.episode(seed=0)["commands"] > 0
