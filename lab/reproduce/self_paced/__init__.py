"""Geng, Gan and Hu (2010): two targets among six rooms, with a switch and two turns."""

from functools import partial
from typing import NamedTuple, cast

import numpy as np

from neurochair.agents.rules.switching import SWITCH, FiveConditions
from neurochair.agents.systems.self_paced import SelfPacedAgent
from neurochair.lab.reproduce.base import Effort, Reproduction, Scale
from neurochair.lab.reproduce.self_paced import plots
from neurochair.lab.reproduce.self_paced.drives import TABLE_1, Drive, drive
from neurochair.lab.reproduce.self_paced.people import Cued, cued_session, matched, testbed_for
from neurochair.lab.work.pool import parallel_map
from neurochair.sim.subject import Subject

_LABELS = {
    "time_s": "time of a run",
    "automatic_s": "automatic mode",
    "subject_s": "subject control",
    "false_switches": "false switches",
    "accuracy": "turning accuracy",
}
_OTHER_SKILLS = {"weaker imagery": 0.6, "stronger imagery": 1.7}  # times the strength as set
_UNDECIDED = 31 / 53  # in the paper's worked example
_IDLE_PATTERN = 1 / 8
_SECONDS = Scale("{:.0f} s", 0)


class _Session(NamedTuple):
    cued: Cued
    rule: FiveConditions
    tasks: plots.Tasks
    drives: list[Drive]


def _session(effort: Effort, job: tuple[Subject, range]) -> _Session:
    subject, seeds = job
    with testbed_for(subject, effort.seed) as testbed:
        drives = [drive(testbed, seed, keep_frames=seed == seeds[0]) for seed in seeds]
        rule, tasks = cast(SelfPacedAgent, testbed.agent).rule, testbed.env.person.setup.tasks
        return _Session(cued_session(testbed, effort.seed + 2), rule, tasks, drives)


def reproduce(effort: Effort) -> Reproduction:
    count, runs, steps = (2, 1, 2) if effort.quick else (3, 10, 4)
    setting = partial(matched, seed=effort.seed, steps=steps)
    (people,) = parallel_map(setting, [count], "Setting subjects", effort.workers)
    starts = [1000 * effort.seed + 100 * k for k in range(count)]
    pairs = list(zip(people, starts, strict=True))
    jobs = [(subject, range(first, first + runs)) for subject, first in pairs]
    skills = {} if effort.quick else _OTHER_SKILLS
    for factor in skills.values():
        jobs += [(s.with_strength(factor * s.imagery.strength), range(k, k + 2)) for s, k in pairs]
    done = parallel_map(partial(_session, effort), jobs, "Driving", effort.workers)
    sessions, *others = (done[k : k + count] for k in range(0, len(done), count))

    drives, first = _drives(sessions), sessions[0]
    strength = people[0].imagery.strength
    outcome = Reproduction(
        "Self-paced switching between turning and wall following (Geng, Gan and Hu 2010)",
        f"Simulated people ({count}) calibrate on 80 trials a class. Their imagery is set so that "
        f"cued turns are as accurate as the paper's on average (strength {strength:.1f}; a "
        f"typical subject has 1). They make {len(drives)} runs to two targets in six-rooms, on the "
        f"kinematic body, with {drives[0].result['time_limit_s']:.0f} s for each run. Times are "
        "those of runs that reached both. Intervals are over runs, and hold for these people.",
    )
    _add_table(outcome, sessions)
    _add_idling(outcome, sessions)
    for skill, group in zip(skills, others, strict=True):
        own = _drives(group)
        outcome.add(f"{skill}: turning accuracy", None, _values(own, "accuracy"))
        outcome.add_rate(f"{skill}: both targets reached", None, [d.result["success"] for d in own])
        outcome.add(f"{skill}: time of a run", None, _values(own, "time_s"), _SECONDS)
    outcome.figures = [
        (
            plots.over_the_trial([(session.cued, session.tasks) for session in sessions]),
            "Figure 3: the six LDAs on a new cued session. The cue comes at 3 s.",
        ),
        (
            plots.trail(first.drives[0]),
            f"Figure 8: subject 1's first run, of {first.drives[0].result['time_s']:.0f} s. At "
            "each mark the chair stood under subject control, until the switch started it again.",
        ),
        (
            plots.outputs(first.drives[0], first.rule, first.tasks),
            "Figures 9 and 10: the start of that run. Grey is automatic mode and dashes are "
            "thresholds. Dots are switches on the left, and turns on the right.",
        ),
        (plots.runs(drives, _LABELS), "Table 1, with a dot a run. Crosses ran out of time."),
    ]
    return outcome


def _drives(sessions: list[_Session]) -> list[Drive]:
    return [each for session in sessions for each in session.drives]


def _values(drives: list[Drive], key: str) -> list[float]:
    """Times are taken only from the runs that reached both targets."""
    timed = key.endswith("_s")
    return [each.measures()[key] for each in drives if each.result["success"] or not timed]


def _add_table(outcome: Reproduction, sessions: list[_Session]) -> None:
    drives, paper = _drives(sessions), {key: float(np.mean(v)) for key, v in TABLE_1.items()}
    outcome.add("turning accuracy", paper["accuracy"], _values(drives, "accuracy"), set=True)
    outcome.add("no turn, when one was wanted", _UNDECIDED, _values(drives, "undecided"))
    reached = outcome.add_rate("both targets reached", None, [d.result["success"] for d in drives])
    time, _, _ = (
        outcome.add(_LABELS[key], paper[key], _values(drives, key), _SECONDS)
        for key in ("time_s", "automatic_s", "subject_s")
    )
    rates, worst = _values(drives, "false_switches"), max(TABLE_1["false_switches"])
    false = outcome.add(
        "false switches in automatic mode", paper["false_switches"], rates, set=True
    )
    outcome.add("the same, of its idle windows alone", None, _values(drives, "false_when_idle"))
    outcome.add("collisions a run", None, _values(drives, "collisions"), Scale("{:.1f}", 0))
    fired = [session.cued.fired for session in sessions]
    firing = outcome.add("cued switching that meets conditions 1 to 4", None, fired)
    outcome.findings.append(
        f"Both targets were reached in {reached} of the runs. False switches averaged {false}, "
        "which confirms nothing, as their threshold was tuned to the paper's rate; "
        f"{sum(rate > worst for rate in rates)} of {len(drives)} runs had more than the paper's "
        f"worst, {worst:.0%}."
    )
    if reached.ours.value:
        outcome.findings.append(
            f"A run took {time.ours.value / paper['time_s']:.1f} times as long as the paper's, on "
            f"a floor of our own. The switch fired in {firing.ours.value:.0%} of the windows in "
            "which it was held, so each start and stop had to be waited for. The paper gives no "
            "such figure, so nothing here was set to one."
        )


def _add_idling(outcome: Reproduction, sessions: list[_Session]) -> None:
    shares = [session.cued.idle_pattern for session in sessions]
    outcome.add("cued rest that meets conditions 1 to 3", _IDLE_PATTERN, shares)
    each = ", ".join(f"{s.cued.idle_pattern:.0%} ({s.tasks[SWITCH]})" for s in sessions)
    outcome.findings.append(
        "The paper expects rest to meet conditions 1 to 3 in one window of eight, as if three fair "
        f"coins were tossed. Here, by subject and switch, it was {each}. Three one-against-others "
        "LDAs are not independent, and rest falls to whichever class it resembles most. It is the "
        "threshold of condition 4 that keeps false switches rare."
    )
