"""Where a job's results go, and in which types."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import InputError
from neurochair.lab.work.progress import note


def plain(value: Any) -> Any:
    """`value` in JSON's own types, with null for a number that is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def check_out(out: Path | None) -> None:
    """Refuse an `--out` that cannot be a folder, before any long work."""
    if out is not None and out.is_file():
        raise InputError(f"--out must be a folder, but {out} is a file.")


def results_folder(out: Path | None, name: str) -> Path:
    """A folder whose files will overwrite no earlier results: `out`, or a new one under runs/.

    If `out` already holds files, the results go to a new numbered folder inside it.
    """
    check_out(out)
    if out is not None and not (out.is_dir() and any(out.iterdir())):
        out.mkdir(parents=True, exist_ok=True)
        return out
    number = 1
    while True:
        folder = (out or Path("runs")) / f"{name}-{number:03d}"
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            number += 1
        else:
            if out is not None:
                note(f"{out} already holds files, so these results go to {folder}.")
            return folder
