"""Pan, Yu and Yang (2024): the pre-experiment, and road keeping with and without probabilities."""

from functools import partial
from typing import NamedTuple

import numpy as np

from neurochair.lab.reproduce.base import POINTS, Effort, Reproduction, Scale
from neurochair.lab.reproduce.sf_svm import plots
from neurochair.lab.reproduce.sf_svm.drives import (
    SF_SVM,
    SMALL_STEPS,
    SVM,
    TABULATED_M,
    Lap,
    Laps,
    drive,
    road_of,
    turns,
)
from neurochair.lab.reproduce.sf_svm.people import (
    OFFLINE,
    ONLINE,
    WINDOW_S,
    matched,
    offline_accuracy,
    online_accuracy,
)
from neurochair.lab.study.stats import mean_estimate
from neurochair.lab.work.pool import parallel_map
from neurochair.sim.road import Road
from neurochair.sim.subject import Subject

_METRES, _DEGREES, _CHANGE = Scale("{:.2f} m", 0), Scale("{:.1f}°", 0), Scale("{:+.2f} m")
_LATERAL = "mean_lateral_m"
_COLUMNS = {
    "path_m": ("distance", Scale("{:.0f} m", 0)),
    _LATERAL: ("mean lateral error", _METRES),
    "mean_yaw_deg": ("mean yaw error", _DEGREES),
    "max_lateral_m": ("max lateral error", _METRES),
    "max_yaw_deg": ("max yaw error", _DEGREES),
}
TABLES = {
    (scene, method): dict(zip(("success", *_COLUMNS), figures, strict=True))
    for scene, method, *figures in (
        (1, SVM, 7 / 15, 792.27, 6.0226, 8.3320, 20.4132, 20.3878),
        (1, SF_SVM, 11 / 15, 780.21, 5.4116, 6.9235, 14.2673, 15.16),
        (2, SVM, 6 / 15, 396.26, 7.4912, 8.7471, 19.8352, 20.4915),
        (2, SF_SVM, 9 / 15, 384.25, 4.7271, 7.3521, 7.7234, 16.5996),
    )
}
"""Tables III and IV. All but `success` is of one completed run."""
_SURE = {1: 0.8615, 2: 0.8750}  # share of answers above 0.9, in the same runs


def subjects(seed: int = 0) -> list[Subject]:
    """The three people who drive, set to the paper's offline accuracy and to its Table I.

    The match holds for runs with `calibration_seed=seed`. The first call takes some seconds each.
    """
    return [matched(number + 1, seed) for number in range(len(ONLINE))]


class _Tested(NamedTuple):
    subject: Subject
    offline: dict[float, list[float]]
    online: list[dict[str, float]]


class _Course(NamedTuple):
    """A scene as the paper states it, or with one part changed: the speed or the driver."""

    scene: int
    tabulated: bool = False
    exact: bool = False

    @property
    def varied(self) -> bool:
        return self.tabulated or self.exact

    @property
    def road(self) -> Road:
        return road_of(self.scene, self.tabulated)

    def __str__(self) -> str:
        speed = f" at {TABULATED_M:g} m a command" * self.tabulated
        return f"scene {self.scene}{speed}" + " with an exact driver" * self.exact


def _test(effort: Effort, number: int) -> _Tested:
    subject, seed = matched(number, effort.seed), effort.seed
    windows_s = (2.0, WINDOW_S) if effort.quick else (1.0, 2.0, 3.0, WINDOW_S)
    offline = {window_s: offline_accuracy(subject, seed, window_s) for window_s in windows_s}
    return _Tested(subject, offline, online_accuracy(subject, seed))


def _drive(effort: Effort, job: tuple[_Course, int, Subject]) -> Laps:
    course, number, subject = job
    first = 1000 * effort.seed + 100 * number
    seeds = range(first, first + (2 if effort.quick else 15))
    return drive(subject, course.road, seeds, effort.seed, not course.varied, course.exact)


def reproduce(effort: Effort) -> Reproduction:
    numbers = range(1, 2 if effort.quick else len(ONLINE) + 1)
    people = parallel_map(partial(_test, effort), numbers, "Setting subjects", effort.workers)
    courses = [_Course(1), _Course(2), _Course(1, exact=True)]
    if not effort.quick:
        courses += [_Course(2, exact=True), _Course(1, tabulated=True), _Course(2, tabulated=True)]
    jobs = [(course, k, tested.subject) for course in courses for k, tested in enumerate(people)]
    driven = parallel_map(partial(_drive, effort), jobs, "Driving", effort.workers)
    runs: dict[_Course, Laps] = {course: {} for course in courses}
    for (course, *_), laps in zip(jobs, driven, strict=True):
        for method, own in laps.items():
            runs[course].setdefault(method, []).extend(own)

    outcome = Reproduction(
        "SF-SVM: steering weighted by probability (Pan, Yu and Yang 2024)",
        f"Simulated people ({len(people)}) calibrate on 16 trials of 12 s a class, take a cued "
        f"online test, and drive each scene with each method: {len(runs[courses[0]][SVM])} runs in "
        "all, paired by person and seed, on the kinematic body. Intervals hold for these people. "
        "The driver misjudges the car's place and heading, unless a row says exact. "
        "The paper's errors and distances are those of one completed run; ours are means over "
        "completed runs, unless a row says all runs. Online skill was set to the paper's Table I.",
    )
    _add_accuracies(outcome, people)
    curves = [{s: float(np.mean(folds)) for s, folds in p.offline.items()} for p in people]
    outcome.figures.append((plots.by_window(curves), "Figure 5: five-fold cross-validation."))
    for course, laps in runs.items():
        _add_table(outcome, course, laps)
        if not course.varied:
            _add_reasons(outcome, course, laps)
            caption = (
                f"Figures {6 + course.scene} and {8 + course.scene}: subject 1's first pair of "
                f"runs in {course}. The last panel has a dot for every pair of runs."
            )
            outcome.figures.append((plots.traces(course.road, laps), caption))
        elif course.exact:
            _add_driver(outcome, course.scene, runs[_Course(course.scene)], laps)
    return outcome


