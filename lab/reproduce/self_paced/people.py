"""Cued tests of a calibrated `self-paced` agent, and people set to the paper's turning accuracy."""

from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple, cast

import numpy as np

from neurochair.agents.rules.switching import SWITCH, TURNS
from neurochair.agents.systems.self_paced import SelfPacedAgent
from neurochair.eeg.commands import REST, Command
from neurochair.lab.reproduce.base import with_skill
from neurochair.lab.reproduce.self_paced.drives import TABLE_1
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.population import population
from neurochair.sim.subject import Subject

ACCURACY = float(np.mean(TABLE_1["accuracy"]))
CUE_S, END_S = 3.0, 8.0
_STEP_S = 0.2


class Cued(NamedTuple):
    """What a session with the paper's timing shows of a calibrated agent.

    curves: each LDA's balanced accuracy, on the window that ends at each of `times_s`.
    idle_pattern: the share of windows of rest that meet conditions 1 to 3.
    fired: the share of the switch's own windows that meet conditions 1 to 4.
    """

    times_s: np.ndarray
    curves: dict[tuple[Command, Command], np.ndarray]
    idle_pattern: float
    fired: float


def testbed_for(subject: Subject, seed: int) -> Testbed:
    """The paper's task: two targets among six rooms."""
    return Testbed(
        RunSettings(
            "indoor",
            "self-paced",
            subject=subject,
            goals=2,
            body="kinematic",
            calibration_seed=seed,
        )
    )


def cued_session(testbed: Testbed, seed: int) -> Cued:
    agent, who = cast(SelfPacedAgent, testbed.agent), testbed.env.person
    trials = who.calibration(seed, trials_per_class=60, trial_s=(0.0, END_S - CUE_S), gap_s=CUE_S)
    contrasts, windows = agent.contrasts(replace(trials, trial_s=(-CUE_S, END_S - CUE_S)), _STEP_S)
    shape = (-1, np.bincount(windows.trial).max())
    times_s = agent.rule.window_s + _STEP_S * np.arange(shape[1])
    during = {c: windows.y.reshape(shape)[:, 0] == k for c, k in who.setup.tasks.items()}
    curves = {}
    for a, b in combinations_with_replacement((*TURNS, SWITCH), 2):
        said = np.reshape([each.outputs[a, b] > 0 for each in contrasts], shape)
        others = ~(during[a] | during[Command.REST]) if a is b else during[b]
        curves[a, b] = (said[during[a]].mean(axis=0) + (~said[others]).mean(axis=0)) / 2
    switch = np.array([each.for_switch() for each in contrasts])
    held = switch.reshape(shape)[during[SWITCH]][:, times_s >= CUE_S + 2]
    fired = float(np.mean(held > agent.rule.switch_threshold))
    return Cued(times_s, curves, float(np.mean(switch[windows.y == REST] > 0)), fired)


def turning_accuracy(testbed: Testbed, seed: int) -> float:
    """The share of turns that were correct, in cued trials that follow each other as in a drive.

    A window counts for the class at its end, so a trial's first holds half of the trial before.
    """
    agent, who = cast(SelfPacedAgent, testbed.agent), testbed.env.person
    cues = {"trials_per_class": 160, "trial_s": (0.0, 2.5), "gap_s": 0.0, "calibrating": False}
    trials = replace(who.calibration(seed, **cues), trial_s=(-0.5, 2.5))
    turning = {who.setup.tasks[turn]: turn for turn in TURNS}
    contrasts, windows = agent.contrasts(trials.of_classes(turning), 1.0)
    turns = [(*each.for_turn(), turning[k]) for each, k in zip(contrasts, windows.y, strict=True)]
    right = [turn is wanted for turn, lead, wanted in turns if lead > agent.rule.turn_threshold]
    return sum(right) / max(len(right), 1)


def matched(count: int, seed: int, steps: int) -> list[Subject]:
    """`person-1` and on, all with the strength of imagery that gives the paper's mean accuracy.

    They still differ, as the paper's do: who switches with a hand has the easier pair to turn with.
    """

    def group(model: Subject) -> list[Subject]:
        return [each.with_strength(model.imagery.strength) for each in population(count)]

    def accuracy(subject: Subject) -> float:
        with testbed_for(subject, seed) as testbed:
            return turning_accuracy(testbed, seed + 1)

    def mean_accuracy(model: Subject) -> float:
        return float(np.mean([accuracy(each) for each in group(model)]))

    return group(with_skill(Subject(), mean_accuracy, ACCURACY, steps, strengths=(1.2, 3.6)))
