"""The files that a manifest lists."""

import filecmp
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.eeg.files import read_start, typed_path
from neurochair.eeg.libraries.base import Part
from neurochair.eeg.manifest import RecordingEntry
from neurochair.eeg.origin import origin_of
from neurochair.eeg.readers import read
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.recording import SHORT_GAP_S, Gap, Recording

_HEADERS = (".vhdr", ".ahdr", ".vmrk", ".set", ".lay", ".dap", ".dpa")  # alike for other samples


def same_samples(first: str, second: str) -> InputError:
    """The error for a recording and its copy."""
    return InputError(
        f"{first} and {second} hold the same samples. A decoder could be tested on what it learnt "
        "from. List each recording once."
    )


def _is_calibration_run(typed: str, recording: Recording) -> bool:
    """Whether a session of ours wrote it. Anyone's recording may have such a path."""
    cued = any(event.label.startswith("Cue/") for event in recording.events)
    return cued and bool(re.fullmatch(r"calibration/run-\d+\.vhdr", typed))


def _with_short_gaps(recording: Recording) -> Recording:
    """A session's calibration run has no gap's length, but keeps no trial with a long one."""
    gaps = tuple(Gap(gap.sample, SHORT_GAP_S) for gap in recording.provenance.gaps)
    return replace(recording, provenance=replace(recording.provenance, gaps=gaps))


class Files:
    """The recordings of the manifest at `path`."""

    notes = ()

    def __init__(self, entries: Sequence[RecordingEntry], path: Path) -> None:
        self._entries, self._path = entries, path
        self.subjects = tuple(dict.fromkeys(entry.subject for entry in entries))

    @property
    def synthetic(self) -> bool:
        return any(origin_of(self._file(entry.path)) == "synthetic" for entry in self._entries)

    def parts(self, subject: str, how: Choices) -> Iterator[Part]:
        entries = [entry for entry in self._entries if entry.subject == subject]
        last = max(entry.fold or 0 for entry in entries)
        for entry in entries:
            last += entry.fold is None
            own, events = entry.over(how), entry.events_path and self._file(entry.events_path)
            recording = read(self._file(entry.path), own, events)
            if _is_calibration_run(entry.path, recording):
                recording = _with_short_gaps(recording)
            fold = last if entry.fold is None else entry.fold
            yield Part(entry.path, fold, recording, own, bool(entry.events))

    def check_distinct(self) -> None:
        """Refuse a file that is listed twice, or a copy of one, whoever's they are said to be."""
        seen: dict[tuple[object, ...], list[RecordingEntry]] = {}
        for entry in self._entries:
            file = self._file(entry.path)
            key: tuple[object, ...] = (file.resolve(),)
            if file.is_file() and file.suffix.lower() not in _HEADERS:
                key = (file.stat().st_size, hash(read_start(file, 1 << 16)))
            alike = seen.setdefault((*key, entry.variable, entry.stream), [])
            for earlier in alike:
                if (other := self._file(earlier.path)).resolve() == file.resolve():
                    raise InputError(
                        f"{self._path} lists {entry.path} twice: for subject {earlier.subject}, "
                        f"and for subject {entry.subject}. A decoder could be tested on what it "
                        "learnt from. List each recording once; a single one is cut into folds."
                    )
                if filecmp.cmp(other, file, shallow=False):
                    raise same_samples(earlier.path, entry.path)
            alike.append(entry)

    def _file(self, typed: str) -> Path:
        return typed_path(typed, self._path.parent)
