"""Labelled recordings of several people, as a manifest describes them."""

import hashlib
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.files import typed_path
from neurochair.eeg.manifest import Manifest, RecordingEntry
from neurochair.eeg.origin import origin_of
from neurochair.eeg.quality import amplitude_problem, why_unusable
from neurochair.eeg.readers import read_events, read_recording
from neurochair.eeg.readers.signals import code_label
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.settings import load_settings
from neurochair.eeg.setup import Paradigm, Setup
from neurochair.eeg.source import Origin
from neurochair.eeg.trials import Run, Trials

__all__ = ["Dataset", "load_dataset"]

_SAME_RATE = 1e-3  # relative; rates measured from time stamps differ by about this much


@dataclass(frozen=True)
class Dataset:
    """Labelled recordings. They are read only when a person's trials are wanted.

    Args:
        manifest: What the dataset's TOML file says.
        path: That file. The recordings' paths are relative to it.
    """

    manifest: Manifest
    path: Path

    @property
    def name(self) -> str:
        """What reports call the dataset."""
        return self.manifest.name

    @property
    def paradigm(self) -> Paradigm:
        """How its people gave commands, such as `ssvep` or `motor-imagery`."""
        return self.manifest.paradigm

    @property
    def origin(self) -> Origin:
        """What a report must call this EEG: being saved to files makes nothing real."""
        files = (self._file(entry.path) for entry in self.manifest.recordings)
        marked = self.manifest.synthetic or "synthetic" in map(origin_of, files)
        return "synthetic" if marked else "replayed"

    @property
    def subjects(self) -> tuple[str, ...]:
        """The id of each person, in the manifest's order."""
        return tuple(dict.fromkeys(entry.subject for entry in self.manifest.recordings))

    def subject_id(self, subject: str | int) -> str:
        """Find a person.

        Args:
            subject: Their id in any letter case, or its number: `3` for `S003`.

        Returns:
            The id as the manifest spells it.
        """
        for simplify in (str, str.casefold, _without_zeros, _number):
            found = [s for s in self.subjects if simplify(s) == simplify(str(subject).strip())]
            if len(found) == 1 and (simplify is not _number or str(subject).strip().isdigit()):
                return found[0]
        raise InputError(
            f"{self.path} has no single subject {str(subject)!r}. "
            f"Choose from: {', '.join(self.subjects)}."
        )

    def trials(self, subject: str | int) -> Trials:
        """Read one person's recordings.

        Args:
            subject: Their id, as for `subject_id`.

        Returns:
            Their runs, each (channels, samples) in microvolts, with class names for events.
        """
        manifest, subject = self.manifest, self.subject_id(subject)
        entries = [entry for entry in manifest.recordings if entry.subject == subject]
        recordings = [self._read(entry) for entry in entries]
        recordings = [
            _like(recording, entry, recordings[0], entries[0])
            for recording, entry in zip(recordings, entries, strict=True)
        ]
        _check_copies(recordings, entries)
        present = {event.label for recording in recordings for event in recording.events}
        tasks = {Command.REST: REST, **manifest.tasks} if manifest.tasks else {}
        first = recordings[0]
        everyone = Setup(
            manifest.paradigm,
            first.channels,
            first.rate_hz,
            manifest.classes,
            manifest.frequencies_hz,
            manifest.mains_hz,
            {command: name for command, name in tasks.items() if name in manifest.classes},
        )
        runs = tuple(Run(r, entry.fold) for r, entry in zip(recordings, entries, strict=True))
        return Trials(everyone, runs, manifest.trial_s).of_classes(present)

    def _file(self, typed: str) -> Path:
        return typed_path(typed, self.path.parent)

    def _read(self, entry: RecordingEntry) -> Recording:
        path = self._file(entry.path)
        recording = read_recording(
            path,
            rate_hz=entry.rate_hz or self.manifest.rate_hz,
            unit=entry.unit or self.manifest.unit,
            channels=entry.channels or self.manifest.channels,
        )
        if reason := why_unusable(recording):
            raise InputError(f"{path} is unusable for decoding. {reason}")
        events = recording.events
        if entry.events_path:
            events = read_events(self._file(entry.events_path), recording, entry.events)
        recording = _without_padding(recording)
        trials = _classified(events, entry)
        inside = tuple(trial for trial in trials if 0 <= trial.sample < recording.data.shape[1])
        if lost := {trial.label for trial in trials} - {trial.label for trial in inside}:
            raise InputError(
                f"All trials of {', '.join(sorted(lost))} lie outside the "
                f"{recording.duration_s:g} s of {path}. Check its events and its rate."
            )
        recording = replace(recording, events=inside)
        for doubt in _doubts(recording, len(trials) - len(inside), self.manifest.trial_s):
            _note(entry, doubt)
        return recording


