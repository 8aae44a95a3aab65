"""What the columns of a text table hold, judged from its first lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from statistics import mode

import numpy as np

from neurochair.eeg.montage import is_site
from neurochair.eeg.readers.cells import (
    MISSING,
    Dialect,
    is_clock,
    is_number,
    is_remark,
    sniff,
    stated_rate_hz,
)
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.devices import device_columns, device_name, listed_columns
from neurochair.eeg.readers.signals import (
    Unreadable,
    is_counter,
    is_eeg,
    is_electrode,
    is_label,
    is_marker,
    unit_named,
    words,
)

_STATED_UNIT = re.compile(r"\bunits?\W{1,6}(\w+)", re.IGNORECASE)
_WITH_UNIT = re.compile(
    r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|[_/ ]([mnu\u00b5\u03bc]V|[mun]?s))", re.I
)
_TIME = re.compile(
    r"(?!or |original |delta |event |reaction )"
    r"(\w+ )*(time\w*|date ?time|t|secs?|seconds|ms)( \w+)*"
)
_TRIAL = re.compile(r"(trial|epoch)s?( (id|index|idx|no|nr|num|number))?")


@dataclass
class Layout:
    """A table's dialect and columns. `start` counts the non-blank lines before its first row.

    markers: the columns that are kept as text. Of those, `spare` ones may hold labels, `trial`
        numbers the trials, and `dates` has the time of each of a row's events.
    """

    format: str
    dialect: Dialect
    start: int
    width: int
    names: list[str]
    units: list[str]
    rate_hz: float | None
    notes: list[str]
    eeg: list[int] = field(default_factory=list)
    markers: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)
    trial: int | None = None
    dates: int | None = None
    time: int | None = None
    time_is_text: bool = False
    counter: int | None = None


def find_layout(lines: Sequence[str], how: Choices) -> Layout:
    """The layout that the first non-blank lines show."""
    dialect = sniff(lines)
    if dialect.separator == "," and is_site(lines[0]):  # one channel, with decimal commas
        dialect = Dialect(";", ",")
    rows = [dialect.split(line) for line in lines]
    data = [i for i, row in enumerate(rows) if _is_data(row) and not is_remark(lines[i])]
    if not data:
        raise Unreadable("it has no rows of numbers, so it is not a table of EEG")
    filled = mode(sum(map(bool, rows[i])) for i in data)
    start = next(
        i
        for i in data
        if 2 * sum(map(bool, rows[i])) > filled or (i > 0 and _is_header(rows[i - 1], filled))
    )
    numbers = 0
    if not (start and _is_header(rows[start - 1], filled)):
        numbers = _numbers_the_columns(rows[start:])
        start += bool(numbers)
    width = mode(len(rows[i]) for i in data)
    body = [rows[i] for i in data if i >= start and len(rows[i]) >= width]
    if not body:
        raise Unreadable("it has no complete row. It may be cut short")
    columns = [[row[column] for row in body] for column in range(width)]
    values = [_values(cells, dialect) for cells in columns]
    used = max(column for column, cells in enumerate(columns) if any(cells)) + 1

    preamble = "".join(lines[:start])
    above = [dialect.split(line.lstrip("#% ")) for line in lines[:start]]
    notes: list[str] = []
    if listed := listed_columns(preamble, used):
        above = [listed]
    elif numbers and rows[start - 1][numbers:]:
        above = [_guessed_names(columns[:numbers], values, []) + rows[start - 1][numbers:]]
    elif above and _lacks_marker_name(above[-1], values[:used]):
        above[-1].append("marker")
        notes.append("The last column has no name, and was taken for markers.")
    names, units = _header(above, used, width)
    rate_hz, device = stated_rate_hz(preamble), device_name(names, preamble)
    if device == "muse-lsl" and len(names) == width and not any(map(is_marker, names)):
        names, units = [*names, "Marker"], [*units, ""]  # the column may begin with the first one
    if not names and (
        known := device_columns(values[:used], preamble) or device_columns(values, preamble)
    ):
        device, names, device_rate_hz = known
        rate_hz = rate_hz or device_rate_hz
    elif not names:
        names = _guessed_names(columns[:used], values, notes)
    unit = _STATED_UNIT.search(preamble)
    usual = "uV" if device else unit[1] if unit else ""
    units = [own or usual for own in units or [""] * len(names)]
    if device == "Unicorn" and not any(_TIME.fullmatch(words(name)) for name in names):
        rate_hz = rate_hz or 250.0
    layout = Layout(device or "text table", dialect, start, width, names, units, rate_hz, notes)
    _assign(layout, columns, values, how)
    return layout


def _is_data(row: list[str]) -> bool:
    cells = [cell for cell in row[:50] if cell.lower() not in MISSING]
    values = sum(is_number(cell) or is_clock(cell) for cell in cells)
    return 2 * values > len(cells) or (2 * values == len(cells) > 0 and is_number(cells[0]))


def _is_header(row: list[str], width: int) -> bool:
    return sum(map(bool, row)) >= max(1, width - 1) and not _is_data(row)


def _numbers_the_columns(rows: list[list[str]]) -> int:
    """How many cells of the first row are the 0, 1, 2 ... that pandas writes for want of names.

    Names of other columns may follow them.
    """
    index = rows[0][0] == ""
    cells = list(takewhile(is_number, rows[0][index:]))
    named = rows[0][index + len(cells) :]
    counted = any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))
    is_header = len(rows) > 1 < len(cells) and counted and not any(map(is_number, named))
    return index + len(cells) if is_header and (not named or all(named)) else 0


def _lacks_marker_name(header: list[str], values: list[np.ndarray]) -> bool:
    """Whether a header names every column but a last one that holds a code now and then."""
    last = values[-1]
    coded = len(last) and not (last % 1).any() and np.count_nonzero(last) < 0.2 * len(last)
    return bool(coded) and len(header) == len(values) - 1 and any(map(is_electrode, header))


def _values(cells: list[str], dialect: Dialect) -> np.ndarray:
    """A column's numbers, without its empty cells and its text."""
    numbers = []
    for cell in filter(is_number, cells):
        try:
            numbers.append(dialect.number(cell))
        except ValueError:
            continue
    return np.array([number for number in numbers if abs(number) < 1e30])


