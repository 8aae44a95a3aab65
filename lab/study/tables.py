"""A study's numbers: a row for each episode, and estimates with the person as the unit."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from neurochair.lab.run.measures import MEASURES, Measure
from neurochair.lab.study.jobs import Outcome
from neurochair.lab.study.plan import Plan
from neurochair.lab.study.stats import (
    Estimate,
    PairedTest,
    holm,
    mean_estimate,
    paired_test,
    success_difference,
    success_estimate,
)

Row = dict[str, Any]
_Values = dict[str, dict[int, float]]  # by person and seed

STUDY_MEASURES = {
    "success": Measure("success", "{:.0%}"),
    "time_or_limit_s": Measure("time", "{:.0f} s"),
    "correct_per_min": Measure("correct commands", "{:.1f} /min"),
    **{key: measure for key, measure in MEASURES.items() if key != "time_s"},
}
HEADLINE = {
    "indoor": ("success", "time_or_limit_s", "collisions", "accuracy"),
    "uroad": ("success", "mean_lateral_m", "max_lateral_m", "accuracy"),
    "fatigue": ("correct_per_min", "accuracy", "latency_s", "fatigue_end"),
}
EXTRA = (
    *("pedestrian_collisions", "closest_approach_m", "moved_while_waiting_m", "time_to_stop_s"),
    *("jerk_mps3", "time_ratio", "skills_passed"),
)
"""The measures of safety and comfort, which a report shows where episodes have them."""
CRASHED = " (raised errors)"
_PARTS = ("paradigm", "decoder", "rule", "assist")
_SHARES = ("success", "accuracy", "path_efficiency", "fatigue_end")


def episode_rows(plan: Plan, outcomes: Mapping[tuple[str, int], Outcome]) -> list[Row]:
    """In the order of the study file. An episode that raised an error is a failure."""
    rows, limits_s = [], {}
    for cell in plan.cells:
        for seed in plan.design.seeds:
            outcome = outcomes[cell.key, seed]
            result = outcome.get("result", {})
            row = {
                **{key: getattr(cell, key) for key in ("agent", "group", "subject", "source")},
                **{"task": cell.task, "fatigue": cell.fatigue, "seed": seed},
                "blind": cell.settings["blind"],
                **{key: outcome.get(key) for key in ("privileged", "interface", "status", "error")},
                **{key: outcome.get("parts", {}).get(key) for key in _PARTS},
                "success": False if outcome["status"] == "error" else None,
                "time_or_limit_s": None,
                **result,
            }
            if result:
                limits_s[cell.task, seed] = result.get("time_limit_s", result["time_s"])
                right = row["commands"] * (row["accuracy"] or 0.0)
                row["correct_per_min"] = 60 * right / row["time_s"]
            rows.append(row)
    given_s = {task.title: task.time_limit_s for task in plan.design.tasks}
    for row in rows:
        if row["status"] != "skipped":
            limit_s = given_s[row["task"]] or limits_s.get((row["task"], row["seed"]))
            row["time_or_limit_s"] = row["time_s"] if row["success"] else limit_s
    return rows


class Score(NamedTuple):
    """One agent on one measure. From `difference` on, it is against the baseline on shared seeds.

    gaps: each person's difference.
    p_corrected: for the headline measures, corrected for all such tests of the study.
    """

    mean: Estimate
    people: Mapping[str, float]
    episodes: int
    difference: Estimate | None = None
    ratio: float | None = None
    gaps: Sequence[float] = ()
    test: PairedTest | None = None
    p_corrected: float | None = None


@dataclass(frozen=True)
class Comparison:
    """The agents that met one group of people in one task at one level of fatigue.

    crashed: those with an episode that raised an error, and so counts as a failure.
    """

    group: str
    source: str
    task: str
    kind: str
    fatigue: float
    baseline: str
    privileged: frozenset[str]
    scores: Mapping[str, dict[str, Score]]  # by agent and measure
    crashed: frozenset[str] = frozenset()

    @property
    def title(self) -> str:
        tired = f", fatigue {self.fatigue:g}" if self.fatigue else ""
        return f"{self.task}{tired}: {self.group} ({self.source} EEG)"

    def name(self, agent: str) -> str:
        marks = " (privileged)" * (agent in self.privileged) + CRASHED * (agent in self.crashed)
        return agent + marks


def compare(plan: Plan, rows: Iterable[Row]) -> list[Comparison]:
    blocks: dict[tuple[str, str, str, float], dict[str, list[Row]]] = {}
    for row in rows:
        if row["status"] != "skipped":
            block = row["group"], row["source"], row["task"], row["fatigue"]
            blocks.setdefault(block, defaultdict(list))[row["agent"]].append(row)
    kinds = {task.title: task.task for task in plan.design.tasks}
    found = []
    for (group, source, task, level), arms in blocks.items():
        agents = [agent.title for agent in plan.design.agents if agent.title in arms]
        baseline = next(agent for agent in (*plan.baselines, *agents) if agent in arms)
        scores: dict[str, dict[str, Score]] = {agent: {} for agent in agents}
        limits_s = [row.get("time_limit_s") or 0 for arm in arms.values() for row in arm]
        most = {**dict.fromkeys(_SHARES, 1.0), "time_or_limit_s": max(limits_s)}
        for measure in STUDY_MEASURES:
            against = _values(arms[baseline], measure)
            for agent in agents:
                if values := _values(arms[agent], measure):
                    other = {} if agent == baseline else against
                    scores[agent][measure] = _score(measure, values, other, most.get(measure))
        peeking = frozenset(a for a in agents if any(row["privileged"] for row in arms[a]))
        crashed = frozenset(a for a in agents if any(row["status"] == "error" for row in arms[a]))
        where = group, source, task, kinds[task], level
        found.append(Comparison(*where, baseline, peeking, scores, crashed))
    _correct(found)
    return found


def _correct(blocks: Sequence[Comparison]) -> None:
    tested = [
        (scores, measure, test.p)
        for block in blocks
        for scores in block.scores.values()
        for measure in HEADLINE[block.kind]
        if measure in scores and (test := scores[measure].test)
    ]
    for (scores, measure, _), p in zip(tested, holm([p for *_, p in tested]), strict=True):
        scores[measure] = scores[measure]._replace(p_corrected=p)


def _values(rows: Iterable[Row], measure: str) -> _Values:
    values: _Values = defaultdict(dict)
    for row in rows:
        silent = measure == "accuracy" and not row.get("commands")  # older journals hold 0 here
        if row.get(measure) is not None and not silent:
            values[row["subject"]][row["seed"]] = float(row[measure])
    return dict(values)


def _units(values: _Values) -> list[float]:
    """Each person's mean; or, of a single person, their episodes."""
    if len(values) == 1:
        return [value for seeds in values.values() for value in seeds.values()]
    return [fmean(seeds.values()) for seeds in values.values()]


