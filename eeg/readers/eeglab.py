"""EEGLAB's .set files. MNE refuses valid ones, such as epochs without events."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.readers.choices import ANNOTATIONS, Choices
from neurochair.eeg.readers.integrity import beside, cut_short
from neurochair.eeg.readers.roles import add_codes, find_roles
from neurochair.eeg.readers.signals import Signals, Unreadable, check_size, code_label, numbered
from neurochair.eeg.readers.variables import load_matlab
from neurochair.eeg.recording import Event, Span

_NOT_EEG = ("eog", "ecg", "emg", "misc", "stim", "resp", "gsr", "bio", "seeg", "ecog", "dbs")


def read_eeglab(path: Path, how: Choices) -> Signals:
    """A continuous or epoched set, with its samples inside or in an .fdt file."""
    tree = load_matlab(path)
    fields = tree.get("EEG", tree)
    if not isinstance(fields, dict) or not {"data", "srate", "nbchan", "pnts"} <= fields.keys():
        raise Unreadable("it is a MATLAB file, but not one EEGLAB set. Rename it to end in .mat")
    count, length, rate_hz = int(fields["nbchan"]), int(fields["pnts"]), float(fields["srate"])
    epochs = max(1, int(_number(fields.get("trials"), 1)))
    check_size(numbered(min(count, 9999)), length * epochs)
    data = _samples(path, fields["data"], (count, length * epochs))
    places = _rows(fields.get("chanlocs"))
    places = places if len(places) == count else [{}] * count
    labels = [_text(p.get("labels")) or f"EEG {n:03}" for n, p in enumerate(places)]
    kinds = [_text(place.get("type")).lower() for place in places]
    roles = find_roles(labels, ["uV"] * count, how, [k if k in _NOT_EEG else "" for k in kinds])
    names = [labels[row] for row in roles.eeg]
    check_size(names, data.shape[1])
    signals = Signals(
        "EEGLAB", np.empty((len(names), data.shape[1]), np.float32), names, rate_hz, 1.0
    )
    for start in range(0, data.shape[1], 50_000):
        signals.data[:, start : start + 50_000] = data[roles.eeg, start : start + 50_000]
    signals.others = [label for label in labels if label not in names]
    add_codes(signals, labels, roles, [np.array(data[row]) for row in roles.codes])
    for event in _rows(fields.get("event")):
        at, label = _number(event.get("latency"), math.nan) - 1, _text(event.get("type"))
        if math.isfinite(at):  # a boundary lies between two samples
            signals.annotate(
                math.ceil(at) if label == "boundary" else round(at),
                round(_number(event.get("duration"), 0)),
                label,
                as_event=how.takes_markers(ANNOTATIONS, True),
            )
    if epochs > 1:
        start_s = _number(fields.get("xmin"), 0) if how.epoch_start_s is None else how.epoch_start_s
        _lock_to_epochs(signals, signals.lay_epochs(length, start_s, rate_hz), fields, how)
    return signals


def _samples(path: Path, data: Any, shape: tuple[int, int]) -> np.ndarray:
    if not isinstance(data, str):
        return np.reshape(data, shape, order="F")
    name = data.replace("\\", "/").rpartition("/")[2]
    if not name.lower().endswith(".fdt"):
        raise Unreadable(f"its samples are in {name}, an old format. Save it again with EEGLAB")
    file = beside(path, name) or beside(path, f"{path.stem}.fdt")
    if file is None:
        raise Unreadable(f"a file that belongs beside it is missing: {name}")
    if file.stat().st_size < 4 * math.prod(shape):
        raise cut_short(f"{file.name} holds fewer than {shape[1]:,} samples")
    return np.memmap(file, "<f4", "r", shape=shape, order="F")


def _lock_to_epochs(signals: Signals, markers: np.ndarray, fields: Any, how: Choices) -> None:
    """Keep the events at each epoch's time 0. Others may be copies from a neighbouring epoch."""
    zeros = {int(at) + shift: int(at) for at in markers for shift in (-1, 0, 1)}
    locked = [Event(zeros[at], label) for at, label in signals.events if at in zeros]
    if locked and how.codes <= {label for _, label in locked}:
        if others := len(signals.events) - len(locked):
            signals.notes.append(f"Events away from time 0 of an epoch were left out: {others:,}.")
        signals.events = locked
    elif not signals.events and not signals.triggers:
        signals.events = [Event(int(at), "epoch") for at in markers]
    marks = fields["reject"] if isinstance(fields.get("reject"), dict) else {}
    for name, flags in marks.items():
        if re.fullmatch(r"rej[a-z]+(?<!col)", name) and np.shape(flags) == markers.shape:
            rejected = markers[np.asarray(flags) > 0].tolist()
            signals.bad_spans += [Span(at, at, name) for at in rejected]


def _rows(value: Any) -> list[dict[str, Any]]:
    """A struct array, which is a list of rows, a single row or, from version 7.3, columns."""
    if value is None:
        return []
    if not isinstance(value, dict):
        return [row for row in (value if np.size(value) else ()) if isinstance(row, dict)]
    columns = {key: cells for key, cells in value.items() if isinstance(cells, list) and cells}
    if not columns:
        return [value]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=False)]


def _text(value: Any) -> str:
    return "" if value is None or not np.size(value) else code_label(np.ravel(value)[0])


def _number(value: Any, default: float) -> float:
    number = float(_text(value) or "nan")
    return number if math.isfinite(number) else default
