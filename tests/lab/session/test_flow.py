"""Whole sessions with a synthetic subject, on a simulated clock."""

import csv
import math
import shutil

import mne
import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.hardware.live.base import Clock
from neurochair.hardware.live.player import play
from neurochair.lab.session.display.messages import Dropped, Key, Pointer, Refresh
from neurochair.lab.session.steps.calibrating import advice
from neurochair.lab.session.steps.tiring import nback_score, nback_sequence

QUICK = {"calibration.rest_s": 0.5, "calibration.cross_s": 0.5, "calibration.task_s": 3}
CALIBRATE = {**QUICK, "calibration.trials_per_class": 2, "calibration.runs": 2, "drive.episodes": 0}
EVERYTHING = {
    **QUICK,
    "source.subject": "strong",
    "check": {"blink_s": 10, "eyes_closed_s": 10},
    "calibration.trials_per_class": 6,
    "fatigue": {"measure_s": 5, "nback_blocks": 1, "items": 6, "item_s": 1, "retest_runs": 1},
    "drive.time_limit_s": 15,
}


def wait(seconds):
    return [None] * round(5 * seconds)


def poses(folder):
    with (folder / "poses.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def whole(subject, tmp_path_factory):
    ratings = iter("270")
    script = {"rating": lambda _: [next(ratings), "return"], "n-back": ["a"], "drive": [Key("up")]}
    person = subject(script)
    person.hold(tmp_path_factory.mktemp("whole"), EVERYTHING, ask=True)
    return person


def test_every_step_is_held_in_order(whole):
    names = list(dict.fromkeys(view.name for view in whole.views))
    steps = ["start", "warning", "traces", "verdicts", "cue", "accuracy", "rating", "n-back"]
    assert [name for name in names if name in steps] == steps
    assert names[-3:] == ["drive", "result", "report"]
    summary = whole.summary
    assert summary["complete"] and summary["trials"] == 4 * (6 + 2)
    assert min(summary["accuracy"], summary["retest_accuracy"]) > 0.6
    assert [measure["rating"] for measure in summary["fatigue"]] == [2, 7, 10]
    report = summary["report"].read_text()
    assert "2 → 10" in report and "synthetic" in report and report.count(">passed<") == 2


def test_pressing_for_every_item_finds_all_matches_and_no_more(whole):
    (block,) = whole.log.all("nback")
    assert block["scores"] == {"place": [2, 0, 6], "letter": [0, 2, 0]}


def test_the_held_key_drives_the_chair_through_the_eeg(whole):
    rows = poses(whole.summary["folder"])
    path = [(float(row["x_m"]), float(row["y_m"])) for row in (rows[0], rows[-1])]
    assert len(rows) == 151 and math.dist(*path) > 1
    assert np.diff([int(row["sample"]) for row in rows[1:]]) == pytest.approx(25, abs=1)


def test_mne_opens_the_recording_and_finds_its_markers(whole):
    raw = mne.io.read_raw_brainvision(whole.summary["recording"], verbose="error")
    assert raw.n_times == round(250 * whole.summary["duration_s"])
    assert 3e-6 < np.median(raw.get_data().std(axis=1)) < 50e-6
    marks = [(round(a["onset"] * 250), a["description"]) for a in raw.annotations]
    cues = [(trial["sample"], f"Cue/{trial['label']}") for trial in whole.log.all("trial")]
    assert [mark for mark in marks if mark[1].startswith("Cue/")] == cues
    given = [f"Command/{command}" for command in commands(whole.summary["folder"])]
    assert [text for _, text in marks if text.startswith("Command/")] == given != []


def test_the_other_commands_take_the_folder_as_it_is(whole, cli):
    folder, manifest = whole.summary["folder"], whole.summary["manifest"]
    assert cli("decode", manifest, "--decoder", "fbcca", "--json").json["mean"] > 0.6
    replayed = ("--agent", "fbcca", "--dataset", manifest, "--time-limit", 10, "--json")
    assert cli("run", "fatigue", *replayed).json["episodes"][0]["commands"] > 0
    assert (
        cli("replay", folder, "--show", "--speed", 1000, "--json").json["episode"]["time_s"] == 15
    )


def test_a_simulated_persons_recording_stays_synthetic(whole, cli, tmp_path):
    manifest, study = whole.summary["manifest"], tmp_path / "study.toml"
    run = cli("run", "fatigue", "--agent", "random", "--dataset", manifest, "--time-limit", 2)
    assert "random on synthetic EEG" in run.out and "no evidence about people" in run.out + run.err
    assert cli("decode", manifest, "--decoder", "cca", "--json").json["source"] == "synthetic"
    moved = shutil.copytree(whole.summary["folder"], tmp_path / "moved")
    assert play(moved / "dataset.toml", Clock()).info.origin == "synthetic"
    study.write_text(
        f"seeds = 1\nagents = ['random']\nsubjects = [{{ dataset = '{manifest}' }}]\n"
        "tasks = [{ task = 'fatigue', time_limit_s = 2 }]"
    )
    assert cli("study", study, "--json").json["episodes"][0]["source"] == "synthetic"


def test_a_played_files_own_markers_can_give_the_trials(subject, tmp_path):
    first = subject()
    recording = first.hold(tmp_path / "first", CALIBRATE)["recording"]
    events = {f"Cue/{name}": name for name in ("rest", "left", "right", "forward")}
    source, again = {"kind": "file", "path": str(recording), "events": events}, subject()
    summary = again.hold(tmp_path / "again", {**CALIBRATE, "source": source})
    assert again.count("cue") == 0 and summary["source"] == "synthetic"
    assert again.log.all("trial") == first.log.all("trial")


def test_the_saved_protocol_repeats_the_session_and_overwrites_nothing(subject, tmp_path):
    first = subject().hold(tmp_path, {**CALIBRATE, "seed": 5})["folder"]
    kept = {path: path.read_bytes() for path in first.glob("*.*")}
    again = subject().hold(tmp_path, protocol=first / "protocol.toml")["folder"]
    other = subject().hold(tmp_path, {**CALIBRATE, "seed": 6})["folder"]
    assert all(path.read_bytes() == content for path, content in kept.items())
    for name in ("eeg.eeg", "eeg.vmrk", "protocol.toml"):
        assert (again / name).read_bytes() == kept[first / name] != (other / name).read_bytes()


@pytest.mark.parametrize(
    ("top_hz", "keys", "warnings", "flickers"),
    [
        (14.2, "y", 1, True),
        (17, "yy", 2, True),
        (17, ["y", "return"], 2, False),
        (14.2, "q", 1, False),
    ],
)
def test_nothing_flickers_until_each_warning_is_accepted(
    subject, tmp_path, top_hz, keys, warnings, flickers
):
    pressed = iter(keys)
    person = subject({"warning": lambda _: [next(pressed)], "cue": ["escape"], "pause": ["q"]})
    hertz = {"left": 8.2, "right": 11.5, "forward": top_hz}
    person.hold(tmp_path, {**CALIBRATE, "frequencies_hz": hertz})
    assert person.count("warning") == warnings
    assert [view.name for view in person.views if view.stimuli.flicker] == ["cue"] * flickers


@pytest.mark.parametrize("refresh", [Refresh(1200, "Too fast."), Refresh(40.0)])
def test_a_screen_that_cannot_show_the_targets_does_not_flicker(subject, tmp_path, refresh):
    person = subject({"cue": ["escape"], "pause": ["q"]}, refresh=refresh)
    notes = person.hold(tmp_path, CALIBRATE)["notes"]
    assert person.count("untimed") == person.count("cue") == 1
    assert not any(view.stimuli.flicker for view in person.views)
    assert any("did not flicker" in note for note in notes)


def test_dropped_frames_flag_their_trial_and_a_gap_repeats_it(subject, meddle, tmp_path):
    person, lost_s = subject(), [math.inf]

    def at_cue(_):
        if person.count("cue") == 4:
            lost_s[0] = person.clock.now_s() + 1
        return [Dropped(person.clock.now_s() + 0.1, 3)] * (person.count("cue") == 2)

    def lossy(pull, clock):
        data, stamps_s, *_ = chunk = pull()
        kept = (stamps_s < lost_s[0]) | (stamps_s >= lost_s[0] + 0.2)
        return chunk._replace(data=data[:, kept], stamps_s=stamps_s[kept])

    person.script["cue"] = at_cue
    meddle(lossy)
    summary = person.hold(tmp_path, CALIBRATE)
    trials = person.log.all("trial")
    assert [trial["dropped_frames"] for trial in trials] == [0, 3, 0, 0, 0, 0, 0, 0, 0]
    assert [k for k, trial in enumerate(trials) if not trial["kept"]] == [3]
    assert trials[3]["missing_s"] == pytest.approx(0.2, abs=0.005)
    assert trials[4]["label"] == trials[3]["label"]
    assert (summary["trials"], summary["flagged_trials"], summary["dropped_frames"]) == (8, 2, 3)


@pytest.mark.parametrize(
    "changes",
    [
        {"drive.task": "uroad", "drive.agent": "fbcca", "display.stimulus": "checkerboard"},
        {"drive.task": "fatigue", "drive.agent": "tssvm", "paradigm": "motor-imagery"},
    ],
    ids=["road", "imagery"],
)
def test_the_other_tasks_run_from_the_sessions_own_trials(subject, tmp_path, changes):
    person = subject({"drive": [Key("left")]})
    drive = {"drive.episodes": 1, "drive.time_limit_s": 8, "source.subject": "strong"}
    summary = person.hold(tmp_path, {**CALIBRATE, **drive, **changes})
    assert summary["complete"] and summary["episodes"][0]["decisions"] > 0


def commands(folder):
    return [row["command"] for row in poses(folder) if row["command"]]


def test_gestures_are_calibrated_and_then_steer_by_the_mouse(subject, tmp_path):
    def hold(key):
        before = commands(tmp_path)
        yield Key(key)
        while commands(tmp_path) == before:
            yield None
        yield Key(key, False)

    def drive(_):
        yield from wait(3)
        yield from hold("up")
        for pointer in (0.25, 0.5):
            yield from (*wait(2), Pointer(pointer))
            yield from hold("up")
        yield from wait(2)
        yield from hold("c")
        yield from (*wait(2), "escape")

    changes = {"calibration.trials_per_class": 6, "source.subject": "strong"}
    changes |= {"drive.time_limit_s": 60, "drive.map": "obstacle-room"}
    summary = subject({"drive": drive, "pause": ["n"]}).hold(tmp_path, changes, "gestures")
    assert summary["accuracy"] > 0.7
    assert commands(tmp_path) == ["forward", "left", "forward", "stop"]
    rows = poses(tmp_path)
    turned_rad = float(rows[-1]["heading_rad"]) - float(rows[0]["heading_rad"])
    assert math.degrees(turned_rad) == pytest.approx(45, abs=4)
    speeds_mps = [float(row["speed_mps"]) for row in rows]
    assert max(speeds_mps) > 0.3 and speeds_mps[-3] == 0


def test_a_clench_is_tried_and_then_stops_the_chair(subject, tmp_path):
    person = subject({"drive": [Key("up"), *wait(5.6), Key("c")]})  # at tick 60
    changes = {"source.subject": "strong", "drive.map": "obstacle-room"}
    person.hold(tmp_path, changes | {"drive.stop_switch": True, "drive.time_limit_s": 8})
    assert [entry["passed"] for entry in person.log.all("stop switch")] == [True]
    rows = poses(tmp_path)
    (stop,) = [tick for tick, row in enumerate(rows) if row["command"] == "stop"]
    assert 60 < stop <= 66 and float(rows[60]["speed_mps"]) > 0.1
    assert float(rows[-1]["speed_mps"]) == 0


def test_an_agent_that_must_learn_is_refused_before_anything_is_recorded(subject, tmp_path):
    pytest.importorskip("brainflow")
    board = {"source": {"kind": "brainflow", "board": "synthetic", "send_markers": False}}
    with pytest.raises(InputError, match="must learn from this person"):
        subject().hold(tmp_path / "out", board)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("accuracy", "trials", "words"),
    [(0.75, 4, "guessing"), (0.55, 80, "Too low to drive well"), (0.9, 40, "Good enough")],
)
def test_advice_weighs_accuracy_against_luck(accuracy, trials, words):
    assert words in advice(accuracy, dict.fromkeys("abcd", accuracy), trials, "")


@pytest.mark.parametrize("n", [1, 2, 5])
def test_three_in_ten_items_match(n):
    for seed in range(20):
        sequence = nback_sequence(np.random.default_rng(seed), 8, n, 20)
        assert sum(a == b for a, b in zip(sequence, sequence[n:], strict=False)) == 6
        assert nback_score(sequence, n, [True] * (n + 20)) == (6, 0, n + 14)
