"""Offline accuracy: one window a trial, leaving one fold out within a person."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.agents.decoders.base import (
    fit_windows,
    in_order,
    make_decoder,
    preprocessing_for,
    train_step_s,
)
from neurochair.agents.decoders.foreign import predictions
from neurochair.agents.decoders.pooling import Others, others_for
from neurochair.agents.held_out import balanced_accuracy
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.recording import Event
from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Run, Trials, Windows


def fitted_folds(
    decoder: Any, setup: Setup, train: Windows, others: Others = (), *, calibrate: bool = False
) -> Iterator[tuple[int, Any]]:
    """Each fold, with a new decoder that has learnt from the other folds and from `others`.

    calibrate: whether its probabilities must be believable too, as for `fit_windows`.
    """
    for fold in np.unique(train.fold).tolist():
        seen = train.take(train.fold != fold)
        fresh = make_decoder(decoder, setup)
        yield fold, fit_windows(fresh, seen, calibrate=calibrate, others=others)


def held_out_predictions(
    trials: Trials, decoder: Any, window_s: float, notes: list[str] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The class of each trial, and what a decoder fitted to the other folds makes of it.

    notes: is told who was pooled.
    """
    trials, template = trials.with_folds(), make_decoder(decoder, trials.setup)
    preprocessing = preprocessing_for(template, trials.setup)
    test = train = trials.windows(preprocessing, window_s)
    if step_s := train_step_s(template):
        train = trials.windows(preprocessing, window_s, step_s)
    others, said = others_for(template, trials, preprocessing, window_s, step_s)
    if notes is not None:
        notes += said
    if len(set(test.fold)) < 2:
        raise InputError(f"Cross-validation needs windows of {window_s:g} s in two folds or more.")
    predicted = np.empty(len(test.y), dtype=object)
    for fold, fitted in fitted_folds(template, trials.setup, train, others):
        own = test.fold == fold
        predicted[own] = in_order(fitted, test.x[own], predictions)
    return test.y, predicted.astype(str)


def cross_validate(trials: Any, decoder: Any, window_s: float, **keys: Any) -> float:
    """Score a decoder on one person, with one window a trial, leaving one fold out.

    A single fold is cut into up to five blocks of consecutive trials.

    Args:
        trials: The person's labelled EEG: `Trials`, or whatever `load_dataset` takes, such as
            MNE's `Raw` or `Epochs`, an array, or a list of them with a fold for each.
        decoder: A decoder's name, or a scikit-learn classifier of (windows, channels, samples).
        window_s: The length of a window in seconds, from the start of a trial's usable part.
        **keys: For `load_dataset`, such as `labels`, `rate_hz`, `trial_s` and `frequencies_hz`.

    Returns:
        The balanced accuracy, 0 to 1.
    """
    if not isinstance(trials, Trials):
        dataset = load_dataset(trials, **keys)
        if len(dataset.subjects) > 1:
            raise InputError(f"{dataset.name} has several people. Pass dataset.trials(subject).")
        trials = dataset.trials(dataset.subjects[0])
    elif keys:
        raise InputError(f"Trials are described already, so leave out: {', '.join(keys)}.")
    return balanced_accuracy(*held_out_predictions(trials, decoder, window_s))


def shuffled(trials: Trials, rng: np.random.Generator) -> Trials:
    """The same EEG with each run's labels in random order: no decoder should beat chance on it."""
    runs = []
    for recording, fold in trials.runs:
        events = [event for event in recording.events if event.label in trials.setup.classes]
        labels = rng.permutation([event.label for event in events]).tolist()
        mixed = tuple(Event(e.sample, label) for e, label in zip(events, labels, strict=True))
        runs.append(Run(replace(recording, events=mixed), fold))
    return replace(trials, runs=tuple(runs))
