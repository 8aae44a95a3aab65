"""Catching an encoder that does not follow its wheel, before speed control runs the wheel away."""

import math

from neurochair.hardware.line import ChassisError
from neurochair.hardware.links.base import Link

STUCK_S = 0.25  # for which a wheel may be driven without counting
STUCK_M, STUCK_COUNTS = 0.003, 5  # and how far, by both measures
_REVERSAL_S = 0.5  # for which it may still roll the old way
_LEAD_S = 0.5  # in which it is forgotten that a rolling wheel ran ahead


class EncoderFault(ChassisError):
    """An encoder does not follow its wheel's commands."""


class WheelWatch:
    """One wheel. A good one may stand for a while, which is its slack: until its controller has
    crossed the dead band, and after braking, until the commands have caught up with it."""

    def __init__(self, side: str, link: Link) -> None:
        self._side, self._link = side, link
        self._count_m = 1 / link.chassis.counts_per_m
        self._start_m = link.lag_m * (link.chassis.dead_band + 0.015)
        self.rest()

    def rest(self) -> None:
        """Both motors are off, so the controller starts afresh."""
        self._way, self._rolling = 0, False
        self._asked_m = self._done_m = self._lead_m = self._reversal_s = 0.0
        self._allow(0.0)

    def follow(self, asked_m: float, done_m: float, span_s: float) -> None:
        """Take the travel that was told and counted since the last reading."""
        if span_s <= 0:  # on a slow link, a second answer that is dated like the first
            self._gained_m += self._way * done_m
            self._done_m += self._way * done_m
            self._lead_m += abs(done_m)
            return
        step_m = self._link.creep_mps * span_s
        felt_m = math.trunc(asked_m / step_m) * step_m if step_m else asked_m
        way = (felt_m > 0) - (felt_m < 0)
        kept = math.exp(-span_s / _LEAD_S) if done_m else 1.0
        self._lead_m = max(self._lead_m * kept + abs(done_m) - abs(felt_m), 0.0)
        if not way:
            self._rolling = False
            self._allow(2 * self._start_m + self._lead_m)
            return
        if way != self._way:  # To reverse, it crosses the dead band on both sides.
            self._allow(2 * self._start_m + self._lead_m if self._way else self._start_m)
            self._stuck_s = -self._link.late_s
            self._reversal_s = _REVERSAL_S if self._way else 0.0
            self._way, self._rolling = way, False
            self._asked_m = self._done_m = 0.0
        self._reversal_s -= span_s
        if self._rolling:
            self._check_scale(abs(asked_m), way * done_m)
        if self._reversal_s <= 0 or way * done_m >= 0:
            self._check_life(abs(felt_m), way * done_m, span_s)

    def _allow(self, slack_m: float) -> None:
        self._owed_m, self._gained_m, self._stuck_s = -slack_m, 0.0, 0.0

    def _check_life(self, asked_m: float, done_m: float, span_s: float) -> None:
        self._gained_m = max(self._gained_m + done_m, 0.0)
        if self._gained_m > 1.5 * self._count_m:  # With one wire off, the count flickers by one.
            self._rolling = True
            self._allow(self._lead_m)
            return
        self._owed_m += asked_m
        if self._owed_m > 0:  # In a long gap between answers, the commands may have been lost too.
            self._stuck_s += min(span_s, 0.1)
        least_m = max(STUCK_M, STUCK_COUNTS * self._count_m)
        if self._stuck_s > STUCK_S - 0.01 and self._owed_m > least_m:
            raise self._fault(f"for {self._stuck_s:.2f} s", "nothing that way")

    def _check_scale(self, asked_m: float, done_m: float) -> None:
        asked_m = self._asked_m = self._asked_m + asked_m
        done_m = self._done_m = self._done_m + done_m
        link = self._link
        if asked_m >= max(0.7 * link.chassis.limits.speed_mps, 8 * self._count_m, link.lag_m):
            self._asked_m = self._done_m = 0.0
            if not 0.25 < done_m / asked_m < 2.5:
                raise self._fault(f"{asked_m:.2f} m", f"{done_m:.2f} m")

    def _fault(self, told: str, counted: str) -> EncoderFault:
        return EncoderFault(
            f"The {self._side} wheel was told to roll {told}, and its encoder counted {counted}. "
            "It is blocked or miswired, or the chassis file is wrong (without encoders, "
            "counts_per_turn is 0). Run 'neurochair chassis test'."
        )
