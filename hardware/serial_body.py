"""The body that is a real chassis on a serial port."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.guard import Guard, open_link
from neurochair.hardware.line import ChassisError, Emulated, Line
from neurochair.hardware.links.base import PERIOD_S, POLL_S, SILENCE_S, STILL
from neurochair.hardware.odometer import Odometer
from neurochair.hardware.walls import VirtualWalls
from neurochair.sim.bodies import CHAIR
from neurochair.sim.bodies.motion import ChairRamps, advance, check_step
from neurochair.sim.body import BodyState, Drive, Pose

__all__ = ["SerialBody"]

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan

_WIRE_S = 0.04  # what a command and its answer may take of a line at 9600 baud
_COAST_S = 0.5  # for the wheels to come to rest before a new pose is set


class SerialBody:
    """A `Body` that drives a chassis in real time. It moves only after `arm`.

    After any fault the chassis is stopped and disarmed, and `step` raises `ChassisError`.

    Args:
        port: A device path, a pyserial URL, "emulator", or a `Line`, which brings its own clock.
        protocol: "neurochair", "sabertooth", "roboclaw", "ros-arduino-bridge" or "one-character".
        chassis: A shipped name, a chassis file or a `Chassis`. Default: the protocol's own.
        allow_no_timeout: Accept a controller that drives on when the link drops.

    Attributes:
        chassis: The chassis file as it was read.
        overruns: Steps since the last reset that were called only after their tick's time was up.
        longest_gap_s: The longest time since then from one step's end to the next one's call.

    Raises:
        InputError: If the port cannot be opened, or the settings are wrong or unsafe.
        ChassisError: If the controller does not answer.
    """

    name = "serial"

    def __init__(
        self,
        port: str | Line,
        protocol: str = "neurochair",
        chassis: Chassis | str | Path | None = None,
        *,
        allow_no_timeout: bool = False,
    ) -> None:
        self._link = open_link(port, protocol, chassis, allow_no_timeout)
        self.chassis = self._link.chassis
        self._line, self._guard = self._link.line, Guard(self._link)
        limits = self.chassis.limits.model_dump()
        limits["max_speed_mps"] = limits.pop("speed_mps")
        limits["max_turn_radps"] = limits.pop("turn_radps")
        self._ramps = ChairRamps(replace(CHAIR, **limits))
        self._odometer = Odometer(self.chassis)
        self._driven = self._coasting = False  # since the last stop, and since the last reset
        self._unanswered_s: float | None = None
        self._free_s = -math.inf
        self.reset(Pose())

    @property
    def armed(self) -> bool:
        """Whether the chassis may move."""
        return self._guard.fault is None

    def arm(self) -> None:
        """Allow motion, from rest. Only a person's explicit act should lead here."""
        self.stop()
        self._guard.arm()
        self._odometer, self._travel_m = Odometer(self.chassis), STILL  # counts may have been reset
        self._halt()
        self._due_s: float | None = None

    def emergency_stop(self) -> None:
        """Cut the motors, and refuse to arm until `release`. Safe to call from any thread."""
        self._guard.disarm("The emergency stop is latched.", latch=True)

    def release(self) -> None:
        """Clear the emergency stop, here and on the board. The chassis stays disarmed."""
        self._guard.release()

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stop where the chassis is, and call that place `pose` among the virtual walls.

        Args:
            pose: x and y of the axle's centre in metres, and the heading in radians.
            plan: The virtual walls, or None for an open floor.

        Returns:
            The state at rest, with the odometry at zero.
        """
        self.stop()
        if self._coasting and self.armed:
            self._line.sleep(_COAST_S)
            self._halt()
        self._coasting, self._due_s = False, None
        self.overruns, self.longest_gap_s = 0, 0.0
        self._travel_m = self._odometer.travel_m(self._line.now_s())
        self._walls, self._odometry = VirtualWalls(pose, plan), Pose()
        return BodyState(self._walls.pose, self._odometry, 0.0, 0.0, False)

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Follow `drive` until this tick's time is up. The time since the last step counts.

        Args:
            drive: The speed in m/s and the turn rate in rad/s, which the chassis's limits cap.
            dt_s: The length of the tick, in seconds.

        Returns:
            The state at the tick's end. Its pose is reckoned from the wheels.

        Raises:
            ChassisError: If the chassis is not armed, or a fault disarmed it.
        """
        with self._guard.stopping_on_error():
            drive = check_step(drive, dt_s)
            self._guard.check()
            start_s = self._begin_tick(dt_s)
            count = math.ceil(dt_s / PERIOD_S - 1e-9) or 1
            self._touched = False
            for part in range(1, count + 1):
                wheels_mps = self._next_speeds(drive, dt_s / count)
                end_s = start_s + dt_s * part / count
                if part == count or self._line.now_s() < end_s:
                    self._send(wheels_mps)
                    self._listen(end_s)
                self._roll()
            rates = self._ramps.speed.value, self._ramps.turn.value
            return BodyState(self._walls.pose, self._odometry, *rates, self._touched)

    def stop(self) -> None:
        """Cut the motors now, and stay armed. If that fails, the next `step` says why."""
        self._ramps.stop()
        self._guard.rest()
        if self._driven:
            with suppress(ChassisError):
                self._halt()

    def close(self) -> None:
        """Stop, disarm and free the port."""
        self._guard.close()

    def facts(self) -> dict[str, Any]:
        """What a report should say of this body.

        Returns:
            `protocol`, `emulated`, `pose_source` and `speed_limit_mps`.
        """
        return {
            "protocol": self._link.name,
            "emulated": isinstance(self._line, Emulated),
            "pose_source": "encoder odometry" if self._link.has_encoders else "dead reckoning",
            "speed_limit_mps": self.chassis.limits.speed_mps,
        }

    def pacing(self) -> dict[str, float]:
        """How well the loop has kept to real time since the last reset.

        Returns:
            `overruns`, a count, and `longest_gap_s`, in seconds.
        """
        return {"overruns": self.overruns, "longest_gap_s": self.longest_gap_s}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _begin_tick(self, dt_s: float) -> float:
        """When this tick began: as the last one ended, unless the loop has fallen behind."""
        due_s, now_s = self._due_s, self._line.now_s()
        if due_s is not None:
            self.longest_gap_s = max(self.longest_gap_s, now_s - due_s)
            self.overruns += now_s - due_s > dt_s
        if due_s is None or now_s - due_s > dt_s:
            if self._link.answers and not (self._ramps.speed.value or self._ramps.turn.value):
                self._halt()  # after a pause, be sure of the link before moving off
            due_s = self._line.now_s()
        self._due_s = due_s + dt_s
        return due_s

    def _next_speeds(self, drive: Drive, dt_s: float) -> Pair:
        ramps = self._ramps
        speed_mps, turn_radps = ramps.follow(drive, dt_s)
        allowed = self._walls.allow(speed_mps, turn_radps, dt_s)
        if allowed.touching:
            self._touched = True
            if abs(allowed.speed_mps) < abs(speed_mps):
                stopped = allowed.speed_mps * speed_mps <= 0
                speed_mps = ramps.speed.value = 0.0 if stopped else allowed.speed_mps
            turn_radps = max(-ramps.turn.limit, min(ramps.turn.limit, allowed.turn_radps))
        left, right = self.chassis.wheel_speeds(speed_mps, turn_radps)
        excess = max(1.0, max(abs(left), abs(right)) / self.chassis.full_speed_mps)
        return left / excess, right / excess

    def _send(self, wheels_mps: Pair) -> None:
        now_s = self._line.now_s()
        if now_s < self._free_s:
            return  # very short ticks would flood the line
        self._free_s = max(self._free_s, now_s - PERIOD_S) + _WIRE_S
        if any(wheels_mps):
            self._driven = self._coasting = True
        self._hear()
        self._guard.drive(wheels_mps)
        self._odometer.tell(now_s, wheels_mps)
        if self._link.answers and self._unanswered_s is None:
            self._unanswered_s = now_s

    def _listen(self, until_s: float) -> None:
        while (left_s := until_s - self._line.now_s()) > 1e-6:
            self._line.sleep(min(left_s, POLL_S))
            self._guard.check()
            self._hear()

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

    def _halt(self) -> None:
        self._driven = False
        self._odometer.tell(self._line.now_s(), STILL)
        with self._guard.stopping_on_error():
            self._guard.check()
            reading = self._link.halt()
            if reading and self._link.has_encoders:
                self._odometer.count(reading, after_pause=True)
            self._unanswered_s = None

    def _roll(self) -> None:
        before_m, self._travel_m = self._travel_m, self._odometer.travel_m(self._line.now_s())
        left_m, right_m = self._travel_m[0] - before_m[0], self._travel_m[1] - before_m[1]
        motion = (left_m + right_m) / 2, (right_m - left_m) / self.chassis.track_m
        self._odometry = advance(self._odometry, *motion)
        self._touched |= self._walls.roll(*motion)
