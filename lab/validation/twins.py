"""A twin put to the test: decoded exactly as the real person is."""

import statistics
from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.agents.decoders.base import make_decoder, preprocessing_for
from neurochair.eeg.trials import Trials
from neurochair.lab.decoding import cross_validate
from neurochair.sim.calibration import record_calibration
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic import SyntheticEEG
from neurochair.sim.twin.fit import trial_counts


def decoder_for(trials: Trials) -> str:
    return "fbcca" if trials.setup.paradigm == "ssvep" else "tssvm"


def scored(trials: Trials) -> Trials:
    """The trials that count: for SSVEP, those without rest."""
    setup = trials.setup
    return trials.of_classes(setup.frequencies_hz) if setup.paradigm == "ssvep" else trials


def window_for(trials: Trials) -> float:
    """Two seconds, or the whole of a shorter trial."""
    return min(2.0, trials.trial_s[1] - trials.trial_s[0])


def accuracy(trials: Trials, window_s: float | None = None) -> float:
    """The cross-validated accuracy of `fbcca` on SSVEP without rest, or else of `tssvm`."""
    return cross_validate(scored(trials), decoder_for(trials), window_s or window_for(trials))


def twin_accuracies(twin: Subject, real: Trials, repeats: int, seed: int) -> list[float]:
    """The twin's accuracy in new sessions with the real person's trial count, timing and folds."""
    real = scored(real)
    decoder = make_decoder(decoder_for(real), real.setup)
    read = replace(real.setup, channels=preprocessing_for(decoder, real.setup).channels)
    source, rng = SyntheticEEG(twin, read), np.random.default_rng(seed)
    count = statistics.median_low(trial_counts(real).values())
    folds = min(len(real.folds), count)
    trial_s = (max(real.trial_s[0], 0), real.trial_s[1] - min(real.trial_s[0], 0))
    cues: dict[str, Any] = {"trials_per_class": count, "trial_s": trial_s, "folds": folds}
    return [accuracy(record_calibration(source, rng, **cues)) for _ in range(repeats)]
