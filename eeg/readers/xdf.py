"""XDF, the format of Lab Streaming Layer recordings, through pyxdf."""

import logging
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.readers.integrity import check_xdf
from neurochair.eeg.readers.signals import (
    Signals,
    Unreadable,
    channel_scales,
    check_size,
    code_label,
    is_eeg,
    is_marker,
    steps,
)
from neurochair.eeg.readers.timing import apply_stamps, samples_at
from neurochair.eeg.recording import Event

_Stream = dict[str, Any]


def read_xdf(path: Path, also: Collection[str]) -> Signals:
    """The EEG stream, with the events of all marker streams on its clock."""
    notes = [] if check_xdf(path) else ["A stream was never closed: its end may be missing."]
    streams = [stream for stream in _load(path) if len(stream["time_stamps"])]
    stream = _eeg_stream(streams, notes)
    series = stream["time_series"]
    described = _first(_first(stream["info"], "desc"), "channels") or {}
    channels = described.get("channel", [])
    if len(channels) != series.shape[1]:
        channels = [{}] * series.shape[1]
    labels = [_first(channel, "label") or f"ch{n}" for n, channel in enumerate(channels, 1)]
    units = [_first(channel, "unit") or "" for channel in channels]
    rows = [
        row
        for row, (label, channel) in enumerate(zip(labels, channels, strict=True))
        if label.casefold() in also
        or (
            is_eeg(label, units[row])
            and (_first(channel, "type") or "eeg").lower() in ("eeg", "exg")
        )
    ]
    names = [labels[row] for row in rows]
    check_size(names, len(series))
    signals = Signals(
        "XDF",
        series.T[rows].astype(np.float32, copy=False),
        names,
        _rate_hz(stream) or None,
        channel_scales(names, [units[row] for row in rows], notes),
        others=[label for label in labels if label not in names],
        notes=notes,
    )
    apply_stamps(signals, stream["time_stamps"])
    for row, label in enumerate(labels):
        if row not in rows and (is_marker(label) or label.startswith("Trig")):
            signals.events += steps(series[:, row])
    for other in streams:
        if other is not stream and _holds_markers(other):
            samples = samples_at(other["time_stamps"], stream["time_stamps"], signals.rate_hz or 1)
            codes = (code_label(values[0]) for values in other["time_series"])
            signals.events += map(Event, samples, codes)
    return signals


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


def _holds_markers(stream: _Stream) -> bool:
    text = isinstance(stream["time_series"], list)
    return text or (not _rate_hz(stream) and is_marker(_type(stream)))


def _eeg_stream(streams: list[_Stream], notes: list[str]) -> _Stream:
    numeric = [stream for stream in streams if not _holds_markers(stream)]
    candidates = [stream for stream in numeric if _type(stream) in ("eeg", "exg")]
    candidates = candidates or [s for s in numeric if _rate_hz(s) and is_eeg(_type(s))]
    if not candidates:
        kinds = ", ".join(_type(stream) or "untyped" for stream in streams) or "none"
        raise Unreadable(f"it has no EEG stream with samples. Its streams: {kinds}")
    chosen = max(candidates, key=lambda stream: stream["time_series"].size)
    if len(candidates) > 1 or _type(chosen) not in ("eeg", "exg"):
        name = _first(chosen["info"], "name")
        notes.append(f"Of the streams that may be EEG, the largest was read: {name}.")
    return chosen
