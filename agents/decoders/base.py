"""What every decoder shares, and how any scikit-learn classifier is used as one."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from neurochair.agents import catalog
from neurochair.agents.decoders import foreign
from neurochair.agents.decoders.choice import DecoderChoice, checked_band
from neurochair.agents.decoders.pooling import Others
from neurochair.agents.decoders.protocols import CHOSEN, Follows, Preferences, offers, steps_of
from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.filters import Preprocessing, channel_rows
from neurochair.eeg.setup import Setup
from neurochair.eeg.toml_text import fold_key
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
    if 0 in np.isfinite(windows).tobytes():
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


def occipital(available: Sequence[str]) -> tuple[str, ...]:
    """All of a small montage; of a large one those at the back of the head."""
    back = [c for c in available if c.upper().rstrip("Z0123456789") in ("O", "PO", "P", "I")]
    return tuple(back if len(available) > 12 and len(back) >= 4 else available)


def build_decoder(choice: DecoderChoice) -> Any:
    """A new classifier with the options of `choice`, which knows nothing of the EEG yet."""
    decoder, name, accepted = choice.decoder, choice.name, []
    if isinstance(decoder, str):
        accepted = list(catalog.parameters(catalog.find(name, catalog.DECODERS, "decoder")))
        arguments = {key: value for key, value in choice.options.items() if key in accepted}
        decoder = catalog.build(name, catalog.DECODERS, "decoder", arguments)
    if not all(hasattr(decoder, method) for method in ("fit", "predict", "get_params")):
        raise InputError(
            f"{name} is no scikit-learn classifier: it needs fit, predict, get_params."
        )
    decoder = foreign.unfitted_copy(decoder)
    spelt = {fold_key(key): key for key in decoder.get_params()}  # as flags and files fold it
    for key, value in choice.options.items():
        if key not in accepted:
            if fold_key(key) not in spelt:
                raise unknown(f"option of {name}", key, dict.fromkeys((*accepted, *spelt.values())))
            decoder.set_params(**{spelt[fold_key(key)]: value})
    return decoder


def make_decoder(decoder: Any, setup: Setup) -> Any:
    """Make a decoder for some EEG.

    Args:
        decoder: A name, `package.module:name`, a `DecoderChoice`, or a scikit-learn classifier,
            which is left as it is.
        setup: The electrodes, rate and classes of the EEG.

    Returns:
        An unfitted classifier of (windows, channels, samples).
    """
    choice = DecoderChoice().over(decoder)
    decoder = build_decoder(choice)
    paradigms = Preferences(decoder).paradigms
    if paradigms and setup.paradigm not in paradigms:
        raise InputError(f"{choice.name} decodes {' or '.join(paradigms)}, not {setup.paradigm}.")
    _overrule(decoder, choice, setup)
    _tell(decoder, "frequencies_hz", dict(setup.frequencies_hz), insist=False)
    _tell(decoder, "rate_hz", setup.rate_hz)
    _tell(decoder, "channels", preprocessing_for(decoder, setup).channels)
    return decoder


def _overrule(decoder: Any, choice: DecoderChoice, setup: Setup) -> None:
    chosen: dict[str, Any] = {"band_hz": choice.band_hz} if choice.band_hz else {}
    if choice.channels:
        names = tuple(setup.channels[row] for row in channel_rows(choice.channels, setup.channels))
        chosen["choose_channels"] = partial(_just, names)
    if chosen:
        setattr(decoder, CHOSEN, {**getattr(decoder, CHOSEN, {}), **chosen})


def _just(channels: tuple[str, ...], available: Sequence[str]) -> tuple[str, ...]:
    return channels


def _tell(decoder: Any, key: str, value: Any, insist: bool = True) -> None:
    """Fill in a parameter. A step that was given a value of its own keeps it."""
    for holder in (decoder, *steps_of(decoder)):
        if key in (given := holder.get_params(deep=False)):
            usual = inspect.signature(type(holder)).parameters.get(key)
            counts = key == "channels" and isinstance(given[key], int) and holder is not decoder
            unset = usual is not None and given[key] is usual.default and not counts
            ours = holder is decoder or isinstance(holder, Decoder)
            if given[key] is None or (insist and (ours or unset)):
                holder.set_params(**{key: value})


def preprocessing_for(decoder: Any, setup: Setup) -> Preprocessing:
    """The channels and band that `decoder` wants."""
    wanted = Preferences(decoder)
    channels = tuple(wanted.choose_channels(setup.channels))
    return Preprocessing(channels, checked_band(wanted.band_hz))


def train_step_s(decoder: Any) -> float | None:
    """The step of the sliding windows that `decoder` wants to learn from, if it does."""
    return Preferences(decoder).train_step_s


def fit_windows(
    decoder: Any, windows: Windows, *, calibrate: bool = True, others: Others = (), **extra: Any
) -> Any:
    """Fit `decoder`, telling it which windows share a trial if it cares.

    calibrate: also make the `probabilities` of a user's classifier believable, which takes three
        more fits. It never changes which class leads.
    others: from `others_for`, to learn from as well.
    """
    foreign.fit(decoder, windows, extra, calibrate, others)
    return decoder


def probabilities(decoder: Any, x: np.ndarray, **extra: Any) -> np.ndarray:
    """(trials, classes). An uncalibrated classifier without probabilities is taken to be sure."""
    return foreign.probabilities(decoder, x, extra)


def in_order(
    decoder: Any, x: np.ndarray, ask: Callable[[Any, np.ndarray], Any], every: int | None = None
) -> np.ndarray:
    """`ask(decoder, x)` for windows in the order of time.

    They are cued trials, or with `every` they slide through a run. A decoder that `Follows` is
    shown each trial, or one window in `every`, but only after it has answered for it.
    """
    if not offers(decoder, Follows):
        return np.asarray(ask(decoder, x))
    answers, step = [], every or 1
    for start in range(0, len(x), step):
        answers.append(ask(decoder, part := x[start : start + step]))
        decoder.follow(part[-1], cued=every is None)
    return np.concatenate(answers)


def restarted(decoder: Any) -> Any:
    """`decoder` as at the start of a run."""
    if offers(decoder, Follows):
        decoder.restart()
    return decoder
