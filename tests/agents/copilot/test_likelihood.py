from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_t

from neurochair.agents.decoders import response
from neurochair.agents.decoders.likelihood import LikelihoodRatio
from neurochair.agents.decoders.tones import measure_tones, outer
from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.errors import InputError
from neurochair.lab.decoding import cross_validate
from neurochair.lab.decoding.cross_validation import balanced_accuracy, held_out_predictions

RATE_HZ, TARGETS = 250.0, {"left": 13.0, "right": 17.0}
PATTERN = np.array([1.0, 0.8, 0.6, 0.4, -0.4, 0.0])


def windows(seed, count, seconds=2.0, pattern=PATTERN):
    rng = np.random.default_rng(seed)
    t = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    y = np.array(["rest", *TARGETS] * count)
    x = rng.normal(size=(len(y), len(pattern), len(t)))
    for window, name in zip(x, y, strict=True):
        if name in TARGETS:
            window += 0.25 * np.outer(
                pattern, np.sin(2 * np.pi * (TARGETS[name] * t + rng.random()))
            )
    return x, y


@pytest.fixture
def fitted():
    return LikelihoodRatio(RATE_HZ, TARGETS).fit(*windows(0, 30))


def test_the_ratio_is_that_of_two_student_densities():
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(2, 3, 5)) + 1j * rng.normal(size=(2, 3, 5))
    noise, signal, z = a @ a.conj().T, b @ b.conj().T, rng.normal(size=3) + 1j * rng.normal(size=3)

    def density(c):  # a complex variable is a real one of twice the size
        shape = np.block([[c.real, -c.imag], [c.imag, c.real]]) / 2
        return multivariate_t(shape=shape, df=2 * response.TAILS).logpdf(np.r_[z.real, z.imag])

    one_tone = (np.ascontiguousarray(values[None, None]) for values in (z, noise, signal / 2))
    ours = response._log_ratios(*one_tone, np.array([2.0]), np.array([[True]])).item()
    assert ours == pytest.approx(density(noise + signal) - density(noise))


@pytest.mark.parametrize("samples", [250, 187, 129, 1001, 9])
def test_tones_are_fourier_coefficients(samples):
    x = np.random.default_rng(0).normal(size=(1, 3, samples))
    wave = np.exp(-2j * np.pi * 26 * np.arange(samples) / RATE_HZ) / np.sqrt(samples)
    at = measure_tones(x, (13.0,), 2, RATE_HZ).at[0, 0, 1]
    np.testing.assert_allclose(outer(at), outer(x[0] @ wave), atol=1e-4)


def test_the_noise_beside_a_tone_is_that_of_the_nearest_bins_of_an_fft():
    x = np.random.default_rng(0).normal(size=(2, 5, 500))
    near = np.fft.fft(x, norm="ortho")[..., np.r_[14:26, 27:39]]  # 13 Hz is bin 26
    near = near * np.exp(1j * np.arange(24))  # a bin's phase is of no account
    beside = measure_tones(x, (13.0,), 1, RATE_HZ).beside[:, 0, 0]
    np.testing.assert_allclose(beside, near @ near.conj().swapaxes(1, 2) / 24, atol=1e-5)


def test_it_refuses_harmonics_that_it_was_not_fitted_to(fitted):
    with pytest.raises(InputError, match="Fit it again"):
        fitted.set_params(harmonics=4).predict(windows(1, 1)[0])


@pytest.mark.parametrize("lengths", [(100, 187, 500), np.array([100, 187, 500])])
def test_several_lengths_at_once_give_what_each_gives_alone(fitted, lengths):
    window = windows(8, 1)[0][1]
    alone = [fitted.predict_proba(window[None, :, -length:])[0] for length in lengths]
    np.testing.assert_allclose(fitted.predict_endings(window, lengths), alone, atol=1e-6)


def test_longer_windows_give_more_certainty(fitted):
    def belief(seconds):
        x, y = windows(2, 30, seconds)
        return fitted.predict_proba(x)[
            np.arange(len(y)), np.searchsorted(fitted.classes_, y)
        ].mean()

    assert 0.5 < belief(0.75) < belief(2.0) < belief(4.0)


def test_its_probabilities_are_as_often_right_as_they_say():
    fitted = LikelihoodRatio(RATE_HZ, TARGETS).fit(*windows(0, 100, 0.75))
    x, y = windows(3, 300, 0.75)
    shares = fitted.predict_proba(x)
    assert shares.max(axis=1).mean() == pytest.approx(np.mean(fitted.predict(x) == y), abs=0.08)


@pytest.mark.parametrize("gain", [0.0, 30.0])
def test_a_dead_or_noisy_electrode_costs_little(fitted, gain):
    x, y = windows(4, 40)
    x[:, 1] = gain * np.random.default_rng(0).normal(size=x[:, 1].shape)
    assert fitted.score(x, y) > 0.9


def test_with_every_electrode_dead_it_says_rest(fitted):
    assert set(fitted.predict(np.zeros((3, 6, 500)))) == {"rest"}


def test_it_follows_a_response_that_has_moved_without_labels(fitted):
    moved = np.array([0.9, 0.0, 0.0, 0.0, 0.8, 1.0])
    test = windows(5, 80, 1.0, moved)
    before = fitted.score(*test)
    for window in windows(6, 40, 3.0, moved)[0]:
        (own_guess,) = fitted.predict(window[None])
        fitted.adapt(window, None if own_guess == "rest" else own_guess)
    assert fitted.score(*test) > before + 0.1


def test_without_calibration_it_learns_nothing_from_labels():
    x, y = windows(7, 40, 4.0)
    decoder = LikelihoodRatio(RATE_HZ, TARGETS, calibration_free=True).fit(x, np.roll(y, 1))
    assert decoder.score(x, y) > 0.85


@pytest.fixture(scope="module")
def people(real_data):
    dataset = load_dataset(real_data / "ssvep/dataset.toml")
    return [dataset.trials(name) for name in dataset.subjects]


@pytest.mark.parametrize(("window_s", "least"), [(1.0, 0.75), (2.0, 0.84)])
def test_real_people_with_rest(people, window_s, least):
    assert np.mean([cross_validate(trials, "ssvep-lr", window_s) for trials in people]) >= least


def test_at_frequencies_that_nobody_saw_it_cannot_tell_rest(people):
    four_way, rest_or_not = [], []
    for trials in people:
        sham = dict(zip(trials.setup.frequencies_hz, (11.0, 15.0, 23.5), strict=True))
        trials = replace(trials, setup=replace(trials.setup, frequencies_hz=sham))
        truth, predicted = held_out_predictions(trials, "ssvep-lr", 2.0)
        four_way.append(balanced_accuracy(truth, predicted))
        rest_or_not.append(balanced_accuracy(truth == "rest", predicted == "rest"))
    assert np.mean(four_way) < 0.32
    assert np.mean(rest_or_not) < 0.62
