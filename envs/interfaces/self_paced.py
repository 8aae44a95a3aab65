"""The `self-paced` interface of the chair (Geng, Gan and Hu 2010)."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from neurochair.eeg.commands import Command
from neurochair.eeg.settings import Settings
from neurochair.envs.interfaces import sensor_rules
from neurochair.envs.interfaces.chair import ChairInterface
from neurochair.envs.interfaces.motion import Motion
from neurochair.sim.bodies import CHAIR
from neurochair.sim.body import BodyState, Drive
from neurochair.sim.drivers.base import ChairDriver
from neurochair.sim.drivers.foresight import ARRIVED_M, MOST_TURNS, AutomaticMode
from neurochair.sim.drivers.self_paced import SelfPacedDriver


class SelfPaced(ChairInterface):
    """Forward switches between subject control, which turns on the spot, and automatic mode.

    `moving` is true in automatic mode, which ignores left and right. The interface is not `ready`
    for the first half of a turn, so that turns can join up but not pile up. A switch or a stop is
    taken at any time.
    """

    name = "self-paced"
    summary = "Switches between turning on the spot and automatic wall following"
    needs = (Command.REST, Command.LEFT, Command.RIGHT, Command.FORWARD)
    may_use = (Command.STOP,)

    class Options(Settings):
        turn_deg: float = Field(20.0, ge=5, le=90)
        speed_mps: float = Field(round(2.8 * CHAIR.radius_m, 3), ge=0.05, le=CHAIR.max_speed_mps)
        turn_degps: float = Field(20.0, ge=5, le=math.degrees(CHAIR.max_turn_radps))

    def reset(self) -> None:
        super().reset()
        self.halt()

    def halt(self) -> None:
        self.ready, self.moving = True, False
        self._turn: Motion | None = None
        self._advance: Motion | None = None
        self._turns_here = 0

    def drive(self, action: Any, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        self._take(self.command(action), body)
        drive = Drive()
        if self._turn:
            drive = self._turn.drive(body, dt_s)
            if self._turn.finished:
                self._turn = None
        elif self.moving:
            drive = self._go_on(body, lidar, dt_s)
        half_rad = math.radians(self.options.turn_deg) / 2
        self.ready = self.moving or abs(self._still_to_turn_rad(body)) < half_rad
        return drive

    def _take(self, command: Command, body: BodyState) -> None:
        if command is Command.STOP or (command is Command.FORWARD and self.moving):
            self.halt()
        elif command is Command.FORWARD:
            self.moving = True
        elif command is not Command.REST and self.ready and not self.moving:
            side = 1 if command is Command.LEFT else -1
            self._start_turn(side * math.radians(self.options.turn_deg), body)

    def _still_to_turn_rad(self, body: BodyState) -> float:
        if self._turn is None or self._turn.stopping:
            return 0.0
        return math.remainder(self._turn.heading_rad - body.odometry.heading_rad, math.tau)

    def _start_turn(self, turn_rad: float, body: BodyState) -> None:
        from_rad = body.odometry.heading_rad + self._still_to_turn_rad(body)
        rate = math.radians(self.options.turn_degps)
        self._turn = Motion(self.chair, body, from_rad, turn_rad=turn_rad, rate=rate)

    def _go_on(self, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        """Straight on while the way is free; then whatever the rules say."""
        free_m = self._free_m(lidar)
        if free_m > ARRIVED_M:
            if self._advance is None:
                heading_rad, rate = body.odometry.heading_rad, self.options.speed_mps
                self._advance = Motion(self.chair, body, heading_rad, advance_m=math.inf, rate=rate)
                self._left_from = body.odometry
            if math.dist(body.odometry[:2], self._left_from[:2]) > 0.1:
                self._turns_here = 0
            speed_mps, turn_radps, _ = self._advance.drive(body, dt_s)
            if self._advance.stopping:  # it has hit what the lidar did not show, or is stuck
                self.halt()
            return Drive(min(speed_mps, math.sqrt(self.chair.brake_mps2 * free_m)), turn_radps)
        self._advance = None
        if body.speed_mps < 0.05:
            turn_rad = self._way_on_rad(lidar)
            if turn_rad is None or self._turns_here == MOST_TURNS:
                self.halt()
            else:
                self._turns_here += 1
                self._start_turn(turn_rad, body)
        return Drive()

    def _free_m(self, lidar: np.ndarray) -> float:
        """The rules are made for the usual chair, so a smaller one shows them a larger room."""
        return sensor_rules.free_m(lidar / self.chair.scale) * self.chair.scale

    def _way_on_rad(self, lidar: np.ndarray) -> float | None:
        return sensor_rules.way_on_rad(lidar / self.chair.scale)

    @property
    def halting(self) -> Command:
        return Command.FORWARD if self.moving else Command.REST

    @property
    def status(self) -> str:
        return "automatic" if self.moving else "subject control"

    def driver(self) -> ChairDriver:
        turn_radps = math.radians(self.options.turn_degps)
        mode = AutomaticMode(
            self._free_m,
            self._way_on_rad,
            self.options.speed_mps,
            turn_radps,
            self.chair.accel_mps2,
        )
        return SelfPacedDriver(mode, math.radians(self.options.turn_deg))
