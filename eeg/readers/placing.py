"""What an event file's times count, and from when. Where that cannot be told, the user is asked."""

from typing import Literal

import numpy as np

from neurochair.eeg.readers.choices import Choices, EventUnit
from neurochair.eeg.readers.signals import Unreadable
from neurochair.eeg.readers.timing import Clock, usual_step
from neurochair.eeg.recording import Recording

Unit = EventUnit | Literal["stamps", "mne-s", "mne-samples", "unix"]
"""Besides the user's: on the recording's time stamps; from MNE's sample 0; or Unix time."""

ASK_UNIT = 'Set event_unit in a manifest to "s", "ms", "samples" or "samples-from-1"'
_PER_S = {"s": 1.0, "ms": 1e3}


def place(
    times: np.ndarray, unit: Unit, recording: Recording, how: Choices, notes: list[str]
) -> np.ndarray:
    """The sample of each time. `unit` is what the file suggests, and `how` may override it."""
    source = recording.provenance
    if not len(times):
        return np.empty(0, int)
    if how.event_unit:
        unit = "mne-s" if (unit, how.event_unit) == ("mne-s", "s") else how.event_unit
    if "samples" in unit:
        return _by_number(times, unit, recording, how, notes)
    clock = _clock(recording, unit == "stamps")
    if clock.restarts:
        raise Unreadable(
            "the recording's time starts again within it, so a time names no single sample. "
            "Give the events as sample numbers, or split the recording"
        )
    if unit == "stamps":
        return _by_stamp(times, clock, recording)
    origin_s = source.first_sample / recording.rate_hz
    if unit == "unix":
        if source.measured_s is None:
            raise Unreadable("it has dates, but the recording has none. Give onset in seconds")
        return clock.samples_at(times - source.measured_s - origin_s + clock.start_s)
    if source.stamps_s is None and any(np.isnan(gap.missing_s) for gap in source.gaps):
        notes.append("It has pauses of unknown length. The onsets were taken not to count them.")
    times_s = times / _PER_S.get(unit, 1.0)
    readings = {
        "first-sample": clock.samples_at(times_s + clock.start_s),
        "clock": clock.samples_at(times_s - origin_s),
    }
    origin = how.event_origin or _origin(readings, unit, recording, origin_s + clock.start_s, notes)
    samples = readings[origin]
    smaller = not (times % 1).any() or times.max() / 1e3 < clock.end_s - clock.start_s
    if not how.event_unit and _inside(samples, recording) < 0.5 and smaller:
        raise Unreadable(
            f"as {'milliseconds' if unit == 'ms' else 'seconds'}, most of its times lie outside "
            f"the {recording.duration_s:g} s of the recording. {ASK_UNIT}"
        )
    return samples


def could_be_seconds(times: np.ndarray, recording: Recording) -> bool:
    """Whether numbers that seem to count samples would make as much sense as seconds."""
    clock = _clock(recording, False)
    return len(times) > 1 and 0 < times.max() <= clock.end_s - clock.start_s + 1


def _clock(recording: Recording, needs_stamps: bool) -> Clock:
    source, stamps_s = recording.provenance, recording.provenance.stamps_s
    overruled = stamps_s is not None and abs(usual_step(stamps_s) * recording.rate_hz - 1) > 0.3
    stamps_s = None if overruled and not needs_stamps else stamps_s
    return Clock(recording.rate_hz, recording.data.shape[1], stamps_s, source.gaps)


def _inside(samples: np.ndarray, recording: Recording) -> float:
    return float(np.mean((samples >= 0) & (samples < recording.data.shape[1])))


def _by_number(
    numbers: np.ndarray, unit: Unit, recording: Recording, how: Choices, notes: list[str]
) -> np.ndarray:
    sure, first = how.event_unit or how.event_rate_hz, recording.provenance.first_sample
    if not sure and could_be_seconds(numbers, recording):
        raise Unreadable(f"its times could be seconds or sample numbers. {ASK_UNIT}")
    numbers = np.clip(numbers - (unit == "samples-from-1"), -1e15, 1e15)
    if how.event_rate_hz:  # another device's count, which went on through this one's gaps
        clock = _clock(recording, False)
        origin_s = first / recording.rate_hz if unit == "mne-samples" else 0
        return clock.samples_at(numbers / how.event_rate_hz - origin_s + clock.start_s)
    samples = numbers.round().astype(np.int64)
    from_clock = unit == "mne-samples" or _inside(samples - first, recording) == 1 > _inside(
        samples, recording
    )
    if how.event_origin == "clock" or (from_clock and not how.event_origin):
        samples -= first
    cure = "If they count at another rate than the EEG, set event_rate_hz in a manifest"
    if not sure and unit != "mne-samples" and _inside(samples, recording) < 0.8:
        raise Unreadable(
            f"its sample numbers reach {samples.max():,}, but the recording has "
            f"{recording.data.shape[1]:,} samples. {cure}; if they do not, set event_unit"
        )
    if not sure and len(samples) > 3 and samples.max() < 0.55 * recording.data.shape[1]:
        last_s = samples.max() / recording.rate_hz
        notes.append(f"The events end after {last_s:.3g} of {recording.duration_s:.3g} s. {cure}.")
    if any(gap.missing_s > 0 for gap in recording.provenance.gaps):
        notes.append(
            "Samples were lost, and the events' numbers were taken to count only those in the "
            "file. If they count the lost ones too, set event_rate_hz in a manifest."
        )
    return samples


def _by_stamp(times: np.ndarray, clock: Clock, recording: Recording) -> np.ndarray:
    if recording.provenance.stamps_s is None:
        raise Unreadable("it has time stamps, but the recording has none. Give onset in seconds")
    scales = (1, 1e3, 1e6, 1e9) if clock.start_s > 1e9 else (1,)  # Unix time shows its unit
    samples = max(
        (clock.samples_at(times / k) for k in scales), key=lambda s: _inside(s, recording)
    )
    if len(times) > 1 and not _inside(samples, recording):
        raise Unreadable(
            f"none of its time stamps lies within the recording's, {clock.start_s:.3f} to "
            f"{clock.end_s:.3f} s. {ASK_UNIT}"
        )
    return samples


def _origin(
    readings: dict[str, np.ndarray],
    unit: Unit,
    recording: Recording,
    start_s: float,
    notes: list[str],
) -> str:
    """Whether onsets count from the first sample, or are on a clock that began earlier."""
    share = {origin: _inside(samples, recording) for origin, samples in readings.items()}
    plain = recording.provenance.stamps_s is None and unit != "mne-s"  # as BIDS defines onsets
    same = np.abs(readings["clock"] - readings["first-sample"]).max() <= 1
    if same or not any(share.values()) or (plain and share["first-sample"] >= share["clock"]):
        return "clock" if same and not plain else "first-sample"
    own = [event.sample for event in recording.events]
    fits = [origin for origin, samples in readings.items() if np.isin(samples, own).all()]
    best, other = sorted(share, key=share.__getitem__, reverse=True)
    if len(fits) == 1:
        best = fits[0]
    elif not (share[best] == 1 > share[other] or share[other] < share[best] / 2):
        raise Unreadable(
            f"the recording's clock starts at {start_s:g} s, and the onsets could be on that "
            'clock or count from the first sample. Set event_origin in a manifest to "clock" or '
            '"first-sample"'
        )
    how = "to be on that clock" if best == "clock" else "to count from the first sample"
    notes.append(
        f"The recording's clock starts at {start_s:.10g} s. The onsets were taken {how}, as they "
        "fit best so. If that is wrong, set event_origin in a manifest."
    )
    return best
