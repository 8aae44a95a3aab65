"""How far each wheel has rolled, from the commands sent and the counts that came back."""

import math
from collections import deque

from neurochair.hardware.chassis import Pair
from neurochair.hardware.encoder_watch import WheelWatch
from neurochair.hardware.line import ChassisError
from neurochair.hardware.links.base import STILL, WATCHDOG_S, Link, Reading


def count_change(before: tuple[int, int], after: tuple[int, int]) -> Pair:
    """The change of two 32-bit counters, which may have wrapped."""
    first, second = ((b - a + 2**31) % 2**32 - 2**31 for a, b in zip(before, after, strict=True))
    return first, second


class Odometer:
    """The newest counts, plus what the wheels were told since: so a slow link adds no lag.

    Without counts this is dead reckoning.
    """

    def __init__(self, link: Link) -> None:
        self._chassis = link.chassis
        # Each command: when it was sent, the travel that was told before it, and its speeds.
        self._commands: deque[tuple[float, Pair, Pair]] = deque([(0.0, STILL, STILL)], maxlen=64)
        self._last: tuple[tuple[int, int], Pair] | None = None  # counts, and the travel told then
        self._error_m = [0.0, 0.0]
        self._read_s = 0.0
        self._wheels = [WheelWatch(side, link) for side in ("left", "right") if link.has_encoders]

    def tell(self, now_s: float, wheels_mps: Pair) -> None:
        self._commands.append((now_s, self._told_m(now_s), wheels_mps))

    def travel_m(self, now_s: float) -> Pair:
        left_m, right_m = self._told_m(now_s)
        return left_m + self._error_m[0], right_m + self._error_m[1]

    def count(self, reading: Reading, after_pause: bool = False) -> bool:
        """Take a reading, unless it is impossible. Raise if a wheel ignores its commands."""
        chassis, told_m = self._chassis, self._told_m(reading.asked_s)
        counts, before_m = self._last or (reading.counts, told_m)
        done_m = chassis.from_counts(count_change(counts, reading.counts))
        asked_m = told_m[0] - before_m[0], told_m[1] - before_m[1]
        leeway_m = 0.2 * chassis.full_speed_mps + 2 / chassis.counts_per_m
        if math.dist(done_m, asked_m) > leeway_m:
            if not after_pause:
                return False
            if not any(reading.counts):  # any other jump is someone pushing it
                raise ChassisError("The counts went back to zero: the controller was reset.")
        self._last = reading.counts, told_m
        span_s, self._read_s = reading.asked_s - self._read_s, reading.asked_s
        for side, wheel in enumerate(self._wheels):
            self._error_m[side] += done_m[side] - asked_m[side]
            if after_pause or (span_s > 0 and not any(asked_m) and not any(done_m)):
                wheel.rest()
            else:
                wheel.follow(asked_m[side], done_m[side], span_s)
        return True

    def _told_m(self, at_s: float) -> Pair:
        earlier = (command for command in reversed(self._commands) if command[0] <= at_s)
        sent_s, before_m, speeds = next(earlier, self._commands[0])
        span_s = min(max(at_s - sent_s, 0.0), WATCHDOG_S)  # no command lasts longer
        return before_m[0] + speeds[0] * span_s, before_m[1] + speeds[1] * span_s
