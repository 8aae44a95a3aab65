"""The time and marker columns of a text table, once its rows are read."""

import math
import re
from pathlib import Path

import numpy as np

from neurochair.eeg.readers.choices import ANNOTATIONS, Choices
from neurochair.eeg.readers.devices import mentalab_file
from neurochair.eeg.readers.event_columns import read_columns
from neurochair.eeg.readers.events import with_events
from neurochair.eeg.readers.integrity import explained
from neurochair.eeg.readers.layout import Layout
from neurochair.eeg.readers.signals import Signals, Trigger, code_label, words
from neurochair.eeg.readers.timing import apply_stamps, clock_of, usual_step
from neurochair.eeg.recording import Event, Provenance, Recording

_Changes = list[tuple[int, str]]
_MIN_TRIAL_S = 0.5  # OpenViBE's "epochs" are shorter blocks of its stream


def add_clocks(
    signals: Signals, layout: Layout, stamps: np.ndarray, counter: np.ndarray, how: Choices
) -> None:
    """Give `signals` its time stamps and its counter."""
    if layout.counter is not None:
        signals.counter = counter
    rate_hz = how.rate_hz or signals.rate_hz
    if (
        layout.time is not None
        and (stamps_s := _seconds(stamps, layout, signals, rate_hz)) is not None
    ):
        apply_stamps(signals, stamps_s)


def add_markers(
    signals: Signals, layout: Layout, changes: dict[int, _Changes], how: Choices
) -> None:
    """Hand over each marker column, from the samples at which its cell changes."""
    samples, rate_hz = signals.data.shape[1], how.rate_hz or signals.rate_hz or 1
    signals.sources += [str(column + 1) for column in range(len(layout.names))]
    if layout.trial is not None:
        starts = [at for at, _ in changes[layout.trial][1:]]
        if starts and np.median(np.diff([*starts, samples])) >= _MIN_TRIAL_S * rate_hz:
            signals.trial_starts = starts
    signals.time_zeros = _time_zeros(signals, rate_hz)
    for column, cells in changes.items():
        if column in (layout.trial, layout.dates):
            continue
        if column >= layout.width and len(cells) == 1 and layout.format == "muse-lsl":
            signals.others.remove(layout.names[column])
        if layout.dates is not None and _add_dated(signals, cells, changes[layout.dates], how):
            continue
        cells = list(dict(cells).items())
        try:
            values = np.array([layout.dialect.number(cell.strip()) for _, cell in cells])
        except ValueError:
            values = np.array([cell for _, cell in cells], object)
        starts_at = np.array([at for at, _ in cells])
        trigger = Trigger(layout.names[column], starts_at, values, samples, column in layout.spare)
        signals.triggers.append(trigger)


def _time_zeros(signals: Signals, rate_hz: float) -> dict[int, int]:
    """In epochs whose time starts below 0: the sample of time 0, by the epoch's first sample."""
    firsts = [0, *(gap.sample for gap in signals.gaps if math.isnan(gap.missing_s))]
    if signals.stamps_s is None or len(firsts) < 2 or signals.stamps_s[firsts].max() >= 0:
        return {}
    return {first: first - round(signals.stamps_s[first] * rate_hz) for first in firsts}


def _add_dated(signals: Signals, codes: _Changes, dates: _Changes, how: Choices) -> bool:
    """OpenViBE gives each event's time beside its code, and may write it some rows away."""
    cells, changed = [cell for _, cell in codes], [at for at, _ in codes]
    found: list[tuple[str, str]] = []
    for at, joined in dates:
        labels = cells[np.searchsorted(changed, at, "right") - 1].split(":")
        if joined.strip():
            if len(labels) != len(times := joined.replace(",", ".").split(":")):
                return False
            found += zip(times, labels, strict=True)
    valid = all(re.fullmatch(r"\s*[\d.]+\s*", time) for time, _ in found)
    if not (found and valid and signals.stamps_s is not None) or any(":" in x for x in how.codes):
        return False
    samples = clock_of(signals, signals.rate_hz or 1).samples_at([float(t) for t, _ in found])
    signals.events += map(Event, samples.tolist(), (code_label(label) for _, label in found))
    return True


def add_mentalab_markers(path: Path, signals: Signals, how: Choices) -> None:
    """Add the events in the marker file beside a recording, if there is one."""
    markers = mentalab_file(path, "Marker")
    if markers is None and path.stem.lower().endswith("_exg") and signals.format == "Mentalab":
        signals.notes.append(f"There is no {path.stem[:-3]}Marker{path.suffix} beside it.")
    if (
        markers
        and signals.rate_hz
        and markers.stat().st_size
        and how.takes_markers(ANNOTATIONS, True)
    ):
        source = Provenance(gaps=tuple(signals.gaps), stamps_s=signals.stamps_s)
        bare = Recording(signals.data, signals.rate_hz, (), (), source)
        with explained(markers):
            signals.events += with_events(bare, read_columns(markers, Choices()), Choices()).events


def _seconds(
    stamps: np.ndarray, layout: Layout, signals: Signals, rate_hz: float | None
) -> np.ndarray | None:
    """The time column in seconds, or `None` if its unit cannot be told."""
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) < 2:
        return None
    if len(known) < len(stamps):
        stamps = np.interp(np.arange(len(stamps)), known, stamps[known])
    if layout.time_is_text:  # a time of day starts again at midnight
        return stamps + 86400 * np.cumsum(np.diff(stamps, prepend=stamps[0]) < -86000)
    if rate_hz and not (stamps % 1).any() and np.mean(np.diff(stamps) == 0) > 1 - 2 / rate_hz:
        return None  # whole seconds, which place no sample
    column = layout.time or 0
    said = words(f"{layout.names[column]} {layout.units[column]}".replace("\u00b5", "u")).split()
    for pattern, unit_s in (
        ("ms(ec)?|milli.*", 1e-3),
        ("us|micro.*", 1e-6),
        ("ns", 1e-9),
        ("s|sec.*", 1.0),
    ):
        if any(re.fullmatch(pattern, word) for word in said):
            return stamps * unit_s
    step, middle = abs(usual_step(stamps)), np.median(stamps)
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if 1e9 < middle * unit_s < 5e9 and step * unit_s < 100:  # Unix time
            return stamps * unit_s
    if step < 0.2:
        return stamps
    if abs(step - 1) < 0.02:  # seconds, milliseconds or the sample's number
        return stamps / rate_hz if rate_hz else None
    unit, unit_s = ("milliseconds", 1e-3) if step < 100 else ("microseconds", 1e-6)
    if signals.rate_hz is None:
        signals.notes.append(f"The time column has no unit, and was taken to be in {unit}.")
    return stamps * unit_s
