"""The road-keeping runs of Pan, Yu and Yang (2024), for one person on one road."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.envs.base import BrainEnv
from neurochair.envs.frames import Frame
from neurochair.envs.interfaces.wheel import Wheel
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.road import Road, load_road
from neurochair.sim.subject import Subject

SVM, SF_SVM, SMALL_STEPS = "SVM", "SF-SVM", "SVM with small steps"
TABULATED_M = 12.0
"""The paper's two logged runs have 65 commands in 780 m and 32 in 384 m."""


class Answer(NamedTuple):
    time_s: float
    command: Command
    probability: float
    correct: bool


@dataclass
class Lap:
    """Follows one episode. It keeps `frames` only if it is to be `drawn`."""

    drawn: bool = False
    frames: list[Frame] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    result: dict[str, Any] = field(default_factory=dict)
    _intent: Command = Command.REST

    def __call__(self, env: BrainEnv) -> None:
        frame = env.frame()
        command, likelihoods = frame.decision.command, frame.decision.probabilities
        if command is not None and likelihoods is not None:
            correct = command is self._intent
            self.answers.append(Answer(frame.time_s, command, likelihoods[command], correct))
        self._intent = frame.intent
        if self.drawn:
            self.frames.append(frame._replace(eeg=np.zeros((0, 0))))


Laps = dict[str, list[Lap]]
"""By method. The laps of two methods pair up: the same person and seed."""


def road_of(scene: int, tabulated: bool = False) -> Road:
    """The scene as the paper states it, or driven so fast that a command covers 12 m."""
    road = load_road(str(scene))
    return road.model_copy(update={"speed_mps": TABULATED_M / road.window_s}) if tabulated else road


def turns(laps: list[Lap]) -> list[Answer]:
    """The answers that moved the wheel."""
    return [answer for lap in laps for answer in lap.answers if answer.command is not Command.REST]


def drive(
    subject: Subject,
    road: Road,
    seeds: range,
    calibration_seed: int,
    control: bool,
    exact: bool = False,
) -> Laps:
    """Both methods, and as a `control` the SVM with whole steps of the SF-SVM's mean size.

    The driver misjudges the car's place and heading, unless they are `exact`.
    """
    settings = RunSettings(
        "uroad",
        "svm",
        subject=subject,
        scene=road,
        body="kinematic",
        sensor_noise=not exact,
        calibration_seed=calibration_seed,
    )
    laps = {SVM: _laps(settings, seeds), SF_SVM: _laps(replace(settings, agent="sf-svm"), seeds)}
    if control:
        share = float(np.mean([answer.probability for answer in turns(laps[SF_SVM])]))
        options = {"step_deg": share * Wheel.Options().step_deg}
        laps[SMALL_STEPS] = _laps(replace(settings, interface_options=options), seeds)
    return laps


def _laps(settings: RunSettings, seeds: range) -> list[Lap]:
    laps = [Lap(drawn=seed == seeds[0]) for seed in seeds]
    with Testbed(settings) as testbed:
        for seed, lap in zip(seeds, laps, strict=True):
            lap.result = testbed.episode(seed, [lap])
    return laps
