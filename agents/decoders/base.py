"""What every decoder shares, and how any scikit-learn classifier is used as one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.validation import has_fit_parameter

from neurochair.agents import catalog
from neurochair.agents.decoders.protocols import Preferences, Probabilistic, offers
from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Windows


class Decoder(ClassifierMixin, BaseEstimator):
    """Base of the built-in decoders. They keep what they learn in arrays, so it can be saved."""

    paradigms: ClassVar[tuple[str, ...]] = ()
    classes_: np.ndarray

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        """Estimate how likely each class is.

        Args:
            x: Filtered EEG in microvolts, shape (windows, channels, samples).

        Returns:
            Probabilities of shape (windows, classes), in the order of `classes_`.
        """
        raise NotImplementedError

    def predict(self, x: np.ndarray) -> np.ndarray:
        """Pick the likeliest class.

        Args:
            x: Filtered EEG in microvolts, shape (windows, channels, samples).

        Returns:
            The names of the classes, shape (windows,).
        """
        return self.classes_[self.predict_proba(x).argmax(axis=1)]


def as_windows(x: Any, channels: int | None = None) -> np.ndarray:
    """`x` as finite floats of shape (trials, channels, samples), or an error."""
    windows = np.asarray(x, dtype=float)
    if windows.ndim != 3:
        raise InputError(f"EEG must be (trials, channels, samples), not {windows.shape}.")
    if channels is not None and windows.shape[1] != channels:
        raise InputError(f"The decoder was fitted to {channels} channels, not {windows.shape[1]}.")
    if not np.isfinite(windows).all():
        raise InputError("The EEG holds values that are not finite.")
    return windows


def ssvep_targets(
    frequencies_hz: Mapping[str, float] | None, classes: Iterable[str] = ()
) -> Mapping[str, float]:
    """An SSVEP decoder's frequencies, which must cover `classes` but for rest."""
    if not frequencies_hz:
        raise InputError("An SSVEP decoder needs frequencies_hz: the flicker of each class.")
    if strays := sorted(set(map(str, classes)) - {*frequencies_hz, REST}):
        raise InputError(f"No frequency is given for the classes {strays}.")
    return frequencies_hz


def sensorimotor(available: Sequence[str]) -> tuple[str, ...]:
    """The FC, C and CP channels if there are at least three, and otherwise all."""
    strip = [c for c in available if c.upper().rstrip("Z0123456789") in ("FC", "C", "CP")]
    return tuple(strip if len(strip) >= 3 else available)


def make_decoder(decoder: Any, setup: Setup) -> Any:
    """Make a decoder for some EEG.

    Args:
        decoder: A name, `package.module:name`, or a scikit-learn classifier, which is left as it
            is.
        setup: The electrodes, rate and classes of the EEG.

    Returns:
        An unfitted classifier of (windows, channels, samples).
    """
    name = decoder if isinstance(decoder, str) else type(decoder).__name__
    if isinstance(decoder, str):
        decoder = catalog.build(decoder, catalog.DECODERS, "decoder")
    if not all(hasattr(decoder, method) for method in ("fit", "predict", "get_params")):
        raise InputError(
            f"{name} is no scikit-learn classifier: it needs fit, predict, get_params."
        )
    decoder = clone(decoder)
    paradigms = Preferences(decoder).paradigms
    if paradigms and setup.paradigm not in paradigms:
        raise InputError(f"{name} decodes {' or '.join(paradigms)}, not {setup.paradigm}.")
    accepted = decoder.get_params()
    if "frequencies_hz" in accepted and accepted["frequencies_hz"] is None:
        decoder.set_params(frequencies_hz=dict(setup.frequencies_hz))
    if "rate_hz" in accepted:
        decoder.set_params(rate_hz=setup.rate_hz)
    if "channels" in accepted:
        decoder.set_params(channels=preprocessing_for(decoder, setup).channels)
    return decoder


def preprocessing_for(decoder: Any, setup: Setup) -> Preprocessing:
    """The channels and band that `decoder` wants."""
    wanted = Preferences(decoder)
    return Preprocessing(tuple(wanted.choose_channels(setup.channels)), wanted.band_hz)


def train_step_s(decoder: Any) -> float | None:
    """The step of the sliding windows that `decoder` wants to learn from, if it does."""
    return Preferences(decoder).train_step_s


def fit_windows(decoder: Any, windows: Windows, **extra: Any) -> Any:
    """Fit `decoder`, telling it which windows share a trial if it cares."""
    if len(set(windows.y)) < 2:
        raise InputError("A decoder needs trials of at least two classes to learn from.")
    groups = {"groups": windows.trial} if has_fit_parameter(decoder, "groups") else {}
    decoder.fit(windows.x, windows.y, **groups, **extra)
    return decoder


def probabilities(decoder: Any, x: np.ndarray) -> np.ndarray:
    """(trials, classes). A classifier without probabilities is taken to be sure."""
    if offers(decoder, Probabilistic):
        return decoder.predict_proba(x)
    return (np.asarray(decoder.predict(x))[:, None] == decoder.classes_).astype(float)
