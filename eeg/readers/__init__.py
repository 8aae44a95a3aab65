"""One reader for the files that EEG amplifiers and toolboxes write."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.files import read_start
from neurochair.eeg.montage import normalise_label
from neurochair.eeg.origin import origin_of
from neurochair.eeg.readers.binary import read_binary
from neurochair.eeg.readers.events import read_events
from neurochair.eeg.readers.integrity import explained
from neurochair.eeg.readers.signals import MICROVOLTS, Signals, Unreadable, unit_named
from neurochair.eeg.readers.table import read_table
from neurochair.eeg.readers.timing import apply_counter
from neurochair.eeg.readers.xdf import read_xdf
from neurochair.eeg.recording import Provenance, Recording

__all__ = ["read_events", "read_recording"]

MAX_RATE_HZ = 1_000_000

# By suffix: the format, and how its files start.
_FORMATS = {
    ".edf": ("EDF", rb"0[ \0]{7}[^\n]{160}\d\d\D"),
    ".bdf": ("BDF", rb"\xffBIOSEMI"),
    ".gdf": ("GDF", rb"GDF \d"),
    ".fif": ("FIF", rb"\0\0\0d\0\0\0\x1f"),
    ".fif.gz": ("FIF", rb"\x1f\x8b"),
    ".vhdr": ("BrainVision", rb"(\xef\xbb\xbf)?Brain ?Vision.*Header"),
    ".set": ("EEGLAB", rb"MATLAB|Octave"),
    ".xdf": ("XDF", rb"XDF:"),
}
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
_KNOWN = "EDF, BDF, GDF, FIF, BrainVision, EEGLAB, XDF or a text table"


def read_recording(
    path: str | Path,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
) -> Recording:
    """Read the EEG of a file. The keywords override what the file says.

    Args:
        path: The file.
        rate_hz: The sampling rate, in hertz.
        unit: That of the values in the file: V, mV, uV or nV.
        channels: A new name for each EEG channel in turn, with `-` for one to leave out; or the
            file's own names of the signals to keep, each perhaps renamed as in `Right AUX=POz`.

    Returns:
        The recording, whose `data` has shape (channels, samples), in microvolts.
    """
    if rate_hz is not None and not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"The rate must be above 0 and at most {MAX_RATE_HZ:,} Hz, not {rate_hz:g}."
        )
    if unit is not None and not unit_named(unit):
        raise unknown("unit", unit, MICROVOLTS)
    path, unit = Path(path), unit and unit_named(unit)
    with explained(path), np.errstate(all="ignore"):
        signals = _read(path, {n.partition("=")[0].strip().casefold() for n in channels or ()})
        rate_hz = _rate(signals, rate_hz)
        unit = _to_microvolts(signals, unit)
        if channels:
            _choose(signals, channels)
        names = _distinct(signals.names)
        filled = _fill_missing(signals.data)
    source = Provenance(
        signals.format,
        unit,
        tuple(signals.others),
        tuple(sorted(signals.gaps)),
        filled,
        tuple(signals.notes),
        signals.first_sample,
        signals.stamps_s,
        origin_of(path),
    )
    events = tuple(sorted(signals.events, key=lambda event: event.sample))
    return Recording(signals.data, rate_hz, names, events, source)


def _read(path: Path, also: Collection[str]) -> Signals:
    start = read_start(path, 256)
    if not start:
        raise Unreadable("it is empty")
    if header := _HEADER_OF.get(path.suffix.lower()):
        for beside in (path.with_suffix(header), path.with_suffix(header.upper())):
            if beside.is_file():
                return _read(beside, also)
        if path.suffix.lower() != ".dat":
            raise Unreadable(f"it needs its header, {path.with_suffix(header).name}, beside it")
    suffix = next((s for s in _FORMATS if path.name.lower().endswith(s)), None)
    found = next((s for s, (_, sign) in _FORMATS.items() if re.match(sign, start)), None)
    if suffix and (found == suffix or (suffix == ".edf" and start.startswith(b"0       "))):
        kind = _FORMATS[suffix][0]
        try:
            return read_xdf(path, also) if kind == "XDF" else read_binary(path, kind, also)
        except FileNotFoundError as error:
            missing = Path(error.filename).name if error.filename else error
            raise Unreadable(f"a file that belongs beside it is missing: {missing}") from error
    if found == ".fif.gz" or start.startswith(b"PK\x03\x04"):
        raise Unreadable(f"it is an archive or a spreadsheet. Unpack it, or save it as {_KNOWN}")
    if found and found != ".set":
        raise Unreadable(f"it holds {_FORMATS[found][0]}. Rename it to end in {found}")
    if suffix or found:
        raise Unreadable(
            f"it does not start as {_FORMATS[suffix][0] if suffix else 'a recording'} does. "
            f"It is of another type, or damaged. Give {_KNOWN}, with the right suffix"
        )
    return read_table(path, also)


def _rate(signals: Signals, given_hz: float | None) -> float:
    if given_hz and signals.rate_hz and not math.isclose(given_hz, signals.rate_hz, rel_tol=0.01):
        signals.notes.append(
            f"Read at {given_hz:g} Hz, though the file says {signals.rate_hz:g} Hz."
        )
    rate_hz = given_hz or signals.rate_hz or 0
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise Unreadable(
            "nothing in it tells the sampling rate. Give --rate HZ, or rate_hz in a manifest"
        )
    if signals.counter is not None:
        apply_counter(signals, signals.counter, rate_hz)
    return float(rate_hz)


def _to_microvolts(signals: Signals, unit: str | None) -> str:
    """Scale in place, and return the unit that most of the file's values were taken to have."""
    scales = MICROVOLTS[unit] if unit else signals.scale_uv
    if scales is None:
        signals.notes.append(
            "The file states no unit, so uV is assumed. If that is wrong, give --unit, "
            "or unit in a manifest."
        )
        scales = 1.0
    signals.data *= np.reshape(scales, (-1, 1)).astype(np.float32)
    usual = Counter(np.ravel(scales)).most_common(1)[0][0]
    return next(name for name, scale in MICROVOLTS.items() if scale == usual)


