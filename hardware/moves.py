"""The short moves of the bring-up routine."""

import math
from contextlib import suppress

from neurochair.hardware.chassis import Pair
from neurochair.hardware.drivetrain import Drivetrain
from neurochair.hardware.encoder_watch import EncoderFault
from neurochair.hardware.guard import Guard
from neurochair.hardware.links.base import PERIOD_S
from neurochair.hardware.odometer import count_change


class Moves:
    """`wheels` holds 1, -1 or 0 for the left and right wheel. Moves return the counted travel."""

    def __init__(self, guard: Guard) -> None:
        self._guard, self._link = guard, guard.link
        self._line, self._chassis = guard.link.line, guard.link.chassis

    def try_wheel(self, wheels: Pair, top_mps: float) -> Pair | None:
        """Roll a little, though the encoders may be wrong. With speed control, they are watched."""
        before = self.counts()
        with suppress(EncoderFault):
            self.drive(wheels, 0.6 * top_mps, top_mps, counted=self._link.speed_control)
        return self._stop(before)

    def turn(self, turn_rad: float, top_mps: float) -> Pair | None:
        half_m, way = self._chassis.track_m / 2, math.copysign(1, turn_rad)
        top_mps = min(top_mps, self._chassis.limits.turn_radps * half_m)
        return self.move((-way, way), abs(turn_rad) * half_m, top_mps)

    def move(self, wheels: Pair, distance_m: float, top_mps: float) -> Pair | None:
        before = self.counts()
        self.drive(wheels, distance_m, top_mps)
        return self._stop(before)

    def drive(
        self,
        wheels: Pair,
        distance_m: float,
        top_mps: float,
        brake: bool = True,
        counted: bool = True,
    ) -> float:
        """Drive on ramps, and return how far: by the encoders if `counted`, or else the clock."""
        limits, line, track_m = self._chassis.limits, self._line, self._chassis.track_m
        accel_mps2 = min(limits.accel_mps2, limits.turn_accel_radps2 * track_m / 2)
        counted = counted and self._link.has_encoders
        train, least_mps = Drivetrain(self._guard), 2.5 * self._link.creep_mps
        train.halt()
        self._guard.rest()
        until_s = line.now_s() + 3 * distance_m / top_mps + 5
        speed_mps = done_m = 0.0
        while (left_m := distance_m - done_m) > 0.002 * distance_m and line.now_s() < until_s:
            speed_mps = min(top_mps, speed_mps + accel_mps2 * PERIOD_S)
            if brake:
                gentle_mps = min(math.sqrt(accel_mps2 * left_m), left_m / PERIOD_S)
                speed_mps = min(speed_mps, max(gentle_mps, least_mps))
            sent_s, speeds_mps = line.now_s(), (wheels[0] * speed_mps, wheels[1] * speed_mps)
            if counted:
                train.send(speeds_mps)
                train.listen(sent_s + PERIOD_S)
                ahead_m, turn_rad = train.roll()
                along_m = ahead_m * sum(wheels) + turn_rad * track_m / 2 * (wheels[1] - wheels[0])
                done_m += along_m / sum(map(abs, wheels))
            else:
                self._guard.drive(speeds_mps)
                line.sleep(max(sent_s + PERIOD_S - line.now_s(), 0.0))
                self._link.read()
                done_m += speed_mps * (line.now_s() - sent_s)
        return done_m

    def counts(self) -> tuple[int, int] | None:
        reading = self._link.halt()
        return reading.counts if reading and self._link.has_encoders else None

    def counted_since(self, before: tuple[int, int] | None) -> Pair | None:
        after = self.counts()
        return self._chassis.from_counts(count_change(before, after)) if before and after else None

    def _stop(self, before: tuple[int, int] | None) -> Pair | None:
        self._guard.rest()
        self._link.halt()
        self._line.sleep(0.5)
        return self.counted_since(before)
