"""A frozen decoder's output in place of the EEG."""

from collections.abc import Mapping
from typing import Any, Protocol, SupportsFloat, cast, runtime_checkable

import gymnasium
import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import MOVES, Command
from neurochair.eeg.errors import InputError
from neurochair.envs.base import Observation
from neurochair.envs.wrappers.base import BrainWrapper, own

_RAW = ("eeg", "eeg_new")


@runtime_checkable
class Reader(Protocol):
    """A calibrated decoder that follows the stream."""

    def reset(self) -> None:
        """Forget the last episode."""

    def __call__(self, observation: Mapping[str, np.ndarray]) -> np.ndarray:
        """Take a tick's EEG, and give the latest `decoded`."""


def check_reader(reader: object) -> None:
    if not isinstance(reader, Reader):
        raise InputError(
            f"A reader follows the stream of EEG, and a {type(reader).__name__} does not. Make one "
            "with neurochair.lab.training.make_reader(env, decoder)."
        )


class Decoded(BrainWrapper):
    """Replaces `eeg` and `eeg_new` with `decoded`.

    That is the probability of rest, left, right, forward and stop, or zeros if there is no output.
    """

    def __init__(self, env: gymnasium.Env[Observation, Any], **arguments: Any) -> None:
        super().__init__(env, **arguments)
        if not isinstance(inner := env.observation_space, spaces.Dict):
            raise InputError(f"Put {type(self).__name__} inside any wrapper that flattens.")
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
        reader: A calibrated decoder that follows the stream, as from `make_reader`. It has
            `reset()`. Called with an observation, it gives the probabilities of rest, left, right,
            forward and stop, shape (5,).
    """

    def __init__(self, env: gymnasium.Env[Observation, Any], reader: Reader) -> None:
        self._reader = own(reader)
        super().__init__(env, reader=self._reader)
        check_reader(self._reader)
        if "eeg" not in cast(spaces.Dict, env.observation_space).spaces:
            raise InputError("DecodedEEG needs `eeg` in the observation. Leave out eeg=False.")

    def _restart(self) -> None:
        self._reader.reset()

    def _output(self, observation: Observation) -> np.ndarray:
        return self._reader(observation)
