"""`reproduce qoo` and `reproduce corticochair`."""

import math
from pathlib import Path

import numpy as np
import pytest

from neurochair.agents.rules.adaptive import Choice
from neurochair.lab.reproduce import corticochair, qoo
from neurochair.lab.reproduce.base import Reproduction, Row
from neurochair.lab.reproduce.qoo.experiments import ADAPTIVE, ARMS, Outcome
from neurochair.lab.run.calibration import STATES
from neurochair.lab.study.stats import Estimate


def _one_person(cli, monkeypatch, module, name, figures, set_rows=1):
    monkeypatch.setattr(module, "QUICK", module.QUICK._replace(people=1))
    result = cli("reproduce", name, "--quick", "--json").json
    assert Path(result["report"]).read_text(encoding="utf-8").count("<img") == figures
    assert {row["source"] for row in result["rows"]} == {"synthetic"}
    assert sum(row["set"] for row in result["rows"]) == set_rows
    return {row["metric"]: row["ours"] for row in result["rows"]}


def test_qoo_runs_its_three_experiments(cli, monkeypatch):
    ours = _one_person(cli, monkeypatch, qoo, "qoo", 4)
    assert ours["accuracy, fixed 4 s"] == pytest.approx(0.75, abs=0.2)
    assert 2 <= ours["adaptive window, awake"] < 4


def test_corticochairs_latency_is_marked_as_set(cli, monkeypatch):
    ours = _one_person(cli, monkeypatch, corticochair, "corticochair", 3, set_rows=3)
    assert 2 < ours["latency of a command"] <= ours["longest latency"] < 3
    assert ours["CNN: accuracy before"] > 0.6


@pytest.mark.parametrize(("change_s", "verdict"), [(-30, "holds"), (30, "does not hold")])
def test_the_finding_on_time_follows_the_drives(change_s, verdict):
    def person(k):
        drive = {"commands": 20, "accuracy": 0.75, "collisions": 0, "success": True}
        drive |= {"confusion": {}, "choices": [Choice(0, 0.5, 3.0), Choice(5, 0.1, None)]}
        drives = {
            (arm, state): [{**drive, "time_s": 100 * k + (change_s + k) * (arm == ADAPTIVE)}]
            for arm in ARMS
            for state in STATES
        }
        return Outcome(np.full((3, 2), 0.5), None, drives)

    report = qoo.summarise([person(k) for k in (1, 2, 3)], qoo.QUICK)
    ours = {row.metric: row.ours for row in report.rows}
    half = 4.303 / math.sqrt(3)  # Student's t for two degrees of freedom
    expected = np.add(change_s + 2, (0, -half, half))
    assert ours["change in task time"] == pytest.approx(expected, abs=1e-3)
    assert ours["change in task time, awake, if no accuracy were lost"].value == -20
    assert ours["time refused in a drive, fatigue"].value == 5
    assert report.findings[0].startswith(f"That the task gets shorter {verdict}:")


@pytest.mark.parametrize("ours", [(1, -1, 3), (1, 1, 1), (1,)])
def test_no_verdict_comes_from_an_interval_that_cannot_bear_one(ours):
    assert Row("change", None, Estimate(*ours)).verdict("below", "unclear", "above") == "unclear"


def test_the_interval_of_a_share_stays_possible():
    assert Reproduction("", "").add("accuracy", None, [0.6, 0.9]).ours == (0.75, 0, 1)
