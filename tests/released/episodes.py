"""Short seeded episodes on synthetic EEG. `episodes.json` has what they gave in the first release.

When a change is meant to alter a result, say so, and commit its file in `changed/` with it:

    python tests/released/episodes.py "why it changed" CASE [CASE ...]
"""

import json
import re
import sys
from contextlib import chdir
from pathlib import Path

import gymnasium
import numpy as np

from neurochair.envs import TASKS
from neurochair.lab.run import RunSettings, Testbed

HERE = Path(__file__).resolve().parent
RELEASED, CHANGED = HERE / "episodes.json", HERE / "changed"


def drive(agent, task="indoor", body="kinematic", time_limit_s=30, saved=True, **more):
    more = {"subject": "strong", "time_limit_s": time_limit_s, **more}
    if saved:
        more.setdefault("model", f"models/{agent}.npz")
    return {"task": task, "agent": agent, "body": body, **more}


DRIVES = {
    "fbcca": drive("fbcca", body="pybullet"),
    "tssvm": drive("tssvm"),
    "copilot": drive("copilot", body="pybullet"),
    "qoo": drive("qoo", time_limit_s=60, fatigue=0.5),
    "qoo-fixed": drive("qoo-fixed"),
    "self-paced": drive("self-paced"),
    "corticochair": drive("corticochair"),
    "corticochair-cca": drive("corticochair-cca"),
    "sf-svm": drive("sf-svm", "uroad", time_limit_s=100),
    "svm": drive("svm", "uroad", "pybullet", 140),
    "smartrolling": drive("smartrolling"),
    "policy": drive("policy"),
    "oracle": drive("oracle", map="map.toml", time_limit_s=60),
    "random": drive("random"),
    "own-decoder": drive("kept_decoder:agent", model="models/own.npz"),
    "fbcca-calibrated": drive("fbcca", "fatigue", None, saved=False, subject="person.toml"),
    "tssvm-calibrated": drive("tssvm", saved=False),
    "copilot-calibrated": drive("copilot", "uroad", time_limit_s=40, saved=False, scene=2),
    "copilot-imagery-calibrated": drive(
        "copilot", saved=False, agent_options={"paradigm": "motor-imagery"}
    ),
    "qoo-fixed-calibrated": drive("qoo-fixed", saved=False),
    "self-paced-calibrated": drive("self-paced", saved=False),
    "oracle-road": drive("oracle", "uroad", time_limit_s=60, saved=False, scene="road.toml"),
    "twin": drive("fbcca", saved=False, subject="twin.toml"),
}
ENVIRONMENTS = {f"environment-{task}": task for task in ("indoor", "uroad", "fatigue")}
CASES = [*DRIVES, *ENVIRONMENTS]


def play(case):
    """The case's result, as JSON would hold it."""
    if case in ENVIRONMENTS:
        return _answers(ENVIRONMENTS[case])
    sys.path.append(str(HERE))
    try:
        with chdir(HERE / "files"), Testbed(RunSettings(**DRIVES[case])) as testbed:
            return json.loads(json.dumps(testbed.episode(seed=1)))
    finally:
        sys.path.remove(str(HERE))


def _answers(task):
    """What an environment with its default arguments answers to fixed actions, every 2 s."""
    with gymnasium.make(TASKS[task]) as env:
        env.reset(seed=3)
        answers, total = {"actions": str(env.action_space)}, 0.0
        for step in range(1, 101):
            turn = np.array([np.sin(step / 9)], dtype=np.float32)
            action = turn if task == "uroad" else (3, 1, 3, 2, 4)[step // 7 % 5]
            observation, reward, terminated, truncated, _ = env.step(action)
            total += float(reward)
            if step % 20 == 0:
                seen = {
                    key: [list(np.shape(value)), float(np.mean(value)), float(np.std(value))]
                    for key, value in observation.items()
                }
                ended = bool(terminated or truncated)
                answers[f"step {step}"] = {"return": total, "ended": ended, **seen}
    return answers


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def change_of(case):
    return CHANGED / f"{re.sub('[^a-z0-9]+', '-', case.lower())}.json"


def expected(case):
    return read(change_of(case))["result"] if change_of(case).exists() else read(RELEASED)[case]


if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[2:]) <= set(CASES):
        sys.exit(f"{__doc__}\nThe cases are: {', '.join(CASES)}")
    CHANGED.mkdir(exist_ok=True)
    for case in sys.argv[2:]:
        change = {"why": sys.argv[1], "result": play(case)}
        change_of(case).write_text(json.dumps(change, indent=1) + "\n", encoding="utf-8")
