"""Shared control under any agent that says left, right and forward."""

import copy
from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np

from neurochair.agents.assist.shared import SharedControl, assisted_interface
from neurochair.agents.base import Agent, Briefing, Observation, Participant
from neurochair.eeg.commands import Decision


@runtime_checkable
class HoldsAssistance(Protocol):
    """An agent that holds `SharedControl` itself, since it has more to tell it than commands."""

    assists: bool

    def use_assistance(self, on: bool) -> None:
        """Turn it on or off, and take the interface that goes with that."""


class Assisted(Agent):
    """`agent` gives the direction, and shared control finds the way past walls and people.

    Args:
        agent: Any agent that says left, right and forward.
    """

    def __init__(self, agent: Agent) -> None:
        self.agent, self.setup = agent, agent.setup
        self.sensors, self.privileged = agent.sensors, agent.privileged
        self.interface, self.interface_options = assisted_interface(None)
        self.wheel_options = agent.wheel_options
        self._take_over()

    def _take_over(self) -> None:
        self.tasks, self.notes = self.agent.tasks, self.agent.notes

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        self.agent.calibrate(participant, briefing)
        self._take_over()

    def state(self) -> dict[str, Any]:
        return self.agent.state()

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        self.agent.load_state(state, briefing)
        self._take_over()

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        self.agent.reset(briefing, rng)
        self._shared = SharedControl(briefing)

    def peek(self, info: Mapping[str, Any]) -> None:
        self.agent.peek(info)

    def act(self, observation: Observation) -> Decision:
        decision = self.agent.act(observation)
        if not isinstance(decision, Decision):  # the episode loop says what is wrong
            return decision
        return self._shared.steer(decision, observation)


def is_assisted(agent: Agent) -> bool:
    """Whether `agent` has shared control already."""
    return isinstance(agent, Assisted) or (isinstance(agent, HoldsAssistance) and agent.assists)


def with_assistance(agent: Agent, on: bool) -> Agent:
    """`agent` with shared control, once, or with none. `agent` itself is not changed."""
    if is_assisted(agent) == on:
        return agent
    if isinstance(agent, Assisted):
        return agent.agent
    if isinstance(own := copy.copy(agent), HoldsAssistance):
        own.use_assistance(on)
        return own
    return Assisted(agent)
