"""EDF, BDF and GDF: records in which each signal has its own rate.

MNE reads the EEG of EDF and BDF. Their markers are read here, since MNE resamples marker signals
and joins the records of EDF+D as if there were no pauses. GDF is read here as a whole: MNE
refuses valid files, and ignores most units and the rate of the event table.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from neurochair.eeg.files import read_start
from neurochair.eeg.readers.choices import ANNOTATIONS, Choices
from neurochair.eeg.readers.integrity import cut_short
from neurochair.eeg.readers.mne_objects import read_blocks
from neurochair.eeg.readers.roles import Roles, add_codes, at_one_rate, find_roles
from neurochair.eeg.readers.signals import Signals, Unreadable, channel_scales, check_size
from neurochair.eeg.readers.timing import clock_of
from neurochair.eeg.recording import Gap

INT24 = "V3"
_BLOCK_BYTES = 1 << 23
_TAL = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")


class Signal(NamedTuple):
    """One signal of a header. `limits`: its physical minimum and maximum, then the digital ones."""

    label: str
    unit: str
    per_record: int
    kind: str
    limits: tuple[float, ...]

    @property
    def size(self) -> int:
        return self.per_record * np.dtype(self.kind).itemsize


@dataclass(frozen=True)
class Records:
    """`count` records of `record_s` each, from byte `offset` on."""

    path: Path
    signals: list[Signal]
    offset: int
    count: int
    record_s: float

    def raw(self, row: int) -> np.ndarray:
        """One signal's bytes as (records, bytes)."""
        edges = np.cumsum([0, *(signal.size for signal in self.signals)])
        size, own = int(edges[-1]), np.empty((self.count, self.signals[row].size), np.uint8)
        step = max(1, _BLOCK_BYTES // size)
        for first in range(0, self.count, step):  # mapped in blocks, so that memory stays low
            shape = (min(step, self.count - first), size)
            block = np.memmap(self.path, np.uint8, "r", self.offset + first * size, shape)
            own[first : first + step] = block[:, edges[row] : edges[row + 1]]
        return own

    def values(self, row: int) -> np.ndarray:
        """One signal in its physical unit."""
        signal, raw = self.signals[row], self.raw(row).ravel()
        if signal.kind == INT24:
            digital = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").ravel() >> 8
        else:
            digital = raw.view(signal.kind)
        low, high, least, most = signal.limits
        if high == low or most == least or (signal.kind, signal.label) == (INT24, "Status"):
            return digital.astype(float)
        return (digital.astype(float) - least) * ((high - low) / (most - least)) + low

    def start(self, kind: str, how: Choices) -> tuple[Signals, Roles]:
        """Everything but the EEG's values and the annotations."""
        names, units = [s.label for s in self.signals], [s.unit for s in self.signals]
        if not self.record_s > 0:
            raise Unreadable("it holds annotations alone. Name it as events_path in a manifest")
        notes: list[str] = []
        rates_hz = [signal.per_record / self.record_s for signal in self.signals]
        kinds = ["text" if name.endswith("DF Annotations") else "" for name in names]
        roles = at_one_rate(find_roles(names, units, how, kinds), names, rates_hz, how, notes)
        kept, pace = [names[row] for row in roles.eeg], self.signals[roles.eeg[0]].per_record
        check_size(kept, pace * self.count)
        signals = Signals(
            kind,
            np.empty((len(kept), pace * self.count), np.float32),
            kept,
            rates_hz[roles.eeg[0]],
            channel_scales(kept, [units[row] for row in roles.eeg], notes),
            others=[n for row, n in enumerate(names) if row not in roles.eeg and not kinds[row]],
            notes=notes,
        )
        add_codes(signals, names, roles, [self.values(row) for row in roles.codes])
        for n, trigger in enumerate(signals.triggers):
            if (ratio := signals.data.shape[1] / trigger.length) != 1:
                signals.triggers[n] = trigger._replace(
                    rate_hz=trigger.length / self.count / self.record_s,
                    placed=lambda at, ratio=ratio: (at * ratio).round(),  # type: ignore[misc]
                )
        return signals, roles


def read_edf(path: Path, kind: str, how: Choices) -> Signals:
    """EDF or BDF, with the pauses of EDF+D as gaps."""
    import mne

    records, paused = _edf_records(path, INT24 if kind == "BDF" else "<i2")
    signals, roles = records.start(kind, how)
    pace, rate_hz = records.signals[roles.eeg[0]].per_record, signals.rate_hz or 1
    odd = {s.label for s in records.signals if s.per_record != pace} - {*signals.names}
    text = {s.label for s in records.signals if s.label.endswith("DF Annotations")}
    raw = mne.io.read_raw(
        path, exclude=[*odd - text], stim_channel=None, encoding="latin1", verbose="error"
    )
    read = [row for row, s in enumerate(records.signals) if s.label not in odd | text]
    rows = [read.index(row) for row in roles.eeg]
    signals.names = [raw.ch_names[row] for row in rows]
    read_blocks(raw, rows, raw._raw_extras[0]["units"], signals.data)

    starts_s: list[float] = []
    annotations = list(_annotations(records, starts_s))
    if paused and len(starts_s) == records.count:
        for record, pause_s in enumerate(np.diff(starts_s) - records.record_s, 1):
            if pause_s < -1 / rate_hz:
                raise Unreadable("its records overlap in time. Export each part on its own")
            if pause_s > 0.5 / rate_hz:
                signals.gaps.append(Gap(record * pace, float(pause_s)))
    if annotations:
        clock, first_s = clock_of(signals, rate_hz), starts_s[0] if starts_s else 0.0
        starts, stops = clock.samples_at(np.array([a[:2] for a in annotations]) - first_s).T
        for start, stop, (_, _, label) in zip(starts, stops, annotations, strict=True):
            wanted = how.takes_markers(ANNOTATIONS, True)
            signals.annotate(int(start), int(stop - start), label, as_event=wanted)
    return signals


def _edf_records(path: Path, kind: str) -> tuple[Records, bool]:
    """The header, once the file is known to be whole, and whether it may have pauses."""
    size, fixed = path.stat().st_size, read_start(path, 256).replace(b"\0", b" ")
    if size < 256 or size < 256 * ((count := int(fixed[252:256])) + 1):
        raise cut_short("it ends within its header")
    header = read_start(path, 256 * (count + 1))[256:].replace(b"\0", b" ")

    def fields(offset: int, width: int = 8) -> list[str]:
        starts = range(offset * count, (offset + width) * count, width)
        return [header[at : at + width].strip().decode("latin-1") for at in starts]

    units = [re.sub("^(\xc2\xb5|\xce\xbc|\x83\xca)", "u", unit) for unit in fields(96)]
    limits = zip(
        *([float(x.replace(",", ".")) for x in fields(at)] for at in (104, 112, 120, 128)),
        strict=True,
    )
    signals = list(map(Signal, fields(0, 16), units, map(int, fields(216)), [kind] * count, limits))
    held, rest = divmod(size - 256 * (count + 1), sum(signal.size for signal in signals))
    promised = int(fixed[236:244])
    if held < promised:
        raise cut_short(f"it holds {held:,} of the {promised:,} records that its header promises")
    if promised < 0 and rest:
        raise cut_short("it ends within a record")
    record_s = float(fixed[244:252].replace(b",", b"."))
    return Records(path, signals, 256 * (count + 1), held, record_s), fixed[195:197] == b"+D"


def _annotations(records: Records, starts_s: list[float]) -> Iterator[tuple[float, float, str]]:
    """Onset, end and text of each annotation. Each record's own onset goes into `starts_s`."""
    labels = [signal.label for signal in records.signals]
    for order, row in enumerate(r for r, x in enumerate(labels) if x.endswith("DF Annotations")):
        for record in records.raw(row):
            for n, (onset, duration, texts) in enumerate(_TAL.findall(record.tobytes())):
                if order == n == 0 and texts.startswith(b"\x14"):
                    starts_s.append(float(onset))
                for raw in filter(None, texts.split(b"\x14")):
                    try:
                        text = raw.decode()
                    except UnicodeDecodeError:  # it should be UTF-8, but often is not
                        text = raw.decode("latin-1")
                    own, _, channel = text.rpartition("@@")  # MNE's mark for one channel
                    text = own if own and channel in labels else text
                    yield float(onset), float(onset) + float(duration or 0), text
