import pkgutil
import re
import tomllib
from pathlib import Path

import pytest

from neurochair.lab.cli import COMMANDS, commands


def test_the_version_is_the_projects(cli):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert cli("--version")[:2] == (0, f"neurochair {project['version']}\n")


def test_what_a_users_agent_prints_stays_out_of_the_json(cli, tmp_path):
    (tmp_path / "chatty.py").write_text(
        "from neurochair.agents.baselines import RandomAgent\n"
        "def agent():\n    print('debugging')\n    return RandomAgent()\n"
    )
    result = cli("run", "fatigue", "--agent", "chatty:agent", "--time-limit", 2, "--json")
    assert len(result.json["episodes"]) == 1 and "debugging" in result.err


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("indoor --agent fbcca --fatigue 0,8", "write it 0.8"),
        ("indoor --agent copilot --agent-option false_per_min=0,5", "write it 0.5"),
        ("uroad --agent oracle --map six-rooms", "as its scene"),
        ("indoor --agent oracle --map floor", "Did you mean 'floor.toml'"),
        ("indoor --agent oracle --subject 03", "--dataset"),
        ("indoor --agent ssvep-lr", "--decoder ssvep-lr"),
        ("indoor --agent oracle --dataset .", "such as floor.toml"),
    ],
)
def test_a_slip_is_answered_with_its_cure(cli, tmp_path, arguments, cure):
    (tmp_path / "floor.toml").touch()
    result = cli("run", *arguments.split())
    assert result.code == 2 and cure in result.err


def test_a_second_run_into_one_folder_says_where_it_went(cli):
    arguments = ("run", "fatigue", "--agent", "random", "--time-limit", 2, "--out", "mine")
    assert "already holds" not in cli(*arguments).err
    assert f"go to {Path('mine', 'fatigue-001')}" in cli(*arguments).err


def test_every_command_stands_under_a_heading_and_no_switch_shows_a_type(cli):
    listed = [name for names in COMMANDS.values() for name in names]
    assert sorted(listed) == sorted(m.name for m in pkgutil.iter_modules(commands.__path__))
    for words in ([], ["chassis", "test"], *([name] for name in listed)):
        shown = cli(*words, "--help").out
        assert "--help" in shown and not re.search(r"--[\w-]+ +(-h +)?<", shown), words


def test_gif_and_task_are_given_alike_to_every_command(cli, tmp_path):
    flags = ("--agent", "random", "--time-limit", 0.3, "--json")
    ran = cli("run", "--task", "fatigue", "--gif", "mine.gif", "--out", "ran", *flags).json
    assert ran["task"] == "fatigue" and ran["gif"] == "mine.gif"
    assert cli("run", "--gif", "fatigue", *flags).json["gif"].endswith("episode-001.gif")
    assert cli("replay", "--gif", "ran", "--json").json["gif"].endswith("episode-001.gif")
    assert cli("replay", "ran", "--gif=again.gif", "--json").json["gif"] == "again.gif"
    assert (tmp_path / "again.gif").read_bytes() == (tmp_path / "mine.gif").read_bytes()
    made = cli("calibrate", "uroad", "--agent", "fbcca", "--out", "road.npz", "--json").json
    assert set(made["setup"]["classes"]) == {"rest", "left", "right"}