def _header(rows: list[list[str]], used: int, width: int) -> tuple[list[str], list[str]]:
    """Names and units from the lines above the data; nothing if none of them is a header.

    The rows of data have `width` cells, of which only the first `used` hold anything so far.
    """
    rows = [row for row in rows if any(row) and not _is_data(row)]
    below: list[str] = []
    if len(rows) > 1 and len(rows[-2]) >= used and _are_units(rows[-1], rows[-2]):
        below = [cell.strip("()[]") for cell in rows.pop()]
    for row in reversed(rows):
        while not row[-1]:
            row = row[:-1]
        named = sum(map(is_electrode, row))
        if used <= len(row) <= width or (len(row) > width and named > (len(row) > width + 1)):
            break
        if len(row) > 1 < named or (named and len(row) > 1 and _TIME.fullmatch(words(row[0]))):
            raise Unreadable(
                f"its header has {len(row)} names, but its rows have {used} values. Name every "
                "column, and do not use commas both between values and for decimals"
            )
    else:
        return [], []
    parts = [(cell, _WITH_UNIT.fullmatch(cell)) for cell in row]
    names = [match[1] if match and _is_unit(match) else cell for cell, match in parts]
    units = [match[2] or match[3] if match and _is_unit(match) else "" for _, match in parts]
    below += [""] * len(units)
    return names, [own or under for own, under in zip(units, below, strict=False)]


def _are_units(row: list[str], above: list[str]) -> bool:
    """Whether a row is the second line of a header."""
    units = sum(bool(unit_named(cell.strip("()[]"))) or cell == "-" for cell in row)
    return not any(map(is_electrode, row)) and (
        2 * units >= len(row) or sum(map(is_electrode, above)) > 1
    )


