from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin

from neurochair.agents.base import Briefing
from neurochair.agents.decoders import foreign
from neurochair.agents.held_out import HeldOut
from neurochair.agents.model import load_model, save_model
from neurochair.agents.rehearsal import Rehearsal
from neurochair.agents.rules import Accumulate, FixedWindow
from neurochair.eeg.commands import Command
from neurochair.eeg.setup import IMAGERY_SETUP
from neurochair.eeg.trials import Windows
from neurochair.lab.run import RunSettings, Testbed

SETUP = replace(IMAGERY_SETUP, rate_hz=10.0)


class Memoriser(ClassifierMixin, BaseEstimator):
    """Perfect on the windows that it has seen, and useless on others."""

    def fit(self, x, y):
        self.classes_, self.seen_ = (
            np.unique(y),
            {w.tobytes(): k for w, k in zip(x, y, strict=True)},
        )
        return self

    def predict(self, x):
        return np.array([self.seen_.get(window.tobytes(), self.classes_[0]) for window in x])


class Reader:
    """Reads the class from the signal, and gives it these odds against each other class."""

    classes_ = np.array(SETUP.classes)

    def __init__(self, odds):
        self.odds = odds

    def predict_proba(self, x):
        return (1 + (self.odds - 1) * np.eye(4)[x[:, 0, -1].astype(int)]) / (self.odds + 3)


def labelled():
    truth = np.arange(120) % 4
    x = np.tile(truth[:, None, None], (1, 1, 20)).astype(float)
    return Windows(x, np.array(SETUP.classes)[truth], np.arange(120), np.arange(120) // 40)


def test_a_classifier_that_only_memorises_is_reported_as_too_weak():
    with Testbed(RunSettings(decoder=Memoriser(), body="kinematic")) as testbed:
        facts = testbed.facts()
    found = facts["calibration"]
    assert found["accuracy"] == found["chance"] == 0.25
    assert found["summary"] in facts["notes"] and found["warning"] in facts["notes"]
    assert all(cure in found["warning"] for cure in ("fewer classes", "longer window", "interface"))


def test_two_classes_need_the_customary_70_percent():
    assert HeldOut(0.69, 2, 40, 2.0).warning() and not HeldOut(0.71, 2, 40, 2.0).warning()


def test_whole_runs_are_held_out_and_only_one_for_a_slow_decoder():
    windows, slow = labelled(), Memoriser()
    slow.slow = True
    for decoder, runs in ((Memoriser(), [{0}, {1}, {2}]), (slow, [{0}])):
        folds = foreign.fit(decoder, windows, {}, calibrate=False, hold_out=True)
        assert [set(windows.fold[fold.test]) for fold in folds] == runs


def rehearsal(decoder):
    briefing = Briefing("indoor", "velocity", SETUP, 0.1, 2.0)
    return Rehearsal([foreign.Fold(decoder, np.arange(120))], labelled(), 0.5, briefing, 60)


@pytest.mark.parametrize(("odds", "chosen"), [(1000, 0), (6, 1), (1.2, 2)])
def test_the_weaker_the_evidence_the_more_eager_the_rule(odds, chosen):
    rules = [Accumulate(0.1), Accumulate(20), FixedWindow()]
    rule, outcome = rehearsal(Reader(odds)).choose(rules)
    assert rule is rules[chosen] and not outcome.unanswered and outcome.false == 0


def test_a_decoder_that_always_says_left_gives_a_false_positive_for_each_window_and_pause():
    stuck = Reader(9)
    stuck.predict_proba = lambda x: np.tile([0.1, 0.7, 0.1, 0.1], (len(x), 1))
    outcome = rehearsal(stuck).outcome(FixedWindow(2.0, gap_s=1.0))
    assert outcome.false == pytest.approx(60 / 3, abs=1)
    assert set(outcome.unanswered) == {Command.RIGHT, Command.FORWARD}


def test_copilot_keeps_the_rule_that_it_chose_in_its_model_unless_told_another(real_data, tmp_path):
    person = {"dataset": real_data / "motor/three-class.toml", "subject": "S001"}
    person["body"] = "kinematic"
    with Testbed(RunSettings("indoor", "copilot", **person)) as testbed:
        facts = testbed.facts()
        save_model(testbed.model(), tmp_path / "model.npz")
    assert facts["parts"]["rule"] == "fixed" and facts["calibration"]["false_positives_per_min"] > 1
    person["model"] = load_model(tmp_path / "model.npz")
    with Testbed(RunSettings(**person)) as testbed:
        assert testbed.facts() == facts
    with Testbed(RunSettings(agent_options={"false_per_min": 0.5}, **person)) as testbed:
        told = testbed.facts()
    assert told["parts"]["rule"] == "evidence (false_per_min=0.5)"
    assert told["calibration"]["false_positives_per_min"] is None


def test_copilot_keeps_its_strict_rule_for_a_strong_person():
    with Testbed(RunSettings("indoor", "copilot", subject="strong", body="kinematic")) as testbed:
        facts = testbed.facts()
    assert facts["parts"]["rule"] == "evidence" and facts["calibration"]["warning"] is None
