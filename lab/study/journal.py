"""A study's memory: a line for each episode, on the disk as soon as it has ended."""

import hashlib
import json
import os
import re
from functools import cache
from itertools import count
from pathlib import Path

from neurochair import assets
from neurochair.eeg.errors import InputError, check_version
from neurochair.eeg.files import write_text
from neurochair.lab.run.log import versions
from neurochair.lab.study.jobs import Outcome
from neurochair.lab.work.progress import note
from neurochair.lab.work.results import check_out

FORMAT_VERSION = 1
FILE = "journal.jsonl"


@cache
def code_digest() -> str:
    """Of the code that episodes depend on, and of the versions of its libraries."""
    digest, root = hashlib.sha256(repr(versions()).encode()), Path(assets.__file__).parents[1]
    for folder in ("agents", "eeg", "envs", "sim"):
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def study_folder(out: Path | None, name: str) -> Path:
    """`out` if it is empty or this study's own, or else a folder inside it; by default in runs/."""
    check_out(out)
    stem = re.sub(r"\W+", "-", name).strip("-").lower()[:60] or "study"
    folder, numbers = out or Path("runs", stem), count(1)
    while folder.exists() and not _is_for(folder, name):
        number = next(numbers)
        folder = (out or Path("runs")) / (stem if number == 1 else f"{stem}-{number}")
    return folder


def _is_for(folder: Path, name: str) -> bool:
    if (folder / FILE).is_file():
        return _header(folder / FILE).get("study") == name
    return folder.is_dir() and all(path.name.startswith(".") for path in folder.iterdir())


def _header(path: Path) -> dict[str, object]:
    try:
        with path.open(encoding="utf-8-sig") as lines:
            header = dict(json.loads(lines.readline()))
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} is not a study's journal. Choose another --out.") from error
    check_version(header.get("format_version"), FORMAT_VERSION, path)
    return header


class Journal:
    """Outcomes by cell and seed. `fresh` sets the earlier ones aside in another file."""

    def __init__(self, folder: Path, name: str, fresh: bool = False) -> None:
        self._path = path = folder / FILE
        header = json.dumps({"format_version": FORMAT_VERSION, "study": name}) + "\n"
        if fresh and path.exists():
            spare = (path.with_suffix(f".old-{number}.jsonl") for number in count(1))
            path.rename(next(old for old in spare if not old.exists()))
        if not path.exists():
            write_text(path, header)
        self.outcomes: dict[tuple[str, int], Outcome] = {}
        self._read()

    def _read(self) -> None:
        damaged, line = 0, b"\n"
        with self._path.open("rb") as lines:
            lines.readline()
            for line in lines:
                try:
                    entry = json.loads(line)
                    _ = entry["result" if entry["status"] == "ok" else "error"]
                    self.outcomes[entry["cell"], entry["seed"]] = entry
                except (KeyError, TypeError, ValueError):
                    damaged += bool(line.strip())
        if not line.endswith(b"\n"):
            self._append("")
        if damaged:
            note(f"Lines of {self._path} that were cut short or damaged, and left out: {damaged}.")

    def add(self, cell: str, seed: int, outcome: Outcome) -> None:
        entry = {"cell": cell, "seed": seed, "code": code_digest(), **outcome}
        self.outcomes[cell, seed] = entry
        if outcome["status"] != "skipped":  # the cause may be put right by the next time
            self._append(json.dumps(entry))

    def _append(self, line: str) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(line + "\n")
            file.flush()
            os.fsync(file.fileno())
