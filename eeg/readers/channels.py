"""The last steps for every format: unit, choice and names of channels, and missing values."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from neurochair.eeg.montage import is_site, normalise_label
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.roles import rows_of_codes
from neurochair.eeg.readers.signals import (
    MICROVOLTS,
    UNIT_OF_SCALE,
    Signals,
    Trigger,
    Unreadable,
    is_electrode,
    listed,
)

_MAX_PLACEHOLDERS = 10


def settle_channels(signals: Signals, how: Choices) -> tuple[str, int]:
    """Leave only valid EEG, in microvolts. Returns the file's unit and the values filled in."""
    coded = rows_of_codes(signals, how)
    signals.triggers += [Trigger.of(signals.names[row], signals.data[row], True) for row in coded]
    unit = _to_microvolts(signals, how.unit)
    if len(how.channels or ()) != len(signals.names):  # or else each is named in turn
        _keep(signals, [row for row in range(len(signals.names)) if row not in coded])
    bad = [] if how.keep_bad else signals.bad_channels
    if asked := [name for name in bad if how.names_channel(name)]:
        signals.notes.append(f"Marked as bad, but read as they were chosen: {listed(asked)}.")
    own = _choose(signals, how.channels) if how.channels else list(signals.names)
    signals.names = names = list(_distinct(signals.names))
    good = [row for row, name in enumerate(own) if name not in bad or name in asked]
    signals.bad_channels = [name for row, name in enumerate(names) if row not in good]
    if signals.bad_channels:
        signals.notes.append(f"Left out as they are marked as bad: {listed(signals.bad_channels)}.")
    _keep(signals, good)
    odd = [name for name in signals.names if not is_electrode(name)]
    if odd and not how.channels and any(map(is_site, signals.names)):
        signals.notes.append(
            f"Read as EEG, though not named as electrodes: {listed(odd)}. To leave them out, give "
            "--channels, or channels in a manifest."
        )
    filled = _fill_missing(signals.data)
    _replace_placeholders(signals)
    return unit, filled


def _keep(signals: Signals, rows: list[int]) -> None:
    if not rows:
        raise Unreadable(
            "each of its channels holds codes or is marked as bad. To read them all the same, "
            "name them with --channels, or channels in a manifest"
        )
    signals.others += [name for row, name in enumerate(signals.names) if row not in rows]
    if rows != list(range(len(signals.names))):
        signals.data = signals.data[rows]
    signals.names = [signals.names[row] for row in rows]


def _replace_placeholders(signals: Signals) -> None:
    """Some recorders start with a row of zeros, far from the EEG's offset. Filters would ring."""
    count = int(signals.data[:, : _MAX_PLACEHOLDERS + 1].any(axis=0).argmax())
    after = signals.data[:, count : count + 50]
    if count and np.mean(np.abs(np.median(after, axis=1)) > 6 * after.std(axis=1)) >= 0.5:
        signals.data[:, :count] = after[:, :1]
        signals.notes.append(
            f"The zeros of the first {'row' if count == 1 else f'{count} rows'} are a placeholder, "
            "not EEG. They were replaced by the first real sample."
        )


def _to_microvolts(signals: Signals, unit: str | None) -> str:
    """Scale in place, and return the unit that most of the file's values were taken to have."""
    scales = MICROVOLTS[unit] if unit else signals.scale_uv
    if scales is None:
        signals.notes.append(
            "The file states no unit, so uV is assumed. If that is wrong, set unit in the "
            "manifest, or without one give --unit."
        )
        scales = 1.0
    signals.data *= np.reshape(scales, (-1, 1)).astype(np.float32)
    usual = Counter(np.ravel(scales)).most_common(1)[0][0]
    return UNIT_OF_SCALE[usual]


def _choose(signals: Signals, channels: Sequence[str]) -> list[str]:
    """Keep and rename channels. Returns the file's own names of those that are kept."""
    rows = {normalise_label(name).casefold(): row for row, name in enumerate(signals.names)}
    rows |= {name.casefold(): row for row, name in enumerate(signals.names)}
    pairs = [[part.strip() for part in name.split("=")] for name in channels]
    found = [
        rows.get(old.casefold(), rows.get(normalise_label(old).casefold())) for old, *_ in pairs
    ]
    if None not in found:
        kept = [
            (row, pair[-1] if pair[1:] else signals.names[row])
            for row, pair in zip(found, pairs, strict=True)
            if row is not None
        ]
    elif len(pairs) == len(signals.names) and all(len(pair) == 1 for pair in pairs):
        kept = [(row, name) for row, (name,) in enumerate(pairs) if name != "-"]
        moved = [name for row, name in kept if found[row] not in (None, row)]
        if moved:
            raise Unreadable(
                f"it has {moved[0]} in another place than the channel names given, and lacks "
                f"{pairs[found.index(None)][0]}. To rename channels, write OLD=NEW"
            )
    else:
        raise Unreadable(
            f"{len(pairs)} channel names were given, but it has {len(signals.names)} EEG channels "
            f"and none called {pairs[found.index(None)][0]!r}. Name each in turn, or choose from: "
            f"{', '.join(signals.names)}"
        )
    order, names = [row for row, _ in kept], [name for _, name in kept]
    distinct = {normalise_label(name).casefold() for name in names if name}
    if not kept or len(distinct) < len(kept) or len(set(order)) < len(kept):
        raise Unreadable(
            "the channel names given must keep a channel, and be distinct and not empty"
        )
    _keep(signals, order)
    own, signals.names = signals.names, names
    return own


def _distinct(labels: Sequence[str]) -> tuple[str, ...]:
    """Normalised labels. Those that would then coincide stay as they are, or get a number."""
    counts = Counter(normalise_label(label).casefold() for label in labels)
    seen: Counter[str] = Counter()
    names = []
    for label in labels:
        name = normalise_label(label) if counts[normalise_label(label).casefold()] == 1 else label
        seen[name.casefold()] += 1
        names.append(name if seen[name.casefold()] == 1 else f"{name} ({seen[name.casefold()]})")
    return tuple(names)


def _fill_missing(data: np.ndarray) -> int:
    """Let each missing value repeat the last one before it, and count them."""
    filled = 0
    for row in data:
        good = np.isfinite(row)
        if not good.all():
            filled += int((~good).sum())
            last = np.maximum.accumulate(np.where(good, np.arange(len(row)), good.argmax()))
            row[:] = row[last] if good.any() else 0
    return filled
