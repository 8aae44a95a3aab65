"""The CNN of Huggard et al.: complex spectra and a fatigue score in, an SSVEP target out."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from neurochair.agents.decoders.base import Decoder, as_windows
from neurochair.agents.decoders.scaling import softmax
from neurochair.eeg.errors import InputError, require
from neurochair.eeg.filters import Band

if TYPE_CHECKING:
    from neurochair.agents.decoders.spectrum_net import SpectrumNet

BAND_HZ = (4.0, 40.0)
SEGMENT_S = 2.0
_FREQUENCIES_HZ = np.arange(*BAND_HZ, 1 / SEGMENT_S)
_MOST_SIGMAS = 3.0  # a score far outside those of calibration must not decide alone


@lru_cache(maxsize=16)
def _waves(samples: int, rate_hz: float) -> np.ndarray:
    cycles = np.outer(np.arange(samples) / rate_hz, _FREQUENCIES_HZ)
    return np.exp(-2j * np.pi * cycles) * (rate_hz / 2 > _FREQUENCIES_HZ) / np.sqrt(samples)


def complex_spectra(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """(trials, segments, channels, 72): Fourier coefficients every 0.5 Hz from 4 to 40 Hz.

    A window of over 2 s is cut into segments of 2 s that start at most 0.5 s apart.
    """
    length = min(round(SEGMENT_S * rate_hz), x.shape[-1])
    spare = x.shape[-1] - length
    starts = np.linspace(0, spare, 1 + int(np.ceil(4 * spare / length))).astype(int)
    return np.stack([x[..., at : at + length] @ _waves(length, rate_hz) for at in starts], axis=1)


class SpectrumCNN(Decoder):
    """Two convolutional blocks on real and imaginary parts, and two dense layers.

    `fatigue`, a score for each window, joins both dense layers. Where it is left out or NaN, it
    counts as the mean in training.

    sites: the channels to read. If one is missing, all are read.
    steps: of training, each on 32 windows.
    """

    paradigms: ClassVar[tuple[str, ...]] = ("ssvep",)
    band_hz: ClassVar[Band] = BAND_HZ
    slow = True
    train_step_s: ClassVar[float] = 0.5

    def __init__(
        self, rate_hz: float = 250.0, sites: Sequence[str] = (), steps: int = 400, seed: int = 0
    ) -> None:
        self.rate_hz, self.sites, self.steps, self.seed = rate_hz, sites, steps, seed

    def choose_channels(self, available: Sequence[str]) -> tuple[str, ...]:
        complete = self.sites and {s.lower() for s in self.sites} <= {a.lower() for a in available}
        return tuple(self.sites if complete else available)

    def fit(self, x: np.ndarray, y: np.ndarray, fatigue: np.ndarray | None = None) -> Self:
        nets = _nets()
        spectra = complex_spectra(as_windows(x), self.rate_hz)
        self.classes_, truth = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("A decoder needs trials of at least two classes to learn from.")
        known = np.zeros(0) if fatigue is None else np.asarray(fatigue)[np.isfinite(fatigue)]
        self.fatigue_mean_ = float(known.mean()) if known.size else 0.0
        self.fatigue_gain_ = float(1 / known.std()) if known.size and np.ptp(known) else 0.0
        segments = spectra.shape[1]
        scores = self._standard(fatigue, len(truth)).repeat(segments)
        spectra = spectra.reshape(-1, *spectra.shape[2:])
        self.whitener_, self.gains_ = _conditioning(spectra)
        self.weights_ = nets.train(
            self._conditioned(spectra), scores, truth.repeat(segments), self.steps, self.seed
        )
        return self

    def _standard(self, fatigue: np.ndarray | None, count: int) -> np.ndarray:
        scores = np.full(count, np.nan) if fatigue is None else np.asarray(fatigue, float)
        if scores.shape != (count,):
            raise InputError(f"Give a fatigue score for each of the {count} windows.")
        sigmas = np.nan_to_num(scores - self.fatigue_mean_) * self.fatigue_gain_
        return np.clip(sigmas, -_MOST_SIGMAS, _MOST_SIGMAS)

    def _conditioned(self, spectra: np.ndarray) -> np.ndarray:
        return self.whitener_ @ spectra * self.gains_

    def predict_proba(self, x: np.ndarray, fatigue: np.ndarray | None = None) -> np.ndarray:
        spectra = complex_spectra(as_windows(x, len(self.whitener_)), self.rate_hz)
        trials, segments = spectra.shape[:2]
        logits = self._network().logits(
            self._conditioned(spectra.reshape(-1, *spectra.shape[2:])),
            self._standard(fatigue, trials).repeat(segments),
        )
        return softmax(logits.reshape(trials, segments, -1).mean(axis=1))

    def _network(self) -> "SpectrumNet":
        weights, network = getattr(self, "_built", (None, None))
        if network is None or weights is not self.weights_:
            network = _nets().restore(self.weights_, len(self.whitener_), len(self.gains_))
            self._built = (self.weights_, network)
        return network


def _nets() -> Any:
    require("torch", "deep")
    from neurochair.agents.decoders import spectrum_net

    return spectrum_net


def _conditioning(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A mix of channels and a gain for each frequency that make the background white."""

    def gains(mixed: np.ndarray) -> np.ndarray:
        level = np.sqrt(np.mean(np.abs(mixed) ** 2, axis=(0, 1)))
        return 1 / np.maximum(level, 1e-3 * level.max() + 1e-12)

    rows = np.hstack(list(spectra * gains(spectra)))
    values, vectors = np.linalg.eigh((rows @ rows.conj().T).real / rows.shape[1])
    whitener = vectors / np.sqrt(values + 1e-4 * values.mean() + 1e-12) @ vectors.T
    return whitener, gains(whitener @ spectra)
