"""Whether a saved recording is synthetic. Its header says so, and the mark goes where it goes."""

import re
from pathlib import Path

from neurochair.eeg.files import read_start
from neurochair.eeg.source import Origin

SYNTHETIC_MARK = "neurochair: synthetic EEG"


def origin_of(path: Path) -> Origin:
    """What a report must call the EEG of this file."""
    # Sessions of release 0.1.0 have no mark in their recordings, only in their own header.
    old = (folder / "session.json" for folder in path.absolute().parents[:2])
    for file in filter(Path.is_file, (path.with_name(f"{path.stem}.vhdr"), *old)):
        if re.search(
            f'{SYNTHETIC_MARK}|"source": *"synthetic"'.encode(), read_start(file, 1 << 20)
        ):
            return "synthetic"
    return "replayed"
