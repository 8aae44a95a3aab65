"""Which of an amplifier's inputs are EEG, under which names, and which carry triggers or light."""

from collections.abc import Sequence

import numpy as np

from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.montage import normalise_label
from neurochair.eeg.readers.signals import code_label
from neurochair.eeg.recording import Event


def input_named(labels: Sequence[str], name: str) -> int | None:
    """The row of the input with this label, or else with this number, counted from 1."""
    own, name = [normalise_label(label).casefold() for label in labels], name.strip()
    if (folded := normalise_label(name).casefold()) in own:
        return own.index(folded)
    return int(name) - 1 if name.isdecimal() and 0 < int(name[:9]) <= len(labels) else None


def find_input(labels: Sequence[str], name: str) -> int:
    if (row := input_named(labels, name)) is None:
        raise unknown("input", name, [*labels, f"a number from 1 to {len(labels)}"])
    return row


def choose_channels(
    labels: Sequence[str], usual: Sequence[int], names: Sequence[str] | None, pins: bool = False
) -> tuple[list[int], tuple[str, ...]]:
    """The rows to keep, and their names: the `usual` ones, unless `names` says otherwise.

    `names` picks from the device's labels, or names each channel in turn, with `-` to drop one,
    or has pairs such as `3=Oz`. A list that could mean two things is refused.

    pins: any electrode can be plugged into any input, so the labels are only a habit.
    """
    kept = [(row, labels[row]) for row in usual]
    if names and any("=" in name for name in names):
        pairs = [name.split("=") for name in names]
        rows = [find_input(labels, pair[0]) for pair in pairs]
        kept = [(r, p[-1] if p[1:] else labels[r]) for r, p in zip(rows, pairs, strict=True)]
    elif names:
        kept = _picked_or_named(labels, usual, names, pins)
    rows, channels = [r for r, _ in kept], tuple(normalise_label(n.strip()) for _, n in kept)
    distinct = {name.casefold() for name in channels if name}
    if not kept or min(len(distinct), len(set(rows))) < len(kept):
        raise InputError(
            f"The EEG channels need distinct inputs and names, but are: {', '.join(channels)}. "
            "Name them with `channels` under [source]."
        )
    return rows, channels


def _picked_or_named(
    labels: Sequence[str], usual: Sequence[int], names: Sequence[str], pins: bool
) -> list[tuple[int, str]]:
    found = [input_named(labels, name) for name in names]
    picked = [(row, labels[row]) for row in found if row is not None]
    is_pick, whole = len(picked) == len(names), len(names) in (len(labels), len(usual))
    rows = range(len(labels)) if len(names) == len(labels) else usual
    moved = [
        (name, turn, row)
        for name, turn, row in zip(names, rows, found, strict=False)
        if row not in (None, turn) and not name.strip().isdecimal()
    ]
    if moved and ((whole or pins) if is_pick else (whole and not pins)):
        name, turn, row = moved[0]
        raise InputError(
            f"The channel names are ambiguous: {name} could be input {turn + 1}, by its place in "
            f"your list, or input {(row or 0) + 1}, which the device calls so. Give each name its "
            f'input, as in channels = ["{turn + 1}={name}", ...].'
        )
    if is_pick:
        return picked
    if not whole:
        raise InputError(
            f"{len(names)} channel names were given, but the device has {len(usual)} EEG "
            f"channels. Name each in turn, give each its input as in 1={names[0]}, or choose "
            f"from: {', '.join(labels)}."
        )
    return [(row, name) for row, name in zip(rows, names, strict=True) if name.strip() != "-"]


class Wiring:
    """Splits the (inputs, samples) of an amplifier into EEG, triggers and light.

    photodiode: the input that a photodiode is on, which is then no EEG.
    scales_uv: microvolts to one unit of each EEG channel.
    inputs: for each name that is recorded, the input that it comes from.
    """

    def __init__(
        self,
        labels: Sequence[str],
        usual: Sequence[int],
        triggers: Sequence[int],
        names: Sequence[str] | None,
        photodiode: str | None = None,
        pins: bool = False,
    ) -> None:
        self._light = find_input(labels, photodiode) if photodiode else None
        chosen = zip(*choose_channels(labels, usual, names, pins), strict=True)
        kept = {row: name for row, name in chosen if row != self._light}
        if not kept:
            raise InputError("The photodiode is on the only EEG channel. Give it a spare one.")
        self.rows, self.channels = list(kept), tuple(kept.values())
        self.scales_uv = np.ones(len(kept))
        self._codes = {row: 0.0 for row in triggers if row not in (*kept, self._light)}
        roles = kept | {row: f"markers ({labels[row]})" for row in self._codes}
        roles |= {} if self._light is None else {self._light: "photodiode"}
        self.inputs = {name: f"{row + 1}: {labels[row]}" for row, name in roles.items()}

    def eeg(self, table: np.ndarray) -> np.ndarray:
        return (table[self.rows] * self.scales_uv[:, None]).astype(np.float32)

    def light(self, table: np.ndarray) -> np.ndarray | None:
        return None if self._light is None else table[self._light].astype(np.float32)

    def triggers(self, table: np.ndarray) -> tuple[Event, ...]:
        """Where a trigger input changes to a code above 0. BrainAmp sends -1 for no change."""
        events = []
        for row, before in self._codes.items():
            codes = np.nan_to_num(table[row])
            onsets = np.flatnonzero((np.diff(codes, prepend=before) != 0) & (codes > 0))
            events += [Event(int(at), code_label(f"{codes[at]:.10g}")) for at in onsets]
            self._codes[row] = float(codes[-1])
        return tuple(sorted(events))
