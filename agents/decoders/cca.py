"""SSVEP by canonical correlation (Lin et al. 2006) and its filter-bank form (Chen et al. 2015)."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from scipy.fft import dct
from sklearn.linear_model import LogisticRegression

from neurochair.agents.decoders.base import Decoder, as_windows, occipital, ssvep_targets
from neurochair.agents.decoders.scaling import fit_sharpness, softmax
from neurochair.eeg.commands import REST
from neurochair.eeg.filters import Band


@lru_cache(maxsize=64)
def _references(
    frequencies_hz: tuple[float, ...], harmonics: int, samples: int, rate_hz: float
) -> np.ndarray:
    """(samples, targets * 2 * harmonics): each target's orthonormal sines, cosine-transformed."""
    time_s = np.arange(samples) / rate_hz
    bases = np.zeros((samples, len(frequencies_hz), 2 * harmonics))
    for target, base_hz in enumerate(frequencies_hz):
        tones_hz = [h * base_hz for h in range(1, harmonics + 1) if h * base_hz < rate_hz / 2]
        phase = 2 * np.pi * np.outer(time_s, tones_hz)
        waves = np.hstack([np.sin(phase), np.cos(phase)])
        basis = np.linalg.qr(waves - waves.mean(axis=0))[0]
        bases[:, target, : basis.shape[1]] = basis
    return dct(bases.reshape(samples, -1), axis=0, norm="ortho")


@lru_cache(maxsize=64)
def _sub_bands(edges_hz: tuple[float, ...], samples: int, rate_hz: float) -> np.ndarray:
    """(bands, 1, samples): zero-phase high-pass gains on the cosine transform of a window."""
    hz = np.arange(samples) * rate_hz / (2 * samples)
    gains = np.array([(hz > 0) * hz**8 / (hz**8 + edge**8 + 1e-30) for edge in edges_hz])
    return gains[:, None, :]


class CCA(Decoder):
    """Picks the target whose sines and cosines correlate best with some mix of the channels.

    That choice needs no training. `fit` learns only how sure it is, and when the person rests.
    """

    paradigms: ClassVar[tuple[str, ...]] = ("ssvep",)

    def __init__(
        self,
        rate_hz: float = 250.0,
        frequencies_hz: Mapping[str, float] | None = None,
        harmonics: int = 3,
    ) -> None:
        self.rate_hz = rate_hz
        self.frequencies_hz = frequencies_hz
        self.harmonics = harmonics

    @property
    def band_hz(self) -> Band:
        return (0.8 * min(self._targets().values()), 90.0)

    def choose_channels(self, available: Sequence[str]) -> tuple[str, ...]:
        return occipital(available)

    def _targets(self) -> Mapping[str, float]:
        return ssvep_targets(self.frequencies_hz)

    def _edges_hz(self) -> tuple[float, ...]:
        return (0.0,)

    def squared_correlations(self, x: np.ndarray) -> np.ndarray:
        """(trials, bands, targets): the largest canonical correlation of each, squared."""
        x = as_windows(x)
        trials, channels, samples = x.shape
        targets_hz = tuple(self._targets().values())
        bands = dct(x, norm="ortho")[:, None] * _sub_bands(self._edges_hz(), samples, self.rate_hz)
        covariance = bands @ bands.swapaxes(-1, -2)
        # A flat channel or an average reference would make it singular.
        diagonal = np.einsum("...ii->...i", covariance)
        diagonal += 1e-10 * np.add.reduce(diagonal, -1, keepdims=True) + 1e-30
        cross = bands @ _references(targets_hz, self.harmonics, samples, self.rate_hz)
        white = np.linalg.solve(np.linalg.cholesky(covariance), cross)
        white = white.reshape(trials, -1, channels, len(targets_hz), 2 * self.harmonics)
        white = white.swapaxes(2, 3)
        return np.linalg.eigvalsh(white.swapaxes(-1, -2) @ white)[..., -1]

    def scores(self, x: np.ndarray) -> np.ndarray:
        """(trials, targets): the sum over bands m of (m^-1.25 + 0.25) rho_m^2."""
        squares = self.squared_correlations(x)
        return (np.arange(1, squares.shape[1] + 1) ** -1.25 + 0.25) @ squares

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        y = np.asarray(y)
        self.classes_ = np.unique(y)
        names = list(ssvep_targets(self.frequencies_hz, self.classes_))
        looking = y != REST
        targets = self.classes_[self.classes_ != REST]
        self.columns_ = np.array([names.index(name) for name in targets])
        scores = self.scores(x)[:, self.columns_]
        self.sharpness_ = fit_sharpness(scores[looking], np.searchsorted(targets, y[looking]))
        self.rest_weights_ = np.zeros(0)
        if not looking.all():
            self._fit_rest(_rest_features(scores), y)
        return self

    def _fit_rest(self, features: np.ndarray, y: np.ndarray) -> None:
        _, which, counts = np.unique(y, return_inverse=True, return_counts=True)
        centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-12
        model = LogisticRegression().fit(
            (features - centre) / spread, y == REST, len(y) / len(counts) / counts[which]
        )
        weights = model.coef_[0] / spread
        self.rest_weights_ = np.append(weights, model.intercept_[0] - weights @ centre)

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        scores = self.scores(x)[:, self.columns_]
        targets = softmax(self.sharpness_ * scores)
        if not self.rest_weights_.size:
            return targets
        log_odds = _rest_features(scores) @ self.rest_weights_[:-1] + self.rest_weights_[-1]
        rest = 0.5 + 0.5 * np.tanh(log_odds[:, None] / 2)
        column = self.classes_.tolist().index(REST)
        targets *= 1 - rest
        return np.concatenate([targets[:, :column], rest, targets[:, column:]], axis=1)


def _rest_features(scores: np.ndarray) -> np.ndarray:
    return np.concatenate([scores, scores.max(axis=1, keepdims=True)], axis=1)


class FilterBankCCA(CCA):
    """CCA in sub-bands, of which the m-th starts just under the lowest target's m-th harmonic."""

    def __init__(
        self,
        rate_hz: float = 250.0,
        frequencies_hz: Mapping[str, float] | None = None,
        harmonics: int = 3,
        bands: int = 3,
    ) -> None:
        super().__init__(rate_hz, frequencies_hz, harmonics)
        self.bands = bands

    def _edges_hz(self) -> tuple[float, ...]:
        lowest_hz = min(self._targets().values())
        edges_hz = (0.85 * m * lowest_hz for m in range(1, self.bands + 1))
        return tuple(edge for edge in edges_hz if edge < 0.45 * self.rate_hz)
