import json

import numpy as np
import pytest

from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.recording import Recording
from neurochair.lab.session.recording.brainvision import write_whole

MANIFEST = """name = "m"
paradigm = "motor-imagery"
trial_s = [0, 1]
recordings = [{ subject = 1, fold = 1, path = "a.vhdr", events = { 1 = "feet" } }]
"""


@pytest.mark.parametrize(
    ("written", "session", "origin"),
    [
        ("synthetic", None, "synthetic"),
        ("live", None, "replayed"),
        ("live", "live", "replayed"),
        ("live", "synthetic", "synthetic"),  # as release 0.1.0 saved it, without a mark
    ],
)
def test_a_recording_carries_its_origin(cli, tmp_path, written, session, origin):
    data = np.random.default_rng(0).normal(0, 10, (1, 8000))
    write_whole(tmp_path / "a.vhdr", Recording(data, 250.0, ("Fp1",)), written)
    (tmp_path / "m.toml").write_text(MANIFEST)
    if session:
        (tmp_path / "session.json").write_text(json.dumps({"source": session}, indent=1))
    assert cli("inspect", "a.eeg", "--json").json["source"] == origin
    assert cli("gestures", "a.vhdr", "--json").json["source"] == origin
    assert load_dataset(tmp_path / "m.toml").origin == origin
