"""The speed of the road task, and of the synthetic EEG."""

from dataclasses import replace

import gymnasium
import numpy as np

from neurochair.eeg.setup import IMAGERY_SETUP
from neurochair.eeg.source import Mind
from neurochair.envs import TASKS
from neurochair.envs.base import TICK_S
from neurochair.lab.bench.base import Figure, Turn, development_package, race
from neurochair.sim.subject import load_subject
from neurochair.sim.synthetic import SyntheticEEG

SIXTEEN_CHANNELS = replace(IMAGERY_SETUP, channels=(*IMAGERY_SETUP.channels, "Pz"))
_ROAD_STEPS = 200  # an episode of lane-keeping-v0


def road(quick: bool) -> dict[str, Figure]:
    """Both under random steering, after which our driver plans anew on every step."""
    development_package("highway_env", "highway-env")
    with (
        gymnasium.make(TASKS["uroad"], body="kinematic", eeg=False) as ours,
        gymnasium.make("lane-keeping-v0") as peer,
    ):
        shares = np.random.default_rng(0).uniform(-1, 1, (_ROAD_STEPS, 1))
        turns = {"ours": driving(ours, shares), "peer": driving(peer, shares)}
        rates = race(turns, 1 if quick else 30)
    detail = (
        f"{rates['ours']:,.0f} steps a second, or {rates['ours'] * TICK_S:,.0f} times real time; "
        f"HighwayEnv {rates['peer']:,.0f}, or {rates['peer'] * TICK_S:,.0f}"
    )
    speeds = {"uroad_kinematic": rates["ours"] * TICK_S, "highway_env": rates["peer"] * TICK_S}
    return {"uroad_vs_highway_env": Figure(rates["ours"] / rates["peer"], detail, speeds)}


def driving(env: gymnasium.Env, shares: np.ndarray) -> Turn:
    """A reset, and a step for each row of shares of the body's limits."""
    actions = shares.astype(np.float32)

    def turn(seed: int) -> float:
        env.reset(seed=seed)
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return turn


def synthesis(quick: bool) -> dict[str, Figure]:
    """A person who changes their task every four seconds."""
    source = SyntheticEEG(load_subject("typical"), SIXTEEN_CHANNELS)
    minds = [Mind(task, 0.3) for task in SIXTEEN_CHANNELS.classes for _ in range(40)]

    def turn(_: int) -> float:
        samples = sum(source.read(TICK_S, mind).shape[1] for mind in minds)
        return samples / SIXTEEN_CHANNELS.rate_hz

    speed = race({"eeg": turn}, 2 if quick else 150)["eeg"]
    return {"eeg_realtime": Figure(speed, "16 channels at 250 Hz, in 0.1 s blocks", {"eeg": speed})}
