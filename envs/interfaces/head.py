"""The `head` interface of the chair (Jiang et al. 2023, section 2.2)."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces
from pydantic import Field

from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.gestures import STRAIGHT_DEG, Mode, command_for
from neurochair.eeg.settings import Settings
from neurochair.envs.interfaces.base import unit_values
from neurochair.envs.interfaces.chair import ChairInterface
from neurochair.envs.interfaces.motion import Motion
from neurochair.sim.bodies import CHAIR
from neurochair.sim.body import BodyState, Drive
from neurochair.sim.drivers.head import HandsDriver, HeadDriver
from neurochair.sim.fidgets import GESTURES_PER_MIN
from neurochair.sim.neck import DRIFT_DEGPS

_STOOD_S = 1.5  # a stop that comes sooner than this after the chair stood is the same stop
_OFF_TARGET_RAD = math.radians(3)


class Head(ChairInterface):
    """An action is a signal (above 0.5 confirms, below -0.5 stops) and an angle, of 180 degrees.

    A confirmation arms the chair. Once armed and standing, it starts the chair, or turns it by the
    angle if that is 7 degrees or more. The chair disarms after standing for `disarm_s`, at a stop
    while it stands, at a collision, and when a turn is cut short. Without a stop class, a
    confirmation stops it.

    tracked_deg: the angle for a turn that names none, from an ideal tracker on the chair. It is
        None when the agent has an IMU, and must work the angle out for itself.
    """

    name = "head"
    summary = "Blinks start and confirm, a clench stops, the head gives the angle"
    needs = (Command.REST, Command.LEFT, Command.RIGHT, Command.FORWARD)
    may_use = (Command.STOP,)
    tracked_deg: float | None = None

    class Options(Settings):
        mode: Mode = "head"
        speed_mps: float = Field(default=0.5, ge=0.05, le=CHAIR.max_speed_mps)
        turn_degps: float = Field(default=45.0, ge=5, le=math.degrees(CHAIR.max_turn_radps))
        disarm_s: float = Field(default=12.0, ge=5, le=3600)
        imu_drift_degps: float = Field(default=DRIFT_DEGPS, ge=0, le=10)
        distractors_per_min: float = Field(default=GESTURES_PER_MIN, ge=0, le=60)

    def _action_space(self) -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (2,), np.float32)

    def reset(self) -> None:
        super().reset()
        self._stop = Command.STOP if Command.STOP in self.commands else Command.FORWARD
        self.halt()

    def halt(self) -> None:
        self._motion: Motion | None = None
        self.armed = self.moving = self._advancing = False
        self.ready, self._stood_s = True, 0.0

    def encode(self, decision: Decision) -> np.ndarray:
        command, angle_deg = decision.command, 0.0
        if command in (Command.LEFT, Command.RIGHT):
            size_deg = self.tracked_deg if decision.angle_deg is None else decision.angle_deg
            if size_deg is None or not math.isfinite(size_deg):
                raise InputError("An agent with an IMU must give each turn a finite angle_deg.")
            size_deg = min(max(abs(size_deg), STRAIGHT_DEG + 1e-3), 180.0)
            angle_deg = size_deg if command is Command.LEFT else -size_deg
        confirms = command is Command.FORWARD or bool(angle_deg)
        return np.array([confirms - (command is Command.STOP), angle_deg / 180], np.float32)

    def command(self, action: Any) -> Command:
        signal, angle = unit_values(action, 2, self.name)
        if abs(signal) <= 0.5:
            return Command.REST
        return command_for(180 * angle) if signal > 0 else Command.STOP

    def drive(self, action: Any, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        self._obey(self.command(action), math.pi * unit_values(action, 2, self.name)[1], body)
        motion = self._motion
        if motion is None:
            self._stood_s += dt_s
            self.armed = self.armed and self._stood_s < self.options.disarm_s
            return Drive()
        drive = motion.drive(body, dt_s)
        self.moving = self._advancing and not motion.stopping
        self.ready = self.moving or motion.finished
        if motion.finished:
            off_rad = math.remainder(motion.heading_rad - body.odometry.heading_rad, math.tau)
            # In both cases the agent no longer knows which way the chair faces.
            self.armed = not self._advancing and abs(off_rad) < _OFF_TARGET_RAD
            self._motion, self._advancing, self._stood_s = None, False, 0.0
        return drive

    def _obey(self, command: Command, angle_rad: float, body: BodyState) -> None:
        heading_rad, options = body.odometry.heading_rad, self.options
        if command is Command.STOP or (command is self._stop and self.moving):
            if self._motion:
                self._motion.stopping, self._advancing = True, False
            elif self._stood_s >= _STOOD_S:
                self.armed = False
        elif command is Command.REST or self._motion:
            return
        elif not self.armed:
            self.armed, self._stood_s = command is Command.FORWARD, 0.0
        elif command is Command.FORWARD:
            self._motion = Motion(
                self.chair, body, heading_rad, advance_m=math.inf, rate=options.speed_mps
            )
            self._advancing = True
        else:
            rate = math.radians(options.turn_degps)
            self._motion = Motion(self.chair, body, heading_rad, turn_rad=angle_rad, rate=rate)

    @property
    def halting(self) -> Command:
        return self._stop if self.moving else Command.REST

    @property
    def status(self) -> str:
        if self._motion:
            return "moving" if self.moving else "turning or stopping"
        return "armed" if self.armed else "not armed"

    def driver(self) -> HeadDriver:
        kind = HandsDriver if self.options.mode == "hands" else HeadDriver
        return kind(self.options.speed_mps, self._stop, lambda: self.armed)
