"""Binary files are written here by other libraries, or by hand from their specifications."""

import struct
import tracemalloc

import edfio
import mne
import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.eeg.readers import read_events, read_recording

EEG = np.random.default_rng(0).normal(0, 20, (2, 1000))


def write_edf(path, unit="uV", per_uv=1.0):
    signals = [
        edfio.EdfSignal(row * per_uv, 200, label=label, physical_dimension=unit)
        for row, label in zip(EEG, ["EEG C3-REF", "T3."], strict=True)
    ]
    signals.append(edfio.EdfSignal(np.sin(np.arange(5000)), 1000, label="Microphone"))
    signals.append(edfio.EdfSignal(EEG[0], 200, label="ECG I", physical_dimension="uV"))
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.5, None, "left")]).write(path)
    return path


def write_fif(path):
    trigger = 5.0 * (np.arange(1000) // 10 == 40)
    info = mne.create_info(["C3", "C4", "E9", "STI 014"], 200, ["eeg", "eeg", "emg", "stim"])
    data = np.vstack([EEG * 1e-6, EEG[0], trigger])
    raw = mne.io.RawArray(data, info, first_samp=700, verbose="error")
    raw.set_annotations(mne.Annotations(1.5, 0, "left")).save(path, verbose="error")
    return path


@pytest.mark.parametrize(("unit", "per_uv"), [("uV", 1), ("mV", 1e-3), ("nV", 1e3), ("", 1)])
def test_edf_plus_with_other_signals_at_other_rates(tmp_path, unit, per_uv):
    recording = read_recording(write_edf(tmp_path / "A.EDF", unit, per_uv))
    assert (recording.channels, recording.rate_hz) == (("C3", "T7"), 200)
    assert recording.data == pytest.approx(EEG, abs=0.02)
    assert recording.events == ((300, "left"),)
    assert set(recording.provenance.other_channels) == {"Microphone", "ECG I"}


def test_unit_replaces_that_of_the_header(tmp_path):
    path = write_edf(tmp_path / "a.edf", "mV")
    assert read_recording(path, unit="uV").data == pytest.approx(EEG, abs=0.02)


def test_a_pause_in_edf_is_a_gap(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    assert read_recording(path).data.shape == (2, 1000)
    path.write_bytes(path.read_bytes().replace(b"+4\x14\x14", b"+9\x14\x14"))
    assert read_recording(path).provenance.gaps == ((800, 5.0),)


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz"])
def test_fif_counts_events_from_its_first_sample(tmp_path, name):
    path = write_fif(tmp_path / name).rename(tmp_path / name.upper())
    recording = read_recording(path)
    assert recording.data == pytest.approx(EEG, abs=1e-4)
    assert recording.events == ((300, "left"), (400, "5"))
    mne.write_events(tmp_path / "a-eve.fif", np.array([[900, 0, 3]]), verbose="error")
    assert read_events(tmp_path / "a-eve.fif", recording) == ((200, "3"),)


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz", "a.edf"])
def test_no_cut_passes_for_a_shorter_recording(tmp_path, name):
    path = (write_edf if name == "a.edf" else write_fif)(tmp_path / name)
    whole = path.read_bytes()
    last_buffer = whole.rfind(struct.pack(">ii", 300, 4))
    for size in [*range(40, len(whole) - 100, 997), *([last_buffer] if last_buffer > 0 else [])]:
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            read_recording(path)


def test_gdf(tmp_path):
    header = b"GDF 1.25" + b"X X".ljust(80) + b" " * 80 + b"2020010112000000"
    header += struct.pack("<q", 768) + bytes(44) + struct.pack("<qIII", 5, 1, 1, 2)
    header += b"C3".ljust(16) + b"C4".ljust(16) + b" " * 160 + b"uV".ljust(8) * 2
    header += struct.pack("<4d4q", -300, -300, 300, 300, -30000, -30000, 30000, 30000)
    header += b" " * 160 + struct.pack("<4i", 200, 200, 3, 3) + bytes(64)
    records = (EEG * 100).round().astype("<i2").reshape(2, 5, 200).transpose(1, 0, 2)
    events = struct.pack("<B3sIIH", 1, (200).to_bytes(3, "little"), 1, 301, 769)
    (tmp_path / "a.gdf").write_bytes(whole := header + records.tobytes() + events)
    recording = read_recording(tmp_path / "a.gdf")
    assert recording.data == pytest.approx(EEG, abs=0.01)
    assert (recording.rate_hz, recording.events) == (200, ((300, "769"),))
    (tmp_path / "a.gdf").write_bytes(whole[:3000])
    with pytest.raises(InputError, match="cut short"):
        read_recording(tmp_path / "a.gdf")


def chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


def stream(number, kind, rate, form, channels, samples, about="<unit>millivolts</unit>"):
    described = "".join(f"<channel><label>{c}</label>{about}</channel>" for c in channels)
    xml = (
        f"<info><name>{kind}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{len(channels)}</channel_count><channel_format>{form}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    body = b"".join(struct.pack("<Bd", 8, time) + values for time, values in samples)
    key = struct.pack("<I", number)
    return chunk(2, key + xml.encode()) + chunk(3, key + struct.pack("<BI", 4, len(samples)) + body)


@pytest.mark.parametrize(
    ("form", "about", "uv_a_unit"),
    [
        ("float32", "<unit>0</unit>", 1e6),  # MNE-LSL's powers of ten
        ("float32", "<unit>-6</unit>", 1),
        ("float32", "<unit>-9</unit>", 1e-3),
        ("int16", "<unit>microvolts</unit><scaling_factor>0.1</scaling_factor>", 0.1),
        ("float32", "<unit>microvolts</unit><scaling_factor>0.1</scaling_factor>", 1),
    ],
)
def test_xdf_is_scaled_as_its_live_stream_would_be(tmp_path, form, about, uv_a_unit):
    values = (EEG.T / uv_a_unit).astype(form)
    rows = [(50 + i / 200, row.tobytes()) for i, row in enumerate(values)]
    path = tmp_path / "a.xdf"
    path.write_bytes(b"XDF:" + stream(1, "EEG", 200, form, ["O1", "O2"], rows, about))
    recording = read_recording(path)
    assert recording.data == pytest.approx(EEG, abs=0.11)
    notes = " ".join(recording.provenance.notes)
    assert "no unit" not in notes
    assert ("was not applied" in notes) == (form == "float32" and "scaling" in about)


def test_xdf_picks_the_eeg_stream_and_its_eeg_channels(tmp_path):
    rows = [(50 + i / 200, struct.pack("<3f", *EEG[:, i] / 1000, 1.0)) for i in range(1000)]
    (tmp_path / "a.xdf").write_bytes(
        b"XDF:"
        + stream(1, "Accelerometer", 200, "float32", "XYZ", rows)
        + stream(2, "EEG", 200, "float32", ["O1", "O2", "AccX"], rows)
        + stream(3, "Markers", 0, "string", ["m"], [(51.5, b"\x01\x04left")])
    )
    recording = read_recording(tmp_path / "a.xdf")
    assert (recording.channels, recording.events) == (("O1", "O2"), ((300, "left"),))
    assert recording.data == pytest.approx(EEG, abs=1e-4)
    assert "never closed" in recording.provenance.notes[0]
    assert "not read: Accelerometer" in recording.provenance.notes[1]
    for choice in ({"channels": ["X", "Y"]}, {"stream": "1", "channels": ["X", "Y"]}):
        assert read_recording(tmp_path / "a.xdf", **choice).channels == ("X", "Y")
    assert not read_recording(tmp_path / "a.xdf", markers="annotations").events


@pytest.mark.parametrize(
    "suffix", [".edf", ".bdf", ".gdf", ".fif", ".vhdr", ".set", ".xdf", ".csv"]
)
def test_empty_foreign_and_absent_files(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    with pytest.raises(InputError, match="No such file"):
        read_recording(path)
    for content, cause in (
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "another type|not text"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_recording(path)


def test_a_wrong_suffix_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"holds EDF\. Rename it"):
        read_recording(write_edf(tmp_path / "a.bdf"))
    with pytest.raises(InputError, match="is a folder"):
        read_recording(tmp_path)


@pytest.mark.parametrize("name", ["long.edf", "long_raw.fif", "long.csv"])
def test_memory_stays_under_three_times_the_samples(tmp_path, name):
    path, labels = tmp_path / name, [f"E{n}" for n in range(64)]
    block = np.random.default_rng(0).integers(-99, 99, (64, 500)).astype(float)
    data = np.tile(block, 60 if name == "long.csv" else 240)
    if name == "long.edf":
        edfio.Edf(
            [edfio.EdfSignal(x, 500, label=n) for x, n in zip(data, labels, strict=True)]
        ).write(path)
    elif name == "long.csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in block.T) * 60)
    else:
        mne.io.RawArray(data, mne.create_info(labels, 500, "eeg"), verbose="error").save(
            path, verbose="error"
        )
    read_recording(write_edf(tmp_path / "imports.edf"))
    tracemalloc.start()
    try:
        recording = read_recording(path, rate_hz=500)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert recording.data.shape == data.shape
    assert peak < 3 * recording.data.nbytes
