"""Whether a twin picks the same one of two agents as its person's replayed EEG does."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.eeg.setup import Setup
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.study.stats import mean_estimate

Episodes = Mapping[str, Sequence[Mapping[str, Any]]]
"""Each agent's results, for the same seeds."""


def agents_for(setup: Setup) -> tuple[str, ...]:
    """The agents that are compared, or none if the person has too few classes to drive."""
    if not {Command.LEFT, Command.RIGHT, Command.FORWARD} <= {*setup.tasks}:
        return ()
    fixed = ("fbcca", "sf-svm") if setup.paradigm == "ssvep" else ("tssvm",)
    return (*fixed, "copilot") if Command.REST in setup.tasks else fixed


def drive(agents: Sequence[str], seeds: range, **who: Any) -> Episodes:
    """Indoors on the kinematic body, after the calibration that `run` would give."""
    episodes = {}
    for agent in agents:
        with Testbed(RunSettings("indoor", agent, body="kinematic", **who)) as testbed:
            episodes[agent] = [testbed.episode(seed) for seed in seeds]
    return episodes


def winners(replay: Episodes, twin: Episodes) -> list[dict[str, Any]]:
    """The quicker of each pair of agents, where a failed episode takes the whole time limit.

    Replay has a winner only if the 95% interval of the paired difference leaves out 0. The twin
    has one unless the means are equal.
    """
    pairs = []
    for pair in combinations(replay, 2):
        real, copy = (
            mean_estimate(_times_s(runs[pair[0]]) - _times_s(runs[pair[1]]))
            for runs in (replay, twin)
        )
        pairs.append(
            {
                "agents": pair,
                "replay": pair[real.value > 0] if real.low > 0 or real.high < 0 else None,
                "twin": pair[copy.value > 0] if copy.value else None,
            }
        )
    return pairs


def _times_s(episodes: Sequence[Mapping[str, Any]]) -> np.ndarray:
    return np.array([one["time_s" if one["success"] else "time_limit_s"] for one in episodes])
