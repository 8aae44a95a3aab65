"""The bring-up routine: checks that a chassis is wired and described as its file says."""

import math
import statistics
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.guard import Guard, open_link
from neurochair.hardware.line import ChassisError, Emulated, Line
from neurochair.hardware.links.base import PERIOD_S, POLL_S, SILENCE_S, STILL
from neurochair.hardware.links.frames import Cause
from neurochair.hardware.links.native import NativeLink
from neurochair.hardware.odometer import count_change
from neurochair.hardware.witness import EmulatorWitness, Witness

_SIDES = ("left", "right")
_PINGS = 20
_UNSEEN = "This needs a witness: run 'chassis test' on a terminal without --arm, and it will ask."


@dataclass(frozen=True)
class Check:
    """`passed` is None for a check that could not be made; `detail` says why."""

    name: str
    passed: bool | None
    detail: str
    figures: dict[str, float] = field(default_factory=dict)

    @property
    def result(self) -> Literal["pass", "fail", "skip"]:
        return "skip" if self.passed is None else "pass" if self.passed else "fail"


_Outcome = tuple[bool | None, str, dict[str, float]]


def bring_up(
    port: str | Line,
    protocol: str = "neurochair",
    chassis: Chassis | str | Path | None = None,
    *,
    arm: bool = False,
    allow_no_timeout: bool = False,
    witness: Witness | None = None,
) -> list[Check]:
    """Run the checks. Those that move the chassis need `arm`, and end at the first failure."""
    checks: list[Check] = []
    routine = None
    try:
        guard = Guard(open_link(port, protocol, chassis, allow_no_timeout))
        routine = _Routine(guard, witness)
    except ChassisError as error:
        checks.append(Check("link", False, str(error)))
    try:
        for name, run in list(_STEPS.items())[len(checks) :]:
            failed = [check.name for check in checks if check.passed is False]
            if failed or routine is None:
                checks.append(Check(name, None, f"Put {failed[0]} right first."))
            elif name not in ("link", "latency") and not arm:
                checks.append(Check(name, None, "It moves the chassis, which was not armed."))
            else:
                try:
                    checks.append(Check(name, *run(routine)))
                except ChassisError as error:
                    checks.append(Check(name, False, str(error)))
    finally:
        if routine:
            guard.close()
    return checks


