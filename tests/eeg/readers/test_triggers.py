"""Triggers, labels and clocks as amplifiers really give them, and what is not EEG."""

import edfio
import mne
import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.eeg.readers import read_events, read_recording

N = 1280
EEG = np.random.default_rng(0).normal(0, 10, (3, N)).round(2)


def held(*changes):
    signal = np.zeros(N)
    for at, code in changes:
        signal[at:] = code
    return signal


@pytest.fixture
def table(tmp_path):
    def read(encoding="utf-8", header=True, keys=(), **columns):
        columns = dict(zip(("O1", "Oz", "O2"), EEG, strict=True)) | columns
        rows = [list(columns)] * header + list(zip(*columns.values(), strict=True))
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / "r.csv").write_bytes(text.encode(encoding))
        return read_recording(tmp_path / "r.csv", rate_hz=128, **dict(keys))

    return read


@pytest.mark.parametrize(
    ("changes", "events"),
    [
        ([(99, 1), (100, 3), (108, 2), (109, 0)], [(100, "3")]),
        ([(100, 1), (101, 2), (102, 0)], [(100, "1"), (101, "2")]),
        ([(0, 255), (100, 1), (101, 255), (300, 2), (305, 255)], [(100, "1"), (300, "2")]),
        ([(100, 1), (104, 257), (108, 1), (112, 0)], [(100, "1"), (104, "257")]),
    ],
    ids=["settling", "two pulses", "idle high", "button"],
)
def test_digital_triggers(table, changes, events):
    assert list(table(trigger=held(*changes)).events) == events


@pytest.mark.parametrize("rest", [0, 5])
def test_an_analog_trigger_gives_one_event_a_pulse(table, rest):
    pulses = held((100, 2), (120, 0), (400, 5), (420, 0), (800, 2), (820, 0))
    volts = abs(rest - np.convolve(pulses, [0.2, 0.6, 0.2], "same")) + EEG[0] / 300
    recording = table(photodiode=volts.round(4), keys={"markers": "photodiode"})
    assert recording.events == ((100, "2"), (400, "5"), (800, "2"))
    assert recording.channels == ("O1", "Oz", "O2")


def test_biosemi_status(tmp_path):
    def read(status):
        ranges = dict.fromkeys(("physical_range", "digital_range"), (-(1 << 23), (1 << 23) - 1))
        signals = [edfio.BdfSignal(EEG[0], 128, label="Oz")]
        edfio.Bdf([*signals, edfio.BdfSignal(status, 128, label="Status", **ranges)]).write(
            tmp_path / "r.bdf"
        )
        return read_recording(tmp_path / "r.bdf")

    paused = read(held((0, 1 << 16), (64, 0), (700, 1 << 16), (764, 0)))
    assert (paused.breaks, paused.events) == ([700], ())
    codes = read(held((0, 3), (300, 1), (500, 3), (800, 2), (1000, 3))).events
    assert codes == ((300, "1"), (500, "3"), (800, "2"), (1000, "3"))


