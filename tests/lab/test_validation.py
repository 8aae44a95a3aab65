"""The synthetic person against real figures, and the `twin` and `validate` commands."""

import json
import shutil

import numpy as np
import pytest

from neurochair.eeg.datasets import load_dataset
from neurochair.lab.validation import simulated, study, twins
from neurochair.lab.validation.measures import person_summary
from neurochair.lab.validation.recorded import agreement, person_and_twin
from neurochair.lab.validation.reference import REFERENCES
from neurochair.lab.validation.winners import winners
from neurochair.sim.population import population
from neurochair.sim.subject import Subject, load_subject


def assert_medians_inside(people):
    checked = [key for key, real in REFERENCES.items() if key in people[0] and real.low < real.high]
    assert len(checked) >= 4
    for key in checked:
        median = np.median([one[key] for one in people])
        assert REFERENCES[key].low <= median <= REFERENCES[key].high, key


def test_the_populations_medians_lie_in_the_real_ranges(monkeypatch):
    monkeypatch.setattr(simulated, "accuracy", lambda trials: None)  # slow, and not needed here
    monkeypatch.setattr(simulated, "window_gains", lambda trials: {})
    assert_medians_inside([simulated.person_figures(one, 5) for one in population(30)])


def test_the_same_measures_put_real_people_in_those_ranges(real_data):
    dataset = load_dataset(real_data / "ssvep" / "dataset.toml")
    assert_medians_inside([person_summary(dataset.trials(name)) for name in dataset.subjects])


def test_typical_is_of_middling_skill_and_fatigue_costs_it():
    fresh, tired = (
        simulated.session_accuracies(Subject(), "fbcca", level, 8, 5).mean(0) for level in (0, 1)
    )
    assert 0.75 < fresh[1] < 0.9
    assert 0.1 < fresh[1] - tired[1] < 0.2
    fresh, tired = (
        simulated.session_accuracies(Subject(), "tssvm", level, 6, 5).mean(0) for level in (0, 1)
    )
    assert 0.62 < fresh[1] < 0.78
    assert tired[1] < fresh[1] < fresh[2]


@pytest.mark.parametrize(("decoder", "least"), [("fbcca", 0.95), ("tssvm", 0.85)])
def test_strong_is_easy_to_decode_and_weak_is_hard(decoder, least):
    strong, weak = (
        simulated.session_accuracies(load_subject(name), decoder, 0, 2, 5)[:, 1].mean()
        for name in ("strong", "weak")
    )
    assert strong > least > 0.7 > weak


def test_the_marker_is_unreliable_unless_a_setting_says_otherwise():
    assert 11 <= simulated.marker_rises(Subject(), 40, 5) <= 29  # 99.8% for a fair coin
    assert simulated.marker_rises(Subject(fatigue={"marker_reliability": 1}), 10, 5) == 10


def test_twins_are_as_hard_to_decode_as_real_people(real_data):
    rows = [
        person_and_twin(real_data / manifest, name, sessions=3, episodes=0, seed=0)
        for manifest, names in (
            ("ssvep/dataset.toml", ("02", "03", "10")),
            ("motor/left-right.toml", ("S003", "S013")),
        )
        for name in names
    ]
    found = agreement(*([row[f"{who}_accuracy"] for row in rows] for who in ("real", "twin")))
    assert found["mean_absolute_difference"] < 0.08
    assert found["rank_correlation"] > 0.7


@pytest.fixture
def one_person(real_data, tmp_path):
    """A manifest of one SSVEP person, in a folder of its own."""
    shutil.copytree(real_data / "ssvep" / "subject03", tmp_path / "subject03")
    head, *entries = (real_data / "ssvep" / "dataset.toml").read_text().split("[[recordings]]")
    path = tmp_path / "one.toml"
    path.write_text("[[recordings]]".join([head, *(e for e in entries if '"03"' in e)]))
    return path


