"""The experiment of Huggard et al., on one simulated person: trials, fatigue, and trials again."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import numpy as np

from neurochair.agents.pipeline import Pipeline
from neurochair.agents.systems.corticochair import (
    FLICKER_HZ,
    GAP_S,
    SETUP,
    TIRED,
    WINDOW_S,
    BandLimitedCCA,
)
from neurochair.eeg.commands import REST
from neurochair.eeg.recording import Recording
from neurochair.eeg.signal_check import check_blinks, check_eyes_closed
from neurochair.eeg.source import Mind
from neurochair.envs.base import BrainEnv
from neurochair.envs.fatigue import FEEDBACK_S
from neurochair.lab.decoding import cross_validate
from neurochair.lab.reproduce.base import with_skill
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.person import Person
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.parts import EYES_CLOSED

LOGGED_ACCURACY = 0.935
"""Before fatigue, in two sessions of 100 trials that the authors logged: 93 and 94 right."""
CCA, CNN, PLAIN = "CCA", "CNN", "CNN without fatigue input"
DECODERS = (CCA, CNN, PLAIN)
LATENCY_S, LIMIT_S = 2.35, 3.0
LEVELS = (0.0, TIRED)
_CHECK_S = 60.0


class Size(NamedTuple):
    """How much is done. `drives` are for each person, and `steps` train each CNN."""

    people: int
    skill_steps: int
    trials: int
    steps: int
    drives: int


class Outcome(NamedTuple):
    """accuracy: of each decoder, and scores: the mean fatigue score, both before and after.

    drives: of the tired person, with CCA and with the CNN. Each result holds its `waits_s`.
    """

    checks_passed: bool
    accuracy: dict[str, list[float]]
    scores: list[float]
    drives: dict[str, list[dict[str, Any]]]


@dataclass
class Stopwatch:
    """Times each command, from when the chair began to listen to the end of its first tick."""

    waits_s: list[float] = field(default_factory=list)
    _since_s: float | None = None

    def __call__(self, env: BrainEnv) -> None:
        if env.frame().decision.command is not None and self._since_s is not None:
            self.waits_s.append(env.time_s - self._since_s)
            self._since_s = None
        if env.interface.ready and self._since_s is None:
            self._since_s = env.time_s


def _matched(subject: Subject, size: Size, seed: int) -> Subject:
    """The same person, with the skill at which CCA does as well as in the authors' logs."""

    def accuracy(tried: Subject) -> float:
        start_s = max(GAP_S - tried.reaction_s, 0.0)
        trials = Person(tried, setup=SETUP.of_classes(FLICKER_HZ)).calibration(
            seed,
            calibrating=False,
            trial_s=(start_s, start_s + WINDOW_S),
            gap_s=FEEDBACK_S + tried.reaction_s,
            trials_per_class=size.trials // 2,
        )
        return cross_validate(trials, BandLimitedCCA(), WINDOW_S)

    return with_skill(subject, accuracy, LOGGED_ACCURACY, size.skill_steps, (1.0, 8.0))


def run_person(subject: Subject, size: Size, seed: int) -> Outcome:
    """All three decoders hear the same EEG, of sessions that none was calibrated on."""
    rng = np.random.default_rng([seed, subject.seed, *b"corticochair"])
    skill_seed, calibration_seed, drive_seed, *session_seeds = rng.integers(2**31, size=5).tolist()
    subject = _matched(subject, size, skill_seed)
    agents: dict[str, tuple[str, dict[str, Any]]] = {
        CCA: ("corticochair-cca", {}),
        CNN: ("corticochair", {"steps": size.steps}),
        PLAIN: ("corticochair", {"steps": size.steps, "fatigue_input": False}),
    }
    outcome = Outcome(_passes_checks(subject, rng), {}, [], {})
    for name, (agent, options) in agents.items():
        settings = RunSettings(
            "fatigue",
            agent,
            agent_options=options,
            subject=subject,
            calibration_seed=calibration_seed,
            time_limit_s=size.trials * (GAP_S + WINDOW_S + FEEDBACK_S),
        )
        with Testbed(settings) as testbed:
            settings = replace(settings, model=testbed.model())
        sessions = [
            _session(replace(settings, fatigue=level), session_seed)
            for level, session_seed in zip(LEVELS, session_seeds, strict=True)
        ]
        outcome.accuracy[name] = [accuracy for accuracy, _ in sessions]
        if name == CNN:
            outcome.scores.extend(float(np.mean(scores)) for _, scores in sessions)
        if name != PLAIN:
            outcome.drives[name] = _drives(settings, range(drive_seed, drive_seed + size.drives))
    return outcome


def _passes_checks(subject: Subject, rng: np.random.Generator) -> bool:
    source = Person(subject, setup=SETUP).source
    source.reset(rng)
    blinks, closed = (
        Recording(source.read(_CHECK_S, Mind(task)), SETUP.rate_hz, SETUP.channels, ())
        for task in (REST, EYES_CLOSED)
    )
    return check_blinks(blinks).passed and check_eyes_closed(closed).passed


def _session(settings: RunSettings, seed: int) -> tuple[float, list[float]]:
    """The accuracy, and the fatigue score at each answer if the agent has one."""
    scores = []
    with Testbed(settings) as testbed:
        estimator = cast(Pipeline, testbed.agent).fatigue

        def note(env: BrainEnv) -> None:
            if estimator and env.frame().decision.command and (reading := estimator.read()):
                scores.append(reading.score)

        return testbed.episode(seed, [note])["accuracy"], scores


def _drives(settings: RunSettings, seeds: range) -> list[dict[str, Any]]:
    room = replace(
        settings,
        task="indoor",
        map="obstacle-room",
        body="kinematic",
        fatigue=TIRED,
        time_limit_s=None,
    )
    results = []
    with Testbed(room) as testbed:
        for seed in seeds:
            watch = Stopwatch()
            results.append({**testbed.episode(seed, [watch]), "waits_s": watch.waits_s})
    return results
