"""The `steps`, `latched` and `velocity` interfaces of the chair."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces
from pydantic import Field

from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.settings import Settings
from neurochair.envs.interfaces.base import Interface, unit_values
from neurochair.envs.interfaces.motion import Motion
from neurochair.sim.bodies import CHAIR
from neurochair.sim.body import STAND, BodyState, Drive
from neurochair.sim.drivers.assisted import AssistedDriver
from neurochair.sim.drivers.base import ChairDriver
from neurochair.sim.drivers.chair import LatchedDriver, StepDriver, VelocityDriver
from neurochair.sim.specs import ChairSpec

_STEERING: tuple[Command, ...] = (Command.LEFT, Command.RIGHT, Command.FORWARD)


class ChairInterface(Interface):
    """An interface that moves the chair, from its own sensors alone."""

    chair = CHAIR
    aim_deg = 0.0  # how far to the left the agent's shared control still means to turn

    @property
    def status(self) -> str:
        if abs(self.aim_deg) > 60:
            return f"next {'left' if self.aim_deg > 0 else 'right'}"
        return super().status

    def fit(self, chair: ChairSpec) -> None:
        """Drive this chair. Rates keep to its limits, and the usual step shrinks with it."""
        self.chair, options = chair, self.options
        most = {"speed_mps": chair.max_speed_mps, "turn_degps": math.degrees(chair.max_turn_radps)}
        fitted = {key: min(value, most[key]) for key, value in options if key in most}
        if "advance_m" in type(options).model_fields.keys() - options.model_fields_set:
            fitted["advance_m"] = max(options.advance_m * chair.scale, 0.1)
        self.options = options.model_copy(update=fitted)

    @property
    def assisted(self) -> bool:
        """Whether the driver is told that the chair avoids walls and people by itself."""
        return False

    def meaning(self, answer: Command | None) -> Command | None:
        """What the chair took the agent's last command for."""
        return answer

    def signal_for(self, wish: Command) -> Command:
        """What the person must signal now, to have the chair do `wish`."""
        return wish

    @property
    def halting(self) -> Command:
        """What someone who wants to stand should signal now."""
        return Command.STOP if self.moving and Command.STOP in self.commands else Command.REST

    def drive(self, action: Any, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        """Take this tick's action, and say what the wheels should do."""
        raise NotImplementedError

    def driver(self) -> ChairDriver:
        """A new driver who knows this interface."""
        raise NotImplementedError


class Steps(ChairInterface):
    """While the chair moves it takes no command but stop."""

    name = "steps"
    summary = "One bounded turn or advance; the chair then stands still"
    needs = _STEERING
    may_use = (Command.REST, Command.STOP)

    class Options(Settings):
        turn_deg: float = Field(30.0, ge=5, le=180)
        advance_m: float = Field(0.5, ge=0.1, le=5)
        speed_mps: float = Field(0.6, ge=0.05, le=CHAIR.max_speed_mps)
        turn_degps: float = Field(45.0, ge=5, le=math.degrees(CHAIR.max_turn_radps))

    def reset(self) -> None:
        super().reset()
        self._motion: Motion | None = None
        self._heading_rad = 0.0

    def halt(self) -> None:
        self._motion, self.ready, self.moving = None, True, False

    def drive(self, action: Any, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        command = self.command(action)
        if command is Command.STOP or (self.ready and command is not Command.REST):
            self._motion = self._start(command, body)
            self._heading_rad = self._motion.heading_rad
        drive = self._motion.drive(body, dt_s) if self._motion else STAND
        if self._motion and self._motion.finished:
            self._motion = None
        self._show()
        return drive

    def _show(self) -> None:
        self.moving = self._motion is not None
        self.ready = not self.moving

    def _start(self, command: Command, body: BodyState) -> Motion:
        # Start from where the last move aimed, so that small errors do not add up.
        heading_rad = body.odometry.heading_rad
        if abs(math.remainder(self._heading_rad - heading_rad, math.tau)) < 0.06:
            heading_rad = self._heading_rad
        if command is Command.STOP:
            return Motion(self.chair, body, heading_rad)
        if command is Command.FORWARD:
            rate = self.options.speed_mps
            return Motion(self.chair, body, heading_rad, advance_m=self._advance_m(), rate=rate)
        turn_rad = math.radians(self.options.turn_deg) * (1 if command is Command.LEFT else -1)
        rate = math.radians(self.options.turn_degps)
        return Motion(self.chair, body, heading_rad, turn_rad=turn_rad, rate=rate)

    def _advance_m(self) -> float:
        return self.options.advance_m

    def driver(self) -> ChairDriver:
        return StepDriver(math.radians(self.options.turn_deg), self.options.advance_m)


class Latched(Steps):
    """A turn, a stop or a collision ends the advance. Without a stop class, so does forward."""

    name = "latched"
    summary = "Forward until stop; turns on the spot"
    needs = (Command.REST, *_STEERING)

    class Options(Settings):
        turn_deg: float = Field(30.0, ge=5, le=180)
        speed_mps: float = Field(0.3, ge=0.05, le=CHAIR.max_speed_mps)
        turn_degps: float = Field(45.0, ge=5, le=math.degrees(CHAIR.max_turn_radps))

    def reset(self) -> None:
        super().reset()
        self._stop = Command.STOP if Command.STOP in self.commands else Command.FORWARD
        self._advance: Motion | None = None

    def _start(self, command: Command, body: BodyState) -> Motion:
        if self.moving and command is Command.FORWARD:
            if self._stop is Command.STOP and self._advance:
                return self._advance
            command = Command.STOP
        motion = super()._start(command, body)
        self._advance = motion if command is Command.FORWARD else None
        return motion

    def _advance_m(self) -> float:
        return math.inf

    def _show(self) -> None:
        motion = self._motion
        self.moving = motion is not None and motion is self._advance and not motion.stopping
        self.ready = self.moving or motion is None

    @property
    def halting(self) -> Command:
        return self._stop if self.moving else Command.REST

    @property
    def status(self) -> str:
        return super().status if self.ready else "turning or stopping"

    def driver(self) -> ChairDriver:
        turn_rad = math.radians(self.options.turn_deg)
        return LatchedDriver(turn_rad, self.options.speed_mps, self._stop)


class Velocity(ChairInterface):
    """An action is speed and turn rate, as shares of the chair's limits.

    A decision without a velocity sets a gentle one for its command, which holds until the next.
    """

    name = "velocity"
    summary = "Sets speed and turn rate; for shared control and learning"
    needs = (Command.REST, *_STEERING)
    may_use = (Command.STOP,)

    class Options(Settings):
        speed_mps: float = Field(0.3, ge=0.05, le=CHAIR.max_speed_mps)
        turn_degps: float = Field(15.0, ge=5, le=math.degrees(CHAIR.max_turn_radps))
        assisted: bool = False  # the driver is told that the agent steers round obstacles

    def _action_space(self) -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (2,), np.float32)

    def reset(self) -> None:
        super().reset()
        self._held, self.aim_deg = (0.0, 0.0), 0.0

    def halt(self) -> None:
        self.reset()

    def encode(self, decision: Decision) -> np.ndarray:
        if decision.velocity is not None:
            self._held = (0.0, 0.0)
            return np.array(decision.velocity, np.float32)
        if decision.command is not None:
            turn = math.radians(self.options.turn_degps) / self.chair.max_turn_radps
            self._held = {
                Command.FORWARD: (self.options.speed_mps / self.chair.max_speed_mps, 0.0),
                Command.LEFT: (0.0, turn),
                Command.RIGHT: (0.0, -turn),
            }.get(decision.command, (0.0, 0.0))
        return np.array(self._held, np.float32)

    def command(self, action: Any) -> Command:
        speed, turn = unit_values(action, 2, self.name)
        if max(speed, abs(turn)) < 0.05:
            return Command.REST
        if speed > abs(turn):
            return Command.FORWARD
        return Command.LEFT if turn > 0 else Command.RIGHT

    def drive(self, action: Any, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        speed, turn = unit_values(action, 2, self.name)
        self.moving = bool(speed or turn)
        return Drive(speed * self.chair.max_speed_mps, turn * self.chair.max_turn_radps)

    @property
    def assisted(self) -> bool:
        return self.options.assisted

    def driver(self) -> ChairDriver:
        return AssistedDriver() if self.options.assisted else VelocityDriver()
