"""Our controller. docs/systems/copilot.md gives the method and what each part is worth."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from neurochair.agents.assist.lane import lane_keeping
from neurochair.agents.assist.shared import SharedControl, assisted_interface
from neurochair.agents.base import Briefing, Observation, Participant
from neurochair.agents.decoders.base import make_decoder, preprocessing_for
from neurochair.agents.decoders.choice import DecoderChoice
from neurochair.agents.decoders.foreign import Fold
from neurochair.agents.decoders.protocols import Adapts, CalibrationFree, offers
from neurochair.agents.fatigue.quality import Quality
from neurochair.agents.held_out import HeldOut
from neurochair.agents.pipeline import TRAIN_STEP_S, Pipeline
from neurochair.agents.rehearsal import Rehearsal
from neurochair.agents.rules import Accumulate, FixedWindow
from neurochair.agents.rules.base import Rule
from neurochair.agents.rules.named import RuleChoice, described
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP
from neurochair.eeg.trials import Trials, Windows

BEST_DECODER = {"ssvep": "ssvep-lr", "motor-imagery": "csp-lda", "motor-execution": "csp-lda"}
POOLING_DECODER = "mi-transfer"
EAGER_PER_MIN = (2.0, 4.0)  # the settings of `Accumulate` that are tried after its default
REHEARSED_S = 150.0  # of each command, shared among the lengths of window
ADAPT_EVERY_S = 2.0
WHEEL_STEP_DEG = 20.0


class Copilot(Pipeline):
    """Our best decoder, a rule that suits the person, and indoors shared control.

    Args:
        false_per_min: The false positives that are tolerable per minute of rest; see `Accumulate`.
        paradigm: What a synthetic person is asked to do. A recorded person keeps their own.
        calibrate: If it is false, `ssvep-lr` starts with no calibration and learns in use.
        lane_assist: Whether to steer back to the road's centre line. That can drive alone.
        decoder: Another decoder than the best one for the paradigm.
        timing: The decision rule. Indoors "auto" chooses it and its threshold from the person's
            held-out calibration trials, unless `false_per_min` is given. Else it is "evidence".
        adapt: Whether the decoder goes on learning in use. By default only without calibration.
        assist: Whether to use shared control indoors.
    """

    def __init__(
        self,
        false_per_min: float | None = None,
        paradigm: Literal["ssvep", "motor-imagery"] = "ssvep",
        calibrate: bool = True,
        lane_assist: bool = False,
        decoder: str | None = None,
        timing: Literal["auto", "evidence", "fixed", "qoo"] = "auto",
        adapt: bool | None = None,
        assist: bool = True,
    ) -> None:
        super().__init__(decoder, setup=SSVEP_SETUP if paradigm == "ssvep" else IMAGERY_SETUP)
        rule = "evidence" if timing == "auto" else timing
        options = {"false_per_min": false_per_min} if rule == "evidence" else {}
        self._take_rule(RuleChoice(rule, options), None)
        self._chooses = timing == "auto" and false_per_min is None
        self._strictest: Rule | None = None  # the rule as it was before one was chosen
        self.use_assistance(assist)
        self._calibrates, self._named = calibrate, decoder
        self._adapts = not calibrate if adapt is None else adapt
        self._calibrated: Any = None
        self.wheel_options = {"step_deg": WHEEL_STEP_DEG}
        if lane_assist:
            self.sensors = ("lane",)
            self.notes = ("Lane assistance was on. It can keep to the road without any EEG.",)

    def use_assistance(self, on: bool) -> None:
        self.assists = on
        self.interface, self.interface_options = assisted_interface(None) if on else ("steps", {})

    def choose(self, decoder: DecoderChoice, rule: RuleChoice) -> None:
        self._unchoose()
        super().choose(decoder, rule)
        self._chooses = self._chooses and rule == RuleChoice()

    def _unchoose(self) -> None:
        self.rule, self._strictest = self._strictest or self.rule, None

    def _rules(self, briefing: Briefing) -> list[Rule]:
        """Those to choose among, from strict to eager."""
        rule = self.rule
        if not isinstance(rule, Accumulate):
            return [rule]
        rule = rule.suited_to(self.decoder) if self._suits else rule
        if not self._chooses or briefing.task != "indoor":
            return [rule]
        eager = (replace(rule, false_per_min=per_min) for per_min in EAGER_PER_MIN)
        return [rule, *eager, FixedWindow(rule.learnt_s)]

    def _decoder_for(self, trials: Trials) -> DecoderChoice:
        if trials.pool and not self._named and trials.setup.paradigm != "ssvep":
            self._template = POOLING_DECODER
        return self._chosen()

    def _rehearse(self, folds: Sequence[Fold], seen: Windows, briefing: Briefing) -> None:
        if self.held_out is None or briefing.task == "fatigue":  # there nobody rests
            return
        rules = self._rules(briefing)
        spans = len(rules[0].spans_s) if isinstance(rules[0], Accumulate) else 1
        rehearsal = Rehearsal(folds, seen, TRAIN_STEP_S, briefing, REHEARSED_S / spans)
        rule, outcome = rehearsal.choose(rules)
        if len(rules) > 1:
            self._strictest, self.rule = self.rule, rule
        self.held_out = self.held_out._replace(
            timing=described(rule),
            false_positives_per_min=outcome.false,
            rest_s=outcome.rest_s,
            unanswered=[briefing.setup.tasks[command] for command in outcome.unanswered],
        )

    def parts(self) -> dict[str, Any]:
        adapts = self._adapts and offers(self.decoder, Adapts)
        return {**super().parts(), "adapts": adapts}

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        self._template = self._named or BEST_DECODER[briefing.setup.paradigm]
        self._calibrated = None
        self._unchoose()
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
        return {**super().state(), "pooled": self._template == POOLING_DECODER}

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        self._template = self._named or BEST_DECODER[briefing.setup.paradigm]
        if state.get("pooled") and not self._named:
            self._template = POOLING_DECODER
        self._calibrated = None
        self._unchoose()
        super().load_state(state, briefing)
        if self.held_out:
            rules = {described(rule): rule for rule in self._rules(briefing)}
            if (rule := rules.get(self.held_out.timing or "")) is None:  # it is not the one tried
                self.held_out = HeldOut(*self.held_out[:4])
            elif len(rules) > 1:
                self._strictest, self.rule = self.rule, rule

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
        decision = self._keep_track(super().act(observation))
        if "lane" in self.sensors:
            return replace(decision, velocity=(0.0, lane_keeping(observation, self._tick_s)))
        if self._shared is None:
            return decision
        return self._shared.steer(decision, observation, self._quality.share)

    def _keep_track(self, decision: Decision) -> Decision:
        """Follow the quality of control, and let a decoder that adapts learn."""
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
        adapts = self._adapts and offers(self.decoder, Adapts)
        if adapts and (window := self._buffer.window(window_s)) is not None:
            self.decoder.adapt(window, label)
