"""How far apart a person's movements lie, and how that changes within a trial.

The measure is a distance between the classes' covariances in the tangent space. It is taken from
pairs of different trials, so that it is 0 on average where the classes are alike.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from neurochair.sim.twin.covariances import inverse_root, loaded, matrix_function, riemannian_mean
from neurochair.sim.twin.shrinkage import expected_size

FADE_S = 1.5
USUAL_ONSET = 0.75  # the response at the cue, over the held one, less 1
_ONSETS = np.linspace(-0.5, 6.0, 53)
_ONSET_SPREAD = 0.4  # over people, of the logarithm of 1 + onset
_USUAL_DISTANCE = 0.1  # in standard errors of chance for each trial
_LOADING = 1e-3
_GAINS = (0.02, 5.0)
_TRIED_TRIALS = 2000


class Tangent:
    """Turns covariances into vectors in the tangent space at the mean of those given."""

    def __init__(self, covariances: np.ndarray) -> None:
        self._whitener = inverse_root(riemannian_mean(loaded(covariances, _LOADING)))

    def __call__(self, covariances: np.ndarray) -> np.ndarray:
        logs = matrix_function(
            self._whitener @ loaded(covariances, _LOADING) @ self._whitener, np.log
        )
        return logs.reshape(*logs.shape[:-2], -1)


def distances(vectors: np.ndarray, weights: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """The squared distance along each contrast, in standard errors of chance.

    As in Mahalanobis's distance, a direction counts less if trials vary much along it.

    Args:
        vectors: A row a trial.
        weights: Each trial's weight in each contrast, (contrasts, trials).
        pairs: Which pairs of trials count, (trials, trials).
    """
    vectors = vectors - vectors.mean(axis=0)
    gram, others = vectors @ vectors.T, ~np.eye(len(vectors), dtype=bool)
    gram /= gram.diagonal().mean() + 1e-30
    alike = -np.linalg.inv(gram + np.eye(len(gram)) + 1e3)  # the constant leaves the mean alone
    alike = (alike - alike[others].mean()) * pairs
    chance = np.sqrt(2 * ((weights**2 @ alike**2) * weights**2).sum(axis=1))
    return ((weights @ alike) * weights).sum(axis=1) / (chance + 1e-30)


def matching_gains(
    real: np.ndarray,
    weights: np.ndarray,
    folds: np.ndarray,
    quiet: np.ndarray,
    responding: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """The factor on each contrast's response that sets the twin's classes as far apart as these.

    Args:
        real: The covariance of each of the person's trials.
        weights: Each trial's weight in each contrast, (contrasts, trials).
        folds: Each trial's fold. Trials of one fold share their drift, so they form no pair.
        quiet: At least as many covariances of the twin without any response.
        responding: Gives, for factors, the twin's mean covariance in the class of each trial.
    """
    count = len(real)
    groups = folds if np.ptp(folds) else np.arange(count)
    pairs = groups[:, None] != groups
    measured = distances(Tangent(real)(real), weights, pairs)
    wanted = [expected_size(one, 1.0, _USUAL_DISTANCE * count) for one in measured]
    tangent, rng = Tangent(quiet), np.random.default_rng(0)
    noise = tangent(quiet)
    draws = [rng.permutation(len(noise))[:count] for _ in range(1 + _TRIED_TRIALS // count)]

    def reached(shifts: np.ndarray | float) -> np.ndarray:
        return np.mean([distances(noise[rows] + shifts, weights, pairs) for rows in draws], axis=0)

    chance = reached(0.0)
    low, high = (np.full(len(weights), gain) for gain in _GAINS)
    for _ in range(9):
        gains = np.sqrt(low * high)
        short = reached(tangent(responding(gains))) - chance < wanted
        low, high = np.where(short, gains, low), np.where(short, high, gains)
    return np.sqrt(low * high)


def fit_onset(halves: np.ndarray, spans_s: list[tuple[float, float]], weights: np.ndarray) -> float:
    """By how much the response at the cue exceeds the held one, drawn towards what is usual.

    Args:
        halves: The covariances of each trial's first and second half, (2, trials, ...).
        spans_s: When each half begins and ends, after the cue.
        weights: Each trial's weight in each contrast, (contrasts, trials).
    """
    vectors = Tangent(halves.mean(axis=0))(halves)
    vectors -= vectors.mean(axis=1, keepdims=True)
    pairs = (weights.T @ weights) * ~np.eye(weights.shape[1], dtype=bool)
    # How far each half of each trial goes along the response that the other trials show.
    first, second = np.einsum("htf,tf->ht", vectors, pairs @ vectors.sum(axis=0))
    early, late = (level(_ONSETS, span_s)[:, None] for span_s in spans_s)
    misfit = first * late - second * early
    # Each pair of trials is in two terms, which doubles the variance of their mean.
    error = misfit.std(axis=1) * np.sqrt(2 / len(first)) + 1e-30
    unusual = np.log((1 + _ONSETS) / (1 + USUAL_ONSET)) / _ONSET_SPREAD
    belief = special.softmax(-((misfit.mean(axis=1) / error) ** 2 + unusual**2) / 2) / (1 + _ONSETS)
    return float(np.expm1(belief @ np.log1p(_ONSETS) / belief.sum()))


def level(onset: np.ndarray | float, span_s: tuple[float, float]) -> np.ndarray:
    """The mean response in this span after the cue, against the held one."""
    fading = np.exp(-np.maximum(np.linspace(*span_s, 50), 0) / FADE_S).mean()
    return np.asarray(1 + onset * fading)
