"""The bring-up routine: checks that a chassis is wired and described as its file says."""

import cmath
import math
import statistics
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.guard import Guard
from neurochair.hardware.line import ChassisError, Emulated, Line
from neurochair.hardware.links.base import PERIOD_S, POLL_S, SILENCE_S, STILL
from neurochair.hardware.links.frames import Cause
from neurochair.hardware.links.native import NativeLink
from neurochair.hardware.moves import Moves
from neurochair.hardware.ports import check_lidar, open_link
from neurochair.hardware.scanner import alignment
from neurochair.hardware.scanner.brake import Brake
from neurochair.hardware.scanner.scanner import Scanner, open_scanner
from neurochair.hardware.verdicts import Outcome, judge_distance, judge_turns
from neurochair.hardware.witness import EmulatorWitness, Witness
from neurochair.sim.pose import Pose

_SIDES = ("left", "right")
_PINGS = 20
_STRAIGHT_M = 0.5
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


def bring_up(
    port: str | Line,
    protocol: str | None = None,
    chassis: Chassis | str | Path | None = None,
    *,
    arm: bool = False,
    allow_no_timeout: bool = False,
    witness: Witness | None = None,
    lidar: str | Line | None = None,
    lidar_model: str | None = None,
) -> list[Check]:
    """Run the checks. Those that move the chassis need `arm`, and a link and wheels that work."""
    check_lidar(port, lidar, lidar_model, chassis)
    steps = _STEPS | (_SCANNER_STEPS if lidar else {})
    checks: list[Check] = []
    with ExitStack() as stack:
        routine = None
        try:
            guard = Guard(open_link(port, protocol, chassis, allow_no_timeout))
            stack.callback(guard.close)
            routine = _Routine(guard, witness)
            if lidar:
                mount, line = guard.link.chassis.lidar, guard.link.line
                routine.open_scanner = lambda: stack.enter_context(
                    closing(open_scanner(lidar, lidar_model, mount, line))
                )
        except ChassisError as error:
            checks.append(Check("link", False, str(error)))
        for name, (run, needs) in list(steps.items())[len(checks) :]:
            failed = [c.name for c in checks if c.passed is False and c.name in ("link", *needs)]
            if failed or routine is None:
                checks.append(Check(name, None, f"Put {failed[0]} right first."))
            elif needs and not arm:
                checks.append(Check(name, None, "It moves the chassis, which was not armed."))
            else:
                try:
                    checks.append(Check(name, *run(routine)))
                except ChassisError as error:
                    guard.disarm(str(error))
                    checks.append(Check(name, False, str(error)))
    return checks


