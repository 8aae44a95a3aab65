"""Which of a file's signals are EEG, and which hold markers: one rule for every format."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neurochair.eeg.montage import is_site
from neurochair.eeg.quality import MIN_RATE_HZ
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.signals import (
    Signals,
    Trigger,
    Unreadable,
    is_counter,
    is_eeg,
    is_electrode,
    is_label,
    is_marker,
    listed,
    unit_named,
)

_COMBINED = ("STI 014", "STI101")  # in FIF, the sum of the other trigger lines


class Roles(NamedTuple):
    """Rows by what they hold. `spare` ones may hold labels. There is at most one `counter`."""

    eeg: list[int]
    markers: list[int]
    spare: list[int]
    counter: list[int]

    @property
    def codes(self) -> list[int]:
        """The rows that `add_codes` wants, in its order."""
        return self.markers + self.spare + self.counter


def find_roles(
    names: Sequence[str], units: Sequence[str], how: Choices, kinds: Sequence[str] = ()
) -> Roles:
    """Sort signals by name, unit and the kind that the file states, such as `eeg` or `stim`."""
    kinds = [kind.lower() or "eeg" for kind in kinds or [""] * len(names)]
    likely = [
        row
        for row, name in enumerate(names)
        if kinds[row] in ("eeg", "exg") and is_eeg(name, units[row])
    ]
    if any(unit_named(units[row]) for row in likely):  # then no unit means no voltage
        likely = [row for row in likely if units[row].strip() or is_electrode(names[row])]
    eeg = [
        row
        for row, name in enumerate(names)
        if how.names_channel(name) or (row in likely and not how.takes_markers(name, False))
    ]
    rest = [row for row in range(len(names)) if row not in eeg]
    usual = [row for row in rest if kinds[row] == "stim" or is_marker(names[row])]
    usual = [row for row in usual if names[row] in _COMBINED] or usual
    markers = [row for row in rest if how.takes_markers(names[row], row in usual)]
    spare = [r for r in rest if r not in markers and is_label(names[r]) and how.markers is None]
    return Roles(eeg, markers, spare, [row for row in rest if is_counter(names[row])][:1])


def add_codes(
    signals: Signals, names: Sequence[str], roles: Roles, codes: Sequence[np.ndarray]
) -> None:
    """Hand over the samples of `roles.codes`."""
    for row, values in zip(roles.codes, codes, strict=True):
        if row in roles.counter:
            signals.counter = values
        else:
            signals.triggers.append(Trigger.of(names[row], values, row in roles.spare))


def at_one_rate(
    roles: Roles, names: Sequence[str], rates_hz: Sequence[float], how: Choices, notes: list[str]
) -> Roles:
    """Keep the EEG signals at the rate of those that are most surely EEG."""
    if not roles.eeg:
        raise Unreadable(
            "it has no EEG channel. Choose with --channels, or channels in a manifest, from: "
            + listed(names, 40)
        )
    asked = {rates_hz[row] for row in roles.eeg if how.names_channel(names[row])}
    if len(asked) > 1:
        raise Unreadable("the channels that were chosen have different rates. Choose those of one")

    def merit(rate_hz: float) -> tuple[bool, bool, int, float]:
        named = sum(is_electrode(names[row]) for row in roles.eeg if rates_hz[row] == rate_hz)
        return rate_hz in asked, rate_hz >= MIN_RATE_HZ, named, rate_hz

    best = max({rates_hz[row] for row in roles.eeg}, key=merit)
    if odd := [f"{names[r]} ({rates_hz[r]:g} Hz)" for r in roles.eeg if rates_hz[r] != best]:
        notes.append(
            f"The EEG is at {best:g} Hz, so these signals were left out: {listed(odd)}. "
            "To read them instead, name them as the channels."
        )
    eeg, counter = ([r for r in rows if rates_hz[r] == best] for rows in (roles.eeg, roles.counter))
    return roles._replace(eeg=eeg, counter=counter)


def rows_of_codes(signals: Signals, how: Choices) -> list[int]:
    """The rows that passed for EEG by their names, but step between a few values."""
    found = []
    for row, (name, values) in enumerate(zip(signals.names, signals.data, strict=True)):
        if is_site(name) or how.names_channel(name) or len(values) < 50:
            continue
        if np.count_nonzero(np.diff(values[:5000])) > 1000:
            continue
        trigger = Trigger.of(name, values)
        levels = np.nan_to_num(trigger.values)
        whole = np.abs(levels - levels.round()).max() < 0.1 and np.abs(levels).max() < 1 << 16
        if holds_codes(trigger) and (whole or not is_electrode(name)):  # but no railed electrode
            found.append(row)
    return found


def holds_codes(trigger: Trigger) -> bool:
    """Whether a signal changes now and then, between a few values."""
    return (
        1 < len(trigger.starts) < trigger.length / 10 and len(set(map(str, trigger.values))) < 257
    )
