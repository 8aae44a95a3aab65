"""Saved `files/` from synthetic EEG with the first release, 638988f. Never save them anew.

It runs in an empty folder: python make_files.py [PART ...]
"""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from neurochair.agents.model import save_model
from neurochair.eeg.settings import save_settings
from neurochair.hardware.chassis import load_chassis
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.plan_generator import generate_plan
from neurochair.sim.population import person
from neurochair.sim.road import load_road

STUDY = """name = "kept"
seeds = 2
fatigue = [0.3]
agents = [
    { agent = "fbcca" },
    { agent = "copilot", model = "models/copilot.npz", options = { assist = false } },
    { agent = "random", blind = true },
]
subjects = ["strong", "person.toml"]
tasks = [
    { task = "indoor", map = "map.toml", body = "kinematic", time_limit_s = 8 },
    { task = "uroad", scene = "road.toml", body = "kinematic", time_limit_s = 8 },
]
"""
PROTOCOL = """subject = "S01"
source = { kind = "synthetic", subject = "strong" }
check = { enabled = false }
calibration = { trials_per_class = 4, runs = 2, rest_s = 0.2, cross_s = 0.2, task_s = 3 }
fatigue = { measure_s = 0 }
drive = { agent = "fbcca", body = "kinematic", time_limit_s = 4 }
"""
MODELS = {
    **dict.fromkeys(["fbcca", "tssvm", "copilot", "qoo", "qoo-fixed", "self-paced"], "indoor"),
    **dict.fromkeys(["corticochair", "corticochair-cca", "smartrolling", "policy"], "indoor"),
    **dict.fromkeys(["oracle", "random"], "indoor"),
    **dict.fromkeys(["sf-svm", "svm"], "uroad"),
}
OPTIONS = {"smartrolling": {"steps": 20, "camera": False}, "policy": {"file": "policy/policy.npz"}}


def neurochair(words, stdout=None):
    command = [sys.executable, "-m", "neurochair.lab", *shlex.split(words)]
    subprocess.run(command, check=True, stdout=stdout)


def settings():
    save_settings(generate_plan(seed=7, size_m=(9, 7)), "map.toml")
    save_settings(load_road("scene-2"), "road.toml")
    save_settings(person(3), "person.toml")
    save_settings(load_chassis("model-car"), "chassis.toml")


def policy():
    neurochair("train indoor --steps 64 --envs 1 --subject strong --full-eeg --out policy")


def models():
    Path("models").mkdir(exist_ok=True)
    for agent, task in MODELS.items():
        options = OPTIONS.get(agent, {})
        wanted = RunSettings(task, agent, agent_options=options, subject="strong", body="kinematic")
        with Testbed(wanted) as testbed:
            save_model(testbed.model(), f"models/{agent}.npz")


def own():
    shutil.copy(Path(__file__).with_name("kept_decoder.py"), ".")
    neurochair("calibrate --agent kept_decoder:agent --subject strong --out models/own.npz")
    Path("kept_decoder.py").unlink()


def results():
    neurochair("run indoor --agent fbcca --subject strong --map map.toml --time-limit 8 --out run")
    Path("study.toml").write_text(STUDY, encoding="utf-8")
    neurochair("study study.toml --jobs 1 --out study")


def session():
    Path("protocol.toml").write_text(PROTOCOL, encoding="utf-8")
    neurochair("session protocol.toml --headless --out session")
    neurochair("twin session/dataset.toml --sessions 1 --out twin.toml")
    with Path("decoded.json").open("wb") as file:
        neurochair("decode session/dataset.toml --decoder fbcca --window 2 --json", file)


for part in sys.argv[1:] or ["settings", "policy", "models", "own", "results", "session"]:
    globals()[part]()
