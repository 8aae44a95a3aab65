"""When each sample was taken, and which were lost, judged by a stream's time stamps."""

from collections import deque
from typing import Literal, NamedTuple

import numpy as np

from neurochair.eeg.recording import SHORT_GAP_S

LONG_GAP_S = SHORT_GAP_S  # so much missing spoils a trial or a decoder's window
BURST_S = 0.5
LATE_S = 0.5
CATCH_UP_S = 0.8  # samples that are only late have caught up within so much EEG
HISTORY_S = 125.0
_LEAST_GAP_S = 0.002  # corrections between two computers' clocks step by up to this
_LEAST_UNEVEN_GAP_S = 0.03
_ON_TIME_S = 0.0005
_RATE_KNOWN_S = 5.0


class Finding(NamedTuple):
    """At this sample of the stream, so much was missing, came at once, or came late."""

    kind: Literal["gap", "burst", "stale"]
    offset: int
    seconds: float


class StreamWatch:
    """Is shown each chunk as it arrives, and tells late samples from lost ones.

    Many senders stamp a chunk as they send it, so a stamp can be late but never early. A sample
    was therefore taken no later than any later stamp, less the sampling periods between them.
    A delay that is made up within `CATCH_UP_S` leaves no trace in these times. One that lasts
    is a gap. Even stamps reveal a single lost sample, and uneven ones a loss of 30 ms.

    settled: the number of samples whose time, and any gap before them, is final.
    age_s: how old the newest sample was when it came.
    """

    def __init__(self, rate_hz: float, now_s: float) -> None:
        self._period_s, self._seen = 1 / rate_hz, 0
        self._open_s, self._open_lost = np.zeros(0), np.zeros(0)
        self._times: deque[tuple[int, np.ndarray]] = deque()
        self._uneven = False
        self._periods = self._elapsed_s = 0.0
        self._arrived_s = now_s
        self.settled, self.age_s = 0, 0.0

    @property
    def stale(self) -> bool:
        return self.age_s > LATE_S

    @property
    def rate_hz(self) -> float:
        """Samples a second by our clock, over all the stream but its gaps."""
        return self._periods / self._elapsed_s if self._elapsed_s > 0 else 1 / self._period_s

    @property
    def settled_s(self) -> float:
        """The time up to which `nearest` is final."""
        return self._times[-1][1][-1] + self._period_s / 2 if self._times else -np.inf

    def silent_s(self, now_s: float) -> float:
        """The time since the last fresh samples came."""
        return now_s - self._arrived_s

    def take(
        self, stamps_s: np.ndarray, now_s: float, lost: np.ndarray | None = None
    ) -> list[Finding]:
        """`lost` is how many samples a counter shows to be missing before each."""
        if not len(stamps_s):
            return []
        lost = np.zeros(len(stamps_s)) if lost is None else lost
        first, was_stale = self._seen, self.stale
        found = [
            Finding("gap", first + int(k), float(lost[k]) * self._period_s)
            for k in np.flatnonzero(lost)
        ]
        if first and (held_s := len(stamps_s) * self._period_s) > BURST_S:
            found.append(Finding("burst", first, held_s))
        self.age_s = now_s - float(stamps_s[-1])
        if not self.stale:
            self._arrived_s = now_s
        elif first and not was_stale:
            found.append(Finding("stale", first, self.age_s))
        self._seen += len(stamps_s)
        self._open_s = np.append(self._open_s, stamps_s)
        self._open_lost = np.append(self._open_lost, lost)
        return found + self._settle(round(CATCH_UP_S / self._period_s))

    def flush(self) -> list[Finding]:
        """Settle the last samples. Too little follows them to call any but a long delay a gap."""
        found = self._settle(0) if len(self._open_s) else []
        return [gap for gap in found if not self._uneven or gap.seconds > LATE_S]

    def _settle(self, waiting: int) -> list[Finding]:
        """Fix the time of each sample that is on time, or that `waiting` others have followed."""
        lost = self._open_lost
        due_s = np.cumsum(1 + lost) * self._period_s
        lag_s = self._open_s - due_s
        floor_s = np.minimum.accumulate(lag_s[::-1])[::-1]
        before_s = self._times[-1][1][-1] if self._times else floor_s[0]
        self._uneven |= bool(np.diff(lag_s, prepend=before_s).min() < -_LEAST_GAP_S)
        count = max(len(lag_s) - waiting, int((floor_s <= before_s + _ON_TIME_S).sum()))
        if not count:
            return []
        steps_s = np.diff(floor_s[:count], prepend=before_s)
        least_s = max(self._period_s / 2, _LEAST_UNEVEN_GAP_S if self._uneven else _LEAST_GAP_S)
        gaps = steps_s > least_s
        found = [
            Finding("gap", self.settled + int(k), float(steps_s[k])) for k in np.flatnonzero(gaps)
        ]
        self._times.append((self.settled, (floor_s + due_s)[:count]))
        while self._times[0][0] + len(self._times[0][1]) < self._seen - HISTORY_S / self._period_s:
            self._times.popleft()
        self._open_s, self._open_lost = self._open_s[count:], lost[count:]
        self.settled += count
        whole = ~gaps & (steps_s > -_LEAST_UNEVEN_GAP_S) & (lost[:count] == 0)
        self._periods += int(whole.sum())
        self._elapsed_s += float((steps_s[whole] + self._period_s).sum())
        if self._elapsed_s > _RATE_KNOWN_S:
            self._period_s = 1 / self.rate_hz
        return found

    def nearest(self, time_s: float) -> int:
        """The settled sample that was taken nearest to this time."""
        best = (np.inf, 0)
        for first, times_s in reversed(self._times):
            apart_s = np.abs(times_s - time_s)
            best = min(best, (apart_s.min(), first + int(apart_s.argmin())))
            if times_s[0] <= time_s:
                break
        return best[1]

    def time_s(self, sample: int) -> float:
        """When a settled sample was taken."""
        first, times_s = next(
            (kept for kept in reversed(self._times) if kept[0] <= sample), self._times[0]
        )
        return float(times_s[max(sample - first, 0)])
