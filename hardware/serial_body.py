"""The body that is a real chassis on a serial port."""

import math
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.drivetrain import Drivetrain
from neurochair.hardware.line import ChassisError, Emulated, Line
from neurochair.hardware.links.base import PERIOD_S
from neurochair.hardware.ports import open_ports
from neurochair.hardware.scanner.brake import Brake
from neurochair.hardware.walls import VirtualWalls
from neurochair.sim.bodies.motion import ChairRamps, advance, check_step
from neurochair.sim.body import STAND, BodyState, Drive, Pose

__all__ = ["SerialBody"]

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan

_COAST_S = 0.5  # for the wheels to come to rest before a new pose is set


class SerialBody:
    """A `Body` that drives a chassis in real time. It moves only after `arm`.

    After any fault the chassis is stopped and disarmed, and `step` raises `ChassisError`.

    Args:
        port: A device path, a pyserial URL, "emulator", or a `Line`, which brings its own clock.
        protocol: "neurochair", "sabertooth", "roboclaw", "ros-arduino-bridge" or "one-character".
            Only the emulator has a default, as the wrong bytes can move a wheel.
        chassis: A shipped name, a chassis file or a `Chassis`. Default: the protocol's own.
        allow_no_timeout: Accept a controller that drives on when the link drops.
        lidar: A scanner's port, in the same forms. The chassis slows and stops for what it sees.
        lidar_model: Such as "ld19" or "rplidar-a1". Default: the chassis file's.
        lidar_only: Drop the virtual walls, so that only what the scanner sees counts.
        emulator_map: The room in which an emulated chassis truly drives, if it is not the task's.

    Attributes:
        chassis: The chassis file as it was read.
        spec: Its footprint and limits.
        overruns: Steps since the last reset that were called only after their tick's time was up.
        longest_gap_s: The longest time since then from one step's end to the next one's call.

    Raises:
        InputError: If the port cannot be opened, or the settings are wrong or unsafe.
        ChassisError: If the controller or the scanner does not answer.
    """

    name = "serial"

    def __init__(
        self,
        port: str | Line,
        protocol: str | None = None,
        chassis: Chassis | str | Path | None = None,
        *,
        allow_no_timeout: bool = False,
        lidar: str | Line | None = None,
        lidar_model: str | None = None,
        lidar_only: bool = False,
        emulator_map: "str | Path | FloorPlan | None" = None,
    ) -> None:
        if lidar_only and not lidar:
            raise InputError("--lidar-only needs a scanner: give --lidar PORT.")
        self._held = ExitStack()
        self._guard, self._scanner = self._held.enter_context(
            open_ports(port, protocol, chassis, allow_no_timeout, lidar, lidar_model, emulator_map)
        )
        self._link, self._line = self._guard.link, self._guard.link.line
        self.chassis, self._lidar_only = self._link.chassis, lidar_only
        self.spec = self.chassis.spec
        self._ramps, self._brake = ChairRamps(self.spec), Brake(self.chassis)
        self._wheels, self._coasting = Drivetrain(self._guard), False
        self._room = None  # where an emulated chassis truly is, if that has anything in it
        if isinstance(self._line, Emulated) and (self._scanner or emulator_map):
            self._room = self._line.emulator.room
        self._begin(Pose(), None)

    @property
    def armed(self) -> bool:
        """Whether the chassis may move."""
        return self._guard.fault is None

    @property
    def dead_reckoning(self) -> bool:
        """Whether the pose follows the commands alone, and so moves even if no wheel does."""
        return not self._link.has_encoders

    @property
    def stop_confirmed(self) -> bool | None:
        """Whether the controller acknowledged the stop that disarmed it; None if not yet known."""
        return self._guard.confirmed

    def arm(self) -> None:
        """Allow motion, from rest. Only a person's explicit act should lead here."""
        self.stop()
        if self._scanner:
            self._scanner.start(self._odometry)
            self._brake.check_clear(self._scanner.points(self._odometry))
        self._guard.arm()
        self._wheels = Drivetrain(self._guard)  # the counts may have been reset
        self._wheels.halt()
        self._due_s: float | None = None

    def disarm(self) -> None:
        """Stop, and allow no motion until `arm`, such as while the chassis is carried back."""
        self.stop()
        self._coasting = False
        self._guard.stand_down()

    def emergency_stop(self) -> None:
        """Cut the motors, and refuse to arm until `release`. Safe to call from any thread."""
        self._guard.disarm("The emergency stop is latched.", latch=True)

    def release(self) -> None:
        """Clear the emergency stop, here and on the board. The chassis stays disarmed."""
        self._guard.release()

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stop where the chassis is, and call that place `pose` among the virtual walls.

        It does not drive back. Between episodes `disarm` it, put it on the start, and `arm` it.

        Args:
            pose: x and y of the axle's centre in metres, and the heading in radians.
            plan: The virtual walls, or None for an open floor.

        Returns:
            The state at rest, with the odometry at zero.
        """
        self.stop()
        if self._coasting and self.armed:
            self._line.sleep(_COAST_S)
            self._wheels.halt()
        if self._room:
            self._room.enter(pose, plan)
        return self._begin(pose, None if self._lidar_only else plan)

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
            self._touched = self._slowed = False
            for part in range(1, count + 1):
                if self._guard.thawed:  # `drive` was decided before the host froze
                    drive = STAND
                    self._ramps.stop()
                wheels_mps = self._next_speeds(drive, dt_s / count)
                end_s = start_s + dt_s * part / count
                if part == count or self._line.now_s() < end_s:
                    self._coasting |= any(wheels_mps)
                    self._wheels.send(wheels_mps)
                    self._wheels.listen(end_s)
                self._roll()
            self._guard.thawed &= drive is not STAND
            self._slowed_s += dt_s * self._slowed
            self._touched |= self._room is not None and self._room.touched_s > start_s
            rates = self._ramps.speed.value, self._ramps.turn.value
            return BodyState(self._walls.pose, self._odometry, *rates, self._touched)

    def scan(self, angles_rad: np.ndarray, range_m: float, virtual: np.ndarray) -> np.ndarray:
        """The ranges that the agent observes.

        Args:
            angles_rad: (beams,) directions from the axle's centre, to the left of the heading.
            range_m: The longest range to report, in metres.
            virtual: (beams,) ranges to the map's walls, in metres.

        Returns:
            (beams,) ranges in metres: the nearer of the scanner's and the virtual ones. With
            `lidar_only` the scanner's alone, and NaN where it is masked.
        """
        if self._scanner is None:
            return virtual
        with self._guard.stopping_on_error():
            self._scanner.catch_up(self._odometry)
        seen_m = self._scanner.ranges(self._odometry, angles_rad, range_m)
        return (seen_m if self._lidar_only else np.fmin(seen_m, virtual)).astype(np.float32)

    def stop(self) -> None:
        """Cut the motors now, and stay armed. If that fails, the next `step` says why."""
        self._ramps.stop()
        self._guard.rest()
        if self._wheels.driven:
            with suppress(ChassisError):
                self._wheels.halt()

    def close(self) -> None:
        """Stop, disarm and free the ports."""
        self._held.close()

    def facts(self) -> dict[str, Any]:
        """What a report should say of this body.

        Returns:
            `protocol`, `emulated`, `pose_source` and `speed_limit_mps`. With a scanner also
            `lidar`, its model, and `lidar_only`. With an `emulator_map`, that plan.
        """
        facts = {
            "protocol": self._link.name,
            "emulated": isinstance(self._line, Emulated),
            "pose_source": "dead reckoning" if self.dead_reckoning else "encoder odometry",
            "speed_limit_mps": self.chassis.limits.speed_mps,
        }
        if self._scanner:
            facts |= {"lidar": self._scanner.model, "lidar_only": self._lidar_only}
        if self._room and (plan := self._room.own_plan):
            facts["emulator_map"] = plan.model_dump(mode="json", exclude_defaults=True)
        return facts

    def pacing(self) -> dict[str, Any]:
        """How the loop has kept to real time, and what else has happened, since the last reset.

        Returns:
            `overruns`, a count, and `longest_gap_s`, in seconds. With a scanner `slowed_s`, the
            time for which it held the chassis back. In an emulated room `true_contacts`, a count,
            `true_pose`, `pose_error_m` and `false_arrival`, which overrules an episode's `success`.
        """
        figures = {"overruns": self.overruns, "longest_gap_s": self.longest_gap_s}
        if self._scanner:
            figures["slowed_s"] = self._slowed_s
        if self._room:
            return figures | self._room.truth(self._walls.pose)
        return figures

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _begin(self, pose: Pose, plan: "FloorPlan | None") -> BodyState:
        self._coasting, self._due_s = False, None
        self.overruns, self.longest_gap_s, self._slowed_s = 0, 0.0, 0.0
        self._wheels.roll()
        self._walls, self._odometry = VirtualWalls(pose, plan, self.spec), Pose()
        if self._scanner:
            self._scanner.forget()
        return BodyState(self._walls.pose, self._odometry, 0.0, 0.0, False)

    def _begin_tick(self, dt_s: float) -> float:
        """When this tick began: as the last one ended, unless the loop has fallen behind."""
        due_s, now_s = self._due_s, self._line.now_s()
        if due_s is not None:
            self.longest_gap_s = max(self.longest_gap_s, now_s - due_s)
            self.overruns += now_s - due_s > dt_s
        waited = self._scanner is not None and self._scanner.catch_up(self._odometry)
        if due_s is None or now_s - due_s > dt_s or waited:
            if self._link.answers and not (self._ramps.speed.value or self._ramps.turn.value):
                self._wheels.halt()  # after a pause, be sure of the link before moving off
            due_s = self._line.now_s()
        self._due_s = due_s + dt_s
        return due_s

    def _next_speeds(self, drive: Drive, dt_s: float) -> Pair:
        ramps = self._ramps
        if self._scanner:
            points, present = (
                self._scanner.points(self._odometry),
                (ramps.speed.value, ramps.turn.value),
            )
            aim, slowed = self._brake.allow(points, drive[:2], present)
            drive, self._slowed = Drive(*aim), self._slowed or slowed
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

    def _roll(self) -> None:
        motion = self._wheels.roll()
        self._odometry = advance(self._odometry, *motion)
        self._touched |= self._walls.roll(*motion)
        if self._scanner:
            self._scanner.poll(self._odometry)
            self._scanner.check(self._odometry)
