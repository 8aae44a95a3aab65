"""The formats that MNE opens: FIF, BrainVision, Neuroscan, EGI, Curry and others."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from neurochair.eeg.files import read_start
from neurochair.eeg.readers import integrity
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.mne_objects import from_epochs, from_raw
from neurochair.eeg.readers.records import read_edf
from neurochair.eeg.readers.signals import Signals, Unreadable

_FIF_RAW, _FIF_EPOCHS = {102, 112, 119}, 373  # kinds of block


def read_binary(path: Path, kind: str, how: Choices) -> Signals:
    """Read a file of the format `kind`."""
    import mne

    with _in_lower_case(path) as readable:
        if kind in ("EDF", "BDF"):
            return read_edf(readable, kind, how)
        if kind == "BrainVision":
            return _read_brainvision(readable, how)
        if kind == "FIF" and not (blocks := integrity.check_fif(readable)) & _FIF_RAW:
            if _FIF_EPOCHS in blocks:
                return from_epochs(
                    mne.read_epochs(readable, preload=False, verbose="error"), kind, how
                )
            raise Unreadable(
                "it is a FIF file without raw EEG or epochs, such as one of averages or events. "
                "Give the recording itself"
            )
        read = mne.io.read_raw_egi if kind == "EGI" else mne.io.read_raw
        if kind == "CNT":  # two formats share this suffix, and read_raw hides why both fail
            if read_start(path, 4) in (b"RIFF", b"RF64"):
                return from_raw(mne.io.read_raw_ant(readable, verbose="error"), "ANT", how)
            read, kind = mne.io.read_raw_cnt, "Neuroscan"
        return from_raw(read(readable, verbose="error"), kind, how)


def _read_brainvision(path: Path, how: Choices) -> Signals:
    import mne

    raw = mne.io.read_raw_brainvision(path, verbose="error")
    lost = integrity.check_brainvision(path, Path(raw.filenames[0]), len(raw.ch_names), raw.n_times)
    units = [raw._orig_units.get(name, "") or "n/a" for name in raw.ch_names]
    gains = np.array([channel["range"] for channel in raw.info["chs"]])
    signals = from_raw(raw, "BrainVision", how, units, gains)
    if lost:
        signals.notes.append(f"Its marker file, {lost}, is missing, so its markers were not read.")
    return signals


@contextmanager
def _in_lower_case(path: Path) -> Iterator[Path]:
    """MNE wants some suffixes in lower case, so such files are read through links."""
    cut = path.name.lower().rfind(".fif" if path.suffix.lower() == ".gz" else ".")
    stem, lower = path.name[:cut], path.with_name(path.name[:cut] + path.name[cut:].lower())
    if lower.exists() and lower.samefile(path):
        yield lower
        return
    with tempfile.TemporaryDirectory() as folder:
        for other in (path, *path.parent.iterdir()):
            ending = other.name[cut:] if other.name.startswith(f"{stem}.") else ""
            for name in {other.name, stem + ending.lower()} if ending else {other.name}:
                if not Path(folder, name).is_symlink():
                    Path(folder, name).symlink_to(other.absolute())
        yield Path(folder, lower.name)