def _score(measure: str, values: _Values, baseline: _Values, most: float | None) -> Score:
    units, most = _units(values), most or math.inf
    mean = (success_estimate if measure == "success" else mean_estimate)(units).within(0.0, most)
    people = {person: fmean(seeds.values()) for person, seeds in values.items()}
    score = Score(mean, people, sum(map(len, values.values())))
    theirs = {
        person: shared
        for person, seeds in baseline.items()
        if (shared := {k: value for k, value in seeds.items() if k in values.get(person, ())})
    }
    if not theirs:
        return score
    gaps = {p: {k: values[p][k] - v for k, v in seeds.items()} for p, seeds in theirs.items()}
    difference, base = mean_estimate(_units(gaps)).within(-most, most), fmean(_units(theirs))
    if measure == "success":
        difference = success_difference(difference, base, len(_units(gaps)))
    each = [fmean(seeds.values()) for seeds in gaps.values()]
    test = paired_test(each, 0.0) if len(each) > 1 else None
    ratio = 1 + difference.value / base if base else None
    return score._replace(difference=difference, ratio=ratio, gaps=each, test=test)


def summary_rows(comparisons: Iterable[Comparison]) -> list[Row]:
    """A row for each comparison, agent and measure."""
    gap_keys = ("difference", "difference_low", "difference_high")
    return [
        {
            **{key: getattr(block, key) for key in ("group", "source", "task", "fatigue")},
            **{"agent": agent, "privileged": agent in block.privileged, "measure": measure},
            **{"people": len(score.people), "episodes": score.episodes},
            **dict(zip(("mean", "low", "high"), score.mean, strict=True)),
            "baseline": block.baseline,
            **dict(zip(gap_keys, score.difference or (None,) * 3, strict=True)),
            "ratio": score.ratio,
            "effect_size": score.test and score.test.effect_size,
            "p": score.test and score.test.p,
            "p_corrected": score.p_corrected,
        }
        for block in comparisons
        for agent, scores in block.scores.items()
        for measure, score in scores.items()
    ]
