"""A person as an agent meets them at calibration: EEG and answers, never their true state."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.agents.base import PRACTICE_EEG_S, Agent, Practice
from neurochair.eeg.commands import REST
from neurochair.eeg.datasets import Dataset, load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.pool import Pool
from neurochair.eeg.source import Mind
from neurochair.eeg.trials import Trials
from neurochair.envs.indoor import IndoorNav
from neurochair.envs.interfaces import INTERFACES
from neurochair.lab.run.loop import run_episode
from neurochair.sim.person import Person

STATES = {"awake": 0.1, "light fatigue": 0.45, "fatigue": 0.8}
"""The true level of fatigue in each state of the practice drives, give or take `STATE_SPREAD`."""
STATE_SPREAD = 0.1
RATING_NOISE = 1.0  # standard deviation, in points of the self-rating
PRACTICE_MAP = "obstacle-room"
PRACTICE_LIMIT_S = 400.0


def pool_for(person: Person, wanted: Any) -> Pool | None:
    """The people that the `pool` of `RunSettings` stands for. `person` is never among them."""
    if not wanted:
        return None
    if wanted is True and person.dataset is None:
        raise InputError("--pool learns from the other people of a dataset. Give --dataset.")
    if wanted is not True and person.dataset is not None:
        raise InputError(
            "A replayed person can pool only their own dataset, since another might hold the "
            "trials that are replayed. Set pool to true."
        )
    return Pool(
        pool_dataset(person.dataset or wanted, person.setup.paradigm), person.identity["subject"]
    )


def pool_dataset(wanted: Any, paradigm: str) -> Dataset:
    """The dataset to pool, which must be of the person's paradigm."""
    if (dataset := load_dataset(wanted)).paradigm != paradigm:
        raise InputError(
            f"The pool {dataset.name} is {dataset.paradigm}, but this EEG is {paradigm}. "
            "Pool a dataset of the same paradigm."
        )
    return dataset


class PersonAtCalibration:
    """The `Participant` behind which a simulated or replayed person stands."""

    def __init__(self, person: Person, seed: int, pool: Pool | None = None) -> None:
        self._person, self._seed, self._pool = person, seed, pool
        self._synthetic = person.source.origin == "synthetic"

    def trials(self, **cues: Any) -> Trials:
        return replace(self._own_trials(cues), pool=self._pool)

    def _own_trials(self, cues: dict[str, Any]) -> Trials:
        levels = cues.get("fatigue")
        if not (self._synthetic and isinstance(levels, Sequence)):
            return self._person.calibration(self._seed, **cues)
        seeds = np.random.default_rng([self._seed, *b"sessions"]).integers(2**63, size=len(levels))
        sessions = [
            self._person.calibration(seed, **{**cues, "fatigue": level})
            for seed, level in zip(seeds.tolist(), levels, strict=True)
        ]
        return replace(sessions[0], runs=tuple(run for s in sessions for run in s.runs))

    def practice(self, agent: Agent, drives: int) -> Sequence[Practice]:
        if not self._synthetic:
            return ()
        rng = np.random.default_rng([self._seed, *b"practice"])
        levels = np.repeat(list(STATES.values()), drives)
        levels += rng.uniform(-STATE_SPREAD, STATE_SPREAD, len(levels))
        return [self._drive(agent, level, rng) for level in levels.tolist()]

    def _drive(self, agent: Agent, level: float, rng: np.random.Generator) -> Practice:
        person = Person(self._person.subject, setup=self._person.setup, fatigue=level)
        person.setup = self._person.setup  # a twin would go back to all its classes
        person.source.reset(rng)
        eeg = person.source.read(PRACTICE_EEG_S, Mind(REST, level))
        rating = int(np.clip(round(10 - 9 * level + rng.normal(0, RATING_NOISE)), 1, 10))
        seed = int(rng.integers(2**62, 2**63))  # far from the seeds that people choose
        if not set(INTERFACES[agent.interface].needs) <= set(person.setup.tasks):
            return Practice(eeg, 0.0, 0, rating)
        with IndoorNav(
            PRACTICE_MAP,
            interface=agent.interface,
            interface_options=agent.interface_options,
            body="kinematic",
            time_limit_s=PRACTICE_LIMIT_S,
            sensors=agent.sensors,
            person=person,
        ) as env:
            if agent.tasks:
                person.use_tasks(agent.tasks)
            result = run_episode(env, agent, seed)
        return Practice(eeg, result["time_s"], result["collisions"], rating)