def test_twin_writes_a_subject_and_spares_other_files(cli, one_person, tmp_path):
    result = cli("twin", one_person, "--out", "me.toml", "--sessions", 2, "--json").json
    decoded = cli(
        "decode", one_person, "--decoder", "fbcca", "--window", 2,
        "--classes", "left,right,forward", "--json",
    )  # fmt: skip
    assert result["real_accuracy"] == decoded.json["mean"]
    assert result["twin_accuracy"] == pytest.approx(result["real_accuracy"], abs=0.08)
    low, high = result["difference_interval"]
    assert low < 0 < high and not (result["differs"] or load_subject("me.toml").notes)
    assert load_subject("me.toml").setup() == load_dataset(one_person).trials("03").setup
    assert "Replacing" in cli("twin", one_person, "--out", "me.toml", "--sessions", 1).err
    another = tmp_path / "another.toml"
    another.write_text((tmp_path / "me.toml").read_text().replace("twin of 03", "twin of 04"))
    for precious in (one_person, another):
        before = precious.read_bytes()
        refused = cli("twin", one_person, "--out", precious)
        assert (refused.code, precious.read_bytes()) == (2, before)
        assert "--force" in refused.err


def test_one_fold_is_scored_in_blocks_and_else_the_twin_is_untested(cli, one_person, monkeypatch):
    one_person.write_text(one_person.read_text().replace("fold = 2", "fold = 1"))
    result = cli("twin", one_person, "--out", "me.toml", "--sessions", 1, "--json")
    assert result.json["real_accuracy"] > 0.9 and "blocks" in result.err
    monkeypatch.setattr("neurochair.eeg.trials.MAX_BLOCKS", 1)
    result = cli("twin", one_person, "--out", "me.toml", "--json").json
    assert result["real_accuracy"] is result["twin_accuracy"] is result["differs"] is None
    assert "untested" in load_subject("me.toml").notes[0]


def test_validate_reports_every_part(cli, one_person, tmp_path, monkeypatch):
    monkeypatch.setattr(study, "QUICK", study.Sizes(2, 1, 2, 1))
    result = cli("validate", one_person, "--quick", "--jobs", 1, "--out", "v", "--json").json
    assert [row["key"] for row in result["figures"]] == list(REFERENCES)
    (person,) = result["recorded"]
    assert person["replay_driving"]["accuracy"] > 0.7 < person["twin_driving"]["accuracy"]
    agreed = result["winners"]["kalunga-ssvep"]
    assert agreed["pairs"] == 3
    assert agreed["share"] == (agreed["same"] / n if (n := agreed["told_apart"]) else None)
    assert "not validated" in (tmp_path / result["report"]).read_text(encoding="utf-8")
    assert (tmp_path / "v" / "validation.png").stat().st_size > 10_000
    saved = json.loads((tmp_path / "v" / "validation.json").read_text(encoding="utf-8"))
    assert saved["recorded"] == result["recorded"]


def test_a_twin_that_differs_from_its_person_says_so_in_its_file(cli, one_person, monkeypatch):
    fit = twins.fit_twin
    monkeypatch.setattr(twins, "fit_twin", lambda *given: fit(*given).with_strength(0.2))
    result = cli("twin", one_person, "--out", "me.toml", "--sessions", 2)
    (warning,) = load_subject("me.toml").notes
    assert "harder to decode" in warning and "harder to decode" in result.err
    assert "95% interval" in result.out


@pytest.mark.parametrize("share", [0.5, 0.8, 0.97])
def test_a_true_twin_is_seldom_said_to_differ_and_a_false_one_often(share):
    def warned(real_share):
        rng = np.random.default_rng(0)
        drawn = ((rng.binomial(48, real_share), rng.binomial(48, share, 20)) for _ in range(100))
        return np.mean([twins.compare(k / 48, list(ks / 48), 48).differs for k, ks in drawn])

    assert warned(share) <= 0.08
    assert warned(share - 0.25) > 0.8


def test_only_a_clear_difference_in_replay_has_a_winner():
    def episodes(**times_s):
        return {
            agent: [{"success": t > 0, "time_s": abs(t), "time_limit_s": 600} for t in times]
            for agent, times in times_s.items()
        }

    replay = episodes(a=[100, 110, 120], b=[90, 140, 100], c=[-5, -5, -5])  # c fails at once
    twin = episodes(a=[-1, -1, -1], b=[50, 50, 50], c=[-5, -5, -5])
    found = [(pair["replay"], pair["twin"]) for pair in winners(replay, twin)]
    assert found == [(None, "b"), ("a", None), ("b", "b")]
