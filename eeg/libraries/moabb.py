"""A dataset of MOABB, which downloads each person when they are first read."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Any

from neurochair.eeg.errors import InputError, require, unknown
from neurochair.eeg.libraries.base import Part, folds_of, inferred
from neurochair.eeg.manifest import Description
from neurochair.eeg.readers import read
from neurochair.eeg.readers.choices import ANNOTATIONS, Choices
from neurochair.eeg.readers.signals import UNIT_OF_SCALE
from neurochair.eeg.setup import paradigm_named

PREFIX = "moabb:"


def is_moabb(source: object) -> bool:
    """Whether this is one of MOABB's dataset objects. It is not imported to find out."""
    base = sys.modules.get("moabb.datasets.base")
    return base is not None and isinstance(source, base.BaseDataset)


class Moabb:
    """A dataset by its class's name, or as an object. Sessions are folds, or else runs."""

    notes = ()

    def __init__(self, source: Any, said: Description) -> None:
        self._dataset = dataset = _named(source) if isinstance(source, str) else source
        name = f"{PREFIX}{type(dataset).__name__}"
        self.subjects = tuple(map(str, dataset.subject_list))
        self.synthetic = type(dataset).__module__ == "moabb.datasets.fake"
        keys = inferred(said, dataset.event_id, name, paradigm_named(dataset.paradigm))
        self.described = {"name": name, "trial_s": tuple(dataset.interval), **keys}

    def parts(self, subject: str, how: Choices) -> Iterator[Part]:
        dataset = self._dataset
        number = dataset.subject_list[self.subjects.index(subject)]
        try:
            with redirect_stdout(sys.stderr):
                sessions = dataset.get_data([number])[number]
        except Exception as error:
            raise InputError(
                f"MOABB could not load subject {subject} of {type(dataset).__name__} "
                f"({str(error)[:300]}). It downloads each person once, so check the network."
            ) from error
        runs = [(s, r, raw) for s, each in sessions.items() for r, raw in each.items()]
        unit = UNIT_OF_SCALE.get(dataset.unit_factor)
        how = how.over(Choices.model_validate({"markers": ANNOTATIONS, "unit": unit}))
        for (session, run, raw), fold in zip(runs, folds_of([run[0] for run in runs]), strict=True):
            # MOABB moves each annotation from its cue to the start of the dataset's interval.
            cues = [label in dataset.event_id for label in raw.annotations.description]
            rate_hz = raw.info["sfreq"]
            raw.annotations.onset[cues] -= int(dataset.interval[0] * rate_hz) / rate_hz
            yield Part(f"session {session}, run {run}", fold, read(raw, how), how)


def _named(source: str) -> Any:
    name = source[len(PREFIX) :].strip()
    with redirect_stdout(sys.stderr):
        modules = [require(f"moabb.datasets{part}", "moabb") for part in ("", ".fake")]
    base = modules[0].base.BaseDataset
    found = {
        key: value
        for module in modules
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, base) and value is not base
    }
    for key, dataset in found.items():
        if key.casefold() == name.casefold().replace("-", "_"):
            try:
                return dataset()
            except TypeError as error:
                raise InputError(
                    f"MOABB's {key} needs arguments. Pass it to load_dataset as an object."
                ) from error
    raise unknown("MOABB dataset", name, sorted(found))
