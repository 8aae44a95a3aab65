"""From a recording's events to its trials: each gets its class, or is left out with a note."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.quality import amplitude_problem, why_unusable
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.signals import code_label, listed
from neurochair.eeg.recording import Event, Recording

_SAME_TRIAL_S = 0.05  # two markers of one class this close come from two sources of one event


def labelled(
    name: str, recording: Recording, how: Choices, trial_s: tuple[float, float], doubts: list[str]
) -> Recording:
    """The recording with its valid trials as events. `doubts` gets what a person should know."""
    if reason := why_unusable(recording):
        raise InputError(f"{name} is unusable for decoding. {reason}")
    if epoch_s := recording.provenance.epoch_s:
        first, last, start, end = (round(t * recording.rate_hz) for t in (*epoch_s, *trial_s))
        if start < first or end > last:
            raise InputError(
                f"The epochs of {name} last from {epoch_s[0]:g} to {epoch_s[1]:g} s, but "
                f"trial_s is [{trial_s[0]:g}, {trial_s[1]:g}]. Keep it within them."
            )
    else:
        recording = _without_padding(recording)
    trials = _classified(name, recording, how, doubts)
    recording = replace(recording, events=_valid(name, trials, recording, how, trial_s, doubts))
    if recording.provenance.filled:
        doubts.append(
            f"{recording.provenance.filled:,} missing values repeat the value before them."
        )
    if problem := amplitude_problem(recording):
        doubts.append(problem)
    return recording


def matching(typed: str, labels: Collection[str]) -> list[str]:
    """The labels that a key of `events` stands for. `*` in it matches any text."""
    code = code_label(typed)
    if code in labels:
        return [code]
    if "*" in code:
        pattern = re.sub(r"[\[?]", r"[\g<0>]", code.replace(" ", ""))
        return [label for label in labels if fnmatchcase(label.replace(" ", ""), pattern)]
    alike = [label for label in labels if _squeezed(label) == _squeezed(code)]
    return alike if len(alike) == 1 else []


def absent(name: str, typed: str, how: Choices, recording: Recording) -> InputError:
    """The error for a key of `events` that matches nothing."""
    counts = Counter(event.label for event in recording.events)
    cause = (
        f"{name} has no event {typed!r}, which the manifest maps to {(how.events or {})[typed]!r}."
    )
    cure = "It has no events at all: set events_path, or markers to the signal that holds them."
    if counts:
        held = ", ".join(f"{label[:80]!r} ({count})" for label, count in counts.most_common(20))
        cure = f"Correct or remove it; * in it matches any text. The codes there: {held}."
    return InputError(" ".join([cause, cure, *recording.provenance.notes]))


def _without_padding(recording: Recording) -> Recording:
    """Cut off the end at which no channel moves any more: EDF writers fill up the last record."""
    data = recording.data
    moving = np.zeros(data.shape[1], bool)
    for row in data:
        moving |= row != row[-1]
    end = int(np.flatnonzero(moving)[-1]) + 1 if moving.any() else data.shape[1]
    padded = data.shape[1] - end > 2 or not data[:, -1].any()
    return replace(recording, data=data[:, :end]) if padded else recording


def _classified(name: str, recording: Recording, how: Choices, doubts: list[str]) -> list[Event]:
    """The events that `how.events` maps, under their class names."""
    events = list(recording.events)
    counts = Counter(event.label for event in events)
    classes: dict[str, str] = {}
    for typed, class_name in (how.events or {}).items():
        for label in matching(typed, counts):
            if classes.setdefault(label, class_name) != class_name:
                raise InputError(f"The events of {name} map the code {label!r} to two classes.")
    for typed in how.skip_last or ():
        if not any(matching(typed, [code_label(key)]) for key in how.events or ()):
            raise InputError(f"skip_last names {typed!r}, which is not among the events of {name}.")
        labels = matching(typed, counts)
        if found := [event for event in events if event.label in labels]:
            events.remove(max(found))
    spellings = {_loose(code): code for code in classes}
    for label in sorted(counts.keys() - classes.keys()):
        ignored = f"{counts[label]} events {label!r} were ignored."
        if code := spellings.get(_loose(label), ""):
            doubts.append(f"{ignored} Map them if they mean {code!r}.")
        elif label.isdecimal() and len(label) < 11 and (low := str(int(label) & 255)) in classes:
            doubts.append(f"{ignored} If they are {low} with other bits beside it, set mask = 255.")
    trials: list[Event] = []
    doubled = 0
    for trial in sorted({Event(at, classes[label]) for at, label in events if label in classes}):
        if not trials or trial.sample - trials[-1].sample > _SAME_TRIAL_S * recording.rate_hz:
            trials.append(trial)
        elif trial.label == trials[-1].label:
            doubled += 1
        else:
            raise InputError(
                f"{name} starts trials of two classes at the same sample or nearly, at "
                f"{trial.sample / recording.rate_hz:.2f} s. Check its events, or choose one source "
                "of them with markers."
            )
    if doubled:
        doubts.append(
            f"{doubled} trials are marked twice within {_SAME_TRIAL_S:g} s, and count once."
        )
    return trials


def _valid(
    name: str,
    trials: list[Event],
    recording: Recording,
    how: Choices,
    trial_s: tuple[float, float],
    doubts: list[str],
) -> tuple[Event, ...]:
    source, samples = recording.provenance, recording.data.shape[1]
    markers = np.array([trial.sample for trial in trials], int)
    starts, ends = (markers + round(time_s * recording.rate_hz) for time_s in trial_s)
    # A break between a marker and its trial would shift the trial, but an epoch knows its time.
    firsts = starts if source.epoch_s else np.minimum(markers, starts)

    def crossed(points: list[int]) -> np.ndarray:
        return np.searchsorted(points, firsts, "right") < np.searchsorted(points, ends)

    bad, marks = np.zeros(len(trials), bool), set()
    for start, stop, mark in () if how.keep_bad else source.bad_spans:
        if (hit := (starts < stop) & (ends > start) if stop > start else markers == start).any():
            bad |= hit
            marks.add(mark)
    faults = {
        "lie outside the recording": (firsts < 0) | (starts >= samples),
        "cross a pause or lost samples": crossed(recording.breaks),
        f"are marked as bad ({listed(sorted(marks), 3)})": bad,
    }
    kept = np.ones(len(trials), bool)
    labels = np.array([trial.label for trial in trials])
    for fault, found in faults.items():
        if count := int((kept & found).sum()):
            doubts.append(f"{count} trials {fault}, and were left out.")
        kept &= ~found
    if lost := set(labels) - set(labels[~faults["lie outside the recording"]]):
        raise InputError(
            f"All trials of {', '.join(sorted(lost))} lie outside the {recording.duration_s:g} s "
            f"of {name}. Check its events and its rate."
        )
    if count := int((kept & crossed([gap.sample for gap in source.gaps])).sum()):
        doubts.append(f"{count} trials have a short gap in them.")
    if count := int((ends[kept][:-1] - starts[kept][1:] > 0.1 * (ends - starts)[kept][1:]).sum()):
        doubts.append(
            f"{count} trials begin before the last has ended. Check trial_s and the events."
        )
    return tuple(trial for trial, keep in zip(trials, kept, strict=True) if keep)


def _loose(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def _squeezed(label: str) -> str:
    """BrainVision's `Stimulus/S  1` may be typed as `S1`."""
    return label.rpartition("/")[2].replace(" ", "").casefold()
