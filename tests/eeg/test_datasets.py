import mne
import numpy as np
import pytest

from neurochair.eeg.commands import Command
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.manifest import Manifest
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.settings import load_settings, save_settings
from neurochair.lab.session.recording.brainvision import BREAK, write_whole

MANIFEST = """name = "mine"
paradigm = "ssvep"
trial_s = [0, 1]
rate_hz = 100
[frequencies_hz]
slow = 12
fast = 15
[[recordings]]
subject = "P03"
fold = 1
path = "a.csv"
events = { 1 = "fast", 2 = "slow", 3 = "Rest" }
[[recordings]]
subject = "P03"
fold = 2
path = "b.csv"
events = { 1 = "fast", 2 = "slow" }
"""


def write(path, seed, header="O1,O2", scale=1.0):
    eeg = np.random.default_rng(seed).normal(0, 10 * scale, (500, 2))
    codes = np.zeros(500)
    codes[[50, 150, 250, 350]] = 1, 2, 3, 9
    rows = np.vstack([np.column_stack([eeg, codes]), np.zeros((30, 3))])
    np.savetxt(path, rows, delimiter=",", header=f"{header},marker", comments="")
    return eeg.T


@pytest.fixture
def load(tmp_path):
    write(tmp_path / "a.csv", 1)
    write(tmp_path / "b.csv", 2)

    def load(old="", new=""):
        (tmp_path / "set.toml").write_text(MANIFEST.replace(old, new, 1))
        return load_dataset(tmp_path / "set.toml")

    return load


def test_trials_have_class_names_one_channel_order_and_no_padding(load, tmp_path):
    swapped = write(tmp_path / "b.csv", 2, "O2,O1")
    trials = load().trials("P03")
    assert trials.setup.classes == ("rest", "slow", "fast")
    assert trials.runs[0].recording.events == ((50, "fast"), (150, "slow"), (250, "rest"))
    assert trials.runs[1].recording.data == pytest.approx(swapped[::-1], abs=1e-4)


def test_subject_ids_resolve_unless_ambiguous(load):
    assert {load().subject_id(typed) for typed in (3, "03", "p03", "P3")} == {"P03"}
    for dataset, typed in ((load(), "S03"), (load('"P03"', '"C3"'), "3")):
        with pytest.raises(InputError, match=r"Choose from: .*P03"):
            dataset.trials(typed)


def test_tasks_assign_classes_to_commands(load):
    dataset = load("[frequencies_hz]", '[tasks]\nForward = "slow"\nleft = "fast"\n[frequencies_hz]')
    tasks = {Command.REST: "rest", Command.FORWARD: "slow", Command.LEFT: "fast"}
    assert dataset.trials(3).setup.tasks == tasks


def test_a_recording_overrides_the_manifest(load):
    dataset = load('"b.csv"', '"b.csv"\nunit = "mv"\nchannels = ["O2", "O1"]')
    first, second = (run.recording.data.std() for run in dataset.trials(3).runs)
    assert second / first == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("b.csv", "./a.csv", "twice"),
        ("b.csv", "B.csv", "Did you mean b.csv"),
        ('3 = "Rest"', '4 = "rest"', "no event '4'.*'9'"),
        ("fast = 15\n", "", "'fast' has no frequency"),
        ("fast = 15", "fast = 15\nfastest = 20", "'fastest'"),
        ("fast = 15", "fast = 60", "half the sampling rate"),
        ('"b.csv"', '"b.csv"\nrate_hz = 200', "different rates"),
        ('"b.csv"', '"b.csv"\nchannels = ["O1"]', "only one has O2"),
        ("rate_hz = 100", "rate_hz = 1", "unusable for decoding"),
        ("[0, 1]", "[1, 0]", "end after the start"),
        ('"P03"', '"p03"', "differ only in spelling"),
        ("fold = 2", "flod = 2", r"line 15: recordings\[2\].*Did you mean 'fold'"),
    ],
)
def test_a_bad_manifest_names_its_fault(load, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(old, new).trials("P03")


def test_a_copy_of_a_recording_is_leakage(load, tmp_path):
    write(tmp_path / "b.csv", 1)
    with pytest.raises(InputError, match="same samples"):
        load().trials(3)


def test_a_doubtful_unit_is_pointed_out(load, tmp_path, caplog):
    write(tmp_path / "b.csv", 2, scale=1e-6)
    load().trials(3)
    assert 'unit = "V"' in caplog.text


def test_a_saved_manifest_reads_back(load, tmp_path):
    manifest = load().manifest
    save_settings(manifest, tmp_path / "saved.toml")
    assert load_settings(Manifest, tmp_path / "saved.toml") == manifest


def test_real_ssvep_agrees_with_mne(real_data):
    dataset = load_dataset(real_data / "ssvep/dataset.toml")
    entry, recording = dataset.manifest.recordings[0], dataset.trials(1).runs[0].recording
    raw = mne.io.read_raw_fif(real_data / "ssvep" / entry.path, verbose="error")
    events = mne.read_events(real_data / "ssvep" / entry.events_path, verbose="error")
    assert np.allclose(
        recording.data, raw.get_data()[:, : recording.data.shape[1]] * 1e3, atol=1e-4
    )
    assert list(recording.events) == [(at, entry.events[str(code)]) for at, _, code in events]


def test_real_imagery(real_data):
    trials = load_dataset(real_data / "motor/three-class.toml").trials("s001")
    assert trials.setup.classes == ("rest", "left_hand", "right_hand", "feet")
    assert trials.folds == [1, 2, 3]
    assert all(run.recording.data[:, -1].any() for run in trials.runs)


def test_an_event_file_and_a_code_in_two_spellings(load, tmp_path, caplog):
    (tmp_path / "b.tsv").write_text("onset\ttrial_type\n0.5\tgo\n1.5\tS  2\n2.5\tGo\n9\tgo\n")
    entry = '"b.csv"\nevents_path = ".\\b.tsv"\nevents = { go = "fast", S2 = "slow" }'
    trials = load('"b.csv"\nevents = { 1 = "fast", 2 = "slow" }', entry).trials(3)
    assert trials.runs[1].recording.events == ((50, "fast"), (150, "slow"))
    assert "'Go' were ignored" in caplog.text and "1 trials lie outside" in caplog.text


@pytest.mark.parametrize(("code", "kept"), [("Cue/feet", 2), ("Stimulus/S  1", 1)])
def test_only_a_sessions_own_runs_have_their_breaks_taken_for_short_gaps(tmp_path, code, kept):
    data = np.random.default_rng(0).normal(0, 10, (1, 1000))
    events = (Event(100, code), Event(150, BREAK), Event(500, code))
    (tmp_path / "calibration").mkdir()
    write_whole(tmp_path / "calibration/run-1.vhdr", Recording(data, 100, ("Cz",), events), "live")
    (tmp_path / "m.toml").write_text(
        'name = "m"\nparadigm = "motor-imagery"\ntrial_s = [0, 1]\n[[recordings]]\nsubject = 1\n'
        f'path = "calibration/run-1.vhdr"\nevents = {{ "{code}" = "feet" }}'
    )
    assert load_dataset(tmp_path / "m.toml").trials(1).counts() == {"feet": kept}
