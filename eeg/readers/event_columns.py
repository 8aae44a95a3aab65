"""The columns of an event file, whether it is a text table, one of MNE's, or arrays."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from neurochair.eeg.files import read_start, read_text
from neurochair.eeg.readers.cells import (
    MAX_SMALL_BYTES,
    MISSING,
    Dialect,
    clock_s,
    is_clock,
    is_number,
    read_small_table,
    stated_rate_hz,
)
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.integrity import check_fif
from neurochair.eeg.readers.placing import Unit
from neurochair.eeg.readers.signals import Unreadable, is_label, is_marker, words
from neurochair.eeg.readers.variables import SUFFIXES, load_variables

CLOCKS: dict[str, Unit] = {
    r"onsets?( s| sec\w*)?|times?( s| sec\w*)?|sec(ond)?s|latency s": "s",
    r"time ?stamps?": "stamps",
    r"samples?( index| number)?|(onset|time) samples?|position": "samples",
    r"(onset|time|latency) ms": "ms",
    r"latency|latencies": "samples-from-1",  # EEGLAB
}
"""The names of columns of times, the most telling first, and what they count."""

LABELS = ("trial type", "value", "type", "description", "condition", "name")
_UNIT_CELL = r"(?i)[(\[]?(|-|m?s|m?sec|seconds|samples?|n/a|text)[)\]]?"
_MAX_MATRIX_COLUMNS = 64


@dataclass
class Columns:
    """Cells by the name of their column. Those without a name are `1`, `2` or `matrix:1`.

    unit: what the format itself says the times count. origin_s: the Unix time of onset 0.
    from_1: the format counts samples from 1. lines: each row's line in a text file.
    """

    cells: dict[str, np.ndarray]
    unit: Unit | None = None
    origin_s: float | None = None
    rate_hz: float | None = None
    from_1: bool = False
    dialect: Dialect | None = None
    lines: list[int] = field(default_factory=list)

    def times(self, name: str) -> np.ndarray:
        """A column as numbers, with NaN where a cell is marked as missing."""
        cells = self.cells[name]
        if cells.dtype.kind in "biuf":
            return cells.astype(float)
        times = np.full(len(cells), np.nan)
        for row, cell in enumerate(map(str, cells)):
            try:
                number = (self.dialect or Dialect(",")).number
                times[row] = clock_s(cell) if is_clock(cell) else number(cell)
            except ValueError as error:
                where = f"line {self.lines[row]}" if self.lines else name
                raise Unreadable(f"in {where}, {cell[:40]!r} is not a time") from error
        return times

    def check_separators(self, name: str, unit: Unit) -> None:
        """Refuse times such as 1,100 where that may well be eleven hundred."""
        cells = [cell for cell in map(str, self.cells[name]) if is_number(cell)]
        marked = [cell for cell in cells if re.search("[.,]", cell)]
        if not self.dialect or not all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", x) for x in marked):
            return
        as_whole = np.diff([self.dialect.number(re.sub("[.,]", "", cell)) for cell in cells])
        as_decimals = np.diff([self.dialect.number(cell) for cell in cells])
        orders = (as_whole >= 0).all() and (as_decimals < 0).any()
        if marked and (
            orders or ("samples" in unit and not all(x.endswith("000") for x in marked))
        ):
            raise Unreadable(
                f"{marked[0]} under {name} could be a decimal or thousands. Save the table "
                "without thousands separators"
            )


def leaf(name: str) -> str:
    """The words of a column's own name: `pos` for `mrk.pos`."""
    return words(re.sub(r"\(\d+\)", "", name).rpartition(".")[2])


def names_labels(name: str) -> bool:
    """Whether a column of this name holds codes or class names."""
    own = leaf(name)
    return own in LABELS or is_marker(own) or is_label(own) or "y" in own.split()


def read_columns(path: Path, how: Choices) -> Columns:
    """The columns of any event file."""
    read_start(path, 1)
    if path.suffix.lower() in SUFFIXES:
        return columns_of(load_variables(path, []), path.suffix.lower() == ".mat")
    if path.suffix in (".edf", ".bdf"):
        return _annotations(path, "s")
    return _fif(path) if path.name.lower().endswith((".fif", ".fif.gz")) else _table(path, how)


