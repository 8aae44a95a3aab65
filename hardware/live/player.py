"""A file, or one person of a dataset, played as if it came from an amplifier."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from neurochair.eeg.datasets import Dataset, is_dataset, load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.readers import read_recording
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.source import Origin
from neurochair.hardware.live.base import END, RUN, Chunk, Clock, Device, DeviceInfo, Marker, Script


class Player(Device):
    """Starts at the first `pull`. Events become markers, and `end` follows the last sample.

    With `loop` the EEG then starts over, without markers.
    """

    def __init__(self, recording: Recording, info: DeviceInfo, clock: Clock, loop: bool) -> None:
        self.info, self._clock, self._loop = info, clock, loop
        self._data = recording.data.astype(np.float32, copy=False)
        last = self._data.shape[1] - 1
        inside = [event for event in recording.events if 0 <= event.sample <= last]
        self._events = deque([*inside, Event(last, END)])
        self._start_s: float | None = None
        self._sent = 0

    @property
    def finished(self) -> bool:
        return not self._loop and self._sent >= self._data.shape[1]

    def pull(self) -> Chunk:
        now_s, rate_hz, length = self._clock.now_s(), self.info.rate_hz, self._data.shape[1]
        if self._start_s is None:
            self._start_s = now_s
        due = int((now_s - self._start_s) * rate_hz) + 1
        samples = np.arange(self._sent, due if self._loop else min(due, length))
        self._sent += len(samples)
        markers = []
        while self._events and self._events[0].sample < self._sent:
            sample, label = self._events.popleft()
            markers.append(Marker(self._start_s + sample / rate_hz, label))
        stamps_s = self._start_s + samples / rate_hz
        return Chunk(self._data[:, samples % length], stamps_s, tuple(markers))


def play(
    path: Path,
    clock: Clock,
    *,
    subject: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
    origin: Origin = "replayed",
    loop: bool = True,
) -> Player:
    """A player of a recording, or of the recordings that a manifest lists for `subject`."""
    script, name = None, f"file {path.name}"
    if is_dataset(path):
        if rate_hz or unit or channels:
            raise InputError(f"Set the rate, unit and channels of a dataset in {path.name} itself.")
        dataset = load_dataset(path)
        recording, script, name = _joined(dataset, subject)
        origin = dataset.origin if origin == "replayed" else origin
    elif subject is not None:
        raise InputError(f"Only a dataset's manifest has subjects to choose from, not {path.name}.")
    else:
        recording = read_recording(path, rate_hz=rate_hz, unit=unit, channels=channels)
    notes = recording.provenance.notes
    info = DeviceInfo(name, recording.channels, recording.rate_hz, origin, False, script, notes)
    return Player(recording, info, clock, loop)


def _joined(dataset: Dataset, subject: str | None) -> tuple[Recording, Script, str]:
    """A person's recordings end to end, fold by fold."""
    if subject is None and len(dataset.subjects) > 1:
        raise InputError(f"Choose a subject of {dataset.path}: {', '.join(dataset.subjects)}.")
    subject = dataset.subject_id(subject or dataset.subjects[0])
    trials = dataset.trials(subject)
    runs, setup = sorted(trials.runs, key=lambda run: run.fold), trials.setup
    events: list[Event] = []
    start, fold = 0, None
    for run in runs:
        events += [Event(start, RUN)] * (run.fold != fold)
        events += [Event(start + sample, label) for sample, label in run.recording.events]
        start, fold = start + run.recording.data.shape[1], run.fold
    script = Script(
        paradigm=setup.paradigm,
        classes=setup.classes,
        frequencies_hz=dict(setup.frequencies_hz),
        tasks=dict(setup.tasks),
        mains_hz=setup.mains_hz,
        trial_s=trials.trial_s,
        trials=sum(len(run.recording.events) for run in runs),
        folds=len(trials.folds),
    )
    data = np.hstack([run.recording.data for run in runs])
    recording = Recording(data, setup.rate_hz, setup.channels, tuple(events))
    return recording, script, f"subject {subject} of {dataset.name}"
