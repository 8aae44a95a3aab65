"""SSVEP by the likelihood ratio of "this target's response is there" against "it is not"."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.optimize import minimize

from neurochair.agents.decoders import tones
from neurochair.agents.decoders.base import Decoder, as_windows, occipital, ssvep_targets
from neurochair.agents.decoders.ratio_kernels import mark_good, share_out
from neurochair.agents.decoders.response import (
    Powers,
    ResponseModel,
    learn_powers,
    uncalibrated_log_ratios,
)
from neurochair.agents.decoders.scaling import trial_folds
from neurochair.agents.decoders.tones import Tones, outer, power
from neurochair.eeg.commands import REST
from neurochair.eeg.compiled import prepare
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Band

NOISE_MEMORY_S, RESPONSE_MEMORY_S = 120.0, 60.0
ENOUGH_S = 15.0  # of EEG, to believe what was learnt without labels


class LikelihoodRatio(Decoder):
    """Works on windows of any length, and leaves out channels that have gone dead or noisy.

    Rest has no model of its own: it is only the absence of every response, so it cannot be
    recognised by drift. `response.py` has the formula.

    calibration_free: learn nothing in `fit`. Each window is then judged against its own noise,
        until `adapt` has seen enough.
    """

    paradigms: ClassVar[tuple[str, ...]] = ("ssvep",)
    train_step_s = 0.5
    any_window = True

    def __init__(
        self,
        rate_hz: float = 250.0,
        frequencies_hz: Mapping[str, float] | None = None,
        harmonics: int = 3,
        calibration_free: bool = False,
    ) -> None:
        self.rate_hz = rate_hz
        self.frequencies_hz = frequencies_hz
        self.harmonics = harmonics
        self.calibration_free = calibration_free
        prepare(__package__)

    @property
    def band_hz(self) -> Band:
        return (0.54 * min(ssvep_targets(self.frequencies_hz).values()), tones.TOP_HZ)

    def choose_channels(self, available: Sequence[str]) -> tuple[str, ...]:
        return occipital(available)

    @cached_property
    def _targets_hz(self) -> tuple[float, ...]:
        classes = self.classes_.tolist()
        targets = ssvep_targets(self.frequencies_hz, classes)
        return tuple(targets[name] for name in classes if name != REST)

    def _tones(self, x: np.ndarray, lengths: Sequence[int] = ()) -> Tones:
        return tones.measure_tones(x, self._targets_hz, self.harmonics, self.rate_hz, lengths)

    def without_calibration(self, classes: Sequence[str]) -> Self:
        """Make it ready to tell these classes apart, having seen no EEG."""
        self.classes_ = np.unique(classes)
        self.__dict__.pop("_targets_hz", None)
        self.sharpness_, self.rest_offset_ = 0.8, 0.0
        self.noise_seen_s_, self.window_s_ = 0.0, 1.0
        self.powers_: list[np.ndarray] = []
        self.response_seen_s_ = np.zeros(len(self._targets_hz))
        return self

    def fit(self, x: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        x, y = as_windows(x), np.asarray(y)
        self.without_calibration(y.tolist())
        if self.calibration_free:
            return self
        measured, window_s = self._tones(x), x.shape[-1] / self.rate_hz
        looking = y[:, None] == self.classes_[self.classes_ != REST]
        folds = trial_folds(y, groups)
        held_out = np.zeros(looking.shape)
        for train, test in folds:
            self._learn(measured.of(train), looking[train], window_s)
            held_out[test] = self._log_ratios(measured.of(test), window_s)
        self._learn(measured, looking, window_s)
        trials = len(y) if groups is None else len(set(groups))
        if folds:
            self._fit_scale(held_out, np.searchsorted(self.classes_, y), trials)
        return self

    def _learn(self, measured: Tones, looking: np.ndarray, window_s: float) -> None:
        self._keep(learn_powers(measured, looking, window_s))
        self.window_s_, self.noise_seen_s_ = window_s, NOISE_MEMORY_S
        self.response_seen_s_ = np.full(looking.shape[1], RESPONSE_MEMORY_S / 2)

    def _keep(self, powers: Powers) -> None:
        self.powers_ = list(powers)
        self._models: dict[bytes, ResponseModel] = {}

    def _hz(self) -> np.ndarray:
        return tones.audible_hz(self._targets_hz, self.harmonics, self.rate_hz)

    def _model(self, kept: np.ndarray) -> ResponseModel:
        """The model of these channels."""
        models = self.__dict__.setdefault("_models", {})  # a loaded decoder has none yet
        if kept.tobytes() not in models:
            if len(models) > 16:
                models.clear()
            known = np.minimum(self.response_seen_s_ / ENOUGH_S, 1)
            powers = Powers(*self.powers_).of_channels(kept)
            models[kept.tobytes()] = ResponseModel(powers, self._hz(), self.window_s_, known)
        return models[kept.tobytes()]

    def _good_channels(self, measured: Tones) -> np.ndarray:
        """(windows, channels): those neither far quieter nor far noisier than they should be."""
        usual = self.powers_[0] if self.powers_ else np.ones(measured.beside.shape[1:])
        if usual.shape != measured.beside.shape[1:]:
            raise InputError("The decoder was fitted to other targets or harmonics. Fit it again.")
        good, levels = np.empty(measured.at.shape[::3], bool), np.empty(measured.at.shape[3])
        mark_good(measured.beside, np.ascontiguousarray(usual, complex), self._hz(), levels, good)
        return good

    def _log_ratios(self, measured: Tones, window_s: float | list[float]) -> np.ndarray:
        """(windows, targets). With no good channel there is no sign of any response."""
        good = self._good_channels(measured)
        each_s = np.empty(len(good))
        each_s[:] = window_s
        if 0 not in good.tobytes():
            return self._judge(measured, good[0], each_s)
        log_ratios = np.full(measured.at.shape[:2], -20.0)
        for kept in {row.tobytes(): row for row in good if row.any()}.values():
            rows = (good == kept).all(axis=1)
            log_ratios[rows] = self._judge(measured.of(rows).of_channels(kept), kept, each_s[rows])
        return log_ratios

    def _judge(self, measured: Tones, kept: np.ndarray, window_s: np.ndarray) -> np.ndarray:
        if self.noise_seen_s_ >= ENOUGH_S:
            return self._model(kept).log_ratios(measured, window_s)
        return uncalibrated_log_ratios(measured, self._hz(), window_s)

    def _shares(self, log_ratios: np.ndarray, sharpness: float, rest_offset: float) -> np.ndarray:
        classes = self.classes_.tolist()
        rest = classes.index(REST) if REST in classes else len(classes)
        shares = np.empty((len(log_ratios), len(classes)))
        share_out(log_ratios, rest, sharpness, rest_offset, shares)
        return shares

    def _fit_scale(self, log_ratios: np.ndarray, truth: np.ndarray, trials: int) -> None:
        """Calibrate the probabilities on held-out trials, which are few: hence the prior."""
        weights = trials / len(self.classes_) / np.bincount(truth)[truth]

        def loss(values: np.ndarray) -> float:
            shares = self._shares(log_ratios, np.exp(values[0]), values[1])
            likely = np.log(0.99 * shares[np.arange(len(truth)), truth] + 0.0025)
            return -weights @ likely + 4 * (values[0] + 0.3) ** 2 + 4 * (values[1] + 0.2) ** 2

        best = minimize(loss, np.array([-0.3, -0.2]), method="Nelder-Mead").x
        self.sharpness_, self.rest_offset_ = float(np.exp(best[0])), float(best[1])

    def _windows(self, x: np.ndarray) -> np.ndarray:
        return as_windows(x, self.powers_[0].shape[-1] if self.powers_ else None)

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        x = self._windows(x)
        log_ratios = self._log_ratios(self._tones(x), x.shape[-1] / self.rate_hz)
        return self._shares(log_ratios, self.sharpness_, self.rest_offset_)

    def predict_endings(self, window: np.ndarray, lengths: Sequence[int]) -> np.ndarray:
        """`predict_proba` of the last so many samples of one window, for each length at once."""
        measured = self._tones(self._windows(window[None]), lengths)
        log_ratios = self._log_ratios(measured, [length / self.rate_hz for length in lengths])
        return self._shares(log_ratios, self.sharpness_, self.rest_offset_)

    def adapt(self, window: np.ndarray, label: str | None = None) -> None:
        """Learn from one (channels, samples) of use, with no true label.

        Without `label` it follows the noise. With the class that it has itself just decided on, it
        follows that response. Windows with a faulty channel are passed over.
        """
        measured = self._tones(self._windows(window[None]))
        window_s = window.shape[1] / self.rate_hz
        if not self._good_channels(measured).all():
            return
        at, local = outer(measured.at[0]), measured.beside[0]
        beside, noise, excess = self.powers_ or (local, local, np.zeros_like(local))
        trust = np.minimum(2 * power(beside) / (power(local) + 1e-30), 1)
        if label is None:
            quiet = self._log_ratios(measured, window_s)[0, :, None, None, None] < 1
            self.noise_seen_s_ = min(self.noise_seen_s_ + window_s, NOISE_MEMORY_S)
            step = trust * window_s / self.noise_seen_s_
            beside = beside + step * (local - beside)
            noise = noise + step * ((local + np.where(quiet, at, local)) / 2 - noise)
        else:
            own = self.classes_[self.classes_ != REST] == label
            seen_s = np.minimum(self.response_seen_s_ + own * window_s, RESPONSE_MEMORY_S)
            step = trust * (own * window_s / np.maximum(seen_s, window_s))[:, None, None, None]
            excess = excess + step * ((at - (noise + local) / 2) / window_s - excess)
            self.response_seen_s_ = seen_s
        self._keep(Powers(beside, noise, excess))


def calibration_free() -> LikelihoodRatio:
    return LikelihoodRatio(calibration_free=True)
