"""Turns and advances that are closed on odometry, so that they work on any chassis."""

import math

from neurochair.sim.body import BodyState, Drive
from neurochair.sim.specs import ChairSpec

_STALL_S = 1.5
_SETTLE_S = 1.0


class Motion:
    """One turn on the spot, one straight advance, or with neither just a stop.

    It ends at rest: when done, on hitting something, or when the wheels make no progress.
    """

    def __init__(
        self,
        chair: ChairSpec,
        body: BodyState,
        heading_rad: float,
        *,
        turn_rad: float = 0.0,
        advance_m: float = 0.0,
        rate: float = 0.0,
    ) -> None:
        """`heading_rad` is the odometry heading to start from; `rate` is in m/s or rad/s."""
        self._chair, self.heading_rad = chair, heading_rad + turn_rad
        self._turn_rad, self._advance_m, self._rate = turn_rad, advance_m, rate
        self._from, self._was_touching = body.odometry, body.touching
        self._turned_rad = math.remainder(body.odometry.heading_rad - heading_rad, math.tau)
        self._last_rad = body.odometry.heading_rad
        self._most, self._stalled_s, self._settling_s = -math.inf, 0.0, 0.0
        self.stopping = not (turn_rad or advance_m)
        self.finished = False

    def drive(self, body: BodyState, dt_s: float) -> Drive:
        if not self.stopping:
            drive = self._turn(body, dt_s) if self._turn_rad else self._advance(body, dt_s)
            bumped = body.touching and not self._was_touching
            self._was_touching = body.touching
            self.stopping = drive is None or bumped or self._stalled_s > _STALL_S
            if drive is not None and not self.stopping:
                return drive
        self._settling_s += dt_s
        at_rest = abs(body.speed_mps) < 0.03 and abs(body.turn_radps) < 0.1
        self.finished = at_rest or self._settling_s > _SETTLE_S
        return Drive()

    def _progress(self, done: float, dt_s: float) -> None:
        if done > self._most + 0.01:
            self._most, self._stalled_s = done, 0.0
        self._stalled_s += dt_s

    def _turn(self, body: BodyState, dt_s: float) -> Drive | None:
        self._turned_rad += math.remainder(body.odometry.heading_rad - self._last_rad, math.tau)
        self._last_rad = body.odometry.heading_rad
        if body.speed_mps > 0.05:
            return Drive()
        side = math.copysign(1.0, self._turn_rad)
        self._progress(side * self._turned_rad, dt_s)
        left_rad = side * (self._turn_rad - self._turned_rad)
        if left_rad < 0.015:
            return None
        return Drive(0.0, side * _approach(left_rad, self._rate, self._chair.turn_accel_radps2))

    def _advance(self, body: BodyState, dt_s: float) -> Drive | None:
        done_m = math.dist(body.odometry[:2], self._from[:2])
        self._progress(done_m, dt_s)
        left_m = self._advance_m - done_m
        if left_m < 0.012:
            return None
        off_rad = math.remainder(self.heading_rad - body.odometry.heading_rad, math.tau)
        return Drive(_approach(left_m, self._rate, self._chair.brake_mps2), 2 * off_rad)


def _approach(left: float, rate: float, braking: float) -> float:
    """As fast as still allows a gentle stop."""
    return min(rate, math.sqrt(braking * left), 4.5 * left)
