"""Our controller. docs/systems/copilot.md gives the method and what each part is worth."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from neurochair.agents.assist.lane import lane_keeping
from neurochair.agents.assist.shared import SharedControl, assisted_interface
from neurochair.agents.base import Briefing, Observation, Participant
from neurochair.agents.decoders.base import make_decoder, preprocessing_for
from neurochair.agents.decoders.protocols import Adapts, CalibrationFree, offers
from neurochair.agents.fatigue.quality import Quality
from neurochair.agents.pipeline import Pipeline
from neurochair.agents.rules import Accumulate
from neurochair.agents.rules.named import RuleChoice
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP

BEST_DECODER = {"ssvep": "ssvep-lr", "motor-imagery": "csp-lda", "motor-execution": "csp-lda"}
ADAPT_EVERY_S = 2.0
WHEEL_STEP_DEG = 20.0


class Copilot(Pipeline):
    """A decoder that adapts, evidence accumulation, and indoors shared control.

    Args:
        false_per_min: The false positives that are tolerable per minute of rest; see `Accumulate`.
        paradigm: What a synthetic person is asked to do. A recorded person keeps their own.
        calibrate: If it is false, `ssvep-lr` starts with no calibration and learns in use.
        lane_assist: Whether to steer back to the road's centre line. That can drive alone.
        decoder: Another decoder than the best one for the paradigm.
        timing: The decision rule.
        adapt: Whether the decoder goes on learning in use.
        assist: Whether to use shared control indoors.
    """

    def __init__(
        self,
        false_per_min: float | None = None,
        paradigm: Literal["ssvep", "motor-imagery"] = "ssvep",
        calibrate: bool = True,
        lane_assist: bool = False,
        decoder: str | None = None,
        timing: Literal["evidence", "fixed", "qoo"] = "evidence",
        adapt: bool = True,
        assist: bool = True,
    ) -> None:
        super().__init__(decoder, setup=SSVEP_SETUP if paradigm == "ssvep" else IMAGERY_SETUP)
        options = {"false_per_min": false_per_min} if timing == "evidence" else {}
        self._take_rule(RuleChoice(timing, options), None)
        self.use_assistance(assist)
        self._calibrates, self._adapts, self._named = calibrate, adapt, decoder
        self._calibrated: Any = None
        self.wheel_options = {"step_deg": WHEEL_STEP_DEG}
        if lane_assist:
            self.sensors = ("lane",)
            self.notes = ("Lane assistance was on. It can keep to the road without any EEG.",)

    def use_assistance(self, on: bool) -> None:
        self.assists = on
        self.interface, self.interface_options = assisted_interface(None) if on else ("steps", {})

    def parts(self) -> dict[str, Any]:
        adapts = self._adapts and offers(self.decoder, Adapts)
        return {**super().parts(), "adapts": adapts}

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        self._template = self._named or BEST_DECODER[briefing.setup.paradigm]
        self._calibrated = None
        if self._calibrates:
            super().calibrate(participant, briefing)
            return
        decoder = make_decoder(self._chosen(), briefing.setup)
        if not offers(decoder, CalibrationFree):
            raise InputError(f"{self._chosen().name} needs calibration; ssvep-lr does not.")
        self._preprocessing = preprocessing_for(decoder, briefing.setup)
        self._window_s, self._training_windows = self.rule.windows_s(briefing)[0], None
        self.decoder = decoder.without_calibration(briefing.setup.classes)

    def state(self) -> dict[str, Any]:
        self._unlearn()
        return super().state()

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        self._template = self._named or BEST_DECODER[briefing.setup.paradigm]
        self._calibrated = None
        super().load_state(state, briefing)

    def _unlearn(self) -> None:
        """Go back to the decoder as it was calibrated: what an episode learns stays in it."""
        if self._calibrated is None:
            self._calibrated = self.decoder
        self.decoder = copy.deepcopy(self._calibrated)

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        self._unlearn()
        super().reset(briefing, rng)
        self._tasks = briefing.setup.tasks
        self._quality, self._adapted_s = Quality(), 0.0
        self._shared = SharedControl(briefing) if self.assists else None

    def act(self, observation: Observation) -> Decision:
        decision = super().act(observation)
        if self._adapts:
            decision = self._adapt(decision)
        if "lane" in self.sensors:
            return replace(decision, velocity=(0.0, lane_keeping(observation, self._tick_s)))
        if self._shared is None:
            return decision
        return self._shared.steer(decision, observation, self._quality.share)

    def _adapt(self, decision: Decision) -> Decision:
        time_s, rule = self._ticks * self._tick_s, self.rule
        if decision.command and isinstance(rule, Accumulate):
            self._quality.add(rule.log_odds / rule.window_s)
            self._learn(rule.window_s, self._tasks[decision.command])
        elif time_s - self._adapted_s >= ADAPT_EVERY_S:
            self._adapted_s = time_s
            self._learn(ADAPT_EVERY_S, None)
            if not decision.command and self._quality.calls_for_break(time_s):
                return Decision(Command.BREAK)
        return decision

    def _learn(self, window_s: float, label: str | None) -> None:
        if offers(self.decoder, Adapts) and (window := self._buffer.window(window_s)) is not None:
            self.decoder.adapt(window, label)