def load_dataset(manifest_path: str | Path) -> Dataset:
    """Read and check a manifest.

    Args:
        manifest_path: The dataset's TOML file.

    Returns:
        The dataset. Its recordings are not read yet.
    """
    path = Path(manifest_path)
    dataset = Dataset(load_settings(Manifest, path), path)
    seen: dict[Path, RecordingEntry] = {}
    for entry in dataset.manifest.recordings:
        earlier = seen.setdefault(dataset._file(entry.path).resolve(), entry)
        if earlier is not entry:
            raise InputError(
                f"{path} lists {entry.path} twice: for subject {earlier.subject} in fold "
                f"{earlier.fold}, and for subject {entry.subject} in fold {entry.fold}. A decoder "
                "could be tested on what it learnt from. List each recording once."
            )
    return dataset


def _without_zeros(subject: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", subject.casefold())


def _number(subject: str) -> str:
    return re.sub(r"^\D*", "", _without_zeros(subject))


def _without_padding(recording: Recording) -> Recording:
    """Cut off the end at which no channel moves any more: EDF writers fill up the last record."""
    data = recording.data
    moving = np.zeros(data.shape[1], bool)
    for row in data:
        moving |= row != row[-1]
    end = int(np.flatnonzero(moving)[-1]) + 1 if moving.any() else data.shape[1]
    padded = data.shape[1] - end > 2 or not data[:, -1].any()
    return replace(recording, data=data[:, :end]) if padded else recording


def _classified(events: tuple[Event, ...], entry: RecordingEntry) -> tuple[Event, ...]:
    """The events that the entry maps, under their class names."""
    counts = Counter(event.label for event in events)
    classes: dict[str, str] = {}
    for typed, name in entry.events.items():
        code = code_label(typed)
        alike = [label for label in counts if _squeezed(label) == _squeezed(code)]
        if code not in counts and len(alike) != 1:
            cause = f"{entry.path} has no event {typed!r}, which the manifest maps to {name!r}."
            if not counts:
                raise InputError(f"{cause} It has no events at all: set events_path.")
            held = ", ".join(f"{label!r} ({count})" for label, count in counts.most_common(20))
            raise InputError(f"{cause} Correct or remove it. The codes there: {held}.")
        if classes.setdefault(code if code in counts else alike[0], name) != name:
            raise InputError(f"The events of {entry.path} map the code {typed!r} to two classes.")
    spellings = {_loose(code): code for code in classes}
    for label in counts.keys() - classes.keys():
        if code := spellings.get(_loose(label), ""):
            _note(
                entry,
                f"{counts[label]} events {label!r} were ignored. Map them if they mean {code!r}.",
            )
    trials = sorted({Event(at, classes[label]) for at, label in events if label in classes})
    if len({trial.sample for trial in trials}) < len(trials):
        raise InputError(f"{entry.path} starts trials of two classes at the same sample.")
    return tuple(trials)


def _doubts(recording: Recording, outside: int, trial_s: tuple[float, float]) -> Iterator[str]:
    """What a person should know before trusting figures from this recording."""
    if outside:
        yield f"{outside} trials lie outside the recording, and were left out."
    breaks = np.array([gap.sample for gap in recording.provenance.gaps])
    start, end = (time_s * recording.rate_hz for time_s in trial_s)
    if broken := sum(
        ((breaks > at + start) & (breaks < at + end)).any() for at, _ in recording.events
    ):
        yield f"{broken} trials have a gap in them."
    if recording.provenance.filled:
        yield f"{recording.provenance.filled:,} missing values repeat the value before them."
    if problem := amplitude_problem(recording):
        yield problem


def _note(entry: RecordingEntry, text: str) -> None:
    logging.getLogger("neurochair").warning(f"Note: {entry.path}: {text}")


def _loose(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def _squeezed(label: str) -> str:
    """BrainVision's `Stimulus/S  1` may be typed as `S1`."""
    return label.rpartition("/")[2].replace(" ", "").casefold()


def _like(
    recording: Recording, entry: RecordingEntry, first: Recording, first_entry: RecordingEntry
) -> Recording:
    """The recording with the channel order and rate of the person's first."""
    both = f"Subject {entry.subject}'s recordings {first_entry.path} and {entry.path}"
    if abs(recording.rate_hz / first.rate_hz - 1) > _SAME_RATE:
        raise InputError(
            f"{both} have different rates: {first.rate_hz:g} and {recording.rate_hz:g} Hz. "
            "Resample one, or set rate_hz if a file's rate was read wrongly."
        )
    if strays := set(recording.channels) ^ set(first.channels):
        raise InputError(
            f"{both} have different channels: only one has {', '.join(sorted(strays))}. "
            "Set channels to those that they share."
        )
    data = recording.data
    if recording.channels != first.channels:
        data = data[[recording.channels.index(name) for name in first.channels]]
    return replace(recording, data=data, channels=first.channels, rate_hz=first.rate_hz)


def _check_copies(recordings: list[Recording], entries: list[RecordingEntry]) -> None:
    seen: dict[bytes, RecordingEntry] = {}
    for recording, entry in zip(recordings, entries, strict=True):
        digest = hashlib.sha256(np.ascontiguousarray(recording.data).data)
        if (earlier := seen.setdefault(digest.digest(), entry)) is not entry:
            raise InputError(
                f"{earlier.path} and {entry.path} hold the same samples. A decoder could be "
                "tested on what it learnt from. List each recording once."
            )
