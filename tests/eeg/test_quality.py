import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.eeg.quality import assess, channel_quality
from neurochair.eeg.recording import Recording
from neurochair.eeg.spectra import band_power
from neurochair.lab.reports.inspection import channel_table

RATE_HZ = 250


def noise(channels, seconds):
    return np.random.default_rng(0).normal(0, 20, (channels, seconds * RATE_HZ))


def recording(data):
    return Recording(data, RATE_HZ, tuple(f"E{n}" for n in range(len(data))))


def test_band_power_of_a_sine_is_half_its_squared_amplitude():
    sine = 6 * np.sin(2 * np.pi * 10.2 * np.arange(2500) / RATE_HZ) + 500
    assert band_power(sine, RATE_HZ, (8, 13)) == pytest.approx(18, rel=0.01)
    assert band_power(sine, RATE_HZ, (13, 30)) < 0.01
    with pytest.raises(InputError, match="rate too low"):
        band_power(sine, RATE_HZ, (200, 300))


def test_rms_of_white_noise_follows_the_bandwidth():
    quality = assess(recording(noise(4, 60)))
    assert [c.rms_uv for c in quality.channels] == pytest.approx(
        [20 * (39 / 125) ** 0.5] * 4, rel=0.05
    )
    assert quality.problems == ()


@pytest.mark.parametrize("seconds", [1, 30])
def test_each_fault_is_told_from_the_others(seconds):
    data = noise(9, seconds)
    data[1] = 0
    data[2] = 187_500
    data[3] = np.clip(data[3] * 30 + 187_400, None, 187_500)
    data[4] *= 40
    data[5] /= 100
    data[6] += 200 * np.sin(2 * np.pi * 60 * np.arange(data.shape[1]) / RATE_HZ)
    data[7, 5] = np.nan
    data[8] -= 375_000
    faults = [None, "flat", "railed", "railed", "noisy", "weak", "mains", "missing", "offset"]
    assert [channel.fault for channel in channel_quality(recording(data))] == faults


@pytest.mark.parametrize(("factor", "unit"), [(1e-6, "V"), (1e-3, "mV"), (1e3, "nV")])
def test_an_implausible_amplitude_hints_at_the_unit(factor, unit):
    (problem,) = assess(recording(noise(4, 10) * factor)).problems
    assert f"--unit {unit}," in problem


def test_repeated_rows_are_counted():
    data = noise(4, 10)
    data[:, 101:104] = data[:, [100]]
    quality = assess(recording(data))
    assert quality.repeated_rows == 3
    assert "Repeated rows: 3" in quality.problems[0]


def test_a_dead_recording_is_unusable():
    assert "No channel ever changes" in assess(recording(np.ones((2, 500)))).unusable


def test_the_channel_that_is_flagged_for_hum_has_the_most_in_its_table():
    data = noise(2, 10) * np.array([[2], [1]])
    data += np.array([[50], [45]]) * np.sin(2 * np.pi * 60 * np.arange(data.shape[1]) / RATE_HZ)
    header, rows = channel_table(assess(recording(data)))
    ratios = [float(row[header.index("Mains / EEG")]) for row in rows]
    assert [row[-1] for row in rows] == ["", "mains"] and ratios[0] < 2 < ratios[1]
