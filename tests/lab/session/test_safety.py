"""Whatever goes wrong, the body stops and the recording is kept."""

import errno
import json
import os
import shlex
import signal
import time
from itertools import cycle
from types import SimpleNamespace

import mne
import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.hardware.live.base import Clock
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.session import app
from neurochair.lab.session.display.messages import Closed, Dropped, Key
from neurochair.lab.session.recording import journal
from neurochair.lab.session.steps import driving

ROAD = {"drive.task": "uroad", "drive.agent": "random", "drive.time_limit_s": 10}
CHASSIS = {"drive.body": "serial", "chassis.port": "emulator", "drive.agent": "oracle"}


@pytest.fixture
def motion(monkeypatch):
    """The time of each step and stop of the session's body, and whether it was driven after it."""
    events, real = [], driving.Driving._drive

    def drive(self, testbed):
        body, now_s = testbed.env.body, self._controller.clock.now_s
        step, stop = body.step, body.stop
        body.step = lambda d, dt_s: (events.append((now_s(), d.speed_mps > 0)), step(d, dt_s))[1]
        body.stop = lambda: (events.append((now_s(), False)), stop())[1]
        real(self, testbed)

    monkeypatch.setattr(driving.Driving, "_drive", drive)
    return events


@pytest.mark.parametrize("fault", ["silent", "late", "not a number"])
def test_bad_eeg_stops_the_body_within_half_a_second(subject, meddle, motion, tmp_path, fault):
    after_s = 3.01

    def spoil(pull, clock):
        data, stamps_s, *_ = chunk = pull()
        if not (motion and 0 <= clock.now_s() - motion[0][0] - after_s < 4):
            return chunk
        return {
            "silent": chunk._replace(data=data[:, :0], stamps_s=stamps_s[:0]),
            "late": chunk._replace(stamps_s=stamps_s - 2),
            "not a number": chunk._replace(data=data * np.nan),
        }[fault]

    meddle(spoil)
    summary = subject().hold(tmp_path, ROAD)
    times_s, driven = np.transpose(motion)
    times_s -= times_s[0] + after_s
    assert driven[times_s <= 0][-1]
    stopped_s = times_s[(times_s > 0) & (driven == 0)][0]
    assert stopped_s < 0.5 and not driven[(times_s > stopped_s) & (times_s < 4)].any()
    assert driven[times_s > 4].any() and summary["complete"]


@pytest.mark.parametrize("key", ["escape", "space", "focus lost"])
def test_a_halting_key_stops_the_body_until_the_person_goes_on(subject, motion, tmp_path, key):
    person, shown_s = subject({"pause": [*[None] * 15, "return"]}), []

    def drive(_):
        shown_s.append(person.clock.now_s())
        return [None] * 4 + [key] * (len(shown_s) == 1)

    person.script["drive"] = drive
    assert person.hold(tmp_path, ROAD)["episodes"][0]["time_s"] == 10
    driven_s = np.array([time_s for time_s, driven in motion if driven]) - shown_s[0]
    assert shown_s[1] - shown_s[0] > 4 and driven_s.min() < 0.5 and driven_s.max() > 5
    assert not ((driven_s > 1.25) & (driven_s < 4)).any()


def test_closing_the_window_stops_the_body_and_still_gives_a_report(subject, motion, tmp_path):
    summary = subject({"drive": [None] * 4 + [Closed()]}).hold(tmp_path, ROAD)
    assert not motion[-1][1] and not summary["complete"]
    assert summary["episodes"][0]["time_s"] < 2 and "broken off" in summary["report"].read_text()


