"""BIDS folders in which not everybody has trials."""

import mne
import numpy as np
import pytest

from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError

HEADER = "onset\tduration\ttrial_type\n"
TRIALS = HEADER + "".join(f"{1 + 2 * n}\t2\t{10 + 5 * (n % 2)}Hz\n" for n in range(8))


def write(root, person, run, events):
    import mne_bids

    data = np.random.default_rng([person, run]).normal(0, 1e-5, (2, 2000))
    raw = mne.io.RawArray(data, mne.create_info(["O1", "O2"], 100, "eeg"), verbose="error")
    path = mne_bids.BIDSPath(f"0{person}", task="ssvep", run=run, datatype="eeg", root=root)
    mne_bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True, verbose="error")
    if events:
        path.update(suffix="events", extension=".tsv").fpath.write_text(events)


@pytest.mark.parametrize("events", [None, HEADER, HEADER + "1\t0\tstart\n2\t3\tBAD_move\n"])
def test_a_subject_without_trials_is_left_out_with_a_note(cli, tmp_path, events, caplog):
    write(root := tmp_path / "bids", 1, 1, events)
    write(root, 2, 1, TRIALS)
    note = "no trial in an events.tsv were left out: 01."
    dataset = load_dataset(root)
    assert dataset.subjects == ("02",)
    assert dataset.trials(2).counts() == {"10Hz": 4, "15Hz": 4}
    assert note in caplog.text
    with pytest.raises(InputError, match=note):
        dataset.trials(1)
    result = cli("decode", root, "--decoder", "cca", "--json")
    assert list(result.json["subjects"]) == ["02"]
    assert result.out.count(note) == 1


def test_wrong_events_and_a_lost_table_are_still_refused(tmp_path):
    write(tmp_path, 1, 1, TRIALS)
    keys = {"events": {"9Hz": "left"}, "frequencies_hz": {"left": 9}, "trial_s": (0, 2)}
    with pytest.raises(InputError, match="has no event '9Hz'"):
        load_dataset(tmp_path, **keys).trials(1)
    write(tmp_path, 1, 2, None)
    with pytest.raises(InputError, match=r"run-0?2_eeg\.vhdr has no events\.tsv"):
        load_dataset(tmp_path)
