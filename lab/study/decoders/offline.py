"""Decoders on labelled EEG, leaving one fold out: accuracy, ITR and false positives at rest."""

import copy
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from neurochair.agents.base import Briefing
from neurochair.agents.decoders.base import (
    in_order,
    make_decoder,
    preprocessing_for,
    probabilities,
    restarted,
    train_step_s,
)
from neurochair.agents.decoders.pooling import others_for
from neurochair.agents.decoders.protocols import Follows, offers
from neurochair.agents.held_out import balanced_accuracy
from neurochair.agents.own_errors import in_one_line
from neurochair.agents.pipeline import TRAIN_STEP_S
from neurochair.agents.rules.base import Moment, Probabilities, Rule
from neurochair.agents.rules.named import reads_odds
from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.trials import Run, Trials
from neurochair.envs.base import TICK_S
from neurochair.lab.decoding.cross_validation import fitted_folds
from neurochair.lab.decoding.doubts import doubts
from neurochair.lab.run.scoring import bits_per_decision
from neurochair.lab.study.decoders.terms import Terms
from neurochair.lab.study.tables import Row

PAUSE_S = 1.0  # between two windows, for the ITR


def score_person(terms: Terms, person: str) -> tuple[list[Row], list[str]]:
    """A row for each decoder and window, or one with its `error`; and notes on the person's EEG."""
    trials, rows = terms.trials(person), []
    for label in terms.decoders:
        who = {"decoder": label, "subject": person}
        try:
            rows += [who | _score(terms, label, trials, each_s) for each_s in terms.windows_s]
        except Exception as error:  # the user's own code may raise anything
            rows.append(who | {"error": in_one_line(error)})
    if terms.request.dataset is None:
        return rows, list(trials.notes)
    used = f"Subject {person} is scored offline on {trials.summary()}."
    return rows, [*trials.notes, used, *doubts(trials, terms.request.dataset)]


def _score(terms: Terms, label: str, trials: Trials, window_s: float) -> Row:
    template = make_decoder(terms.choice(label), trials.setup)
    preprocessing = preprocessing_for(template, trials.setup)
    test = trials.windows(preprocessing, window_s)
    cut = preprocessing, window_s, train_step_s(template) or TRAIN_STEP_S
    train, (others, _) = trials.windows(*cut), others_for(template, trials, *cut)
    rule = terms.rule() if window_s == terms.window_s and REST in trials.setup.classes else None
    predicted, counts = np.empty(len(test.y), dtype=object), Counter[str]()
    odds = rule is not None and reads_odds(rule)
    for fold, fitted in fitted_folds(template, trials.setup, train, others, calibrate=odds):
        shares = in_order(fitted, test.x[test.fold == fold], probabilities)
        if not np.isfinite(shares).all():
            raise InputError("Its probabilities are not finite numbers.")
        predicted[test.fold == fold] = np.asarray(fitted.classes_)[np.argmax(shares, axis=1)]
        for run in trials.in_folds({fold}).runs if rule else ():
            filtered = run.recording.filtered(partial(preprocessing.start, trials.setup))
            given = list(_commands(copy.deepcopy(rule), fitted, filtered, trials, window_s))
            counts.update(_count(trials, run, given))
    if strays := set(predicted.astype(str)) - set(trials.setup.classes):
        raise InputError(f"Its classes_ must be the names that fit was given, not {min(strays)}.")
    accuracy, classes = balanced_accuracy(test.y, predicted.astype(str)), len(set(test.y))
    rest_min = counts["rest_samples"] / trials.setup.rate_hz / 60
    return {
        "window_s": window_s,
        "accuracy": accuracy,
        "chance": 1 / classes,
        "itr_bits_per_min": bits_per_decision(classes, accuracy) * 60 / (window_s + PAUSE_S),
        "false_positives_per_min": counts["false"] / rest_min if rest_min else None,
        "answered": counts["right"] / counts["trials"] if counts["trials"] else None,
    }


def _commands(
    rule: Any, decoder: Any, filtered: np.ndarray, trials: Trials, window_s: float
) -> Iterator[tuple[int, Command]]:
    """Play a whole run to the rule, which is never told where a trial begins."""
    setup, end = trials.setup, 0
    meant = {name: command for command, name in setup.tasks.items()}
    columns = [meant[name] for name in decoder.classes_]

    def decode(span_s: float) -> Probabilities | None:
        if (start := end - round(span_s * setup.rate_hz)) < 0:
            return None
        row = probabilities(decoder, filtered[None, :, start:end])[0].tolist()
        return dict(zip(columns, row, strict=True))

    listening: Rule = rule
    follows, every = offers(restarted(decoder), Follows), max(round(window_s / TICK_S), 1)
    listening.reset(Briefing("indoor", "steps", setup, TICK_S, window_s))
    for tick in range(int(filtered.shape[1] / setup.rate_hz / TICK_S)):
        end = int(tick * TICK_S * setup.rate_hz)
        command = listening.decide(Moment(tick * TICK_S, True, decode)).command
        if follows and tick % every == 0 and end >= (length := round(window_s * setup.rate_hz)):
            decoder.follow(filtered[:, end - length : end])
        if command not in (None, Command.REST, Command.BREAK):
            yield end, Command(command)


def _count(trials: Trials, run: Run, given: list[tuple[int, Command]]) -> Counter[str]:
    """Commands in the usable part of rest trials, and trials in which the right one was given."""
    counts = Counter[str]()
    for label, start, end in trials.spans(run):
        inside = [trials.setup.tasks.get(command) for at, command in given if start < at <= end]
        if label == REST:
            counts.update(rest_samples=max(end - start, 0), false=len(inside))
        else:
            counts.update(trials=1, right=int(label in inside))
    return counts
