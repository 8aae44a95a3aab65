"""XDF, the format of Lab Streaming Layer recordings, through pyxdf."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.integrity import check_xdf
from neurochair.eeg.readers.roles import add_codes, find_roles
from neurochair.eeg.readers.signals import (
    Signals,
    Trigger,
    Unreadable,
    channel_scales,
    check_size,
    code_label,
    is_eeg,
    is_marker,
    listed,
    words,
)
from neurochair.eeg.readers.timing import Clock, apply_stamps, clock_of, usual_step
from neurochair.eeg.recording import Event

_Stream = dict[str, Any]
_MARKER_WORDS = re.compile(r"marker|event|trig|stim|annotation")
_SAMPLED_HZ = 20  # a marker stream this dense is a trigger signal, not a list of events


def read_xdf(path: Path, how: Choices) -> Signals:
    """The EEG stream, with the events of all marker streams on its clock."""
    notes = [] if check_xdf(path) else ["A stream was never closed: its end may be missing."]
    streams = _load(path)
    stream = _eeg_stream([s for s in streams if len(s["time_stamps"])], how, notes)
    series, (labels, units, kinds) = stream["time_series"], _channels(stream)
    roles = find_roles(labels, units, how, kinds)
    names = [labels[row] for row in roles.eeg]
    check_size(names, len(series))
    signals = Signals(
        "XDF",
        series.T[roles.eeg].astype(np.float32, copy=False),
        names,
        _rate_hz(stream) or None,
        channel_scales(names, [units[row] for row in roles.eeg], notes),
        others=[label for label in labels if label not in names],
        notes=notes,
    )
    apply_stamps(signals, stream["time_stamps"])
    add_codes(signals, labels, roles, [series[:, row] for row in roles.codes])
    clock, unread = clock_of(signals, signals.rate_hz or how.rate_hz or 1), []
    for other in (other for other in streams if other is not stream):
        own = _channels(other)[0]
        signals.sources += [_name(other), *own]
        columns = [n for n, label in enumerate(own) if how.takes_markers(label, False)]
        wanted = columns or how.takes_markers(_name(other), _holds_markers(other))
        if wanted and len(other["time_stamps"]):
            _add_markers(signals, other, columns or [_code_column(other, notes)], clock)
        else:
            unread.append(_described(other))
    if unread:
        notes.append(
            f"These streams were not read: {listed(unread)}. Choose the EEG with --stream and "
            "the events with --markers, or with stream and markers in a manifest."
        )
    return signals


def _add_markers(signals: Signals, stream: _Stream, columns: list[int], clock: Clock) -> None:
    stamps_s, series = stream["time_stamps"], stream["time_series"]
    samples = clock.samples_at(stamps_s)
    if not ((samples >= 0) & (samples < signals.data.shape[1])).any():
        signals.notes.append(f"All markers of {_name(stream)} lie outside the time of the EEG.")
    sampled = _rate_hz(stream) and len(stamps_s) > 50 and 0 < usual_step(stamps_s) < 1 / _SAMPLED_HZ
    for column in columns:
        if sampled:
            trigger = Trigger.of(_name(stream), np.asarray(series)[:, column])
            signals.triggers.append(trigger._replace(rate_hz=_rate_hz(stream), placed=samples.take))
        else:
            signals.events += map(Event, samples.tolist(), (code_label(x[column]) for x in series))


def _code_column(stream: _Stream, notes: list[str]) -> int:
    """Of several channels, the one that is named as markers, or else the first that is no time."""
    labels, first = _channels(stream)[0], stream["time_series"][0]
    timed = [
        bool(re.search("time|index", words(x))) or re.match(r"\d{9}", str(value)) is not None
        for x, value in zip(labels, first, strict=True)
    ]
    column = min(range(len(labels)), key=lambda n: (timed[n], not is_marker(labels[n])))
    if len(labels) > 1:
        notes.append(
            f"The codes of the stream {_name(stream)} were taken from {labels[column]}. --markers, "
            f"or markers in a manifest, chooses from: {listed(labels)}."
        )
    return column


def _channels(stream: _Stream) -> tuple[list[str], list[str], list[str]]:
    """Labels, units and types."""
    count = int(_first(stream["info"], "channel_count"))
    channels = (_first(_first(stream["info"], "desc"), "channels") or {}).get("channel", [])
    channels = channels if len(channels) == count else [{}] * count
    labels = [_first(channel, "label") or f"ch{n}" for n, channel in enumerate(channels, 1)]
    units, kinds = ([_first(c, tag) or "" for c in channels] for tag in ("unit", "type"))
    return labels, units, kinds


def _load(path: Path) -> list[_Stream]:
    """pyxdf skips damaged chunks with a line in its log. Here they are an error."""
    import pyxdf

    errors: list[str] = []

    def keep_quiet(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record.getMessage())
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep_quiet)
    try:
        with path.open("rb") as file:
            streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    finally:
        logger.removeFilter(keep_quiet)
    if errors:
        raise Unreadable(f"it is damaged ({errors[0]})")
    return streams


def _first(element: Any, tag: str) -> Any:
    return (element.get(tag) or [None])[0] if isinstance(element, dict) else None


def _rate_hz(stream: _Stream) -> float:
    return float(_first(stream["info"], "nominal_srate") or 0)


def _type(stream: _Stream) -> str:
    return (_first(stream["info"], "type") or "").lower()


def _name(stream: _Stream) -> str:
    return _first(stream["info"], "name") or "unnamed"


def _described(stream: _Stream) -> str:
    count = len(stream["time_stamps"])
    return f"{_name(stream)} ({_type(stream) or 'untyped'}, {count:,} samples)"


def _holds_markers(stream: _Stream) -> bool:
    if isinstance(stream["time_series"], list) or _MARKER_WORDS.search(_type(stream)):
        return True
    return _type(stream) not in ("eeg", "exg") and bool(_MARKER_WORDS.search(_name(stream).lower()))


def _eeg_stream(streams: list[_Stream], how: Choices, notes: list[str]) -> _Stream:
    numeric = [stream for stream in streams if not isinstance(stream["time_series"], list)]
    choices = listed([f"{n}: {_described(stream)}" for n, stream in enumerate(numeric, 1)], 30)
    if typed := (how.stream or "").casefold():
        found = [s for s in numeric if _name(s).casefold() == typed]
        found = found or [s for n, s in enumerate(numeric, 1) if typed in (str(n), _type(s))]
        if len(found) != 1:
            raise Unreadable(f"it has no single stream {how.stream!r}. Choose from: {choices}")
        return found[0]
    numeric = [stream for stream in numeric if not _holds_markers(stream)]
    named = [sum(map(how.names_channel, _channels(stream)[0])) for stream in numeric]
    candidates = [s for s, count in zip(numeric, named, strict=True) if count == max(named) > 0]
    candidates = candidates or [stream for stream in numeric if _type(stream) in ("eeg", "exg")]
    candidates = candidates or [s for s in numeric if _rate_hz(s) and is_eeg(_type(s))]
    if not candidates:
        raise Unreadable(
            f"it has no EEG stream with samples. Choose with --stream from: {choices or 'none'}"
        )
    chosen = max(candidates, key=lambda stream: stream["time_series"].size)
    if len(candidates) > 1 or _type(chosen) not in ("eeg", "exg"):
        notes.append(f"Of the streams that may be EEG, the largest was read: {_name(chosen)}.")
    return chosen
