"""Measurements on recorded people, each beside their twin."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from neurochair.eeg.datasets import load_dataset
from neurochair.lab.run.scoring import summarise
from neurochair.lab.validation.measures import person_summary
from neurochair.lab.validation.twins import checked_twin, decoder_for, window_gains
from neurochair.lab.validation.winners import agents_for, drive, winners

_DRIVING = ("success", "time_s", "collisions", "accuracy")


def person_and_twin(
    manifest: str | Path, name: str, sessions: int, episodes: int, seed: int
) -> dict[str, Any]:
    """A person's summary figures, both accuracies, and how replay and twin drive if they can."""
    dataset = load_dataset(manifest)
    trials = dataset.trials(name)
    twin, found = checked_twin(trials, f"twin of {name}", sessions, seed)
    trials = trials.with_folds()
    row: dict[str, Any] = {
        "dataset": dataset.name,
        "subject": name,
        "decoder": decoder_for(trials),
        **found.as_json(),
        "notes": twin.notes,
        "figures": person_summary(trials),
        "window_gains": window_gains(trials),
    }
    if episodes and (agents := agents_for(trials.setup)):
        seeds = range(seed, seed + episodes)
        driven = {
            "replay": drive(agents, seeds, subject=name, dataset=manifest),
            "twin": drive(agents, seeds, subject=twin),
        }
        for who, results in driven.items():
            means = {agent: summarise(results[agent]) for agent in agents}
            row[f"{who}_agents"] = {a: {key: means[a][key] for key in _DRIVING} for a in agents}
            row[f"{who}_driving"] = row[f"{who}_agents"][agents[0]]
        row["winners"] = winners(**driven)
    return row


def agreement(real: list[float], twin: list[float]) -> dict[str, float]:
    """How closely the twins' values follow the real people's."""
    gaps = np.subtract(twin, real)
    ranked = len(real) > 2 and np.ptp(real) > 0 and np.ptp(twin) > 0
    return {
        "people": len(real),
        "mean_absolute_difference": float(abs(gaps).mean()),
        "mean_difference": float(gaps.mean()),
        "rank_correlation": float(stats.spearmanr(real, twin)[0]) if ranked else np.nan,
    }
