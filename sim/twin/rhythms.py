"""A person's sensorimotor rhythms: their sources, variability and response to each task."""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from neurochair.eeg.commands import REST
from neurochair.sim.synthetic.noise import averaged_variance
from neurochair.sim.synthetic.rhythms import SWELL_S
from neurochair.sim.twin.background import Segments, covariance
from neurochair.sim.twin.model import MeasuredRhythm, rounded

TAPER = 0.2
_TAPER_COST = 1.1  # a Tukey window with this taper raises the variance of band power by so much
_BANDS_HZ = ((7.0, 14.0), (14.0, 30.0))
_MAX_SOURCES = 24  # a band; weaker ones stay in the background
_HALF_TRUSTED = 3.0  # the t^2 at which half of a source's effect is kept
_MAX_CHANGE_DB = 30.0
_DB = 10 / np.log(10)


class Sources(NamedTuple):
    """The rhythms at their mean over the classes, and what was recorded besides them.

    Attributes:
        rhythms: Without any response.
        rows: The channels in which they were sought.
        remainder: The segments without them.
        contrasts: Orthogonal comparisons of the classes, (contrasts, classes). Rest comes last,
            so that a clear difference from it lends no weight to a doubtful one between movements.
        weights: Each trial's weight in each contrast, (contrasts, trials).
        effects_db: The shape of the response along each contrast, (contrasts, rhythms).
    """

    rhythms: list[MeasuredRhythm]
    rows: list[int]
    remainder: Segments
    contrasts: np.ndarray
    weights: np.ndarray
    effects_db: np.ndarray

    def covariances(self, segments: Segments) -> np.ndarray:
        """Of each segment, over the rhythms' channels and bands, in uV^2."""
        band = segments.coefficients[:, self.rows][
            ..., segments.bins(_BANDS_HZ[0][0], _BANDS_HZ[-1][1])
        ]
        return covariance(band) * band.shape[-1] * segments.frequencies_hz[1]

    def levels_db(self, gains: np.ndarray) -> np.ndarray:
        """Each rhythm's power in each class, (classes, rhythms), with a factor on each contrast."""
        levels_db = self.contrasts.T @ (gains[:, None] * self.effects_db)
        return np.clip(levels_db, -_MAX_CHANGE_DB / 2, _MAX_CHANGE_DB / 2)

    def class_covariances(self, gains: np.ndarray) -> np.ndarray:
        """The mean of `covariances` in each class."""
        patterns = np.array([rhythm.pattern_uv for rhythm in self.rhythms])[:, self.rows]
        powers = 10 ** (self.levels_db(gains) / 10)
        return patterns.T * powers[:, None] @ patterns + self.covariances(self.remainder).mean(0)


def find_sources(
    segments: Segments, labels: np.ndarray, channels: Sequence[str], classes: Sequence[str]
) -> Sources:
    """The mu and beta sources in one segment a trial.

    They are found without the labels, so their class differences carry no selection bias.
    """
    hz, rest = segments.frequencies_hz, segments.coefficients.copy()
    size = abs(rest[..., segments.bins(*_BANDS_HZ[0])]).mean(axis=(0, 2))
    alive = np.flatnonzero(size >= 1e-6 * size.max()).tolist()
    rows = [row for row in alive if re.match(r"(FC|C|CP)[\dz]", channels[row], re.I)]
    rows = rows if len(rows) >= 3 else alive
    sources = []
    for low_hz, high_hz in _BANDS_HZ:
        bins = segments.bins(low_hz, high_hz)
        band = segments.coefficients[..., bins]
        covariances = covariance(band)
        filters = _unmix(covariances[:, rows][:, :, rows])
        mean = covariances.mean(axis=0)
        cross = filters @ mean[rows]
        patterns = np.linalg.solve(cross[:, rows] @ filters.T, cross)
        activity = filters @ band[:, rows]
        rest[..., bins] -= patterns.T @ activity
        for pattern, density in zip(patterns, abs(activity.swapaxes(0, 1)) ** 2, strict=True):
            sources.append(((low_hz, high_hz), pattern, density * hz[1] + 1e-30))
    log_power = np.log([density.sum(axis=1) for *_, density in sources]).T
    member = labels[:, None] == np.array(classes)
    means = member.T @ log_power / member.sum(axis=0)[:, None]
    residuals = log_power - member @ means
    variances = residuals.var(axis=0, ddof=len(classes))
    common = _common_variance(residuals)
    rhythms = []
    for k, (band_hz, pattern, density) in enumerate(sources):
        shape = (density / density.sum(axis=1, keepdims=True)).mean(axis=0)
        sampling = _TAPER_COST * (shape**2).sum()  # what a steady Gaussian source would vary by
        own = max(variances[k] - sampling, 1e-9)
        swell = min(own / averaged_variance(1 / hz[1], SWELL_S), (12 / _DB) ** 2)
        power = np.exp(means[:, k].mean() + (own + sampling) / 2)
        rhythms.append(
            MeasuredRhythm(
                band_hz=band_hz,
                pattern_uv=rounded(pattern * np.sqrt(power), 5),
                spectrum=rounded(shape, 2),
                variability_db=round(_DB * np.sqrt(swell), 2),
                shared=round(min(common[k] / own, 1.0), 2),
            )
        )
    order = np.argsort([name == REST for name in classes], kind="stable")
    contrasts = linalg.helmert(len(classes))[:, np.argsort(order)]
    weights = contrasts / member.sum(axis=0) @ member.T
    # Small effects show more clearly once the level that a band's sources share is set apart.
    in_band = np.array([[source[0] == band_hz for source in sources] for band_hz in _BANDS_HZ])
    band_level = log_power @ in_band.T / in_band.sum(axis=1)
    effects = _shrunk_effects(log_power - band_level @ in_band, weights, member)
    effects += _shrunk_effects(band_level, weights, member) @ in_band
    return Sources(rhythms, rows, Segments(hz, rest), contrasts, weights, _DB * effects)


