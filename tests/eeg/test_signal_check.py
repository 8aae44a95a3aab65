from dataclasses import replace

import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.eeg.readers import read_recording
from neurochair.eeg.recording import Recording
from neurochair.eeg.signal_check import check_blinks, check_eyes_closed, find_alpha, find_blinks

TIME_S = np.arange(30 * 250) / 250
BLINKS_S = np.arange(2, 29, 3)
BLINKS = sum(200 * np.exp(-(((TIME_S - at) / 0.1) ** 2)) for at in BLINKS_S)
ALPHA = 15 * np.sin(2 * np.pi * 10.5 * TIME_S)
NOISE = np.random.default_rng(0).normal(0, 15, (4, len(TIME_S)))


def head(*added):
    return Recording(
        NOISE + np.array([a + 0 * TIME_S for a in added]), 250, ("Fp1", "Fp2", "O1", "O2")
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_blinks_are_found_once_each_on_a_drifting_offset(sign):
    found = find_blinks(NOISE[0] + sign * BLINKS + 9000 + 5 * TIME_S, 250)
    assert found.times_s == pytest.approx(BLINKS_S, abs=0.04)
    assert found.height_uv == pytest.approx(200, rel=0.1)


def test_noise_has_neither_blinks_nor_alpha():
    for seed in range(20):
        white = np.random.default_rng(seed).normal(0, 1, 2500)
        pink = np.fft.irfft(np.fft.rfft(white) / np.sqrt(np.arange(1, 1252)))
        row = 30 * pink / pink.std()
        assert find_alpha(row, 250).height_db < 6
        assert len(find_blinks(row, 250).times_s) < 3


def test_each_channel_is_told_what_to_fix():
    outcome = check_eyes_closed(head(-NOISE[0], 0, ALPHA, 0))
    assert outcome.passed
    assert outcome.channels[2].measure.frequency_hz == 10.5
    assert [verdict.fix[:8] for verdict in outcome.channels] == ["Flat. Ch", "", "", "No alpha"]


def test_swapped_leads_are_suspected():
    outcome = check_blinks(head(0, 0, BLINKS, BLINKS))
    assert not outcome.passed
    assert "swapped" in outcome.channels[0].fix


def test_a_wrong_unit_is_suspected():
    good = head(BLINKS, BLINKS, 0, 0)
    assert check_blinks(good).passed
    assert "--unit mV" in check_blinks(replace(good, data=good.data / 1000)).summary


def test_a_short_recording_is_refused():
    with pytest.raises(InputError, match="needs 10 s"):
        check_blinks(Recording(NOISE[:1, :500], 250, ("Fp1",)))


@pytest.mark.parametrize(
    ("name", "eyes_closed"),
    [
        ("signal-check/blinks_ExG.csv", False),
        ("signal-check/eyes_closed_ExG.csv", True),
        ("motor/S001/S001R01.edf", False),
        ("motor/S001/S001R02.edf", True),
    ],
)
def test_real_recordings_pass_their_own_test_and_fail_the_other(real_data, name, eyes_closed):
    recording = read_recording(real_data / name)
    assert check_eyes_closed(recording).passed == eyes_closed
    assert check_blinks(recording).passed != eyes_closed