class _Routine:
    open_scanner: Callable[[], Scanner]

    def __init__(self, guard: Guard, witness: Witness | None) -> None:
        self._guard, self._link = guard, guard.link
        self._line, self._chassis = guard.link.line, guard.link.chassis
        if witness is None and isinstance(self._line, Emulated):
            witness = EmulatorWitness(self._line.emulator)
        self._witness = witness or Witness()
        self._speed_mps = 0.7 * self._chassis.limits.speed_mps
        self._moves = Moves(guard)
        self._trips_s: list[float] = []
        self._counted_m: list[Pair | None] = []  # as each wheel ran alone
        self._seen = False

    def link(self) -> Outcome:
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

    def latency(self) -> Outcome:
        if not self._trips_s:
            return None, "This protocol never answers.", {}
        median_s, longest_s = statistics.median(self._trips_s), max(self._trips_s)
        detail = (
            f"A round trip takes {1000 * median_s:.0f} ms, and took {1000 * longest_s:.0f} ms at "
            "most. The median should stay under 250 ms."
        )
        return median_s < 0.25, detail, {"median_s": median_s, "longest_s": longest_s}

    def wheel_directions(self) -> Outcome:
        self._arm(speed_control=False)  # with it, a reversed encoder makes a wheel run away
        seen = []
        for side, wheels in zip(_SIDES, [(1, 0), (0, 1)], strict=True):
            self._witness.begin(f"the {side} wheel alone rolls forwards")
            self._counted_m.append(self._moves.try_wheel(wheels, self._speed_mps))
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

    def encoder_signs(self) -> Outcome:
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

    def turn_balance(self) -> Outcome:
        chassis = self._chassis
        self._arm(chassis.speed_control)
        turns_deg = []
        for side, sign in zip(_SIDES, (1, -1), strict=True):
            self._witness.begin(f"a turn of 90 degrees to the {side}, on the spot")
            counted_m = self._moves.turn(sign * math.pi / 2, self._speed_mps)
            if counted_m and min(map(abs, counted_m)) < 0.75 * max(map(abs, counted_m)):
                rolled = "{:.2f} m and the right one {:.2f} m".format(*counted_m)
                cure = "Look for a weak motor or a dragging wheel."
                return False, f"In a turn on the spot the left wheel rolled {rolled}. {cure}", {}
            seen = (turn_deg := self._witness.turn_deg()) is not None
            if turn_deg is None and counted_m:
                turn_deg = math.degrees((counted_m[1] - counted_m[0]) / chassis.track_m)
            if turn_deg is not None:
                turns_deg.append(sign * turn_deg)
        if len(turns_deg) < 2:
            return None, _UNSEEN, {}
        left, right = turns_deg
        return judge_turns(left, right, seen, self._link.has_encoders)

    def watchdog(self) -> Outcome:
        """Fall silent in mid-drive, as a killed program would."""
        link, timeout_s = self._link, self._link.timeout_s(self._chassis)
        if timeout_s is None:
            return None, "This controller has none: if the link drops, it drives on.", {}
        self._arm(self._chassis.speed_control)
        self._witness.begin("it rolls forwards, the commands cease, and it should stop by itself")
        began_s, speed_mps = self._line.now_s(), self._speed_mps / 2
        before = self._moves.counts()
        told_m = self._moves.drive((1, 1), 0.5 * speed_mps, speed_mps, brake=False)
        driven_s = self._line.now_s() - began_s
        self._guard.rest()
        self._line.sleep(timeout_s + 2.0)
        with suppress(ChassisError):  # our own firmware now says that it has disarmed
            link.halt()
        counted_m = self._moves.counted_since(before)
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

    def distance(self) -> Outcome:
        if not self._seen:
            return None, _UNSEEN, {}
        self._arm(self._chassis.speed_control)
        self._witness.begin(f"it rolls {_STRAIGHT_M} m straight ahead, so mark where it stands")
        self._moves.move((1, 1), _STRAIGHT_M, self._speed_mps)
        if (rolled_m := self._witness.distance_m()) is None:
            return None, _UNSEEN, {}
        counted = self._link.has_encoders
        return judge_distance(self._chassis, _STRAIGHT_M, rolled_m, counted, "As seen", 0.1)

    def scanner(self) -> Outcome:
        self._scanner = self.open_scanner()
        points = self._scanner.points(Pose())
        Brake(self._chassis).check_clear(points)
        nearest = points[abs(points).argmin()]
        figures = {"nearest_m": abs(nearest), "nearest_deg": math.degrees(cmath.phase(nearest))}
        where = "{nearest_m:.2f} m from the axle, at {nearest_deg:z.0f} degrees".format(**figures)
        return True, f"Whole scans arrive. The nearest echo is {where}.", figures

    def scanner_mounting(self) -> Outcome:
        def look() -> np.ndarray:
            self._scanner.forget()
            self._scanner.start(Pose())
            return self._scanner.points(Pose())

        self._arm(self._chassis.speed_control)
        self._witness.begin("it rolls 0.3 m and turns a little, so keep still and well away")
        first = look()
        self._moves.move((1, 1), alignment.ROLL_M, self._speed_mps)
        rolled = look()
        self._moves.turn(alignment.TURN_RAD, self._speed_mps)
        return alignment.judge(self._chassis, self._link.has_encoders, first, rolled, look())

    def _arm(self, speed_control: bool) -> None:
        link = self._link
        link.speed_control = link.has_encoders and (speed_control or not link.open_loop)
        self._guard.arm()


# Each check, and those that must not have failed. A check that needs any moves the chassis.
_Step = tuple[Callable[[_Routine], Outcome], tuple[str, ...]]
_WHEELS = ("latency", "wheel directions", "encoder signs")
_STEPS: dict[str, _Step] = {
    "link": (_Routine.link, ()),
    "latency": (_Routine.latency, ()),
    "wheel directions": (_Routine.wheel_directions, _WHEELS),
    "encoder signs": (_Routine.encoder_signs, _WHEELS),
    "turn balance": (_Routine.turn_balance, _WHEELS),
    "watchdog": (_Routine.watchdog, _WHEELS),
    "distance": (_Routine.distance, _WHEELS),
}
_SCANNER_STEPS: dict[str, _Step] = {
    "scanner": (_Routine.scanner, ()),
    "scanner mounting": (_Routine.scanner_mounting, (*_WHEELS, "scanner")),
}
