"""Geng, Gan and Hu (2010): imagery switches between turning on the spot and following walls."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from neurochair.agents.base import Briefing, Participant
from neurochair.agents.decoders.base import (
    fit_windows,
    make_decoder,
    preprocessing_for,
    probabilities,
)
from neurochair.agents.decoders.bipolar import PAIRS, BipolarLDA
from neurochair.agents.decoders.protocols import Contrasting, offers
from neurochair.agents.decoders.scaling import trial_folds
from neurochair.agents.pipeline import TRAIN_STEP_S, Pipeline
from neurochair.agents.rules.base import Probabilities
from neurochair.agents.rules.switching import SWITCH, TURNS, Contrasts, FiveConditions
from neurochair.eeg.commands import Command
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.setup import IMAGERY_SETUP, Setup
from neurochair.eeg.trials import Trials, Windows

SETUP = replace(IMAGERY_SETUP, channels=tuple(name for pair in PAIRS for name in pair))
CUES = {"trials_per_class": 80, "trial_s": (1.0, 5.0), "gap_s": 3.0, "folds": 8}
_FALSE_RATES = np.linspace(0.01, 0.1, 10)
"""A switch's reliability is its mean hit rate at these. One rate alone would be too noisy."""

Share = Annotated[float, Field(ge=0, le=1)]


class SelfPacedAgent(Pipeline):
    """`FiveConditions` over any decoder, with the switch and both thresholds fitted to the person.

    idle_switches, idle_turns: the shares of held-out windows of rest that may pass each threshold.
    switch: the class that switches. By default the most reliable.
    learn_rest: train the decoder on rest too. The paper does not.
    """

    rule: FiveConditions

    _own_rule = "self-paced sets the thresholds of its own rule."

    def __init__(
        self,
        decoder: Any,
        *,
        setup: Setup = SETUP,
        window_s: float = 1.0,
        idle_switches: float = 0.03,
        idle_turns: float = 0.4,
        switch: str | None = None,
        learn_rest: bool = False,
        cues: Mapping[str, Any] = CUES,
    ) -> None:
        super().__init__(decoder, FiveConditions(window_s), setup=setup, interface="self-paced")
        self._idle_switches, self._idle_turns = idle_switches, idle_turns
        self._switch, self._learn_rest, self._session = switch, learn_rest, cues

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        trials, usual = participant.trials(**self._session), briefing.setup.tasks
        steering = [usual[command] for command in (*TURNS, SWITCH) if command in usual]
        resting = [usual[Command.REST]] if Command.REST in usual else []
        learnt = steering + resting if self._learn_rest else steering
        super().calibrate(_Session(trials.of_classes(learnt)), briefing)

        template = make_decoder(self._chosen(), briefing.setup)
        window_s = min(self.rule.window_s, trials.trial_s[1] - trials.trial_s[0])
        windows = trials.of_classes(steering + resting).windows(
            preprocessing_for(template, briefing.setup), window_s, TRAIN_STEP_S
        )
        held_out = _held_out(template, briefing.setup, windows, learnt)
        if self._switch is not None and self._switch not in steering:
            raise unknown("switch class", self._switch, steering)
        if SWITCH in usual:
            switches = [self._switch] if self._switch else steering
            merit = {k: self._try(_roles(usual, k), held_out, windows.y) for k in switches}
            switch = max(merit, key=merit.__getitem__)
            usual = _roles(usual, switch)
            self.notes += (
                f"The switch is {switch}; {usual[Command.LEFT]} turns left and "
                f"{usual[Command.RIGHT]} right.",
            )
        self._try(usual, held_out, windows.y)
        if not resting:
            self.notes += ("With no rest trials, the other tasks set the thresholds.",)
        self.notes += _compromises(template, briefing.setup)

    def _try(self, tasks: Mapping[Command, str], held_out: np.ndarray, y: np.ndarray) -> float:
        """Take on these tasks and set the thresholds. Gives the switch's reliability."""
        self.tasks = dict(tasks)

        def during(*commands: Command) -> list[Contrasts]:
            rows = np.isin(y, [tasks[command] for command in commands if command in tasks])
            return self._as_contrasts(held_out[rows])

        resting = during(Command.REST)
        switches = [contrasts.for_switch() for contrasts in resting or during(*TURNS)]
        turns = [contrasts.for_turn()[1] for contrasts in resting or during(SWITCH)] or [0.0]
        self.rule.switch_threshold = float(np.quantile(switches, 1 - self._idle_switches))
        self.rule.turn_threshold = float(np.quantile(turns, 1 - self._idle_turns))
        held = np.array([contrasts.for_switch() for contrasts in during(SWITCH)] or [0.0])
        return float(np.mean(held[:, None] > np.quantile(switches, 1 - _FALSE_RATES)))

    def _as_contrasts(
        self, outputs: np.ndarray, shares: Probabilities | None = None
    ) -> list[Contrasts]:
        """From (windows, classes, classes) outputs."""
        classes = list(self.decoder.classes_)
        known = [(c, classes.index(k)) for c, k in (self.tasks or {}).items() if k in classes]
        shares = shares or {command: 1 / len(known) for command, _ in known}
        return [
            Contrasts(shares, {(a, b): table[i][j] for a, i in known for b, j in known})
            for table in outputs.tolist()
        ]

    def contrasts(self, trials: Trials, step_s: float) -> tuple[list[Contrasts], Windows]:
        """What the rule would be given for each window of these trials, and the windows."""
        windows = trials.windows(self._preprocessing, self.rule.window_s, step_s)
        return self._as_contrasts(binary_outputs(self.decoder, windows.x)), windows

    def _decode(self, window_s: float) -> Probabilities | None:
        shares, window = super()._decode(window_s), self._buffer.window(window_s)
        if shares is None or window is None:
            return None
        return self._as_contrasts(binary_outputs(self.decoder, window[None]), shares)[0]

    def state(self) -> dict[str, Any]:
        thresholds = [self.rule.switch_threshold, self.rule.turn_threshold]
        return {**super().state(), "tasks": dict(self.tasks or {}), "thresholds": thresholds}

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        super().load_state(state, briefing)
        self.tasks = {Command(command): name for command, name in state["tasks"].items()}
        self.rule.switch_threshold, self.rule.turn_threshold = state["thresholds"]
        if briefing.interface == "wheel" and SWITCH in self.tasks:
            raise InputError("The model has a switch, and the road has none. Calibrate for uroad.")


