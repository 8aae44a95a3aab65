"""Events that are kept apart from the samples: in a file of their own, or in other variables."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.readers.cells import MISSING, is_clock, is_number
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.event_columns import (
    CLOCKS,
    LABELS,
    Columns,
    leaf,
    names_labels,
    read_columns,
)
from neurochair.eeg.readers.integrity import explained
from neurochair.eeg.readers.placing import ASK_UNIT, Unit, could_be_seconds, place
from neurochair.eeg.readers.signals import Signals, Trigger, Unreadable, code_label, is_bad, listed
from neurochair.eeg.readers.triggers import add_trigger_events, split_codes
from neurochair.eeg.recording import Event, Recording, Span
from neurochair.eeg.settings import parse_settings

_ASK_COLUMNS = "Set event_times and event_codes in a manifest to two of these columns"
_ARRAY_TIMES = r"(\w+ )?(trials?|pos|positions?|onsets?|starts?|samples?|idx|indices|times?)"


def read_events(
    path: str | Path, recording: Recording, codes: Collection[str] = (), **keys: Any
) -> tuple[Event, ...]:
    """Read events from a text table such as BIDS's, one of MNE's files, or a file of arrays.

    Args:
        path: The file.
        recording: The recording that the events belong to.
        codes: If a table has several columns of labels, the one with most of these is read.
        **keys: A manifest's keys for events, such as `event_unit` and `event_origin`.

    Returns:
        Each event's sample in `recording`, counted from 0, and its label, in order of time.
    """
    how = parse_settings(Choices, {"events": dict.fromkeys(codes, "-"), **keys}, "read_events")
    with explained(path):
        return with_events(recording, read_columns(Path(path), how), how).events


def with_events(recording: Recording, columns: Columns, how: Choices) -> Recording:
    """The recording with these events in place of its own, and with their notes and bad spans."""
    notes: list[str] = []
    spans: list[Span] = []
    timed, unit = _time_column(columns, recording, how)
    labels = _labels(columns, coded := _label_column(columns, timed, recording, how))
    if not (columns.dialect or columns.unit or how.event_codes) and len(columns.cells) > 1:
        notes.append(f"The labels were read from {coded!r}.")
    if timed is None:
        events = _in_turn(labels, recording, how, notes)
    else:
        times = columns.times(timed)
        named = np.array([label.lower() not in MISSING for label in labels], bool)
        if untimed := int((named & ~np.isfinite(times)).sum()):
            notes.append(f"Events without a time were left out: {untimed:,}.")
        rows = np.flatnonzero(named & np.isfinite(times))
        times, unit = _dated(
            times[rows], unit or _unit(columns, timed, recording, how, notes), columns
        )
        if columns.rate_hz and not how.event_rate_hz and columns.rate_hz != recording.rate_hz:
            how = how.model_copy(update={"event_rate_hz": columns.rate_hz})
        columns.check_separators(timed, how.event_unit or unit)
        samples, wanted = place(times, unit, recording, how, notes), how.codes
        found = [(row, int(at), labels[row]) for row, at in zip(rows, samples, strict=True)]
        if unit == "mne-samples" and "0" not in wanted:
            found = [event for event in found if event[2] != "0"]
        events = [Event(at, code) for _, at, cell in found for code in split_codes(cell, wanted)]
        if bad := [event for event in found if is_bad(event[2])]:
            lengths = _lengths(columns, how.event_unit or unit, recording.rate_hz, len(labels))
            spans = [Span(at, at + max(1, round(lengths[row])), mark) for row, at, mark in bad]
    source = recording.provenance
    source = replace(source, notes=(*source.notes, *notes), bad_spans=(*source.bad_spans, *spans))
    return replace(recording, events=tuple(sorted(events)), provenance=source)


def _named(columns: Columns, typed: str) -> str | None:
    """The column of this name, in any letter case, or of this number."""
    names, folded = list(columns.cells), typed.casefold().replace(" ", "")
    found = [name for name in names if name.casefold().replace(" ", "") == folded]
    found = found or [name for name in names if name.casefold().endswith(f".{folded}")]
    if not found and typed.isdecimal() and 0 < int(typed) <= len(names):
        return names[int(typed) - 1]
    return found[0] if len(found) == 1 else None


def _choices(columns: Columns) -> str:
    return listed([f"{name} ({len(x)})" for name, x in columns.cells.items() if len(x) > 1], 30)


def _time_column(
    columns: Columns, recording: Recording, how: Choices
) -> tuple[str | None, Unit | None]:
    """The column of times, and what its name says they count. `None` if there are only labels."""
    names, is_table = list(columns.cells), columns.dialect is not None
    if how.event_times:
        if not (chosen := _named(columns, how.event_times)):
            if code_label(how.event_times) in {event.label for event in recording.events}:
                return None, None
            raise Unreadable(f"it has no {how.event_times!r}. {_ASK_COLUMNS}: {_choices(columns)}")
        names = [chosen]
    elif recording.provenance.epoch_s:
        return None, None
    elif not is_table:
        names = [name for name in names if len(columns.cells[name]) != recording.data.shape[1]]
    if is_table or columns.unit:
        for pattern, unit in CLOCKS.items():
            for name in names:
                if re.fullmatch(pattern, leaf(name)):
                    return name, columns.unit or unit
    if how.event_times:
        return names[0], None
    if not is_table and not columns.unit:
        timed = [n for n in names if re.fullmatch(f"{_ARRAY_TIMES}|{'|'.join(CLOCKS)}", leaf(n))]
        sizes = {len(columns.cells[name]) for name in columns.cells if names_labels(name)}
        if len(timed := [name for name in timed if len(columns.cells[name]) in sizes]) == 1:
            return timed[0], None
    matrices = Counter(name.rpartition(":")[0] for name in names if name.split(":")[-1].isdigit())
    if len(matrices) != 1 or max(matrices.values()) < 2:
        return None, None
    matrix = [name for name in names if name.split(":")[-1].isdigit()]
    if how.event_unit and (is_table or len(matrix) < 4):
        return matrix[0], None
    if _is_mne(columns, matrix):
        return matrix[0], "mne-samples"
    if is_table:
        raise Unreadable(
            "an event table needs a header with onset (in seconds) or sample, and with trial_type, "
            f"value or code. Without one, its first column may be seconds or samples. {ASK_UNIT}"
        )
    raise Unreadable(f"it is not clear where the events are. {_ASK_COLUMNS}: {_choices(columns)}")


def _is_mne(columns: Columns, matrix: list[str]) -> bool:
    """Whether the columns are MNE's: sample, perhaps time, the code before, and the code."""
    cells = [columns.cells[name] for name in matrix]
    if len(matrix) not in (3, 4) or not all(is_number(str(x)) for row in cells for x in row):
        return False
    samples, before, codes = (columns.times(matrix[n]) for n in (0, -2, -1))
    known = np.isin(before[1:], [0, *codes]).all() and (len(set(before)) > 1 or not before.any())
    return bool(known and not (samples % 1).any())


