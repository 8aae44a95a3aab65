"""A sender's time stamps, put on our clock.

LSL corrects for the clocks of two computers, but trusts each program to stamp with its own. Some
stamp with the date, count from their start, or drift. The arrival of their samples shows it.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

_PLAUSIBLE_AGE_S = (-0.01, 0.25)  # of the newest sample, as it arrives
_BUCKET_S, _BUCKETS = 0.5, 120
_LEAST_DRIFT_S, _FAST_DRIFT = 0.008, 0.005
_MOST_SLEW = 0.2  # seconds a second; so slow a change never looks like a lost sample
_JUMP_S = 0.5
_SAME_CLOCK_S = 0.05
_BACKDATED_S = 30.0


def lower_line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The slope, and the height at the last x, of the line that lies closest below the points.

    It is the edge of their lower convex hull that spans the mean x. Delays do not move it.
    """
    hull: list[tuple[float, float]] = []
    for px, py in zip(x.tolist(), y.tolist(), strict=True):
        while len(hull) > 1:
            (ax, ay), (bx, by) = hull[-2:]
            if (bx - ax) * (py - ay) > (by - ay) * (px - ax):
                break
            hull.pop()
        hull.append((px, py))
    after = max(int(np.searchsorted([px for px, _ in hull], x.mean())), 1)
    (ax, ay), (bx, by) = hull[after - 1 : after + 1]
    slope = (by - ay) / (bx - ax)
    return slope, ay + slope * (float(x[-1]) - ax)


class SenderClock:
    """Follows the clock of one stream of samples.

    Stamps that are plausible on a known clock are believed, as they may allow for the
    amplifier's own delay. Others are moved to the earliest arrivals. Drift is followed in both.

    ahead_s: how far the stamps ran ahead of every known clock at first, or 0 if they were believed.
    latency_s: how old believed stamps were as they came, at first.
    """

    def __init__(self, known_s: Sequence[float] = (0.0,)) -> None:
        self._known_s = known_s
        self._ages: deque[tuple[float, float]] = deque(maxlen=_BUCKETS)
        self._slope = self._age_s = self._at_s = self._jumped_s = 0.0
        self._believed_s: float | None = None
        self.latency_s = 0.0
        self._mapped: tuple[float, float] | None = None
        self._newest_s, self._rejoined = -np.inf, False
        self.ahead_s = 0.0

    @property
    def drifts(self) -> bool:
        """Whether it runs so far from real time that it must be counting samples."""
        return abs(self._slope) >= _FAST_DRIFT

    def rejoin(self) -> None:
        """The sender has started again, perhaps with a new clock."""
        self._rejoined = True

    def arrived(self, stamps_s: np.ndarray, now_s: float) -> np.ndarray:
        """Learn from a chunk as it comes. Gives its stamps without any jump of their clock."""
        stamps_s = stamps_s + self._jumped_s
        if self._ages:
            late_s = now_s - stamps_s[-1] - self._expected_s(now_s - self._age_s)
            restarted = self._rejoined or stamps_s[-1] < self._newest_s - _JUMP_S
            if abs(late_s) > _JUMP_S and (restarted or (late_s < 0 and self._mapped)):
                self._jumped_s += late_s
                jumps = np.flatnonzero(np.abs(np.diff(stamps_s)) > _JUMP_S)
                stamps_s[jumps[-1] + 1 if len(jumps) else 0 :] += late_s
            elif late_s > _JUMP_S:  # a backlog, which must go on looking old
                self._newest_s = stamps_s[-1]
                return stamps_s
        self._newest_s, self._rejoined = float(stamps_s[-1]), False
        self._note(self._newest_s, now_s - self._newest_s)
        return stamps_s

    def _note(self, stamp_s: float, age_s: float) -> None:
        ages = self._ages
        if not ages or stamp_s // _BUCKET_S > ages[-1][0] // _BUCKET_S:
            ages.append((stamp_s, age_s))
        elif age_s < ages[-1][1] and stamp_s > ages[-1][0]:
            ages[-1] = stamp_s, age_s
        else:
            return
        stamps_s, ages_s = np.transpose(ages)
        self._at_s, self._age_s = stamps_s[-1], ages_s.min()
        if len(ages) > 4:
            self._slope, self._age_s = lower_line(stamps_s, ages_s)

    def _expected_s(self, stamp_s: float) -> float:
        return self._age_s + self._slope * (stamp_s - self._at_s)

    def _wanted_s(self, stamp_s: float) -> float:
        offset_s = self._expected_s(stamp_s) - self.latency_s
        believed_s = self._believed_s
        return (
            offset_s
            if believed_s is None or abs(offset_s - believed_s) > _LEAST_DRIFT_S
            else believed_s
        )

    def ours(self, stamps_s: np.ndarray) -> np.ndarray:
        """The stamps that `arrived` gave, on our clock. The first call decides whom to believe."""
        if self._mapped is None:
            low_s, high_s = _PLAUSIBLE_AGE_S
            age_s = self._expected_s(stamps_s[-1])
            nearest_s = min(self._known_s, key=lambda known_s: abs(age_s - known_s))
            if low_s <= age_s - nearest_s <= high_s and not self.drifts:
                self._believed_s, self.latency_s = nearest_s, age_s - nearest_s
            else:
                self.ahead_s = nearest_s - age_s
            self._mapped = float(stamps_s[0]), self._wanted_s(stamps_s[0])
        from_s, before_s = self._mapped
        to_s = max(float(stamps_s[-1]), from_s + 1e-9)
        most_s = _MOST_SLEW * (to_s - from_s)
        after_s = before_s + float(np.clip(self._wanted_s(to_s) - before_s, -most_s, most_s))
        self._mapped = to_s, after_s
        return stamps_s + np.interp(stamps_s, (from_s, to_s), (before_s, after_s))

    def read(self, stamp_s: float) -> float:
        """Another stamp of this sender, such as a marker's, on our clock."""
        at_s, offset_s = self._mapped or (0.0, 0.0)
        stamp_s += self._jumped_s
        drift_s = 0.0 if offset_s == self._believed_s else self._slope * (stamp_s - at_s)
        return stamp_s + offset_s + drift_s


