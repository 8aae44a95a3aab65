"""Estimates with 95% intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


class Estimate(NamedTuple):
    """A value and its 95% interval, whose ends are NaN where there is too little to say."""

    value: float
    low: float = math.nan
    high: float = math.nan


def mean_estimate(values: ArrayLike) -> Estimate:
    """The mean of independent values, with Student's interval. Missing values are left out."""
    sample = np.asarray(values, dtype=float)
    sample = sample[np.isfinite(sample)]
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else math.nan)
    mean = float(sample.mean())
    half = float(stats.t.ppf(0.975, len(sample) - 1) * sample.std(ddof=1) / math.sqrt(len(sample)))
    return Estimate(mean, mean - half, mean + half)


def rate_estimate(hits: int, count: int) -> Estimate:
    """The share of independent tries that hit, with Wilson's interval."""
    if not count:
        return Estimate(math.nan)
    low, high = stats.binomtest(int(hits), int(count)).proportion_ci(method="wilson")
    return Estimate(hits / count, float(low), float(high))


def rate_difference(share: float, other: float, count: int) -> Estimate:
    """`share` less `other`, each of `count` tries, with Newcombe's interval from Wilson's two."""
    a, b = (rate_estimate(round(rate * count), count) for rate in (share, other))
    below = math.hypot(a.value - a.low, b.high - b.value)
    above = math.hypot(a.high - a.value, b.value - b.low)
    return Estimate(share - other, max(share - other - below, -1), min(share - other + above, 1))