def _label_column(columns: Columns, timed: str | None, recording: Recording, how: Choices) -> str:
    cells, wanted = columns.cells, how.codes
    names = [n for n in cells if n != timed and (not timed or len(cells[n]) == len(cells[timed]))]
    if how.event_codes:
        if (chosen := _named(columns, how.event_codes)) in names:
            return chosen
        raise Unreadable(
            f"it has no {how.event_codes!r} with a code for each event. {_ASK_COLUMNS}: "
            f"{_choices(columns)}"
        )
    if not timed:
        counts = Counter(event.label for event in recording.events).values()
        sizes = {recording.data.shape[1], len(_epoch_markers(recording)), *counts}
        names = [name for name in names if len(cells[name]) in sizes] or names
    if timed and timed.split(":")[-1].isdigit():
        names = [n for n in names if n.rpartition(":")[0] == timed.rpartition(":")[0]][-1:] or names
    known = [name for label in LABELS for name in names if leaf(name) == label]
    known += [name for name in names if names_labels(name) and name not in known]
    if not known and len(names) == 1 and not leaf(names[0]).startswith("duration"):
        known = names
    merits = [len(wanted & set(_labels(columns, name))) for name in known]
    if not known or (columns.dialect is None and merits.count(max(merits)) > 1):
        raise Unreadable(
            "it is not clear which column has the events' codes. A table needs a header with "
            f"onset or sample, and trial_type, value or code. {_ASK_COLUMNS}: {_choices(columns)}"
        )
    return known[merits.index(max(merits))]


