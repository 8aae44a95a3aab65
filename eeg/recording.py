"""A stretch of EEG in memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from neurochair.eeg.source import Origin


class Event(NamedTuple):
    """A marker: the sample at which it falls, and its code or class name."""

    sample: int
    label: str


class Gap(NamedTuple):
    """A break in a recording: the first sample after it, and the time that is missing."""

    sample: int
    missing_s: float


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