def columns_of(variables: Mapping[str, np.ndarray], from_1: bool = False) -> Columns:
    """Each vector, and each column of a narrow matrix."""
    cells = {}
    for name, values in variables.items():
        if values.ndim < 2:
            cells[name] = np.atleast_1d(values)
        elif values.ndim == 2 and min(values.shape) <= _MAX_MATRIX_COLUMNS:
            wide = values.shape[1] > max(8, len(values))
            each = values if wide else values.T
            if (
                values.dtype.kind in "biuf"
                and np.isin(each, (0, 1)).all()
                and (each.sum(axis=0) == 1).all()
            ):
                cells[name] = each.argmax(axis=0) + 1  # one column a class
            else:
                cells |= {f"{name}:{n}": column for n, column in enumerate(each, 1)}
    return Columns(cells, from_1=from_1)


def _annotations(path: Path, unit: Unit) -> Columns:
    import mne

    found = mne.read_annotations(path)
    cells = {"onset": found.onset, "duration": found.duration, "description": found.description}
    return Columns(cells, unit, found.orig_time and found.orig_time.timestamp())


def _fif(path: Path) -> Columns:
    import mne

    check_fif(path)
    try:
        samples, _, codes = mne.read_events(path, verbose="error").T
    except ValueError:
        return _annotations(path, "mne-s")
    return Columns({"sample": samples, "code": codes}, "mne-samples")


def _table(path: Path, how: Choices) -> Columns:
    dialect, rows = read_small_table(path)
    remarks = "\n".join(read_text(path, MAX_SMALL_BYTES).split("\n", 20)[:20])
    columns = Columns({}, dialect=dialect)
    if header := re.search(r"(?m)^\W*(onset, duration, description.*)", remarks):  # MNE's text
        if re.search(r"(?m)^\W*MNE-Annotations", remarks):
            columns.unit, dialect = "mne-s", Dialect(",")
            columns.dialect, rows = dialect, read_small_table(path, dialect)[1]
            rows.insert(0, (0, dialect.split(header[1])))
        if date := re.search(r"orig_time : (\d[-\d :.]+)", remarks):
            columns.origin_s = datetime.fromisoformat(date[1]).replace(tzinfo=UTC).timestamp()
    if not rows:
        raise Unreadable("it is empty")
    start = next((n for n, (_, row) in enumerate(rows[:20]) if _is_header(row, how)), None)
    if start is None:
        if len(rows) > 1 and not any(map(is_number, rows[0][1])) and is_number(rows[-1][1][0]):
            start = 0
        else:
            start = -1
            rows = [(number, _trimmed(row)) for number, row in rows]
    names, body = _trimmed(rows[max(0, start)][1]), rows[start + 1 :]
    if start < 0:
        names = [str(n + 1) for n in range(len(names))]
    elif len(body) > 1 and all(re.fullmatch(_UNIT_CELL, cell) for cell in body[0][1]):
        units = [*body.pop(0)[1], *[""] * len(names)]
        said = (re.search(r"ms|sample", unit.lower()) for unit in units)
        names = [f"{n} {unit[0]}" if unit else n for n, unit in zip(names, said, strict=False)]
    above = remarks.split("\n")[: (body[0][0] if body else 20) - 1]
    columns.rate_hz = stated_rate_hz(" ".join(above))
    used = [n for n, name in enumerate(names) if start < 0 or _is_known(name, how)]
    for number, row in body:
        if len(row) <= max(used, default=0) or any(row[len(rows[max(0, start)][1]) :]):
            raise Unreadable(f"line {number} has {len(row)} values, not {len(names)}")
    for n, name in enumerate(names):
        cells = np.array([row[n] if n < len(row) else "" for _, row in body], object)
        columns.cells.setdefault(name or str(n + 1), cells)
    columns.lines = [number for number, _ in body]
    return columns


def _trimmed(row: list[str]) -> list[str]:
    return row[: max(n for n, cell in enumerate(row) if cell) + 1]


def _is_known(name: str, how: Choices) -> bool:
    chosen = name.casefold() in (str(how.event_times).casefold(), str(how.event_codes).casefold())
    timed = any(re.fullmatch(pattern, words(name)) for pattern in CLOCKS)
    return not is_number(name) and (chosen or timed or names_labels(name))


def _is_header(row: list[str], how: Choices) -> bool:
    cells = [cell for cell in row if cell.lower() not in MISSING]
    return sum(_is_known(cell, how) for cell in cells) >= 2 and not any(map(is_number, cells))
