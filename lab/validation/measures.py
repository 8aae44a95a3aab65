"""Summary figures of one person's EEG, measured the same way whether it is real or synthetic."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from neurochair.eeg.filters import Preprocessing, channel_rows
from neurochair.eeg.recording import Recording
from neurochair.eeg.spectra import BANDS_HZ, Spectrum, band_power, welch
from neurochair.eeg.trials import Trials

SPECTRUM_HZ = np.arange(2.0, 40.5, 0.5)
COURSE_S = np.arange(0.25, 4, 0.5)  # the middle of each half second after the cue
HANDS = ("left_hand", "right_hand")
_CROSSES = (("C3", "FC3", "CP3", "C5", "C1"), ("C4", "FC4", "CP4", "C6", "C2"))
MOTOR_CHANNELS = (*_CROSSES[0], *_CROSSES[1], "Cz")
"""The channels that `imagery_figures` needs."""


def spectrum(trials: Trials, channels: Sequence[str]) -> Spectrum:
    """The mean over whole runs, as (channels, frequencies)."""
    rows = channel_rows(channels, trials.setup.channels)
    each = [welch(run.recording.data[rows], trials.setup.rate_hz) for run in trials.runs]
    return Spectrum(each[0].frequencies_hz, np.mean([s.density for s in each], axis=0))


def person_summary(trials: Trials) -> dict[str, Any]:
    """The figures for which these trials have the channels and classes."""
    setup = trials.setup
    if setup.paradigm == "ssvep":
        return ssvep_figures(trials) if "Oz" in setup.channels else {}
    suited = {*MOTOR_CHANNELS} <= {*setup.channels} and {*HANDS} <= {*setup.classes}
    return imagery_figures(trials) if suited else {}


def ssvep_figures(trials: Trials) -> dict[str, Any]:
    """At Oz: the background, and the response over the usable part of each trial."""
    setup = trials.setup
    usable_s = trials.trial_s[1] - trials.trial_s[0]
    cut = trials.of_classes(setup.frequencies_hz).windows(
        Preprocessing(("Oz",), (1.0, None)), usable_s
    )
    amplitude = 2 * abs(np.fft.rfft(cut.x[:, 0], norm="forward"))
    flicker_hz = np.array([[setup.frequencies_hz[name]] for name in cut.y])
    away_hz = abs(np.fft.rfftfreq(cut.x.shape[-1], 1 / setup.rate_hz) - flicker_hz)
    peak = amplitude[np.arange(len(cut.y)), away_hz.argmin(axis=1)]
    around = np.mean(amplitude**2, axis=1, where=(away_hz > 0.6 / usable_s) & (away_hz <= 1.001))
    at_oz = spectrum(trials, ("Oz",))
    return {
        "ssvep_uv": float(peak.mean()),
        "ssvep_snr_db": float(10 * np.log10(np.mean(peak**2 / around))),
        "oz_rms_uv": _rms_uv(at_oz),
        "oz_slope": _slope(at_oz),
        "oz_spectrum_db": _levels_db(at_oz),
    }


def imagery_figures(trials: Trials) -> dict[str, Any]:
    """Over the motor cortex: the background, and mu in hand imagery against before the cue."""
    central = spectrum(trials, ("C3", "Cz", "C4"))
    usable_s = trials.trial_s[1] - trials.trial_s[0]
    hands, band = trials.of_classes(HANDS), Preprocessing(MOTOR_CHANNELS, (1.0, 40.0))
    cut = hands.windows(band, usable_s)
    before = replace(hands, trial_s=(-usable_s, 0.0)).windows(band, usable_s)
    mu, resting = (_laplacian_mu(x, trials.setup.rate_hz) for x in (cut.x, before.x))
    by_hand = [mu[cut.y == hand] for hand in reversed(HANDS)]
    change = np.array([power.mean(axis=0) for power in by_hand]) / resting.mean(axis=0) - 1
    correlation = np.corrcoef(np.hstack(list(cut.x)))
    return {
        "central_rms_uv": _rms_uv(central),
        "central_slope": _slope(central),
        "central_spectrum_db": _levels_db(central),
        "mu_opposite": float(change.diagonal().mean()),
        "mu_same": float(change[::-1].diagonal().mean()),
        "mu_spread_db": float(np.mean([np.std(10 * np.log10(p), axis=0) for p in by_hand])),
        "alpha_hz": _alpha_peak_hz(central),
        "neighbours": float(np.mean([correlation[0, 1:5], correlation[5, 6:10]])),
        **({"course_db": _course_db(hands)} if trials.trial_s[1] >= 4 else {}),
    }


def _course_db(hands: Trials) -> np.ndarray:
    """Mu and beta opposite the hand against those on its side, at each of COURSE_S.

    What the cue does to both sides cancels, and a Laplacian leaves out the eyes and visual cortex.
    """
    courses = []
    for band_hz in ((8.0, 13.0), (14.0, 30.0)):
        cut = replace(hands, trial_s=(0.0, 4.0)).windows(
            Preprocessing(MOTOR_CHANNELS, band_hz), 4.0
        )
        parts = np.array_split(_laplacian(cut.x) ** 2, len(COURSE_S), axis=-1)
        left, right = 10 * np.log10([part.mean(axis=-1) for part in parts]).T
        by_hand = [(right - left)[cut.y == hand].mean(axis=0) for hand in HANDS]
        courses.append((by_hand[0] - by_hand[1]) / 2)
    return np.array(courses).mean(axis=0).round(2)


def blink_figures(recording: Recording) -> dict[str, float]:
    """The median height and width at half height of the blinks at Fp1."""
    trace = recording.data[channel_rows(("Fp1",), recording.channels)[0]]
    smooth = signal.sosfiltfilt(signal.butter(2, 15, fs=recording.rate_hz, output="sos"), trace)
    smooth -= signal.sosfiltfilt(signal.butter(2, 0.2, fs=recording.rate_hz, output="sos"), trace)
    peaks, found = signal.find_peaks(smooth, height=80, distance=recording.rate_hz / 2, width=1)
    if not len(peaks):
        return {}
    return {
        "blink_uv": float(np.median(found["peak_heights"])),
        "blink_ms": float(1000 * np.median(found["widths"]) / recording.rate_hz),
    }


def power_in(recording: Recording, channels: Sequence[str], band_hz: tuple[float, float]) -> float:
    """The mean power of these channels in a band, in uV^2."""
    rows = channel_rows(channels, recording.channels)
    return float(band_power(recording.data[rows], recording.rate_hz, band_hz).mean())


def frontal_marker(recording: Recording) -> float:
    """The ratio (alpha + theta) / beta at Fp1 and Fp2."""
    slow, fast = (power_in(recording, ("Fp1", "Fp2"), band) for band in ((4, 13), (13, 30)))
    return slow / fast


def _laplacian_mu(x: np.ndarray, rate_hz: float) -> np.ndarray:
    return band_power(_laplacian(x), rate_hz, BANDS_HZ["alpha"], 1.0)


def _laplacian(x: np.ndarray) -> np.ndarray:
    """C3 and C4, each less the mean of its four neighbours."""
    crosses = x[:, :10].reshape(len(x), 2, 5, -1)
    return crosses[:, :, 0] - crosses[:, :, 1:].mean(axis=2)


def _rms_uv(measured: Spectrum) -> float:
    return float(np.sqrt(measured.power((1, 40))).mean())


def _levels_db(measured: Spectrum) -> np.ndarray:
    density = np.interp(SPECTRUM_HZ, measured.frequencies_hz, measured.density.mean(axis=0))
    return np.round(10 * np.log10(density), 1)


def _slope(measured: Spectrum) -> float:
    bins = measured.bins((2, 40))
    density = measured.density[:, bins].mean(axis=0)
    return float(np.polyfit(np.log(measured.frequencies_hz[bins]), np.log(density), 1)[0])


def _alpha_peak_hz(measured: Spectrum) -> float:
    """Where, from 7 to 14 Hz, the spectrum stands highest above its slope."""
    bins = measured.bins((7, 14))
    hz = measured.frequencies_hz[bins]
    return float(hz[np.argmax(measured.density[:, bins].mean(axis=0) / hz ** _slope(measured))])
