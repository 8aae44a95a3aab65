"""From a trigger signal or a column of labels to events."""

import math
import re
from collections.abc import Collection

import numpy as np

from neurochair.eeg.readers.cells import MISSING
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.roles import holds_codes
from neurochair.eeg.readers.signals import Signals, Trigger, Unreadable, code_label, is_label
from neurochair.eeg.recording import Event, Gap

_HELD_S = 0.5  # a code that lasts this long labels a stretch; a shorter one is a pulse
_SETTLING_S = 0.001  # the lines of a trigger port change within this time of each other
_NEW_EPOCH_BIT = 1 << 16  # BioSemi sets it when recording resumes


def add_trigger_events(signals: Signals, rate_hz: float, how: Choices) -> None:
    """Add the events of all marker signals; of a spare one, only if there are no others."""
    for trigger in sorted(signals.triggers, key=lambda trigger: trigger.spare):
        if trigger.spare and not holds_codes(trigger):
            continue
        if trigger.spare and (signals.events or how.markers):
            signals.notes.append(
                f"{trigger.name} seems to hold labels, and was left out. To take the events from "
                "it, name it with --markers, or markers in a manifest."
            )
            continue
        if trigger.spare:
            signals.notes.append(f"{trigger.name} holds codes, not EEG. The events come from it.")
        known = set(signals.events)
        events = _events(trigger, signals, trigger.rate_hz or rate_hz, how)
        signals.events += [event for event in events if event not in known]


def split_codes(label: str, wanted: Collection[str]) -> list[str]:
    """The codes in one cell. OpenViBE joins those of one sample, as in `769:786`."""
    joined = re.fullmatch(r"\d+(:\d+)+", label) and label not in wanted
    return label.split(":") if joined else [label]


def _events(trigger: Trigger, signals: Signals, rate_hz: float, how: Choices) -> list[Event]:
    name, notes = trigger.name, signals.notes
    starts, codes = _codes(trigger, signals, how)
    lengths = np.diff(starts, append=trigger.length)
    coded = (codes != "") & (codes != "0")
    if (
        passing := _passing(codes, lengths, coded, rate_hz)
    ).any() and trigger.values.dtype == float:
        notes.append(
            f"{name} passes through another code for a moment {passing.sum():,} times, as a "
            "trigger's lines settle. These are not events."
        )
        starts, codes = _changes(starts[~passing], codes[~passing])
        lengths = np.diff(starts, append=trigger.length)
        coded = (codes != "") & (codes != "0")
    kept = coded & ~_idle(name, codes, lengths, rate_hz, notes)
    held = bool(kept.any() and np.median(lengths[kept]) >= _HELD_S * rate_hz)
    rare = 2 * lengths[codes == "0"].sum() < lengths[codes == ""].sum() and (codes == "0").any()
    if rare or (held and ("0" in how.codes or (_has_classes(name) and not how.codes))):
        kept |= codes == "0"
    if signals.format == "BDF" and coded.all():
        kept[0] = False  # it was set before the recording began
    kept &= ~_released_buttons(name, codes, how, notes)
    found = list(zip(starts[kept], lengths[kept], codes[kept], strict=True))
    if held:
        found = _trials_within(found, trigger, signals, rate_hz, how)
    samples = np.array([signals.time_zeros.get(at, at) for at, _, _ in found], int)
    samples = trigger.placed(samples) if trigger.placed else samples
    wanted = how.codes
    return [
        Event(int(at), code)
        for at, (_, _, cell) in zip(samples, found, strict=True)
        for code in split_codes(cell, wanted)
    ]


def _has_classes(name: str) -> bool:
    """Whether a signal of this name has a class for every sample, and so no idle code."""
    return is_label(name) and not re.search("(?i)trig|code", name)


def _codes(trigger: Trigger, signals: Signals, how: Choices) -> tuple[np.ndarray, np.ndarray]:
    """Where the code changes, and to what, as text. An empty cell is ""."""
    starts, values = trigger.starts, trigger.values
    if values.dtype != float:
        if how.mask:
            raise Unreadable(f"a mask was given, but {trigger.name} holds text. Remove the mask")
        labels = ["" if code.lower() in MISSING else code for code in map(code_label, values)]
        return _changes(starts, np.array(labels, object))
    values = np.where(np.isfinite(values), values, np.nan)
    whole = not (np.abs(values - values.round()) > 0.1).any()
    if len(starts) > max(50, trigger.length / 4) and not how.mask:
        signal = np.repeat(np.nan_to_num(values), np.diff(starts, append=trigger.length))
        if pulses := _analog(trigger.name, signal, whole, signals.notes):
            starts, values, whole = pulses.starts, pulses.values, True
    if whole or signals.format in ("EDF", "BDF", "GDF"):  # whose scaling is seldom exact
        values = values.round()
    if signals.format == "BDF" or how.mask:
        bits = np.nan_to_num(values).astype(np.int64)
        if signals.format == "BDF" and trigger.name.lower() == "status" and not trigger.placed:
            resumed = starts[1:][np.diff(bits & _NEW_EPOCH_BIT) > 0]
            signals.gaps += [Gap(int(at), math.nan) for at in resumed]
        values = (bits & (how.mask or 0xFFFF)).astype(float)
    levels, which = np.unique(values + 0.0, return_inverse=True)
    texts = ["" if math.isnan(level) else code_label(f"{level:.15g}") for level in levels]
    return _changes(starts, np.array(texts, object)[which])


