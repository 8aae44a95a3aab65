"""A stretch of EEG in memory."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neurochair.eeg.source import Origin

SHORT_GAP_S = 0.1
"""A trial may span a gap up to this long. A longer one, or one of unknown length, is a break."""


class Event(NamedTuple):
    """A marker: the sample at which it falls, and its code or class name."""

    sample: int
    label: str


class Gap(NamedTuple):
    """Where samples are missing: the first one after, and the time lost, or NaN if unknown."""

    sample: int
    missing_s: float


class Span(NamedTuple):
    """A stretch that is marked as bad: its first sample, the first after it, and the mark.

    One without length rejects the trial whose marker it lies on.
    """

    start: int
    stop: int
    label: str


@dataclass(frozen=True)
class Provenance:
    """What a reader learnt about a file besides its EEG.

    unit: the unit that the file's values were taken to have.
    other_channels: the signals that are not EEG, and were left out.
    filled: how many missing values were replaced by the value before them.
    notes: what was assumed.
    first_sample: the number that MNE's event files give to the first sample.
    stamps_s: the time stamp of each sample, if the file has them.
    origin: what a report must call the EEG.
    bad_channels: the EEG channels that were left out because they are marked as bad.
    bad_spans: the stretches and trials that are marked as bad.
    epoch_s: for epochs, which lie end to end, the start and end of each around its marker.
    measured_s: the Unix time of MNE's sample 0, if it is known.
    """

    format: str = ""
    unit: str = "uV"
    other_channels: tuple[str, ...] = ()
    gaps: tuple[Gap, ...] = ()
    filled: int = 0
    notes: tuple[str, ...] = ()
    first_sample: int = 0
    stamps_s: np.ndarray | None = field(default=None, compare=False, repr=False)
    origin: Origin = "replayed"
    bad_channels: tuple[str, ...] = ()
    bad_spans: tuple[Span, ...] = ()
    epoch_s: tuple[float, float] | None = None
    measured_s: float | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """Continuous EEG. `data` is (channels, samples) in microvolts; from a file, as float32."""

    data: np.ndarray
    rate_hz: float
    channels: tuple[str, ...]
    events: tuple[Event, ...] = ()
    provenance: Provenance = Provenance()

    @property
    def duration_s(self) -> float:
        return self.data.shape[1] / self.rate_hz

    @property
    def breaks(self) -> list[int]:
        """The first sample after each pause, run break or epoch."""
        long = {gap.sample for gap in self.provenance.gaps if not gap.missing_s <= SHORT_GAP_S}
        return sorted(at for at in long if 0 < at < self.data.shape[1])

    def filtered(self, start: Callable[[], Callable[[np.ndarray], np.ndarray]]) -> np.ndarray:
        """The data through a filter that is started anew after each break, so no jump rings."""
        edges = pairwise([0, *self.breaks, self.data.shape[1]])
        parts = [start()(self.data[:, first:stop]) for first, stop in edges]
        return np.hstack(parts) if parts[1:] else parts[0]

    def cut(self, start: int, stop: int, events: tuple[Event, ...]) -> "Recording":
        """These samples and events, counted from `start`."""
        source, stamps_s = self.provenance, self.provenance.stamps_s
        source = replace(
            source,
            gaps=tuple(Gap(at - start, lost_s) for at, lost_s in source.gaps if start < at < stop),
            bad_spans=tuple(Span(a - start, b - start, mark) for a, b, mark in source.bad_spans),
            first_sample=source.first_sample + start,
            stamps_s=None if stamps_s is None else stamps_s[start:stop],
        )
        moved = tuple(Event(at - start, label) for at, label in events)
        return Recording(self.data[:, start:stop], self.rate_hz, self.channels, moved, source)
