"""The measures and reports of two reproductions."""

from dataclasses import replace

import numpy as np
import pytest

from neurochair.eeg.commands import Command, Decision
from neurochair.envs.frames import Frame
from neurochair.lab.reproduce import self_paced, sf_svm
from neurochair.lab.reproduce.self_paced.drives import Drive
from neurochair.lab.reproduce.sf_svm import people as sf_svm_people
from neurochair.sim.body import Pose
from neurochair.sim.subject import load_subject

L, R, F, REST = Command.LEFT, Command.RIGHT, Command.FORWARD, Command.REST


def _measures(status, *ticks):
    """Of a drive in one mode, from each tick's intent and command."""
    drive = replace(Drive(), result={"time_s": 100.0, "collisions": 0})
    for intent, command in ticks:
        frame = Frame(0, Pose(), 0, False, 0, 0, status, intent, 0, Decision(), np.zeros((0, 0)))
        drive.count(frame, command)
    return drive.measures()


def test_turning_accuracy_follows_the_papers_worked_example():
    measures = _measures("subject control", *[(L, L)] * 13, *[(L, R)] * 9, *[(L, REST)] * 31)
    assert measures["accuracy"] == 13 / 22  # which the paper prints as 0.55
    assert measures["undecided"] == pytest.approx(31 / 53)


def test_a_switch_is_false_only_if_it_was_wanted_at_no_time_in_its_window():
    wanted, late, false = [(F, F)], [(F, None), (REST, F)], [(REST, None), (REST, F)]
    measures = _measures("automatic", *wanted, *late, *false, *[(REST, REST)] * 7)
    assert (measures["false_switches"], measures["false_when_idle"]) == (1 / 10, 1 / 8)


def test_the_transfer_rate_is_wolpaws():
    assert sf_svm_people.bits_per_min(1.0, 4.0) == pytest.approx(15 * np.log2(3))
    assert sf_svm_people.bits_per_min(0.9, 3.0) == pytest.approx(20 * 1.016, abs=0.01)


def test_sf_svm_sets_its_subject_and_reports_both_tables(cli, tmp_path):
    result = cli("reproduce", "sf-svm", "--quick", "--jobs", 1, "--json").json
    rows = {row["metric"]: row for row in result["rows"]}
    assert {metric.split()[0] for metric, row in rows.items() if row["set"]} == {
        "offline",
        "online",
    }
    for metric in ("offline accuracy, 4 s", "online accuracy"):
        assert rows[metric]["ours"] == pytest.approx(rows[metric]["paper"], abs=0.07)
    for scene, method in sf_svm.TABLES:
        assert 0 < rows[f"scene {scene}, {method}: mean lateral error, all runs"]["ours"] < 40
    imperfect, exact = (
        rows[f"{course}, SVM: mean lateral error, all runs"]["ours"]
        for course in ("scene 1", "scene 1 with an exact driver")
    )
    assert imperfect != exact
    assert rows["scene 1, SVM: effect of misjudging"]["ours"] == pytest.approx(imperfect - exact)
    assert (tmp_path / result["report"]).read_text().count("data:image/png") == 3


def test_self_paced_reports_table_1(cli, tmp_path, monkeypatch):
    # A skilled person, and no search for the paper's skill, keep this short.
    skilled = load_subject("strong").with_strength(5)
    monkeypatch.setattr(self_paced, "matched", lambda count, **_: [skilled] * count)
    result = cli("reproduce", "self-paced", "--quick", "--jobs", 1, "--json").json
    ours = {row["metric"]: row["ours"] for row in result["rows"]}
    assert ours["both targets reached"] == 1
    assert ours["turning accuracy"] > 0.8
    assert ours["false switches in automatic mode"] < 0.05
    assert ours["automatic mode"] + ours["subject control"] == pytest.approx(ours["time of a run"])
    assert (tmp_path / result["report"]).read_text().count("data:image/png") == 4
