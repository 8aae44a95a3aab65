"""Wang et al. (2020): accuracy by window, the QoO model, and adaptive against fixed windows."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from neurochair.agents.fatigue.indicators import INDICATORS
from neurochair.agents.fatigue.qoo import TrainingSet
from neurochair.agents.rules.adaptive import RETRY_S
from neurochair.agents.systems.qoo import LONGEST_S
from neurochair.lab.reproduce.base import POINTS, Effort, Reproduction, Scale
from neurochair.lab.reproduce.qoo import plots
from neurochair.lab.reproduce.qoo.experiments import (
    ADAPTIVE,
    FIXED,
    FIXED_ACCURACY,
    SHORT,
    Drives,
    Outcome,
    Size,
    accuracy,
    mean_of,
    run_person,
)
from neurochair.lab.run.calibration import STATES
from neurochair.lab.study.stats import mean_estimate
from neurochair.lab.work.pool import parallel_map
from neurochair.sim.population import population

FULL = Size(9, 5, 4, (1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0), 24, 10, 3, 600.0)
QUICK = Size(2, 3, 1, (2.0, 4.0), 9, 2, 1, 200.0)
ADAPTIVE_ACCURACY, TIME_SAVED_S = 0.7413, 35.16
AWAKE, _, TIRED = STATES
_SECONDS, _DURATION = Scale("{:+.1f} s"), Scale("{:.0f} s", 0)


def reproduce(effort: Effort) -> Reproduction:
    size = QUICK if effort.quick else FULL
    work = partial(run_person, size=size, seed=effort.seed)
    people = parallel_map(work, population(size.people), "People", effort.workers)
    return summarise(people, size)


def summarise(people: Sequence[Outcome], size: Size) -> Reproduction:
    report = Reproduction(
        "QoO: a window that follows fatigue (Wang et al. 2020)",
        f"{len(people)} simulated people, each set to the baseline's accuracy in the paper, do "
        f"three experiments in three states of fatigue. In each state they give "
        f"{size.trials_per_class} cued trials a class, and make {size.practice_drives} drives "
        f"to train QoO, and {size.drives} across obstacle-room with each rule: "
        f"{len(people) * len(STATES) * size.drives} paired drives on the kinematic body. A drive "
        f"that is not over in {size.limit_s:g} s counts as that long. A change is adaptive less "
        "fixed 4 s, unless its row says otherwise. Intervals are over people, and changes of a "
        "share are in points. QoO is learnt from the rest before each practice drive, but read "
        "while the person drives and imagines movements.",
    )
    _compare(report, people)
    _explain(report, people)
    _offline(report, np.array([person.offline for person in people]), size.windows_s)
    if training_sets := [person.training_set for person in people if person.training_set]:
        _model(report, training_sets)
    report.figures += [
        (plots.comparison(people), "Figure 10: means and 95% intervals. A dot is a person."),
        (plots.confusions(people), "Figure 11: every command. Nobody needs stop on this route."),
    ]
    return report


def _change(
    people: Iterable[Outcome],
    measure: Callable[[Drives], float],
    states: Iterable[str] = STATES,
    arm: str = ADAPTIVE,
) -> list[float]:
    """For each person, the measure in this arm less the same with the fixed 4 s window."""
    return [measure(p.of(arm, states)) - measure(p.of(FIXED, states)) for p in people]


def _compare(report: Reproduction, people: Sequence[Outcome]) -> None:
    add, time_s = report.add, mean_of("time_s")
    add("accuracy, fixed 4 s", FIXED_ACCURACY, [accuracy(p.of(FIXED)) for p in people], set=True)
    add("accuracy, adaptive", ADAPTIVE_ACCURACY, [accuracy(p.of(ADAPTIVE)) for p in people])
    lost = add(
        "change in accuracy", ADAPTIVE_ACCURACY - FIXED_ACCURACY, _change(people, accuracy), POINTS
    )
    add("task time, fixed 4 s", None, [time_s(p.of(FIXED)) for p in people], _DURATION)
    overall = add("change in task time", -TIME_SAVED_S, _change(people, time_s), _SECONDS)
    by_state = [
        add(f"change in task time, {state}", None, _change(people, time_s, [state]), _SECONDS)
        for state in STATES
    ]
    commands, collisions = (
        add(f"change in {key}", None, _change(people, mean_of(key)), Scale("{:+.2f}"))
        for key in ("commands", "collisions")
    )
    add("change in drives finished", None, _change(people, mean_of("success")), POINTS)
    states = "; ".join(f"{state} {row}" for state, row in zip(STATES, by_state, strict=True))
    report.findings += [
        f"That the task gets shorter {overall.claim(above=False)}: its time changes by "
        f"{overall}. By state: {states}.",
        f"That accuracy is kept, to within 2 points, {lost.claim(above=True, mark=-0.02)}: "
        f"it changes by {lost}.",
        f"That there are fewer commands {commands.claim(above=False)}: {commands} a "
        f"drive. That there are fewer collisions {collisions.claim(above=False)}: "
        f"{collisions}.",
    ]


def _windows_s(drives: Drives) -> list[float | None]:
    return [choice.window_s for drive in drives for choice in drive["choices"]]


def _explain(report: Reproduction, people: Sequence[Outcome]) -> None:
    """Where the time goes: shorter windows, the errors that they bring, and refusals."""
    add = report.add
    awake, tired = ([p.of(ADAPTIVE, [state]) for p in people] for state in (AWAKE, TIRED))
    windows_s = np.array([mean_estimate([s for s in _windows_s(own) if s]).value for own in awake])
    commands = np.array([mean_of("commands")(p.of(FIXED, [AWAKE])) for p in people])
    window = add("adaptive window, awake", None, windows_s, Scale("{:.2f} s", 2, LONGEST_S))
    ideal_s = commands * (windows_s - LONGEST_S)
    ideal = add("change in task time, awake, if no accuracy were lost", None, ideal_s, _SECONDS)
    lost = add("change in accuracy, awake", None, _change(people, accuracy, [AWAKE]), POINTS)
    refused_s = [RETRY_S * _windows_s(drives).count(None) / len(drives) for drives in tired]
    refused = add("time refused in a drive, fatigue", None, refused_s, _DURATION)
    short = partial(_change, people, arm=SHORT)
    versus = "of fixed 2 s less fixed 4 s"
    control = add(f"control: task time {versus}", None, short(mean_of("time_s")), _SECONDS)
    add(f"control: accuracy {versus}", None, short(accuracy), POINTS)
    report.findings.append(
        f"Awake, the window is {window}. With the baseline's number of commands that would change "
        f"the time by {ideal}, but accuracy changes by {lost}, and each wrong command must be "
        f"undone. In fatigue the rule refuses commands for {refused} a drive. Always listening "
        f"for 2 s, without QoO, changes the time by {control}."
    )


def _offline(report: Reproduction, scores: np.ndarray, windows_s: Sequence[float]) -> None:
    """`scores` is (people, states, windows)."""
    add = report.add
    longest, short = scores[..., -1], scores[..., windows_s.index(2.0)]
    tiring = add(
        "offline accuracy at 4 s, fatigue less awake", None, longest[:, -1] - longest[:, 0], POINTS
    )
    awake, tired = (
        add(f"offline accuracy, 2 s less 4 s, {state}", None, (short - longest)[:, k], POINTS)
        for k, state in ((0, AWAKE), (-1, TIRED))
    )
    falls, enough = tiring.claim(above=False), awake.claim(above=True, mark=-0.05)
    report.findings.append(
        f"That fatigue lowers accuracy {falls}: {tiring}. That 2 s do nearly as well as 4 s when "
        f"awake, to within 5 points, {enough}: {awake}, against {tired} in fatigue. The adaptive "
        "rule rests on this. A simulated response peaks early and then fades a little, as recorded "
        "ones do, but simulated people gain somewhat more from a long window."
    )
    figure = plots.by_window(scores, windows_s)
    report.figures.append((figure, "Figure 6: cross-validated accuracy, with 95% intervals."))


def _model(report: Reproduction, training_sets: Sequence[TrainingSet]) -> None:
    add = report.add
    for k, name in enumerate(("time", "collisions", "self-rating")):
        add(f"entropy weight of {name}", None, [own.weights[k] for own in training_sets])
    for k, name in enumerate(INDICATORS):
        correlations = [
            np.corrcoef(own.indicators[:, k], own.quality)[0, 1] for own in training_sets
        ]
        add(f"correlation of {name} with QoO", None, correlations, Scale("{:+.2f}", -1, 1))
    entropy = report.rows[-1]
    falls = entropy.claim(above=True)
    explained = [own.explained for own in training_sets]
    fit = add("QoO's variance explained, held out", None, explained, Scale("{:.0%}", most=1))
    report.findings.append(
        f"That fatigue lowers sample entropy {falls}: it correlates with QoO by {entropy}. On "
        f"held-out drives the network explains {fit} of the variance in QoO. Both reflect the "
        "signs of fatigue that the generator puts in, so they validate no index."
    )
    caption = "In place of Figure 9: a dot is a practice drive, scaled to that person's range."
    report.figures.append((plots.against_quality(training_sets), caption))
