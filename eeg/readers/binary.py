"""EDF, BDF, GDF, FIF, BrainVision and EEGLAB, through MNE."""

import math
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np

from neurochair.eeg.readers import integrity
from neurochair.eeg.readers.signals import (
    Signals,
    Unreadable,
    channel_scales,
    check_size,
    code_label,
    is_counter,
    is_eeg,
    is_marker,
    steps,
)
from neurochair.eeg.recording import Event, Gap

_BLOCK_VALUES = 1_000_000
_BREAKS = ("boundary", "New Segment/", "EDGE boundary", "BAD_ACQ_SKIP")


def read_binary(path: Path, kind: str, also: Collection[str]) -> Signals:
    """Read a file of the format `kind`. Signals named in `also` count as EEG."""
    with _in_lower_case(path) as readable:
        raw, units, gains, labels = _opened(readable, kind, also)
        types = raw.get_channel_types()
        # In BrainVision files, MNE's types are only guesses from the names and units.
        typed = [kind == "BrainVision" or type_ == "eeg" for type_ in types]
        rows = [
            row
            for row, name in enumerate(raw.ch_names)
            if name.casefold() in also or (typed[row] and is_eeg(name, units[row]))
        ]
        names = [raw.ch_names[row] for row in rows]
        check_size(names, raw.n_times)
        spare = [(row, name) for row, name in enumerate(raw.ch_names) if row not in rows]
        markers = [row for row, name in spare if types[row] == "stim" or is_marker(name)]
        markers = [row for row in markers if raw.ch_names[row] in ("STI 014", "STI101")] or markers
        counters = [row for row, name in spare if is_counter(name)][:1]
        data, codes = _samples(raw, rows, markers + counters, gains)

    notes: list[str] = []
    scales = channel_scales(names, [units[row] for row in rows], notes)
    others = [label for label in labels if label not in names and "Annotations" not in label]
    signals = Signals(kind, data, names, raw.info["sfreq"], scales, others=others, notes=notes)
    signals.first_sample = int(raw.first_samp)
    for onset_s, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        sample = round((onset_s - raw.first_time) * raw.info["sfreq"])
        if label in _BREAKS and 0 < sample < raw.n_times:
            signals.gaps.append(Gap(sample, math.nan))
        if label != "New Segment/":
            signals.events.append(Event(sample, code_label(label)))
    for row in codes[: len(markers)]:
        signals.events += steps(_without_status_bits(row) if kind == "BDF" else row)
    signals.events = list(dict.fromkeys(signals.events)) if markers else signals.events
    if counters:
        signals.counter = codes[-1]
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


def _opened(
    path: Path, kind: str, also: Collection[str]
) -> tuple[Any, list[str], np.ndarray, list[str]]:
    """MNE's reader, each channel's stated unit, the factor that MNE applies, and all labels."""
    import mne

    if kind in ("EDF", "BDF"):
        return _opened_edf(path, kind, also)
    if kind == "FIF":
        integrity.check_fif(path)
    raw = mne.io.read_raw(path, verbose="error")
    data, count = Path(raw.filenames[0]), len(raw.ch_names)
    units, gains = ["V"] * count, np.ones(count)
    if kind == "GDF":
        gains = raw._raw_extras[0]["units"]
        units = [{1e-6: "uV", 1e-3: "mV"}.get(gain, "") for gain in gains]
    elif kind == "BrainVision":
        integrity.check_brainvision(path, data, count, raw.n_times)
        units = [raw._orig_units.get(name, "") for name in raw.ch_names]
        gains = np.array([channel["range"] for channel in raw.info["chs"]])
    elif kind == "EEGLAB":
        if data.suffix == ".fdt" and data.stat().st_size < 4 * count * raw.n_times:
            raise integrity.cut_short(f"{data.name} holds fewer than {raw.n_times:,} samples")
        units, gains = ["uV"] * count, np.full(count, 1e-6)
    return raw, units, gains, raw.ch_names


def _opened_edf(
    path: Path, kind: str, also: Collection[str]
) -> tuple[Any, list[str], np.ndarray, list[str]]:
    """Signals at other rates than the EEG's are left out, or MNE would resample the EEG."""
    import mne

    listed = integrity.edf_signals(path, 3 if kind == "BDF" else 2)
    signals = [signal for signal in listed if not signal.label.endswith("DF Annotations")]
    eeg = [s for s in signals if s.label.casefold() in also or is_eeg(s.label, s.unit)]
    if not eeg:
        raise Unreadable("it has no EEG channel")
    pace = mode(signal.samples_per_record for signal in eeg)
    slow = [s.label for s in signals if is_marker(s.label) and s.samples_per_record < pace]
    odd = [s.label for s in signals if s.samples_per_record != pace and s.label not in slow]
    options = {"exclude": odd, "stim_channel": slow or "auto", "verbose": "error"}
    try:
        raw = mne.io.read_raw(path, **options)
    except Exception:  # annotations should be UTF-8, but often are not
        raw = mne.io.read_raw(path, encoding="latin1", **options)
    units = [signal.unit for signal in signals if signal.label not in odd]
    return raw, units, raw._raw_extras[0]["units"], [*raw.ch_names, *odd]


def _samples(
    raw: Any, rows: list[int], code_rows: list[int], gains: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """EEG and codes in the file's own units. MNE reads float64, so it is asked for blocks."""
    data = np.empty((len(rows), raw.n_times), np.float32)
    codes = np.empty((len(code_rows), raw.n_times))
    length = max(1, _BLOCK_VALUES // len(raw.ch_names))
    if str(raw.filenames[0]).endswith(".gz"):  # each block unpacks the file from its start
        length = max(length, raw.n_times // 12)
    for start in range(0, raw.n_times, length):
        stop = min(start + length, raw.n_times)
        block = raw.get_data(rows + code_rows, start, stop, verbose="error")
        block /= gains[rows + code_rows, None]
        data[:, start:stop], codes[:, start:stop] = block[: len(rows)], block[len(rows) :].round()
    return data, codes


def _without_status_bits(codes: np.ndarray) -> np.ndarray:
    """BioSemi keeps triggers in the low 16 bits, and unused inputs may idle high."""
    triggers = codes.astype(np.int64) & 0xFFFF
    idle = triggers == triggers[0]
    return np.where(idle, 0, triggers) if idle.mean() > 0.5 else triggers
