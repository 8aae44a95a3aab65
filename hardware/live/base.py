"""What every real-time device of EEG looks like, and the clock that they share."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.eeg.recording import Event
from neurochair.eeg.settings import Settings
from neurochair.eeg.setup import Paradigm
from neurochair.eeg.source import Origin

RUN, END = "run", "end"
"""The markers with which a played recording starts each fold, and ends."""


class Clock:
    """Real time, in seconds that all processes of this computer share.

    poll_s: how long a loop that waits should sleep between two looks.
    real: time passes by itself. A simulated clock moves only in `sleep`.
    """

    poll_s = 0.01
    real = True

    def now_s(self) -> float:
        return time.perf_counter()

    def date_s(self) -> float:
        """Seconds since 1970."""
        return time.time()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)


class Marker(NamedTuple):
    time_s: float
    text: str


class Chunk(NamedTuple):
    """(channels, samples) in microvolts, the stamp of each on the `Clock`, and any markers.

    lost: how many samples the device's counter shows to be missing before each.
    triggers: the codes of a trigger input, by their sample in this chunk.
    light: what a photodiode read at each sample.
    """

    data: np.ndarray
    stamps_s: np.ndarray
    markers: tuple[Marker, ...] = ()
    lost: np.ndarray | None = None
    triggers: tuple[Event, ...] = ()
    light: np.ndarray | None = None


def joined(chunks: Sequence[Chunk]) -> Chunk:
    """The chunks of one device, end to end."""
    if len(chunks) == 1:
        return chunks[0]
    starts = np.cumsum([0, *(len(chunk.stamps_s) for chunk in chunks[:-1])]).tolist()
    lost = [chunk.lost for chunk in chunks if chunk.lost is not None]
    light = [chunk.light for chunk in chunks if chunk.light is not None]
    return Chunk(
        np.hstack([chunk.data for chunk in chunks]),
        np.hstack([chunk.stamps_s for chunk in chunks]),
        tuple(marker for chunk in chunks for marker in chunk.markers),
        np.hstack(lost) if lost else None,
        tuple(
            Event(start + sample, code)
            for start, chunk in zip(starts, chunks, strict=True)
            for sample, code in chunk.triggers
        ),
        np.hstack(light) if light else None,
    )


class Script(Settings):
    """The trials of a played dataset. Its markers are the names of these classes."""

    paradigm: Paradigm
    classes: tuple[str, ...]
    frequencies_hz: dict[str, float]
    tasks: dict[Command, str]
    mains_hz: float | None = None
    trial_s: tuple[float, float]
    trials: int
    folds: int


@dataclass(frozen=True)
class DeviceInfo:
    """obeys: its EEG follows the cues and intents that it hears, as our synthetic subject's does.

    notes: what was assumed or found about it. A device may add to them as it runs.
    inputs: for each channel of an amplifier, the number and label of the input that it is on.
    measured_hz: the rate at which its first samples came.
    """

    name: str
    channels: tuple[str, ...]
    rate_hz: float
    origin: Origin
    obeys: bool = False
    script: Script | None = None
    notes: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    measured_hz: float | None = None


class Device:
    """A source of EEG that runs by the clock, whether or not it is read."""

    info: DeviceInfo

    @property
    def finished(self) -> bool:
        """Whether it has given its last sample, as only a played file does."""
        return False

    def pull(self) -> Chunk:
        """All that has arrived since the last call. It never waits; a lost device gives nothing."""
        raise NotImplementedError

    def listen(self, clock: Clock) -> None:
        """Check the first seconds of EEG, and correct `info` by them. `pull` still gives them."""

    def hear(self, marker: str) -> None:
        """Take note of a session's marker, such as `Cue/left`."""

    def impedances_kohm(self) -> dict[str, float]:
        """The latest reading of each electrode, if the device gives any."""
        return {}

    def close(self) -> None:
        """Free what it holds."""

    def _nothing(self) -> Chunk:
        return Chunk(np.zeros((len(self.info.channels), 0), np.float32), np.zeros(0))