def _add_accuracies(outcome: Reproduction, people: list[_Tested]) -> None:
    folds = [score for tested in people for score in tested.offline[WINDOW_S]]
    outcome.add("offline accuracy, 4 s", OFFLINE, folds, set=True)
    sessions = [session for tested in people for session in tested.online]
    for label, names in (
        ("online accuracy", ("left", "right", "rest")),
        ("online accuracy, turning", ("left", "right")),
        ("online accuracy, holding the wheel", ("rest",)),
    ):
        paper = float(np.mean([[table[k] for k in names] for table in ONLINE[: len(people)]]))
        ours = [np.mean([session[k] for k in names]) for session in sessions]
        outcome.add(label, paper, ours, set=True)


def _values(laps: list[Lap], key: str) -> np.ndarray:
    return np.array([lap.result[key] for lap in laps], float)


def _add_table(outcome: Reproduction, course: _Course, laps: Laps) -> None:
    """Table III or IV, the paired differences, and what they say of the paper's claim."""
    ratios = {}
    for method in (SVM, SF_SVM):
        name, own, paper = f"{course}, {method}", laps[method], TABLES[course.scene, method]
        done = [lap for lap in own if lap.result["success"]]
        outcome.add_rate(f"{name}: completed", paper["success"], _values(own, "success"))
        for key in (_LATERAL,) if course.varied else _COLUMNS:
            label, scale = _COLUMNS[key]
            outcome.add(f"{name}: {label}", paper[key], _values(done, key), scale)
        outcome.add(f"{name}: mean lateral error, all runs", None, _values(own, _LATERAL), _METRES)
        if done:
            ratios[method] = _values(done, _LATERAL).mean() / paper[_LATERAL]
    completed, lateral = (
        outcome.add(
            f"{course}, SF-SVM less SVM: {label}",
            TABLES[course.scene, SF_SVM][key] - TABLES[course.scene, SVM][key],
            _values(laps[SF_SVM], key) - _values(laps[SVM], key),
            scale,
        )
        for key, label, scale in (
            ("success", "completed", POINTS),
            (_LATERAL, "mean lateral error, all runs", _CHANGE),
        )
    )
    outcome.findings.append(
        f"In {course}, the claim that probabilities lessen the lateral error "
        f"{lateral.verdict('holds', 'is not confirmed', 'is reversed')}: they change it by "
        f"{lateral}, and the share of completed runs by {completed}."
        + "".join(
            f" The {method}'s completed runs have {ratio:.2f} times the paper's error, which is "
            f"{'within' if 0.5 <= ratio <= 2 else 'outside'} a factor of two."
            for method, ratio in ratios.items()
        )
    )


def _add_driver(outcome: Reproduction, scene: int, imperfect: Laps, exact: Laps) -> None:
    """What the driver's misjudgement adds to the error, over the same people and seeds."""
    added = {
        method: outcome.add(
            f"scene {scene}, {method}: effect of misjudging",
            None,
            _values(imperfect[method], _LATERAL) - _values(exact[method], _LATERAL),
            _CHANGE,
        )
        for method in (SVM, SF_SVM)
    }
    outcome.findings.append(
        f"There a driver who misjudges changes the mean lateral error of all runs by {added[SVM]} "
        f"with the SVM, and by {added[SF_SVM]} with the SF-SVM."
    )


def _add_reasons(outcome: Reproduction, course: _Course, laps: Laps) -> None:
    """What the probabilities were, and what each of their two effects is worth."""
    own = laps[SF_SVM]
    accuracy = _values(own, "decision_accuracy")
    outcome.add(f"{course}, SF-SVM: accuracy while driving", None, accuracy)
    sure = [np.mean([answer.probability > 0.9 for answer in lap.answers]) for lap in own]
    outcome.add(f"{course}, SF-SVM: answers above 0.9", _SURE[course.scene], sure)
    whole, small, weighed = (_values(laps[m], _LATERAL) for m in (SVM, SMALL_STEPS, SF_SVM))
    shrinking = outcome.add(f"{course}: effect of smaller steps", None, small - whole, _CHANGE)
    weighing = outcome.add(f"{course}: effect of weighing them", None, weighed - small, _CHANGE)
    right, wrong = (
        mean_estimate([a.probability for a in turns(own) if a.correct is correct]).value
        for correct in (True, False)
    )
    outcome.findings.append(
        f"There a correct turn of the wheel had a mean probability of {right:.2f}, and a mistaken "
        f"one {wrong:.2f}. So the SF-SVM does two things. It shrinks all steps, which alone "
        f"changes the error by {shrinking}, as the SVM shows when given whole steps of the same "
        f"mean size. And it weighs them, which changes the error by {weighing}."
    )
