"""Flat, bounded observations and a few discrete actions, at a policy's own pace."""

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import gymnasium
import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import Decision
from neurochair.eeg.errors import InputError
from neurochair.envs.wrappers.base import BrainWrapper, own


@runtime_checkable
class Controls(Protocol):
    """What a policy sees and may do. The agent that runs the policy later uses the same."""

    size: int
    actions: int
    ticks: int

    def reset(self) -> None:
        """Forget the last episode."""

    def observe(self, observation: Mapping[str, np.ndarray]) -> np.ndarray:
        """`size` numbers from -1 to 1. Called once before each action."""

    def choose(self, action: int) -> Decision:
        """The decision of an action's first tick."""

    def hold(self, observation: Mapping[str, np.ndarray]) -> Decision:
        """The decision of each of its other ticks."""


@runtime_checkable
class _ForOneTask(Protocol):
    task: str


class FlatControl(BrainWrapper):
    """A step lasts `controls.ticks` ticks, and its reward is their sum.

    Args:
        env: An environment whose observations hold `decoded`. Indoors, `Controls` is meant for
            `interface="velocity"`.
        controls: What the policy sees and may do, such as `neurochair.agents.policy.Controls`.
    """

    def __init__(self, env: gymnasium.Env, controls: Controls) -> None:
        self._controls = controls = own(controls)
        super().__init__(env, controls=controls)
        task = self._brain.task
        if not isinstance(controls, Controls) or (
            isinstance(controls, _ForOneTask) and controls.task != task
        ):
            raise InputError(f'This environment needs neurochair.agents.policy.Controls("{task}").')
        self.metadata = {**env.metadata, "render_fps": env.metadata["render_fps"] / controls.ticks}
        self.observation_space = spaces.Box(-1.0, 1.0, (controls.size,), np.float32)
        self.action_space = spaces.Discrete(controls.actions)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._controls.reset()
        try:
            return self._controls.observe(observation), info
        except KeyError as error:
            cure = " Wrap it in DecodedEEG first." if error.args == ("decoded",) else ""
            raise InputError(
                f"The controls need {error}, which the environment does not observe.{cure}"
            ) from error

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if not 0 <= action < self._controls.actions:
            raise InputError(f"{action!r} is no action of {self.action_space}.")
        decision, earned = self._controls.choose(int(action)), 0.0
        terms: dict[str, float] = {}
        for _ in range(self._controls.ticks):
            step = self.env.step(self._brain.action_for(decision))
            observation, reward, terminated, truncated, info = step
            earned += float(reward)
            for name, value in info["reward_terms"].items():
                terms[name] = terms.get(name, 0.0) + value
            if terminated or truncated:
                break
            decision = self._controls.hold(observation)
        info = {**info, "reward_terms": terms}
        return self._controls.observe(observation), earned, terminated, truncated, info
