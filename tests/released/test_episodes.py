"""Seeded episodes give what they gave in the first release. See episodes.py to change one."""

import runpy
from pathlib import Path

import pytest

EPISODES = runpy.run_path(str(Path(__file__).with_name("episodes.py")))
KNOWN = EPISODES["read"](Path(__file__).with_name("surface.json"))
# sf-svm steers by its probabilities, and its errors differ by 1% from one CPU to another.
TOLERANCES = {"sf-svm": 0.05}


def differences(old, new, rel, where=""):
    """Counts and words must be equal, and measures near: another CPU rounds in another way."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:  # new keys are welcome
            yield from differences(old[key], new.get(key, "missing"), rel, f"{where}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for n, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, rel, f"{where}/{n}")
    elif new != (pytest.approx(old, rel=rel, abs=2e-3) if isinstance(old, float) else old):
        yield f"{where} was {old} and is {new}"


@pytest.mark.parametrize("case", EPISODES["CASES"])
def test_a_seeded_episode_gives_what_it_gave(case):
    old, new = EPISODES["expected"](case), EPISODES["play"](case)
    found = list(differences(old, new, TOLERANCES.get(case, 2e-3)))
    cure = f'If that is meant: python tests/released/episodes.py "why it changed" {case}'
    assert not found, "\n".join([*found, cure])


def test_every_released_agent_drives_from_its_saved_model():
    agents = {key.split(": ")[1] for key in KNOWN if key.startswith("list agents")}
    saved = {case["agent"] for case in EPISODES["DRIVES"].values() if "model" in case}
    assert agents and agents <= saved
