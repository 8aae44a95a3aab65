"""MNE's `Raw` and `Epochs`, whether they come from a file or from the user's own code."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from neurochair.eeg.readers.choices import ANNOTATIONS, Choices
from neurochair.eeg.readers.roles import Roles, add_codes, find_roles
from neurochair.eeg.readers.signals import Signals, channel_scales, check_size, code_label
from neurochair.eeg.recording import Event

_BLOCK_VALUES = 1_000_000


def from_raw(
    raw: Any, kind: str, how: Choices, units: Sequence[str] = (), gains: np.ndarray | None = None
) -> Signals:
    """Continuous EEG. `units` are the file's, and `gains` what MNE multiplied its values by."""
    signals, roles = _started(raw, kind, how, int(raw.n_times), units)
    gains = np.ones(len(raw.ch_names)) if gains is None else gains
    read_blocks(raw, roles.eeg, gains, signals.data)
    codes = np.empty((len(roles.codes), raw.n_times))
    read_blocks(raw, roles.codes, gains, codes)
    add_codes(signals, raw.ch_names, roles, list(codes))
    signals.first_sample, date = int(raw.first_samp), raw.info["meas_date"]
    signals.measured_s = date and date.timestamp()
    marks, rate_hz = raw.annotations, raw.info["sfreq"]
    wanted = how.takes_markers(ANNOTATIONS, True)
    for onset_s, length_s, label in zip(
        marks.onset, marks.duration, marks.description, strict=True
    ):
        sample, length = round((onset_s - raw.first_time) * rate_hz), np.nan_to_num(length_s)
        signals.annotate(sample, round(length * rate_hz), str(label), as_event=wanted)
    return signals


def from_epochs(epochs: Any, kind: str, how: Choices) -> Signals:
    """Epochs end to end, each with its event at time 0. Those that MNE rejects are left out."""
    if not epochs.preload:
        check_size(epochs.ch_names, len(epochs.events) * len(epochs.times))
        epochs = epochs.copy().drop_bad(verbose="error")
    count, length, rate_hz = len(epochs.events), len(epochs.times), epochs.info["sfreq"]
    # An epoch's label says what its trigger channel would, unless that is asked for.
    chosen = how.model_copy(update={"markers": how.markers or ()})
    signals, roles = _started(epochs, kind, chosen, count * length)
    data = epochs.get_data(copy=False, verbose="error")
    for row, channel in enumerate(roles.eeg):
        signals.data[row] = data[:, channel].ravel()
    add_codes(signals, epochs.ch_names, roles, [data[:, row].ravel() for row in roles.codes])
    signals.counter = None
    names = {code: code_label(name) for name, code in epochs.event_id.items()}
    if how.codes and how.codes <= set(map(str, names)) and not how.codes <= {*names.values()}:
        names = {code: str(code) for code in names}
    markers = signals.lay_epochs(length, epochs.times[0], rate_hz).tolist()
    if how.takes_markers(ANNOTATIONS, True):
        signals.events = list(map(Event, markers, map(names.__getitem__, epochs.events[:, 2])))
    if dropped := sum(bool(why) and "IGNORED" not in why for why in epochs.drop_log):
        signals.notes.append(f"Epochs that MNE had rejected are left out: {dropped:,}.")
    steps = np.abs(np.diff(epochs.events[:, 0]))
    # EpochsArray numbers its epochs in turn, which says nothing about their samples.
    if overlap := int(((steps > 10) & (steps < length / 2)).sum()):
        signals.notes.append(
            f"{overlap:,} epochs share over half their samples with the one before. Where two "
            "fall into different folds, a decoder is tested on EEG that it learnt from."
        )
    return signals


def read_blocks(raw: Any, rows: list[int], gains: np.ndarray, into: np.ndarray) -> None:
    """Read these rows in the file's own units. MNE gives float64, so it is asked for blocks."""
    length = max(1, _BLOCK_VALUES // len(raw.ch_names))
    if str(raw.filenames[0]).endswith(".gz"):  # each block unpacks the file from its start
        length = max(length, raw.n_times // 12)
    for start in range(0, into.shape[1] if rows else 0, length):
        stop = min(start + length, into.shape[1])
        into[:, start:stop] = raw.get_data(rows, start, stop, verbose="error") / gains[rows, None]


def _started(
    source: Any, kind: str, how: Choices, samples: int, units: Sequence[str] = ()
) -> tuple[Signals, Roles]:
    labels = source.ch_names
    # Where the file states units, as BrainVision does, MNE's types are only guesses from them.
    kinds = () if units else source.get_channel_types()
    roles = find_roles(labels, units := units or ["V"] * len(labels), how, kinds)
    names = [labels[row] for row in roles.eeg]
    check_size(names, samples)
    notes: list[str] = []
    signals = Signals(
        kind,
        np.empty((len(names), samples), np.float32),
        names,
        source.info["sfreq"],
        channel_scales(names, [units[row] for row in roles.eeg], notes),
        others=[label for label in labels if label not in names],
        notes=notes,
        bad_channels=[name for name in names if name in source.info["bads"]],
    )
    return signals, roles
