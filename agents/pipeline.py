"""An agent made of parts: any decoder, decision rule, fatigue estimator and interface."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from sklearn.utils.validation import has_fit_parameter

from neurochair.agents.base import (
    Agent,
    Briefing,
    Observation,
    Participant,
    Practice,
    is_ready,
    new_eeg,
)
from neurochair.agents.buffer import EEGBuffer
from neurochair.agents.decoders import foreign
from neurochair.agents.decoders.base import make_decoder, preprocessing_for, restarted
from neurochair.agents.decoders.choice import DecoderChoice
from neurochair.agents.decoders.pooling import Others, others_for
from neurochair.agents.decoders.protocols import DecodesEndings, Follows, offers
from neurochair.agents.fatigue.base import FatigueEstimator, Practise, Reading, trial_scores
from neurochair.agents.fatigue.qoo import QualityOfOperating
from neurochair.agents.held_out import HeldOut
from neurochair.agents.readout import Readout
from neurochair.agents.rules.accumulate import Accumulate
from neurochair.agents.rules.adaptive import AdaptiveWindow
from neurochair.agents.rules.base import Moment, Probabilities, Rule
from neurochair.agents.rules.fixed import FixedWindow
from neurochair.agents.rules.named import RuleChoice, described, reads_odds
from neurochair.eeg.commands import REST, Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Preprocessing
from neurochair.eeg.setup import SSVEP_SETUP, Setup
from neurochair.eeg.trials import Trials, Windows

TRAIN_STEP_S = 0.5
_WAITING_INTERFACES = ("steps", "answers")  # they listen only when a command is due


def _fatigue(scores: np.ndarray | None) -> dict[str, np.ndarray]:
    return {} if scores is None else {"fatigue": scores}


class Pipeline(Agent):
    """Filters the EEG, and lets `rule` turn the output of `decoder` into commands.

    Args:
        decoder: A name, `package.module:name`, a scikit-learn classifier or a `DecoderChoice`.
        rule: When to act: a rule, or "fixed" (the default), "evidence" or "qoo".
        fatigue: An estimator. The rule sees its level. A decoder whose `fit` and `predict_proba`
            take `fatigue` gets its score for each window, or NaN. Its channels are added to
            `setup`.
        forced_choice: Whether to decode no rest, where the interface can do without it.
        setup: The electrodes and classes that it asks of a synthetic person.
        interface: What a command does indoors.
        interface_options: The options of that interface.
        cues: How a synthetic person is calibrated, as for `Person.calibration`.
    """

    _own_rule: ClassVar[str | None] = None  # why no other rule will do, if so

    def __init__(
        self,
        decoder: Any,
        rule: Rule | str | None = None,
        *,
        fatigue: FatigueEstimator | None = None,
        forced_choice: bool = False,
        setup: Setup = SSVEP_SETUP,
        interface: str = "steps",
        interface_options: Mapping[str, Any] | None = None,
        cues: Mapping[str, Any] | None = None,
    ) -> None:
        self.setup, self.interface, self._forced_choice = setup, interface, forced_choice
        self._estimate_with(fatigue)
        self._estimator: FatigueEstimator | None = None  # `fatigue`, once it is calibrated
        self.interface_options = interface_options or {}
        self.rule: Rule = FixedWindow()
        self.decoder: Any = None
        self.held_out: HeldOut | None = None
        self._others: Others = ()
        self._scores: np.ndarray | None = None  # of fatigue, that the decoder learnt with
        self._template, self._cues = decoder, cues or {}
        self._choice, self._suits = DecoderChoice(), False
        self._take_rule(RuleChoice(rule), DecoderChoice().over(decoder).window_s)

    def _estimate_with(self, fatigue: FatigueEstimator | None) -> None:
        worn, needed = {c.lower() for c in self.setup.channels}, fatigue.channels if fatigue else ()
        self.fatigue, self._added = fatigue, tuple(c for c in needed if c.lower() not in worn)
        self.setup = replace(self.setup, channels=self.setup.channels + self._added)

    def _take_rule(self, choice: RuleChoice, window_s: float | None) -> None:
        self.rule = choice.made(self.rule, window_s)
        named = isinstance(choice.rule, str)
        if named and isinstance(self.rule, AdaptiveWindow) and self.fatigue is None:
            self._estimate_with(QualityOfOperating())
        self._suits = (named or self._suits) and window_s is None  # its windows to the decoder

    def choose(self, decoder: DecoderChoice, rule: RuleChoice) -> None:
        """Change parts before calibration, as `RunSettings` does.

        Args:
            decoder: What it leaves open stays as it was.
            rule: The same for the rule.
        """
        if self._own_rule and rule.rule is not None:
            raise InputError(f"{self._own_rule} Choose another agent for another rule.")
        self._choice = decoder.over(self._choice)
        self._take_rule(rule, self._chosen().window_s)

    def _chosen(self) -> DecoderChoice:
        return self._choice.over(self._template)

    def parts(self) -> dict[str, Any]:
        """Say what the calibrated agent is made of.

        Returns:
            The decoder with its options, window, band, channels and training set, and the rule.
        """
        chosen, estimator = self._chosen(), self._estimator
        return {
            "decoder": chosen.name,
            "decoder_options": dict(chosen.options),
            "window_s": self._window_s,
            "band_hz": self._preprocessing.band_hz,
            "channels": self._preprocessing.channels,
            "classes": [str(name) for name in self.decoder.classes_],
            "calibration": dict(self._cues),
            "rule": described(self.rule),
            "fatigue_estimator": type(estimator).__name__ if estimator else None,
        }

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        self.decoder = self._estimator = None
        decoded = self._decoded(briefing.setup)
        make_decoder(self._chosen(), decoded)  # refuses before the person does any trial
        self._window_s = self.rule.windows_s(briefing)[0]
        cues = {"trial_s": (1.0, 1.0 + max(4.0, self._window_s)), **self._cues}
        trials = participant.trials(**cues)
        decoder = make_decoder(self._decoder_for(trials), decoded)
        self._preprocessing = preprocessing_for(decoder, decoded)
        if self._leave_out_rest(briefing):
            trials = trials.of_classes([name for name in trials.setup.classes if name != REST])
        usable_s = trials.trial_s[1] - trials.trial_s[0]
        if usable_s < self._window_s:
            self.notes += (
                f"The decoder learnt from windows of {usable_s:g} s, the length of a trial, "
                f"and is used on windows of {self._window_s:g} s.",
            )
        cut = min(self._window_s, usable_s), TRAIN_STEP_S
        windows = trials.windows(self._preprocessing, *cut)
        self._others, pooled = others_for(decoder, trials, self._preprocessing, *cut)
        self.notes += tuple(pooled)

        def practise(drives: int) -> Sequence[Practice]:
            self._fit(decoder, windows)
            return participant.practice(self, drives)

        scores = self._calibrate_estimator(trials, practise, decoder)
        scores = None if scores is None else scores[windows.trial]
        folds = self._fit(decoder, windows, scores, hold_out=True)
        self.held_out = HeldOut.of(folds, windows, cut[0], _fatigue(scores))
        self._rehearse(folds, windows, briefing)
        if self._training_windows is None:
            self._others = ()

    def _decoder_for(self, trials: Trials) -> DecoderChoice:
        return self._chosen()

    def _rehearse(self, folds: Sequence[foreign.Fold], seen: Windows, briefing: Briefing) -> None:
        """For a subclass that has more to learn from the held-out trials."""

    def _calibrate_estimator(
        self, trials: Trials, practise: Practise, decoder: Any
    ) -> np.ndarray | None:
        """Gives each trial's score, if the decoder has a use for it."""
        if self.fatigue is None:
            return None
        self.fatigue.calibrate(trials, practise)
        self._estimator = self.fatigue
        self.notes += self.fatigue.notes
        return trial_scores(self.fatigue, trials) if has_fit_parameter(decoder, "fatigue") else None

    def _decoded(self, setup: Setup) -> Setup:
        """`setup` without the channels that are worn for the estimator alone."""
        kept = tuple(name for name in setup.channels if name not in self._added)
        return replace(setup, channels=kept or setup.channels)

    def _leave_out_rest(self, briefing: Briefing) -> bool:
        if left_out := self._forced_choice and briefing.interface in _WAITING_INTERFACES:
            self.tasks = {c: k for c, k in briefing.setup.tasks.items() if c is not Command.REST}
        return left_out

    def _fit(
        self, decoder: Any, windows: Windows, scores: Any = None, hold_out: bool = False
    ) -> list[foreign.Fold]:
        odds = reads_odds(self.rule)
        folds = foreign.fit(decoder, windows, _fatigue(scores), odds, self._others, hold_out)
        self.decoder, self._scores = decoder, scores
        # What a user's decoder learns may be any object, so it is saved as what it learnt from.
        self._training_windows = None if foreign.is_built_in(decoder) else windows
        return folds

    def state(self) -> dict[str, Any]:
        state: dict[str, Any] = {
            "channels": self._preprocessing.channels,
            "band_hz": self._preprocessing.band_hz,
            "window_s": self._window_s,
            "notes": self.notes,
            "held_out": self.held_out and self.held_out._asdict(),
        }
        if self._estimator is not None:
            state |= {"fatigue": self._estimator.state(), "fatigue_scores": self._scores}
        if self._training_windows is not None:
            return {**state, "windows": self._training_windows._asdict(), "pool": self._others}
        fitted = {k: v for k, v in vars(self.decoder).items() if k.endswith("_")}
        return {**state, "decoder": fitted}

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        self._window_s = state["window_s"]
        if self._window_s != (wanted_s := self.rule.windows_s(briefing)[0]):
            raise InputError(
                f"The model was calibrated for windows of {self._window_s:g} s, but this task "
                f"uses {wanted_s:g} s. Calibrate for this task."
            )
        low_hz, high_hz = state["band_hz"]
        self._preprocessing = Preprocessing(tuple(state["channels"]), (low_hz, high_hz))
        self.notes = tuple(dict.fromkeys((*self.notes, *state.get("notes", ()))))
        if self.fatigue is not None:
            if "fatigue" not in state:
                raise InputError("The model was calibrated without a fatigue estimator. Calibrate.")
            self.fatigue.load_state(state["fatigue"])
        self._estimator, self._scores = self.fatigue, state.get("fatigue_scores")
        decoder = make_decoder(self._chosen(), self._decoded(briefing.setup))
        self.held_out = HeldOut(**state["held_out"]) if state.get("held_out") else None
        if "windows" in state:
            self._others = state.get("pool", ())
            self._fit(decoder, Windows(**state["windows"]), self._scores)
        else:
            vars(decoder).update(state["decoder"])
            self.decoder, self._training_windows = decoder, None
        needs_rest = not self._leave_out_rest(briefing) and REST in briefing.setup.classes
        if self._forced_choice and needs_rest and REST not in self.decoder.classes_:
            raise InputError(
                f"The model has not learnt rest, which the {briefing.interface} interface needs. "
                "Calibrate for this task and interface."
            )

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        if self.decoder is None:
            raise InputError("Calibrate the agent, or load a model, before it drives.")
        if self._suits and isinstance(self.rule, Accumulate):
            self.rule = self.rule.suited_to(self.decoder)
        longest_s = max(self.rule.windows_s(briefing))
        self._buffer = EEGBuffer(self._preprocessing, briefing.setup, longest_s)
        self._readout = Readout(self.decoder, self._buffer, self.tasks or briefing.setup.tasks)
        self._tick_s, self._ticks = briefing.tick_s, 0
        self._follows = offers(restarted(self.decoder), Follows)
        self._each = self._readout.decode_each if offers(self.decoder, DecodesEndings) else None
        if self._estimator is not None:
            self._estimator.reset(briefing.setup)
        self.rule.reset(briefing)

    def act(self, observation: Observation) -> Decision:
        self._buffer.push(observation)
        if self._estimator is not None:
            self._estimator.push(new_eeg(observation) if observation["eeg_ok"][0] else None)
        time_s, moving = self._ticks * self._tick_s, bool(observation["interface"][1])
        self._ticks += 1
        decision = self.rule.decide(
            Moment(time_s, is_ready(observation), self._decode, self._level, moving, self._each)
        )
        due = self._follows and self._ticks % max(round(self._window_s / self._tick_s), 1) == 0
        if due and (window := self._buffer.window(self._window_s)) is not None:
            self.decoder.follow(window)
        return decision

    def _reading(self) -> Reading | None:
        return self._estimator.read() if self._estimator is not None else None

    def _level(self) -> float | None:
        reading = self._reading()
        return reading.level if reading else None

    def _decode(self, window_s: float) -> Probabilities | None:
        if self._scores is None:
            return self._readout.decode(window_s)
        reading = self._reading()
        score = np.array([reading.score if reading else np.nan])
        return self._readout.decode(window_s, fatigue=score)
