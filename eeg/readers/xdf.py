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
    UNIT_OF_SCALE,
    Signals,
    Trigger,
    Unreadable,
    channel_scales,
    check_size,
    code_label,
    is_eeg,
    is_marker,
    listed,
    stream_factor,
    stream_unit_uv,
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
    series, labels = stream["time_series"], _labels(stream)
    units = [UNIT_OF_SCALE.get(stream_unit_uv(x) or 0, x) for x in _column(stream, "unit")]
    roles = find_roles(labels, units, how, _column(stream, "type"))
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
    _apply_factors(signals, stream, roles.eeg)
    apply_stamps(signals, stream["time_stamps"])
    add_codes(signals, labels, roles, [series[:, row] for row in roles.codes])
    clock, unread = clock_of(signals, signals.rate_hz or how.rate_hz or 1), []
    for other in (other for other in streams if other is not stream):
        own = _labels(other)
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


def _apply_factors(signals: Signals, stream: _Stream, rows: list[int]) -> None:
    """Integers count steps of each channel's `scaling_factor`. Floats may be scaled already."""
    stated = _column(stream, "scaling_factor")
    factors = [stream_factor(stated[row]) for row in rows]
    if set(factors) == {1}:
        return
    if None in factors or stream["time_series"].dtype.kind == "f":
        signals.notes.append(
            "The stream's scaling_factor was not applied, as it is no number or the values are no "
            "integers. Check the size of the EEG."
        )
    else:
        signals.data *= np.array(factors, np.float32)[:, None]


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
    labels, first = _labels(stream), stream["time_series"][0]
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


def _column(stream: _Stream, tag: str) -> list[str]:
    count = int(_first(stream["info"], "channel_count"))
    channels = (_first(_first(stream["info"], "desc"), "channels") or {}).get("channel", [])
    channels = channels if len(channels) == count else [{}] * count
    return [_first(channel, tag) or "" for channel in channels]


def _labels(stream: _Stream) -> list[str]:
    return [label or f"ch{n}" for n, label in enumerate(_column(stream, "label"), 1)]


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
    named = [sum(map(how.names_channel, _labels(stream))) for stream in numeric]
    candidates = [s for s, count in zip(numeric, named, strict=True) if count == max(named) > 0]
    candidates = candidates or [stream for stream in numeric if _type(stream) in ("eeg", "exg")]
    candidates = candidates or [s for s in numeric if _rate_hz(s) and is_eeg(_type(s))]
    if not candidates:
        raise Unreadable(
            "it has no EEG stream with samples. Choose with --stream, or stream in a manifest, "
            f"from: {choices or 'none'}"
        )
    chosen = max(candidates, key=lambda stream: stream["time_series"].size)
    if len(candidates) > 1 or _type(chosen) not in ("eeg", "exg"):
        notes.append(f"Of the streams that may be EEG, the largest was read: {_name(chosen)}.")
    return chosen
