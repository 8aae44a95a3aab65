"""The `wheel` interface of the car (Pan, Yu and Yang 2024, equation 18)."""

from typing import Any

import numpy as np
from gymnasium import spaces
from pydantic import Field

from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.settings import Settings
from neurochair.envs.interfaces.base import Interface, unit_values
from neurochair.sim.bodies import CAR
from neurochair.sim.drivers.road import WheelDriver
from neurochair.sim.road import Road


class Wheel(Interface):
    """An action of 1 turns the steering wheel one step to the left, -1 to the right; 0 holds it."""

    name = "wheel"
    summary = "Adds to the steering-wheel angle, scaled by confidence"
    needs = (Command.REST, Command.LEFT, Command.RIGHT)

    class Options(Settings):
        step_deg: float = Field(default=10.0, ge=1, le=100)
        limit_deg: float = Field(default=100.0, ge=10, le=CAR.max_wheel_deg)

    def _action_space(self) -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (1,), np.float32)

    def encode(self, decision: Decision) -> np.ndarray:
        side = {Command.LEFT: 1, Command.RIGHT: -1}.get(decision.command or Command.REST, 0)
        share = side * decision.confidence + (decision.velocity[1] if decision.velocity else 0.0)
        return np.array([min(max(share, -1.0), 1.0)], np.float32)

    def command(self, action: Any) -> Command:
        (share,) = unit_values(action, 1, self.name)
        return Command.REST if not share else Command.LEFT if share > 0 else Command.RIGHT

    def steer(self, action: Any) -> float:
        """Take this tick's action, and give the wheel's angle in degrees."""
        (share,) = unit_values(action, 1, self.name)
        limit_deg, self.moving = self.options.limit_deg, True
        wheel_deg = self.wheel_deg + share * self.options.step_deg
        self.wheel_deg = min(max(wheel_deg, -limit_deg), limit_deg)
        return self.wheel_deg

    @property
    def dial(self) -> float:
        return self.wheel_deg / self.options.limit_deg

    @property
    def status(self) -> str:
        return f"wheel {self.wheel_deg:+.0f}°"

    def driver(self, road: Road) -> WheelDriver:
        return WheelDriver(road, self.options.step_deg, self.options.limit_deg)