class _Session(Participant):
    """A person whose trials have been recorded already."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials

    def trials(self, **cues: Any) -> Trials:
        return self._trials


def _roles(usual: Mapping[Command, str], switch: str) -> dict[Command, str]:
    """`switch` switches. If it is a turn's class, that turn gets the one that usually switches."""
    traded = {command: usual[SWITCH] if k == switch else k for command, k in usual.items()}
    return {**traded, SWITCH: switch}


def binary_outputs(decoder: Any, x: np.ndarray) -> np.ndarray:
    """As `BipolarLDA.contrasts`. A decoder without that method gives the log odds."""
    if offers(decoder, Contrasting):
        return decoder.contrasts(x)
    own = probabilities(decoder, x)[:, :, None]
    against = np.where(np.eye(own.shape[1], dtype=bool), 1 - own, own.swapaxes(1, 2))
    return np.log(np.maximum(own, 1e-15) / np.maximum(against, 1e-15))


def _held_out(template: Any, setup: Setup, windows: Windows, learnt: list[str]) -> np.ndarray:
    """The binary outputs for every window, each from a decoder that has not seen its trial."""
    folds = trial_folds(windows.y, windows.trial)
    if not folds:
        raise InputError("Setting the thresholds needs two trials or more of each class.")
    outputs = np.zeros((len(windows.y), len(learnt), len(learnt)))
    for train, test in folds:
        seen = windows.take(train[np.isin(windows.y[train], learnt)])
        outputs[test] = binary_outputs(
            fit_windows(make_decoder(template, setup), seen), windows.x[test]
        )
    return outputs


def _compromises(decoder: Any, setup: Setup) -> tuple[str, ...]:
    notes = []
    if isinstance(decoder, BipolarLDA) and len(pairs := decoder.pairs_in(setup.channels)) < 5:
        used = ["-".join(pair) for pair in pairs] or decoder.choose_channels(setup.channels)
        notes.append(f"In place of five bipolar channels it makes do with {', '.join(used)}.")
    if setup.paradigm == "motor-imagery" and set(setup.classes) != set(SETUP.classes):
        notes.append(f"The paper has both hands and the feet; here: {', '.join(setup.classes)}.")
    if round(setup.rate_hz) != SETUP.rate_hz:
        notes.append(f"The EEG has {setup.rate_hz:g} Hz, and the paper's {SETUP.rate_hz:g} Hz.")
    return tuple(notes)


def decoder() -> BipolarLDA:
    return BipolarLDA()


def self_paced(
    decoder: str = "self-paced",
    window_s: Annotated[float, Field(ge=0.2, le=10)] = 1.0,
    idle_switches: Share = 0.03,
    idle_turns: Share = 0.4,
    switch: str | None = None,
    learn_rest: bool = False,
) -> SelfPacedAgent:
    return SelfPacedAgent(
        decoder,
        window_s=window_s,
        idle_switches=idle_switches,
        idle_turns=idle_turns,
        switch=switch,
        learn_rest=learn_rest,
    )
