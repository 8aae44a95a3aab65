"""The text exports of particular headsets: how to know them, and their unnamed columns."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from neurochair.eeg.readers.cells import is_number, read_small_table
from neurochair.eeg.readers.integrity import beside
from neurochair.eeg.readers.signals import Unreadable, numbered

# All of these write microvolts. Each is known by a pattern in its header, in lower case.
_SIGNS = {
    "OpenBCI GUI": r"exg channel 0",
    "Mind Monitor": r"raw_tp9",
    "muse-lsl": r"^timestamps,tp9,",
    "Mentalab": r"^timestamp,ch1,",
    "Emotiv": r"eeg\.counter|^counter,interpolated,",
    "Unicorn": r"eeg ?1,.*(validation ?indicator|,cnt,bat,valid)",
}
_UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
# BrainFlow's files do not name their board. By number of columns: how many are EEG, after the
# counter. Widths that boards with different numbers of channels share are settled below.
_BRAINFLOW_EEG = {
    **{4: 1, 7: 4, 8: 4, 11: 8, 12: 8, 13: 8, 14: 8, 15: 4, 17: 8, 24: 8, 27: 23},
    **{32: 16, 34: 24, 35: 32, 36: 32, 38: 32, 62: 32, 70: 64, 94: 64, 131: 128},
}


def device_name(names: Sequence[str], preamble: str) -> str:
    """The headset or program that wrote a table with this header, or nothing."""
    header = ",".join(names).lower()
    found = (device for device, sign in _SIGNS.items() if re.search(sign, header))
    return next(found, "OpenBCI GUI" if "openbci" in preamble.lower() else "")


def listed_columns(preamble: str, width: int) -> list[str]:
    """The names in the first line of Emotiv's older exports, as in `labels:COUNTER AF3 T7`."""
    stated = re.search(r"\blabels:([^,;\n]+)", preamble)
    return stated[1].split() if stated and len(stated[1].split()) == width else []


def device_columns(
    values: Sequence[np.ndarray], preamble: str
) -> tuple[str, list[str], float | None] | None:
    """Device, column names and fixed rate of a table without a header, if its shape is known."""
    width = len(values)
    if "openbci" in preamble.lower():
        stated = re.search(r"number of channels\D{1,5}(\d{1,3})", preamble, re.IGNORECASE)
        count = int(stated[1]) if stated else 16 if width > 16 else 8 if width > 11 else 4
        if count >= width:
            raise Unreadable(f"its header promises {count} channels, but its rows are shorter")
        names = _filled(["Sample Index", *_exg(count)], width)
        if width > count + 1 and (_is_unix(values[-1], 1e3) or not len(values[-1])):
            names[-1] = "Timestamp"
        return "OpenBCI GUI", names, None
    if width == 19 and _is_unix(values[17]):
        names = [*_filled(_UNICORN, 15), "Counter", "Other", "Timestamp", "Marker"]
        return "BrainFlow", names, None
    for counter in (14, 15) if 17 <= width <= 19 else ():  # before or after the battery
        counts = len(values[counter]) > 1 and np.median(np.diff(values[counter])) == 1
        if counts and np.isin(values[16], (0, 1)).all():
            names = [*_filled([*_filled(numbered(8), counter), "Counter"], 16), "Valid"]
            timed = width == 19 or (width == 18 and np.median(values[17]) > 0)
            return "Unicorn", [*names, *["DT"] * timed, "Trigger"][:width], 250.0
    if width > 3 and _is_unix(values[-2]) and not (values[0] % 1).any():
        names = _filled(["Sample Index", *_brainflow_eeg(values)], width - 2)
        return "BrainFlow", [*names, "Timestamp", "Marker"], None
    return None


def mentalab_file(path: Path, kind: str) -> Path | None:
    """Mentalab writes NAME_ExG.csv, NAME_Marker.csv and NAME_Meta.csv."""
    own = path.stem.lower().endswith("_exg")
    return beside(path, f"{path.stem[:-3]}{kind}{path.suffix}") if own else None


def mentalab_meta(path: Path) -> tuple[float | None, str]:
    """The rate and unit in the meta file beside a recording, if there is one."""
    meta = mentalab_file(path, "Meta")
    if meta is None:
        return None, ""
    dialect, rows = read_small_table(meta)
    if len(rows) < 2:
        return None, ""
    stated = dict(zip(map(str.lower, rows[0][1]), rows[1][1], strict=False))
    rate = stated.get("sr", "")
    return dialect.number(rate) if is_number(rate) else None, stated.get("exgunits", "")


def _brainflow_eeg(values: Sequence[np.ndarray]) -> list[str]:
    width = len(values)
    if width not in _BRAINFLOW_EEG:
        raise Unreadable(
            f"it looks like a BrainFlow file, but its {width} columns do not tell which are EEG. "
            "Add a first line that names each column, as in: counter, C3, C4, other, time, marker"
        )
    count = _BRAINFLOW_EEG[width]
    if width in (11, 12) and any(len(np.unique(column)) < 3 for column in values[5:9]):
        count = 4  # BrainBit and Muse S Athena, whose next columns hardly change
    return _exg(count)


def _exg(count: int) -> list[str]:
    return [f"EXG Channel {number}" for number in range(count)]


def _filled(names: list[str], width: int) -> list[str]:
    return [*names, *(f"Other (column {n + 1})" for n in range(len(names), width))]


def _is_unix(values: np.ndarray, per_s: float = 1.0) -> bool:
    return len(values) > 0 and bool(((values > 1e9 * per_s) & (values < 5e9 * per_s)).all())
