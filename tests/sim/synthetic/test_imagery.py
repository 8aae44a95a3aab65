"""How the imagery response develops over a trial."""

from dataclasses import replace

import numpy as np
import pytest

from neurochair.eeg.setup import IMAGERY_SETUP
from neurochair.eeg.source import Mind
from neurochair.eeg.spectra import band_power
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic import SyntheticEEG

C3 = replace(IMAGERY_SETUP, channels=("C3",), rate_hz=128.0)


def course_db(minds, **imagery):
    """The change of C3's rhythms in each 0.25 s, against the same noise at rest."""
    subject = Subject(
        background={"cortex_uv": 0, "widespread_uv": 0, "sensor_uv": 0, "alpha_uv": 0},
        artifacts={"blinks_per_min": 0, "muscle_uv": 0, "mains_uv": 0},
        attention={"lapse_fraction": 0},
        drift={"baseline_uv": 0},
        fatigue={"lapse_fraction": 0, "response_loss": 0, "slowing": 0, "marker_db": 0},
        imagery=imagery,
    )
    power = np.zeros((2, len(minds)))
    for row, asked in zip(power, (minds, [m._replace(task="rest") for m in minds]), strict=True):
        source = SyntheticEEG(subject, C3)
        for seed in range(12):
            source.reset(np.random.default_rng(seed))
            row += [np.sum(source.read(0.25, mind) ** 2) for mind in asked]
    return 10 * np.log10(power[0] / power[1])


def test_the_response_peaks_within_a_second_and_then_fades_as_recorded():
    course = course_db([Mind("right_hand", calibrating=True)] * 16)[2:].reshape(7, 2).mean(axis=1)
    recorded = [1.15, 1.2, 1.0, 0.95, 0.9, 1.01, 0.8]  # each 0.5 s from 0.5 s, against their mean
    np.testing.assert_allclose(course / course.mean(), recorded, atol=0.15)
    assert course[0] < 1.2 * course[-1] < 0


def test_without_an_onset_the_response_only_rises():
    course = course_db([Mind("right_hand", calibrating=True)] * 16, onset=0)
    assert course[2:4].mean() > 0.95 * course[-4:].mean()


def test_tiring_does_not_start_the_response_anew_but_a_new_attempt_does():
    held = [Mind("right_hand", 0.0, True)] * 24
    tiring = [mind._replace(fatigue=step / 100) for step, mind in enumerate(held)]
    np.testing.assert_allclose(course_db(tiring), course_db(held), atol=0.1)
    again = course_db([*held, *[Mind(calibrating=True)] * 12, *held])
    assert again[38:42].mean() == pytest.approx(again[2:6].mean(), rel=0.15)


def test_the_background_waxes_and_wanes_at_the_same_mean_power():
    steady, restless = (
        SyntheticEEG(Subject(imagery={"background_db": db, "mu_uv": 0, "beta_uv": 0}), C3)
        .read(1200, Mind())
        .reshape(-1, 256)
        for db in (0, 3)
    )
    power = [band_power(x, 128, (16, 40)) for x in (steady, restless)]
    assert power[1].mean() == pytest.approx(power[0].mean(), rel=0.15)
    added = np.var(10 * np.log10(power[1])) - np.var(10 * np.log10(power[0]))
    assert added == pytest.approx(0.85 * 3**2, rel=0.3)  # averaged over 2 s