class MarkerClock:
    """Finds the clock of a stream of markers: the one by which they come as they happen.

    problem: what a user should know about their stamps, once there is something.
    """

    def __init__(self, eeg: SenderClock) -> None:
        self._eeg = eeg
        self._chosen: int | None = None
        self._own_s = np.inf
        self.problem: str | None = None

    def ours(self, readings_s: Sequence[float], after_s: float, before_s: float) -> float:
        """The time of a marker that came between two times.

        readings_s: its stamp read by each known clock, that of the EEG first.
        """
        apart_s = np.abs(np.clip(readings_s, after_s, before_s) - readings_s)
        apart_s[0] -= 0.0 if self._eeg.drifts else _SAME_CLOCK_S
        best = int(apart_s.argmin())
        if apart_s[best] < _JUMP_S:
            self._chosen = best
        time_s = readings_s[best if self._chosen is None else self._chosen]
        age_s = before_s - time_s
        if self._chosen is not None and -_JUMP_S < age_s < _BACKDATED_S:
            return time_s
        if 0 < age_s < _BACKDATED_S:
            self.problem = self.problem or (
                f"Markers came {age_s:.1f} s after their time stamps, which were believed. If they "
                "are sent as they happen, their clock is wrong: stamp them with local_clock()."
            )
            return time_s
        self.problem = self.problem or (
            "The markers' time stamps are on no known clock, so they were placed by their "
            "arrival, up to 20 ms late. Stamp them with LSL's local_clock()."
        )
        self._own_s = min(self._own_s, before_s - readings_s[-1])
        return readings_s[-1] + self._own_s
