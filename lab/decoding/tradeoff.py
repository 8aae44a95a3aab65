"""Self-paced control on recorded people: commands answered against false positives at rest."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from neurochair.agents.base import Briefing
from neurochair.agents.decoders.base import (
    in_order,
    make_decoder,
    preprocessing_for,
    probabilities,
    restarted,
)
from neurochair.agents.pipeline import TRAIN_STEP_S
from neurochair.agents.rules.accumulate import Accumulate
from neurochair.agents.rules.base import Moment, Probabilities
from neurochair.agents.systems.copilot import BEST_DECODER
from neurochair.eeg.commands import REST, Command
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.trials import Run, Trials
from neurochair.lab.decoding.cross_validation import fitted_folds
from neurochair.lab.work.pool import parallel_map

SETTINGS_PER_MIN = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_TICK_S = 0.2


class Counts(NamedTuple):
    """Of the usable parts of trials. A command trial is judged by the first command in it."""

    trials: float
    right: float
    wrong: float
    waited_s: float  # from the marker, summed over right answers
    rest_s: float
    false: float

    def rates(self) -> dict[str, float]:
        return {
            "answered_right": self.right / self.trials,
            "answered_wrong": self.wrong / self.trials,
            "false_per_rest_min": 60 * self.false / self.rest_s,
            "latency_s": self.waited_s / self.right if self.right else float("nan"),
        }


def trade_off(
    manifest: Path, decoder: str | None, subjects: Sequence[str] = (), jobs: int | None = None
) -> dict[str, Any]:
    """The curve over `SETTINGS_PER_MIN` of each person, and of all their trials together."""
    dataset = load_dataset(manifest)
    people = list(dict.fromkeys(map(dataset.subject_id, subjects or dataset.subjects)))
    decoder = decoder or BEST_DECODER[dataset.trials(people[0]).setup.paradigm]
    counts = parallel_map(partial(_of_person, manifest, decoder), people, "People", jobs)
    return {
        "dataset": dataset.name,
        "decoder": decoder,
        "source": dataset.origin,
        "curve": _curve(np.sum(counts, axis=0)),
        "subjects": {name: _curve(own) for name, own in zip(people, counts, strict=True)},
    }


def _of_person(manifest: Path, decoder: str, person: str) -> np.ndarray:
    return self_paced_counts(load_dataset(manifest).trials(person), decoder)


def _curve(counts: np.ndarray) -> list[dict[str, float]]:
    rows = zip(SETTINGS_PER_MIN, counts.tolist(), strict=True)
    return [{"false_per_min": setting, **Counts(*row).rates()} for setting, row in rows]


def self_paced_counts(
    trials: Trials, decoder: Any, settings_per_min: Sequence[float] = SETTINGS_PER_MIN
) -> np.ndarray:
    """(settings, `Counts`), from playing each whole run to a rule calibrated on the other folds.

    The rule is never told where a trial begins.
    """
    trials = trials.with_folds()
    if REST not in trials.setup.classes or len(trials.folds) < 2:
        raise InputError("Self-paced scoring needs a rest class, and at least two folds.")
    trials = trials.of_classes(trials.setup.tasks.values())
    briefing = Briefing("recording", "", trials.setup, _TICK_S, 2.0)
    window_s = min(Accumulate().windows_s(briefing)[0], trials.trial_s[1] - trials.trial_s[0])
    counts = np.zeros((len(settings_per_min), len(Counts._fields)))
    preprocessing = preprocessing_for(make_decoder(decoder, trials.setup), trials.setup)
    train = trials.windows(preprocessing, window_s, TRAIN_STEP_S)
    for fold, fitted in fitted_folds(decoder, trials.setup, train, calibrate=True):
        for run in trials.in_folds({fold}).runs:
            filtered = run.recording.filtered(partial(preprocessing.start, trials.setup))
            ends = np.arange(0, filtered.shape[1] + 1, _TICK_S * trials.setup.rate_hz).astype(int)
            outputs = _outputs(fitted, filtered, ends, briefing)
            for row, setting in zip(counts, settings_per_min, strict=True):
                given = _commands(Accumulate(setting).suited_to(fitted), outputs, ends, briefing)
                row += _score(trials, run, given)
    return counts


_Outputs = Callable[[int, float], Probabilities | None]


def _outputs(decoder: Any, filtered: np.ndarray, ends: np.ndarray, briefing: Briefing) -> _Outputs:
    """The decoder's output by tick and window length, worked out once for all settings."""
    commands = {name: command for command, name in briefing.setup.tasks.items()}
    columns = [commands[name] for name in decoder.classes_]

    @cache
    def outputs(window_s: float) -> list[Probabilities | None]:
        length = round(window_s * briefing.setup.rate_hz)
        full = ends[ends >= length]
        found: list[Probabilities | None] = [None] * (len(ends) - len(full))
        restarted(decoder)
        for at in range(0, len(full), 200):
            x = np.array([filtered[:, end - length : end] for end in full[at : at + 200]])
            rows = in_order(decoder, x, probabilities, max(round(window_s / _TICK_S), 1))
            found += [dict(zip(columns, row, strict=True)) for row in rows.tolist()]
        return found

    return lambda tick, window_s: outputs(window_s)[tick]


def _commands(
    rule: Accumulate, outputs: _Outputs, ends: np.ndarray, briefing: Briefing
) -> list[tuple[int, Command]]:
    rule.reset(briefing)
    given = []
    for tick, end in enumerate(ends.tolist()):
        if command := rule.decide(Moment(tick * _TICK_S, True, partial(outputs, tick))).command:
            given.append((end, command))
    return given


def _score(trials: Trials, run: Run, given: list[tuple[int, Command]]) -> np.ndarray:
    total, rate_hz = np.zeros(len(Counts._fields)), trials.setup.rate_hz
    for label, start, end in trials.spans(run):
        inside = [(at, trials.setup.tasks[command]) for at, command in given if start < at <= end]
        if label == REST:
            total += Counts(0, 0, 0, 0, max(end - start, 0) / rate_hz, len(inside))
        elif inside and inside[0][1] == label:
            total += Counts(1, 1, 0, trials.trial_s[0] + (inside[0][0] - start) / rate_hz, 0, 0)
        else:
            total += Counts(1, 0, bool(inside), 0, 0, 0)
    return total
