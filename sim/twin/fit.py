"""Fitting a subject to one person's trials. No decoder and no accuracy has a part in it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing, StreamingFilter
from neurochair.eeg.settings import parse_settings
from neurochair.eeg.setup import Setup
from neurochair.eeg.source import Mind
from neurochair.eeg.trials import Trials, Windows
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic import SyntheticEEG
from neurochair.sim.twin.background import Segments, fit_background, transform, without_bursts
from neurochair.sim.twin.model import MAX_CHANNELS
from neurochair.sim.twin.rhythms import TAPER, find_sources, responding
from neurochair.sim.twin.separation import FADE_S, fit_onset, level, matching_gains
from neurochair.sim.twin.tones import fit_tones

_MIN_TRIALS = 4
_MIN_RATE_HZ = 64.0
_BAND_HZ = (0.5, None)
_WINDOW_S = 2.0  # about what a command rests on; over longer ones an SSVEP does not hold its phase
_QUIET_WINDOWS = 100
_RISE_S = 0.1  # short, since the twin's reaction time already lasts until the response is full

# The measured background and variability already hold the person's blinks, muscle, lapses and
# drift, and a cued recording says nothing about online use.
_ALREADY_MEASURED: dict[str, dict[str, Any]] = {
    "artifacts": {"blinks_per_min": 0, "muscle_uv": 0},
    "attention": {"lapse_fraction": 0},
    "drift": {"rhythm_db": 0},
    "online": {"response": 1, "alpha_db": 0, "mu_db": 0, "muscle_db": 0},
}


_Build = Callable[..., Subject]
"""Makes the twin from the segments of its background, their classes, and its responses."""


def fit_twin(trials: Trials, name: str = "twin") -> Subject:
    """A simulated person with the spectrum, covariance, responses and variability of `trials`."""
    setup = trials.setup
    _check(trials)

    def build(
        segments: Segments, labels: np.ndarray, traits: dict[str, Any], **responses: Any
    ) -> Subject:
        background, mains_uv = fit_background(segments, labels.tolist(), setup)
        table: dict[str, Any] = {"name": name, **_ALREADY_MEASURED, **traits}
        table["artifacts"] = {**table["artifacts"], "mains_uv": round(min(mains_uv, 10_000), 2)}
        table["twin"] = {**vars(setup), **background, **responses}
        # The recording vouches for no response earlier than the usable part of its trials.
        table["reaction_s"] = min(max(Subject().reaction_s, trials.trial_s[0]), 10)
        return parse_settings(Subject, table, f"The twin {name}")

    return (_looking if setup.paradigm == "ssvep" else _moving)(trials, build)


def _looking(trials: Trials, build: _Build) -> Subject:
    setup, window_s = trials.setup, min(_WINDOW_S, trials.trial_s[1] - trials.trial_s[0])
    windows = _unfiltered(trials, window_s, window_s / 2)
    windows = windows._replace(x=without_bursts(windows.x, setup.rate_hz))
    # However long the pauses were, they weigh no more in the background than a target does.
    each = [np.flatnonzero(windows.y == name) for name in setup.classes]
    most = max(len(rows) for rows, name in zip(each, setup.classes, strict=True) if name != REST)
    kept = np.concatenate([rows[:: max(1, round(len(rows) / most))] for rows in each])
    background = transform(windows.x[kept], setup.rate_hz), windows.y[kept]
    quiet = _quiet(build(*background, {}), setup, _QUIET_WINDOWS, windows.x.shape[-1])
    tones, spread_db = fit_tones(windows, setup, quiet)
    traits = {"ssvep": {"variability_db": round(spread_db, 2), "rise_s": _RISE_S}}
    return build(*background, traits, tones=tones)


def _moving(trials: Trials, build: _Build) -> Subject:
    setup, (start_s, end_s) = trials.setup, trials.trial_s
    whole = _unfiltered(trials, end_s - start_s)
    sources = find_sources(
        transform(whole.x, setup.rate_hz, TAPER), whole.y, setup.channels, setup.classes
    )

    def covariances(x: np.ndarray) -> np.ndarray:
        return sources.covariances(transform(x, setup.rate_hz, TAPER))

    half, middle_s = whole.x.shape[-1] // 2, (start_s + end_s) / 2
    halves = np.array([covariances(whole.x[..., :half]), covariances(whole.x[..., -half:])])
    onset = fit_onset(halves, [(start_s, middle_s), (middle_s, end_s)], sources.weights)
    first = whole.x[..., : round(_WINDOW_S * setup.rate_hz)]
    still = build(sources.remainder, whole.y, {}, rhythms=sources.rhythms)
    quiet = _quiet(still, setup, max(2 * _QUIET_WINDOWS, len(first)), first.shape[-1])
    rows = [setup.classes.index(name) for name in whole.y]
    gains = matching_gains(
        covariances(first),
        sources.weights,
        whole.fold,
        covariances(quiet),
        lambda gains: sources.class_covariances(gains)[rows],
    )
    at_first = float(level(onset, (start_s, min(start_s + _WINDOW_S, end_s))))
    rhythms = responding(sources, gains, setup.classes, at_first, onset)
    traits = {"imagery": {"rise_s": _RISE_S, "fade_s": FADE_S}}
    return build(sources.remainder, whole.y, traits, rhythms=rhythms)


def _unfiltered(trials: Trials, window_s: float, step_s: float | None = None) -> Windows:
    """With no notch either, since the hum is measured."""
    humming = replace(trials, setup=replace(trials.setup, mains_hz=None))
    return humming.windows(Preprocessing(trials.setup.channels, _BAND_HZ), window_s, step_s)


def _quiet(twin: Subject, setup: Setup, count: int, samples: int) -> np.ndarray:
    """Windows of the twin at rest, (windows, channels, samples), filtered as the person's are."""
    source, high_pass = SyntheticEEG(twin, setup), StreamingFilter(_BAND_HZ, setup.rate_hz)
    blocks = (
        source.read(2 * samples / setup.rate_hz, Mind(calibrating=True)) for _ in range(count)
    )
    return np.array([high_pass(block)[:, -samples:] for block in blocks])


def trial_counts(trials: Trials) -> dict[str, int]:
    """How many whole trials each class has."""
    length = round((trials.trial_s[1] - trials.trial_s[0]) * trials.setup.rate_hz) - 1
    spans = (span for run in trials.runs for span in trials.spans(run))
    counts = Counter(label for label, start, end in spans if end - start >= length)
    return {name: counts[name] for name in trials.setup.classes}


def _check(trials: Trials) -> None:
    setup, counts = trials.setup, trial_counts(trials)
    if setup.paradigm == "gestures":
        raise InputError("A twin is fitted to SSVEP, imagery or executed movements, not gestures.")
    if len(counts) < 2 or min(counts.values()) < _MIN_TRIALS:
        raise InputError(
            f"A twin needs two classes or more, with at least {_MIN_TRIALS} whole trials each. "
            f"The recordings have: {', '.join(f'{n} of {k}' for k, n in counts.items())}."
        )
    if len(setup.channels) > MAX_CHANNELS:
        raise InputError(f"A twin has at most {MAX_CHANNELS} channels, not {len(setup.channels)}.")
    if setup.rate_hz < _MIN_RATE_HZ or trials.trial_s[1] - trials.trial_s[0] < 1:
        raise InputError(f"A twin needs a rate of {_MIN_RATE_HZ:g} Hz and trials of 1 s, or more.")
    if not any(run.recording.data.std(axis=1).max() > 1e-6 for run in trials.runs):
        raise InputError("Every channel is flat, so there is nothing to fit a twin to.")
