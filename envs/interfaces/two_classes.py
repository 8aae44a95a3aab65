"""The `two-way` and `one-switch` interfaces, for people with two classes.

Both leave the steering to the agent's shared control, and decide for how long it may drive.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
from gymnasium import spaces
from pydantic import Field

from neurochair.eeg.commands import MOVES, Command, Decision
from neurochair.eeg.settings import Settings
from neurochair.eeg.setup import Setup
from neurochair.envs.interfaces.base import unit_values
from neurochair.envs.interfaces.chair import ChairInterface
from neurochair.sim.body import STAND, BodyState, Drive
from neurochair.sim.drivers.base import ChairDriver
from neurochair.sim.drivers.two_classes import OneSwitchDriver, TwoWayDriver


class _Piloted(ChairInterface):
    """An action is speed and turn rate, as for `velocity`, and a signal: 1, -1 or 0 for none."""

    _signals: tuple[Command, Command]

    def _action_space(self) -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (3,), np.float32)

    @property
    def assisted(self) -> bool:
        return True

    def reset(self) -> None:
        super().reset()
        self.aim_deg = 0.0

    def halt(self) -> None:
        self.reset()

    def encode(self, decision: Decision) -> np.ndarray:
        signal = (decision.command is self._signals[0]) - (decision.command is self._signals[1])
        return np.array([*(decision.velocity or (0.0, 0.0)), signal], np.float32)

    def command(self, action: Any) -> Command:
        signal = unit_values(action, 3, self.name)[2]
        return Command.REST if abs(signal) <= 0.5 else self._signals[signal < 0]

    def _wheels(self, action: Any) -> Drive:
        speed, turn, _ = unit_values(action, 3, self.name)
        return Drive(speed * self.chair.max_speed_mps, turn * self.chair.max_turn_radps)


class TwoWay(_Piloted):
    """Left or right sets the chair going. It halts when neither has come for `silence_s`."""

    name = "two-way"
    summary = "The chair goes forward by itself; the person gives only left and right"
    needs = _signals = (Command.LEFT, Command.RIGHT)
    may_use = (Command.REST,)

    class Options(Settings):
        silence_s: float = Field(default=8.0, ge=1, le=120)

    def reset(self) -> None:
        super().reset()
        self._left_s = 0.0

    def drive(self, action: Any, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        said = self.command(action) is not Command.REST
        self._left_s = self.options.silence_s if said else max(round(self._left_s - dt_s, 6), 0.0)
        drive = self._wheels(action) if self._left_s else STAND
        self.moving = drive != STAND
        return drive

    @property
    def dial(self) -> float:
        """The share of `silence_s` that is left."""
        return self._left_s / self.options.silence_s

    @property
    def status(self) -> str:
        return super().status if self.moving else "halted: left or right"

    def driver(self) -> ChairDriver:
        return TwoWayDriver(Command.REST in self.commands)


class OneSwitch(_Piloted):
    """Offers forward, left and right in turn, and the switch picks. Under way it offers stop.

    The switch is the person's first class besides rest. Without rest, the second stands for it.
    """

    name = "one-switch"
    summary = "The chair offers the commands in turn, and one class against rest picks"
    needs = (Command.LEFT,)
    _OFFERS = (Command.FORWARD, Command.LEFT, Command.RIGHT)
    _CHANGE_S, _LET_GO_S = 0.2, 1.5  # not listening, after the offer has moved on and after a pick
    _STOOD_S = 1.5  # a chair that has stood for so long has done what was picked

    class Options(Settings):
        offer_s: float = Field(default=5.0, ge=1, le=60)
        longest_s: float = Field(default=15.0, ge=2, le=120)

    @classmethod
    def lacking(cls, commands: Collection[Command]) -> list[Command]:
        if len(commands) >= 2:
            return []
        return [Command.LEFT if Command.REST in commands else Command.REST]

    @classmethod
    def _used(cls, setup: Setup) -> list[Command]:
        return [command for command in (Command.REST, *MOVES) if command in setup.tasks][:2]

    def reset(self) -> None:
        super().reset()
        moves = [move for move in MOVES if move in self.commands]
        self._signals = (moves[0], moves[1] if len(moves) > 1 else Command.BREAK)
        self._idle = moves[1] if len(moves) > 1 else Command.REST
        self._picked: Command | None = None
        self._offer(Command.FORWARD, 0.0)

    def _offer(self, command: Command, deaf_s: float) -> None:
        self.offered, self._listened_s, self._stood_s = command, -deaf_s, 0.0

    def drive(self, action: Any, body: BodyState, lidar: np.ndarray, dt_s: float) -> Drive:
        pressed = self.ready and self.command(action) is self._signals[0]
        self._picked, wheels = self.offered if pressed else None, self._wheels(action)
        self._listened_s = round(self._listened_s + dt_s, 6)
        self._stood_s = self._stood_s + dt_s if wheels == STAND else 0.0
        if pressed:
            self._offer(Command.FORWARD if self.moving else Command.STOP, self._LET_GO_S)
        elif self.moving:
            if self._stood_s > self._STOOD_S or self._listened_s >= self.options.longest_s:
                self._offer(Command.FORWARD, self._CHANGE_S)
        elif self._listened_s >= self.options.offer_s:
            self._offer(self._OFFERS[self._OFFERS.index(self.offered) - 2], self._CHANGE_S)
        self.ready, self.moving = self._listened_s >= 0, self.offered is Command.STOP
        return wheels if self.moving else STAND

    def meaning(self, answer: Command | None) -> Command | None:
        return self._picked if answer else None

    def signal_for(self, wish: Command) -> Command:
        return self._signals[0] if wish is self.offered else self._idle

    @property
    def halting(self) -> Command:
        return Command.STOP

    @property
    def dial(self) -> float:
        """What is offered."""
        return {Command.LEFT: 1.0, Command.RIGHT: -1.0, Command.STOP: 0.5}.get(self.offered, 0.0)

    @property
    def status(self) -> str:
        return f"offering {self.offered.upper()}"

    def driver(self) -> ChairDriver:
        return OneSwitchDriver()
