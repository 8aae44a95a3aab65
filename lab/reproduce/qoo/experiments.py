"""The three experiments of Wang et al., on one simulated person."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from neurochair.agents.base import PRACTICE_EEG_S, Briefing
from neurochair.agents.decoders.base import preprocessing_for
from neurochair.agents.fatigue.qoo import QualityOfOperating, TrainingSet
from neurochair.agents.pipeline import Pipeline
from neurochair.agents.rules import FixedWindow, Moment, Rule
from neurochair.agents.systems.qoo import LONGEST_S, SETUP
from neurochair.eeg.commands import IMAGERY, Command, Decision
from neurochair.lab.decoding import cross_validate
from neurochair.lab.reproduce.base import with_skill
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.calibration import PRACTICE_MAP, STATES
from neurochair.sim.person import Person
from neurochair.sim.subject import Subject

FIXED_ACCURACY = 0.7526
ADAPTIVE, FIXED, SHORT = "adaptive", "fixed 4 s", "fixed 2 s"
ARMS = (FIXED, ADAPTIVE, SHORT)
"""The last is our own control. It shows what a short window does without QoO."""

_DRIVING_MIX = {Command.FORWARD: 0.5, Command.LEFT: 0.25, Command.RIGHT: 0.25}
_HEARD_S = (0.6, 0.6 + LONGEST_S)  # after the intent: the rule's gap, less a reaction time

Drives = list[dict[str, Any]]


class Size(NamedTuple):
    """How much is done. Sessions and drives are counted for each state of fatigue."""

    people: int
    skill_steps: int
    skill_sessions: int
    windows_s: tuple[float, ...]
    trials_per_class: int
    practice_drives: int
    drives: int
    limit_s: float


class Outcome(NamedTuple):
    """offline: (states, windows) of accuracy. drives: the episodes of each arm and state."""

    offline: np.ndarray
    training_set: TrainingSet | None
    drives: dict[tuple[str, str], Drives]

    def of(self, arm: str, states: Iterable[str] = STATES) -> Drives:
        return [drive for state in states for drive in self.drives[arm, state]]


def mean_of(key: str) -> Callable[[Drives], float]:
    return lambda drives: float(np.mean([drive[key] for drive in drives]))


def accuracy(drives: Drives) -> float:
    """The share of all their commands that were right, as in the paper's confusion matrix."""
    commands = sum(drive["commands"] for drive in drives)
    right = sum(drive["commands"] * (drive["accuracy"] or 0.0) for drive in drives)
    return right / commands if commands else math.nan


@dataclass
class AfterBaseline:
    """Holds a rule back for the 30 s of EEG with which the paper opens each task."""

    rule: Rule

    def windows_s(self, briefing: Briefing) -> tuple[float, float]:
        return self.rule.windows_s(briefing)

    def reset(self, briefing: Briefing) -> None:
        self.rule.reset(briefing)

    def decide(self, moment: Moment) -> Decision:
        begun = moment.time_s >= PRACTICE_EEG_S
        return self.rule.decide(moment._replace(ready=moment.ready and begun))


def run_person(subject: Subject, size: Size, seed: int) -> Outcome:
    """Set this person's skill, and run all three experiments."""
    rng = np.random.default_rng([seed, subject.seed, *b"qoo"])
    calibration_seed, skill_seed, offline_seed, drive_seed = rng.integers(2**31, size=4).tolist()
    settings = RunSettings(
        "indoor",
        "qoo-fixed",
        map=PRACTICE_MAP,
        body="kinematic",
        time_limit_s=PRACTICE_EEG_S + size.limit_s,
        calibration_seed=calibration_seed,
    )
    subject = with_skill(
        subject,
        partial(_expected_accuracy, settings, size.skill_sessions, skill_seed),
        FIXED_ACCURACY,
        size.skill_steps,
        (1.0, 8.0),
    )
    settings = replace(settings, subject=subject)
    with Testbed(settings) as testbed:
        fixed = replace(settings, model=testbed.model())
    settings = replace(settings, agent="qoo", agent_options={"drives": size.practice_drives})
    with Testbed(settings) as testbed:
        adaptive = replace(settings, model=testbed.model())
        training_set = cast(QualityOfOperating, cast(Pipeline, testbed.agent).fatigue).training_set
    drives = {}
    for k, (state, level) in enumerate(STATES.items()):
        seeds = range(drive_seed + k * size.drives, drive_seed + (k + 1) * size.drives)
        drives[ADAPTIVE, state] = _drives(replace(adaptive, fatigue=level), seeds)
        drives[FIXED, state] = _drives(replace(fixed, fatigue=level), seeds)
        drives[SHORT, state] = _drives(replace(fixed, fatigue=level), seeds, FixedWindow(2.0))
    return Outcome(_offline(subject, size, offline_seed), training_set, drives)


def _expected_accuracy(settings: RunSettings, sessions: int, seed: int, subject: Subject) -> float:
    """The baseline's accuracy in drives, estimated from cued trials, which cost far less."""
    with Testbed(replace(settings, subject=subject)) as testbed:
        decoder = cast(Pipeline, testbed.agent).decoder
    shares = {IMAGERY[command]: share for command, share in _DRIVING_MIX.items()}
    person = Person(subject, setup=SETUP.of_classes(shares))
    scores = []
    for k, level in enumerate(list(STATES.values()) * sessions):
        trials = person.calibration(
            seed + k, fatigue=level, calibrating=False, trial_s=_HEARD_S, trials_per_class=4
        )
        x, y, _, _ = trials.windows(preprocessing_for(decoder, SETUP), LONGEST_S)
        scores.append(np.average(decoder.predict(x) == y, weights=[shares[name] for name in y]))
    return float(np.mean(scores))


def _offline(subject: Subject, size: Size, seed: int) -> np.ndarray:
    person = Person(subject, setup=SETUP.of_classes(IMAGERY.values()))
    sessions = (
        person.calibration(seed, fatigue=level, trials_per_class=size.trials_per_class)
        for level in STATES.values()
    )
    return np.array([[cross_validate(s, "qoo", w) for w in size.windows_s] for s in sessions])


def _drives(settings: RunSettings, seeds: Sequence[int], rule: Rule | None = None) -> Drives:
    results = []
    with Testbed(settings) as testbed:
        agent = cast(Pipeline, testbed.agent)
        rule = rule or agent.rule
        agent.rule = AfterBaseline(rule)
        for seed in seeds:
            result = testbed.episode(seed)
            result["time_s"] -= PRACTICE_EEG_S
            results.append({**result, "choices": getattr(rule, "choices", [])})
    return results
