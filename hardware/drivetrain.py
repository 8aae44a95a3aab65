"""The exchange with a controller: speeds out, counts back, and the travel that they add up to."""

import math

from neurochair.hardware.chassis import Pair
from neurochair.hardware.guard import Guard
from neurochair.hardware.line import ChassisError
from neurochair.hardware.links.base import PERIOD_S, POLL_S, SILENCE_S, STILL
from neurochair.hardware.odometer import Odometer

_WIRE_S = 0.04  # what a command and its answer may take of a line at 9600 baud


class Drivetrain:
    """`driven` says whether a move was sent since the last `halt`."""

    def __init__(self, guard: Guard) -> None:
        self._guard, self._link, self._line = guard, guard.link, guard.link.line
        self._odometer, self._travel_m = Odometer(self._link), STILL
        self._unanswered_s: float | None = None
        self._free_s = -math.inf
        self.driven = False

    def send(self, wheels_mps: Pair) -> None:
        now_s = self._line.now_s()
        if now_s < self._free_s:
            return  # very short ticks would flood the line
        self._free_s = max(self._free_s, now_s - PERIOD_S) + _WIRE_S
        self.driven |= any(wheels_mps)
        self._hear()
        self._odometer.tell(now_s, self._guard.drive(wheels_mps))
        if self._link.answers and self._unanswered_s is None:
            self._unanswered_s = now_s

    def listen(self, until_s: float) -> None:
        while (left_s := until_s - self._line.now_s()) > 1e-6:
            self._line.sleep(min(left_s, POLL_S))
            self._guard.check()
            self._hear()

    def halt(self) -> None:
        self.driven = False
        self._odometer.tell(self._line.now_s(), STILL)
        with self._guard.stopping_on_error():
            self._guard.check()
            reading = self._link.halt()
            if reading and self._link.has_encoders:
                self._odometer.count(reading, after_pause=True)
            self._unanswered_s = None

    def roll(self) -> Pair:
        """The distance in metres and the turn in radians since the last call."""
        before_m, self._travel_m = self._travel_m, self._odometer.travel_m(self._line.now_s())
        left_m, right_m = self._travel_m[0] - before_m[0], self._travel_m[1] - before_m[1]
        return (left_m + right_m) / 2, (right_m - left_m) / self._link.chassis.track_m

    def _hear(self) -> None:
        reading = self._link.read()
        if reading and (not self._link.has_encoders or self._odometer.count(reading)):
            self._unanswered_s = None
        since_s = self._unanswered_s
        if since_s is not None and self._line.now_s() - since_s > SILENCE_S:
            raise ChassisError(
                "The chassis gave no believable answer for 400 ms, so it was told to stop and "
                "disarmed. The link is lost, or the controller was reset."
            )
