"""Twins of synthetic people, whose true responses are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.settings import load_settings, save_settings
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP
from neurochair.eeg.source import Mind
from neurochair.eeg.spectra import band_power
from neurochair.lab.decoding import cross_validate
from neurochair.sim.calibration import record_calibration
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic import SyntheticEEG
from neurochair.sim.twin.fit import fit_twin
from neurochair.sim.twin.separation import distances
from neurochair.sim.twin.shrinkage import expected_size

TARGETS = SSVEP_SETUP.of_classes(SSVEP_SETUP.frequencies_hz)
HANDS = replace(IMAGERY_SETUP, rate_hz=128.0, classes=("left_hand", "right_hand"), tasks={})


def session(subject, setup=SSVEP_SETUP, seed=0, count=16):
    source, rng = SyntheticEEG(subject, setup), np.random.default_rng(seed)
    return record_calibration(source, rng, trials_per_class=count, folds=2)


def altered(trials, change, **setup):
    runs = [
        run._replace(recording=replace(run.recording, data=change(run.recording.data)))
        for run in trials.runs
    ]
    return replace(trials, runs=tuple(runs), setup=replace(trials.setup, **setup))


@pytest.fixture(scope="module")
def looking():
    return session(Subject(attention={"lapse_fraction": 0}).with_strength(2))


@pytest.fixture(scope="module")
def twin(looking):
    return fit_twin(looking)


def test_the_ssvep_and_its_variability_are_recovered(twin):
    tones = [tone for tone in twin.twin.tones if tone.task == "right"]
    at_oz = [np.hypot(tone.real_uv[0], tone.imag_uv[0]) for tone in tones]
    np.testing.assert_allclose(at_oz, 2.06 * np.array([1, 0.63, 0.26]), rtol=0.3)
    assert twin.ssvep.variability_db == pytest.approx(3, abs=1)
    assert twin.artifacts.mains_uv == pytest.approx(2, rel=0.35)


@pytest.mark.parametrize("setup", [SSVEP_SETUP, HANDS])
def test_spectrum_and_covariance_are_kept(setup):
    real = session(Subject(), setup, count=24)
    copy = session(fit_twin(real), setup, seed=1, count=24)
    for band_hz in ((4, 7), (8, 13), (14, 30), (31, 45)):
        first, second = (
            np.cov(np.hstack(t.windows(Preprocessing(setup.channels, band_hz), 4).x))
            for t in (real, copy)
        )
        ratios = np.linalg.eigvals(np.linalg.solve(first, second)).real
        assert 0.65 < ratios.min() < ratios.max() < 1.5


def accuracy(subject, setup, decoder, count, seed=9):
    return cross_validate(session(subject, setup, seed, count), decoder, 2.0)


@pytest.mark.parametrize(("setup", "decoder"), [(TARGETS, "cca"), (HANDS, "csp-lda")])
def test_a_person_with_no_response_gets_a_twin_near_chance(setup, decoder):
    twins = [fit_twin(session(Subject().with_strength(0), setup, seed, 22)) for seed in range(3)]
    mean = np.mean([accuracy(one, setup, decoder, 50, 10 + k) for k, one in enumerate(twins)])
    assert mean == pytest.approx(1 / len(setup.classes), abs=0.08)


def test_a_weak_response_is_kept_even_beside_bursts_from_a_loose_electrode():
    def loosen(data):
        data = data.copy()
        for start in range(0, data.shape[1] - 500, 7500):
            data[:3, start : start + 500] += np.random.default_rng(start).normal(0, 300, (3, 500))
        return data

    weak = Subject().with_strength(0.65)
    twin = fit_twin(altered(session(weak, TARGETS, count=48), loosen))
    real, copy = (accuracy(one, TARGETS, "cca", 100) for one in (weak, twin))
    assert 0.5 < real < 0.7
    assert copy == pytest.approx(real, abs=0.1)


def test_a_response_that_fades_gives_a_twin_whose_response_fades():
    ratios = []
    for imagery in ({"onset": 0, "strength": 4}, {"onset": 8, "fade_s": 1.5, "strength": 1}):
        rhythms = fit_twin(session(Subject(imagery=imagery), HANDS, count=40)).twin.rhythms
        most = max(rhythms, key=lambda rhythm: abs(rhythm.change_db.get("left_hand", 0)))
        ratios.append(most.onset_db.get("left_hand", 0) / most.change_db["left_hand"])
    assert ratios[0] < 0.6 and ratios[1] > 1.5


def test_a_twin_from_before_responses_faded_stays_steady():
    table = fit_twin(session(Subject().with_strength(3), HANDS)).model_dump()
    for key in ("onset", "fade_s", "background_db"):
        del table["imagery"][key]
    for rhythm in table["twin"]["rhythms"]:
        del rhythm["onset_db"]
    del table["notes"]
    old = Subject(**table)
    fresh, held = SyntheticEEG(old, HANDS), SyntheticEEG(old, HANDS)
    fresh.read(20, Mind())
    held.read(20, Mind("left_hand"))
    first, second = (source.read(3, Mind("left_hand"))[:, 128:] for source in (fresh, held))
    np.testing.assert_allclose(first, second, atol=0.01)


def test_the_imagery_response_is_recovered():
    person = Subject().with_strength(3)
    contrasts = []
    for subject in (person, fit_twin(session(person, HANDS, count=40))):
        powers = []
        for task in HANDS.classes:
            source = SyntheticEEG(subject, HANDS)
            eeg = source.read(200, Mind(task, calibrating=True))
            powers.append(band_power(eeg[[5, 9]] - eeg[[0, 4]], 128, (8, 30)))  # C3-FC3, C4-FC4
        contrasts.append(10 * np.log10(powers[0] / powers[1]))
    assert contrasts[0][0] > 0.5 > -0.5 > contrasts[0][1]
    np.testing.assert_allclose(*contrasts, atol=0.7)


def test_rest_and_three_movements_each_keep_their_own_response():
    setup, person = replace(IMAGERY_SETUP, rate_hz=128.0), Subject().with_strength(2)
    real, copy = (
        accuracy(one, setup, "csp-lda", 40)
        for one in (person, fit_twin(session(person, setup, count=30)))
    )
    assert real > 0.6
    assert copy == pytest.approx(real, abs=0.1)


@pytest.mark.parametrize(("measured", "error"), [(-3, 1), (0, 1), (2, 1), (9, 0.5), (1, 20)])
def test_the_expected_size_is_the_posterior_mean(measured, error):
    size = np.arange(0.0005, 100, 0.001)
    belief = (stats.expon.pdf(size, scale=0.4) + stats.expon.pdf(size, scale=4)) * stats.norm.pdf(
        measured, size, error
    )
    assert expected_size(measured, error, 4) == pytest.approx(
        size @ belief / belief.sum(), rel=1e-3
    )


def test_the_distance_between_classes_that_are_alike_is_a_standard_score():
    rng, weights = np.random.default_rng(0), np.tile([1.0, -1.0], 20)[None]
    scales = np.append([10, 10], np.ones(100))
    found = [
        distances(rng.standard_normal((40, 102)) * scales, weights, ~np.eye(40, dtype=bool))
        for _ in range(400)
    ]
    assert (np.mean(found), np.std(found)) == pytest.approx((0, 1), abs=0.15)


def test_a_saved_twin_comes_back_equal_with_its_setup(twin, tmp_path):
    save_settings(twin, tmp_path / "twin.toml")
    assert load_settings(Subject, tmp_path / "twin.toml") == twin
    assert twin.setup() == SSVEP_SETUP


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('    "Oz",\n', ""),
        ('    "1.0",\n', ""),
        ('real_uv = "', 'real_uv = "1 '),
        ('real_uv = "', 'real_uv = "x'),
        ('spectrum_hz = "0.0', 'spectrum_hz = "9.0'),
        ('task = "left"', 'task = "up"'),
    ],
)
def test_a_damaged_twin_is_refused(twin, tmp_path, old, new):
    path = tmp_path / "twin.toml"
    save_settings(twin, path)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match="twin"):
        load_settings(Subject, path)


def test_a_twin_knows_only_what_was_recorded(twin):
    fewer = replace(SSVEP_SETUP, channels=("O2", "Oz"), rate_hz=500.0)
    eeg = SyntheticEEG(twin, fewer).read(60, Mind("right"))
    assert band_power(eeg[1], 500, (16.5, 18)) > 3 * band_power(eeg[1], 500, (18.5, 20))
    other_flicker = {"left": 13, "right": 17, "forward": 9}
    for setup, cause in (
        (replace(SSVEP_SETUP, channels=("Fp1",)), "Fp1"),
        (replace(SSVEP_SETUP, frequencies_hz=other_flicker), "9 Hz"),
        (HANDS, "cannot do motor-imagery"),
    ):
        with pytest.raises(InputError, match=cause):
            SyntheticEEG(twin, setup)


@pytest.mark.parametrize("setup", [SSVEP_SETUP, HANDS])
def test_awkward_recordings_still_get_a_twin(setup):
    def spoil(data):
        data = data - data.mean(axis=0) + 5000
        return np.vstack([data, np.zeros_like(data[:1])])

    trials = session(Subject(), setup, count=6)
    unnamed = tuple(f"ch{row}" for row in range(len(setup.channels) + 1))
    one = altered(trials, lambda data: data[:1], channels=setup.channels[:1])
    for recorded in (altered(trials, spoil, channels=unnamed), one):
        fitted = fit_twin(recorded)
        eeg = SyntheticEEG(fitted, fitted.setup()).read(60, Mind(setup.classes[1]))
        real = recorded.runs[0].recording.data
        sizes = [np.sqrt(band_power(x, setup.rate_hz, (4, 40))) for x in (eeg, real)]
        np.testing.assert_allclose(*sizes, rtol=0.4, atol=0.01)


def test_too_little_to_fit_is_a_clear_error(looking):
    with pytest.raises(InputError, match="2 of left"):
        fit_twin(session(Subject(), count=2))
    with pytest.raises(InputError, match="flat"):
        fit_twin(altered(looking, np.zeros_like))
    with pytest.raises(InputError, match="not gestures"):
        fit_twin(altered(looking, np.copy, paradigm="gestures"))
