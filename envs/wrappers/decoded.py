"""A frozen decoder's output in place of the EEG."""

from collections.abc import Mapping
from typing import Any, Protocol, SupportsFloat, cast

import gymnasium
import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import MOVES, Command
from neurochair.envs.base import BrainEnv, Observation

_RAW = ("eeg", "eeg_new")


class Reader(Protocol):
    """A calibrated decoder that follows the stream."""

    def reset(self) -> None:
        """Forget the last episode."""

    def __call__(self, observation: Mapping[str, np.ndarray]) -> np.ndarray:
        """Take a tick's EEG, and give the latest `decoded`."""


class Decoded(gymnasium.Wrapper):
    """Replaces `eeg` and `eeg_new` with `decoded`.

    That is the probability of rest, left, right, forward and stop, or zeros if there is no output.
    """

    def __init__(self, env: gymnasium.Env[Observation, Any]) -> None:
        super().__init__(env)
        self._brain = cast(BrainEnv, env.unwrapped)
        inner = cast(spaces.Dict, env.observation_space)
        kept = {key: space for key, space in inner.items() if key not in _RAW}
        decoded = spaces.Box(0.0, 1.0, (len((Command.REST, *MOVES)),), np.float32)
        self.observation_space = spaces.Dict({**kept, "decoded": decoded})

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._restart()
        return self._replaced(observation), info

    def step(self, action: Any) -> tuple[Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return self._replaced(observation), reward, terminated, truncated, info

    def _replaced(self, observation: Observation) -> Observation:
        kept = {key: value for key, value in observation.items() if key not in _RAW}
        return {**kept, "decoded": self._output(observation).copy()}

    def _restart(self) -> None:
        raise NotImplementedError

    def _output(self, observation: Observation) -> np.ndarray:
        raise NotImplementedError


class DecodedEEG(Decoded):
    """The person's EEG goes through `reader`, and the observation holds what comes out.

    Args:
        env: An environment with EEG.
        reader: A calibrated decoder that follows the stream. Called with an observation, it gives
            the probabilities of rest, left, right, forward and stop, shape (5,).
    """

    def __init__(self, env: gymnasium.Env[Observation, Any], reader: Reader) -> None:
        super().__init__(env)
        self._reader = reader

    def _restart(self) -> None:
        self._reader.reset()

    def _output(self, observation: Observation) -> np.ndarray:
        return self._reader(observation)
