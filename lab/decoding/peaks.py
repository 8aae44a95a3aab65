"""Whether each SSVEP class responds at the frequency that its dataset states."""

import re
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, stats

from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.trials import Trials

MIN_HEIGHT_DB = 1.5
_MAX_WINDOW_S, _STEP_HZ, _LOWEST_HZ = 4.0, 0.05, 4.0


class Peak(NamedTuple):
    """One class. Heights are in dB over neighbouring frequencies and over the other classes.

    peak_hz: where it stands highest. matches: it stands out at `stated_hz` or a harmonic, and at
    no other class's frequency by more. verdict: that, in words. rival: the class at whose
    frequency it peaks instead, if any.
    """

    stated_hz: float
    height_db: float
    peak_hz: float
    matches: bool
    verdict: str
    rival: str | None = None


class Peaks(NamedTuple):
    """Each class's verdict, and its height in dB at each of `frequencies_hz`."""

    classes: dict[str, Peak]
    frequencies_hz: np.ndarray
    heights_db: dict[str, np.ndarray]


def find_peaks(trials: Trials) -> Peaks:
    """Judge the classes by their mean spectra on the channels at the back of the head."""
    setup, stated = trials.setup, trials.setup.frequencies_hz
    back = tuple(name for name in setup.channels if re.match(r"P?O[z\d]|Iz", name))
    window_s = min(_MAX_WINDOW_S, trials.trial_s[1] - trials.trial_s[0])
    windows = trials.windows(Preprocessing(back or setup.channels, (2.0, None)), window_s)
    points = max(windows.x.shape[-1], round(setup.rate_hz / _STEP_HZ))
    hz = np.fft.rfftfreq(points, 1 / setup.rate_hz)
    top_hz = min(max(30.0, 2 * max(stated.values(), default=0) + 2), 0.45 * setup.rate_hz)
    shown = (hz >= min(_LOWEST_HZ, *stated.values())) & (hz <= max(top_hz, *stated.values()))
    own = {}
    for name in dict.fromkeys(windows.y.tolist()):
        trial_x = windows.x[windows.y == name]
        power = sum(signal.periodogram(x, window="hann", nfft=points)[1] for x in trial_x)
        db = np.mean(10 * np.log10(power + 1e-30), axis=0)
        around = round(max(4.0, 10 / window_s) / hz[1])
        own[name] = (db - ndimage.median_filter(db, around, mode="nearest"))[shown]
    hz, heights = hz[shown], {}
    for name in (name for name in stated if name in own):  # what all classes share is alpha or hum
        others = [db for other, db in own.items() if other != name] or [0 * own[name]]
        heights[name] = own[name] - np.maximum(0, np.min(others, axis=0))
    reach_hz = max(0.2, 0.5 / window_s)
    return Peaks(
        {k: _judged(k, db, hz, trials, reach_hz) for k, db in heights.items()}, hz, heights
    )


def _judged(name: str, db: np.ndarray, hz: np.ndarray, trials: Trials, reach_hz: float) -> Peak:
    stated = trials.setup.frequencies_hz
    at = {other: float(db[np.abs(hz - f).argmin()]) for other, f in stated.items()}
    peak_hz, own_hz = round(float(hz[db.argmax()]), 2), stated[name]

    def is_harmonic(frequency_hz: float) -> bool:
        return any(abs(frequency_hz - k * own_hz) <= reach_hz for k in (1, 2, 3))

    # With few trials the whole curve is rough, and a peak must stand above that.
    least_db = max(MIN_HEIGHT_DB, 2 * stats.median_abs_deviation(db, scale="normal"))
    is_own = all(abs(2 * own_hz - f) > reach_hz for f in stated.values()) and 2 * own_hz < hz[-1]
    second_db = float(db[np.abs(hz - 2 * own_hz).argmin()]) if is_own else -np.inf
    seen = at[name] >= least_db or (second_db >= least_db and at[name] > 0)
    rivals = [k for k, f in stated.items() if k != name and not (seen and is_harmonic(f))]
    rival = max(rivals, key=at.__getitem__, default=None)
    elsewhere = db.max() > max(3 * least_db, at[name] + 2 * least_db)
    if rival and at[rival] > max(2 * least_db, at[name] + least_db):
        verdict = f"no: it peaks at {stated[rival]:.4g} Hz, the frequency of {rival}"
        return Peak(own_hz, at[name], peak_hz, False, verdict, rival)
    if elsewhere and not (seen and is_harmonic(peak_hz)):
        verdict = f"no: it peaks at {peak_hz:g} Hz"
    else:
        verdict = "yes" if seen else "no clear peak"
    return Peak(own_hz, at[name], peak_hz, verdict == "yes", verdict)
