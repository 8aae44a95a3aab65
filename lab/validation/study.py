"""All the measurements of `neurochair validate`, as one table of plain values."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.datasets import load_dataset
from neurochair.lab.study.stats import mean_estimate
from neurochair.lab.validation import simulated
from neurochair.lab.validation.recorded import agreement, person_and_twin
from neurochair.lab.validation.reference import REFERENCES
from neurochair.lab.validation.twins import GAIN_DECODERS
from neurochair.lab.work.pool import parallel_map
from neurochair.sim.population import population
from neurochair.sim.subject import Subject, load_subject
from neurochair.sim.traits import Tiring

_CONDITIONS = (("strong", 0.0), ("typical", 0.0), ("weak", 0.0), ("typical", 1.0))

Map = Callable[[Sequence[Callable[[], Any]], str], list[Any]]


@dataclass(frozen=True)
class Sizes:
    """How much is measured: people, sessions for each figure, and episodes a person."""

    people: int = 30
    sessions: int = 20
    marker_sessions: int = 100
    episodes: int = 4


QUICK = Sizes(people=4, sessions=2, marker_sessions=6, episodes=1)


def validate(
    manifests: Sequence[str | Path], sizes: Sizes, seed: int, workers: int | None = None
) -> dict[str, Any]:
    """Measure the population, the presets and the marker, and each recorded person's twin."""

    def each(jobs: Sequence[Callable[[], Any]], what: str) -> list[Any]:
        return parallel_map(operator.call, jobs, what, workers)

    twins = [
        partial(person_and_twin, manifest, name, sizes.sessions, sizes.episodes, seed)
        for manifest in manifests
        for name in load_dataset(manifest).subjects
    ]
    recorded = each(twins, "Twins")
    jobs = [partial(simulated.person_figures, one, seed) for one in population(sizes.people)]
    people = each(jobs, "Population")
    return {
        "seed": seed,
        "sizes": asdict(sizes),
        "figures": [_figure(key, people) for key in REFERENCES],
        "presets": _presets(each, sizes, seed),
        "marker": _marker(each, sizes, seed),
        "agreement": _agreements(recorded),
        "winners": _same_winner(recorded),
        "window_gains": _window_gains(recorded, people),
        "population": people,
        "recorded": recorded,
    }


def _figure(key: str, people: list[dict[str, Any]]) -> dict[str, Any]:
    real = REFERENCES[key]
    low, median, high = np.percentile([one[key] for one in people if key in one], [0, 50, 100])
    return {
        "key": key,
        "real": real._asdict(),
        "synthetic": {"median": median, "low": low, "high": high},
        "inside": None if np.isnan(real.low) else bool(real.low <= median <= real.high),
    }


def _presets(each: Map, sizes: Sizes, seed: int) -> list[dict[str, Any]]:
    rows = [(name, decoder, level) for decoder in ("fbcca", "tssvm") for name, level in _CONDITIONS]
    measure = partial(simulated.session_accuracies, sessions=sizes.sessions, seed=seed)
    jobs = [partial(measure, load_subject(name), decoder, level) for name, decoder, level in rows]
    return [
        {
            "subject": name,
            "decoder": decoder,
            "fatigue": level,
            "accuracy": {
                f"{window_s:g}": mean_estimate(column)._asdict()
                for window_s, column in zip(simulated.WINDOWS_S, scores.T, strict=True)
            },
        }
        for (name, decoder, level), scores in zip(rows, each(jobs, "Presets"), strict=True)
    ]


def _marker(each: Map, sizes: Sizes, seed: int) -> list[dict[str, Any]]:
    people = [Subject(), Subject(fatigue=Tiring(marker_reliability=1.0))]
    jobs = [partial(simulated.marker_rises, one, sizes.marker_sessions, seed) for one in people]
    return [
        {"reliability": one.fatigue.marker_reliability, "rose": rises / sizes.marker_sessions}
        for one, rises in zip(people, each(jobs, "Fatigue marker"), strict=True)
    ]


def _groups(recorded: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    names = dict.fromkeys(row["dataset"] for row in recorded)
    groups = {name: [row for row in recorded if row["dataset"] == name] for name in names}
    if len(groups) > 1:
        groups["all people"] = recorded
    return groups


def _agreements(recorded: list[dict[str, Any]]) -> dict[str, dict[str, float]]:
    pairs = {
        f"decoding accuracy, {name}": [(r["real_accuracy"], r["twin_accuracy"]) for r in rows]
        for name, rows in _groups(recorded).items()
    }
    if drivers := [row for row in recorded if "twin_driving" in row]:
        for key, name in (("success", "goals reached"), ("accuracy", "right commands")):
            pairs[f"driving, {name}"] = [
                (row["replay_driving"][key], row["twin_driving"][key]) for row in drivers
            ]
    known = {name: [pair for pair in both if None not in pair] for name, both in pairs.items()}
    return {
        name: agreement(*map(list, zip(*both, strict=True))) for name, both in known.items() if both
    }


def _same_winner(recorded: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Of the pairs of agents that replay tells apart, in how many the twin agrees.

    The share has no interval, since one person's pairs share their episodes.
    """
    found = {}
    for name, rows in _groups(recorded).items():
        if pairs := [pair for row in rows for pair in row.get("winners", ())]:
            same = [pair["twin"] == pair["replay"] for pair in pairs if pair["replay"]]
            counts = {"pairs": len(pairs), "told_apart": len(same), "same": sum(same)}
            found[name] = {**counts, "share": sum(same) / len(same) if same else None}
    return found


def _window_gains(
    recorded: list[dict[str, Any]], people: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """The mean gain from a longer window, over those who can do imagery."""
    return [
        {
            "decoder": decoder,
            "eeg": eeg,
            "people": len(gains),
            "gain": mean_estimate(gains)._asdict(),
        }
        for decoder in GAIN_DECODERS
        for eeg, rows in (("recorded", recorded), ("synthetic", people))
        if (gains := [row["window_gains"][decoder] for row in rows if row["window_gains"]])
    ]
