"""What a calibration session shows of a person's blinks and clenches."""

import itertools
import math
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from neurochair.agents.gestures.light import BLINK_RATIO, CLENCH_RATIO, LightDetector
from neurochair.agents.gestures.triple import APART_S, WITHIN_S, BlinkCounter, Triple
from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.gestures import JAW_CLENCH, TRIPLE_BLINK
from neurochair.eeg.trials import Trials

_FEWEST = 3
_LEAST_CLENCH_RATIO = 2.2
_EARLY_S, _LATE_S = 1.0, 0.5  # a triple may begin and end this far outside the usable part
_NOTICED_S = 0.2  # from the top of a blink until it is reported


class Found(NamedTuple):
    """The first triple in each trial that asked for one, with the number of its run.

    settings: those of the `LightDetector` that found them.
    """

    triples: list[tuple[int, Triple]]
    asked: int
    settings: dict[str, Any]


def find_triples(trials: Trials) -> Found:
    """With the strictest setting that finds nearly all, or else with the one that finds most."""
    tried = []
    for share, inverted in itertools.product((1.0, 0.75, 0.55), (False, True)):
        tried.append(_find(trials, {"blink_ratio": share * BLINK_RATIO, "inverted": inverted}))
        if len(tried[-1].triples) >= 0.85 * tried[-1].asked:
            break
    found = max(tried, key=lambda one: len(one.triples))
    if len(found.triples) < max(_FEWEST, found.asked / 3):
        raise InputError(
            f"Three blinks were found in only {len(found.triples)} of {found.asked} trials. Check "
            f"the forehead electrodes, and blink firmly three times within {WITHIN_S:g} s, "
            f"at least {APART_S:g} s apart."
        )
    return found


def clench_ratio(trials: Trials) -> tuple[float, float]:
    """A threshold that is lowered for a weak clench, and the share of clenches that pass it."""
    setup = trials.setup
    peaks: dict[str, list[float]] = {REST: [], JAW_CLENCH: []}
    for run in trials.runs:
        detector, done = LightDetector(setup.channels, setup.rate_hz, setup.mains_hz), 0
        for label, start, end in trials.spans(run):
            if label in peaks:
                detector.push(run.recording.data[:, done:start])
                peaks[label].append(detector.push(run.recording.data[:, start:end]).muscle)
                done = end
    if not all(peaks.values()):
        raise InputError(f"Calibration needs trials of {REST} and of {JAW_CLENCH}.")
    between = math.sqrt(median(peaks[REST]) * median(peaks[JAW_CLENCH]))
    ratio = min(max(between, _LEAST_CLENCH_RATIO), CLENCH_RATIO)
    return ratio, float(np.mean(np.array(peaks[JAW_CLENCH]) >= ratio))


def _find(trials: Trials, settings: dict[str, Any]) -> Found:
    setup, triples, asked = trials.setup, [], 0
    for number, run in enumerate(trials.runs):
        detector = LightDetector(setup.channels, setup.rate_hz, setup.mains_hz, **settings)
        blinks = detector.push(run.recording.data).blinks
        for label, start, end in trials.spans(run):
            if label == TRIPLE_BLINK:
                asked += 1
                from_s = start / setup.rate_hz - min(_EARLY_S, trials.trial_s[0])
                inside = (b for b in blinks if from_s <= b.time_s <= end / setup.rate_hz + _LATE_S)
                if triple := next(filter(None, map(BlinkCounter().add, inside)), None):
                    triples.append((number, triple))
    return Found(triples, asked, settings)


def blink_windows(
    trials: Trials, found: Found, preprocessing: Preprocessing
) -> tuple[np.ndarray, np.ndarray]:
    """Windows that end just after a triple, as they will in use, and windows of all else."""
    rate_hz, others = trials.setup.rate_hz, set(trials.setup.classes) - {TRIPLE_BLINK}
    length, cut = round(WITHIN_S * rate_hz), []
    for number, run in enumerate(trials.runs):
        data = preprocessing.start(trials.setup)(run.recording.data)
        ends = [
            (end - round(back_s * rate_hz), False)
            for label, _, end in trials.spans(run)
            if label in others
            for back_s in (0.0, 0.7, 1.4)
        ]
        ends += [
            (round((triple[-1].time_s + share * _NOTICED_S) * rate_hz), True)
            for its_run, triple in found.triples
            if its_run == number
            for share in (0.5, 1, 1.5, 2)
        ]
        cut += [(data[:, end - length : end], y) for end, y in ends if length <= end <= len(data.T)]
    windows, labels = zip(*cut, strict=True)
    return np.array(windows), np.array(labels)
