"""Each tutorial runs as a reader would follow it: from the top, in an empty folder.

A block whose first line is a comment with a file's name is saved as that file. A shell block is
run, unless its first line says that it is not.
"""

import json
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"


@pytest.fixture
def follow(cli, monkeypatch):
    """Follows a page, and gives what each kind of command last printed."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "mine", raising=False)

    def run(name):
        page, printed = (TUTORIALS / f"{name}.md").read_text(encoding="utf-8"), {}
        for language, block in re.findall(r"```(\w*)\n(.*?)```", page, re.DOTALL):
            if language != "sh":
                Path(re.match(r"# (\w+\.\w+)\n", block)[1]).write_text(block, encoding="utf-8")
            elif not block.startswith("# Not tested here"):
                for program, *words in map(shlex.split, block.replace("\\\n", "").splitlines()):
                    if program == "python":
                        runpy.run_path(*words, run_name="__main__")
                        continue
                    assert program == "neurochair"
                    done = cli(*words)
                    assert done.code == 0, done.out + done.err
                    printed[words[0]] = done.out
        for report in re.findall(r"`(\w+/report\.html)`", page):
            assert Path(report).is_file()
        return printed

    yield run
    sys.modules.pop("mine", None)


def episode(folder):
    return json.loads(Path(folder, "episodes.jsonl").read_text(encoding="utf-8"))["result"]


def percent(row, printed):
    return float(re.search(rf"^ +{row} +([\d.]+)%", printed, re.MULTILINE)[1])


def test_compare_my_decoder(follow):
    printed = follow("decoder")["compare"]
    assert percent("mine:decoder", printed) > 50  # chance is 25
    assert "blind control" in printed


def test_from_my_recording_to_a_drive(follow):
    printed = follow("recording")
    assert "1 (10), 2 (10), 3 (10), 4 (10)" in printed["inspect"]
    assert percent("mean", printed["decode"]) > 70  # chance is 25
    assert episode("drive")["success"]


def test_from_simulation_to_my_chassis(follow):
    printed = follow("chassis")
    assert len(re.findall(r"  pass  ", printed["chassis"])) == 7
    assert "emulated chassis (roboclaw" in printed["run"]
    assert episode("simulated")["success"] and episode("emulated")["success"]
