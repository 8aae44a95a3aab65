"""Sessions on real links: LSL on loopback from another process, and BrainFlow."""

import json
import math
import threading
import time
from contextlib import closing

import mne
import numpy as np
import pytest

from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.hardware.live.base import Chunk, Clock
from neurochair.hardware.live.boards import Board
from neurochair.hardware.live.lsl import LslDevice
from neurochair.hardware.live.streams import Inlet, MarkerOutlet, find_stream, lsl_ahead_s
from neurochair.lab.session.recording.acquisition import Acquisition
from neurochair.lab.session.recording.brainvision import samples_of
from neurochair.lab.session.recording.journal import Journal
from neurochair.lab.session.sections import Head
from neurochair.lab.session.steps.controller import ScreenController
from neurochair.lab.session.steps.gestures import open_head

PATIENCE_S = 90


def until(condition):
    end_s = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < end_s
        time.sleep(0.01)
    return found


def outlet(lsl, name, labels, rate_hz=100, unit="microvolts"):
    info = lsl.StreamInfo(name, "EEG", len(labels), rate_hz, "float32", name)
    info.set_channel_labels(labels)
    info.set_channel_units(unit)
    return lsl.StreamOutlet(info)


class Metered:
    """Holds back a stream that runs fast, and hands it out by the session's simulated clock."""

    def __init__(self):
        self._data, self._stamps_s, self._markers = [], np.zeros(0), []
        self._given, self._lock, self.done = 0, threading.Lock(), threading.Event()
        self._thread = None

    def _collect(self, pull):
        while not self.done.wait(0.02):
            data, stamps_s, markers, *_ = pull()
            with self._lock:
                self._data += list(data.T)
                self._stamps_s = np.append(self._stamps_s, stamps_s)
                self._markers += markers

    def __call__(self, pull, clock):
        if self._thread is None:
            self._thread = threading.Thread(target=self._collect, args=(pull,), daemon=True)
            self._thread.start()
            until(lambda: len(self._stamps_s))
            self._shift_s = clock.now_s() - self._stamps_s[0]
        now_s = clock.now_s() - self._shift_s
        until(lambda: self._stamps_s[-1] > now_s + 5)  # markers come by a stream of their own
        with self._lock:
            span = slice(self._given, end := int(np.searchsorted(self._stamps_s, now_s, "right")))
            due = [marker for marker in self._markers if marker.time_s <= now_s]
            self._given, self._markers = end, self._markers[len(due) :]
            data = np.reshape(self._data[span], (-1, len(self._data[0]))).T
        markers = tuple(marker._replace(time_s=marker.time_s + self._shift_s) for marker in due)
        return Chunk(data, self._stamps_s[span] + self._shift_s, markers)


def test_a_real_recording_survives_the_whole_flow(
    lsl, real_data, spawn, subject, meddle, cli, tmp_path
):
    manifest = real_data / "ssvep" / "dataset.toml"
    spawn("stream", manifest, "--subject", "03", "--name", "real", "--speed", 40)
    find_stream("name", "real", PATIENCE_S)
    meddle(metered := Metered())
    person = subject()
    changes = {
        "source": {"kind": "lsl", "stream": "real"},
        "check": {"blink_s": 10, "eyes_closed_s": 10},
        "calibration": {},
        "fatigue": {"measure_s": 4, "nback_blocks": 1, "items": 4, "item_s": 1, "rest_s": 1},
        "drive": {"agent": "fbcca", "body": "kinematic", "time_limit_s": 10},
    }
    try:
        summary = person.hold(tmp_path / "out", changes)
    finally:
        metered.done.set()
    assert summary["complete"] and summary["source"] == "replayed" and len(summary["fatigue"]) == 3
    assert summary["episodes"][0]["decisions"] > 0 and summary["episodes"][0]["accuracy"] is None

    runs = [run.recording for run in load_dataset(manifest).trials("03").runs]
    sent = np.hstack([run.data for run in runs]).astype(np.float32)
    raw = mne.io.read_raw_brainvision(summary["recording"], verbose="error")
    saved = samples_of(summary["recording"], len(sent))
    assert raw.ch_names == list(runs[0].channels) and saved.shape[1] > sent.shape[1]
    assert np.array_equal(saved, sent[:, np.arange(saved.shape[1]) % sent.shape[1]])
    assert np.allclose(raw.get_data() * 1e6, saved)

    starts = np.cumsum([0, *(run.data.shape[1] for run in runs)])
    events = [(s + e.sample, e.label) for s, r in zip(starts, runs, strict=False) for e in r.events]
    names = {f"Source/{label}" for _, label in events}
    marks = [mark for mark in raw.annotations if mark["description"] in names]
    assert [mark["description"] for mark in marks] == [f"Source/{label}" for _, label in events]
    off = [round(m["onset"] * raw.info["sfreq"]) - e[0] for m, e in zip(marks, events, strict=True)]
    assert max(map(abs, off)) <= 1

    flags = ("--decoder", "fbcca", "--window", 2, "--json")
    ours = cli("decode", summary["manifest"], *flags).json["mean"]
    original = cli("decode", manifest, "--subject", "03", *flags).json["mean"]
    print(f"{saved.shape[1]} samples, {len(off)} markers off by {set(off)}; {ours=} {original=}")
    assert ours == pytest.approx(original, abs=0.03) and original > 0.6


