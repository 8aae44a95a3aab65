"""Measurements on recorded people, each beside their twin."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from neurochair.eeg.datasets import load_dataset
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.scoring import summarise
from neurochair.lab.validation.measures import person_summary
from neurochair.lab.validation.twins import accuracy, decoder_for, twin_accuracies
from neurochair.sim.twin.fit import fit_twin

_DRIVING = ("success", "time_s", "collisions", "accuracy")


def person_and_twin(
    manifest: Path, name: str, sessions: int, episodes: int, seed: int
) -> dict[str, Any]:
    """A person's summary figures, both accuracies and, for SSVEP, how replay and twin drive."""
    dataset = load_dataset(manifest)
    trials = dataset.trials(name)
    twin = fit_twin(trials, f"twin of {name}")
    row: dict[str, Any] = {
        "dataset": dataset.name,
        "subject": name,
        "decoder": decoder_for(trials),
        "real_accuracy": accuracy(trials),
        "twin_accuracy": np.mean(twin_accuracies(twin, trials, sessions, seed)),
        "figures": person_summary(trials),
    }
    if dataset.paradigm == "ssvep" and episodes:
        seeds = range(seed, seed + episodes)
        row["replay_driving"] = _drive(seeds, subject=name, dataset=manifest)
        row["twin_driving"] = _drive(seeds, subject=twin)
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


def _drive(seeds: range, **who: Any) -> dict[str, float]:
    with Testbed(RunSettings("indoor", "fbcca", body="kinematic", **who)) as testbed:
        means = summarise([testbed.episode(seed) for seed in seeds])
    return {key: means[key] for key in _DRIVING}
