"""A user's decoder is treated as well as a built-in one."""

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import LinearSVC

from neurochair.agents import Pipeline
from neurochair.agents.decoders import DecoderChoice, make_decoder
from neurochair.agents.decoders.base import fit_windows, preprocessing_for, probabilities
from neurochair.agents.decoders.cca import FilterBankCCA
from neurochair.agents.rules import Accumulate
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP, Setup
from neurochair.eeg.trials import Windows
from neurochair.lab.run import RunSettings, Testbed


class Told(TransformerMixin, BaseEstimator):
    def __init__(self, rate_hz=None, frequencies_hz=None, channels=None):
        self.rate_hz, self.frequencies_hz, self.channels = rate_hz, frequencies_hz, channels


class Squashed(ClassifierMixin, BaseEstimator):
    """Its first feature is the true log odds, which it reports times `factor`."""

    def __init__(self, factor=1.0):
        self.factor = factor

    def fit(self, x, y):
        self.classes_ = np.unique(y)
        return self

    def predict_proba(self, x):
        second = 0.5 + 0.5 * np.tanh(self.factor * x[:, 0, 0] / 2)
        return np.column_stack([1 - second, second])

    def predict(self, x):
        return self.classes_[self.predict_proba(x).argmax(axis=1)]


def mdm():
    pipeline = make_pipeline(Covariances("oas"), MDM())
    pipeline.band_hz = (8, 30)
    return pipeline


def test_a_band_set_on_a_pipeline_or_on_its_step_survives_every_copy():
    twice = make_decoder(make_decoder(mdm(), IMAGERY_SETUP), IMAGERY_SETUP)
    assert preprocessing_for(twice, IMAGERY_SETUP).band_hz == (8, 30)
    nested = make_pipeline(FunctionTransformer(), mdm())
    assert preprocessing_for(make_decoder(nested, IMAGERY_SETUP), IMAGERY_SETUP).band_hz == (8, 30)


def test_steps_are_told_the_setup_unless_they_have_values_of_their_own():
    made = make_decoder(make_pipeline(Told(), Told(64.0, channels=8), MDM()), SSVEP_SETUP)
    assert (made[0].rate_hz, made[0].frequencies_hz) == (250, SSVEP_SETUP.frequencies_hz)
    assert made[0].channels == SSVEP_SETUP.channels
    assert (made[1].rate_hz, made[1].channels) == (64, 8)
    slow = Setup("ssvep", ("Oz",), 128.0, ("left", "right"), {"left": 9.0, "right": 11.0})
    ours = make_decoder(make_pipeline(FilterBankCCA()), slow)
    assert ours[0].rate_hz == 128
    assert preprocessing_for(ours, slow) == preprocessing_for(make_decoder("fbcca", slow), slow)


def test_a_choice_overrules_band_channels_and_options():
    choice = DecoderChoice("fbcca", 1.0, (6, 40), ["oz", "O1"], {"harmonics": "2"})
    made = make_decoder(make_decoder(choice, SSVEP_SETUP), SSVEP_SETUP)
    wanted = preprocessing_for(made, SSVEP_SETUP)
    assert (wanted.channels, wanted.band_hz, made.harmonics) == (("Oz", "O1"), (6, 40), 2)
    svm = DecoderChoice(make_pipeline(LinearSVC()), options={"linearsvc__c": 3})
    assert make_decoder(svm, SSVEP_SETUP)[0].C == 3
    with pytest.raises(InputError, match="Missing channels: Cz"):
        make_decoder(DecoderChoice("fbcca", channels=["Cz"]), SSVEP_SETUP)


@pytest.mark.parametrize("name", ["cca", "fbcca", "tssvm", "ssvep-lr"])
def test_ssvep_decoders_read_the_same_channels_of_a_large_montage(name):
    back = SSVEP_SETUP.channels
    cap = Setup(**{**vars(SSVEP_SETUP), "channels": (*IMAGERY_SETUP.channels, *back)})
    assert preprocessing_for(make_decoder(name, cap), cap).channels == back


@pytest.mark.parametrize("factor", [0.01, 5.0])
def test_calibration_recovers_the_true_odds(factor):
    rng, trial = np.random.default_rng(0), np.arange(2000)
    y = trial % 2
    log_odds = 2 * rng.normal(2 * y - 1)  # of two unit normals at -1 and 1
    windows = Windows(log_odds[:, None, None], np.array(["a", "b"])[y], trial, 0 * trial)
    fitted = fit_windows(Squashed(factor), windows)
    asked = np.array([-3.0, 0.0, 1.0, 3.0])
    found = probabilities(fitted, asked[:, None, None])[:, 1]
    np.testing.assert_allclose(found, 1 / (1 + np.exp(-asked)), atol=0.03)


def test_calibration_does_not_believe_a_classifier_that_learnt_noise_by_heart():
    rng, trial = np.random.default_rng(0), np.repeat(np.arange(60), 4)
    x = rng.normal(size=(60, 1, 5))[trial] + 0.01 * rng.normal(size=(240, 1, 5))
    windows = Windows(x, np.array(["a", "b"])[trial % 2], trial, 0 * trial)
    forest = make_pipeline(FunctionTransformer(np.squeeze), RandomForestClassifier(10))
    first, second = (fit_windows(make_decoder(forest, SSVEP_SETUP), windows) for _ in range(2))
    assert first.predict_proba(x).max(axis=1).mean() > 0.9
    assert probabilities(first, x).max(axis=1).mean() < 0.7
    np.testing.assert_array_equal(probabilities(first, x), probabilities(second, x))


@pytest.mark.parametrize("ending", [[MDM()], [TangentSpace(), LinearSVC()]], ids=["mdm", "svm"])
def test_any_classifier_gives_commands_under_accumulate(ending):
    decoder = make_pipeline(Covariances(), *ending)
    choice = DecoderChoice(decoder, band_hz=(8, 30))
    agent = Pipeline(choice, Accumulate(), setup=IMAGERY_SETUP)
    settings = RunSettings("indoor", agent, subject="strong", body="kinematic", time_limit_s=90)
    with Testbed(settings) as testbed:
        result = testbed.episode(0)
    assert result["commands"] >= 8 and result["accuracy"] > 0.8  # uncalibrated, MDM gives 3