def test_only_the_typed_word_arms_a_chassis_and_the_stop_key_disarms(
    subject, monkeypatch, tmp_path
):
    armed, arm = [], SerialBody.arm
    monkeypatch.setattr(SerialBody, "arm", lambda body: (armed.append(body), arm(body)))
    typed, states = iter(["return", *"am", "return", *"arm", "return", "q"]), []

    def pause(_):
        states.append(armed[0].armed)
        return ["return"]

    script = {"arming": lambda _: [next(typed)], "pause": pause}
    person = subject({**script, "drive": [Key("up"), *[None] * 15, "escape"]})
    summary = person.hold(tmp_path, CHASSIS)
    assert len(armed) == 1 and states == [False] and person.count("arming") == 9
    assert summary["episodes"][0]["path_m"] > 0.1


@pytest.mark.parametrize("pausing", ["space", "focus lost"])
def test_the_stop_key_disarms_a_chassis_during_a_pause_too(subject, tmp_path, pausing):
    typed = iter([*"arm", "return", "q"])
    script = {"arming": lambda _: [next(typed)], "pause": ["escape", "return"]}
    person = subject(script)
    person.script["drive"] = lambda _: [None, pausing] * (person.count("drive") == 1)
    person.hold(tmp_path, {**CHASSIS, "drive.time_limit_s": 2})
    names = [view.name for view in person.views]
    assert names[names.index("pause") + 1] == "arming" and names.count("drive") == 1


def test_each_condition_of_a_study_drives_the_chassis_once_it_is_armed_again(subject, tmp_path):
    typed = cycle([*"arm", "return"])
    person = subject({"arming": lambda _: [next(typed)]})
    study = {"practice_s": 0, "break_s": 0, "questionnaires": False}
    changes = {"drive.time_limit_s": 1, "study": study, "conditions": [{"name": 1}, {"name": 2}]}
    person.hold(tmp_path, CHASSIS | changes)
    assert not person.log.all("problem") and person.count("arming") == 8
    assert [drive["condition"] for drive in person.log.drives()] == ["1", "2"]


def test_each_drive_says_where_the_chassis_starts_before_it_is_armed(
    subject, monkeypatch, tmp_path
):
    typed, told, arm = cycle([*"arm", "return"]), [], driving.arm

    def noting(state, chassis, place):
        told.append((chassis.armed, "Put the chassis on the start" in place))
        arm(state, chassis, place)

    monkeypatch.setattr(driving, "arm", noting)
    person = subject({"arming": lambda _: [next(typed)]})
    summary = person.hold(tmp_path, {**CHASSIS, "drive.time_limit_s": 1, "drive.episodes": 2})
    assert told == [(False, True)] * 2 and len(summary["episodes"]) == 2


def test_a_protocol_that_is_not_used_is_mentioned(cli, monkeypatch):
    monkeypatch.setattr("neurochair.lab.session.benchmark.frame_benchmark", lambda settings: {})
    for flags in (["--benchmark", "--json"], ["--recover", "."], ["--collect", "."]):
        result = cli("session", "mine.toml", *flags)
        assert "does not use the protocol mine.toml" in result.err


def test_a_chassis_gets_its_scanner_and_drives_the_road_to_scale(subject, tmp_path):
    chassis = {"port": "emulator", "file": "model-car", "lidar": "emulator", "lidar_model": "ld19"}
    changes = {**ROAD, "drive.body": "serial", "drive.time_limit_s": 1}
    with pytest.raises(InputError, match="above the limit"):
        subject().hold(tmp_path, {**changes, "chassis": chassis | {"scale": 1}})
    typed = iter([*"arm", "return"])
    person = subject({"arming": lambda _: [next(typed)]})
    assert person.hold(tmp_path, {**changes, "chassis": chassis | {"scale": 0.02}})["episodes"]
    facts = json.loads((tmp_path / "run.json").read_text())["chassis"]
    assert facts["scale"] == 0.02 and "ld19" in str(facts).lower()


