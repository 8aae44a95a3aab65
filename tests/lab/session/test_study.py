"""Conditions, questionnaires, and what is made of several subjects' folders."""

import csv
import shutil
from collections import Counter
from datetime import datetime
from itertools import pairwise

import mne
import numpy as np
import pytest
from scipy import stats

from neurochair.eeg.errors import InputError
from neurochair.lab.session.display.messages import Key, Note
from neurochair.lab.session.group import tables
from neurochair.lab.session.group.order import balanced_orders
from neurochair.lab.session.protocol import load_protocol
from neurochair.lab.session.recording.journal import load_session

SMALL = {
    "source.subject": "strong",
    "display.operator": False,
    "calibration": {"trials_per_class": 2, "runs": 2, "rest_s": 0.2, "cross_s": 0.2, "task_s": 3},
    "drive.episodes": 1,
    "drive.time_limit_s": 3,
    "drive.map": "obstacle-room",
    "study": {"practice_s": 1, "break_s": 1},
}
WORKLOAD = {"S01": (60, 20), "S02": (35, 70), "S03": (100, 45)}  # in the order of driving
BARE = {**SMALL, "calibration": {"trials_per_class": 0}, "drive.agent": "oracle"}


@pytest.fixture(scope="module")
def study(subject, tmp_path_factory):
    folder, people = tmp_path_factory.mktemp("study"), {}
    for number, (code, loads) in enumerate(WORKLOAD.items(), 1):
        answers = iter([text for load in loads for text in ("0", *[str(load)] * 5, str(number))])
        people[code] = person = subject({"rating": lambda _, a=answers: [*next(a), "return"]})
        person.script["drive"] = lambda _, p=person: [Key("up"), Note(p.clock.now_s(), "<b>,ok")]
        person.hold(folder, {**SMALL, "subject": code}, "study")
    return folder, people


@pytest.mark.parametrize("count", range(1, 8))
def test_each_condition_has_each_place_and_follows_each_other_equally_often(count):
    orders = balanced_orders(count)
    places = Counter(pair for order in orders for pair in enumerate(order))
    follows = Counter(pair for order in orders for pair in pairwise(order))
    assert len(places) == count**2 and len(set(places.values())) == 1
    assert len(follows) == count * (count - 1) and len(set(follows.values())) <= 1


def test_subjects_meet_conditions_and_cues_in_their_own_recorded_orders(study):
    logs = [person.log for person in study[1].values()]
    assert [log.header["order"][0] for log in logs] == ["alone", "assisted", "alone"]
    cues = [[label for run in log.all("cues") for label in run["order"]] for log in logs]
    assert cues == [[trial["label"] for trial in log.all("trial")] for log in logs]
    assert len(set(map(tuple, cues))) == 3
    drives = [
        (d["condition"], d["practice"], round(d["result"]["time_s"])) for d in logs[1].all("drive")
    ]
    assert drives == [
        (name, *part) for name in ("assisted", "alone") for part in ((True, 1), (False, 3))
    ]
    assert (study[1]["S02"].count("break"), study[1]["S02"].count("rating")) == (1, 14)


def test_a_session_keeps_its_date_notes_and_the_run_of_each_condition(study):
    summary = study[1]["S01"].summary
    assert summary["folder"] == study[0] / "S01" / "session-1" and len(summary["episodes"]) == 2
    raw = mne.io.read_raw_brainvision(summary["recording"], verbose="error")
    apart = raw.info["meas_date"] - datetime.fromisoformat(summary["started"])
    assert abs(apart.total_seconds()) < 1.5
    assert {"Note/<b>,ok", "Condition/alone", "Rating/mental 0"} <= {*raw.annotations.description}
    assert "&lt;b&gt;,ok" in summary["report"].read_text()
    runs = [(summary["folder"] / name / "run.json").read_text() for name in ("alone", "assisted")]
    assert ['"assist": true' in run for run in runs] == [False, True]


@pytest.fixture(scope="module")
def collected(study):
    pytest.importorskip("mne_bids")
    from neurochair.lab.session.group.report import collect_sessions

    return collect_sessions(study[0], None, True)


