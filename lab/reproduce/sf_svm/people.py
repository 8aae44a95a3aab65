"""The pre-experiment of Pan, Yu and Yang (2024), and simulated people set to its accuracies."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from neurochair.agents.decoders.base import fit_windows, make_decoder, preprocessing_for
from neurochair.agents.pipeline import TRAIN_STEP_S
from neurochair.agents.systems.sf_svm import CUES, PAPER, decoder
from neurochair.eeg.trials import Trials
from neurochair.lab.decoding.cross_validation import fitted_folds
from neurochair.lab.reproduce.base import with_skill
from neurochair.lab.run.scoring import bits_per_decision
from neurochair.sim.person import Person
from neurochair.sim.population import person
from neurochair.sim.subject import Subject, load_subject

WINDOW_S = 4.0
OFFLINE = 0.9564
ONLINE = (
    {"left": 0.8676, "right": 0.8275, "rest": 0.9012},
    {"left": 0.8425, "right": 0.8553, "rest": 0.8225},
    {"left": 0.8256, "right": 0.8327, "rest": 0.8250},
)
"""Table I, by subject."""
_PREPROCESSING = preprocessing_for(decoder(), PAPER)
_SETTING_SESSIONS = (1, 2)  # added to the seed. Calibration is session 0.
_TESTING_SESSIONS = (3, 4, 5, 6)


def _session(subject: Subject, seed: int, online: bool = False) -> Trials:
    return Person(subject, setup=PAPER).calibration(seed, **CUES, calibrating=not online)


def _calibrated(subject: Subject, seed: int) -> Any:
    """The decoder that the agent has in scene 1, with this `calibration_seed`."""
    windows = _session(subject, seed).windows(_PREPROCESSING, WINDOW_S, TRAIN_STEP_S)
    return fit_windows(make_decoder(decoder(), PAPER), windows)


def _recalls(fitted: Any, sessions: Iterable[Trials]) -> dict[str, float]:
    cuts = [session.windows(_PREPROCESSING, WINDOW_S, WINDOW_S / 2) for session in sessions]
    truth = np.concatenate([cut.y for cut in cuts])
    said = np.concatenate([fitted.predict(cut.x) for cut in cuts])
    return {name: float(np.mean(said[truth == name] == name)) for name in PAPER.classes}


def bits_per_min(accuracy: float, window_s: float) -> float:
    """Wolpaw's information transfer rate (ITR), with one decision a window."""
    return 60 * bits_per_decision(len(PAPER.classes), accuracy) / window_s


def offline_accuracy(subject: Subject, seed: int, window_s: float) -> list[float]:
    """For each of five folds of the calibration, which never part one trial's windows."""
    windows, scores = _session(subject, seed).windows(_PREPROCESSING, window_s, TRAIN_STEP_S), []
    for fold, fitted in fitted_folds(decoder(), PAPER, windows):
        out = windows.fold == fold
        scores.append(float(fitted.score(windows.x[out], windows.y[out])))
    return scores


def online_accuracy(subject: Subject, seed: int) -> list[dict[str, float]]:
    """By class, in each of several cued sessions that had no part in setting the subject."""
    fitted = _calibrated(subject, seed)
    return [_recalls(fitted, [_session(subject, seed + k, True)]) for k in _TESTING_SESSIONS]


@cache
def matched(number: int, seed: int) -> Subject:
    """`person-<number>`, changed so that decoding matches the paper's.

    They are as attentive as the `strong` preset, since the paper chose its best subjects. Strength
    sets the offline accuracy. Online, muscle tension sets the accuracy of holding the wheel, and a
    weaker response that of turning it.
    """
    table = ONLINE[number - 1]

    def recalls(fitted: Any, subject: Subject, online: bool) -> dict[str, float]:
        return _recalls(fitted, (_session(subject, seed + k, online) for k in _SETTING_SESSIONS))

    def offline(subject: Subject) -> float:
        return float(np.mean([*recalls(_calibrated(subject, seed), subject, False).values()]))

    subject = person(number).model_copy(update={"attention": load_subject("strong").attention})
    subject = with_skill(subject, offline, OFFLINE, steps=5, strengths=(1.2, 6.0))
    fitted = _calibrated(subject, seed)

    def with_online(subject: Subject, key: str, names: tuple[str, ...], *ends: float) -> Subject:
        def changed(value: float) -> Subject:
            online = subject.online.model_copy(update={key: value})
            return subject.model_copy(update={"online": online})

        def excess(value: float) -> float:
            found = recalls(fitted, changed(value), True)
            return sum(found[name] - table[name] for name in names)

        return changed(round(_root(excess, *ends), 3))

    subject = with_online(subject, "muscle_db", ("rest",), 0.0, 24.0)
    return with_online(subject, "response", ("left", "right"), 0.3, 1.0)


def _root(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where `excess` is about 0, or else the end at which it is nearer to that."""
    excess = cache(excess)
    if excess(low) * excess(high) > 0:
        return min(low, high, key=lambda end: abs(excess(end)))
    return float(brentq(excess, low, high, xtol=(high - low) / 40))
