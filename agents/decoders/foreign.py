"""Giving any classifier what the built-in ones have: repeatable fits, and odds to believe."""

import copy
import logging
import random
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from neurochair.agents.decoders.pooling import Others, joined
from neurochair.agents.decoders.protocols import (
    CHOSEN,
    KnowsClasses,
    Preferences,
    Probabilistic,
    Scoring,
    Transfers,
    offers,
    steps_of,
)
from neurochair.agents.decoders.scaling import fit_sharpness, softmax, trial_folds
from neurochair.agents.own_errors import blaming_decoder
from neurochair.eeg.errors import InputError
from neurochair.eeg.trials import Windows

FOLDS = 3
_SCALING = "_held_out_scaling"
_CARRIED = (*Preferences.__annotations__, CHOSEN)


class Scaling(NamedTuple):
    """Temperature scaling (Guo et al. 2017): softmax(sharpness * scores).

    floor: the least score, which stands in for the logarithm of a probability of 0.
    """

    floor: float
    sharpness: float

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        return softmax(self.sharpness * np.where(np.isneginf(scores), self.floor, scores))


def unfitted_copy(decoder: Any) -> Any:
    """`clone`, which also keeps what was set on the object, such as `band_hz`, and fixes seeds."""
    try:
        fresh = clone(decoder)
    except (RuntimeError, TypeError, AttributeError) as error:
        raise InputError(
            f"scikit-learn cannot copy {type(decoder).__name__}: its __init__ must only store "
            f"each argument under the same name. {error}"
        ) from error
    pairs = zip((decoder, *steps_of(decoder)), (fresh, *steps_of(fresh)), strict=False)
    for old, new in pairs:
        for name in _CARRIED:
            if name in getattr(old, "__dict__", ()):
                bound = getattr(value := vars(old)[name], "__self__", None) is old
                vars(new)[name] = getattr(new, value.__name__) if bound else copy.copy(value)
        if new.get_params(deep=False).get("random_state", 0) is None and _shuffles(new):
            new.set_params(random_state=0)
    return fresh


def _shuffles(estimator: Any) -> bool:
    return estimator.get_params(deep=False).get("shuffle", True) is not False


def _last(decoder: Any) -> Any:
    return decoder[-1] if isinstance(decoder, Pipeline) else decoder


def _is_ours(decoder: Any) -> bool:
    """Whether our code gives its probabilities, also in a user's subclass or pipeline."""
    method = getattr(type(_last(decoder)), "predict_proba", None)
    return getattr(method, "__module__", "").startswith("neurochair.")


class Fold(NamedTuple):
    """A copy of a decoder, and the rows of the training windows that it has not seen."""

    decoder: Any
    test: np.ndarray


def fit(
    decoder: Any,
    windows: Windows,
    extra: Mapping[str, Any],
    calibrate: bool,
    others: Others = (),
    hold_out: bool = False,
) -> list[Fold]:
    """Fit, and if asked learn from held-out trials how far the classifier can be believed.

    Gives the folds that were fitted for that, or because of `hold_out`.
    """
    if len(set(windows.y)) < 2:
        raise InputError("A decoder needs trials of at least two classes to learn from.")
    vars(decoder).pop(_SCALING, None)
    needed = calibrate and not _is_ours(decoder) and not Preferences(decoder).calibrated
    splits = _splits(windows) if needed or hold_out else []
    folds = []
    for train, test in splits[: 1 if _is_slow(decoder) and not needed else None]:
        seen, other = windows.take(train), unfitted_copy(decoder)
        _fit_once(other, seen, rows_of(extra, train), others)
        folds.append(Fold(other, test))
    _fit_once(decoder, windows, extra, others)
    if needed and folds:
        scaling = _held_out_scaling(folds, windows, extra)
        for fitted in (decoder, *(fold.decoder for fold in folds)):
            setattr(fitted, _SCALING, scaling)
    return folds


def _splits(windows: Windows) -> list[tuple[np.ndarray, np.ndarray]]:
    """By whole runs, since use is in another run; or by trials, if a part would lack a class."""
    runs, order = np.unique(windows.fold, return_inverse=True)
    parts = order * min(FOLDS, len(runs)) // len(runs)
    tests = [parts == part for part in np.unique(parts)]
    if len(tests) > 1 and all(set(windows.y[test]) == set(windows.y) for test in tests):
        return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]
    return trial_folds(windows.y, windows.trial, FOLDS)


