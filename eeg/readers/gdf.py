"""GDF 1 and 2, the format of BioSig and of the BCI competitions."""

import math
import struct
from pathlib import Path

import numpy as np

from neurochair.eeg.files import read_start
from neurochair.eeg.readers.choices import ANNOTATIONS, Choices
from neurochair.eeg.readers.integrity import cut_short
from neurochair.eeg.readers.records import INT24, Records, Signal
from neurochair.eeg.readers.signals import Signals, Unreadable
from neurochair.eeg.readers.timing import clock_of
from neurochair.eeg.recording import Event, Gap

_KINDS = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_KINDS |= {16: "<f4", 17: "<f8", 279: INT24}
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # by ISO 11073
_NEW_RUN = 32766


def read_gdf(path: Path, how: Choices) -> Signals:
    """The signals, and the event table at its own rate."""
    version = float(read_start(path, 8)[4:])
    records = _records(path, version)
    signals, roles = records.start("GDF", how)
    absent = np.ones(signals.data.shape[1], bool)
    for row, signal in enumerate(roles.eeg):
        signals.data[row] = values = records.values(signal)
        absent &= values == records.signals[signal].limits[0]
    if len(roles.eeg) > 1:  # between runs, all signals stand at their minimum
        signals.data[:, absent] = np.nan
    with path.open("rb") as file:
        file.seek(records.offset + records.count * sum(s.size for s in records.signals))
        table = file.read()
    if len(table) < 8 or table[0] not in (1, 3, 5, 7):
        return signals
    table_hz: float
    first = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        table_hz, count = first, struct.unpack_from("<I", table, 4)[0]
    else:
        table_hz, count = struct.unpack_from("<f", table, 4)[0], first
    if len(table) < 8 + 6 * count:
        raise cut_short("it ends within its events")
    rate_hz = signals.rate_hz or 1
    if not table_hz > 0 or abs(table_hz - rate_hz) < 1:  # version 1 has whole hertz only
        table_hz = rate_hz
    times_s = (np.frombuffer(table, "<u4", count, 8) - 1.0) / table_hz
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    for at, code in zip(
        clock_of(signals, rate_hz).samples_at(times_s).tolist(), codes, strict=True
    ):
        if code == _NEW_RUN and 0 < at < signals.data.shape[1]:
            signals.gaps.append(Gap(at, math.nan))
        if how.takes_markers(ANNOTATIONS, True):
            signals.events.append(Event(at, str(code)))
    return signals


def _records(path: Path, version: float) -> Records:
    fixed, size, old = read_start(path, 256), path.stat().st_size, version < 1.9
    if size < 256:
        raise cut_short("it ends within its header")
    offset = struct.unpack_from("<q" if old else "<H", fixed, 184)[0] * (1 if old else 256)
    promised, seconds, per, count = struct.unpack_from("<qIIH", fixed, 236)
    record_s = struct.unpack_from("<d", fixed, 244)[0] if version >= 2.21 else seconds / (per or 1)
    if size < max(offset, 256 * (count + 1)):
        raise cut_short("it ends within its header")
    header = read_start(path, 256 * (count + 1))[256:]

    def fields(at: int, kind: str) -> list:
        return np.frombuffer(header, kind, count, at * count).tolist()

    def texts(at: int, width: int) -> list[str]:
        return [x.partition(b"\0")[0].decode("latin-1").strip() for x in fields(at, f"S{width}")]

    units = texts(96, 8 if old else 6)
    if not old:
        units = [
            _UNITS.get(code, unit) for code, unit in zip(fields(102, "<u2"), units, strict=True)
        ]
    if unknown := set(fields(220, "<u4")) - set(_KINDS):
        raise Unreadable(f"its samples are of GDF's type {min(unknown)}. Export it as EDF or FIF")
    kinds, digital = [_KINDS[kind] for kind in fields(220, "<u4")], "<i8" if old else "<f8"
    limits = zip(*map(fields, (104, 112, 120, 128), ("<f8", "<f8", digital, digital)), strict=True)
    signals = list(map(Signal, texts(0, 16), units, fields(216, "<u4"), kinds, limits))
    held = (size - offset) // max(1, sum(signal.size for signal in signals))
    if held < promised:
        raise cut_short(f"it holds {held:,} of the {promised:,} records that its header promises")
    return Records(path, signals, offset, held if promised < 0 else promised, record_s or 1.0)
