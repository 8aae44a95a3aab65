"""Offline accuracy: one window a trial, leaving one fold out within a person."""

from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.agents.decoders.base import fit_windows, make_decoder, preprocessing_for
from neurochair.eeg.errors import InputError
from neurochair.eeg.recording import Event
from neurochair.eeg.trials import Run, Trials, Windows


def held_out_predictions(
    trials: Trials, decoder: Any, window_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """The class of each trial, and what a decoder fitted to the other folds makes of it."""
    template = make_decoder(decoder, trials.setup)
    preprocessing = preprocessing_for(template, trials.setup)
    test = train = trials.windows(preprocessing, window_s)
    if step_s := getattr(template, "train_step_s", None):
        train = trials.windows(preprocessing, window_s, step_s)
    folds = np.unique(test.fold)
    if len(folds) < 2:
        raise InputError("Cross-validation needs trials in two folds or more. Set `fold` for each.")
    predicted = np.empty(len(test.y), dtype=object)
    for fold in folds:
        seen = Windows(*(column[train.fold != fold] for column in train))
        fitted = fit_windows(make_decoder(template, trials.setup), seen)
        predicted[test.fold == fold] = fitted.predict(test.x[test.fold == fold])
    return test.y, predicted.astype(str)


def balanced_accuracy(truth: np.ndarray, predicted: np.ndarray) -> float:
    """The mean over classes of the share of their trials that was recognised."""
    return float(np.mean([np.mean(predicted[truth == name] == name) for name in np.unique(truth)]))


def cross_validate(trials: Trials, decoder: Any, window_s: float) -> float:
    """Score a decoder on one person, with one window a trial, leaving one fold out.

    Args:
        trials: The person's labelled EEG.
        decoder: A decoder's name, or a scikit-learn classifier of (windows, channels, samples).
        window_s: The length of a window in seconds, from the start of a trial's usable part.

    Returns:
        The balanced accuracy, 0 to 1.
    """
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
