"""Whether EEG looks valid: a whole recording, or the last seconds of a live one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from neurochair.eeg.recording import Recording
from neurochair.eeg.spectra import Spectrum, welch

EEG_BAND_HZ = (1.0, 40.0)
PLAUSIBLE_UV = (0.5, 150.0)  # RMS in that band; people's lie between about 4 and 50
MIN_RATE_HZ = 50.0
_STUCK_S, _STUCK_SHARE = 0.1, 0.05
_CLIPPED_SHARE = 0.01
_LARGE_OFFSET_UV = 180_000.0  # common amplifiers reach 187 to 400 mV
_MAINS_UV, _MAINS_RATIO = 25.0, 2.0
_HUM_UV, _HUM_DB = 1.0, 10.0  # the least that shows which mains there was
_MAX_SEGMENTS = 150

Fault = Literal["missing", "railed", "flat", "offset", "noisy", "weak", "mains"]
CURES: dict[Fault, str] = {
    "missing": "Values are missing. Check the link to the amplifier.",
    "railed": "Railed at the end of the amplifier's range. Reseat the electrode and add gel.",
    "flat": "Flat. Check that the lead is plugged in and the channel switched on.",
    "offset": "An offset like an open input's. Check that the electrode touches the skin.",
    "noisy": "Too large for EEG. Reseat the electrode, fix its lead, and sit still.",
    "weak": "Too small for EEG. Check the unit, and for gel bridging to the reference.",
    "mains": "Strong mains hum. Improve its contact and the ground's, and unplug chargers.",
}


@dataclass(frozen=True)
class ChannelQuality:
    """One channel's figures, and its worst fault.

    std_uv: unfiltered. rms_uv: from 1 to 40 Hz. mains_uv: RMS at 50 or 60 Hz.
    """

    name: str
    offset_uv: float
    std_uv: float
    rms_uv: float
    mains_uv: float
    fault: Fault | None

    @property
    def mains_ratio(self) -> float:
        """The hum as a multiple of the EEG."""
        return self.mains_uv / self.rms_uv if self.rms_uv else math.nan

    @property
    def cure(self) -> str:
        return CURES[self.fault] if self.fault else ""


@dataclass(frozen=True)
class Quality:
    """`unusable` says why no decoder could use the recording, if that is so."""

    channels: tuple[ChannelQuality, ...]
    repeated_rows: int
    unusable: str | None
    problems: tuple[str, ...]


def channel_quality(recording: Recording) -> tuple[ChannelQuality, ...]:
    """Judge each channel. A second of EEG is enough."""
    rows = zip(recording.channels, recording.data, strict=True)
    return tuple(_judged(name, row, recording.rate_hz) for name, row in rows)


def assess(recording: Recording) -> Quality:
    """Everything that is wrong with a recording, in sentences."""
    channels, repeated = channel_quality(recording), _repeated_rows(recording.data)
    unusable = why_unusable(recording)
    problems = [f"The recording is unusable for decoding. {unusable}"] if unusable else []
    problems += _problems(recording, channels, repeated)
    return Quality(channels, repeated, unusable, tuple(problems))


def why_unusable(recording: Recording) -> str | None:
    """The reason why nothing can be decoded from a recording, if there is one."""
    if recording.rate_hz < MIN_RATE_HZ:
        cure = "Record the raw EEG at its full rate."
        if recording.provenance.format == "Mind Monitor":
            cure = "In Mind Monitor, set the recording interval to Constant."
        return (
            f"At {recording.rate_hz:g} Hz its rows are snapshots, not a waveform: decoding needs "
            f"at least {MIN_RATE_HZ:g} Hz. {cure}"
        )
    if not any(np.ptp(row) for row in recording.data):
        return "No channel ever changes. Check the amplifier and its leads."
    return None


def amplitude_problem(recording: Recording) -> str | None:
    """Why the recording as a whole is too large or small for EEG, with the likely unit."""
    if recording.rate_hz < MIN_RATE_HZ or recording.duration_s < 0.5:
        return None
    rows = recording.data[:: max(1, len(recording.data) // 8)]
    sizes = [_rms_uv(typical_spectrum(row, recording.rate_hz), EEG_BAND_HZ) for row in rows]
    rms_uv = float(np.median([size for size in sizes if size > 0] or [math.nan]))
    if not (rms_uv < PLAUSIBLE_UV[0] or rms_uv > PLAUSIBLE_UV[1]):
        return None
    problem = f"The amplitude is implausible for EEG: {rms_uv:.3g} uV RMS from 1 to 40 Hz."
    units = ("nV", "uV", "mV", "V")
    for index, unit in enumerate(units):
        scaled = rms_uv * 1000.0 ** (index - units.index(recording.provenance.unit))
        if 2 < scaled < 100:
            return (
                f"{problem} If the values are in {unit}, not {recording.provenance.unit}, it is "
                f'{scaled:.3g} uV: give --unit {unit}, or unit = "{unit}" in a manifest.'
            )
    return f"{problem} Check the reference and ground; the values may also be raw counts."


def mains_problem(recording: Recording, stated_hz: float | None) -> str | None:
    """What to set, if the hum is at 50 Hz where 60 is stated, or the other way round."""
    if stated_hz not in (50, 60) or recording.duration_s < 2:
        return None
    other_hz = 110 - stated_hz
    if recording.rate_hz / 2 < other_hz + 2:
        return None
    rows = recording.data[:: max(1, len(recording.data) // 8)]
    spectra = [typical_spectrum(row, recording.rate_hz) for row in rows]
    typical = Spectrum(spectra[0].frequencies_hz, np.median([s.density for s in spectra], axis=0))
    hum, stated = (typical.power((hz - 1, hz + 1.1)) for hz in (other_hz, stated_hz))
    floor = typical.power((other_hz - 4, other_hz - 1.9))
    if not hum > max(_HUM_UV**2, 10 ** (_HUM_DB / 10) * floor, 2 * stated):
        return None
    return (
        f"The mains hum is at {other_hz:g} Hz, but the notch filter is at {stated_hz:g} Hz. "
        f"Set mains_hz = {other_hz:g} in the manifest."
    )


def typical_spectrum(row: np.ndarray, rate_hz: float) -> Spectrum:
    """One channel's median spectrum over stretches of 2 s, spread over its whole length."""
    length = min(len(row), max(2, round(2 * rate_hz)))
    count = min(_MAX_SEGMENTS, 2 * len(row) // length - 1)
    starts = np.linspace(0, len(row) - length, count).astype(int)
    frequencies_hz, density = welch(row[starts[:, None] + np.arange(length)], rate_hz)
    # The median of `count` exponentially distributed powers is this share of their mean.
    bias = sum((-1) ** k / (k + 1) for k in range(count - 1 + count % 2))
    return Spectrum(frequencies_hz, np.median(density, axis=0) / bias)


def _rms_uv(spectrum: Spectrum, band_hz: tuple[float, float]) -> float:
    return math.sqrt(spectrum.power(band_hz)) if spectrum.bins(band_hz).any() else math.nan


def _judged(name: str, row: np.ndarray, rate_hz: float) -> ChannelQuality:
    if not len(row) or not np.isfinite(row).all():
        return ChannelQuality(name, math.nan, math.nan, math.nan, math.nan, "missing")
    offset_uv, std_uv = float(row.mean(dtype=float)), float(row.std(dtype=float))
    rms_uv = mains_uv = math.nan
    if rate_hz >= MIN_RATE_HZ and len(row) >= rate_hz / 2:
        spectrum = typical_spectrum(row, rate_hz)
        rms_uv = _rms_uv(spectrum, EEG_BAND_HZ)
        mains_uv = float(np.fmax(_rms_uv(spectrum, (48, 52.1)), _rms_uv(spectrum, (58, 62.1))))
    stuck, clipped = _stuck_shares(row, rate_hz)
    faults: dict[Fault, bool] = {
        "railed": clipped > _CLIPPED_SHARE,
        "flat": stuck > _STUCK_SHARE,
        "offset": abs(offset_uv) > _LARGE_OFFSET_UV,
        "noisy": rms_uv > PLAUSIBLE_UV[1],
        "weak": rms_uv < PLAUSIBLE_UV[0],
        "mains": mains_uv > max(_MAINS_UV, _MAINS_RATIO * rms_uv),
    }
    fault = next((fault for fault, found in faults.items() if found), None)
    return ChannelQuality(name, offset_uv, std_uv, rms_uv, mains_uv, fault)


def _stuck_shares(row: np.ndarray, rate_hz: float) -> tuple[float, float]:
    """The shares of time for which a channel holds any one value, and holds its extreme."""
    edges = np.flatnonzero(np.diff(row[1:] == row[:-1], prepend=False, append=False))
    values, lengths = row[edges[::2]], edges[1::2] - edges[::2] + 1
    extreme = ((values == row.min()) | (values == row.max())) & (np.abs(values) >= 100)
    stuck = lengths[lengths >= max(5, _STUCK_S * rate_hz)].sum()
    return stuck / len(row), lengths[extreme & (lengths >= 3)].sum() / len(row)


def _repeated_rows(data: np.ndarray) -> int:
    return int(reduce(np.logical_and, (row[1:] == row[:-1] for row in data)).sum())


def _problems(
    recording: Recording, channels: tuple[ChannelQuality, ...], repeated: int
) -> Iterator[str]:
    source, samples = recording.provenance, recording.data.shape[1]
    if source.bad_spans:
        marks = ", ".join(list(dict.fromkeys(span.label for span in source.bad_spans))[:5])
        yield (
            f"Marked as bad: {len(source.bad_spans):,} stretches or trials ({marks}). A dataset "
            "leaves out the trials there, unless its manifest sets keep_bad."
        )
    if source.gaps and not source.epoch_s:
        missing_s = np.nansum([gap.missing_s for gap in source.gaps])
        first_s = source.gaps[0].sample / recording.rate_hz
        yield (
            f"Gaps: {len(source.gaps):,}, the first at {first_s:.2f} s"
            + (f", with {missing_s:.3g} s missing in all" if missing_s else "")
            + ". The samples on both sides are joined."
        )
    if source.filled:
        yield f"Missing values: {source.filled:,}. Each repeats the value before it."
    # With few channels and coarse steps, a row equals the last one by chance.
    if repeated > (0 if len(channels) > 3 else 0.2 * samples):
        yield (
            f"Repeated rows: {repeated:,} ({repeated / samples:.1%}) equal the row before them, "
            "as after lost packets or in padding."
        )
    if outside := sum(not 0 <= event.sample < samples for event in recording.events):
        yield f"Events outside the recording: {outside:,}."
    amplitude = amplitude_problem(recording)
    if amplitude:
        yield amplitude
    for fault, cure in CURES.items():
        names = [channel.name for channel in channels if channel.fault == fault]
        if names and not (amplitude and fault in ("noisy", "weak")):
            which = ", ".join(names) if len(names) < max(2, len(channels)) else "Every channel"
            limit = f" Hum is strong if over {_MAINS_UV:g} uV and {_MAINS_RATIO:g} times the EEG."
            yield f"{which}: {cure}" + limit * (fault == "mains")