def test_a_full_disk_stops_the_run_and_leaves_it_recoverable(
    subject, motion, monkeypatch, tmp_path, cli
):
    def write(descriptor, record):
        if len(motion) > 20 and len(record) <= 7:
            raise OSError(errno.ENOSPC, "No space left on device")
        return os.write(descriptor, record[:-7] if len(motion) > 20 else record)

    person = subject()
    full = pytest.raises(InputError, match="The disk is full")
    with monkeypatch.context() as patch, full as told:
        patch.setattr(journal, "os", SimpleNamespace(write=write, fsync=os.fsync))
        person.hold(tmp_path / "my out", ROAD)
    assert person.views[-1].name == "unwritable" and not motion[-1][1] and len(motion) < 30
    summary = cli(*shlex.split(str(told.value).partition("with: neurochair ")[2]), "--json").json
    raw = mne.io.read_raw_brainvision(summary["recording"], verbose="error")
    assert not summary["complete"] and raw.n_times == round(250 * summary["duration_s"]) > 500


def test_every_file_that_grows_is_synced_to_disk(subject, monkeypatch, tmp_path):
    synced = set()
    noting = SimpleNamespace(write=os.write, fsync=lambda file: synced.add(os.fstat(file).st_ino))
    monkeypatch.setattr(journal, "os", noting)
    subject().hold(tmp_path, {**ROAD, "drive.time_limit_s": 1})
    names = {path.name for path in tmp_path.iterdir() if path.stat().st_ino in synced}
    assert names == {"eeg.eeg", "eeg.vmrk", "log.jsonl", "poses.csv"}


def test_a_killed_session_has_all_but_its_last_second(spawn, tmp_path, cli):
    folder, clock = tmp_path / "out", Clock()
    flags = [part for key, value in ROAD.items() for part in ("--set", f"{key}={value}")][:4]
    process = spawn(
        "session", "--headless", *flags, "--set", "drive.body=kinematic", "--out", folder
    )

    def size(name):
        return (folder / name).stat().st_size if (folder / name).exists() else 0

    def wait_for(name, least):
        while size(name) < least:
            assert process.poll() is None
            time.sleep(0.005)
        return clock.now_s()

    start_s = wait_for("eeg.eeg", 1)
    wait_for("poses.csv", 1500)
    time.sleep(0.7)  # so that the kill does not follow a write
    process.send_signal(signal.SIGKILL)
    ran_s = clock.now_s() - start_s
    process.wait()
    raw = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error")
    assert ran_s - raw.n_times / 250 < 1 and "Step/Driving" in raw.annotations.description
    last_pose = (folder / "poses.csv").read_text().splitlines()[-1].split(",")
    assert len(last_pose) == 8 and raw.n_times - int(last_pose[0]) < 250
    summary = cli("session", "--recover", folder, "--json").json
    assert summary["duration_s"] == raw.n_times / 250 and not summary["complete"]
    print(f"missing: {ran_s - raw.n_times / 250:.3f} s")


TRIALS = {"trials_per_class": 2, "runs": 2, "rest_s": 0, "cross_s": 0, "task_s": 2}


def test_trials_with_half_their_frames_dropped_are_rejected_and_the_screen_is_blamed(
    subject, tmp_path
):
    person = subject({"rejected": ["n"]})
    person.script["cue"] = lambda _: [Dropped(person.clock.now_s() + 0.1, 60)]
    summary = person.hold(tmp_path, {"calibration": TRIALS, "drive.episodes": 0})
    assert person.count("cue") == 3 and summary["trials"] == 0 and summary["manifest"] is None
    assert "no usable data" in summary["failure"] and "screen dropped" in summary["failure"]


def test_a_session_whose_eeg_never_comes_gives_up_and_fails(subject, meddle, cli, monkeypatch):
    def silent(pull, clock):
        chunk = pull()
        return chunk._replace(data=chunk.data[:, :0], stamps_s=chunk.stamps_s[:0])

    meddle(silent)
    clock = subject().clock
    monkeypatch.setattr(app, "Clock", lambda: clock)
    flags = ("--set", "calibration.trials_per_class=3", "--headless", "--json")
    result = cli("session", *flags)
    assert result.code == 2 and "no usable data. The EEG stopped" in result.err
    assert json.loads(result.out)["trials"] == 0
