"""The person of a session, as an environment meets them: EEG by the clock, and no model."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError
from neurochair.eeg.gestures import JAW_CLENCH
from neurochair.eeg.setup import Setup
from neurochair.eeg.source import Mind, Origin
from neurochair.eeg.trials import Trials
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run import Testbed
from neurochair.lab.session.steps.state import SessionState
from neurochair.sim.person import Person

_ARROWS = {
    "left": Command.LEFT,
    "right": Command.RIGHT,
    "up": Command.FORWARD,
    "down": Command.STOP,
}
_CLENCH = "c"
_AGAINST_INTENT = (
    *("accuracy", "decision_accuracy", "transfer_bits_per_min", "latency_s"),
    *("false_commands_per_min", "commands_per_rest_min"),
)


class ArrivingEEG:
    """An `EEGSource` that paces the episode: each read returns when its tick is over.

    wait_until: waits for a time on the clock, and says whether the drive went on unbroken.
    EEG that came late, with a gap or across a pause is given as NaN, which stops the body.
    """

    def __init__(self, state: SessionState, wait_until: Callable[[float], bool]) -> None:
        self._acquisition, self._clock = state.acquisition, state.controller.clock
        self._wait_until = wait_until
        self.setup: Setup = state.plan.setup
        self.origin: Origin = state.acquisition.info.origin
        self._due_s: float | None = None

    def reset(self, rng: np.random.Generator) -> None:
        self._due_s = None

    def read(self, duration_s: float, mind: Mind) -> np.ndarray:
        now_s = self._clock.now_s()
        if self._due_s is None:
            self._acquisition.fresh()
            self._due_s = now_s
        self._due_s = max(self._due_s + duration_s, now_s)
        unbroken = self._wait_until(self._due_s)
        data = self._acquisition.fresh()
        if not unbroken:
            self._due_s = self._clock.now_s()
        if unbroken and data is not None:
            return data
        return np.full((len(self.setup.channels), 1), np.nan)


class SessionPerson(Person):
    """Their fatigue is NaN, as nothing models it. The simulated driver's wishes are ignored.

    Their intent is known only from a cue, or from the keys that a synthetic subject obeys.
    """

    def __init__(self, state: SessionState, source: ArrivingEEG, trials: Trials | None) -> None:
        protocol = state.plan.protocol
        synthetic = protocol.source.kind == "synthetic"
        super().__init__(protocol.source.subject if synthetic else None, source=source)
        self.identity = {"subject": protocol.subject}
        self.keyboard, self._cued = state.acquisition.info.obeys, protocol.drive.task == "fatigue"
        told = self.keyboard or (self._cued and source.origin == "live")
        self.intent_known = told and not state.plan.tracks_head  # the keys give no direction
        self.task = REST  # as the last marker told a synthetic subject
        self._state, self._trials, self._synthetic = state, trials, synthetic

    def calibration(self, seed: int = 0, **cues: Any) -> Trials:
        """The session's own trials. Only a synthetic subject can do without them."""
        if self._trials is not None:
            if lacking := set(self.setup.classes) - set(self._trials.setup.classes):
                raise InputError(f"The calibration has no trial of {', '.join(sorted(lacking))}.")
            trials = self._trials.of_classes(self.setup.classes)
            return replace(trials, setup=trials.setup.with_tasks(self.setup.tasks))
        if self._synthetic:
            return super().calibration(seed, **cues)
        raise InputError("The agent needs calibration trials, and none were recorded.")

    def reset(self, mind_seed: int, eeg_seed: int) -> None:
        super().reset(mind_seed, eeg_seed)
        self.fatigue.level, self.task = math.nan, REST

    def want(self, wish: Command, time_s: float, anew: bool = False) -> None:
        held = [_ARROWS[key] for key in self._state.controller.held if key in _ARROWS]
        thought = next((c for c in reversed(held) if c in self.setup.tasks), Command.REST)
        task = self.setup.tasks.get(thought, REST)
        if _CLENCH in self._state.controller.held:
            thought, task = Command.STOP, JAW_CLENCH
        if self.keyboard and task != self.task:
            self.signalled, self.task = thought, task
            self._state.acquisition.mark(f"Intent/{task}")
        intent = wish if self._cued else self.signalled
        if intent is not self.intent or anew:
            self.intent, self.intent_since_s = intent, time_s

    def perform(self, gesture: str, duration_s: float, after_s: float = 0.0) -> None:
        """Their gestures are their own."""

    def work(self, duration_s: float, on_break: bool = False) -> None:
        """They tire by themselves."""


class SessionTestbed(Testbed):
    """Leaves out of its results whatever would need the person's mind to be known."""

    def episode(self, seed: int, *watch: Any, **wrap: Any) -> dict[str, Any]:
        result = super().episode(seed, *watch, **wrap) | {
            "fatigue_start": None,
            "fatigue_end": None,
        }
        if getattr(self.env.person, "intent_known", False):
            return result
        return result | dict.fromkeys(_AGAINST_INTENT) | {"confusion": {}}

    def close(self) -> None:
        """A chassis is disarmed but left open: it is the session's, and may drive again."""
        if isinstance(self.env.body, SerialBody):
            self.env.body.emergency_stop()
            self.env.body = None
        super().close()
