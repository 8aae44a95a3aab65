"""MATLAB and NumPy files: finding the EEG, and refusing what is too large, nested or pickled."""

import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io

from neurochair.eeg.errors import InputError
from neurochair.eeg.readers import read_recording

EEG = np.random.default_rng(0).normal(0, 10, (6, 3, 200))


def test_several_candidates_are_listed(tmp_path):
    runs = [{"X": x, "fs": 100 + n, "y": [n, 5], "pos": [51, 151]} for n, x in enumerate(EEG[:2])]
    scipy.io.savemat(tmp_path / "r.mat", {"data": runs})
    with pytest.raises(InputError, match=r"data\(1\).X \(3, 200\), data\(2\).X"):
        read_recording(tmp_path / "r.mat")
    recording = read_recording(tmp_path / "r.mat", variable="data{2}.X")
    assert recording.data == pytest.approx(EEG[1], abs=1e-4)
    assert (recording.rate_hz, recording.events) == (101, ((50, "1"), (150, "5")))


def test_axes_that_cannot_be_told_are_asked_for(tmp_path):
    np.savez(tmp_path / "r.npz", X=EEG[:3], y=[1, 2, 1], fs=100, artifacts=[0, 1, 0], tmin=-0.5)
    with pytest.raises(InputError, match="--axes"):
        read_recording(tmp_path / "r.npz")
    recording = read_recording(tmp_path / "r.npz", axes="channels,trials,samples")
    assert recording.data[:, 200:400] == pytest.approx(EEG[:3, 1], abs=1e-4)
    assert recording.events == ((50, "1"), (250, "2"), (450, "1"))
    assert recording.provenance.bad_spans == ((250, 250, "artifacts"),)


def test_labels_of_the_training_half_are_not_given_to_the_test_half(tmp_path):
    np.savez(tmp_path / "r.npz", x_train=EEG, x_test=-EEG, y_train=np.eye(2)[[0, 1] * 3], fs=100)
    for variable, labels in (("x_train", list("121212")), ("x_test", ["epoch"] * 6)):
        events = read_recording(tmp_path / "r.npz", variable=variable).events
        assert [label for _, label in events] == labels


def test_a_row_of_times_is_a_clock():
    recording = read_recording(np.vstack([np.r_[:100, 150:250] / 100, EEG[0]]))
    assert (len(recording.channels), recording.rate_hz, recording.breaks) == (3, 100, [100])


def test_an_axis_may_count_the_classes():
    blocks = EEG.reshape(2, 3, 3, 200).transpose(2, 3, 1, 0)
    recording = read_recording(blocks, rate_hz=100, axes="channels samples classes trials")
    assert recording.data == pytest.approx(np.hstack(EEG), abs=1e-4)
    assert [label for _, label in recording.events] == list("123123")


def test_pickles_are_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    np.save(tmp_path / "r.npy", np.array([Trap()]))
    np.savez(tmp_path / "r.npz", X=EEG[0], more=np.array([Trap()]))
    with pytest.raises(InputError, match="pickled"):
        read_recording(tmp_path / "r.npy", rate_hz=100)
    assert (
        "more was left out" in read_recording(tmp_path / "r.npz", rate_hz=100).provenance.notes[0]
    )
    assert not (tmp_path / "ran").exists()


def cell(rows, inner_bytes):
    return struct.pack("<12I", 14, 40 + inner_bytes, 6, 8, 1, 0, 5, 8, rows, 1, 1, 0)


@pytest.mark.parametrize(
    ("element", "cause"),
    [
        (b"".join(cell(1, 48 * n) for n in reversed(range(50_000))), "nests deeper"),
        (cell(2_000_000_000, 0), "fields and cells"),
        (cell(1, 4_000_000_000), "unpacks to more"),
    ],
    ids=["deep", "wide", "large"],
)
@pytest.mark.parametrize("suffix", [".mat", ".set"])
def test_limits_of_matlab_files(tmp_path, element, cause, suffix):
    packed, path = zlib.compress(element), tmp_path / f"r{suffix}"
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM"
    path.write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match=cause):
        read_recording(path)


@pytest.mark.parametrize("cause", ["nests deeper", "unpacks to more", "links to"])
def test_limits_of_version_73(tmp_path, cause):
    with h5py.File(tmp_path / "r.mat", "w", userblock_size=512) as file:
        if cause == "nests deeper":
            circle = file.create_dataset("a", (1,), h5py.ref_dtype)
            circle[0] = circle.ref
        elif cause == "links to":
            file["a"] = h5py.ExternalLink("other.mat", "/a")
        else:
            file.create_dataset("a", (10**6, 10**6), float, chunks=(10, 10))
    with (tmp_path / "r.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / "r.mat")


@pytest.mark.parametrize("name", ["r.mat", "r.npy", "r.npz"])
def test_a_cut_file_is_named_so(tmp_path, name):
    save = {"r.mat": lambda path, x: scipy.io.savemat(path, {"x": x}), "r.npy": np.save}
    save.get(name, np.savez)(path := tmp_path / name, EEG)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"):
        read_recording(path, rate_hz=100)


def test_an_eeglab_set_needs_no_events_or_channel_places(tmp_path):
    fields = {"data": EEG[0], "srate": 100, "nbchan": 3, "pnts": 200}
    scipy.io.savemat(tmp_path / "r.set", {"EEG": fields}, appendmat=False)
    recording = read_recording(tmp_path / "r.set")
    assert recording.data == pytest.approx(EEG[0], abs=1e-4)
    assert recording.events == ()
