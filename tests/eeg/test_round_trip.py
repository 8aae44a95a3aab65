"""One known recording goes into every format, and its trials must come back or be refused.

Each writer is another library's, or follows the format's specification.
"""

import struct
from dataclasses import dataclass

import edfio
import h5py
import mne
import numpy as np
import pybv
import pytest
import scipy.io
from eeglabio import epochs as eeglab_epochs
from eeglabio import raw as eeglab_raw

from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError

NAMES = ["O1", "Oz", "O2"]
CLASSES = {1: "left", 2: "right", 3: "feet"}


@dataclass
class Known:
    """`ticks` numbers each sample on a clock that ran on through one gap of whole seconds."""

    rate: int
    data: np.ndarray
    ticks: np.ndarray
    at: np.ndarray
    codes: np.ndarray
    origin_s: float
    rng: np.random.Generator

    @classmethod
    def make(cls, seed):
        rng = np.random.default_rng(seed)
        rate = int(rng.choice([97, 128, 173, 250, 333, 1000]))
        ticks = np.arange(20 * rate)
        ticks[int(rng.choice([2, 8, 14])) * rate :] += int(rng.integers(0, 4)) * rate
        at = 2 * rate * np.arange(1, 10) + rng.integers(5, rate // 2, 9)
        data = rng.normal(0, 20, (3, len(ticks))).round(1)
        origin_s = float(rng.choice([0, 1.5, 37.25, 1_700_000_000.125]))
        return cls(rate, data, ticks, at, rng.permutation([1, 2, 3] * 3), origin_s, rng)

    @property
    def times_s(self):
        return self.ticks / self.rate

    @property
    def epochs(self):
        return np.stack([self.data[:, at : at + self.rate] for at in self.at])

    def trigger(self, width=4, ramp=False):
        signal = np.zeros(len(self.ticks))
        for at, code in zip(self.at, self.codes, strict=True):
            signal[at : at + width] = code
            signal[at - 1] = ramp and code == 3
        return signal

    def raw(self):
        info = mne.create_info(NAMES, self.rate, "eeg")
        first = int(self.origin_s % 1000 * self.rate)
        raw = mne.io.RawArray(self.data * 1e-6, info, first_samp=first, verbose="error")
        return raw.set_annotations(mne.Annotations(self.at / self.rate, 0, self.codes.astype(str)))


def save_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.15g", ",", header=header, comments="")


def table_with_markers(k, folder):
    stamps = k.times_s + k.origin_s
    save_table(folder / "r.csv", "time,O1,Oz,O2,marker", stamps, *k.data, k.trigger(ramp=True))
    return "r.csv", ""


def table_with(column, times, keys=""):
    def write(k, folder):
        stamps = k.times_s + k.origin_s
        stamps[k.rng.integers(10, len(stamps) - 10)] = k.rng.choice([-50, 3e9])  # a stray one
        save_table(folder / "r.csv", "time (s),O1,Oz,O2", stamps, *k.data)
        save_table(folder / "e.csv", f"{column},value", times(k), k.codes)
        return "r.csv", f'events_path = "e.csv"\n{keys}'

    return write


def table_with_counter(k, folder):
    save_table(folder / "r.csv", "counter,O1,Oz,O2", k.ticks, *k.data)
    save_table(folder / "e.csv", "onset,value", k.times_s[k.at], k.codes)
    return "r.csv", f'events_path = "e.csv"\nrate_hz = {k.rate}'


def edf_with_pauses(k, folder):
    signals = [edfio.EdfSignal(x, k.rate, label=n) for x, n in zip(k.data, NAMES, strict=True)]
    signals.append(edfio.EdfSignal(np.zeros(20 * 100), 100, label="Spare", digital_range=(0, 1)))
    edfio.Edf(signals).write(folder / "r.edf")
    whole = bytearray(
        (folder / "r.edf").read_bytes().replace(b"Spare          ", b"EDF Annotations")
    )
    whole[192:197], size = b"EDF+D", 6 * k.rate + 200
    for record in range(20):
        text = f"+{k.times_s[record * k.rate] + 0.25}\x14\x14\0"
        for at, code in zip(k.at, k.codes, strict=True):
            text += f"+{k.times_s[at] + 0.25:.6f}\x14{code}\x14\0" * int(at // k.rate == record)
        end = 5 * 256 + (record + 1) * size
        whole[end - 200 : end] = text.encode().ljust(200, b"\0")
    (folder / "r.edf").write_bytes(whole)
    return "r.edf", ""


def edf_with_a_fast_marker_signal(k, folder):
    signals = [edfio.EdfSignal(x, k.rate, label=n) for x, n in zip(k.data, NAMES, strict=True)]
    signals.append(edfio.EdfSignal(k.trigger().repeat(3), 3 * k.rate, label="Marker"))
    signals += [edfio.EdfSignal(np.arange(20.0), 1, label=f"Sensor {n}") for n in "ABCD"]
    edfio.Edf(signals).write(folder / "r.edf")
    return "r.edf", ""


def bdf_with_buttons(k, folder):
    status = k.trigger(ramp=True) + 512 * (np.arange(len(k.ticks)) // 7 % 2) + (1 << 20)
    ranges = dict.fromkeys(("physical_range", "digital_range"), (-(1 << 23), (1 << 23) - 1))
    signals = [edfio.BdfSignal(x, k.rate, label=n) for x, n in zip(k.data, NAMES, strict=True)]
    edfio.Bdf([*signals, edfio.BdfSignal(status, k.rate, label="Status", **ranges)]).write(
        folder / "r.bdf"
    )
    return "r.bdf", "mask = 0xFF"


def gdf_with_events_at_another_rate(k, folder):
    fixed = b"GDF 2.11".ljust(184, b"\0") + struct.pack("<H50xqIIH2x", 5, 20, 1, 1, 3)
    header = b"".join(name.encode().ljust(16) for name in NAMES) + bytes(86 * 3)
    header += struct.pack("<3H12d", *[4274] * 3, *np.repeat([-1, 1, -1, 1], 3)) + bytes(80 * 3)
    header += struct.pack("<6I", *[k.rate] * 3, *[16] * 3) + bytes(32 * 3 + 256)
    records = (k.data / 1000).astype("<f4").reshape(3, 20, -1).transpose(1, 0, 2).tobytes()
    events = struct.pack("<BHxf9I9H", 1, 9, 4 * k.rate, *(4 * k.at + 1), *k.codes)
    (folder / "r.gdf").write_bytes(fixed + header + records + events)
    return "r.gdf", ""


def xdf(k, folder):
    def stream(number, kind, rate, form, count, rows):
        xml = (
            f"<info><name>{kind}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{count}</channel_count><channel_format>{form}</channel_format></info>"
        )
        samples = b"".join(struct.pack("<Bd", 8, time + k.origin_s) + x for time, x in rows)
        chunks = (2, xml.encode()), (3, struct.pack("<BI", 4, len(rows)) + samples)
        return b"".join(struct.pack("<BIHI", 4, len(x) + 6, tag, number) + x for tag, x in chunks)

    eeg = list(zip(k.times_s, map(np.ndarray.tobytes, k.data.T.astype("<f4")), strict=True))
    marks = [(k.times_s[at], struct.pack("<i", c)) for at, c in zip(k.at, k.codes, strict=True)]
    streams = (
        stream(1, "EEG", k.rate, "float32", 3, eeg),
        stream(2, "Cue_Marker", 9, "int32", 1, marks),
    )
    (folder / "r.xdf").write_bytes(b"XDF:" + b"".join(streams))
    return "r.xdf", ""


def fif(k, folder):
    k.raw().save(folder / "r_raw.fif", verbose="error")
    return "r_raw.fif", ""


def fif_with(name):
    def write(k, folder):
        raw = k.raw().set_meas_date(k.rng.choice([None, 1_600_000_000]))
        raw.annotations.save(folder / name, verbose="error")
        raw.set_annotations(None).save(folder / "r_raw.fif", verbose="error")
        return "r_raw.fif", f'events_path = "{name}"'

    return write


def fif_epochs(k, folder):
    raw = k.raw()
    events, ids = mne.events_from_annotations(raw, verbose="error")
    epochs = mne.Epochs(raw, events, ids, -0.3, 1.0, baseline=None, verbose="error")
    epochs.save(folder / "r-epo.fif", verbose="error")
    return "r-epo.fif", ""


def brainvision(k, folder):
    events = np.column_stack([k.at, k.codes])
    pybv.write_brainvision(
        data=k.data * 1e-6,
        sfreq=k.rate,
        ch_names=NAMES,
        fname_base="r",
        folder_out=folder,
        events=events,
    )
    return "r.vhdr", 'events = { S1 = "left", S2 = "right", S3 = "feet" }'


def eeglab(k, folder):
    marks = [k.codes.astype(str), k.at / k.rate, np.zeros(9)]
    eeglab_raw.export_set(str(folder / "r.set"), k.data * 1e-6, k.rate, NAMES, annotations=marks)
    return "r.set", ""


def eeglab_epoched(k, folder):
    events = np.column_stack([np.arange(9) * k.rate, np.zeros(9, int), k.codes])
    ids, end_s = {str(code): code for code in CLASSES}, 1 - 1 / k.rate
    eeglab_epochs.export_set(
        str(folder / "r.set"), k.epochs * 1e-6, k.rate, events, 0, end_s, NAMES, ids
    )
    return "r.set", ""


def neuroscan(k, folder):
    setup, samples = bytearray(900), (k.data.T * 10).round().astype("<i2").tobytes()
    setup[:11], setup[225:233], setup[235:243] = b"Version 3.0", b"01/02/20", b"10:00:00"
    struct.pack_into("<H4xH", setup, 370, 3, k.rate)
    struct.pack_into("<i", setup, 864, len(k.ticks))
    struct.pack_into("<ifi", setup, 886, 1125 + len(samples), 0, 1)
    channels = b""
    for n, name in enumerate(NAMES):
        channel = bytearray(name.encode().ljust(75, b"\0"))
        struct.pack_into("<2f", channel, 19, n, n * n)
        struct.pack_into("<f8xf", channel, 59, 20.48, 1)
        channels += channel
    # As MNE reads it, an event's place is the byte at which its sample ends.
    rows = [
        struct.pack("<HBBi", c, 0, 0, 1125 + 6 * (at + 1))
        for at, c in zip(k.at, k.codes, strict=True)
    ]
    table = struct.pack("<Bii", 1, 8 * 9, 0) + b"".join(rows)
    (folder / "r.cnt").write_bytes(setup + channels + samples + table)
    return "r.cnt", ""


def matlab(k, folder):
    run = {"X": k.data.T, "fs": k.rate, "trial": k.at + 1, "y": k.codes}
    scipy.io.savemat(folder / "r.mat", {"data": run}, do_compression=True)
    return "r.mat", ""


def matlab_with_named_columns(k, folder):
    events = np.column_stack([np.arange(9), k.codes, 1000 * k.at / k.rate, np.ones(9)])
    scipy.io.savemat(folder / "r.mat", {"a": k.data, "b": -k.data, "ev": events})
    keys = 'variable = "a"\nevent_times = "ev:3"\nevent_codes = "ev:2"\nevent_unit = "ms"'
    return "r.mat", f"{keys}\nrate_hz = {k.rate}"


def matlab_73_epoched(k, folder):
    with h5py.File(folder / "r.mat", "w", userblock_size=512) as file:
        for name, value in {"x": k.epochs.T, "labels": [k.codes], "srate": [[k.rate]]}.items():
            file[name] = np.array(value, float).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with (folder / "r.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return "r.mat", ""


def numpy_epoched(k, folder):
    np.save(folder / "r.npy", k.epochs.transpose(k.rng.permutation(3)))
    np.savetxt(folder / "y.txt", k.codes, "%d")
    return "r.npy", f'events_path = "y.txt"\nrate_hz = {k.rate}'


def numpy_archive(k, folder):
    np.savez(folder / "r.npz", eeg=k.data, sfreq=k.rate, labels=k.trigger(k.rate), ch_names=NAMES)
    return "r.npz", ""


WRITERS = {
    write.__name__: write
    for write in (
        *(table_with_markers, table_with_counter, edf_with_pauses, edf_with_a_fast_marker_signal),
        *(bdf_with_buttons, gdf_with_events_at_another_rate, xdf, fif, fif_epochs, brainvision),
        *(eeglab, eeglab_epoched, neuroscan, matlab, matlab_with_named_columns),
        *(matlab_73_epoched, numpy_epoched, numpy_archive),
    )
} | {
    "timestamps": table_with("timestamp", lambda k: k.times_s[k.at] + k.origin_s),
    "samples": table_with("sample", lambda k: k.at),
    "latencies": table_with("latency", lambda k: k.at + 1),
    "own rate": table_with("sample", lambda k: k.times_s[k.at] * 5000, "event_rate_hz = 5000"),
}
# These may be refused where two readings fit.
DOUBTFUL = {
    "onsets from the start": table_with("onset", lambda k: k.times_s[k.at]),
    "onsets on the clock": table_with("onset", lambda k: k.times_s[k.at] + k.origin_s),
    **{name: fif_with(name) for name in ("a.txt", "a.csv", "a-annot.fif")},
}


@pytest.mark.parametrize("name", [*WRITERS, *DOUBTFUL])
def test_the_same_trials_come_back(tmp_path, name):
    refused = 0
    for seed in range(6):
        known, folder = Known.make([seed, *name.encode()]), tmp_path / str(seed)
        folder.mkdir()
        file, keys = (WRITERS | DOUBTFUL)[name](known, folder)
        (folder / "m.toml").write_text(
            'name = "k"\nparadigm = "motor-imagery"\ntrial_s = [0, 1]\n'
            'events = { 1 = "left", 2 = "right", 3 = "feet" }\n'
            f'[[recordings]]\nsubject = 1\npath = "{file}"\n{keys}'
        )
        try:
            trials = load_dataset(folder / "m.toml").trials(1, quiet=True)
        except InputError as error:
            assert name in DOUBTFUL and "event_origin" in str(error), error
            refused += 1
            continue
        (run,) = trials.runs
        labels, starts, ends = zip(*trials.spans(run), strict=True)
        assert trials.setup.rate_hz == pytest.approx(known.rate)
        assert list(labels) == [CLASSES[code] for code in known.codes]
        epochs = [run.recording.data[:, a:b] for a, b in zip(starts, ends, strict=True)]
        assert np.abs(np.stack(epochs) - known.epochs).max() < 0.02
    assert refused < 6
