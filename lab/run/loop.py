"""The one episode loop, for simulation, subject sessions and hardware alike."""

from collections.abc import Sequence
from typing import Any, Protocol, cast

import gymnasium
import numpy as np

from neurochair.agents.base import Agent, Briefing
from neurochair.eeg.commands import Decision
from neurochair.eeg.errors import InputError
from neurochair.envs.base import TICK_S, BrainEnv
from neurochair.lab.run.scoring import Tally
from neurochair.sim.replay import ReplayedEEG


class Observer(Protocol):
    """Follows an episode: a log, a window, a progress bar."""

    def __call__(self, env: BrainEnv) -> None:
        """Called after the reset, when `env.time_s` is 0, and after every step."""


def briefing_for(env: BrainEnv) -> Briefing:
    return Briefing(env.task, env.interface.name, env.person.setup, TICK_S, env.window_s, env.chair)


def run_episode(
    wrapped: gymnasium.Env, agent: Agent, seed: int, observers: Sequence[Observer] = ()
) -> dict[str, Any]:
    """Let a calibrated agent drive one episode. However that ends, the body is stopped."""
    env = cast(BrainEnv, wrapped.unwrapped)
    tally = Tally(len(env.person.setup.tasks), TICK_S)
    try:
        agent.reset(briefing_for(env), np.random.default_rng([seed, *b"agent"]))
        observation, info = wrapped.reset(seed=seed)
        fresh, earned, over = info["fatigue"], 0.0, False
        while True:
            for observer in observers:
                observer(env)
            if over:
                break
            if agent.privileged:
                agent.peek(info)
            decision = agent.act(observation)
            if not isinstance(decision, Decision):
                raise InputError(f"An agent's act must return a Decision, not {decision!r}.")
            tally.add(decision, info)
            observation, reward, terminated, truncated, info = wrapped.step(
                env.action_for(decision)
            )
            earned, over = earned + float(reward), terminated or truncated
    finally:
        env.halt()
    result = {"seed": seed, **env.summary(), "reward": earned, **tally.result()}
    result |= {"fatigue_start": fresh, "fatigue_end": info["fatigue"]}
    if isinstance(source := env.person.source, ReplayedEEG):
        result |= {"trials_played": source.plays.total(), "trials_distinct": len(source.plays)}
    return result
