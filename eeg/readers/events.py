"""Events that are kept in a file of their own, and Mentalab's other side files."""

import math
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.files import read_start
from neurochair.eeg.readers.cells import MISSING, is_number, read_small_table
from neurochair.eeg.readers.integrity import check_fif, explained
from neurochair.eeg.readers.signals import Signals, Unreadable, code_label, is_marker, words
from neurochair.eeg.readers.timing import samples_at
from neurochair.eeg.recording import Event, Recording

_CLOCKS = {
    "seconds": r"onset( s)?|time( s)?|seconds",
    "stamps": r"time ?stamps?",
    "samples": r"samples?( index| number)?",
    "milliseconds": r"(onset|time) ms",
}
_LABELS = ("trial type", "value", "type", "description", "condition", "name")


def read_events(
    path: str | Path, recording: Recording, codes: Collection[str] = ()
) -> tuple[Event, ...]:
    """Read events from one of MNE's event files or a text table, such as BIDS's.

    Args:
        path: The file.
        recording: The recording that the events belong to.
        codes: If a table has several columns of labels, the one with most of these is read.

    Returns:
        Each event's sample in `recording`, counted from 0, and its label, in order of time.
    """
    path, source = Path(path), recording.provenance
    read_start(path, 1)
    with explained(path):
        if not path.name.lower().endswith((".fif", ".fif.gz")):
            events = _table(path, recording.rate_hz, source.stamps_s, source.first_sample, codes)
            return tuple(sorted(events))
        import mne

        check_fif(path)
        found = mne.read_events(path, verbose="error")
        return tuple(Event(int(at) - source.first_sample, str(code)) for at, _, code in found)


def _table(
    path: Path, rate_hz: float, stamps_s: np.ndarray | None, first: int, codes: Collection[str]
) -> list[Event]:
    dialect, rows = read_small_table(path)
    if not rows:
        raise Unreadable("it is empty")
    if all(len(row) in (3, 4) and all(map(is_number, row)) for _, row in rows) and all(
        row[0].isdigit() and row[-2].isdigit() for _, row in rows
    ):  # MNE's text form: sample, perhaps time, previous code, code
        return [
            Event(int(row[0]) - first, code_label(row[-1])) for _, row in rows if row[-1] != "0"
        ]
    for start, (_, header) in enumerate(rows[:20], 1):
        names, body = [words(cell) for cell in header], rows[start:]
        clocks = [
            (k, i) for k, p in _CLOCKS.items() for i, n in enumerate(names) if re.fullmatch(p, n)
        ]
        labels = [names.index(name) for name in _LABELS if name in names]
        labels += [i for i, name in enumerate(names) if is_marker(name)]
        if clocks and labels:
            break
    else:
        raise Unreadable(
            "an event table needs a header with onset (in seconds) or sample, and with "
            "trial_type, value or code"
        )
    (clock, column), wanted = clocks[0], set(map(code_label, codes))
    for number, row in body:
        if len(row) <= max(column, *labels):
            raise Unreadable(f"line {number} has {len(row)} values, not {len(names)}")
    label = max(labels, key=lambda i: len(wanted & {code_label(row[i]) for _, row in body}))
    body = [(number, row) for number, row in body if row[label].lower() not in MISSING]
    times = []
    for number, row in body:
        times.append(dialect.number(row[column]) if is_number(row[column]) else math.nan)
        if not math.isfinite(times[-1]):
            raise Unreadable(f"in line {number}, {row[column][:40]!r} is not a time")
    if clock != "stamps":
        per_unit = {"seconds": rate_hz, "milliseconds": rate_hz / 1000, "samples": 1}[clock]
        samples = [round(time * per_unit) for time in times]
    elif stamps_s is None:
        raise Unreadable("it has time stamps, but the recording has none. Give onset in seconds")
    else:
        samples = samples_at(times, stamps_s, rate_hz)
    return [Event(at, code_label(row[label])) for at, (_, row) in zip(samples, body, strict=True)]


def _beside(path: Path, kind: str) -> Path | None:
    """Mentalab writes NAME_ExG.csv, NAME_Marker.csv and NAME_Meta.csv."""
    if not path.stem.lower().endswith("_exg"):
        return None
    name = f"{path.stem[:-3]}{kind}{path.suffix}".lower()
    return next((other for other in path.parent.iterdir() if other.name.lower() == name), None)


def mentalab_meta(path: Path) -> tuple[float | None, str]:
    """The rate and unit in the meta file beside a recording, if there is one."""
    meta = _beside(path, "Meta")
    if meta is None:
        return None, ""
    dialect, rows = read_small_table(meta)
    if len(rows) < 2:
        return None, ""
    stated = dict(zip(map(str.lower, rows[0][1]), rows[1][1], strict=False))
    rate = stated.get("sr", "")
    return dialect.number(rate) if is_number(rate) else None, stated.get("exgunits", "")


def add_mentalab_markers(path: Path, signals: Signals) -> None:
    """Add the events in the marker file beside a recording, if there is one."""
    markers = _beside(path, "Marker")
    if markers is not None and signals.rate_hz and markers.stat().st_size:
        try:
            signals.events += _table(markers, signals.rate_hz, signals.stamps_s, 0, ())
        except Unreadable as error:
            raise InputError(f"Cannot read {markers}: {error}.") from error
