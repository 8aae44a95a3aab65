import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP, Setup
from neurochair.eeg.source import Mind
from neurochair.eeg.spectra import band_power
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic import SyntheticEEG
from neurochair.sim.synthetic.noise import Chunking, ColouredNoise, Wander, averaged_variance

SILENT = {
    "background": {"cortex_uv": 0, "widespread_uv": 0, "sensor_uv": 0, "alpha_uv": 0},
    "ssvep": {"variability_db": 0},
    "imagery": {"mu_uv": 0, "beta_uv": 0},
    "artifacts": {"blinks_per_min": 0, "muscle_uv": 0, "mains_uv": 0},
    "attention": {"lapse_fraction": 0},
    "drift": {"baseline_uv": 0, "rhythm_db": 0},
}
WHOLE = ("Fp1", "F3", "C5", "C3", "Cz", "C4", "C6", "Oz")
MOVING = Setup("motor-imagery", WHOLE, 128.0, ("left_hand", "right_hand", "feet", "tongue", "fist"))


def only(**tables):
    """A person whose EEG holds nothing but what is named."""
    return Subject(**{k: SILENT.get(k, {}) | tables.get(k, {}) for k in SILENT | tables})


def started(subject, setup=SSVEP_SETUP, seed=0):
    source = SyntheticEEG(subject, setup)
    source.reset(np.random.default_rng(seed))
    return source


def cued(task="rest", fatigue=0.0):
    return Mind(task, fatigue, calibrating=True)


def test_a_seed_gives_the_same_eeg_fresh_or_used_and_however_it_is_read():
    subject = Subject(faults={"popping": ["O1"], "loose": ["O2"], "onset_s": 3.05})
    minds = [Mind("left", 0.2), Mind("rest", 0.2), Mind("right", 0.7), Mind("jaw_clench", 0.7)]
    fresh, used = started(subject), started(subject, seed=1)
    other = used.read(28, Mind("forward", 1.0))
    used.reset(np.random.default_rng(0))
    whole = np.hstack([fresh.read(7, mind) for mind in minds])
    assert np.array_equal(whole, np.hstack([used.read(7, mind) for mind in minds]))
    assert not np.allclose(whole, other, atol=5)
    used.reset(np.random.default_rng(0))
    ticks = np.hstack([used.read(0.1, mind) for mind in minds for _ in range(70)])
    np.testing.assert_allclose(ticks, whole, atol=0.01)


@pytest.mark.parametrize("rate_hz", [50, 127.5, 256, 2000])
@pytest.mark.parametrize("channels", [("Oz",), ("fp1", "T3", "Iz", "A2", "FCC3h")])
def test_any_montage_and_rate(channels, rate_hz):
    source = started(Subject(), replace(SSVEP_SETUP, channels=channels, rate_hz=rate_hz))
    eeg = np.hstack([source.read(0.1, Mind("forward", 1.0)) for _ in range(200)])
    assert eeg.shape == (len(channels), 20 * rate_hz)
    assert (np.sqrt(band_power(eeg, rate_hz, (1, 20))) < 200).all()
    assert source.read(0, Mind()).shape == (len(channels), 0)


def test_bad_requests_name_their_cause():
    with pytest.raises(InputError, match="EXG1"):
        SyntheticEEG(Subject(), replace(SSVEP_SETUP, channels=("Oz", "EXG1")))
    with pytest.raises(InputError, match=r"juggling.*left_hand"):
        SyntheticEEG(Subject(), Setup("motor-imagery", ("C3",), 250, ("rest", "juggling")))
    with pytest.raises(InputError, match=r"faults.*C3"):
        SyntheticEEG(Subject(faults={"flat": ["C3"]}), SSVEP_SETUP)
    for duration_s, mind in ((1, Mind("feet")), (1, Mind(fatigue=2)), (-1, Mind())):
        with pytest.raises(InputError):
            started(Subject()).read(duration_s, mind)


