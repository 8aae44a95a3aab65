"""A twin put to the test: decoded exactly as the real person is."""

import math
import statistics
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from neurochair.agents.decoders.base import make_decoder, preprocessing_for
from neurochair.eeg.errors import InputError
from neurochair.eeg.trials import Trials
from neurochair.lab.decoding import cross_validate
from neurochair.lab.study.stats import Estimate, mean_estimate, newcombe, rate_estimate
from neurochair.lab.validation.measures import HANDS
from neurochair.sim.calibration import record_calibration
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic import SyntheticEEG
from neurochair.sim.twin.fit import fit_twin, trial_counts

GAIN_WINDOWS_S, GAIN_DECODERS = (1.0, 3.5), ("tssvm", "csp-lda")
_CAN_DO_IMAGERY = 0.6
_SESSIONS_FOR_SPREAD = 10


class Comparison(NamedTuple):
    """The accuracies of a person and of their twin, and twin less person, with 95% intervals."""

    real: Estimate = Estimate(math.nan)
    twin: Estimate = Estimate(math.nan)
    difference: Estimate = Estimate(math.nan)

    @property
    def differs(self) -> bool:
        """Whether they are further apart than chance would explain."""
        return self.difference.low > 0 or self.difference.high < 0

    def as_json(self) -> dict[str, Any]:
        """As JSON holds it."""
        return {
            "real_accuracy": self.real.value,
            "real_interval": self.real[1:],
            "twin_accuracy": self.twin.value,
            "twin_interval": self.twin[1:],
            "difference": self.difference.value,
            "difference_interval": self.difference[1:],
            "differs": None if math.isnan(self.real.value) else self.differs,
        }


def compare(real: float, sessions: list[float], trials: int) -> Comparison:
    """Set one accuracy against those of the twin's sessions, each of so many trials.

    The intervals are Wilson's, and Newcombe's for the difference. A trained decoder makes its
    errors depend on each other, so the trials count for fewer if the sessions vary more than a
    binomial would.
    """
    twin, count = mean_estimate(sessions), trials
    if len(sessions) >= _SESSIONS_FOR_SPREAD and (variance := statistics.variance(sessions)):
        count = max(1, min(trials, round(twin.value * (1 - twin.value) / variance)))
    person, copy = (
        rate_estimate(round(share * n), n)._replace(value=share)
        for share, n in ((real, count), (twin.value, count * len(sessions)))
    )
    return Comparison(person, twin, newcombe(copy.value - real, copy, person))


def checked_twin(trials: Trials, name: str, sessions: int, seed: int) -> tuple[Subject, Comparison]:
    """Fit a twin and score it. Its `notes` warn if it differs from the person, or is untested.

    The scores change nothing else in the twin.
    """
    twin, found = fit_twin(trials, name), Comparison()
    with suppress(InputError):
        trials = trials.with_folds()
    if len(trials.folds) < 2:
        warning = (
            "This twin is untested, since the person's one fold cannot be cut into blocks. "
            "Add a recording and fit it again."
        )
    else:
        count = sum(trial_counts(scored(trials)).values())
        found = compare(accuracy(trials), twin_accuracies(twin, trials, sessions, seed), count)
        if not found.differs:
            return twin, found
        warning = (
            f"This twin is {'easier' if found.difference.value > 0 else 'harder'} to decode than "
            f"its person, by more than chance would explain: {found.twin.value:.0%} against "
            f"{found.real.value:.0%} with {decoder_for(trials)} at {window_for(trials):g} s. "
            "Its results may not hold for the person, so check them on replayed EEG."
        )
    return twin.model_copy(update={"notes": (warning,)}), found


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


def window_gains(trials: Trials) -> dict[str, float]:
    """What each decoder gains from 1 s to 3.5 s, for someone who can do left against right imagery.

    They can if `tssvm` averages 60% over the two windows, a rule that favours neither of them.
    """
    setup, (short_s, long_s) = trials.setup, GAIN_WINDOWS_S
    hands = setup.paradigm == "motor-imagery" and {*HANDS} <= {*setup.classes}
    if not hands or trials.trial_s[1] - trials.trial_s[0] < long_s:
        return {}
    gains = {}
    for decoder in GAIN_DECODERS:
        short, long = (
            cross_validate(trials.of_classes(HANDS), decoder, s) for s in (short_s, long_s)
        )
        if decoder == "tssvm" and (short + long) / 2 < _CAN_DO_IMAGERY:
            return {}
        gains[decoder] = long - short
    return gains