def responding(
    sources: Sources, gains: np.ndarray, classes: Sequence[str], level: float, onset: float
) -> list[MeasuredRhythm]:
    """The rhythms at rest and their responses, from gains that hold at `level` times the held one.

    Without trials of rest, it is taken to lie midway between the classes.
    """
    levels_db = sources.levels_db(gains)
    resting_db = levels_db[classes.index(REST)] if REST in classes else levels_db.mean(axis=0)
    held_db = np.clip((levels_db - resting_db) / level, -_MAX_CHANGE_DB, _MAX_CHANGE_DB)

    def by_class(changes_db: np.ndarray) -> dict[str, float]:
        named = zip(classes, np.round(np.clip(changes_db, -100, 100), 2).tolist(), strict=True)
        return {name: db for name, db in named if db}

    return [
        rhythm.model_copy(
            update={
                "pattern_uv": rounded(np.multiply(rhythm.pattern_uv, 10 ** (rest_db / 20)), 5),
                "change_db": by_class(changes_db),
                "onset_db": by_class(onset * changes_db),
            }
        )
        for rhythm, rest_db, changes_db in zip(sources.rhythms, resting_db, held_db.T, strict=True)
    ]


def _shrunk_effects(features: np.ndarray, weights: np.ndarray, member: np.ndarray) -> np.ndarray:
    """Each feature's effect along each contrast. The more it may be chance, the less is kept."""
    residuals = features - member @ (member.T @ features / member.sum(axis=0)[:, None])
    chance = np.outer((weights**2).sum(axis=1), residuals.var(axis=0, ddof=member.shape[1]))
    effects = weights @ features
    return effects**3 / (effects**2 + _HALF_TRUSTED * chance + 1e-30)


def _unmix(covariances: np.ndarray) -> np.ndarray:
    """Filters, a row each, whose outputs stay uncorrelated from trial to trial (Pham 2001)."""
    from pyriemann.geometry.ajd import ajd_pham

    values, vectors = np.linalg.eigh(covariances.mean(axis=0))
    kept = np.flatnonzero(values > 1e-8 * values[-1])[-_MAX_SOURCES:]
    whitener = (vectors[:, kept] / np.sqrt(values[kept])).T
    if len(kept) < 2:
        return whitener
    white = whitener @ covariances @ whitener.T + 0.02 * np.eye(len(kept))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Convergence not reached")
        return ajd_pham(white, n_iter_max=25)[0] @ whitener


def _common_variance(residuals: np.ndarray) -> np.ndarray:
    """How much of each column's variance follows the mean of the others."""
    count = residuals.shape[1]
    matrix = np.atleast_2d(np.cov(residuals.T))
    with_others = (matrix.sum(axis=1) - matrix.diagonal()) / max(count - 1, 1)
    return np.maximum(with_others, 0) ** 2 / max(with_others.mean(), 1e-3)
