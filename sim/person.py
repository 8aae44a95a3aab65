"""A person: they form an intent late, turn it into EEG, and tire."""

import math
from collections import deque
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.commands import REST, Command
from neurochair.eeg.datasets import Dataset, load_dataset
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.gestures import JAW_CLENCH
from neurochair.eeg.setup import SSVEP_SETUP, Setup
from neurochair.eeg.source import EEGSource, Mind, Origin
from neurochair.eeg.trials import Trials
from neurochair.sim.calibration import record_calibration
from neurochair.sim.fatigue import Fatigue
from neurochair.sim.replay import ReplayedEEG, without_drift
from neurochair.sim.subject import Subject, load_subject
from neurochair.sim.synthetic import SyntheticEEG

__all__ = ["Person"]

WATCHING_EFFORT = 0.3
REACTION_SPREAD = 0.2  # of its logarithm
BLIND_HOLD_S = (2.0, 6.0)
CLENCH_S = 0.8


class Person:
    """Who is in the chair. One object serves one environment.

    Args:
        subject: A preset, a subject file or a `Subject`. With `dataset` it is a recorded person's
            id.
        dataset: The recordings to replay: whatever `load_dataset` takes or returns, such as a
            manifest or MNE's `Epochs`.
        setup: The electrodes, rate and classes of a synthetic person.
        fold: The recorded fold to replay, by default the last. Calibration gets the others.
            A person's only fold is cut into blocks, which count as folds from 1.
        fatigue: The level at the start of each episode, from 0 to 1.
        blind: Whether the EEG follows random classes instead of the intent, as a control.
        source: Take the EEG from here instead.
    """

    def __init__(
        self,
        subject: str | Path | Subject | None = None,
        *,
        dataset: Any = None,
        setup: Setup | None = None,
        fold: int | None = None,
        fatigue: float = 0.0,
        blind: bool = False,
        source: EEGSource | None = None,
    ) -> None:
        if not 0 <= fatigue <= 1:
            raise InputError(f"Fatigue must lie between 0 and 1, not {fatigue}.")
        if isinstance(setup, str):
            raise InputError(
                f"setup must be a Setup, not the text {setup!r}. neurochair.eeg.setup has "
                "SSVEP_SETUP and IMAGERY_SETUP."
            )
        self._start_fatigue, self.blind = fatigue, blind
        self._recorded: Trials | None = None
        self.dataset: Dataset | None = None
        self._slowest_s = 0.0
        self._recorded_origin: Origin | None = None
        self.identity: dict[str, Any]
        if dataset is not None:
            self.subject = load_subject("typical")
            self.source = self._replay(dataset, subject, fold)
        elif fold is not None:
            raise InputError("A fold can be chosen only together with a dataset.")
        else:
            named = "typical" if subject is None else subject
            self.subject = named if isinstance(named, Subject) else load_subject(named)
            self.source = source or SyntheticEEG(self.subject, self._setup_for(setup))
            self.identity = {"subject": self.subject.name}
        self.setup = self.source.setup

    @property
    def origin(self) -> Origin:
        """What a report must call this person's EEG."""
        return self._recorded_origin or self.source.origin

    def _setup_for(self, wanted: Setup | None) -> Setup:
        """A twin wears its own montage, if it was recorded in the wanted paradigm."""
        own = self.subject.setup()
        if own and (wanted is None or wanted.paradigm == own.paradigm):
            return own
        return wanted or SSVEP_SETUP

    def _replay(self, source: Any, subject: object, fold: int | None) -> EEGSource:
        self.dataset = dataset = load_dataset(source)
        if subject is None and len(dataset.subjects) > 1:
            raise InputError(f"Choose a subject of {dataset.path}: {', '.join(dataset.subjects)}.")
        name = dataset.subject_id(dataset.subjects[0] if subject is None else str(subject))
        trials = dataset.trials(name)
        with suppress(InputError):  # too few trials: an agent that needs calibration will say so
            blocks = trials.with_folds(whole_last=True)
            trials = blocks if fold is None or fold in blocks.folds else trials
        trials = without_drift(trials)
        fold = trials.folds[-1] if fold is None else fold
        if fold not in trials.folds:
            raise unknown("fold", fold, map(str, trials.folds))
        self._recorded = trials.in_folds(set(trials.folds) - {fold})
        self._played = trials.in_folds({fold})
        # The recording vouches for no response earlier than the usable part of its trials.
        self._slowest_s, self._recorded_origin = trials.trial_s[0], dataset.origin
        self.identity = {"subject": name, "dataset": dataset.name, "replayed_fold": fold}
        return ReplayedEEG(self._played)

    @property
    def notes(self) -> tuple[str, ...]:
        """The subject's own; for a recorded person the reader's, and the trials that are used."""
        if self._recorded is None:
            return self.subject.notes
        played, rest = (t.of_classes(self.setup.classes) for t in (self._played, self._recorded))
        used = f"Subject {self.identity['subject']} is replayed from {played.summary()}."
        if rest.runs:
            each = ", ".join(f"{count} {name}" for name, count in rest.counts().items())
            used += f" The other folds are for calibration ({each})."
        return (*played.notes, used)

    def use_commands(self, commands: Collection[Command]) -> None:
        """Keep only the classes that stand for these commands.

        Args:
            commands: Those that the interface has a use for.
        """
        self.setup = self.setup.for_commands(commands)

    def use_tasks(self, tasks: Mapping[Command, str]) -> None:
        """From now on, give the commands with these classes.

        Args:
            tasks: The class of each command.
        """
        self.setup = self.setup.with_tasks(tasks)

    def calibration(self, seed: int = 0, **cues: Any) -> Trials:
        """Give labelled EEG that no episode will use.

        Args:
            seed: Fixes a synthetic person's noise and order of trials.
            cues: How a synthetic person is cued, such as `trials_per_class`, `trial_s` and
                `fatigue`.

        Returns:
            The trials, in microvolts.
        """
        if self._recorded is not None:
            if not self._recorded.runs:
                raise InputError(
                    "This person's one fold is replayed whole, and calibration needs another. "
                    "Give their recordings at least two values of `fold` in the manifest."
                )
            return self._recorded.of_classes(self.setup.classes)
        if self.source.origin != "synthetic":
            raise InputError(f"{self.source.origin} EEG needs a saved model or a session.")
        rng = np.random.default_rng([seed, *b"calibration"])
        return record_calibration(SyntheticEEG(self.subject, self.setup), rng, **cues)

    def reset(self, mind_seed: int, eeg_seed: int) -> None:
        """Begin an episode.

        Args:
            mind_seed: Fixes the reaction times, and the classes of a blind person.
            eeg_seed: Fixes the EEG.
        """
        self._rng = np.random.default_rng(mind_seed)
        self.source.reset(np.random.default_rng(eeg_seed))
        self.fatigue = Fatigue(self.subject, self._start_fatigue)
        self.intent = self.signalled = self._wish = Command.REST
        self.intent_since_s = self._blind_until_s = 0.0
        self._forming: deque[tuple[float, Command, float]] = deque()
        self._gesture, self._gesture_in_s, self._gesture_left_s = REST, 0.0, 0.0

    def want(self, wish: Command, time_s: float, anew: bool = False) -> None:
        """Follow the driver's wish, a reaction time late.

        Args:
            wish: What the driver wants now.
            time_s: The episode's time in seconds.
            anew: Whether a repeat counts as a new wish.
        """
        if wish is not self._wish or anew:
            self._wish = wish
            usual_s = max(self.fatigue.reaction_s, self._slowest_s)
            due_s = time_s + usual_s * math.exp(REACTION_SPREAD * self._rng.standard_normal())
            self._forming.append((due_s, wish, time_s))
        while self._forming and self._forming[0][0] <= time_s:
            _, self.intent, self.intent_since_s = self._forming.popleft()
        if not self.blind:
            self.signalled = self.intent
        elif time_s >= self._blind_until_s:
            commands = list(self.setup.tasks)
            self.signalled = commands[self._rng.integers(len(commands))]
            self._blind_until_s = time_s + self._rng.uniform(*BLIND_HOLD_S)

    def perform(self, gesture: str, duration_s: float, after_s: float = 0.0) -> None:
        """Make a gesture, whatever the intent. It replaces an earlier one.

        Args:
            gesture: Its class, such as "jaw_clench".
            duration_s: How many seconds it lasts.
            after_s: In how many seconds it begins.
        """
        if gesture not in (known := dict.fromkeys((*self.setup.classes, JAW_CLENCH))):
            raise unknown("gesture", gesture, known)
        if self.source.origin == "replayed" and gesture not in self.setup.classes:
            raise InputError(f"This person's recordings hold no {gesture} to replay.")
        self._gesture, self._gesture_in_s, self._gesture_left_s = gesture, after_s, duration_s

    def clench(self) -> None:
        """Clench the jaw, a reaction time from now, unless a clench is already under way."""
        able = self.source.origin != "replayed" or JAW_CLENCH in self.setup.classes
        under_way = self._gesture == JAW_CLENCH and self._gesture_left_s > 1e-6
        if able and not (self.blind or under_way):
            late_s = self.fatigue.reaction_s * self._rng.lognormal(0.0, REACTION_SPREAD)
            self.perform(JAW_CLENCH, CLENCH_S, late_s)

    def work(self, duration_s: float, on_break: bool = False) -> None:
        """Tire, or on a break recover.

        Args:
            duration_s: The seconds that have passed.
            on_break: Whether they were spent on a break.
        """
        effort = WATCHING_EFFORT if self.intent is Command.REST else 1.0
        self.fatigue.step(0.0 if on_break else effort, duration_s)

    def eeg(self, duration_s: float) -> np.ndarray:
        """Give the next EEG.

        Args:
            duration_s: How many seconds of it.

        Returns:
            Microvolts, shape (channels, samples).
        """
        task = self.setup.tasks.get(self.signalled, REST)
        if self._gesture_in_s > 1e-6:
            self._gesture_in_s -= duration_s
        elif self._gesture_left_s > 1e-6:
            self._gesture_left_s -= duration_s
            task = self._gesture
        return self.source.read(duration_s, Mind(task, self.fatigue.level))
