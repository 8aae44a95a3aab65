"""Labelled recordings of several people, as a manifest describes them."""

import hashlib
import logging
import os
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.files import typed_path
from neurochair.eeg.labelling import absent, labelled, matching
from neurochair.eeg.libraries.base import Library, Part
from neurochair.eeg.libraries.bids import Bids, is_bids
from neurochair.eeg.libraries.files import Files, same_samples
from neurochair.eeg.libraries.memory import Memory
from neurochair.eeg.libraries.moabb import PREFIX, Moabb, is_moabb
from neurochair.eeg.manifest import Description, Manifest, load_description
from neurochair.eeg.named import FOLDERS, is_named, public_dataset
from neurochair.eeg.quality import mains_problem
from neurochair.eeg.readers.signals import is_bookkeeping, listed
from neurochair.eeg.recording import Recording
from neurochair.eeg.settings import parse_settings
from neurochair.eeg.setup import Paradigm, Setup
from neurochair.eeg.source import Origin
from neurochair.eeg.trials import Run, Trials

__all__ = ["Dataset", "load_dataset"]

_SAME_RATE = 1e-3  # relative; rates measured from time stamps differ by about this much


@dataclass(frozen=True)
class Dataset:
    """Labelled recordings. They are read only when a person's trials are wanted.

    Args:
        manifest: What the dataset's TOML file says, or what its source tells.
        path: That file, to which the recordings' paths are relative; or the source.
        library: What reads the recordings, if they are not the manifest's files.
    """

    manifest: Manifest
    path: Path
    library: Library | None = field(default=None, compare=False, repr=False)

    @cached_property
    def _library(self) -> Library:
        return self.library or Files(self.manifest.recordings, self.path)

    @cached_property
    def _digests(self) -> dict[bytes, tuple[str, int, str]]:
        """Subject, place and name of each recording that was read so far, by its samples."""
        return {}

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
        return "synthetic" if self.manifest.synthetic or self._library.synthetic else "replayed"

    @property
    def subjects(self) -> tuple[str, ...]:
        """The id of each person, in the manifest's order."""
        return self._library.subjects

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
        cause = f"{self.path} has no single subject {str(subject)!r}."
        cure = f"Choose from: {', '.join(self.subjects)}."
        raise InputError(" ".join([cause, *self._library.notes, cure]))

    def trials(self, subject: str | int, *, quiet: bool = False) -> Trials:
        """Read one person's recordings.

        Args:
            subject: Their id, as for `subject_id`.
            quiet: Log no warnings, as the caller shows the trials' `notes`, which include them.

        Returns:
            Their runs, each (channels, samples) in microvolts, with class names for events.
        """
        manifest, subject = self.manifest, self.subject_id(subject)
        parts = list(self._library.parts(subject, manifest))
        _check_events(parts)
        notes: dict[str, list[str]] = {}
        for n, part in enumerate(parts):
            doubts: list[str] = []
            recording = labelled(part.name, part.recording, part.how, manifest.trial_s, doubts)
            self._check_new(recording, (subject, n, part.name))
            parts[n], source = part._replace(recording=recording), recording.provenance
            doubts += [] if recording.events else ["It has no trial."]
            others = [
                name
                for name in source.other_channels
                if name not in source.bad_channels and not is_bookkeeping(name)
            ]
            left = [f"Not read as EEG: {listed([*dict.fromkeys(others)])}."] if others else []
            for note in (*left, *source.notes, *doubts):
                notes.setdefault(note, []).append(part.name)
            for doubt in () if quiet else doubts:
                logging.getLogger("neurochair").warning(f"Note: {part.name}: {doubt}")
        said = [f"{_which(names, len(parts))}: {note}" for note, names in notes.items()]
        said += self._library.notes
        for note in () if quiet else self._library.notes:
            logging.getLogger("neurochair").warning(f"Note: {note}")
        runs = _alike(parts, subject, said)
        first = runs[0].recording
        said += filter(None, [mains_problem(first, manifest.mains_hz)])
        present = {event.label for run in runs for event in run.recording.events}
        if not present:
            raise InputError(" ".join([f"Subject {subject} is left with no trial.", *said]))
        tasks = {Command.REST: REST, **manifest.tasks} if manifest.tasks else {}
        everyone = Setup(
            manifest.paradigm,
            first.channels,
            first.rate_hz,
            manifest.classes,
            manifest.frequencies_hz,
            manifest.mains_hz,
            {command: name for command, name in tasks.items() if name in manifest.classes},
        )
        return Trials(everyone, runs, manifest.trial_s, tuple(said)).of_classes(present)

    def _check_new(self, recording: Recording, whose: tuple[str, int, str]) -> None:
        digest = hashlib.sha256(np.ascontiguousarray(recording.data).data).digest()
        if (earlier := self._digests.setdefault(digest, whose)) != whose:
            raise same_samples(*(f"{name} of subject {id_}" for id_, _, name in (earlier, whose)))


