"""Delimited text, read in blocks so that memory holds little more than the samples."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from neurochair.eeg.files import open_text, western
from neurochair.eeg.readers.cells import MISSING, clock_s, is_number, is_remark, sniff
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.devices import mentalab_meta
from neurochair.eeg.readers.layout import Layout, find_layout
from neurochair.eeg.readers.signals import (
    MAX_CHANNELS,
    Signals,
    Unreadable,
    channel_scales,
    check_size,
    code_label,
)
from neurochair.eeg.readers.table_clocks import add_clocks, add_markers, add_mentalab_markers
from neurochair.eeg.recording import Event

MAX_WIDE_BYTES = 20_000_000  # of one line, and of a table with a row for each channel
_HEAD_LINES = 400
_BLOCK_CELLS = 200_000

_Line = tuple[int, str]


def read_table(path: Path, how: Choices) -> Signals:
    """Read a table with a row for each sample, or a small one with a row for each channel."""
    lines: Callable[[], Iterator[_Line]] = partial(_lines, path)
    if turned := _turned(path):
        lines = partial(enumerate, turned, 1)
    head = [line for _, line in islice(lines(), _HEAD_LINES)]
    if not head:
        raise Unreadable("it is empty")
    layout = find_layout(head, how)
    names = [layout.names[column] or f"ch{column + 1}" for column in layout.eeg]
    if not names:
        raise Unreadable(f"none of its columns is EEG. They are: {', '.join(layout.names)[:300]}")
    capacity = sum(1 for _ in lines()) - layout.start
    check_size(names, capacity)
    table = _Table(layout, capacity)
    last: list[_Line] = []
    body = islice(lines(), layout.start, None)
    while block := list(islice(body, max(1, _BLOCK_CELLS // layout.width))):
        table.add(block)
        last = [*last, *block][-_HEAD_LINES:]
    if not table.footer:
        _check_last_cell(last, layout)
    check_size(names, table.count)

    rate_hz, unit = mentalab_meta(path)
    units = [unit or layout.units[column] for column in layout.eeg]
    signals = Signals(
        layout.format,
        table.eeg[:, : table.count],
        names,
        rate_hz or layout.rate_hz or None,
        channel_scales(names, units, layout.notes),
        table.events,
        [name for column, name in enumerate(layout.names) if name and column not in layout.eeg],
        notes=layout.notes,
    )
    if table.footer:
        signals.notes.append(f"The text from line {table.footer[0]} on was left out.")
    stamps, counter = table.clocks[:, : table.count]
    add_clocks(signals, layout, stamps, counter, how)
    add_markers(signals, layout, table.changes, how)
    add_mentalab_markers(path, signals, how)
    _check_letters(path, signals, table.changes)
    return signals


def _lines(path: Path) -> Iterator[_Line]:
    """The non-blank lines, with their numbers."""
    with open_text(path) as file:
        for number, line in enumerate(iter(partial(file.readline, MAX_WIDE_BYTES), ""), 1):
            if len(line) == MAX_WIDE_BYTES:
                raise Unreadable(f"line {number} is past the limit of {MAX_WIDE_BYTES:,} bytes")
            if line.strip(" \t\n,;|\x1a\u00a0"):
                yield number, line if line.isascii() else western(line)


def _check_letters(path: Path, signals: Signals, changes: dict[int, list[_Line]]) -> None:
    """Names and markers must not rest on a guess at the code page that nobody is told of."""
    texts = {*signals.names, *(cell for cells in changes.values() for _, cell in cells)}
    texts |= {event.label for event in signals.events}
    if any("\ufffd" in text for text in texts):
        raise Unreadable("its names or markers have an unknown encoding. Save the file as UTF-8")
    if not all(map(str.isascii, texts)):
        with open_text(path) as file:
            if any(western(line) != line for line in file if not line.isascii()):
                signals.notes.append(
                    "The file is not UTF-8, so it was read as Windows-1252. If letters look "
                    "wrong, save it as UTF-8."
                )


def _turned(path: Path) -> list[str] | None:
    """The lines of the transposed table, if the file has a row for each channel."""
    lines = []
    for _, line in islice(_lines(path), _HEAD_LINES):
        if not is_remark(line):
            lines.append(line)
        if len(line) > 40 * MAX_CHANNELS and path.stat().st_size > MAX_WIDE_BYTES:
            raise Unreadable(
                f"a table with a row for each channel may have at most {MAX_WIDE_BYTES:,} bytes. "
                "Save it with a row for each sample"
            )
    if not lines or max(map(len, lines)) < 500:
        return None
    dialect = sniff(lines)
    width = len(dialect.split(lines[-1]))
    if width <= MAX_CHANNELS and (
        width < 300 or len(lines) == _HEAD_LINES or width < 2 * len(lines)
    ):
        return None
    rows = [dialect.split(line.rstrip("\n\t ,;")) for line in lines]
    if len({len(row) for row in rows}) > 1:
        raise Unreadable("it has a row for each channel, but they differ in length")
    return ["\t".join(cells) + "\n" for cells in zip(*rows, strict=True)]


def _check_last_cell(lines: list[_Line], layout: Layout) -> None:
    """A file cut within its last value has no line end, and that value is the shortest."""
    if len(lines) < 20 or lines[-1][1].endswith("\n") or is_remark(lines[-1][1]):
        return
    *earlier, last = (len(layout.dialect.split(line)[-1]) for _, line in lines)
    if last < min(earlier):
        raise Unreadable(
            f"it seems cut short within line {lines[-1][0]}. Delete that line to read the rest, "
            "or end it with a line break if it is whole"
        )


class _Table:
    """The samples, clocks and events of the rows so far."""

    def __init__(self, layout: Layout, capacity: int) -> None:
        self.eeg = np.empty((len(layout.eeg), capacity), np.float32)
        self.clocks = np.zeros((2, capacity))
        self.events: list[Event] = []
        self.count = 0
        self.footer: _Line | None = None
        self._layout = layout
        self._clocks = (layout.time, layout.counter)
        self.changes: dict[int, list[_Line]] = {column: [(0, "")] for column in layout.markers}

    def add(self, block: list[_Line]) -> None:
        """Parse regular rows at once, and close in on odd ones by halving the block."""
        if not self.footer and self._add_regular([line for _, line in block]):
            return
        if len(block) > 64:
            self.add(block[: len(block) // 2])
            self.add(block[len(block) // 2 :])
            return
        for number, line in block:
            if not is_remark(line):
                self._add_row(number, line)

    def _add_regular(self, lines: list[str]) -> bool:
        layout, separator = self._layout, self._layout.dialect.separator
        numeric = lines
        if layout.dialect.decimal == ",":
            if separator == "," or (not layout.time_is_text and any("." in x for x in lines)):
                return False
            numeric = [line.replace(",", ".") for line in lines]
        widths = {x.count(separator) + 1 if separator else len(x.split()) for x in lines}
        if widths != {layout.width} or any(map(is_remark, lines)):
            return False
        clocks = [None if layout.time_is_text else layout.time, layout.counter]
        columns = layout.eeg + [layout.eeg[0] if column is None else column for column in clocks]
        markers = [column for column in layout.markers if column < layout.width]
        load = partial(np.loadtxt, delimiter=separator, comments=None, quotechar='"', ndmin=2)
        try:
            values = load(numeric, usecols=columns)
            codes = load(lines, usecols=markers, dtype=object).T if markers else ()
            if layout.time_is_text:
                stamps = load(lines, usecols=layout.time, dtype=object)
                values[:, -2] = [clock_s(stamp.strip()) for stamp in stamps[:, 0]]
        except ValueError:
            return False
        if len(values) != len(lines) or np.abs(values).max() > 1e30:
            return False
        for column in set(layout.markers) - set(markers):
            self._mark(column, "", self.count)
        for column, cells in zip(markers, codes, strict=True):
            for at, cell in enumerate(cells, self.count):
                self._mark(column, cell, at)
        self._store(values)
        return True

    def _add_row(self, number: int, line: str) -> None:
        layout = self._layout
        cells = layout.dialect.split(line)
        padded = cells + [""] * len(layout.names)
        signal = [padded[column] for column in layout.eeg]
        whole = len(cells) >= layout.width or (line.endswith("\n") and len(cells) > layout.eeg[-1])
        if not any(signal) and any(padded[column] for column in layout.markers):
            own = set(layout.markers) - {layout.trial, layout.dates, *layout.spare}
            codes = [code_label(padded[column]) for column in sorted(own)]
            self.events += [Event(self.count, x) for x in codes if x.lower() not in (*MISSING, "0")]
        elif self._is_text(padded):
            self.footer = self.footer or (number, line)
        elif self.footer:
            raise Unreadable(
                f"line {self.footer[0]} is text amid the samples: {self.footer[1].strip()[:60]!r}. "
                "Delete it, or split the file if it joins two recordings"
            )
        elif not whole or any(cells[max(layout.width, len(layout.names)) :]):
            cure = (
                "Mend or delete it"
                if line.endswith("\n")
                else "The file is cut short: delete that line to read the rest"
            )
            raise Unreadable(f"line {number} has {len(cells)} values, not {layout.width}. {cure}")
        elif any(signal) or layout.time is None:
            values = [
                self._value(padded, column, number) for column in (*layout.eeg, *self._clocks)
            ]
            for column in layout.markers:
                self._mark(column, padded[column], self.count)
            self._store(np.array([values]))

    def _is_text(self, cells: list[str]) -> bool:
        """Whether a row is no sample but a header, a total or a closing remark."""
        if not cells[0][:1].isalpha() or cells[0].lower() in (*MISSING, "inf"):
            return False
        return self._layout.time == 0 or not any(is_number(cells[i]) for i in self._layout.eeg)

    def _value(self, cells: list[str], column: int | None, number: int) -> float:
        if column is None:
            return 0.0
        layout, cell = self._layout, cells[column]
        try:
            if column == layout.time and layout.time_is_text:
                return clock_s(cell)
            if abs(value := layout.dialect.number(cell)) > 1e30:
                raise ValueError("is too large")
        except ValueError as error:
            raise Unreadable(
                f"in line {number}, {cell[:40]!r} under {layout.names[column]} {error}. "
                "Mend or delete that line"
            ) from error
        return value

    def _mark(self, column: int, cell: str, sample: int) -> None:
        """Keep the sample and the cell wherever a marker column changes."""
        if cell != self.changes[column][-1][1]:
            self.changes[column].append((sample, cell))

    def _store(self, values: np.ndarray) -> None:
        rows = slice(self.count, self.count + len(values))
        self.eeg[:, rows], self.clocks[:, rows] = values[:, :-2].T, values[:, -2:].T
        self.count = rows.stop