def _is_unit(match: re.Match[str]) -> bool:
    unit = (match[2] or match[3] or "").lower()
    return bool(unit_named(unit) or re.fullmatch(r"[mun\u00b5]?s(ec\w*)?|g|mg|deg/s|%", unit))


def _counts(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and not (values % 1).any() and (steps == 1).mean() > 0.9


def _keeps_time(cells: list[str], values: np.ndarray, *, first: bool) -> bool:
    if is_clock(cells[0]):
        return True
    steps = np.diff(values)
    if len(steps) < 2 or values[-1] <= values[0]:
        return False
    even = (np.abs(steps - np.median(steps)) < 0.35 * np.median(steps)).mean() > 0.9
    rising = len(steps) > 20 and (steps >= 0).mean() > 0.95 and np.median(steps) > 0
    return bool(
        (values[0] > 1e9 and np.ptp(values) < 1e-4 * values[0]) or (first and (even or rising))
    )


def _guessed_names(
    columns: list[list[str]], values: list[np.ndarray], notes: list[str]
) -> list[str]:
    names: list[str] = []
    for column, (cells, numbers) in enumerate(zip(columns, values, strict=False)):
        idle = 1 - np.count_nonzero(numbers) / len(cells)
        sparse = idle > 0.8 and not (numbers % 1).any() and (column >= len(columns) - 2)
        # Codes may come only after these first lines, so a last column of zeros counts too.
        coded = sparse and (idle < 1 or (column == len(columns) - 1 and values[0].any()))
        if _counts(numbers):
            role = "counter"
        elif _keeps_time(cells, numbers, first=set(names) <= {"counter"}) and len(columns) > 1:
            role = "time"
        elif column and (2 * len(numbers) < len(cells) or coded):
            role = "marker"
        else:
            names.append(f"ch{sum(name.startswith('ch') for name in names) + 1}")
            continue
        names.append(role)
        notes.append(f"The table has no header. Column {column + 1} was taken for its {role}.")
    return names


def _assign(
    layout: Layout, columns: list[list[str]], values: list[np.ndarray], how: Choices
) -> None:
    """Fill in which columns are EEG, time, counter and markers."""
    times, unsure = [], []
    for column, name in enumerate(layout.names):
        cells = columns[column] if column < len(columns) else [""]
        numbers = values[column] if column < len(values) else np.empty(0)
        if how.takes_markers(name, False) or how.takes_markers(str(column + 1), False):
            layout.markers.append(column)
        elif how.names_channel(name) or (is_electrode(name) and is_eeg(name, layout.units[column])):
            layout.eeg.append(column)
        elif is_marker(name) or is_label(name) or (name == "y" and "x" not in layout.names):
            if how.markers is None and (is_marker(name) or len(set(cells)) < 50):
                layout.markers.append(column)
                layout.spare += [] if is_marker(name) else [column]
        elif words(name) == "event date":
            layout.markers.append(column)
            layout.dates = column
        elif _TRIAL.fullmatch(words(name)) and layout.trial is None and len(set(cells)) < 50:
            layout.markers.append(column)
            layout.trial = column
        elif _TIME.fullmatch(words(name)) and (len(numbers) or is_clock(cells[0])):
            times.append(column)
        elif (name and is_counter(name) and len(numbers)) or _counts(numbers):
            layout.counter = column if layout.counter is None else layout.counter
        elif not times and _keeps_time(cells, numbers, first=column == 0):
            times.append(column)
        elif is_eeg(name, layout.units[column]) and 2 * len(numbers) > len(cells):
            unsure.append(column)
    # Beside columns that are named as electrodes, a few others are taken for something else.
    if len(layout.eeg) < 2 or (len(unsure) > len(layout.eeg) and layout.format == "text table"):
        layout.eeg = sorted(layout.eeg + unsure)
    if times:
        layout.time = next((column for column in times if len(values[column])), times[0])
        layout.time_is_text = not len(values[layout.time])