def test_coloured_noise_has_its_spectrum_and_no_seams():
    chunking = Chunking(100)
    noise = ColouredNoise(chunking, 3 * chunking.peak(5, 1)[None].repeat(200, axis=0))
    noise.reset(np.random.default_rng(0))
    rows = np.hstack([noise.next() for _ in range(3)])[:, :2500]
    np.testing.assert_allclose(rows.reshape(200, -1, 25).var(axis=(0, 2)), 3, rtol=0.25)
    hz, density = signal.welch(rows, 100, nperseg=800)
    assert density.mean(axis=0)[hz == 5] == pytest.approx(3 / np.sqrt(2 * np.pi), rel=0.1)
    steps = np.diff(rows).std(axis=0)
    assert steps.max() < 1.3 * steps.mean()


def test_wander_forgets_at_its_time_constant():
    chunking = Chunking(100)
    wander = Wander(chunking, 4000, 4.0)
    wander.reset(np.random.default_rng(0))
    rows = np.hstack([chunking.between(wander.next()) for _ in range(2)])
    assert np.corrcoef(rows[:, 600], rows[:, 1000])[0, 1] == pytest.approx(1 / np.e, abs=0.05)
    assert rows[:, 600:1000].mean(axis=1).var() == pytest.approx(averaged_variance(4, 4), rel=0.08)


def test_the_background_has_the_size_and_slope_that_the_file_says():
    subject = only(background={"cortex_uv": 10, "cortex_slope": -1.5})
    eeg = started(subject, MOVING).read(300, cued())
    hz, density = signal.welch(eeg[4], 128, nperseg=1024)
    assert np.sqrt(density[(hz >= 1) & (hz < 40)].sum() * hz[1]) == pytest.approx(10, rel=0.05)
    assert np.polyfit(np.log(hz[24:320]), np.log(density[24:320]), 1)[0] == pytest.approx(
        -1.5, 0.04
    )
    correlation = np.corrcoef(eeg)[3]
    assert correlation[2] > correlation[4] > correlation[6]


def test_the_widespread_field_vanishes_at_the_reference():
    subject = only(background={"widespread_uv": 10, "reference": "C3"})
    spread = started(subject, MOVING).read(30, cued()).std(axis=1)
    assert spread[3] < 0.01 < spread[2] < spread[4] < spread[6]


def test_ssvep_has_its_harmonics_and_none_folds_over():
    setup = replace(SSVEP_SETUP, rate_hz=100.0)
    source = started(only(ssvep={"strength": 2, "harmonics": [0.5, 0.5]}), setup)
    eeg = source.read(60, cued("right"))[:, 300:]
    tones = [np.sqrt(2 * band_power(eeg, 100, (hz - 1.5, hz + 1.5))) for hz in (17, 34, 48.5, 13)]
    np.testing.assert_allclose([tone[0] for tone in tones], [2.06, 1.03, 0, 0], atol=0.05)
    assert tones[0][0] > 2 * tones[0][setup.channels.index("PO7")]


@pytest.mark.parametrize(("fatigue", "rise_s", "size"), [(0, 0.25, 1), (1, 0.4, 0.8)])
def test_a_response_rises_and_falls_with_its_time_constant(fatigue, rise_s, size):
    subject = only(fatigue={"lapse_fraction": 0})
    steady, switched = started(subject), started(subject)
    full = steady.read(9, cued("left"))[0, 1250:]
    switched.read(5, cued(fatigue=fatigue))
    seen = np.hstack([switched.read(2, cued(task, fatigue))[0] for task in ("left", "rest")])
    decay = np.exp(-np.arange(1, 501) / 250 / rise_s)
    expected = size * np.hstack([1 - decay, (1 - decay[-1]) * decay]) * full
    np.testing.assert_allclose(seen, expected, atol=0.005)


@pytest.mark.parametrize(
    ("task", "most"),
    [
        ("left_hand", "C4"),
        ("right_hand", "C3"),
        ("feet", "Cz"),
        ("tongue", "C5 C6"),
        ("fist", "C3"),
    ],
)
def test_each_movement_lowers_mu_and_beta_over_its_own_area(task, most):
    subject = only(imagery={"mu_uv": 4, "beta_uv": 3})
    moving, resting = (started(subject, MOVING).read(60, cued(t))[2:7] for t in (task, "rest"))
    for band_hz in ((8, 13), (16, 28)):
        ratio = band_power(moving, 128, band_hz) / band_power(resting, 128, band_hz)
        assert WHOLE[2 + ratio.argmin()] in most.split()
        assert ratio.min() < 0.9


