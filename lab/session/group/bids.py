"""Sessions as an EEG-BIDS dataset, through MNE-BIDS."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.errors import InputError, require
from neurochair.eeg.files import write_text
from neurochair.eeg.recording import Recording
from neurochair.lab.session.recording.acquisition import RECORDING
from neurochair.lab.session.recording.brainvision import samples_of, write_whole
from neurochair.lab.session.recording.dataset import run_spans
from neurochair.lab.session.recording.journal import SavedSession

_README = """Sessions recorded with neurochair, on {sources} EEG.

Each session is whole, and is cut into runs where a calibration run starts. Its drives are in its
last run. The events that have a duration are the calibration's trials, named by their class.
BAD_trial is a trial that was rejected. All other events are the session's markers.
"""


def write_bids(sessions: Sequence[SavedSession], root: Path, name: str) -> Path:
    mne_bids = require("mne_bids", "bids")
    codes = {session.header["subject"] for session in sessions}
    labels = {code: re.sub(r"[\W_]", "", code) for code in codes}
    if len({label.casefold() for label in labels.values()}) < len(codes):
        raise InputError(
            "BIDS keeps only the letters and digits of a subject's code, so two of these would be "
            f"one: {', '.join(sorted(codes))}. Collect them apart."
        )
    runs: Counter[tuple[str, int]] = Counter()
    with tempfile.TemporaryDirectory(dir=root.parent) as scratch:
        for session in sessions:
            subject, setup = labels[session.header["subject"]], session.header["setup"]
            for raw in _runs(session, Path(scratch, "piece.vhdr")):
                runs[subject, session.number] += 1
                path = mne_bids.BIDSPath(
                    subject=subject,
                    session=f"{session.number:02d}",
                    task=setup["paradigm"].replace("-", ""),
                    run=f"{runs[subject, session.number]:02d}",
                    datatype="eeg",
                    root=root,
                )
                codes_of = {
                    text: k for k, text in enumerate(sorted({*raw.annotations.description}), 1)
                }
                mne_bids.write_raw_bids(
                    raw, path, event_id=codes_of or None, overwrite=True, verbose="error"
                )
    if not runs:
        raise InputError("These sessions hold no EEG, so there is nothing to write as BIDS.")
    mne_bids.make_dataset_description(path=root, name=name, overwrite=True, verbose="error")
    sources = " and ".join(sorted({session.header["source"] for session in sessions}))
    credit = (root / "README").read_text(encoding="utf-8-sig")
    write_text(root / "README", f"{_README.format(sources=sources)}\n{credit}")
    return root


def _runs(session: SavedSession, scratch: Path) -> Iterator[Any]:
    """The recording in pieces, each as MNE reads it from `scratch`."""
    import mne

    header, setup = session.header, session.header["setup"]
    rate_hz, data = setup["rate_hz"], samples_of(session.folder / RECORDING, len(setup["channels"]))
    if not data.size:
        return
    whole = mne.io.read_raw_brainvision(session.folder / RECORDING, verbose="error")
    events = [(round(a["onset"] * rate_hz), 0.0, a["description"]) for a in whole.annotations]
    for trial in session.all("trial"):
        hz = setup["frequencies_hz"].get(label := trial["label"])
        label = f"{label}_{hz:g}Hz" if hz and not re.search(r"\d", label) else label
        events.append(
            (trial["sample"], header["trial_s"][1], label if trial["kept"] else "BAD_trial")
        )
    cuts = [start for start, _, _ in run_spans(session, data.shape[1]).values()][1:]
    for start, end in pairwise([0, *cuts, data.shape[1]]):
        write_whole(
            scratch,
            Recording(np.array(data[:, start:end]), rate_hz, setup["channels"]),
            header["source"],
        )
        raw = mne.io.read_raw_brainvision(scratch, eog=(), misc=(), verbose="error")
        raw.info["line_freq"] = setup["mains_hz"]
        if started := whole.info["meas_date"]:
            raw.set_meas_date(started + timedelta(seconds=start / rate_hz))
        own = [((at - start) / rate_hz, *rest) for at, *rest in sorted(events) if start <= at < end]
        raw.set_annotations(
            mne.Annotations(*zip(*own, strict=True)) if own else None, verbose="error"
        )
        yield raw
