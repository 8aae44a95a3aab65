"""One reader for the files that EEG amplifiers and toolboxes write, and for EEG in memory."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.origin import origin_of
from neurochair.eeg.readers.arrays import read_arrays, rejected_trials
from neurochair.eeg.readers.binary import read_binary
from neurochair.eeg.readers.channels import settle_channels
from neurochair.eeg.readers.choices import ANNOTATIONS, Choices
from neurochair.eeg.readers.eeglab import read_eeglab
from neurochair.eeg.readers.event_columns import Columns, columns_of, names_labels, read_columns
from neurochair.eeg.readers.events import read_events, with_events
from neurochair.eeg.readers.formats import TABLE, find_format
from neurochair.eeg.readers.gdf import read_gdf
from neurochair.eeg.readers.integrity import explained
from neurochair.eeg.readers.mne_objects import from_epochs, from_raw
from neurochair.eeg.readers.signals import (
    MICROVOLTS,
    NO_RATE,
    Signals,
    Unreadable,
    listed,
    unit_named,
)
from neurochair.eeg.readers.table import read_table
from neurochair.eeg.readers.timing import apply_counter
from neurochair.eeg.readers.triggers import add_trigger_events
from neurochair.eeg.readers.variables import load_variables
from neurochair.eeg.readers.xdf import read_xdf
from neurochair.eeg.recording import Provenance, Recording, Span
from neurochair.eeg.settings import parse_settings

__all__ = ["read_events", "read_recording"]

MAX_RATE_HZ = 1_000_000
_TRIAL_START, _REJECTED = "768", "1023"  # GDF's codes, which converted files keep


def read_recording(
    path: Any,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
    labels: ArrayLike | None = None,
    **keys: Any,
) -> Recording:
    """Read the EEG of a file or of an object in memory. The keywords override what it says.

    Args:
        path: A file; MNE's `Raw` or `Epochs`; or an array of shape (channels, samples) or
            (trials, channels, samples), which needs `rate_hz`.
        rate_hz: The sampling rate, in hertz.
        unit: That of the values: V, mV, uV or nV.
        channels: A new name for each EEG channel in turn, with `-` for one to leave out; or the
            file's own names of the signals to keep, each perhaps renamed as in `Right AUX=POz`.
        labels: Events in place of its own: a label for each epoch or each sample, or MNE's
            array of shape (events, 3); or a file of events.
        **keys: A manifest's other keys for reading, such as `stream`, `markers`, `mask`,
            `variable` and `axes`.

    Returns:
        The recording, whose `data` has shape (channels, samples), in microvolts. Epochs lie end
        to end. `provenance.notes` says what was assumed or left out.
    """
    if rate_hz is not None and not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"The rate must be above 0 and at most {MAX_RATE_HZ:,} Hz, not {rate_hz:g}."
        )
    if unit is not None and not unit_named(unit):
        raise unknown("unit", unit, MICROVOLTS)
    keys |= {"rate_hz": rate_hz, "unit": unit and unit_named(unit)}
    how = parse_settings(Choices, keys, "The reader")
    names = None if channels is None else tuple(map(str, channels))
    return read(path, how.model_copy(update={"channels": names}), labels)


def read(source: Any, how: Choices, labels: Any = None) -> Recording:
    """Read a file or an object. `labels` is an event file, or an array of labels or events."""
    source = Path(source) if isinstance(source, str | os.PathLike) else source
    name = source if isinstance(source, Path) else f"the {type(source).__name__}"
    given_name = labels if isinstance(labels, str | os.PathLike) else "the labels"
    with explained(given_name):
        given = _columns(labels, how)
    with explained(name), np.errstate(all="ignore"):
        signals, own = _opened(source, how, given)
        recording = _finished(signals, how, source)
        if own and not given:
            recording = _with_own_events(recording, own, how)
    if given:
        with explained(given_name):
            recording = with_events(recording, given, how)
    rejected = [span for c in (own, given) if c for span in rejected_trials(c, recording.events)]
    spans = (*recording.provenance.bad_spans, *rejected, *_rejected_by_code(recording))
    return replace(recording, provenance=replace(recording.provenance, bad_spans=spans))


def _columns(labels: Any, how: Choices) -> Columns | None:
    if labels is None or isinstance(labels, str | os.PathLike):
        return None if labels is None else read_columns(Path(labels), how)
    array = np.asarray(labels)
    array = array.ravel() if array.shape[1:] == (1,) else array
    return columns_of({"labels": array.astype(str) if array.dtype == object else array})


def _opened(source: Any, how: Choices, given: Columns | None) -> tuple[Signals, Columns | None]:
    """The signals, and from a file of arrays the variables that may hold its events."""
    import mne

    if isinstance(source, mne.io.BaseRaw):
        return from_raw(source, "MNE Raw", how), None
    if isinstance(source, mne.BaseEpochs):
        return from_epochs(source, "MNE Epochs", how), None
    if not isinstance(source, Path):
        array = np.asarray(source)
        if array.dtype.kind not in "iuf" or not array.ndim or not array.size:
            raise Unreadable("it is no path, MNE Raw or Epochs, or array of numbers")
        return read_arrays("array", {"the array": array}, how, given, [])
    path, kind = find_format(source)
    for key, formats in (("stream", ["XDF"]), ("variable", ["MATLAB", "NumPy"])):
        if getattr(how, key) and kind not in formats:
            raise Unreadable(f"a {key} can be chosen only in {' and '.join(formats)} files")
    if kind in ("MATLAB", "NumPy"):
        notes: list[str] = []
        return read_arrays(kind, load_variables(path, notes), how, given, notes)
    own = {TABLE: read_table, "XDF": read_xdf, "GDF": read_gdf, "EEGLAB": read_eeglab}
    try:
        return own[kind](path, how) if kind in own else read_binary(path, kind, how), None
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else error
        raise Unreadable(f"a file that belongs beside it is missing: {missing}") from error


def _finished(signals: Signals, how: Choices, source: Any) -> Recording:
    rate_hz = _rate(signals, how.rate_hz)
    known = [*signals.others, *signals.sources, ANNOTATIONS]
    for name in how.markers or ():
        if name.casefold() not in map(str.casefold, known):
            raise Unreadable(
                f"it has no markers called {name!r}. Choose from: "
                f"{listed([*known, *signals.names], 40)}"
            )
    unit, filled = settle_channels(signals, how)
    add_trigger_events(signals, rate_hz, how)
    provenance = Provenance(
        signals.format,
        unit,
        tuple(signals.others),
        tuple({gap.sample: gap for gap in sorted(signals.gaps)}.values()),
        filled,
        tuple(signals.notes),
        signals.first_sample,
        signals.stamps_s,
        origin_of(source) if isinstance(source, Path) else "replayed",
        tuple(signals.bad_channels),
        tuple(signals.bad_spans),
        signals.epoch_s,
        signals.measured_s,
    )
    events = tuple(sorted(signals.events, key=lambda event: event.sample))
    return Recording(signals.data, rate_hz, tuple(signals.names), events, provenance)


def _with_own_events(recording: Recording, own: Columns, how: Choices) -> Recording:
    """Events from a file's other variables. Unless they were named, doubt is only a note."""
    if how.event_times or how.event_codes or how.event_unit:
        return with_events(recording, own, how)
    unlabelled = {event.label for event in recording.events} <= {"epoch"}
    likely = [name for name, x in own.cells.items() if len(x) > 1 and names_labels(name)]
    if how.markers or not any(len(cells) > 1 for cells in own.cells.values()):
        return recording
    note = (
        f"The events in {listed([*dict.fromkeys(name.split(':')[0] for name in likely)])} were not "
        "read. To take them instead, set event_times and event_codes in a manifest."
    )
    if unlabelled:
        try:
            return with_events(recording, own, how)
        except Unreadable as error:
            note = f"No events were read: {error}."
    elif not likely:
        return recording
    source = recording.provenance
    return replace(recording, provenance=replace(source, notes=(*source.notes, note)))


def _rejected_by_code(recording: Recording) -> list[Span]:
    """A rejected trial lasts from its start to the next one's."""
    rejected = [at for at, label in recording.events if label == _REJECTED]
    starts = [at for at, label in recording.events if label == _TRIAL_START]
    if not starts and recording.provenance.format != "GDF":
        return []
    if not starts:
        return [Span(at, at + 1, _REJECTED) for at in rejected]
    edges = [0, *starts, recording.data.shape[1]]
    places = np.searchsorted(starts, rejected, "right")
    return [Span(edges[n], edges[n + 1], _REJECTED) for n in places]


def _rate(signals: Signals, given_hz: float | None) -> float:
    if given_hz and signals.rate_hz and not math.isclose(given_hz, signals.rate_hz, rel_tol=0.01):
        signals.notes.append(
            f"Read at {given_hz:g} Hz, though the file says {signals.rate_hz:g} Hz."
        )
    rate_hz = given_hz or signals.rate_hz or 0
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise Unreadable(NO_RATE)
    if signals.counter is not None:
        apply_counter(signals, signals.counter, rate_hz)
    return float(rate_hz)
