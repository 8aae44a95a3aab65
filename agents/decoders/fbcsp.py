"""Filter-bank CSP, Welch power and RBF SVMs with Platt's sigmoid (Pan, Yu and Yang 2024)."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from scipy import signal
from scipy.spatial.distance import cdist
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from neurochair.agents.decoders.base import Decoder, as_windows, ssvep_targets
from neurochair.agents.decoders.csp import spatial_patterns
from neurochair.agents.decoders.scaling import trial_folds
from neurochair.eeg.filters import Band

MULTIPLES = (0.5, 1.0, 2.0)  # of each flicker: where power is measured
BANK = (1.0, 2.0)  # of each flicker: the bands of the filter bank
HALF_WIDTH_HZ = 0.5
SEGMENT_S = 2.0
_SHRINKAGE = 1e-3


def band_covariances(
    x: np.ndarray, rate_hz: float, centres_hz: Sequence[float] | np.ndarray
) -> np.ndarray:
    """(trials, bands, channels, channels) Welch cross-power within 0.5 Hz of each centre.

    With such a matrix S, the power of a spatial filter w is w S w', so that one transform serves
    every filter. A window too short to resolve 0.5 Hz gives its nearest bins.
    """
    length = min(round(SEGMENT_S * rate_hz), x.shape[2])
    hz, _, spectra = signal.spectrogram(x, rate_hz, "hann", length, length // 2, mode="complex")
    reach_hz = max(HALF_WIDTH_HZ, hz[1] / 2) + 1e-9
    scale = 2 * hz[1] / spectra.shape[-1]
    bands = (spectra[:, :, np.abs(hz - centre_hz) <= reach_hz] for centre_hz in centres_hz)
    flat = (band.reshape(*x.shape[:2], -1) for band in bands)
    return np.stack([scale * (z @ z.conj().swapaxes(1, 2)).real for z in flat], axis=1)


def mean_projection(covariances: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The mean over bands of the CSP matrices of (trials, bands, channels, channels).

    Their rows are in the order of their eigenvalues. A row's sign is arbitrary, so each is first
    given the sign in which its output agrees with that of the same row in the first band.
    """
    size = covariances.trace(axis1=2, axis2=3)[..., None, None] / covariances.shape[2]
    covariances = covariances + (_SHRINKAGE * size + 1e-12) * np.eye(covariances.shape[2])
    matrices = np.array([spatial_patterns(band, chosen) for band in covariances.swapaxes(0, 1)])
    agreement = (matrices @ covariances.mean(axis=(0, 1)) * matrices[0]).sum(axis=-1)
    return (np.where(agreement < 0, -1.0, 1.0)[..., None] * matrices).mean(axis=0)


def fit_sigmoid(outputs: np.ndarray, chosen: np.ndarray) -> tuple[float, float]:
    """A and B of P = 1 / (1 + exp(A y + B)), with the softened targets of Platt (1999).

    An SVM that did worse than chance gets a flat sigmoid, and not one that turns it upside down.
    """
    own, others = chosen.sum(), (~chosen).sum()
    targets = np.where(chosen, (own + 1) / (own + 2), 1 / (others + 2))
    weights = 1e6 * np.r_[targets, 1 - targets]  # so heavy that the penalty counts for nothing
    x, y = np.tile(outputs, 2)[:, None], np.repeat([1, 0], len(outputs))
    model = LogisticRegression(tol=1e-7).fit(x, y, weights)
    if model.coef_[0, 0] < 0:
        return 0.0, -float(logit(targets.mean()))
    return -float(model.coef_[0, 0]), -float(model.intercept_[0])


class SigmoidSVM(Decoder):
    """For each class against the rest: a projection, an SVM on its log powers, and a sigmoid.

    penalty: the SVMs' C.
    """

    paradigms: ClassVar[tuple[str, ...]] = ("ssvep",)
    band_hz: Band = (4.0, 49.0)
    train_step_s = 0.5

    def __init__(
        self,
        frequencies_hz: Mapping[str, float] | None = None,
        rate_hz: float = 128.0,
        penalty: float = 1.0,
    ) -> None:
        self.frequencies_hz, self.rate_hz, self.penalty = frequencies_hz, rate_hz, penalty

    def fit(self, x: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        x, y = as_windows(x), np.asarray(y)
        self.classes_ = np.unique(y)
        targets = ssvep_targets(self.frequencies_hz, self.classes_)
        flickers_hz = {k: f for k, f in targets.items() if k in self.classes_}
        nyquist_hz = self.rate_hz / 2
        bands = [(k, m) for k, f in flickers_hz.items() for m in MULTIPLES if m * f < nyquist_hz]
        self.centres_hz_ = np.array([m * flickers_hz[k] for k, m in bands])
        covariances = band_covariances(x, self.rate_hz, self.centres_hz_)
        folds = trial_folds(y, groups) or [(np.arange(len(y)),) * 2]
        self.machines_, sigmoids = [], []
        for name in self.classes_:
            # A target's bank is its own flicker's bands. That of rest is every target's.
            own = [k == name or name not in flickers_hz for k, _ in bands]
            bank = np.array(own) & np.isin([m for _, m in bands], BANK)
            chosen, held_out = y == name, np.zeros(len(y))
            for train, test in folds:
                machine = self._learn(covariances[train], bank, chosen[train])
                held_out[test] = _outputs(machine, covariances[test])
            sigmoids.append(fit_sigmoid(held_out, chosen))
            self.machines_.append(self._learn(covariances, bank, chosen))
        self.sigmoids_ = np.array(sigmoids)
        return self

    def _learn(self, covariances: np.ndarray, bank: np.ndarray, chosen: np.ndarray) -> dict:
        projection = mean_projection(covariances[:, bank], chosen)
        features = _log_power(projection, covariances)
        mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-9
        svm = SVC(C=self.penalty, gamma=1 / features.shape[1])
        svm.fit((features - mean) / spread, chosen)
        return {
            "projection": projection,
            "mean": mean,
            "spread": spread,
            "vectors": svm.support_vectors_,
            "weights": svm.dual_coef_[0],
            "bias": float(svm.intercept_[0]),
        }

    def decision_function(self, x: np.ndarray) -> np.ndarray:
        """(trials, classes): each SVM's output before the sigmoid."""
        x = as_windows(x, len(self.machines_[0]["projection"]))
        covariances = band_covariances(x, self.rate_hz, self.centres_hz_)
        return np.column_stack([_outputs(machine, covariances) for machine in self.machines_])

    def likelihoods(self, x: np.ndarray) -> np.ndarray:
        """(trials, classes): each sigmoid's probability. Unlike `predict_proba`, not of sum 1."""
        slopes, offsets = self.sigmoids_.T
        return expit(-(slopes * self.decision_function(x) + offsets))

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        likelihoods = self.likelihoods(x) + 1e-300
        return likelihoods / likelihoods.sum(axis=1, keepdims=True)


def _log_power(projection: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    power = (projection @ covariances * projection).sum(axis=-1)
    return np.log(np.maximum(power, 1e-12)).reshape(len(power), -1)


def _outputs(machine: Mapping[str, Any], covariances: np.ndarray) -> np.ndarray:
    features = _log_power(machine["projection"], covariances)
    distances = cdist(
        (features - machine["mean"]) / machine["spread"], machine["vectors"], "sqeuclidean"
    )
    return np.exp(-distances / features.shape[1]) @ machine["weights"] + machine["bias"]
