"""The package on computers unlike ours. `.ci/installs` also tries real new environments."""

import itertools
import json
import subprocess
import sys
import tomllib
from importlib.metadata import distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from neurochair.lab.run import log

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
FORK = "pybullet-arm64"
# From the two projects' lists of wheels, for Python 3.11, 3.12, 3.13 and 3.14.
WHEELS = {
    ("linux", "x86_64"): ("pybullet", FORK, FORK, None),
    ("linux", "aarch64"): (None, None, None, None),
    ("darwin", "arm64"): (FORK, FORK, FORK, None),
    ("darwin", "x86_64"): (FORK, FORK, None, None),
    ("win32", "AMD64"): (FORK, FORK, FORK, None),
    ("win32", "ARM64"): (None, None, None, None),
}
NO_PYBULLET = "import sys; sys.modules['pybullet'] = None"


@pytest.mark.parametrize(("computer", "minor"), list(itertools.product(WHEELS, range(11, 15))))
def test_one_pybullet_is_asked_for_where_it_has_a_wheel_and_none_elsewhere(computer, minor):
    where = {
        "sys_platform": computer[0],
        "platform_machine": computer[1],
        "python_version": f"3.{minor}",
    }
    asked = [
        need.name
        for need in map(Requirement, PROJECT["project"]["dependencies"])
        if "pybullet" in need.name and need.marker.evaluate(where)
    ]
    wheel = WHEELS[computer][minor - 11]
    assert asked == ([wheel] if wheel else [])


@pytest.mark.parametrize("installed", ["pybullet", FORK, None])
def test_versions_names_either_pybullet_or_none(installed, tmp_path, monkeypatch):
    if installed:
        folder = tmp_path / f"{installed.replace('-', '_')}-9.9.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Name: {installed}\nVersion: 9.9\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(
        log, "distributions", lambda name: distributions(name=name, path=[str(tmp_path)])
    )
    found = log.versions()
    assert found["pybullet"] == ("9.9" if installed else "not installed")
    assert (FORK in found) == (installed == FORK)


def command(folder, before, *words):
    """Runs the command line in a new process, after the statement `before`."""
    script = f"{before}\nfrom neurochair.lab.cli import main\nmain()"
    return subprocess.run(
        [sys.executable, "-c", script, *words], cwd=folder, capture_output=True, text=True
    )


def test_without_pybullet_a_run_uses_the_kinematic_body(tmp_path):
    done = command(tmp_path, NO_PYBULLET, "run", "indoor", "--agent", "oracle", "--out", "run")
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "run" / "run.json").read_text())["body"] == "kinematic"


def test_without_pybullet_physics_is_refused_with_the_cure(tmp_path):
    words = "run", "indoor", "--agent", "oracle", "--body", "pybullet"
    done = command(tmp_path, NO_PYBULLET, *words)
    assert done.returncode == 2
    assert f"pip install {FORK}" in done.stderr
    assert "kinematic" in done.stderr


def test_without_pybullet_its_benchmarks_are_skipped(tmp_path):
    done = command(tmp_path, NO_PYBULLET, "bench", "--only", "loop_vs_physics", "--json")
    assert f"pip install {FORK}" in json.loads(done.stdout)["skipped"]["loop_vs_physics"]


@pytest.mark.parametrize("name", ["demo", "session"])
def test_pygame_over_pygame_ce_is_named_with_the_cure(name, tmp_path):
    plain = "import pygame; del pygame.IS_CE, pygame.Window, pygame.Event"  # it has none of these
    done = command(tmp_path, plain, name)
    assert done.returncode == 2, done.stderr
    assert "pip uninstall -y pygame pygame-ce" in done.stderr
