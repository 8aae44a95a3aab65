"""The three classifiers of wavelet spectrograms in Jiang et al. 2023."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

from neurochair.agents.decoders.base import Decoder, as_windows
from neurochair.agents.decoders.scaling import linear_weights, softmax
from neurochair.agents.gestures.spectrograms import (
    BLINK_SCALES,
    MOVEMENT_SCALES,
    hampel,
    spectrograms,
)
from neurochair.eeg.errors import InputError, require
from neurochair.eeg.filters import Band
from neurochair.eeg.gestures import PAPER_CHANNELS

BAND_HZ = (0.5, 100.0)
BLINK_SITES = ("AF4", "F7", "F3")

Stage = Mapping[str, Any]
"""The electrodes' `rows`, their `mix`, each map's `mean` and `spread`, and a net's `weights`."""


class _OnSpectrograms(Decoder):
    """From windows of EEG to standardised logarithms of their spectrograms."""

    paradigms: ClassVar[tuple[str, ...]] = ("gestures", "motor-execution", "motor-imagery")
    band_hz: ClassVar[Band] = BAND_HZ
    train_step_s: ClassVar[float] = 0.25
    rate_hz: float
    # These are the defaults of the decoders that do not take them as parameters.
    blinks, paper_size = False, False
    sites: Sequence[str] = ()
    _columns: ClassVar[tuple[int, int]] = (12, 750)  # of a spectrogram: ours, and the paper's

    @property
    def _scales(self) -> range:
        return BLINK_SCALES if self.blinks else MOVEMENT_SCALES

    def choose_channels(self, available: Sequence[str]) -> tuple[str, ...]:
        """The decoder's own electrodes, or all that there are if half of its own are missing."""
        sites = self.sites or (BLINK_SITES if self.blinks else PAPER_CHANNELS)
        wanted = {site.lower() for site in sites}
        found = tuple(name for name in available if name.lower() in wanted)
        return found if 2 * len(found) > len(wanted) else tuple(available)

    def _training_windows(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.classes_, truth = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("A decoder needs trials of at least two classes to learn from.")
        self.channels_ = as_windows(x).shape[1]
        return self._cleaned(x), truth

    def _cleaned(self, x: np.ndarray) -> np.ndarray:
        x = np.array([hampel(window) for window in as_windows(x, self.channels_).astype("f4")])
        # A window that ended far from zero would show a step there.
        first, last = (part.mean(axis=-1) for part in (x[..., :5], x[..., -5:]))
        return x - np.linspace(first, last, x.shape[-1], axis=-1, dtype="f4")

    def _logs(self, x: np.ndarray, stage: Stage) -> np.ndarray:
        mixed, columns = stage["mix"] @ x[:, stage["rows"]], self._columns[self.paper_size]
        return np.log(spectrograms(mixed, self.rate_hz, self._scales, columns) + 1e-3)

    def _stage(self, x: np.ndarray, rows: np.ndarray) -> tuple[dict[str, Any], np.ndarray]:
        """How to prepare these electrodes, and the maps of `x` so prepared."""
        lag = round(self._scales[0] * self.rate_hz / 250) or 1
        stage = {"rows": rows, "mix": _decorrelation(x[:, rows], min(lag, x.shape[-1] // 2))}
        logs = self._logs(x, stage)
        stage["mean"] = logs.mean(axis=(0, 3))[..., None]
        stage["spread"] = logs.std(axis=(0, 3))[..., None] + 0.01
        return stage, (logs - stage["mean"]) / stage["spread"]

    def _maps(self, x: np.ndarray, stage: Stage) -> np.ndarray:
        return (self._logs(x, stage) - stage["mean"]) / stage["spread"]

    def _fit_svm(self, features: np.ndarray, truth: np.ndarray) -> None:
        features = features - (centre := features.mean(axis=0))
        svm = SVC(C=10 / max((features**2).sum(axis=1).mean(), 1e-9), kernel="linear")
        fitted = OneVsRestClassifier(svm.set_params(class_weight="balanced")).fit(features, truth)
        weights, offsets = zip(*map(linear_weights, fitted.estimators_), strict=True)
        pick = slice(None) if len(weights) == 1 else slice(1, None)
        self.coef_ = np.vstack([w[pick] for w in weights])
        self.intercept_ = np.hstack([o[pick] for o in offsets]) - self.coef_ @ centre

    def _margins(self, features: np.ndarray) -> np.ndarray:
        """A softmax of the SVM's margins: in the right order, but not calibrated."""
        return softmax(4 * (features @ self.coef_.T + self.intercept_))


class WaveletSVM(_OnSpectrograms):
    """The baseline: a linear SVM on the spectrograms themselves."""

    def __init__(self, rate_hz: float = 250.0) -> None:
        self.rate_hz = rate_hz

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        x, truth = self._training_windows(x, y)
        self.stage_, maps = self._stage(x, np.arange(self.channels_))
        self._fit_svm(maps.reshape(len(maps), -1), truth)
        return self

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        maps = self._maps(self._cleaned(x), self.stage_)
        return self._margins(maps.reshape(len(maps), -1))


class _WithNet(_OnSpectrograms):
    slow = True
    _kind: ClassVar[str]
    steps: int
    seed: int

    def _trained(
        self, x: np.ndarray, truth: np.ndarray, rows: np.ndarray
    ) -> tuple[Stage, np.ndarray]:
        nets = _nets()
        stage, maps = self._stage(x, rows)
        kind = getattr(nets, self._kind)
        stage["weights"] = nets.train(kind, self.paper_size, maps, truth, self.steps, self.seed)
        return stage, maps

    def _net(self, stage: Stage) -> Any:
        built_from, net = getattr(self, "_built", (None, None))
        if built_from is not stage:
            kind = getattr(_nets(), self._kind)
            net = _nets().restore(kind, self.paper_size, len(stage["rows"]), stage["weights"])
            self._built = (stage, net)
        return net


class CNNSVM(_WithNet):
    """Two convolutions, trained through a softmax, whose features then go to a linear SVM.

    blinks: read the blink half of the spectrogram, instead of the movement half.
    sites: the electrodes. By default the paper's: AF4, F7 and F3 for blinks, or else all sixteen.
    paper_size: the paper's 250 columns and 23 filters, instead of 48 and 8.
    steps: of training, each on 32 windows.
    """

    _kind, _columns = "PlainNet", (48, 250)

    def __init__(
        self,
        rate_hz: float = 250.0,
        blinks: bool = False,
        sites: Sequence[str] = (),
        paper_size: bool = False,
        steps: int = 200,
        seed: int = 0,
    ) -> None:
        self.rate_hz, self.blinks, self.paper_size = rate_hz, blinks, paper_size
        self.sites, self.steps, self.seed = sites, steps, seed

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        x, truth = self._training_windows(x, y)
        self.stage_, maps = self._trained(x, truth, np.arange(self.channels_))
        self._fit_svm(self._features(maps), truth)
        return self

    def _features(self, maps: np.ndarray) -> np.ndarray:
        return _nets().through(self._net(self.stage_).body, maps)

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        return self._margins(self._features(self._maps(self._cleaned(x), self.stage_)))


class SEInception(_WithNet):
    """Squeeze-and-excitation over electrodes, and a light Inception network.

    It is trained on all electrodes, then anew on the half with the highest weights, and so on
    down to `electrodes`.

    paper_size: the paper's 750 columns and up to 364 filters, instead of 12 and 32.
    steps: of each training, each on 32 windows.
    """

    _kind = "InceptionNet"

    def __init__(
        self,
        rate_hz: float = 250.0,
        electrodes: int = 4,
        paper_size: bool = False,
        steps: int = 200,
        seed: int = 0,
    ) -> None:
        self.rate_hz, self.electrodes, self.paper_size = rate_hz, electrodes, paper_size
        self.steps, self.seed = steps, seed

    def fit(self, x: np.ndarray, y: np.ndarray) -> Self:
        if self.electrodes < 1:
            raise InputError(f"The network needs at least one electrode, not {self.electrodes}.")
        x, truth = self._training_windows(x, y)
        rows = np.arange(self.channels_)
        self.stages_: list[Stage] = []
        while True:
            stage, maps = self._trained(x, truth, rows)
            self.stages_.append(stage)
            if len(rows) <= self.electrodes:
                return self
            gates = _nets().through(self._net(stage).excitation.gates, maps).mean(axis=0)
            rows = np.sort(rows[np.argsort(-gates)[: max(len(rows) // 2, self.electrodes)]])

    def _shares(self, x: np.ndarray, stage: Stage) -> np.ndarray:
        return softmax(_nets().through(self._net(stage), self._maps(x, stage)))

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        return self._shares(self._cleaned(x), self.stages_[-1])

    def staged_predict(self, x: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The rows of the electrodes that were left at each stage, and its predictions."""
        x = self._cleaned(x)
        for stage in self.stages_:
            yield stage["rows"], self.classes_[self._shares(x, stage).argmax(axis=1)]


def _nets() -> Any:
    require("torch", "deep")
    from neurochair.agents.gestures import nets

    return nets


def _decorrelation(x: np.ndarray, lag: int) -> np.ndarray:
    """The mix nearest to the identity that takes from each electrode what the others share.

    Amplitudes hide the sign of a signal, so no later layer could do this. Every stretch counts
    alike, or a few large artifacts would decide it.
    """
    slopes = x[..., lag:] - x[..., :-lag]
    covariances = (slopes @ slopes.transpose(0, 2, 1)).astype(float)
    sizes = np.trace(covariances, axis1=1, axis2=2)[:, None, None]
    values, vectors = np.linalg.eigh((covariances / (sizes + 1e-12)).mean(axis=0) * x.shape[1])
    return (vectors / np.sqrt(np.maximum(values, 0) + 0.01) @ vectors.T).astype("f4")
