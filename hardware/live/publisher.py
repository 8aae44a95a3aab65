"""Any device, published as an LSL stream."""

import math
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np

from neurochair.hardware.live.base import Clock, Device
from neurochair.hardware.live.streams import (
    OWN,
    SESSION_MARKERS,
    Inlet,
    MarkerOutlet,
    library,
    lsl_ahead_s,
)

_PERIOD_S = 0.02


class FastClock(Clock):
    """Agrees with real time when it is first read, and from then on runs `speed` times as fast."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._start_s: float | None = None

    def now_s(self) -> float:
        real_s = super().now_s()
        if self._start_s is None:
            self._start_s = real_s
        return self._start_s + (real_s - self._start_s) * self._speed


class Publisher:
    """An EEG stream called `name`, in microvolts, and beside it `name-markers`.

    The description says where the EEG really comes from, so that no session takes it for live.
    A device that obeys cues hears those of a session on this computer.
    """

    def __init__(self, device: Device, name: str) -> None:
        self._device, self.marker_name = device, f"{name}-markers"
        self._markers = MarkerOutlet(self.marker_name)
        self._outlet = library().StreamOutlet(self._description(name))
        self._ahead_s = lsl_ahead_s()
        self._session: Inlet | None = None
        self.samples = 0

    def _description(self, name: str) -> Any:
        about = self._device.info
        info = library().StreamInfo(
            name, "EEG", len(about.channels), about.rate_hz, "float32", f"{OWN}-{name}"
        )
        channels = info.desc().append_child("channels")
        for label in about.channels:
            channel = channels.append_child("channel")
            for key, value in (("label", label), ("unit", "microvolts"), ("type", "EEG")):
                channel.append_child_value(key, value)
        own = info.desc().append_child(OWN)
        own.append_child_value("origin", about.origin)
        own.append_child_value("obeys", "yes" if about.obeys else "no")
        own.append_child_value("markers", self.marker_name)
        if about.script:
            own.append_child_value("script", about.script.model_dump_json())
        return info

    def run(self, duration_s: float | None = None, *, wait: bool = False) -> None:
        """Send `duration_s` of EEG, or all of it. With `wait`, start at a first listener."""
        done = threading.Event()
        listener = threading.Thread(target=self._find_sessions, args=(done,), daemon=True)
        if self._device.info.obeys:
            listener.start()
        try:
            while wait and not self._outlet.have_consumers():
                time.sleep(_PERIOD_S)
            most = math.inf if duration_s is None else duration_s * self._device.info.rate_hz
            while self.samples < most and not self._device.finished:
                self._pass_on(most - self.samples)
                time.sleep(_PERIOD_S)
            time.sleep(0.5)  # for the last samples to leave
        finally:
            done.set()
            if listener.is_alive():
                listener.join()

    def _pass_on(self, most: float) -> None:
        if session := self._session:
            for (text,) in session.pull(64)[0]:
                self._device.hear(text)
        data, stamps_s, markers, *_ = self._device.pull()
        for marker in markers:
            self._markers.push(marker)
        if count := math.ceil(min(len(stamps_s), most)):
            rows = np.ascontiguousarray(data[:, :count].T)
            self._outlet.push_chunk(rows, (stamps_s[:count] + self._ahead_s).tolist())
            self.samples += count

    def _find_sessions(self, done: threading.Event) -> None:
        here = self._outlet.get_info().hostname()
        while not done.wait(0.2):
            if self._session is None or self._session.lost:
                found = library().resolve_byprop("name", SESSION_MARKERS, timeout=0.5)
                with suppress(RuntimeError):
                    self._session = next((Inlet(f) for f in found if f.hostname() == here), None)