def test_lapses_take_their_share_of_the_time():
    subject = only(attention={"lapse_fraction": 0.2}, fatigue={"lapse_fraction": 0.3})
    for fatigue, share in ((0, 0.2), (1, 0.5)):
        source = started(subject, replace(SSVEP_SETUP, channels=("Oz",), rate_hz=50))
        size = source.read(3000, cued("left", fatigue)).reshape(-1, 25).std(axis=1)
        assert np.mean(size < size.max() / 2) == pytest.approx(share, abs=0.05)


def test_blinks_have_their_rate_height_and_width_and_are_frontal():
    eeg = started(only(artifacts={"blinks_per_min": 6}), MOVING).read(3000, cued())
    peaks, found = signal.find_peaks(eeg[0], height=20, width=1)
    assert len(peaks) == pytest.approx(300, rel=0.15)
    assert np.median(found["peak_heights"]) == pytest.approx(237, rel=0.08)
    assert np.median(found["widths"]) / 128 == pytest.approx(0.164, rel=0.08)
    assert eeg[0].max() > 2 * eeg[1].max() > 20 * eeg[7].max()


def test_mains_is_one_unbroken_tone():
    eeg = started(only(artifacts={"mains_uv": 5}), replace(MOVING, mains_hz=60)).read(30, cued())
    amplitude = abs(np.fft.rfft(eeg, norm="forward")) * 2
    assert np.median(amplitude[:, 1800]) == pytest.approx(5, rel=0.4)
    assert np.delete(amplitude, 1800, axis=1).max() < 0.01


def test_baselines_drift_over_minutes():
    eeg = started(only(drift={"baseline_uv": 20}), MOVING).read(1200, cued())
    assert abs(np.diff(eeg)).max() < 0.1
    assert 10 < (eeg[:, -1] - eeg[:, 0]).std() < 50


def test_online_use_differs_from_calibration_as_the_file_says():
    subject = only(background={"alpha_uv": 3}, online={"alpha_db": -6, "response": 0.5})
    online, offline = (started(subject).read(40, Mind("right", 0, c)) for c in (False, True))
    for band_hz, ratio in (((9, 13), 10**-0.6), ((16, 18), 0.25)):
        powers = [band_power(eeg[0], 250, band_hz) for eeg in (online, offline)]
        assert powers[0] / powers[1] == pytest.approx(ratio, rel=0.01)


def test_fatigue_raises_frontal_theta_and_posterior_alpha():
    subject = Subject(artifacts={"blinks_per_min": 0})  # chance blinks would blur the comparison
    for seed in range(4):
        tired, fresh = (started(subject, MOVING, seed).read(240, cued(fatigue=f)) for f in (1, 0))
        theta, alpha = (
            band_power(tired, 128, band) / band_power(fresh, 128, band)
            for band in ((4, 8), (8, 13))
        )
        assert (theta[:2] > 1.1).all()
        assert alpha[7] > 1.1


def test_faults_spoil_only_their_channels_after_their_onset_and_never_in_calibration():
    faults = {"flat": ["c3"], "railed": ["Cz"], "loose": ["C4"], "popping": ["C1"], "onset_s": 10}
    faulty, valid = (started(s, IMAGERY_SETUP) for s in (Subject(faults=faults), Subject()))
    bad, good = faulty.read(60, Mind()), valid.read(60, Mind())
    assert np.array_equal(bad[:, :2500], good[:, :2500])
    flat, railed, loose, popping = map(IMAGERY_SETUP.channels.index, ("C3", "Cz", "C4", "C1"))
    assert set(np.flatnonzero((bad != good).any(axis=1))) == {flat, railed, loose, popping}
    assert (bad[flat, 2500:] == 0).all()
    assert (bad[railed, 2500:] == 187_500).all()
    assert bad[loose].std() > 2 * good[loose].std()
    assert abs(np.diff(bad[popping])).max() > 200
    assert np.array_equal(faulty.read(5, cued()), valid.read(5, cued()))


def test_memory_stays_flat():
    source, held = started(Subject()), []
    tracemalloc.start()
    for _ in range(2):
        for step in range(300):
            source.read(2, Mind(SSVEP_SETUP.classes[step % 4], step / 300))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] < 1.1 * held[0]