def _changes(starts: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    new = np.r_[True, codes[1:] != codes[:-1]]
    return starts[new], codes[new]


def _analog(name: str, signal: np.ndarray, whole: bool, notes: list[str]) -> Trigger | None:
    """Clean codes for a noisy voltage: one for each height of pulse. `None` if it is digital."""
    first, middle = np.median(signal[:9]), np.median(signal)
    noise = 1.05 * np.median(np.abs(np.diff(signal)))
    rest = first if abs(middle) - abs(first) > 8 * noise else middle
    height = np.abs(signal - rest)
    edges = np.flatnonzero(
        np.diff(height > max(6 * noise, 0.1 * height.max()), prepend=0, append=0)
    )
    clean = np.zeros(len(signal))
    if not len(edges) or height.max() < 10 * noise:
        if whole and len(np.unique(signal)) < 257:
            return None
        notes.append(f"{name} changes all the time and has no clear pulses, so it gave no events.")
        return Trigger.of(name, clean)
    pulses: list[list[int]] = []
    for start, stop in edges.reshape(-1, 2):  # a pulse ends only once the signal is near rest
        if pulses and height[pulses[-1][1] : start].min() > max(3 * noise, 0.05 * height.max()):
            pulses[-1][1] = stop
        else:
            pulses.append([start, stop])
    tops = np.array([np.percentile(height[start:stop], 75) for start, stop in pulses])
    ordered = np.sort(tops)
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > 0.1 * ordered[-1]) + 1)
    levels = np.array([np.median(group) for group in groups])
    names = levels.round()
    if not names.all() or len(set(names)) < len(names) or names.max() > 24:  # so not volts
        names = np.arange(1.0, len(levels) + 1)
    for (start, stop), top in zip(pulses, tops, strict=True):
        onset = start + np.argmax(height[start:stop] >= top / 2)
        clean[onset:stop] = names[np.abs(levels - top).argmin()]
    told = ", ".join(
        f"code {c:g} for a height of {h:.3g}" for c, h in zip(names, levels, strict=True)
    )
    notes.append(f"{name} is an analog trigger. Each pulse is an event at half its height: {told}.")
    return Trigger.of(name, clean)


def _passing(
    codes: np.ndarray, lengths: np.ndarray, coded: np.ndarray, rate_hz: float
) -> np.ndarray:
    """The brief codes on the way into or out of a lasting one."""
    brief = coded & (lengths <= max(1, _SETTLING_S * rate_hz))
    passing = np.zeros(len(codes), bool)
    for start, stop in np.flatnonzero(np.diff(brief, prepend=0, append=0)).reshape(-1, 2):
        around = [at for at in (start - 1, stop) if 0 <= at < len(codes)]
        moves_on = len({codes[at] for at in around}) == len(around)
        passing[start:stop] = moves_on and coded[around].any()
    return passing


def _idle(
    name: str, codes: np.ndarray, lengths: np.ndarray, rate_hz: float, notes: list[str]
) -> np.ndarray:
    """The returns to a code other than 0 at which the lines rest between pulses."""
    same = codes == codes[0]
    if not codes[0].isdigit() or codes[0] == "0" or 2 * lengths[same].sum() <= lengths.sum():
        return np.zeros(len(codes), bool)
    if same.all():
        return same & (not _has_classes(name))
    if np.median(lengths[~same]) >= _HELD_S * rate_hz or _has_classes(name):
        return np.zeros(len(codes), bool)
    notes.append(f"{name} rests at {codes[0]} between its pulses, so that code is not an event.")
    return same


def _released_buttons(name: str, codes: np.ndarray, how: Choices, notes: list[str]) -> np.ndarray:
    """Where only bits above the low eight fall, so that a code seems to start a second time."""
    bits = np.array([int(code) if code.isdecimal() and len(code) < 11 else 0 for code in codes])
    above = np.r_[False, (bits[1:] & 255 == bits[:-1] & 255) & (bits[1:] & 255 > 0)]
    if how.mask or not above.any():
        return np.zeros(len(codes), bool)
    notes.append(
        f"In {name}, bits above the low eight change while a code lasts, as buttons do. To read "
        "the code alone, give --mask 255, or mask in a manifest."
    )
    return above & (bits < np.roll(bits, 1))


def _trials_within(
    held: list[tuple[int, int, str]],
    trigger: Trigger,
    signals: Signals,
    rate_hz: float,
    how: Choices,
) -> list[tuple[int, int, str]]:
    """Split held labels where one trial follows another of the same class."""
    breaks = [gap.sample for gap in signals.gaps if math.isnan(gap.missing_s)]
    cuts = np.unique([] if trigger.placed else [*signals.trial_starts, *breaks]).astype(int)
    trials = []
    for start, length, code in held:
        inner = cuts[np.searchsorted(cuts, start, "right") : np.searchsorted(cuts, start + length)]
        if how.repeat_s:
            step = how.repeat_s * rate_hz
            inner = start + (step * np.arange(1, int(length / step + 0.1))).round().astype(int)
        edges = [start, *inner, start + length]
        trials += [(a, size, code) for a, size in zip(edges, np.diff(edges), strict=False)]
    sizes = np.array([size for _, size, code in trials if code != "0"])
    usual = np.percentile(sizes, 25, method="lower") if len(sizes) else 0
    if (long := int((sizes > 1.8 * usual).sum())) and not how.repeat_s:
        signals.notes.append(
            f"In {trigger.name}, {long} labels last at least twice the usual {usual / rate_hz:.3g} "
            "s, and each counts as one trial. If they are several trials of one class in a row, "
            "set repeat_s in a manifest to the length of one."
        )
    return trials
