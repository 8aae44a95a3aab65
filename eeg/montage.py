"""Electrode names and places of the 10-05 system."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from neurochair.eeg.errors import InputError

_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DECORATED = re.compile(
    r"(?:(?:eeg|raw)[\s._:-]*)?(?P<site>[a-z]+\d{0,2}h?)\.*"
    r"(?:\s*[-_:]\s*(?:ref|le|avg|av|ar|car|[am][12]|a1a2|m1m2|eeg))?"
)


@cache
def _sites() -> dict[str, tuple[str, np.ndarray]]:
    """Spelling and position of each site, by its name in lower case."""
    import mne

    renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    montage = mne.channels.make_standard_montage("colin27_1005" if renamed else "standard_1005")
    places = mne.channels.montage.transform_to_head(montage).get_positions()["ch_pos"]
    return {name.lower(): (name, position) for name, position in places.items()}


def normalise_label(label: str) -> str:
    """The 10-05 spelling of a label such as `C3..`, `EEG C3-REF` or `T3`; others stay as they are.

    A bipolar label such as `C3-P3` names no single site, and stays.
    """
    match = _DECORATED.fullmatch(label.strip().lower())
    site = _RENAMED.get(match["site"], match["site"]) if match else ""
    return _sites()[site][0] if site in _sites() else label


def is_site(label: str) -> bool:
    """Whether the label names a place of the 10-05 system."""
    return normalise_label(label).lower() in _sites()


def positions(channels: Sequence[str]) -> np.ndarray:
    """(channels, 3) in metres, in MNE's head frame: x to the right, y to the nose, z up."""
    if strays := [name for name in channels if not is_site(name)]:
        raise InputError(
            f"No electrode position is known for {', '.join(strays)}. "
            "Name the channels by the 10-05 system, such as C3 or POz."
        )
    places = [_sites()[normalise_label(name).lower()][1] for name in channels]
    return np.array(places).reshape(-1, 3)


def channel_names(typed: str | None) -> list[str] | None:
    """Names divided by commas, or by spaces alone."""
    if typed is None:
        return None
    return typed.strip(", ").split("," if {",", "="} & {*typed} else None)
