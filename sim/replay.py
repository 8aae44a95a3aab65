"""A recorded person as an EEG source: each task plays their real trials of that class."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import StreamingFilter
from neurochair.eeg.source import Mind, Origin, SampleClock
from neurochair.eeg.trials import Run, Trials

HIGH_PASS_HZ = 1.0
FADE_S = 0.2


def without_drift(trials: Trials) -> Trials:
    """High-pass each whole run, so that no offset or transient marks where a trial was cut."""
    runs = []
    for recording, fold in trials.runs:
        start = partial(StreamingFilter, (HIGH_PASS_HZ, None), recording.rate_hz, order=2)
        data = recording.filtered(start)
        runs.append(Run(replace(recording, data=data.astype(np.float32)), fold))
    return replace(trials, runs=tuple(runs))


class ReplayedEEG:
    """Plays the usable part of trials, dealt like cards: none again until its class is used up.

    A new trial starts when the task changes or the last one runs out. Every join is the same
    cross-fade, which keeps the power level. If the person has no rest trials, rest plays trials
    of any class.
    """

    origin: Origin = "replayed"

    def __init__(self, trials: Trials) -> None:
        self.setup = trials.setup
        fade = round(FADE_S * self.setup.rate_hz)
        angle = (np.arange(fade) + 0.5) / fade * np.pi / 2
        self._fade_in, self._fade_out = np.sin(angle), np.cos(angle)
        self._trials: dict[str, list[np.ndarray]] = {name: [] for name in self.setup.classes}
        for run in trials.runs:
            for label, start, end in trials.spans(run):
                if end - start >= 3 * fade:
                    self._trials[label].append(run.recording.data[:, start:end])
        if empty := [name for name, found in self._trials.items() if not found]:
            raise InputError(
                f"Fold {trials.folds[-1]} has no trial of {', '.join(empty)} that is at least "
                f"{3 * FADE_S:g} s long. Replay a fold that holds every class."
            )
        self.plays: Counter[tuple[str, int]] = Counter()

    def trial_count(self, classes: Iterable[str]) -> int:
        """How many trials of these classes there are to play."""
        return sum(len(self._trials[name]) for name in classes)

    def reset(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._clock = SampleClock(self.setup.rate_hz)
        self._decks: dict[str, list[int]] = {name: [] for name in self._trials}
        self._task: str | None = None
        self._ahead = np.zeros((len(self.setup.channels), 0))
        self.plays = Counter()

    def read(self, duration_s: float, mind: Mind) -> np.ndarray:
        wanted, fade = self._clock.advance(duration_s), len(self._fade_in)
        blocks = [self._ahead[:, :0]]
        while wanted:
            if mind.task != self._task or self._ahead.shape[1] <= fade:
                self._start_trial(mind.task)
            count = min(wanted, self._ahead.shape[1] - fade)  # the end is kept for fading out
            blocks.append(self._ahead[:, :count])
            self._ahead = self._ahead[:, count:]
            wanted -= count
        return np.concatenate(blocks, axis=1)

    def _start_trial(self, task: str) -> None:
        self._task = name = task
        if task == REST and REST not in self._trials:
            name = self.setup.classes[self._rng.integers(len(self.setup.classes))]
        if not self._decks[name]:
            self._decks[name] = self._rng.permutation(len(self._trials[name])).tolist()
        index = self._decks[name].pop()
        self.plays[name, index] += 1
        trial, fade = self._trials[name][index].astype(float), len(self._fade_in)
        if self._ahead.size:
            trial[:, :fade] *= self._fade_in
            trial[:, :fade] += self._ahead[:, :fade] * self._fade_out
        self._ahead = trial