def _choose(signals: Signals, channels: Sequence[str]) -> None:
    rows = {normalise_label(name).casefold(): row for row, name in enumerate(signals.names)}
    rows |= {name.casefold(): row for row, name in enumerate(signals.names)}
    pairs = [[part.strip() for part in name.split("=")] for name in channels]
    found = [
        rows.get(old.casefold(), rows.get(normalise_label(old).casefold())) for old, *_ in pairs
    ]
    if None not in found:
        kept = [
            (row, pair[-1] if pair[1:] else signals.names[row])
            for row, pair in zip(found, pairs, strict=True)
            if row is not None
        ]
    elif len(pairs) == len(signals.names) and all(len(pair) == 1 for pair in pairs):
        kept = [(row, name) for row, (name,) in enumerate(pairs) if name != "-"]
        moved = [name for row, name in kept if found[row] not in (None, row)]
        if moved:
            raise Unreadable(
                f"it has {moved[0]} in another place than the channel names given, and lacks "
                f"{pairs[found.index(None)][0]}. To rename channels, write OLD=NEW"
            )
    else:
        raise Unreadable(
            f"{len(pairs)} channel names were given, but it has {len(signals.names)} EEG channels "
            f"and none called {pairs[found.index(None)][0]!r}. Name each in turn, or choose from: "
            f"{', '.join(signals.names)}"
        )
    order, names = [row for row, _ in kept], [name for _, name in kept]
    distinct = {normalise_label(name).casefold() for name in names if name}
    if not kept or len(distinct) < len(kept) or len(set(order)) < len(kept):
        raise Unreadable(
            "the channel names given must keep a channel, and be distinct and not empty"
        )
    signals.others += [name for row, name in enumerate(signals.names) if row not in order]
    if order != list(range(len(signals.names))):
        signals.data = signals.data[order]
    signals.names = names


def _distinct(labels: Sequence[str]) -> tuple[str, ...]:
    """Normalised labels. Those that would then coincide stay as they are, or get a number."""
    counts = Counter(normalise_label(label).casefold() for label in labels)
    seen: Counter[str] = Counter()
    names = []
    for label in labels:
        name = normalise_label(label) if counts[normalise_label(label).casefold()] == 1 else label
        seen[name.casefold()] += 1
        names.append(name if seen[name.casefold()] == 1 else f"{name} ({seen[name.casefold()]})")
    return tuple(names)


def _fill_missing(data: np.ndarray) -> int:
    """Let each missing value repeat the last one before it, and count them."""
    filled = 0
    for row in data:
        good = np.isfinite(row)
        if not good.all():
            filled += int((~good).sum())
            last = np.maximum.accumulate(np.where(good, np.arange(len(row)), good.argmax()))
            row[:] = row[last] if good.any() else 0
    return filled
