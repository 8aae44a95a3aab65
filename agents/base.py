"""What an agent is, and what it is told."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.setup import SSVEP_SETUP, Setup
from neurochair.eeg.trials import Trials

Observation = Mapping[str, np.ndarray]

PRACTICE_EEG_S = 30.0


class Chair(Protocol):
    """The outline, all within `radius_m` of a line through the axle's centre, and the limits."""

    @property
    def radius_m(self) -> float: ...
    @property
    def front_m(self) -> float: ...
    @property
    def rear_m(self) -> float: ...
    @property
    def max_speed_mps(self) -> float: ...
    @property
    def max_turn_radps(self) -> float: ...


@dataclass(frozen=True)
class Briefing:
    """What an agent knows before it starts. It holds nothing about the goal or the intent.

    Args:
        task: "indoor", "uroad" or "fatigue".
        interface: The name of the interface that takes its decisions.
        setup: The EEG as it really is, with only the classes that this task has a use for.
        tick_s: The seconds between two calls of `act`.
        window_s: The task's customary seconds between decisions.
        chair: The outline and limits of the chair, or None if the task has none.
    """

    task: str
    interface: str
    setup: Setup
    tick_s: float
    window_s: float
    chair: Chair | None = None


class Practice(NamedTuple):
    """One drive from A to B.

    eeg: (channels, samples), from the `PRACTICE_EEG_S` before it.
    rating: how fit the person said they felt, from 1 (worn out) to 10.
    """

    eeg: np.ndarray
    time_s: float
    collisions: int
    rating: int


class Participant(Protocol):
    """The person at calibration."""

    def trials(self, **cues: Any) -> Trials:
        """Labelled EEG that no episode will use.

        A synthetic person follows `cues`, such as `trials_per_class`, `trial_s` and `fatigue`.
        Several levels of `fatigue` give a session at each. A recorded person has done their
        session already, and ignores the cues.
        """

    def practice(self, agent: "Agent", drives: int) -> Sequence[Practice]:
        """So many drives with `agent` while awake, as many when a little tired, and when tired.

        There are none from a recorded person. If their classes are too few to drive a chair, they
        only give the EEG and the rating, and time and collisions are 0.
        """
        return ()


class Agent:
    """Turns observations into decisions. Subclass it and write `act`; the rest is optional.

    Attributes:
        setup: The electrodes and classes that it asks of a synthetic person.
        interface: What it drives through indoors, unless the user chooses.
        interface_options: Its options for that interface.
        wheel_options: Its options for the car's `wheel` interface, unless the user chooses.
        sensors: Spare sensors that it asks for. They cost time, or could drive alone.
        tasks: Set it in `calibrate` to tell the person to use other classes for the commands.
        notes: What the report should say of it, such as a channel that it had to do without.
        privileged: Whether it is handed `info` through `peek`. Every report then says so.
    """

    setup: Setup = SSVEP_SETUP
    interface: str = "steps"
    interface_options: Mapping[str, Any] = {}
    wheel_options: Mapping[str, Any] = {}
    sensors: tuple[str, ...] = ()
    tasks: Mapping[Command, str] | None = None
    notes: tuple[str, ...] = ()
    privileged: bool = False

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        """Learn about this person. Called once before the episodes, unless a model is loaded.

        Args:
            participant: The person. Their `trials()` gives labelled EEG that no episode will use.
            briefing: The task and the EEG to come.
        """

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        """Forget the last episode.

        Args:
            briefing: The task and the EEG to come.
            rng: All of the agent's randomness must come from this.
        """

    def act(self, observation: Observation) -> Decision:
        """Decide. It is called on every tick.

        Args:
            observation: The environment's, as docs/environments.md lists it.

        Returns:
            The decision, which on most ticks holds no command.
        """
        raise NotImplementedError

    def peek(self, info: Mapping[str, Any]) -> None:
        """See the truth. It is called before `act`, for privileged agents only.

        Args:
            info: The environment's, with the intent and the goal.
        """

    def state(self) -> dict[str, Any]:
        """Give what `calibrate` learnt.

        Returns:
            Arrays, numbers and text, in lists and dictionaries.
        """
        return {}

    def load_state(self, state: Mapping[str, Any], briefing: Briefing) -> None:
        """Take back what was learnt, instead of calibrating.

        Args:
            state: What `state` returned.
            briefing: The task, and the EEG that the model was made with.
        """


def new_eeg(observation: Observation) -> np.ndarray:
    """Pick out the EEG that arrived since the last observation.

    Args:
        observation: That of this tick.

    Returns:
        Unfiltered microvolts, shape (channels, samples).
    """
    eeg = observation["eeg"]
    return eeg[:, eeg.shape[1] - int(observation["eeg_new"][0]) :]


def is_ready(observation: Observation) -> bool:
    """Tell whether a command is of any use now.

    Args:
        observation: That of this tick.

    Returns:
        Whether the EEG is valid and the interface would take a command.
    """
    return bool(observation["interface"][0] and observation.get("eeg_ok", (True,))[0])