def test_the_tables_pair_each_subjects_conditions_whatever_their_order(collected):
    alone, assisted = np.array([60, 70, 100]) * 5 / 6, np.array([20, 35, 45]) * 5 / 6
    with (collected["folder"] / "ratings.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["condition"] == "alone"]
    assert [float(row["raw_tlx"]) for row in rows] == pytest.approx(alone)
    assert [(row["place"], row["sleepiness"]) for row in rows] == [*zip("121", "123", strict=True)]
    (test,) = [row for row in collected["comparisons"] if row["measure"] == "raw_tlx"]
    interval = stats.ttest_rel(assisted, alone).confidence_interval()
    assert (test["low"], test["high"]) == pytest.approx(tuple(interval))
    assert len(collected["drives"]) == 6 and "not balanced" in collected["report"].read_text()


@pytest.mark.parametrize(("measure", "low", "high"), [("success", 0, 1), ("sleepiness", 1, 9)])
def test_the_interval_of_a_difference_holds_only_what_is_possible(measure, low, high):
    scores = {"a": {"S1": low, "S2": high, "S3": low}, "b": {"S1": high, "S2": low, "S3": high}}
    (row,) = tables.comparison_rows({measure: scores}, "a")
    assert (row["low"], row["high"]) == (low - high, high - low)


def test_a_drive_without_commands_has_none_that_is_correct(study):
    session = study[1]["S01"].log
    silent, unknown = (drive["result"] for drive in session.drives())
    silent.update(commands=0, accuracy=None)
    unknown.update(commands=4, accuracy=None)
    assert [row.get("correct_per_min") for row in tables.drive_rows([session])] == [0, None]


def test_the_bids_folder_holds_every_sample_and_trial(study, collected):
    import mne_bids

    paths = mne_bids.find_matching_paths(collected["bids"], subjects="S02", extensions=".vhdr")
    runs = [mne_bids.read_raw_bids(path, verbose="error") for path in sorted(paths, key=str)]
    person = study[1]["S02"]
    whole = mne.io.read_raw_brainvision(person.summary["recording"], verbose="error")
    assert np.array_equal(np.hstack([run.get_data() for run in runs]), whole.get_data())
    trials = [
        (start + round(250 * event["onset"]), event["description"].split("_")[0])
        for start, run in zip((0, runs[0].n_times), runs, strict=True)
        for event in run.annotations
        if event["duration"]
    ]
    assert trials == [(trial["sample"], trial["label"]) for trial in person.log.all("trial")]


def test_the_bids_folder_decodes(collected, cli):
    scores = cli("decode", collected["bids"], "--decoder", "fbcca", "--window", 2, "--json").json
    assert scores["mean"] > 0.5 and scores["source"] == "synthetic"


def test_a_subject_comes_back_and_a_broken_session_is_held_again(subject, study, cli, tmp_path):
    folder = shutil.copytree(study[0] / "S01", tmp_path / "again" / "S01").parent
    broken = subject({"rating": ["q"]}).hold(folder, BARE, "study")
    again = subject().hold(folder, BARE, "study")
    assert [s["folder"].name for s in (broken, again)] == ["session-2", "session-2-try-2"]
    assert again["order"] == ["assisted", "alone"] and load_session(again["folder"]).number == 2
    drives = cli("session", "--collect", folder, "--json").json["drives"]
    assert [(row["session"], row["counted"]) for row in drives[1:4]] == [
        (1, True),
        (2, False),
        (2, True),
    ]


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        ([{"name": "a"}, {"name": "A"}], "same name"),
        ([{"name": "../a"}], "names a folder"),
        ([{"name": "a"}, {"name": "b", "map": "nowhere"}], "Condition b: Unknown map"),
        ([{"name": "a"}, {"name": "b", "agent": "tssvm"}], "Condition b: The agent tssvm"),
    ],
)
def test_a_bad_condition_is_refused_before_anything_is_recorded(
    subject, tmp_path, conditions, words
):
    with pytest.raises(InputError, match=words):
        subject().hold(tmp_path / "out", {**BARE, "conditions": conditions}, "study")
    assert not (tmp_path / "out").exists()


def test_a_conditions_files_start_beside_the_protocol(tmp_path):
    (tmp_path / "p.toml").write_text("[[Conditions]]\nName = 1\nMap = 'flat.toml'")
    assert load_protocol(tmp_path / "p.toml").conditions[0].map == str(tmp_path / "flat.toml")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"drive.agent": "copilot"}, "of the agent fbcca"),
        ({"frequencies_hz": {"left": 8.2, "right": 11.5, "forward": 14.2}}, "expects 'left' at 13"),
    ],
)
def test_a_wrong_model_is_refused_before_calibration(subject, study, tmp_path, changes, words):
    model = {"drive.model": str(study[0] / "S01/session-1/alone/model.npz"), "drive.agent": "fbcca"}
    person = subject()
    with pytest.raises(InputError, match=words):
        person.hold(tmp_path / "out", {**SMALL, **model, **changes})
    assert person.count("cue") == 0 and not (tmp_path / "out").exists()
