"""A BIDS folder, through MNE-BIDS."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.errors import InputError, require, unknown
from neurochair.eeg.files import read_text
from neurochair.eeg.labelling import matching
from neurochair.eeg.libraries.base import MIN_TRIAL_S, Part, folds_of, inferred
from neurochair.eeg.manifest import Description
from neurochair.eeg.origin import origin_of
from neurochair.eeg.readers import read
from neurochair.eeg.readers.cells import MISSING
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.event_columns import Columns, names_labels, read_columns
from neurochair.eeg.readers.integrity import explained
from neurochair.eeg.readers.signals import code_label, is_remark_event, listed
from neurochair.eeg.readers.triggers import split_codes
from neurochair.eeg.setup import Paradigm, paradigm_named

_EXTENSIONS = [".vhdr", ".edf", ".bdf", ".set", ".fif"]
_PARADIGMS = {
    r"p300|odd ?ball|\berp\b": "P300",
    r"\bc-?vep": "c-VEP",
    r"ssvep": "ssvep",
    r"imag(ery|in)|\bmi\b": "motor-imagery",
}


def is_bids(path: Path) -> bool:
    """Whether this is the root of a BIDS dataset."""
    return path.is_dir() and (
        (path / "dataset_description.json").is_file() or any(path.glob("sub-*/**/eeg"))
    )


class Bids:
    """The EEG of one task. A person's sessions are their folds, or else their runs."""

    def __init__(self, root: Path, said: Description) -> None:
        with explained(root):
            found = require("mne_bids", "bids").find_matching_paths(
                root, datatypes="eeg", suffixes="eeg", extensions=_EXTENSIONS
            )
            own = [p for p in found if (root / f"sub-{p.subject}") in p.fpath.parents]
            files = _of_task(
                {p: _sidecar(p, "events", ".tsv") for p in sorted(own, key=str)}, root, said
            )
            self._files = {path: table for path, table in files.items() if table}
            tables = {table: _read(table, said) for table in dict.fromkeys(self._files.values())}
            self.described = self._described(root, said, tables.values())
        events = self.described["events"]
        useful = {table for table, columns in tables.items() if _has_trials(columns, events, said)}
        # If nobody has a trial, the events are wrong, and reading a person says how.
        kept = [path.subject for path, table in self._files.items() if table in (useful or tables)]
        self.subjects = tuple(dict.fromkeys(kept))
        if bare := [p.fpath.name for p, table in files.items() if not table and p.subject in kept]:
            raise InputError(
                f"In {root}, {listed(bare, 3)} has no events.tsv. Add it, or remove the run."
            )
        left = sorted({path.subject for path in files} - {*kept})
        note = f"Subjects with no trial in an events.tsv were left out: {listed(left)}."
        self.notes = (note,) if left else ()
        self.synthetic = any(origin_of(path.fpath) == "synthetic" for path in self._files)

    def parts(self, subject: str, how: Choices) -> Iterator[Part]:
        from mne_bids import read_raw_bids

        paths = [path for path in self._files if path.subject == subject]
        for path, fold in zip(paths, folds_of([path.session for path in paths]), strict=True):
            with explained(path.fpath):
                raw = read_raw_bids(path, verbose="error")
            own = how.over(Choices(event_origin="first-sample"))
            with path.fpath.open("rb") as file:
                if file.read(197)[192:] in (b"EDF+D", b"BDF+D"):  # MNE knows nothing of its pauses
                    good = raw.copy().pick("eeg", exclude="bads").ch_names
                    raw, own = path.fpath, own.over(Choices(channels=tuple(good)))
            yield Part(path.fpath.name, fold, read(raw, own, self._files[path]), own)

    def _described(
        self, root: Path, said: Description, tables: Iterable[Columns]
    ) -> dict[str, Any]:
        first = next(iter(self._files))
        sidecar = _sidecar(first, "eeg", ".json")
        about = json.loads(read_text(sidecar, 4_000_000)) if sidecar else {}
        text = f"{first.task} {about.get('TaskName', '')}".lower()
        named = next(
            (name for pattern, name in _PARADIGMS.items() if re.search(pattern, text)), None
        )
        paradigm: Paradigm | None = paradigm_named(named) if named and not said.paradigm else None
        durations_s: dict[str, list[float]] = {}
        for columns in tables:
            name = said.event_codes or ("trial_type" if "trial_type" in columns.cells else "value")
            labels = columns.cells.get(name, "n/a")
            for label, length_s in np.broadcast(labels, columns.cells.get("duration", 0)):
                if str(label).lower() not in MISSING and not is_remark_event(str(label)):
                    durations_s.setdefault(code_label(label), []).append(float(length_s))
        lasting = {k: np.median(x) for k, x in durations_s.items() if np.median(x) >= MIN_TRIAL_S}
        keys = inferred(said, sorted(lasting or durations_s), str(root), paradigm)
        if lengths := [length_s for label, length_s in lasting.items() if label in keys["events"]]:
            keys["trial_s"] = (0.0, float(min(lengths)))
        if type(mains_hz := about.get("PowerLineFrequency")) in (int, float):
            keys["mains_hz"] = mains_hz
        if needed := [
            k for k in ("paradigm", "trial_s") if k not in keys and k not in said.model_fields_set
        ]:
            raise InputError(
                f"{root} does not tell its {' and '.join(needed)}. Write a manifest with "
                f'source = "{root.as_posix()}", {", ".join(needed)} and events. Its trial types '
                f"are: {listed(sorted(durations_s))}."
            )
        return {"name": root.resolve().name, **keys}


def _sidecar(path: Any, suffix: str, extension: str) -> Path | None:
    found = path.find_matching_sidecar(suffix, extension, on_error="ignore")
    return found and Path(found)


def _read(table: Path, said: Description) -> Columns:
    """An event table, with its durations as numbers."""
    with explained(table):
        columns = read_columns(table, said)
        if "duration" in columns.cells:
            columns.cells["duration"] = np.nan_to_num(columns.times("duration"))
        return columns


def _has_trials(columns: Columns, events: Collection[str], said: Description) -> bool:
    """Whether one of these events stands in any column that the reader could take for labels."""
    names = [name for name in columns.cells if said.event_codes or names_labels(name)]
    cells = {code_label(cell) for name in names for cell in set(columns.cells[name])}
    labels = cells | {code for cell in cells for code in split_codes(cell, ())}
    return any(matching(typed, labels) for typed in events)


def _of_task(
    files: dict[Any, Path | None], root: Path, said: Description
) -> dict[Any, Path | None]:
    """The recordings of the chosen task, or of the only one with events, and their event tables."""
    tasks = sorted({path.task for path, table in files.items() if table})
    if not tasks:
        raise InputError(f"{root} has no EEG recording with an events.tsv, as BIDS lays them out.")
    if said.task and said.task not in tasks:
        raise unknown("task", said.task, tasks)
    if len(tasks) > 1 and not said.task:
        raise InputError(
            f'{root} has several tasks. Write a manifest with source = "{root.as_posix()}" and '
            f"task = one of: {', '.join(tasks)}."
        )
    return {path: table for path, table in files.items() if path.task == (said.task or tasks[0])}
