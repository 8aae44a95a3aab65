"""Writing BrainVision files. Their header holds no length, so MNE opens one that still grows."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from neurochair.eeg.files import atomic, write_text
from neurochair.eeg.origin import SYNTHETIC_MARK
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.source import Origin
from neurochair.hardware.live.base import DeviceInfo
from neurochair.lab.session.recording.journal import GrowingFile

BREAK = "New Segment/"
"""The marker of the first sample after a gap."""


class Recorder:
    """Float32 microvolts and markers of the form `Kind/text`, written as they come."""

    def __init__(self, header: Path, info: DeviceInfo) -> None:
        self._data = GrowingFile(header.with_suffix(".eeg"))
        self._markers = GrowingFile(header.with_suffix(".vmrk"))
        self._markers.append(_marker_head(header).encode())
        write_text(header, _header(header, info.channels, info.rate_hz, info.origin))
        self._count = 0

    def begin(self, started: datetime) -> None:
        """Say when the first sample was taken. MNE takes this date for UTC."""
        self._count += 1
        first = _marker(self._count, Event(0, BREAK)).rstrip()
        self._markers.append(f"{first},{started.astimezone(UTC):%Y%m%d%H%M%S%f}\n".encode())

    def add(self, data: np.ndarray) -> None:
        self._data.append(data.T.astype("<f4").tobytes())

    def mark(self, event: Event) -> None:
        self._count += 1
        self._markers.append(_marker(self._count, event).encode())

    def sync(self) -> None:
        self._data.sync()
        self._markers.sync()

    def close(self) -> None:
        self._data.close()
        self._markers.close()


def write_whole(header: Path, recording: Recording, origin: Origin) -> None:
    """Write a finished recording. Its header appears last."""
    with atomic(header.with_suffix(".eeg")) as scratch:
        scratch.write_bytes(recording.data.T.astype("<f4").tobytes())
    lines = (
        _marker(number, event)
        for number, event in enumerate((Event(0, BREAK), *recording.events), 1)
    )
    write_text(header.with_suffix(".vmrk"), _marker_head(header) + "".join(lines))
    write_text(header, _header(header, recording.channels, recording.rate_hz, origin))


def samples_of(header: Path, channels: int) -> np.ndarray:
    """The (channels, samples) that a `Recorder` has written so far, without loading them."""
    path = header.with_suffix(".eeg")
    if not (count := path.stat().st_size // (4 * channels)):
        return np.zeros((channels, 0), "<f4")
    return np.memmap(path, "<f4", "r", shape=(count, channels)).T


def _cell(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split()).replace(
        ",", r"\1"
    )


def _common(header: Path) -> str:
    return f"\n\n[Common Infos]\nCodepage=UTF-8\nDataFile={header.with_suffix('.eeg').name}\n"


def _header(header: Path, channels: Sequence[str], rate_hz: float, origin: Origin) -> str:
    return (
        f"Brain Vision Data Exchange Header File Version 1.0{_common(header)}"
        f"MarkerFile={header.with_suffix('.vmrk').name}\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(channels)}\nSamplingInterval={1e6 / rate_hz!r}\n\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n"
        + "".join(f"Ch{k}={_cell(name)},,1,µV\n" for k, name in enumerate(channels, 1))
        + (f"\n[Comment]\n{SYNTHETIC_MARK}\n" if origin == "synthetic" else "")
    )


def _marker_head(header: Path) -> str:
    title = "Brain Vision Data Exchange Marker File, Version 1.0"
    return f"{title}{_common(header)}\n[Marker Infos]\n"


def _marker(number: int, event: Event) -> str:
    kind, _, text = event.label.partition("/")
    return f"Mk{number}={kind},{_cell(text[:200])},{event.sample + 1},1,0\n"
