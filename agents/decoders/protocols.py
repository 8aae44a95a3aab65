"""All that a decoder may offer beyond scikit-learn's `fit` and `predict`. None of it is needed.

Besides these, its parameters `rate_hz`, `frequencies_hz` and `channels` are filled in from the
setup, also in the steps of a pipeline.
If `fit` takes `groups`, it is told which windows come from one trial. If `fit` and
`predict_proba` take `fatigue`, they are given the fatigue estimator's score of each window.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, Self, TypeGuard, TypeVar

import numpy as np

from neurochair.eeg.filters import Band

Offer = TypeVar("Offer")
CHOSEN = "_chosen_input"
"""The attribute that holds the preferences which the user has overruled."""


class Preferences:
    """What a decoder says of its input through attributes of these names, with their defaults.

    A pipeline that does not say takes the word of its steps, if they agree.

    Attributes:
        band_hz: The causal filter that its input has been through.
        choose_channels: Given the names of all channels, it gives those to use.
        paradigms: Those that it can decode, if not all.
        train_step_s: The step of sliding training windows in `decode`, as all have in calibration.
        any_window: Whether its probabilities hold for windows of any length.
        calibrated: Whether its probabilities can be believed as they are.
        slow: Whether it takes long to fit, so that one split must do for its held-out accuracy.
    """

    band_hz: Band = (1.0, 45.0)
    choose_channels: Callable[[Sequence[str]], Sequence[str]] = tuple
    paradigms: Sequence[str] = ()
    train_step_s: float | None = None
    any_window: bool = False
    calibrated: bool = False
    slow: bool = False

    def __init__(self, decoder: object) -> None:
        self._decoder = decoder

    def __getattribute__(self, name: str) -> Any:
        # Asked for one by one, since a band may depend on parameters that are still to be set.
        own = super().__getattribute__
        decoder = own("_decoder")
        if name in (chosen := getattr(decoder, CHOSEN, {})):
            return chosen[name]
        if (said := getattr(decoder, name, None)) is not None:
            return said
        words = [w for s in steps_of(decoder) if (w := getattr(s, name, None)) is not None]
        return words[0] if words and all(np.array_equal(w, words[0]) for w in words) else own(name)


class Estimator(Protocol):
    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """As in scikit-learn."""


def steps_of(decoder: object) -> list[Any]:
    """The estimators inside a pipeline or another compound, at any depth."""
    inside = decoder.get_params().values() if offers(decoder, Estimator) else ()
    return [step for step in inside if offers(step, Estimator) and not isinstance(step, type)]


class Scoring(Protocol):
    def decision_function(self, x: np.ndarray) -> np.ndarray:
        """(windows, classes); or with two classes (windows,), positive for the second."""


class KnowsClasses(Protocol):
    @property
    def classes_(self) -> np.ndarray:
        """The names of the classes, once it is fitted."""


class Probabilistic(Protocol):
    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        """(windows, classes), in the order of `classes_`."""


class DecodesEndings(Protocol):
    def predict_endings(self, window: np.ndarray, lengths: Sequence[int]) -> np.ndarray:
        """(lengths, classes): `predict_proba` of the last so many samples of one window."""


class Adapts(Protocol):
    def adapt(self, window: np.ndarray, label: str | None = None) -> None:
        """Learn from (channels, samples) in use. `label` is its own decision, never the truth."""


class Follows(Protocol):
    def restart(self) -> None:
        """Begin a new run."""

    def follow(self, window: np.ndarray, cued: bool = False) -> None:
        """See (channels, samples) of use that it has decoded already, without a label.

        cued: whether the classes come in the shares that they had in calibration.
        """


class Transfers(Protocol):
    def summarise(self, x: np.ndarray, y: np.ndarray, runs: np.ndarray) -> dict[str, np.ndarray]:
        """What it needs of another person. `fit` takes `runs`, and a list of these as `pool`."""


class CalibrationFree(Protocol):
    def without_calibration(self, classes: Sequence[str]) -> Self:
        """Get ready to tell these classes apart, having seen no EEG."""


class Contrasting(Protocol):
    def contrasts(self, x: np.ndarray) -> np.ndarray:
        """(windows, classes, classes) log odds: a against b at [a, b], against all at [a, a]."""


def offers(decoder: object, protocol: Callable[..., Offer]) -> TypeGuard[Offer]:
    """Whether `decoder` has the protocol's members.

    From Python 3.12 `isinstance` would also find those that scikit-learn has switched off.
    """
    return all(hasattr(decoder, name) for name in vars(protocol) if not name.startswith("_"))
