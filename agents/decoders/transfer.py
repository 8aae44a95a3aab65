"""Imagery in a tangent space that is re-centred on each run (after Zanini et al. 2018)."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from neurochair.agents.decoders.base import Decoder, as_windows, sensorimotor
from neurochair.agents.decoders.scaling import fit_sharpness, softmax, trial_folds
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Band

START_WINDOWS = 4.0  # what the calibration's centre counts for when a run begins
MEMORY_WINDOWS = 60.0
_RIDGE = 0.01  # of each window's covariance


class RecentredLDA(Decoder):
    """Shrinkage LDA on log(M^-1/2 C M^-1/2), where M is the log-Euclidean mean of the run's C.

    That takes out what differs between runs and between people. In use M starts at the
    calibration's mean and moves with each window given to `follow`. `predict` alone never moves it.

    Args:
        shrinkage: Of the features' covariance towards a multiple of the identity, from 0 to 1.
        pool_trials: How many of the person's own trials of each class the other people count for.
    """

    paradigms: ClassVar[tuple[str, ...]] = ("motor-imagery", "motor-execution")
    band_hz: Band = (7.0, 30.0)
    train_step_s = 0.5

    def __init__(self, shrinkage: float = 0.85, pool_trials: float = 10.0) -> None:
        self.shrinkage, self.pool_trials = shrinkage, pool_trials

    def choose_channels(self, available: Sequence[str]) -> tuple[str, ...]:
        return sensorimotor(available)

    def summarise(self, x: np.ndarray, y: np.ndarray, runs: np.ndarray) -> dict[str, np.ndarray]:
        """All that is needed of another person: their class means, and the scatter around them."""
        return _moments(_recentred(_covariances(as_windows(x)), runs)[0], np.asarray(y))

    def fit(
        self,
        x: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        runs: np.ndarray | None = None,
        pool: Sequence[Mapping[str, Any]] = (),
    ) -> Self:
        if not (0 < self.shrinkage <= 1 and self.pool_trials >= 0):
            raise InputError("shrinkage must lie above 0, up to 1, and pool_trials at 0 or more.")
        covariances, y = _covariances(as_windows(x)), np.asarray(y)
        groups = np.arange(len(y)) if groups is None else np.asarray(groups)
        self.classes_, truth = np.unique(y, return_inverse=True)
        features, logs, centres = _recentred(
            covariances, np.zeros(len(y)) if runs is None else runs
        )
        self.centre_ = centres.mean(axis=0)
        self.shifts_ = np.array([(logs - centres)[y == k].mean(axis=0) for k in self.classes_])
        others = {key: np.mean([each[key] for each in pool], axis=0) for key in (pool or [{}])[0]}
        folds, held_out = trial_folds(y, groups), np.zeros((len(y), len(self.classes_)))
        for train, test in folds:
            weights, offsets = self._discriminant(features[train], y[train], groups[train], others)
            held_out[test] = features[test] @ weights + offsets
        sharpness = fit_sharpness(held_out, truth) if folds else 1.0
        weights, offsets = self._discriminant(features, y, groups, others)
        self.weights_, self.offsets_ = sharpness * weights, sharpness * offsets
        self.restart()
        return self

    def _discriminant(
        self, features: np.ndarray, y: np.ndarray, groups: np.ndarray, others: Mapping[str, Any]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The other people are a prior, so they matter less as the person's own trials grow."""
        own = _moments(features, y)
        if others:
            trials = len(set(groups)) / len(self.classes_)
            share = self.pool_trials / (self.pool_trials + trials)
            own = {key: (1 - share) * value + share * others[key] for key, value in own.items()}
        means, scatter = own["means"], own["scatter"]
        sphere = (scatter.trace() / len(scatter) + 1e-12) * np.eye(len(scatter))
        weights = np.linalg.solve((1 - self.shrinkage) * scatter + self.shrinkage * sphere, means.T)
        return weights, -0.5 * (means * weights.T).sum(axis=1)

    def restart(self) -> None:
        """Begin a new run, at the calibration's centre."""
        self._centre, self._count = self.centre_, START_WINDOWS
        self._whitener = _whitener(self._centre)

    def follow(self, window: np.ndarray, cued: bool = False) -> None:
        """Move the centre towards one (channels, samples) of use, which has no label.

        Among `cued` trials the classes come in the same shares as in calibration, so a plain mean
        will do. In driving, a long stretch of one class would be taken for drift, so the shift that
        the likely class explains is taken out first. That guess is trusted only as far as the
        centre comes from this run, since a wrong centre would confirm itself.
        """
        trust = 0.0 if cued else 1 - START_WINDOWS / self._count
        explained = trust * np.tensordot(self.predict_proba(window[None])[0], self.shifts_, 1)
        seen = _of_eigenvalues(_covariances(window[None])[0], _log) - explained
        self._count = min(self._count + 1, MEMORY_WINDOWS)
        self._centre = self._centre + (seen - self._centre) / self._count
        self._whitener = _whitener(self._centre)

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        if "_whitener" not in vars(self):  # as loaded from a model
            self.restart()
        features = _tangent(_covariances(as_windows(x, self.centre_.shape[-1])), self._whitener)
        return softmax(features @ self.weights_ + self.offsets_)


def _covariances(x: np.ndarray) -> np.ndarray:
    centred = x - x.mean(axis=-1, keepdims=True)
    scatter = centred @ centred.swapaxes(1, 2) / x.shape[-1]
    power = scatter.trace(axis1=1, axis2=2)[:, None, None] / x.shape[1]
    return (1 - _RIDGE) * scatter + (_RIDGE * power + 1e-12) * np.eye(x.shape[1])


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(values, 1e-30))


def _of_eigenvalues(matrices: np.ndarray, change: Callable[[np.ndarray], Any]) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return vectors * change(values)[..., None, :] @ vectors.swapaxes(-1, -2)


def _whitener(log_centre: np.ndarray) -> np.ndarray:
    return _of_eigenvalues(log_centre, lambda values: np.exp(-values / 2))


def _tangent(covariances: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    rows, columns = np.triu_indices(len(whitener))
    logs = _of_eigenvalues(whitener @ covariances @ whitener, _log)
    return logs[:, rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2))


def _recentred(covariances: np.ndarray, runs: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each window: its features, its matrix logarithm, and the mean of those in its run."""
    logs, size = _of_eigenvalues(covariances, _log), covariances.shape[1]
    features, centres = np.zeros((len(logs), size * (size + 1) // 2)), np.zeros_like(logs)
    for run in np.unique(runs):
        own = np.asarray(runs) == run
        centres[own] = centre = logs[own].mean(axis=0)
        features[own] = _tangent(covariances[own], _whitener(centre))
    return features, logs, centres


def _moments(features: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
    classes, truth = np.unique(y, return_inverse=True)
    means = np.array([features[y == name].mean(axis=0) for name in classes])
    residuals = features - means[truth]
    return {"means": means, "scatter": residuals.T @ residuals / len(y)}
