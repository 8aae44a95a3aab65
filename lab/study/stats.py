"""Estimates with 95% intervals, and paired tests."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

ALPHA = 0.05
FEWEST_PEOPLE = 6
"""Fewer would all differ in the same direction by chance more often than `ALPHA`."""


class Estimate(NamedTuple):
    """A value and its 95% interval, whose ends are NaN where there is too little to say."""

    value: float
    low: float = math.nan
    high: float = math.nan

    def within(self, least: float, most: float) -> "Estimate":
        """With the interval cut to the values that the measure can have."""
        if math.isnan(self.low):
            return self
        return self._replace(low=max(self.low, least), high=min(self.high, most))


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
    return newcombe(share - other, a, b).within(-1, 1)


def success_estimate(shares: Sequence[float]) -> Estimate:
    """Student's interval; or Wilson's if each always or never succeeds, where it can vanish."""
    if len(shares) > 1 and set(shares) <= {0.0, 1.0}:
        return rate_estimate(round(sum(shares)), len(shares))
    return mean_estimate(shares)


def success_difference(paired: Estimate, baseline: float, count: int) -> Estimate:
    """`paired`; or Newcombe's interval if it has no width, because all differ by the same."""
    if math.isclose(paired.low, paired.high, abs_tol=1e-9):
        return rate_difference(baseline + paired.value, baseline, count)
    return paired


def newcombe(difference: float, a: Estimate, b: Estimate) -> Estimate:
    """The `difference` of two independent shares, `a` less `b`, with an interval from theirs."""
    below = math.hypot(a.value - a.low, b.high - b.value)
    above = math.hypot(a.high - a.value, b.value - b.low)
    return Estimate(difference, difference - below, difference + above)


class PairedTest(NamedTuple):
    """`effect_size` is Cohen's d of the differences, or NaN without spread. `p` is two-sided."""

    people: int
    difference: Estimate
    effect_size: float
    p: float


def paired_test(ours: ArrayLike, theirs: ArrayLike) -> PairedTest:
    """Student's paired t-test of two values for each person. Incomplete pairs are left out.

    The test trusts the differences to be normal. Under `FEWEST_PEOPLE`, or where all differences
    are equal, nothing supports that, so p is at least the chance that all have the same sign.
    """
    gaps = np.asarray(ours, dtype=float) - np.asarray(theirs, dtype=float)
    gaps = gaps[np.isfinite(gaps)]
    people, difference = len(gaps), mean_estimate(gaps)
    if people < 2 or np.abs(gaps).max() < 1e-12:
        return PairedTest(people, difference, 0.0 if people > 1 else math.nan, 1.0)
    spread, one_sign = float(gaps.std(ddof=1)), 2.0 ** (1 - people)
    if spread < 1e-9 * abs(difference.value):
        return PairedTest(people, difference, math.nan, one_sign)
    effect_size = difference.value / spread
    p = float(2 * stats.t.sf(abs(effect_size) * math.sqrt(people), people - 1))
    least = one_sign if people < FEWEST_PEOPLE else 0.0
    return PairedTest(people, difference, effect_size, max(p, least))


def holm(p_values: Sequence[float]) -> list[float]:
    """Each p, corrected for the number of them by the step-down method of Holm (1979)."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    return np.maximum.accumulate(scaled).clip(max=1.0)[np.argsort(order)].tolist()
