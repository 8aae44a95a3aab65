"""Two tests that electrodes pick up a head: blinks at the front, and alpha at the back."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from neurochair.eeg.errors import InputError
from neurochair.eeg.montage import is_site, normalise_label
from neurochair.eeg.quality import (
    MIN_RATE_HZ,
    ChannelQuality,
    amplitude_problem,
    channel_quality,
    typical_spectrum,
    why_unusable,
)
from neurochair.eeg.recording import Recording

MIN_DURATION_S = 10.0
MIN_BLINKS = 3
MIN_BLINK_UV = 50.0
MIN_ALPHA_DB = 6.0
ALPHA_HZ = (7.5, 13.0)
_BLINK_TOP_HZ = 7.0
_BASELINE_S = 3.0
_BLINK_WIDTH_S = (0.08, 1.0)
_BLINK_OVER_BACKGROUND = 5.0
_FRONT, _BACK = r"Fp|AF", r"O|PO|I|P[1-8z]"


class Blinks(NamedTuple):
    """When a channel shows blinks, and their median height (0 if there are none)."""

    times_s: np.ndarray
    height_uv: float


class AlphaPeak(NamedTuple):
    """The highest point of a channel's alpha band over its background spectrum."""

    frequency_hz: float
    height_db: float


@dataclass(frozen=True)
class Verdict:
    """One channel in one test.

    expected: whether its place should show the effect. shown: whether it does, without a fault.
    fix: what to do about it; empty if it passes.
    """

    quality: ChannelQuality
    measure: Blinks | AlphaPeak
    expected: bool
    shown: bool
    fix: str

    @property
    def passed(self) -> bool:
        return not self.fix


@dataclass(frozen=True)
class Outcome:
    """A test passes if half the channels that should show the effect do.

    If no channel is known to lie in the right place, any one will do.
    """

    passed: bool
    summary: str
    channels: tuple[Verdict, ...]


def find_blinks(row: np.ndarray, rate_hz: float) -> Blinks:
    """Slow peaks of one sign that stand far above a channel's quiet moments.

    The baseline is a running median: a high-pass would ring, and turn one blink into three.
    """
    stride = max(1, int(rate_hz // 50))
    sos = signal.butter(4, _BLINK_TOP_HZ, fs=rate_hz, output="sos")
    slow, rate_hz = signal.sosfiltfilt(sos, row.astype(float))[::stride], rate_hz / stride
    slow -= ndimage.median_filter(slow, round(_BASELINE_S * rate_hz), mode="mirror")
    slow *= 1 if np.percentile(slow, 99) >= -np.percentile(slow, 1) else -1
    # Blinks go one way, so the other side of the baseline shows the background alone.
    background_uv = -np.percentile(slow, 16)
    least = max(MIN_BLINK_UV, _BLINK_OVER_BACKGROUND * background_uv)
    widths = [width_s * rate_hz for width_s in _BLINK_WIDTH_S]
    peaks, _ = signal.find_peaks(
        slow, least, distance=0.3 * rate_hz, prominence=least, width=widths
    )
    return Blinks(peaks / rate_hz, float(np.median(slow[peaks])) if len(peaks) else 0.0)


def find_alpha(row: np.ndarray, rate_hz: float) -> AlphaPeak:
    """The background is a power law through the spectrum at 3-6 Hz and 14-24 Hz."""
    spectrum = typical_spectrum(row, rate_hz)
    hz = spectrum.frequencies_hz
    db = 10 * np.log10(np.convolve(spectrum.density, np.ones(3) / 3, "same") + 1e-30)
    flanks = [spectrum.bins(band_hz) for band_hz in ((3.0, 6.1), (14.0, 24.1))]
    alpha = spectrum.bins((ALPHA_HZ[0], ALPHA_HZ[1] + 0.1))
    anchors = [np.median(np.log(hz[f])) for f in flanks], [np.median(db[f]) for f in flanks]
    excess = db[alpha] - np.interp(np.log(hz[alpha]), *anchors)
    return AlphaPeak(float(hz[alpha][excess.argmax()]), float(excess.max()))


def check_blinks(recording: Recording) -> Outcome:
    """Judge a recording in which the person blinked firmly every few seconds."""
    _require_enough(recording)
    found = [
        find_blinks(row, recording.rate_hz) if np.isfinite(row).all() else Blinks(np.empty(0), 0.0)
        for row in recording.data
    ]
    shown = [len(blinks.times_s) >= MIN_BLINKS for blinks in found]
    behind = [
        name for name, s in zip(recording.channels, shown, strict=True) if s and _at(_BACK, name)
    ]
    fix = "No blinks. Move it to bare skin above the eyebrow, and check its contact."
    if behind:
        fix = f"No blinks, but {behind[0]} has them. Check for swapped leads and names."
    advice = "Blink firmly every few seconds, and keep the reference away from the eyes."
    return _outcome(recording, found, shown, _FRONT, "Blinks", fix, advice)


def check_eyes_closed(recording: Recording) -> Outcome:
    """Judge a recording in which the person sat relaxed with closed eyes."""
    _require_enough(recording)
    found = [
        find_alpha(row, recording.rate_hz) if np.isfinite(row).all() else AlphaPeak(math.nan, 0.0)
        for row in recording.data
    ]
    shown = [peak.height_db >= MIN_ALPHA_DB for peak in found]
    fix = "No alpha peak. Part the hair under it, add gel, and check its place and name."
    advice = (
        "Close the eyes, relax jaw and neck, and keep the reference away from the back of the "
        "head. Some people have little alpha even then."
    )
    return _outcome(recording, found, shown, _BACK, "Alpha peak", fix, advice)


def _require_enough(recording: Recording) -> None:
    if recording.duration_s < MIN_DURATION_S:
        raise InputError(
            f"The signal check needs {MIN_DURATION_S:g} s of EEG, not {recording.duration_s:.1f} s."
        )
    if recording.rate_hz < MIN_RATE_HZ:
        raise InputError(f"The signal check cannot use this recording. {why_unusable(recording)}")


def _at(region: str, name: str) -> bool:
    return is_site(name) and bool(re.match(region, normalise_label(name)))


def _outcome(
    recording: Recording,
    measures: Sequence[Blinks | AlphaPeak],
    shown: Sequence[bool],
    region: str,
    effect: str,
    fix: str,
    advice: str,
) -> Outcome:
    verdicts = []
    for quality, measure, seen in zip(channel_quality(recording), measures, shown, strict=True):
        expected = _at(region, quality.name)
        cure = quality.cure or (fix if expected and not seen else "")
        good = quality.fault in (None, "mains")  # hum lies outside the bands of both tests
        verdicts.append(Verdict(quality, measure, expected, seen and good, cure))
    judged = [verdict for verdict in verdicts if verdict.expected]
    place = "on the forehead" if region == _FRONT else "at the back of the head"
    count = sum(verdict.shown for verdict in judged or verdicts)
    passed = count >= max(1, len(judged) / 2)
    summary = f"{effect} on {count} of {len(judged)} channels {place}."
    if not judged:
        summary = f"{effect} on {count} of {len(verdicts)} channels; none is known to lie {place}."
    if not passed:
        summary += f" {amplitude_problem(recording) or advice}"
    return Outcome(passed, summary, tuple(verdicts))