class _Routine:
    def __init__(self, guard: Guard, witness: Witness | None) -> None:
        self._guard, self._link = guard, guard.link
        self._line, self._chassis = guard.link.line, guard.link.chassis
        if witness is None and isinstance(self._line, Emulated):
            witness = EmulatorWitness(self._line.emulator)
        self._witness = witness or Witness()
        self._speed_mps = 0.7 * self._chassis.limits.speed_mps
        self._trips_s: list[float] = []
        self._counted_m: list[Pair | None] = []  # as each wheel ran alone
        self._seen = False

    def link(self) -> _Outcome:
        if not self._link.answers:
            return None, "The port is open, but this protocol never answers.", {}
        trip_s = SILENCE_S
        for _ in range(_PINGS):
            # Not every protocol numbers its answers, so a late one must not meet the next request.
            self._line.sleep(SILENCE_S if trip_s >= SILENCE_S else PERIOD_S / 2)
            self._link.read()
            start_s = self._line.now_s()
            self._link.drive(STILL)
            while (trip_s := self._line.now_s() - start_s) < SILENCE_S:
                if (reading := self._link.read()) and reading.asked_s >= start_s:
                    self._trips_s.append(trip_s)
                    break
                self._line.sleep(POLL_S / 2)
        share = len(self._trips_s) / _PINGS
        detail = f"{len(self._trips_s)} of {_PINGS} requests were answered."
        return share >= 0.75, detail, {"answered": share}

    def latency(self) -> _Outcome:
        if not self._trips_s:
            return None, "This protocol never answers.", {}
        median_s, longest_s = statistics.median(self._trips_s), max(self._trips_s)
        detail = (
            f"A round trip takes {1000 * median_s:.0f} ms, and took {1000 * longest_s:.0f} ms at "
            "most. The median should stay under 250 ms."
        )
        return median_s < 0.25, detail, {"median_s": median_s, "longest_s": longest_s}

    def wheel_directions(self) -> _Outcome:
        self._arm(speed_control=False)  # with it, a reversed encoder makes a wheel run away
        seen = []
        for side, wheels in zip(_SIDES, [(1, 0), (0, 1)], strict=True):
            self._witness.begin(f"the {side} wheel alone rolls forwards")
            self._counted_m.append(self._move(wheels, 0.6 * self._speed_mps))
            seen.append(self._witness.wheels())
        if seen[0] is None or seen[1] is None:
            return None, _UNSEEN, {}
        self._seen = True
        if seen[0][1] and seen[1][0] and not (seen[0][0] or seen[1][1]):
            return False, "Each wheel obeys the other's command. Flip swap_sides.", {}
        problems = []
        for index, (side, ways) in enumerate(zip(_SIDES, [seen[0], seen[1]], strict=True)):
            if ways[index] < 0:
                problems.append(f"The {side} wheel rolls backwards: flip {side}.motor_reversed.")
            elif ways[index] == 0:
                problems.append(f"The {side} wheel stood still: check its wires and dead_band.")
            elif ways[1 - index]:
                problems.append(f"Both wheels rolled when the {side} one should: check the wires.")
        return not problems, " ".join(problems) or "Each wheel rolls forwards when told to.", {}

    def encoder_signs(self) -> _Outcome:
        problems, figures = [], {}
        least_m = 0.1 * self._speed_mps
        for index, (side, counted_m) in enumerate(zip(_SIDES, self._counted_m, strict=True)):
            if counted_m is None:
                return None, "No encoders are read.", {}
            figures[f"{side}_m"] = counted_m[index]
            if abs(counted_m[1 - index]) > max(abs(counted_m[index]), least_m):
                problems.append(f"The {side} wheel moves the other encoder: swap their plugs.")
            elif counted_m[index] < -least_m:
                cure = f"flip {side}.encoder_reversed"
                cure += "" if self._seen else ", or motor_reversed if the wheel rolled backwards"
                problems.append(f"The {side} encoder counts backwards: {cure}.")
            elif counted_m[index] < least_m:
                problems.append(f"The {side} encoder hardly counts: check it and counts_per_turn.")
        return not problems, " ".join(problems) or "Each encoder follows its motor.", figures

    def turn_balance(self) -> _Outcome:
        chassis = self._chassis
        self._arm(chassis.speed_control)
        turns_deg = []
        for side, sign in zip(_SIDES, (1, -1), strict=True):
            self._witness.begin(f"a turn of 90 degrees to the {side}, on the spot")
            top_mps = min(self._speed_mps, chassis.limits.turn_radps * chassis.track_m / 2)
            counted_m = self._move((-sign, sign), math.pi / 4 * chassis.track_m, top_mps)
            turn_deg, source = self._witness.turn_deg(), "As seen"
            if turn_deg is None and counted_m:
                turn_deg = math.degrees((counted_m[1] - counted_m[0]) / chassis.track_m)
                source = "By the encoders"
            if turn_deg is not None:
                turns_deg.append(sign * turn_deg)
        if len(turns_deg) < 2:
            return None, _UNSEEN, {}
        left, right = turns_deg
        detail = f"{source}, it turned {left:.0f} degrees left and {right:.0f} right."
        passed = max(abs(left - 90), abs(right - 90), abs(left - right)) <= 10
        if not passed:
            detail += (
                " Both should be 90, and equal, within 10. Check track_m, counts_per_turn, "
                "full_speed_mps and dead_band, and look for a weak motor or a dragging castor."
            )
        return passed, detail, {"left_deg": left, "right_deg": right}

    def watchdog(self) -> _Outcome:
        """Fall silent in mid-drive, as a killed program would."""
        link, timeout_s = self._link, self._link.timeout_s(self._chassis)
        if timeout_s is None:
            return None, "This controller has none: if the link drops, it drives on.", {}
        self._arm(self._chassis.speed_control)
        self._witness.begin("it rolls forwards, the commands cease, and it should stop by itself")
        began_s, speed_mps = self._line.now_s(), self._speed_mps / 2
        before = self._counts()
        told_m = self._drive((1, 1), 0.5 * speed_mps, speed_mps, brake=False)
        driven_s = self._line.now_s() - began_s
        self._guard.rest()
        self._line.sleep(timeout_s + 2.0)
        with suppress(ChassisError):  # our own firmware now says that it has disarmed
            link.halt()
        counted_m = self._counted_since(before)
        verdicts = [self._witness.stopped_by(driven_s + timeout_s + 0.2)]
        figures, detail = {}, ""
        if isinstance(link, NativeLink):
            verdicts.append(link.cause == Cause.WATCHDOG)
        if counted_m:
            ran_s = figures["ran_on_s"] = (sum(counted_m) / 2 - told_m) / speed_mps + PERIOD_S
            verdicts.append(ran_s < timeout_s + 0.5)
            detail = f" By the encoders it ran on for {ran_s:.1f} s."
        if all(verdict is None for verdict in verdicts):
            return None, _UNSEEN, {}
        if False in verdicts:
            detail = f"It did not stop {timeout_s:g} s after the last command.{detail}"
            return False, detail, figures
        return True, f"It stopped by itself.{detail}", figures

    def _arm(self, speed_control: bool) -> None:
        link = self._link
        # ros_arduino_bridge has no other mode, and ignores this.
        link.speed_control = link.has_encoders and speed_control
        self._guard.arm()

    def _move(self, wheels: Pair, distance_m: float, top_mps: float | None = None) -> Pair | None:
        """Roll and stop. Returns what the encoders counted."""
        before = self._counts()
        self._drive(wheels, distance_m, top_mps or self._speed_mps, brake=True)
        self._guard.rest()
        self._link.halt()
        self._line.sleep(0.5)
        return self._counted_since(before)

    def _drive(self, wheels: Pair, distance_m: float, top_mps: float, brake: bool) -> float:
        """Drive by the clock alone, on ramps. Returns the distance that was commanded."""
        limits, line = self._chassis.limits, self._line
        accel_mps2 = min(limits.accel_mps2, limits.turn_accel_radps2 * self._chassis.track_m / 2)
        speed_mps = told_m = 0.0
        while (left_m := distance_m - told_m) > 0.002 * distance_m:
            speed_mps = min(top_mps, speed_mps + accel_mps2 * PERIOD_S)
            if brake:
                speed_mps = min(speed_mps, math.sqrt(accel_mps2 * left_m), left_m / PERIOD_S)
            sent_s = line.now_s()
            self._guard.drive((wheels[0] * speed_mps, wheels[1] * speed_mps))
            line.sleep(max(sent_s + PERIOD_S - line.now_s(), 0.0))
            self._link.read()
            told_m += speed_mps * (line.now_s() - sent_s)
        return told_m

    def _counts(self) -> tuple[int, int] | None:
        reading = self._link.halt()
        return reading.counts if reading and self._link.has_encoders else None

    def _counted_since(self, before: tuple[int, int] | None) -> Pair | None:
        after = self._counts()
        return self._chassis.from_counts(count_change(before, after)) if before and after else None


_STEPS: dict[str, Callable[[_Routine], _Outcome]] = {
    "link": _Routine.link,
    "latency": _Routine.latency,
    "wheel directions": _Routine.wheel_directions,
    "encoder signs": _Routine.encoder_signs,
    "turn balance": _Routine.turn_balance,
    "watchdog": _Routine.watchdog,
}
