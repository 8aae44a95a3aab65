"""A jaw clench as the stop switch of any agent."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neurochair.agents.base import Agent, Briefing, Observation, Participant, Practice, new_eeg
from neurochair.agents.gestures.light import LightDetector, forehead_rows
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.gestures import FOREHEAD
from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Run, Trials

HOLD_S = 1.0


class StopSwitch(Agent):
    """Stops the chair at a clench, and holds it until `HOLD_S` after, whatever `agent` says.

    Meanwhile, and until the detector has its baseline, `agent` is told that the EEG is not valid.

    setup: what `agent` would have a synthetic person wear. If that has no electrode on the
        forehead, Fp1 and Fp2 are added, and `agent` sees nothing of them.
    """

    def __init__(self, agent: Agent, setup: Setup | None = None) -> None:
        self.agent, self.setup = agent, setup or agent.setup
        self._own_channels = self.setup.channels
        try:
            forehead_rows(self._own_channels)
        except InputError:
            self.setup = replace(self.setup, channels=(*self._own_channels, *FOREHEAD))
        self.interface, self.interface_options = agent.interface, agent.interface_options
        self.sensors, self.privileged = (*agent.sensors, "stop-switch"), agent.privileged

    def _narrowed(self, setup: Setup) -> Setup:
        ours = setup.channels == self.setup.channels
        return replace(setup, channels=self._own_channels) if ours else setup

    def _briefed(self, briefing: Briefing) -> Briefing:
        return replace(briefing, setup=self._narrowed(briefing.setup))

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        LightDetector(briefing.setup.channels, briefing.setup.rate_hz)  # refuses before long work
        inner = self._briefed(briefing)
        self.agent.calibrate(_Narrowed(participant, inner.setup, self), inner)
        self._take_over()

    def state(self) -> dict[str, Any]:
        return self.agent.state()

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        self.agent.load_state(state, self._briefed(briefing))
        self._take_over()

    def _take_over(self) -> None:
        self.tasks = self.agent.tasks
        self.notes = (*self.agent.notes, "A jaw clench served as a stop switch.")

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        setup, inner = briefing.setup, self._briefed(briefing)
        self._detector = LightDetector(setup.channels, setup.rate_hz, setup.mains_hz)
        self._rows, self._hold = len(inner.setup.channels), round(HOLD_S / briefing.tick_s)
        self._held = 0
        self.agent.reset(inner, rng)

    def peek(self, info: Mapping[str, Any]) -> None:
        self.agent.peek(info)

    def act(self, observation: Observation) -> Decision:
        was_held, self._held = self._held > 0, max(self._held - 1, 0)
        if not observation["eeg_ok"][0]:
            self._detector.restart()
        elif self._detector.push(new_eeg(observation)).clench:
            self._held = self._hold
        seen = {**observation, "eeg": observation["eeg"][: self._rows]}
        if not self._held and self._detector.baseline:
            return self.agent.act(seen)
        self.agent.act({**seen, "eeg_ok": np.zeros(1, np.int8)})
        return Decision(Command.STOP if self._held and not was_held else None, velocity=(0.0, 0.0))


class _Narrowed:
    """The person without the electrodes that only the switch reads."""

    def __init__(self, participant: Participant, setup: Setup, switch: StopSwitch) -> None:
        self._participant, self._channels, self._switch = participant, setup.channels, switch

    def trials(self, **cues: Any) -> Trials:
        trials, channels = self._participant.trials(**cues), self._channels
        runs = tuple(
            Run(replace(whole, data=whole.data[: len(channels)], channels=channels), fold)
            for whole, fold in trials.runs
        )
        return replace(trials, setup=replace(trials.setup, channels=channels), runs=runs)

    def practice(self, agent: Agent, drives: int) -> Sequence[Practice]:
        switched = StopSwitch(agent, self._switch._narrowed(self._switch.setup))
        switched.tasks = agent.tasks
        drove = self._participant.practice(switched, drives)
        return [drive._replace(eeg=drive.eeg[: len(self._channels)]) for drive in drove]
