"""What a learner's wrappers do between it and `FlatControl`, as the agent will run without them."""

import copy
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from gymnasium import wrappers

from neurochair.eeg.errors import InputError, require
from neurochair.envs.base import BrainEnv
from neurochair.envs.wrappers import FlatControl

TRIAL_STEPS = 28
_CHANGING = (gymnasium.ObservationWrapper, gymnasium.ActionWrapper)
_HARMLESS = (
    gymnasium.RewardWrapper,
    wrappers.NormalizeReward,
    wrappers.OrderEnforcing,
    wrappers.PassiveEnvChecker,
    wrappers.RecordEpisodeStatistics,
    wrappers.RecordVideo,
    wrappers.TimeLimit,
)


@dataclass(frozen=True)
class Scaling:
    """A normalisation of each input, which is then clipped to `clip` deviations."""

    mean: np.ndarray
    deviation: np.ndarray
    clip: float

    def apply(self, inputs: np.ndarray) -> np.ndarray:
        return ((inputs - self.mean) / self.deviation).clip(-self.clip, self.clip)


def scaling_of(learner: Any) -> Scaling | None:
    """The normalisation of what the learner sees. Refuses wrappers that change anything else."""
    common = require("stable_baselines3", "rl").common
    vectors, vector, outer = common.vec_env, learner.get_env(), []
    harmless = (vectors.VecMonitor, vectors.VecCheckNan, vectors.VecVideoRecorder)
    while isinstance(vector, vectors.VecEnvWrapper):
        rewards_only = isinstance(vector, vectors.VecNormalize) and not vector.norm_obs
        outer += [] if rewards_only or isinstance(vector, harmless) else [vector]
        vector = vector.venv
    envs = vector.envs if isinstance(vector, vectors.DummyVecEnv) else []
    for brain in (env.unwrapped for env in envs):
        indoor = isinstance(brain, BrainEnv) and brain.task == "indoor"
        if indoor and (name := brain.interface.name) != "velocity":
            raise InputError(f'A policy drives through interface="velocity", not "{name}".')
    chains = [_chain(env, (*_HARMLESS, common.monitor.Monitor)) for env in envs]
    alone = chains[0] if len(chains) == 1 and not outer else [None]
    scaling = None
    if outer and isinstance(outer[0], vectors.VecNormalize):
        scaling = _scaling(outer[0], outer.pop(0).clip_obs)
    elif isinstance(alone[0], wrappers.NormalizeObservation):
        scaling = _scaling(alone.pop(0), np.inf)
    layers = [*outer, *(layer for chain in chains for layer in chain[:-1])]
    if (passed := _trial(outer, chains, vectors) if layers and chains else None) is None:
        passed = not any(isinstance(kept, (*_CHANGING, vectors.VecNormalize)) for kept in layers)
        if vector is not None and not chains:
            passed = passed and not any(vector.env_is_wrapped(_CHANGING))
    if not passed:
        names = " or ".join(dict.fromkeys(type(layer).__name__ for layer in layers))
        raise InputError(
            f"{names or 'A wrapper'} changes the learner's observations or actions, and the agent "
            "runs without it. To normalise, use one VecNormalize as the outermost wrapper. If the "
            "change is only for training, as noise is, call learner.set_env with plain "
            "environments first."
        )
    if scaling is None and _saw_scaled(learner):
        raise InputError(
            "The learner was trained on rescaled observations, but has no statistics for them. "
            "Load it with its environment, as PPO.load(file, VecNormalize.load(statistics, envs))."
        )
    return scaling


def _chain(env: gymnasium.Env, harmless: tuple[type, ...]) -> list[Any]:
    """The wrappers that may matter, from the outermost, and last what they wrap."""
    found = []
    while isinstance(env, gymnasium.Wrapper) and not isinstance(env, FlatControl):
        found += [] if isinstance(env, harmless) else [env]
        env = env.env
    return [*found, env]


def _scaling(normaliser: Any, clip: float) -> Scaling:
    moments = normaliser.obs_rms
    deviation = np.sqrt(moments.var + normaliser.epsilon)
    return Scaling(moments.mean.astype(float), deviation.astype(float), clip)


def _saw_scaled(learner: Any) -> bool:
    """Judges by what a learner keeps of its training, even in its file."""
    if learner._last_obs is not None:
        return bool(np.abs(learner._last_obs).max() > 1)
    lost = learner._last_original_obs is not None and learner.get_vec_normalize_env() is None
    return lost or bool(learner.observation_space.high.max() > 1)


class _Tap(gymnasium.Wrapper):
    """Notes the actions that reach an environment, and its latest observation."""

    def __init__(self, env: gymnasium.Env) -> None:
        super().__init__(env)
        self.taken: list[int] = []

    def reset(self, **arguments: Any) -> Any:
        observation, info = self.env.reset(**arguments)
        self.shown = observation.copy()
        return observation, info

    def step(self, action: Any) -> Any:
        self.taken.append(int(action))
        observation, *rest = self.env.step(action)
        self.shown = observation.copy()
        return observation, *rest


def _trial(outer: list[Any], chains: list[list[Any]], vectors: Any) -> bool | None:
    """Whether copies of the wrappers pass everything on unchanged, or None if they do not run."""
    with ExitStack() as stack:
        try:
            taps, envs = [], []
            for *layers, inner in chains:
                env = tap = _Tap(stack.enter_context(inner.spec.make(render_mode=None)))
                for layer in reversed(layers):
                    swaps: dict[int, Any] = {id(layer.env): env, id(inner.unwrapped): tap.unwrapped}
                    env = copy.deepcopy(layer, swaps)
                taps.append(tap)
                envs.append(lambda env=env: env)
            vector = vectors.DummyVecEnv(envs)
            for layer in reversed(outer):
                # Copied by parts, as deepcopy trips over its __getattr__ and its class_attributes.
                twin = object.__new__(type(layer))
                swaps = {id(layer): twin, id(layer.venv): vector, id(layer.class_attributes): {}}
                vars(twin).update(copy.deepcopy(vars(layer), swaps))
                vector = twin
            vector.seed(0)
            given = [k % int(vector.action_space.n) for k in range(TRIAL_STEPS)]
            seen = [vector.reset()]
            shown = [[tap.shown for tap in taps]]
            for action in given:
                seen.append(vector.step(np.full(len(taps), action))[0])
                shown.append([tap.shown for tap in taps])
            return np.allclose(seen, shown, atol=1e-6) and all(tap.taken == given for tap in taps)
        except Exception:  # a user's wrapper may hold anything, such as an open file
            return None
