"""Huggard et al.: CCA and a CNN before and after fatigue, the fatigue score, and the latency."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from neurochair.agents.systems.corticochair import GAP_S, TIRED, WINDOW_S
from neurochair.eeg.errors import require
from neurochair.lab.reproduce.base import POINTS, Effort, Reproduction, Scale
from neurochair.lab.reproduce.corticochair import plots
from neurochair.lab.reproduce.corticochair.experiments import (
    CCA,
    CNN,
    DECODERS,
    LATENCY_S,
    LIMIT_S,
    LOGGED_ACCURACY,
    PLAIN,
    Outcome,
    Size,
    run_person,
)
from neurochair.lab.study.stats import mean_estimate
from neurochair.lab.work.pool import parallel_map
from neurochair.sim.population import population

FULL = Size(10, 6, 100, 400, 3)
QUICK = Size(2, 4, 30, 150, 1)


def reproduce(effort: Effort) -> Reproduction:
    require("torch", "deep")
    size = QUICK if effort.quick else FULL
    work = partial(run_person, size=size, seed=effort.seed)
    people = parallel_map(work, population(size.people), "People", effort.workers)
    return summarise(people, size)


def summarise(people: Sequence[Outcome], size: Size) -> Reproduction:
    report = Reproduction(
        "CorticoChair: a CNN that is told of fatigue (Huggard et al.)",
        f"{len(people)} simulated people take the blink and eyes-closed checks, answer "
        f"{size.trials} cues, tire to a level of {TIRED:g} in place of the dual n-back task, and "
        f"answer {size.trials} more. The decoders learn from other sessions, and all hear the same "
        f"EEG. Then the tired people cross obstacle-room: {len(people) * size.drives} paired "
        "drives on the kinematic body. The paper's text gives no accuracy, so skill was set for "
        f"CCA to get {LOGGED_ACCURACY:.1%} before fatigue, as in two of its authors' logs. "
        "Intervals are over people, and changes of a share are in points.",
    )
    passed = [person.checks_passed for person in people]
    report.add_rate("people who pass both signal checks", None, passed, "{:.0%}")
    _accuracy(report, people)
    _score(report, np.array([person.scores for person in people]))
    _latency(report, people)
    return report


def _accuracy(report: Reproduction, people: Sequence[Outcome]) -> None:
    add = report.add
    scores = {name: np.array([p.accuracy[name] for p in people]) for name in DECODERS}
    changes = {}
    for name, (before, after) in ((name, table.T) for name, table in scores.items()):
        add(f"{name}: accuracy before", None, before, set=name == CCA)
        add(f"{name}: accuracy after", None, after)
        changes[name] = add(f"{name}: after less before", None, after - before, POINTS)
    lead = scores[CNN][:, 1] - scores[CCA][:, 1]
    gain = add("after fatigue: CNN less CCA", None, lead, POINTS)
    report.add_rate("people for whom the CNN beats CCA after fatigue", 2 / 3, lead > 0, "{:.0%}")
    told = scores[CNN][:, 1] - scores[PLAIN][:, 1]
    worth = add("after fatigue: CNN with the input less without", None, told, POINTS)
    report.findings += [
        f"That the CNN beats CCA after fatigue {gain.claim(above=True)}: {gain}.",
        f"The fatigue input {worth.verdict('does harm', 'is not shown to help', 'helps')}: "
        f"{worth}. It is the same whichever target is looked at, so it cannot point to one, and "
        "the paper does not test the CNN without it.",
        f"That the CNN loses nothing to fatigue {changes[CNN].claim(above=True)}: it "
        f"changes by {changes[CNN]}, and CCA by {changes[CCA]}. The size of both follows from the "
        "simulated fatigue, which weakens the response and brings lapses.",
    ]
    caption = "Figure 3: means and 95% intervals. A dot is a person."
    report.figures.append((plots.before_and_after(scores), caption))


def _score(report: Reproduction, scores: np.ndarray) -> None:
    """`scores` is (people, before and after)."""
    rise_db = 10 * np.log10(scores[:, 1] / scores[:, 0])
    report.add_rate("people whose fatigue score rose", 0.7, rise_db > 0, "{:.0%}")
    change = report.add("change in the fatigue score", None, rise_db, Scale("{:+.2f} dB"))
    report.findings.append(
        f"The fatigue score rose in {np.sum(rise_db > 0)} of {len(scores)} people, against 7 of 10 "
        f"in the paper, and changed by {change}. The simulated marker was made as unreliable as "
        "it is in recordings, so this neither confirms nor refutes the score."
    )
    report.figures.append((plots.fatigue_scores(scores), "Figure D1: each session's mean score."))


def _latency(report: Reproduction, people: Sequence[Outcome]) -> None:
    add, seconds = report.add, Scale("{:.2f} s", 0)
    waits_s = [[s for drive in p.drives[CNN] for s in drive["waits_s"]] for p in people]
    usual_s = np.mean([np.mean(own) for own in waits_s])
    add("latency of a command", LATENCY_S, [usual_s], seconds, set=True)
    add("longest latency", None, [max(map(max, waits_s))], seconds, set=True)
    rows = {}
    for name in (CNN, CCA):
        for key, label, scale in (
            ("latency_s", "time to the right command", seconds),
            ("time_s", "task time", Scale("{:.0f} s", 0)),
            ("collisions", "collisions", Scale("{:.2f}", 0)),
        ):
            means = [mean_estimate([drive[key] for drive in p.drives[name]]).value for p in people]
            rows[name, key] = add(f"{name}: {label}, driving tired", None, means, scale)
    report.findings.append(
        f"That it answers within {LIMIT_S:g} s is not tested. Our latency is a constant of the "
        f"rule: the {WINDOW_S:g} s window and the {GAP_S:g} s that we allow to find the target. No "
        "time for computing or radio is simulated. Counting the wrong answers on the way, the "
        f"right command takes {rows[CNN, 'latency_s']}, and with CCA {rows[CCA, 'latency_s']}."
    )
    caption = "Figure E1. Left: the rule's constant latency. Right: with the wrong answers."
    report.figures.append((plots.latencies(people), caption))
