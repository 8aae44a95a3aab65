"""Simulated people who differ as real people do."""

import numpy as np

from neurochair.eeg.settings import parse_settings
from neurochair.sim.traits import Subject

__all__ = ["person", "population"]

# Standard deviation of the natural logarithm of each trait, about its typical value.
_LOG_SPREADS = {
    "background": {"sensor_uv": 0.2, "widespread_uv": 0.3, "alpha_uv": 0.45},
    "ssvep": {"strength": 0.42, "variability_db": 0.2, "rise_s": 0.25},
    "imagery": {"mu_uv": 0.25, "beta_uv": 0.25, "variability_db": 0.3, "rise_s": 0.25},
    "artifacts": {"blinks_per_min": 0.4, "blink_uv": 0.35, "muscle_uv": 0.4, "mains_uv": 0.8},
    "attention": {"lapse_fraction": 0.6},
    "drift": {"baseline_uv": 0.5, "rhythm_db": 0.3},
    "fatigue": {"build_min": 0.4, "recover_min": 0.3, "response_loss": 0.3, "slowing": 0.3},
}
_NO_IMAGERY = 0.3  # share of people whose rhythms hardly follow imagined movement


def person(number: int) -> Subject:
    """Give one member of the population, who is the same in every process.

    Args:
        number: The N of `person-N`.

    Returns:
        Their traits.
    """
    rng = np.random.default_rng([number, 0x9E0])
    table = Subject().model_dump()
    for name, spreads in _LOG_SPREADS.items():
        for key, spread in spreads.items():
            table[name][key] *= _factor(rng, spread)
    background, imagery = table["background"], table["imagery"]
    size = _factor(rng, 0.2)  # a thin skull makes everything larger
    for key in ("cortex_uv", "widespread_uv", "alpha_uv"):
        background[key] *= size
    imagery["mu_uv"] *= size
    imagery["beta_uv"] *= size
    tilt = np.log(_factor(rng, 0.2))
    background["cortex_slope"] += tilt
    background["widespread_slope"] += tilt
    background["alpha_hz"] *= _factor(rng, 0.07)
    unable = rng.random() < _NO_IMAGERY
    imagery["strength"] = rng.uniform(0, 0.25) if unable else _factor(rng, 0.55)
    table["fatigue"]["marker_reliability"] = rng.beta(2, 2)
    table["reaction_s"] *= _factor(rng, 0.2)
    table["artifacts"]["clench_uv"] *= _factor(rng, 0.4)
    table["artifacts"]["blink_s"] *= _factor(rng, 0.2)
    table.update(name=f"person-{number}", seed=number + 1)
    return parse_settings(Subject, table, table["name"])


def population(size: int, first: int = 1) -> list[Subject]:
    """Give consecutive members of the population.

    Args:
        size: How many.
        first: The number of the first.

    Returns:
        Their traits.
    """
    return [person(number) for number in range(first, first + size)]


def _factor(rng: np.random.Generator, spread: float) -> float:
    """A log-normal factor about 1, cut at 2.5 standard deviations."""
    return float(np.exp(spread * np.clip(rng.standard_normal(), -2.5, 2.5)))
