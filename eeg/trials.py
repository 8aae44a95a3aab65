"""One person's labelled EEG, and the windows that decoders learn from."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.pool import Pool
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.setup import Setup

MAX_BLOCKS = 5


class Run(NamedTuple):
    """A recording whose events are class names, and its unit of cross-validation."""

    recording: Recording
    fold: int


class Windows(NamedTuple):
    """`x` is (windows, channels, samples). The others give each window's class, trial and fold."""

    x: np.ndarray
    y: np.ndarray
    trial: np.ndarray
    fold: np.ndarray

    def take(self, rows: np.ndarray) -> "Windows":
        """The windows at these indices, or where this mask is true."""
        return Windows(*(column[rows] for column in self))


@dataclass(frozen=True, eq=False)
class Trials:
    """Runs that share a setup. `trial_s` is the usable part of a trial, after its marker.

    notes: what was assumed or left out in reading them, as sentences.
    pool: other people, from whom a decoder is to learn as well.
    """

    setup: Setup
    runs: tuple[Run, ...]
    trial_s: tuple[float, float]
    notes: tuple[str, ...] = ()
    pool: Pool | None = None

    @property
    def folds(self) -> list[int]:
        return sorted({run.fold for run in self.runs})

    def in_folds(self, folds: Collection[int]) -> "Trials":
        return replace(self, runs=tuple(run for run in self.runs if run.fold in folds))

    def of_classes(self, classes: Collection[str]) -> "Trials":
        """Only the trials of these classes."""
        return replace(self, setup=self.setup.of_classes(classes))

    def counts(self) -> dict[str, int]:
        """How many trials each class has."""
        found = Counter(label for run in self.runs for label, _, _ in self.spans(run))
        return {name: found[name] for name in self.setup.classes}

    def summary(self) -> str:
        """The trials by class and the channels, as a clause."""
        counts, channels = self.counts(), self.setup.channels
        each = ", ".join(f"{count} {name}" for name, count in counts.items())
        names = ", ".join(channels)
        return f"{sum(counts.values())} trials ({each}) on {len(channels)} channels ({names})"

    def with_folds(self, whole_last: bool = False) -> "Trials":
        """These trials in two folds or more. A single fold is cut into blocks of whole trials.

        Each block is a run of its own, so no window and no filter reaches across a boundary.
        With `whole_last`, the last block has every class.
        """
        if len({run.fold for run in self.runs if any(self.spans(run))}) > 1:
            return self
        own = [
            [event for event in run.recording.events if event.label in self.setup.classes]
            for run in self.runs
        ]
        labels = [event.label for events in own for event in events]
        for count in range(min(MAX_BLOCKS, len(labels) // max(1, len({*labels}))), 1, -1):
            blocks = np.arange(len(labels)) * count // len(labels) + 1
            pairs = set(zip(labels, blocks.tolist(), strict=True))
            spread = min(Counter(label for label, _ in pairs).values()) > 1
            if spread and (not whole_last or all((label, count) in pairs for label in labels)):
                note = (
                    f"There is one fold, so it was cut into {count} blocks of consecutive trials."
                )
                runs = tuple(self._blocks(own, iter(blocks.tolist())))
                return replace(self, runs=runs, notes=(*self.notes, note))
        raise InputError(
            "These trials have one fold, and cannot be cut into blocks that each leave every class "
            "to learn from. Record more trials in mixed order, or add a recording with another "
            "`fold`."
        )

    def _blocks(self, own: list[list[Event]], blocks: Iterator[int]) -> Iterator[Run]:
        start, end = (round(t * self.setup.rate_hz) for t in self.trial_s)
        for (recording, _), events in zip(self.runs, own, strict=True):
            parts: dict[int, list[Event]] = {}
            for event in events:
                parts.setdefault(next(blocks), []).append(event)
            first = 0
            for block, held in parts.items():
                stop = recording.data.shape[1]
                if following := parts.get(block + 1):  # cut early, so that its filter can settle
                    stop = max(first + 1, min(held[-1].sample + end, following[0].sample + start))
                yield Run(recording.cut(first, stop, tuple(held)), block)
                first = stop

    def spans(self, run: Run) -> Iterator[tuple[str, int, int]]:
        """Class, first sample and end of the usable part of each of a run's trials."""
        start, end = (round(t * self.setup.rate_hz) for t in self.trial_s)
        for sample, label in run.recording.events:
            if label in self.setup.classes and sample + start >= 0:
                yield label, sample + start, min(sample + end, run.recording.data.shape[1])

    def windows(
        self, preprocessing: Preprocessing, window_s: float, step_s: float | None = None
    ) -> Windows:
        """Filter each run causally and cut windows: one a trial, or one every `step_s`."""
        usable_s = self.trial_s[1] - self.trial_s[0]
        length = round(window_s * self.setup.rate_hz) if 0 < window_s <= usable_s + 1e-9 else 0
        if length < 2:
            raise InputError(
                f"A window of {window_s:g} s does not fit: it must be above 0 and at most "
                f"{usable_s:g} s, the usable part of a trial."
            )
        cut, trial = [], 0
        for run in self.runs:
            data = run.recording.filtered(partial(preprocessing.start, self.setup))
            for label, start, end in self.spans(run):
                step = max(1, round(step_s * self.setup.rate_hz)) if step_s else data.shape[1]
                for at in range(start, end - length + 1, step):
                    cut.append((data[:, at : at + length], label, trial, run.fold))
                trial += 1
        if not cut:
            raise InputError(f"No trial holds a whole window of {window_s:g} s.")
        return Windows(*(np.array(column) for column in zip(*cut, strict=True)))
