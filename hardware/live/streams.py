"""Finding, opening and sending Lab Streaming Layer streams."""

import time
import uuid
from contextlib import suppress
from typing import Any

from neurochair.eeg.errors import InputError, require
from neurochair.hardware.live.base import Marker

SESSION_MARKERS = "neurochair-session"
OWN = "neurochair"  # the element of a stream's description that our publisher fills in
TIMEOUT_S = 10.0
_MOST_AT_ONCE = 4096


def library() -> Any:
    return require("pylsl", "live")


def lsl_ahead_s() -> float:
    """How far LSL's clock on this computer is ahead of ours."""
    lsl_clock = library().local_clock
    readings = [(time.perf_counter(), lsl_clock(), time.perf_counter()) for _ in range(5)]
    before_s, lsl_s, after_s = min(readings, key=lambda reading: reading[2] - reading[0])
    return lsl_s - (before_s + after_s) / 2


class MarkerOutlet:
    """A stream of text markers, stamped on LSL's clock."""

    def __init__(self, name: str = SESSION_MARKERS) -> None:
        lsl = library()
        info = lsl.StreamInfo(name, "Markers", 1, 0, "string", f"{name}-{uuid.uuid4()}")
        self._outlet, self._ahead_s = lsl.StreamOutlet(info), lsl_ahead_s()

    def push(self, marker: Marker) -> None:
        self._outlet.push_sample([marker.text], marker.time_s + self._ahead_s)


class Inlet:
    """One open stream. `lost` turns true when its source goes away."""

    def __init__(self, found: Any) -> None:
        self._inlet = library().StreamInlet(found, recover=False)
        self.full = self._inlet.info(TIMEOUT_S)
        self._ahead_s = lsl_ahead_s()
        self._correction_s = self._inlet.time_correction(TIMEOUT_S)
        self._inlet.open_stream(TIMEOUT_S)
        self.lost = False

    def to_our_clock_s(self) -> float:
        """What to add to this stream's time stamps."""
        with suppress(RuntimeError):  # pylsl's timeouts and losses
            self._correction_s = self._inlet.time_correction(0.0)
        return self._correction_s - self._ahead_s

    def pull(self, most: int = _MOST_AT_ONCE) -> tuple[list[list[Any]], list[float]]:
        """Every waiting sample, with its own time stamp."""
        rows: list[list[Any]] = []
        stamps_s: list[float] = []
        try:
            while not self.lost:
                more, times_s = self._inlet.pull_chunk(0.0, most)
                rows += more
                stamps_s += times_s
                if len(times_s) < most:
                    break
        except UnicodeDecodeError:
            pass
        except RuntimeError:
            self.lost = True
        return rows, stamps_s


def _visible() -> list[Any]:
    return list({info.uid(): info for info in library().resolve_streams(0.6)}.values())


def find_stream(key: str, value: str, wait_s: float, source_id: str | None = None) -> Any:
    """The one stream with this name or type, and this source id if one is given.

    Of several, none is picked: it may be another head.
    """
    until_s = time.perf_counter() + wait_s
    wanted = f"the {key} {value!r}" + (f" and the source_id {source_id!r}" if source_id else "")
    while True:
        seen = _visible()
        found = [info for info in seen if _folded(getattr(info, key)()) == _folded(value)]
        found = [f for f in found if not source_id or _folded(f.source_id()) == _folded(source_id)]
        if len(found) == 1:
            return found[0]
        if found or time.perf_counter() > until_s:
            break
    listed = ", ".join(
        sorted(f"{f.name()} ({f.type()}, source_id {f.source_id()!r})" for f in found or seen)
    )
    if found:
        raise InputError(
            f"Several LSL streams have {wanted}: {listed}. Choose the EEG by stream or source_id "
            "under [source], and give other streams names of their own."
        )
    cure = f"There are: {listed}." if seen else "Start the amplifier's LSL program first."
    raise InputError(f"No LSL stream has {wanted}. {cure}")


def described(found: Any) -> Any:
    """The whole description of a stream, which is not opened for it."""
    return library().StreamInlet(found, recover=False).info(TIMEOUT_S)


def find_again(earlier: Any) -> Any | None:
    """The stream of the same source, if it is there. Without a source id, nothing proves that."""

    def identity(info: Any) -> tuple[str, ...]:
        return info.source_id() or info.uid(), info.name(), info.type(), info.hostname()

    found = [info for info in _visible() if identity(info) == identity(earlier)]
    return found[0] if len(found) == 1 else None


def _folded(name: str) -> list[str]:
    return name.casefold().split()
