"""Covariances in the tangent space at their Riemannian mean (Barachant et al. 2012)."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from scipy.fft import dct, idct
from sklearn.svm import LinearSVC

from neurochair.agents.decoders.base import Decoder, as_windows, occipital, sensorimotor
from neurochair.agents.decoders.covariance import shrunk_covariances
from neurochair.agents.decoders.scaling import fit_linear, softmax
from neurochair.eeg.filters import Band


class TangentSVM(Decoder):
    """A linear SVM on log(M^-1/2 C M^-1/2), where M is the mean of the training covariances C.

    For imagery it reads 7 to 30 Hz on the FC, C and CP channels. For SSVEP it stacks a copy of
    every occipital channel filtered to 1 Hz on either side of each target.
    """

    def __init__(
        self,
        rate_hz: float = 250.0,
        frequencies_hz: Mapping[str, float] | None = None,
        c: float = 0.3,
    ) -> None:
        self.rate_hz = rate_hz
        self.frequencies_hz = frequencies_hz
        self.c = c

    @property
    def band_hz(self) -> Band:
        if self.frequencies_hz:
            targets_hz = self.frequencies_hz.values()
            return (0.6 * min(targets_hz), 1.5 * max(targets_hz))
        return (7.0, 30.0)

    @property
    def train_step_s(self) -> float | None:
        return 1.0 if self.frequencies_hz else None

    def choose_channels(self, available: Sequence[str]) -> tuple[str, ...]:
        return occipital(available) if self.frequencies_hz else sensorimotor(available)

    def _covariances(self, x: np.ndarray) -> np.ndarray:
        if self.frequencies_hz:
            hz = np.arange(x.shape[-1]) * self.rate_hz / (2 * x.shape[-1])
            spectrum = dct(x)
            narrow = [spectrum / (1 + (hz - f) ** 4) for f in self.frequencies_hz.values()]
            x = idct(np.concatenate(narrow, axis=1))
        return shrunk_covariances(x)

    def fit(self, x: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        from pyriemann.tangentspace import TangentSpace

        x, y = as_windows(x), np.asarray(y)
        space = TangentSpace()
        features = space.fit_transform(self._covariances(x))
        svm = LinearSVC(C=self.c, class_weight="balanced", random_state=0, max_iter=10_000)
        weights, self.offsets_ = fit_linear(svm, features, y, groups)
        self.classes_, self.channel_count_ = np.unique(y), x.shape[1]
        # Fold pyRiemann's vectorisation into the weights: prediction then needs numpy alone.
        values, vectors = np.linalg.eigh(space.reference_)
        self.whitener_ = vectors / np.sqrt(values) @ vectors.T
        rows, columns = np.triu_indices(len(values))
        self.weights_ = np.zeros((len(values) ** 2, len(weights)))
        scale = np.where(rows == columns, 1.0, np.sqrt(2))
        self.weights_[rows * len(values) + columns] = (weights * scale).T
        return self

    def _scores(self, x: np.ndarray) -> np.ndarray:
        covariances = self._covariances(as_windows(x, self.channel_count_))
        values, vectors = np.linalg.eigh(self.whitener_ @ covariances @ self.whitener_)
        logs = vectors * np.log(np.maximum(values, 1e-30))[:, None] @ vectors.swapaxes(1, 2)
        return logs.reshape(len(logs), -1).dot(self.weights_) + self.offsets_

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        return softmax(self._scores(x))

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.classes_[self._scores(x).argmax(axis=1)]
