"""Jiang et al. 2023 on simulated people and in rendered rooms."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np

from neurochair.eeg.errors import require
from neurochair.eeg.gestures import STRAIGHT_DEG
from neurochair.lab.reproduce.base import POINTS, Effort, Reproduction, Scale
from neurochair.lab.reproduce.smartrolling import drives, plots
from neurochair.lab.reproduce.smartrolling.people import (
    EVENTS,
    Calibration,
    Scores,
    score_directions,
    score_person,
)
from neurochair.lab.work.pool import on_one_thread, parallel_map
from neurochair.lab.work.progress import status

_TABLE_4 = {16: (0.8373, 0.7965), 8: (0.8110, 0.7638), 4: (0.9537, 0.9422), 2: (0.9280, 0.9100)}
_TABLE_5 = {"SVM": 0.6793, "CNN-SVM": 0.8969}
_KAPPA, _SECONDS, _METRES = Scale("{:.3f}", -1, 1), Scale("{:.2f} s", 0), Scale("{:.2f} m", 0)
_DEGREES = Scale("{:.1f}°", 0)


class _Size(NamedTuple):
    people: int
    trials: int
    steps: int
    training_floors: int
    test_floors: int
    corridors: int
    corridor_s: float
    braking_s: float
    idle_s: float


_FULL, _QUICK = _Size(6, 30, 120, 20, 12, 3, 120, 200, 3600), _Size(1, 12, 25, 3, 2, 2, 30, 40, 120)


def reproduce(effort: Effort) -> Reproduction:
    require("torch", "deep")
    require("cv2", "vision")
    size = _QUICK if effort.quick else _FULL
    outcome = Reproduction(
        "SmartRolling (Jiang et al. 2023)",
        f"Simulated people: {size.people}, none tuned to match the paper. Each gives {size.trials} "
        "trials of each gesture in three runs; the classifiers learn from two runs and are tested "
        "on the third. The Hampel filter's limit is 3 times 1.4826 MAD, where the paper has 3 MAD. "
        f"The facing direction is learnt on {size.training_floors} generated floors "
        f"and tested on {size.test_floors} others, with other wallpapers. The typical person "
        f"then starts and stops a chair at 0.5 m/s for {size.braking_s:g} s, and sits in it for "
        f"{size.idle_s / 60:g} minutes wanting nothing.",
    )
    first = effort.seed * size.people
    calibrations = [
        Calibration(first + k, effort.seed, size.trials, size.steps) for k in range(size.people)
    ]
    people = parallel_map(score_person, calibrations, "People", effort.workers)
    _blinks(outcome, people)
    _events(outcome, people)
    _directions(outcome, effort, size)
    _safety(outcome, effort, size)
    return outcome


def _blinks(outcome: Reproduction, people: Sequence[Scores]) -> None:
    def recalls(sites: str) -> np.ndarray:
        return np.array([p.blinks[sites].diagonal() / p.blinks[sites].sum(axis=1) for p in people])

    outcome.add("Table 3: blinks found", 85 / 90, recalls("paper")[:, 0])
    outcome.add("Table 3: other events refused", 81 / 90, recalls("paper")[:, 1])
    paper = outcome.add("Table 3: balanced accuracy", 166 / 180, recalls("paper").mean(axis=1))
    more = outcome.add("The same with Fp1 and Fp2", None, recalls("forehead").mean(axis=1))
    outcome.findings.append(
        f"The CNN-SVM tells three blinks from other events with {paper} on the paper's "
        f"electrodes, and with {more} once two on the forehead are added. The paper has 92.2%."
    )


def _events(outcome: Reproduction, people: Sequence[Scores]) -> None:
    shares = {
        key: np.array([p.events[key].trace() / p.events[key].sum() for p in people])
        for key in people[0].events
    }
    chance = 1 / len(EVENTS)  # each event is done equally often
    for count, (accuracy, kappa) in _TABLE_4.items():
        outcome.add(f"Table 4: accuracy, {count} electrodes", accuracy, shares[count])
        kappas = (shares[count] - chance) / (1 - chance)
        outcome.add(f"Table 4: kappa, {count} electrodes", kappa, kappas, _KAPPA)
    for name, accuracy in _TABLE_5.items():
        outcome.add(f"Table 5: accuracy, {name}", accuracy, shares[name])
    published: dict[int | str, float] = {count: row[0] for count, row in _TABLE_4.items()}
    published.update(_TABLE_5.items())
    rivals: dict[int | str, str] = {16: "16 electrodes", "SVM": "the SVM", "CNN-SVM": "the CNN-SVM"}
    for key, name in rivals.items():
        lead = published[4] - published[key]
        row = outcome.add(
            f"Lead of 4 electrodes over {name}", lead, shares[4] - shares[key], POINTS
        )
        verdict = row.verdict("Contradicted", "Not shown", "Reproduced")
        outcome.findings.append(f"{verdict}: the network on 4 electrodes beats {name}, by {row}.")
    kept = Counter(site for person in people for site in person.kept).most_common(6)
    outcome.findings.append(
        f"Most often among the last four: {', '.join(f'{site} ({n})' for site, n in kept)}."
    )
    named = {str(k) if k in _TABLE_5 else f"{k} electrodes": shares[k].tolist() for k in published}
    outcome.figures += [
        (
            plots.accuracies(named, [*published.values()]),
            "Tables 4 and 5: five events, told apart by the network and by its two baselines.",
        ),
        (plots.confusions(people), "The network's confusions, summed over people."),
    ]


def _directions(outcome: Reproduction, effort: Effort, size: _Size) -> None:
    found = score_directions(effort, size.training_floors, size.test_floors)
    few = outcome.add("Direction accuracy, the paper's features", 0.98, found.accuracies["paper"])
    ours = outcome.add("Direction accuracy, with our features", 0.98, found.accuracies["ours"])
    outcome.add("Direction accuracy, the shipped forest", 0.98, found.accuracies["shipped"])
    seeds = range(effort.seed * size.corridors, (effort.seed + 1) * size.corridors)
    jobs = [
        partial(drives.heading_errors_deg, camera, size.corridor_s, seed)
        for camera in (False, True)
        for seed in seeds
    ]
    without, with_it = np.split(np.array(parallel_map(call, jobs, "Corridors", effort.workers)), 2)
    worst = f"Largest heading error in {size.corridor_s:g} s"
    alone = outcome.add(f"{worst}, IMU alone", None, abs(without).max(axis=1), _DEGREES)
    helped = outcome.add(f"{worst}, with the camera", None, abs(with_it).max(axis=1), _DEGREES)
    outcome.findings += [
        f"In rooms that it has not seen, the forest tells the facing direction with {few} from "
        f"the paper's features, and with {ours} once it is told where in the picture the flow is.",
        f"The heading is off by up to {alone} without the camera and {helped} with it. From "
        f"{STRAIGHT_DEG:g}° on, looking ahead is taken for a turn.",
    ]
    figure = plots.directions(found.confusion, {False: without, True: with_it})
    outcome.figures.append((figure, "The shipped forest in unseen rooms, and what it is for."))


def _safety(outcome: Reproduction, effort: Effort, size: _Size) -> None:
    cheaper = {"steps": size.steps, "electrodes": 16} if effort.quick else {}
    with status("Calibrating"):
        model = on_one_thread(partial(drives.calibrated, "typical", **cheaper), effort.seed)
    drills = [
        drives.Drill(model, {"brake": on}, size.braking_s, effort.seed) for on in (True, False)
    ]
    both = parallel_map(drives.stops, drills, "Braking", effort.workers)
    said = []
    for name, stops in zip(("light detector", "network"), both, strict=True):
        times_s, distances_m = np.reshape(stops, (-1, 2)).T
        time = outcome.add(f"Clench to standstill, {name}: time", None, times_s, _SECONDS)
        way = outcome.add(f"Clench to standstill, {name}: distance", None, distances_m, _METRES)
        said.append(f"{time} and {way} with the {name}, over {len(stops)} stops")
    outcome.findings.append(f"From a clench to standstill it takes {'; '.join(said)}.")

    rules = {"the person's rhythm": True, "the paper's rule alone": False}
    drills = [
        drives.Drill(model, {"rhythm": on}, size.idle_s, effort.seed) for on in rules.values()
    ]
    counts = parallel_map(drives.false_starts, drills, "Idle state", effort.workers)
    said, span = [], f"{size.idle_s / 60:g} minutes"
    for name, (started, armed) in zip(rules, counts, strict=True):
        outcome.add(f"False starts in {span}, {name}", None, [started], Scale("{:.0f}"))
        said.append(f"with {name}, armings: {armed}, starts: {started}")
    outcome.findings.append(f"In {span} of blinking and fidgeting: {'; '.join(said)}.")