def rows_of(extra: Mapping[str, Any], rows: np.ndarray) -> dict[str, Any]:
    return {key: value[rows] for key, value in extra.items()}


def _is_slow(decoder: Any) -> bool:
    """The networks of skorch and braindecode are known by their parameter."""
    return Preferences(decoder).slow or any(k.endswith("max_epochs") for k in decoder.get_params())


def _fit_once(decoder: Any, windows: Windows, extra: Mapping[str, Any], others: Others) -> None:
    if offers(decoder, Transfers):
        extra = {**extra, "runs": windows.fold, "pool": others}
    elif others:
        windows = joined(windows, others)
        extra = {k: np.r_[v, np.full(len(windows.y) - len(v), np.nan)] for k, v in extra.items()}
    key = f"{decoder.steps[-1][0]}__groups" if isinstance(decoder, Pipeline) else "groups"
    groups = {key: windows.trial} if has_fit_parameter(_last(decoder), "groups") else {}
    with _calling(decoder), ExitStack() as stack:
        if not _is_ours(decoder):
            stack.enter_context(_seeded())
        decoder.fit(windows.x, windows.y, **groups, **extra)
    if not offers(decoder, KnowsClasses):
        _last(decoder).classes_ = np.unique(windows.y)


def is_built_in(decoder: Any) -> bool:
    return type(decoder).__module__.startswith("neurochair.")


def _calling(decoder: Any) -> AbstractContextManager[None]:
    return nullcontext() if is_built_in(decoder) else _users_code()


@contextmanager
def _users_code() -> Iterator[None]:
    """Its errors are its own, and MNE, which reports each fit, keeps to its warnings."""

    def matters(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING

    (log := logging.getLogger("mne")).addFilter(matters)
    try:
        with blaming_decoder():
            yield
    finally:
        log.removeFilter(matters)


@contextmanager
def _seeded() -> Iterator[None]:
    """Seed the global generators, which networks draw from, and put them back afterwards."""
    with ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        stack.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        random.seed(0)
        np.random.seed(0)  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            stack.enter_context(torch.random.fork_rng(devices=[]))
            torch.default_generator.manual_seed(0)
        yield


def _held_out_scaling(folds: list[Fold], windows: Windows, extra: Mapping[str, Any]) -> Scaling:
    classes, truth = np.unique(windows.y, return_inverse=True)
    scores = np.zeros((len(truth), len(classes)))
    for other, test in folds:
        found = _scores(other, windows.x[test], rows_of(extra, test))
        scores[test] = found[:, np.argsort(other.classes_)]
    finite = np.isfinite(scores)
    floor = float(scores[finite].min(initial=0.0)) - 1.0
    return Scaling(floor, fit_sharpness(np.where(finite, scores, floor), truth))


def _scores(decoder: Any, x: np.ndarray, extra: Mapping[str, Any]) -> np.ndarray:
    """(windows, classes) on the scale of log odds, but for a factor."""
    if offers(decoder, Scoring) and not offers(decoder, Probabilistic):
        with _calling(decoder):
            margins = np.asarray(decoder.decision_function(x), dtype=float)
        if margins.ndim == 1:
            return np.outer(margins, [-0.5, 0.5])
        if getattr(_last(decoder), "decision_function_shape", "ovr") == "ovr":
            return margins
    return _logs(_unscaled(decoder, x, extra))


def _logs(shares: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.asarray(shares, dtype=float))


def _unscaled(decoder: Any, x: np.ndarray, extra: Mapping[str, Any]) -> np.ndarray:
    if offers(decoder, Probabilistic):
        with _calling(decoder):
            return decoder.predict_proba(x, **extra)
    return (predictions(decoder, x)[:, None] == decoder.classes_).astype(float)


def predictions(decoder: Any, x: np.ndarray) -> np.ndarray:
    """The class that `decoder` gives each window."""
    with _calling(decoder):
        return np.asarray(decoder.predict(x))


def probabilities(decoder: Any, x: np.ndarray, extra: Mapping[str, Any]) -> np.ndarray:
    """(windows, classes), calibrated if `fit` was asked to."""
    scaling = vars(decoder).get(_SCALING)
    return scaling(_scores(decoder, x, extra)) if scaling else _unscaled(decoder, x, extra)


def rescaled(decoder: Any, shares: np.ndarray) -> np.ndarray:
    """Probabilities that `decoder` gave by another method, calibrated like the rest."""
    scaling = vars(decoder).get(_SCALING)
    return scaling(_logs(shares)) if scaling else shares
