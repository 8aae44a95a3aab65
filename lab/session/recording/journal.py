"""Files that grow as a session goes, and are whole whenever it is cut off."""

import errno
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import InputError, check_version
from neurochair.eeg.files import read_text, write_text
from neurochair.lab.work.results import plain

FORMAT_VERSION = 1
HEADER, LOG = "session.json", "log.jsonl"


def why_unwritable(error: OSError) -> str:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    return "The disk is full." if full else f"A file cannot be written: {error.strerror or error}."


class GrowingFile:
    """A new file. Each record reaches the operating system at once, whole or not at all."""

    def __init__(self, path: Path) -> None:
        self._file, self._size = path.open("xb", buffering=0), 0

    def append(self, record: bytes) -> None:
        try:
            done = 0
            while done < len(record):
                done += os.write(self._file.fileno(), record[done:])
        except OSError:
            with suppress(OSError):
                self._file.truncate(self._size)
                self._file.seek(self._size)
            raise
        self._size += len(record)

    def sync(self) -> None:
        """Make what is written survive a power cut."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


class Journal(GrowingFile):
    """A session's header, and a line of JSON for each thing that happens in it."""

    def __init__(self, folder: Path, header: Mapping[str, Any]) -> None:
        super().__init__(folder / LOG)
        text = json.dumps(plain({"format_version": FORMAT_VERSION, **header}), indent=1)
        write_text(folder / HEADER, text)

    def add(self, kind: str, **facts: Any) -> None:
        self.append(json.dumps(plain({"kind": kind, **facts})).encode() + b"\n")


@dataclass(frozen=True)
class SavedSession:
    folder: Path
    header: Mapping[str, Any]
    entries: list[dict[str, Any]]

    def all(self, kind: str) -> list[dict[str, Any]]:
        return [entry for entry in self.entries if entry["kind"] == kind]

    @property
    def number(self) -> int:
        return int(self.header.get("session", 1))

    @property
    def complete(self) -> bool:
        return any(entry["complete"] for entry in self.all("end"))

    @property
    def order(self) -> list[str]:
        """The conditions as this subject met them, if the protocol has any."""
        return list(self.header.get("order", ()))

    @property
    def dropped_frames(self) -> int:
        return sum(entry["frames"] for entry in self.all("dropped"))

    @property
    def missing_s(self) -> float:
        return sum(gap["seconds"] for gap in self.all("gap"))

    def accuracy(self, retest: bool = False) -> float | None:
        """The last that was found at calibration, or with `retest` after the n-back."""
        return {entry["retest"]: entry["accuracy"] for entry in self.all("accuracy")}.get(retest)

    def drives(self) -> list[dict[str, Any]]:
        """Those that count, without practice."""
        return [entry for entry in self.all("drive") if not entry.get("practice")]

    def answers(self, condition: str) -> dict[str, int]:
        """The ratings after a condition, by item."""
        return {e["item"]: e["value"] for e in self.all("answer") if e["condition"] == condition}


def load_session(folder: Path) -> SavedSession:
    if not (folder / HEADER).is_file():
        raise InputError(f"{folder} is not the folder of a session: it has no {HEADER}.")
    try:
        header = json.loads(read_text(folder / HEADER, 10_000_000))
        check_version(header["format_version"], FORMAT_VERSION, folder / HEADER)
        with (folder / LOG).open(encoding="utf-8-sig") as lines:
            entries = [json.loads(line) for line in lines if line.endswith("}\n")]
        session = SavedSession(folder, header, entries)
        _ = session.all(""), header["setup"]["channels"], header["source"], header["subject"]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"The session in {folder} is damaged ({error!r}).") from error
    return session
