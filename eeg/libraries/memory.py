"""One person's EEG that is already in memory: MNE's objects or arrays."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.libraries.base import MIN_TRIAL_S, Part, inferred
from neurochair.eeg.manifest import Description
from neurochair.eeg.readers import read
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.recording import Recording


def _annotated_s(data: list[Any], codes: Collection[str]) -> float | None:
    """How long the annotations of trials usually last, if they have a duration."""
    import mne

    marks = [mark for raw in data if isinstance(raw, mne.io.BaseRaw) for mark in raw.annotations]
    lengths_s = [mark["duration"] for mark in marks if mark["description"] in codes]
    length_s = float(np.median(lengths_s or [0]))
    return length_s if length_s >= MIN_TRIAL_S else None


class Memory:
    """One object, a pair of an array and its labels, or a list of such with a fold for each."""

    subjects = ("1",)
    notes = ()

    def __init__(self, data: Any, labels: Any, said: Description) -> None:
        if not isinstance(data, list):
            data, labels = [data], [labels]
        labels = [None] * len(data) if labels is None else labels
        if not data or len(labels) != len(data):
            raise InputError(
                "Give at least one recording, and with a list of them a list of labels."
            )
        self._recordings = []
        for item, own in zip(data, labels, strict=True):
            item, own = item if isinstance(item, tuple) and len(item) == 2 else (item, own)
            self._recordings.append(item if isinstance(item, Recording) else read(item, said, own))
        self.synthetic = any(r.provenance.origin == "synthetic" for r in self._recordings)
        found = sorted({e.label for recording in self._recordings for e in recording.events})
        if found == ["epoch"]:
            raise InputError("These epochs have no classes. Give labels, with one for each.")
        self.described: dict[str, Any] = {"name": "data in memory", "paradigm": "motor-imagery"}
        self.described |= inferred(said, found, "This EEG")
        spans_s = [recording.provenance.epoch_s for recording in self._recordings]
        if all(spans_s):
            starts_s, ends_s = np.transpose(np.array(spans_s))
            self.described["trial_s"] = (max(0.0, *starts_s), min(ends_s))
        elif length_s := _annotated_s(data, self.described["events"]):
            self.described["trial_s"] = (0.0, length_s)
        elif said.trial_s is None:
            raise InputError(
                "Continuous EEG needs trial_s: the usable part of a trial in seconds after its "
                "marker, as in load_dataset(raw, trial_s=(0.5, 4.0))."
            )

    def parts(self, subject: str, how: Choices) -> Iterator[Part]:
        for fold, recording in enumerate(self._recordings, 1):
            yield Part(f"recording {fold}", fold, recording, how)