def test_the_sessions_own_markers_land_on_the_right_sample_and_go_out(lsl, tmp_path):
    amplifier = outlet(lsl, "ramp", ["Oz", "TRIGGER"], 1000, "millivolts")
    markers = MarkerOutlet("ramp-session")
    listener = Inlet(find_stream("name", "ramp-session", PATIENCE_S))
    with (
        closing(LslDevice("ramp", wait_s=PATIENCE_S)) as device,
        closing(Journal(tmp_path, {})) as journal,
        closing(Acquisition(device, tmp_path, journal, Clock(), markers)) as acquisition,
    ):
        start_s = lsl.local_clock() - 1
        marks = []
        for at in (137, 500, 901):  # before their samples have come
            marks.append(acquisition.mark(f"Cue/{at}", start_s - lsl_ahead_s() + at / 1000))
        amplifier.push_chunk([[k, 0] for k in range(1000)], start_s + 0.999)
        until(lambda: acquisition.poll() or acquisition.samples == 1000)
    assert device.info.channels == ("Oz",) and device.info.origin == "live"
    assert np.array_equal(samples_of(tmp_path / "eeg.vhdr", 1)[0], 1000 * np.arange(1000))
    assert [mark.sample for mark in marks] == pytest.approx([137, 500, 901], abs=1)
    heard = []
    until(lambda: heard.extend(zip(*listener.pull(), strict=True)) or len(heard) == 3)
    assert [(row[0], round(1000 * (time_s - start_s))) for row, time_s in heard] == [
        (f"Cue/{at}", at) for at in (137, 500, 901)
    ]


def test_a_killed_stream_pauses_the_drive_until_it_returns(lsl, spawn, subject, tmp_path):
    publishers = [spawn("stream", "--name", "flaky")]
    find_stream("name", "flaky", PATIENCE_S)

    def drive(_):
        if len(publishers) == 1:
            publishers[0].kill()
            publishers.append(spawn("stream", "--name", "flaky"))
        return []

    def pause(_):
        while time.monotonic() < end_s:
            yield "return"
        yield "q"

    person, end_s = subject({"drive": drive, "pause": pause}, Clock()), time.monotonic() + 120
    road = {"task": "uroad", "agent": "random", "body": "kinematic", "time_limit_s": 4}
    summary = person.hold(tmp_path, {"source": {"kind": "lsl", "stream": "flaky"}, "drive": road})
    assert summary["complete"] and summary["source"] == "synthetic"
    assert person.log.all("pause")[0]["reason"] == "lost"
    assert max(gap["seconds"] for gap in person.log.all("gap")) > 1
    speeds_mps = np.loadtxt(tmp_path / "poses.csv", delimiter=",", skiprows=1, usecols=6)
    assert speeds_mps[8] == 0 and speeds_mps[20:].max() > 0


def test_a_session_stays_with_its_own_headset_among_others_of_that_name(lsl):
    def muse(address):
        info = lsl.StreamInfo("Muse", "EEG", 1, 256, "float32", f"Muse{address}")
        return lsl.StreamOutlet(info)

    def heard():
        for value, headset in headsets.items():
            headset.push_sample([value])
        values.update(device.pull().data[0].tolist())
        return values

    headsets, values = {1: muse("00:01"), 2: muse("00:02")}, set()
    until(lambda: len(lsl.resolve_byprop("name", "Muse", 2, 1.0)) == 2)
    with pytest.raises(InputError, match=r"Several LSL streams.*Muse00:01.*Muse00:02"):
        LslDevice("Muse")
    with closing(LslDevice(source_id="muse00:01", wait_s=PATIENCE_S)) as device:
        until(heard)
        del headsets[1]
        end_s = time.monotonic() + 2  # long enough to find the other one
        until(lambda: heard() and time.monotonic() > end_s)
        headsets[3] = muse("00:01")
        assert until(lambda: heard() - {1}) == {3}


def test_head_yaw_comes_from_a_stream_and_goes_stale(lsl, subject):
    imu, clock = outlet(lsl, "imu", ["roll", "pitch", "yaw"]), subject().clock
    settings = Head(kind="lsl", stream="imu", right_positive=True)
    yaw_rad = open_head(settings, None, ScreenController(None, clock))
    assert math.isnan(yaw_rad())
    imu.push_sample([1, 2, 30])
    until(lambda: not math.isnan(yaw_rad()))
    assert yaw_rad() == pytest.approx(math.radians(-30))
    clock.sleep(0.6)
    assert math.isnan(yaw_rad())


def test_head_yaw_comes_from_a_boards_gyroscope():
    pytest.importorskip("brainflow")
    with closing(Board("synthetic")) as board:
        yaw_rad = open_head(Head(kind="board"), board, ScreenController(None, Clock()))
        assert math.isnan(yaw_rad())
        until(lambda: board.pull() and abs(yaw_rad()) > 0)


def test_brainflows_synthetic_board_runs_a_session(lsl, cli):
    pytest.importorskip("brainflow")
    source = json.dumps({"kind": "brainflow", "board": "synthetic"})
    drive = json.dumps({"task": "fatigue", "agent": "random", "time_limit_s": 3})
    flags = ("--set", f"source={source}", "--set", f"drive={drive}", "--headless", "--json")
    summary = cli("session", *flags).json
    assert summary["complete"] and summary["source"] == "synthetic"
    raw = mne.io.read_raw_brainvision(summary["recording"], verbose="error")
    assert len(raw.ch_names) == 16 and raw.times[-1] > 2 and raw.get_data().std(axis=1).all()
