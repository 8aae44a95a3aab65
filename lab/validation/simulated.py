"""Measurements on presets and on the population. All of their EEG is synthetic."""

from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.eeg.commands import REST
from neurochair.eeg.recording import Recording
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP, Setup
from neurochair.eeg.source import Mind
from neurochair.eeg.spectra import BANDS_HZ
from neurochair.lab.validation import measures
from neurochair.lab.validation.twins import accuracy, window_gains
from neurochair.sim.calibration import record_calibration
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic import SyntheticEEG
from neurochair.sim.synthetic.parts import EYES_CLOSED, JAW_CLENCH

WINDOWS_S = (1.0, 2.0, 4.0)

_SETUPS = {
    "fbcca": replace(SSVEP_SETUP, classes=tuple(SSVEP_SETUP.frequencies_hz), tasks={}),
    "tssvm": replace(IMAGERY_SETUP, classes=measures.HANDS, tasks={}),
}
_STRIP = tuple(f"{row}{side}" for row in ("FC", "C", "CP") for side in "531z246")
_LIKE_PHYSIONET = Setup("motor-imagery", _STRIP, 160.0, measures.HANDS, mains_hz=60.0)
_FRONT_AND_BACK = Setup("motor-imagery", ("Fp1", "Fp2", "O1", "Oz", "O2"), 250.0, (REST,))


def person_figures(subject: Subject, seed: int) -> dict[str, Any]:
    """Every summary figure of one person, from sessions timed like the real recordings."""
    rng = np.random.default_rng([seed, subject.seed])
    source = SyntheticEEG(subject, _SETUPS["fbcca"])
    looking = record_calibration(source, rng, trials_per_class=16, folds=2)
    source = SyntheticEEG(subject, _LIKE_PHYSIONET)
    imagining = record_calibration(source, rng, trials_per_class=22, trial_s=(0.5, 4), gap_s=4.2)
    source = SyntheticEEG(subject, _FRONT_AND_BACK)
    source.reset(rng)
    resting, closed, clenched = (
        _hold(source, Mind(task, calibrating=True), 60) for task in (REST, EYES_CLOSED, JAW_CLENCH)
    )
    alpha = [measures.power_in(r, ("O1", "Oz", "O2"), BANDS_HZ["alpha"]) for r in (closed, resting)]
    return {
        **measures.person_summary(looking),
        **measures.person_summary(imagining),
        **measures.blink_figures(resting),
        "eyes_closed": alpha[0] / alpha[1],
        "clench_uv": measures.power_in(clenched, ("Fp1",), (20, 45)) ** 0.5,
        "unclenched_uv": measures.power_in(resting, ("Fp1",), (20, 45)) ** 0.5,
        "fbcca": accuracy(looking),
        "tssvm": accuracy(imagining),
        "window_gains": window_gains(imagining),
    }


def session_accuracies(
    subject: Subject, decoder: str, fatigue: float, sessions: int, seed: int
) -> np.ndarray:
    """(sessions, WINDOWS_S), each from a default calibration session without rest."""
    source, rng = SyntheticEEG(subject, _SETUPS[decoder]), np.random.default_rng(seed)
    recorded = (record_calibration(source, rng, fatigue=fatigue) for _ in range(sessions))
    return np.array([[accuracy(trials, window_s) for window_s in WINDOWS_S] for trials in recorded])


def marker_rises(subject: Subject, sessions: int, seed: int) -> int:
    """In how many sessions the marker at Fp1 and Fp2 is higher exhausted than fresh."""
    source, rng = SyntheticEEG(subject, _FRONT_AND_BACK), np.random.default_rng(seed)
    rises = 0
    for _ in range(sessions):
        source.reset(rng)
        fresh, tired = (_hold(source, Mind(fatigue=level), 240) for level in (0.0, 1.0))
        rises += measures.frontal_marker(tired) > measures.frontal_marker(fresh)
    return rises


def _hold(source: SyntheticEEG, mind: Mind, duration_s: float) -> Recording:
    return Recording(source.read(duration_s, mind), source.setup.rate_hz, source.setup.channels)
