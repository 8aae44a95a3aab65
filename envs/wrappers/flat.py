"""Flat, bounded observations and a few discrete actions, at a policy's own pace."""

from collections.abc import Mapping
from typing import Any, Protocol, cast

import gymnasium
import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import Decision
from neurochair.eeg.errors import InputError
from neurochair.envs.base import BrainEnv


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


class FlatControl(gymnasium.Wrapper):
    """A step lasts `controls.ticks` ticks, and its reward is their sum.

    Args:
        env: An environment whose observations hold `decoded`.
        controls: What the policy sees and may do, such as `neurochair.agents.policy.Controls`.
    """

    def __init__(self, env: gymnasium.Env, controls: Controls) -> None:
        super().__init__(env)
        self._brain, self._controls = cast(BrainEnv, env.unwrapped), controls
        self.observation_space = spaces.Box(-1.0, 1.0, (controls.size,), np.float32)
        self.action_space = spaces.Discrete(controls.actions)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._controls.reset()
        return self._controls.observe(observation), info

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