def test_labels_of_class_0_and_of_trials_in_a_row(table):
    labels, at = np.repeat([0, 0, 1, 1, 2], 256), list(range(0, N, 256))
    trials = list(zip(at, "00112", strict=True))
    assert list(table(label=labels, trial=np.arange(N) // 256).events) == trials
    assert list(table(label=labels, keys={"repeat_s": 2}).events) == trials
    assert "repeat_s" in table(label=labels).provenance.notes[-1]
    epochs = table(time=np.arange(N) % 256 / 128 - 0.5, condition=labels)
    assert list(epochs.events) == [(sample + 64, label) for sample, label in trials]


@pytest.mark.parametrize("name", ["target", "TargetCode", "answer", None])
def test_labels_are_never_eeg(table, name):
    recording = table(
        header=bool(name),
        keys={"markers": name} if name == "answer" else {},
        **{str(name): np.repeat([1, 2, 1, 2], 320)},
    )
    assert len(recording.channels) == 3
    assert [label for _, label in recording.events] == list("1212")


def test_joined_codes_fall_on_their_own_dates(table):
    codes, dates = np.full((2, N), "", object)
    codes[[96, 500]], dates[[96, 500]] = ("769:786", "770"), ("0.78125:1.0", "3.90625")
    columns = {"time": np.arange(N) / 128, "Event Id": codes}
    assert table(**columns).events == ((96, "769"), (96, "786"), (500, "770"))
    assert table(**columns, **{"Event Date": dates}).events == (
        (100, "769"),
        (128, "786"),
        (500, "770"),
    )


def test_markers_in_another_code_page(table):
    def read(text, encoding):
        return table(encoding, marker=[""] * (N - 1) + [text])

    western = read("Füße", "cp1252")
    assert western.events == ((N - 1, "Füße"),) and "Windows-1252" in str(western.provenance.notes)
    for text, encoding in (("Лево", "cp1251"), ("左", "gbk")):
        with pytest.raises(InputError, match="unknown encoding"):
            read(text, encoding)


def test_a_placeholder_row_is_replaced(table):
    offset = EEG + 30_000
    offset[:, 0] = 0
    recording = table(O1=offset[0], Oz=offset[1], O2=offset[2])
    assert recording.data.std(axis=1).max() < 11 and "placeholder" in recording.provenance.notes[-1]


def test_the_eeg_is_not_the_majority_nor_a_signal_without_a_unit(tmp_path):
    signals = [edfio.EdfSignal(EEG[0], 256, label="EEG", physical_dimension="uV")]
    signals += [edfio.EdfSignal(EEG[1, :5], 1, label=n, physical_dimension="uV") for n in "ABC"]
    signals += [edfio.EdfSignal(EEG[2], 256, label=name) for name in ("Cursor", "EMGleft")]
    edfio.Edf(signals).write(tmp_path / "r.edf")
    recording = read_recording(tmp_path / "r.edf")
    assert (recording.channels, recording.rate_hz) == (("EEG",), 256)
    assert read_recording(tmp_path / "r.edf", channels=["B"]).data[0] == pytest.approx(
        EEG[1, :5], abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("onset\ttrial_type\n1\t1\nn/a\tresponse\n3\t2\n", {}),
        ("position,duration,channel,type,name\n128,0,-1,1,a\n384,0,-1,2,b\n", {}),
        ("number\tlatency\ttype\n1\t129\t1\n2\t385\t2\n", {}),
        ("# Sampling rate: 1000 Hz\nsample,code\n1000,1\n3000,2\n", {}),
        ("onset,code\nms,-\n1000,1\n3000,2\n", {}),
        ("1 3 1\n3 3 2\n", {"event_unit": "s"}),
        (
            "when,what\n1000,1\n3000,2\n",
            {"event_times": "when", "event_codes": "what", "event_unit": "ms"},
        ),
    ],
)
def test_event_tables_of_other_tools(table, tmp_path, text, keys):
    (tmp_path / "e.txt").write_text(text)
    assert read_events(tmp_path / "e.txt", table(), **keys) == ((128, "1"), (384, "2"))


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("1 3 1\n3 3 2\n", "event_unit"),
        ("sample;code\n128;1\n1.100;2\n", "thousands"),
        ("onset,duration\n1,2\n3,2\n", "event_codes"),
        ("1 0 1\n3 0 2\n", "event_unit"),
        ("onset,code\n128,1\n384,2\n", "event_unit"),
        ("latency,type\n1.5,1\n3,2\n", "event_unit"),
        ("sample,code\n1000,1\n3000,2\n", "event_rate_hz"),
        ("onset,code\n3,1\n5,2\n", "event_origin"),
    ],
)
def test_doubtful_times_are_asked_about(table, tmp_path, text, cure):
    (tmp_path / "e.txt").write_text(text)
    with pytest.raises(InputError, match=cure):
        read_events(tmp_path / "e.txt", table(time=2 + np.arange(N) / 128))


def test_a_library_that_does_not_load_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    def broken(*_, **__):
        raise ImportError("cannot import name 'sph_harm'")

    edfio.Edf([edfio.EdfSignal(EEG[0], 128, label="Oz")]).write(tmp_path / "r.edf")
    monkeypatch.setattr(mne.io, "read_raw", broken)
    with pytest.raises(InputError, match=r"sph_harm.*The file is not at fault"):
        read_recording(tmp_path / "r.edf")


@pytest.mark.parametrize(
    ("header", "row", "channels", "rate_hz"),
    [
        (
            "title:a, sampling:128, labels:COUNTER AF3 T7 GYROX MARKER, chan:5",
            "{n},{x},{y},8190.5,{m}",
            2,
            128,
        ),
        ("timestamps,TP9,AF7,Right AUX", "{t},{x},{y},{x}{late}", 2, 256),
        ("0,1,target", "{x},{y},{m}", 2, None),
        ("", "{x},{y}," * 7 + "{n},93.3,1,4.01,{m}", 8, 250),
    ],
    ids=["old Emotiv", "muse-lsl's late column", "numbered", "Unicorn Recorder"],
)
def test_more_exports(tmp_path, header, row, channels, rate_hz):
    cells = [
        {
            "n": n,
            "t": 1.6e9 + n / 256,
            "x": x,
            "y": y,
            "m": 7 * (n == 500),
            "late": f",{7 * (n == 500)}" * (n >= 500),
        }
        for n, (x, y, _) in enumerate(EEG.T)
    ]
    (tmp_path / "r.csv").write_text("\n".join([header, *(row.format(**c) for c in cells), ""]))
    recording = read_recording(tmp_path / "r.csv", rate_hz=None if rate_hz else 100)
    assert (len(recording.channels), recording.rate_hz) == (channels, rate_hz or 100)
    assert recording.data[:2] == pytest.approx(EEG[:2], abs=1e-4)
    assert recording.events == ((500, "7"),)