def load_dataset(manifest_path: Any, *, labels: Any = None, **keys: Any) -> Dataset:
    """Open a dataset, and check what is said about it.

    Args:
        manifest_path: A manifest's TOML file, a name from `neurochair data list`, a BIDS folder,
            `moabb:NAME` or a MOABB dataset. Or one person's EEG in memory: MNE's `Raw` or `Epochs`,
            an array of shape (channels, samples) or (trials, channels, samples), or a list of
            these with a fold for each.
        labels: For EEG in memory, as for `read_recording`; for a list, a list of them.
        **keys: A manifest's keys, such as `paradigm`, `trial_s` (seconds), `events`,
            `frequencies_hz` and `rate_hz`. They override the file's, and what would be inferred.

    Returns:
        The dataset. Recordings in files are not read yet.
    """
    source, origin = manifest_path, "load_dataset"
    if isinstance(source, Dataset) and not keys:
        return source
    named = isinstance(source, str | os.PathLike)
    path = Path(source if named else "the data")
    if named and labels is not None:
        raise InputError("labels are for EEG in memory. In a manifest, set events_path.")
    if named and is_named(path):
        public = public_dataset(path)
        table = _said(load_description(public.manifest)) | keys
        manifest = parse_settings(Manifest, table, public.name)
        files = Files(manifest.recordings, public.folder() / public.manifest.name)
        return Dataset(manifest, Path(public.name), files)
    if named and not str(source).lower().startswith(PREFIX) and not is_bids(path):
        if not (path.exists() or path.suffix or path.parent.name):
            raise unknown("dataset", str(path), [*FOLDERS, "moabb:NAME", "a manifest's file"])
        said, origin = load_description(path), str(path)
        if not said.source:
            manifest = parse_settings(Manifest, _said(said) | keys, origin)
            Files(manifest.recordings, path).check_distinct()
            return Dataset(manifest, path)
        keys, is_name = _said(said) | keys, said.source.lower().startswith(PREFIX)
        source = said.source if is_name else typed_path(said.source, path.parent)
    said = parse_settings(Description, keys, origin)
    library: Moabb | Bids | Memory
    if is_moabb(source) or (named and str(source).lower().startswith(PREFIX)):
        library = Moabb(str(source) if named else source, said)
    elif named and not is_bids(Path(source)):
        raise InputError(f"{origin}: its source, {source}, is no BIDS folder and not moabb:NAME.")
    else:
        library = Bids(Path(source), said) if named else Memory(source, labels, said)
    table = {"source": str(path)} | library.described | _said(said)
    return Dataset(parse_settings(Manifest, table, origin), path, library)


def is_dataset_name(text: str | Path) -> bool:
    """Whether this is a public dataset's name or `moabb:NAME`, and so no file."""
    return is_named(text) or str(text).lower().startswith(PREFIX)


def is_dataset(path: Path) -> bool:
    """Whether a path names a dataset, and not a single recording."""
    return is_dataset_name(path) or path.suffix.lower() == ".toml" or is_bids(path)


def _said(description: Description) -> dict[str, Any]:
    return description.model_dump(exclude_unset=True)


def _without_zeros(subject: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", subject.casefold())


def _number(subject: str) -> str:
    return re.sub(r"^\D*", "", _without_zeros(subject))


def _which(names: list[str], count: int) -> str:
    return "Every recording" if len(names) == count > 1 else listed(names, 3)


def _check_events(parts: list[Part]) -> None:
    """A recording's own codes must occur in it, and the manifest's in one of the person's."""
    labels = [{event.label for event in part.recording.events} for part in parts]
    for part, own in zip(parts, labels, strict=True):
        for typed in part.how.events or ():
            searched = [own] if part.own_events else labels
            # A class that stands for itself is a library's, and not everyone need have it.
            optional = not part.own_events and own and typed == (part.how.events or {})[typed]
            if not (optional or any(matching(typed, each) for each in searched)):
                raise absent(part.name, typed, part.how, part.recording)


def _alike(parts: list[Part], subject: str, notes: list[str]) -> tuple[Run, ...]:
    """The recordings with the channel order and rate of the first, and no bad channel of any."""
    first, runs = parts[0].recording, []
    bad = {name for part in parts for name in part.recording.provenance.bad_channels}
    channels = tuple(name for name in first.channels if name not in bad)
    if not channels:
        raise InputError(
            f"Each channel of subject {subject} is bad in some recording. Set keep_bad."
        )
    if lost := sorted({n for part in parts for n in part.recording.channels if n in bad}):
        notes.append(f"Left out of all recordings, as they are bad in some: {listed(lost)}.")
    for name, fold, recording, *_ in parts:
        both = f"Subject {subject}'s recordings {parts[0].name} and {name}"
        if abs(recording.rate_hz / first.rate_hz - 1) > _SAME_RATE:
            raise InputError(
                f"{both} have different rates: {first.rate_hz:g} and {recording.rate_hz:g} Hz. "
                "Resample one, or set rate_hz if a file's rate was read wrongly."
            )
        if strays := (set(recording.channels) - bad) ^ set(channels):
            raise InputError(
                f"{both} have different channels: only one has {', '.join(sorted(strays))}. "
                "Set channels to those that they share."
            )
        data = recording.data
        if recording.channels != channels:
            data = data[[recording.channels.index(name) for name in channels]]
        runs.append(
            Run(replace(recording, data=data, channels=channels, rate_hz=first.rate_hz), fold)
        )
    return tuple(runs)