def _labels(columns: Columns, name: str) -> list[str]:
    cells = columns.cells[name].tolist()
    labels = {cell: code_label(cell) for cell in set(cells)}
    return [labels.get(cell, "nan") for cell in cells]


def _unit(
    columns: Columns, timed: str, recording: Recording, how: Choices, notes: list[str]
) -> Unit:
    """What the times count where no header says."""
    if how.event_unit:
        return how.event_unit
    times, samples = columns.times(timed), recording.data.shape[1]
    times = times[np.isfinite(times)]
    said = leaf(timed).split()[-1:]
    if said in (["ms"], ["s"]):
        return "ms" if said == ["ms"] else "s"
    if (times % 1).any() and could_be_seconds(times, recording):
        notes.append(f"The times in {timed} were taken for seconds.")
        return "s"
    # Below 1000 Hz, milliseconds would overrun the samples; above, they would fill too little.
    in_ms = recording.rate_hz > 1000 and times.max(initial=0) < 1000 * recording.duration_s
    counted = not (times % 1).any() and samples / 4 < times.max(initial=0) <= samples and not in_ms
    if not (counted or how.event_rate_hz):
        raise Unreadable(f"it is not clear what the times in {timed} count. {ASK_UNIT}")
    notes.append(
        f"The times in {timed} were taken for sample numbers from {int(columns.from_1)}. "
        "If that is wrong, set event_unit in a manifest."
    )
    return "samples-from-1" if columns.from_1 else "samples"


def _dated(times: np.ndarray, unit: Unit, columns: Columns) -> tuple[np.ndarray, Unit]:
    """MNE's annotations may carry a date: beside the onsets, or within them."""
    if columns.origin_s:
        return times + columns.origin_s, "unix"
    if (
        {"onset", "description"} <= columns.cells.keys()
        and len(times)
        and is_clock(str(columns.cells["onset"][0]))
    ):
        return times, "unix" if times.min() > 30 * 86400 else "mne-s"  # 1970 stands for no date
    return times, unit


def _lengths(columns: Columns, unit: Unit, rate_hz: float, count: int) -> np.ndarray:
    """Each event's duration in samples."""
    name = next((name for name in columns.cells if leaf(name).startswith("duration")), None)
    per_unit = 1 if "samples" in unit else rate_hz / 1000 if unit == "ms" else rate_hz
    return np.nan_to_num(columns.times(name), posinf=0) * per_unit if name else np.zeros(count)


def _epoch_markers(recording: Recording) -> range:
    if not (epoch_s := recording.provenance.epoch_s):
        return range(0)
    start, stop = (round(time_s * recording.rate_hz) for time_s in epoch_s)
    return range(-start, recording.data.shape[1] - start, stop - start)


def _in_turn(
    labels: list[str], recording: Recording, how: Choices, notes: list[str]
) -> list[Event]:
    """Labels without times: one for each epoch, each sample, or each event of one code."""
    if markers := _epoch_markers(recording):
        if len(labels) != len(markers):
            raise Unreadable(f"it has {len(labels):,} labels for {len(markers):,} epochs")
        return list(map(Event, markers, labels))
    if len(labels) == recording.data.shape[1]:
        signals = Signals("labels", recording.data, [], recording.rate_hz, None, notes=notes)
        signals.gaps = list(recording.provenance.gaps)
        signals.triggers = [Trigger.of("labels", np.array(labels, object))]
        add_trigger_events(signals, recording.rate_hz, how)
        return signals.events
    counts = Counter(event.label for event in recording.events)
    cues = [code for code, count in counts.items() if count == len(labels)]
    if cues and not how.event_times:
        raise Unreadable(
            "it has labels but no times. Set event_times in a manifest to the code of the events "
            f"that they belong to: {listed(cues)}"
        )
    if (cue := code_label(how.event_times)) not in cues:
        raise Unreadable(
            f"it has {len(labels):,} labels but no times, and the recording has not as many "
            "epochs, samples or events of one code. A table needs a header with onset or sample"
        )
    return list(map(Event, (at for at, label in recording.events if label == cue), labels))
