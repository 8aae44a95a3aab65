"""Takes every sample from the device to the disk, and places markers on the EEG's own clock."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from neurochair.eeg.recording import Event, Recording
from neurochair.hardware.live.base import Clock, Device, Marker
from neurochair.hardware.live.streams import MarkerOutlet
from neurochair.hardware.live.watch import HISTORY_S, LONG_GAP_S, Finding, StreamWatch
from neurochair.lab.session.recording.brainvision import BREAK, Recorder
from neurochair.lab.session.recording.journal import GrowingFile, Journal

RECORDING, LIGHT = "eeg.vhdr", "photodiode.vhdr"
LOST_S = 1.0
_POLL_S, _SYNC_S = 0.01, 1.0


@dataclass(eq=False)
class Mark:
    """A marker. `sample` is the one nearest in time, and is set once that is certain."""

    time_s: float
    text: str
    sample: int | None = None


class Acquisition:
    """Safe to call from any thread. After a failure it takes nothing more, and `check` raises.

    heard: the markers of the source itself.
    gaps: each with the number of the first sample after it.
    """

    def __init__(
        self,
        device: Device,
        folder: Path,
        journal: Journal,
        clock: Clock,
        outlet: MarkerOutlet | None = None,
    ) -> None:
        self.device, self.info = device, device.info
        self._journal, self._clock, self._outlet = journal, clock, outlet
        self._noted = len(self.info.notes)
        self._recorder = Recorder(folder / RECORDING, self.info)
        self._files: list[Recorder | GrowingFile] = [self._recorder]
        self._light: Recorder | None = None
        if "photodiode" in self.info.inputs:
            self._light = Recorder(folder / LIGHT, replace(self.info, channels=("photodiode",)))
            self.keep(self._light)
        self._watch = StreamWatch(self.info.rate_hz, clock.now_s())
        self._chunks: deque[tuple[int, np.ndarray]] = deque()
        self._pending: list[Mark] = []
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._threads: list[threading.Thread] = []
        self._failure: Exception | None = None
        self._taken, self._spoilt = 0, False
        self.samples = 0
        self.heard: list[Mark] = []
        self.gaps: list[Finding] = []

    def keep(self, file: Recorder | GrowingFile) -> None:
        """Sync this file to disk whenever the EEG is, and close it with the EEG."""
        self._files.append(file)

    def keep_polling(self) -> None:
        """Go on recording while the caller is busy, as with fitting a decoder."""
        for work, every_s in ((self.poll, _POLL_S), (self._sync, _SYNC_S)):
            self._threads.append(threading.Thread(target=self._repeat, args=(work, every_s)))
            self._threads[-1].daemon = True
            self._threads[-1].start()

    def _repeat(self, work: Callable[[], None], every_s: float) -> None:
        while not self._closed.wait(every_s):
            work()

    def _sync(self) -> None:
        try:
            for file in (*self._files, self._journal):
                file.sync()
        except OSError as error:
            self._failure = self._failure or error

    def poll(self) -> None:
        with self._lock:
            if self._failure is None and not self._closed.is_set():
                try:
                    self._take_in()
                except Exception as error:  # it is raised in the session's own thread
                    self._failure = error

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def _take_in(self) -> None:
        chunk, first, now_s = self.device.pull(), self.samples, self._clock.now_s()
        if len(chunk.stamps_s):
            if not first:
                self._recorder.begin(self._date(float(chunk.stamps_s[0])))
            self._recorder.add(chunk.data)
            if self._light and chunk.light is not None:
                self._light.add(chunk.light[None])
            self._chunks.append((first, chunk.data))
            self.samples += len(chunk.stamps_s)
            oldest = self.samples - HISTORY_S * self.info.rate_hz
            while len(self._chunks) > 1 and self._chunks[1][0] < oldest:
                self._chunks.popleft()
        self._note(self._watch.take(chunk.stamps_s, now_s, chunk.lost))
        for offset, code in chunk.triggers:
            self.heard.append(Mark(float(chunk.stamps_s[offset]), f"Source/{code}", first + offset))
            self._recorder.mark(Event(first + offset, f"Source/{code}"))
        heard = [Mark(time_s, f"Source/{text}") for time_s, text in chunk.markers]
        self.heard += heard
        self._pending += heard
        self._place(self._watch.settled_s)
        for words in self.device.info.notes[self._noted :]:
            self._noted += 1
            self._journal.add("problem", sample=self.samples, text=words)

    def _date(self, time_s: float) -> datetime:
        ago_s = max(self._clock.now_s() - time_s, 0.0)
        return datetime.fromtimestamp(self._clock.date_s() - ago_s, UTC)

    def _note(self, findings: list[Finding]) -> None:
        for finding in findings:
            self._journal.add(finding.kind, sample=finding.offset, seconds=finding.seconds)
            label = BREAK if finding.kind == "gap" else f"Stream/{finding.kind}"
            self._recorder.mark(Event(finding.offset, label))
            self._spoilt |= finding.seconds >= LONG_GAP_S
            self.gaps += [finding] * (finding.kind == "gap")

    def _place(self, until_s: float) -> None:
        for mark in [mark for mark in self._pending if mark.time_s <= until_s]:
            self._pending.remove(mark)
            mark.sample = self._watch.nearest(mark.time_s)
            self._recorder.mark(Event(mark.sample, mark.text))

    @property
    def settled(self) -> int:
        """The number of samples among which every gap has been found."""
        return self._watch.settled

    @property
    def measured_hz(self) -> float:
        return self._watch.rate_hz

    @property
    def age_s(self) -> float:
        """How old the newest sample was when it came."""
        return self._watch.age_s

    def mark(self, text: str, time_s: float | None = None) -> Mark:
        """Record `Kind/text` at this time or now, and send it out with that time."""
        with self._lock:
            mark = Mark(self._clock.now_s() if time_s is None else time_s, text)
            self._pending.append(mark)
            self.poll()
            self.device.hear(text)
            if self._outlet:
                self._outlet.push(Marker(mark.time_s, text))
            return mark

    def log(self, kind: str, **facts: object) -> None:
        with self._lock:
            self._journal.add(kind, **{"sample": self.samples, **facts})

    def silent_s(self) -> float:
        return self._watch.silent_s(self._clock.now_s())

    def fault(self) -> str:
        """What is wrong with the stream now, if anything."""
        if self.silent_s() > LOST_S and self._watch.stale:
            return f"The EEG arrives {self.age_s:.1f} s late. Restart the amplifier's program."
        if self.silent_s() > LOST_S:
            return "No fresh EEG is arriving. Check the amplifier and its link."
        if self.gaps and self.gaps[-1].offset > self.samples - 10 * self.info.rate_hz:
            return "Samples are being lost. Bring the receiver closer, or change its port."
        return ""

    def fresh(self) -> np.ndarray | None:
        """The samples since the last call, or None if they came late, at once or with a gap."""
        with self._lock:
            count, self._taken = self.samples - self._taken, self.samples
            spoilt, self._spoilt = self._spoilt or self._watch.stale, False
            return None if spoilt else self._last(count)

    def recent(self, duration_s: float) -> Recording:
        """The last `duration_s` of EEG, or as much as there is."""
        with self._lock:
            data = self._last(round(duration_s * self.info.rate_hz))
        return Recording(data, self.info.rate_hz, self.info.channels)

    def since(self, sample: int) -> tuple[Recording, int]:
        """The EEG from this sample on, and the number of the sample after it."""
        with self._lock:
            return self.recent((self.samples - sample) / self.info.rate_hz), self.samples

    def _last(self, count: int) -> np.ndarray:
        start, blocks = self.samples - count, [np.zeros((len(self.info.channels), 0), np.float32)]
        for first, data in reversed(self._chunks):
            blocks.append(data[:, max(start - first, 0) :])
            if first <= start:
                break
        return np.hstack(blocks[::-1])

    def close(self) -> None:
        self.poll()
        self._closed.set()
        for thread in self._threads:
            thread.join()
        if self._chunks:
            with suppress(OSError):
                self._note(self._watch.flush())
                self._place(np.inf)
                self.log("rate", measured_hz=self.measured_hz)
        self._sync()
        for file in self._files:
            file.close()
