"""The cells of a delimited table: separators, numbers and times as people's tools write them."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from neurochair.eeg.files import read_text
from neurochair.eeg.readers.signals import Unreadable

MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
_REMARK = re.compile(r'[" \t]*(#(?!N/A|[A-Z/0]+[!?])|%|//|```)')  # but not a spreadsheet's #REF!
_NUMBER = re.compile(r"[-+]?(\d++([.,]\d++)*+\.?|[.,]\d++)([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_CLOCK = re.compile(
    r"(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T_]+)?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)"
    r" ?([AP]M)?(?:Z|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|sampling(?=:)|srate|sfreq|fs)(?: ?.hz.)?\W{1,6}(?:eeg_)?"
    r"(\d+(?:[.,]\d+(?= ?k?hz))?(?:\.\d+)?) ?(k?)",
    re.IGNORECASE,
)
MAX_SMALL_BYTES = 20_000_000


def _plain(cell: str) -> str:
    return _THOUSANDS.sub("", cell).replace("\u2212", "-").replace("\u2013", "-")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def clock_s(cell: str) -> float:
    """A date and time, or a time of day, in seconds. A date counts only in ISO order."""
    match = _CLOCK.fullmatch(cell)
    if not match:
        raise ValueError("is not a time")
    date, hours, minutes, seconds, half = match.groups()
    hour = int(hours or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hours or 0)
    iso = date and re.fullmatch(r"\d{4}-\d\d-\d\d", date)
    day_s = datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp() if iso else 0.0
    return day_s + 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))


def stated_rate_hz(text: str) -> float | None:
    """The sampling rate that the lines above a table state."""
    stated = _STATED_RATE.search(text)
    if not stated:
        return None
    rate = stated[1].replace(",", "" if _GROUPED[","].fullmatch(stated[1]) else ".")
    return float(rate) * (1000 if stated[2] else 1)


def is_remark(line: str) -> bool:
    return bool(_REMARK.match(line))


@dataclass(frozen=True)
class Dialect:
    """How a table is written. Without a separator, any white space divides the cells."""

    separator: str | None
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        line = line.rstrip("\n\x1a")
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        text = line if self.separator else line.strip()
        try:
            cells = next(csv.reader([text], delimiter=self.separator or " ", skipinitialspace=True))
        except csv.Error as error:
            raise Unreadable(f"a line has broken quotes ({error})") from error
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float:
        """The value of a cell, NaN if it is marked as missing, and else a `ValueError`."""
        if cell.lower() in MISSING:
            return math.nan
        text = _plain(cell)
        group = "," if self.decimal == "." else "."
        whole, mark, fraction = text.partition(self.decimal)
        if group in text and not _GROUPED[group].fullmatch(whole):
            raise ValueError(f"is not a number with {self.decimal!r} for decimals, like the others")
        if not _NUMBER.fullmatch(text) or self.decimal in fraction:
            raise ValueError("is not a number")
        return float(whole.replace(group, "") + "." * len(mark) + fraction)


def sniff(lines: Sequence[str]) -> Dialect:
    """The dialect under which most of the cells of these lines are numbers."""
    lines = [line[:4000] for line in lines if not is_remark(line)][-30:]

    def merit(dialect: Dialect) -> tuple[bool, float]:
        rows = [[cell for cell in dialect.split(line) if cell] for line in lines]
        cells = [cell for row in rows for cell in row]
        values = sum(is_number(cell) or is_clock(cell) for cell in cells)
        divided = sum(len(row) > 1 for row in rows) > len(rows) / 2
        return divided and values > 0, values / max(1, len(cells))

    dialect = max(map(Dialect, "\t;|"), key=merit)
    # Spaces also occur within cells, so they divide only where none of those does.
    others = [Dialect(",")] if merit(dialect)[0] else [Dialect(","), Dialect(None)]
    dialect = max(dialect, *others, key=merit)
    if not merit(dialect)[0]:
        dialect = Dialect(next((s for s in "\t;,|" if lines and all(s in x for x in lines)), "\t"))
    cells = (cell for line in lines for cell in dialect.split(line))
    return Dialect(dialect.separator, _decimal_mark(cells))


def _decimal_mark(cells: Iterable[str]) -> str:
    sure, seen = {".": 0, ",": 0}, {".": 0, ",": 0}
    for cell in filter(is_number, cells):
        if marks := re.findall("[.,]", cell):
            seen[marks[-1]] += 1
            sure[marks[-1]] += not _GROUPED[marks[-1]].fullmatch(_plain(cell))
    return max(".,", key=lambda mark: (sure[mark], seen[mark]))


def read_small_table(
    path: Path, dialect: Dialect | None = None
) -> tuple[Dialect, list[tuple[int, list[str]]]]:
    """The line number and cells of each row of a table that fits in memory as text."""
    lines = read_text(path, MAX_SMALL_BYTES).split("\n")
    dialect = dialect or sniff([line for line in lines[:100] if line.strip()])
    rows = ((n, dialect.split(line)) for n, line in enumerate(lines, 1) if not is_remark(line))
    return dialect, [(number, cells) for number, cells in rows if any(cells)]
