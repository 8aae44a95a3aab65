"""What the paper did not measure: braking, false starts, and the drift of the heading."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from neurochair.agents.base import Agent, Briefing, Observation
from neurochair.agents.model import Model
from neurochair.agents.systems.smartrolling import SmartRolling
from neurochair.agents.vision.forest import shipped_forest
from neurochair.agents.vision.heading import AIM_S, HeadTracker
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.gestures import gesture_setup
from neurochair.eeg.settings import parse_settings
from neurochair.envs.base import TICK_S, BrainEnv
from neurochair.envs.indoor import IndoorNav
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.loop import briefing_for, run_episode
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.person import Person

_ROLLS_S, _STANDS_MPS = (3.0, 5.0), 0.02


def _hall(length_m: float, width_m: float) -> FloorPlan:
    """Empty, with its goal where no drive gets to."""
    table = {
        "name": "hall",
        "size_m": (length_m, width_m),
        "starts": [{"name": "west", "x_m": 2, "y_m": width_m / 2, "heading_deg": 0}],
        "goals": [{"name": "corner", "x_m": 0.7, "y_m": 0.7, "radius_m": 0.3}],
    }
    return parse_settings(FloorPlan, table, "The hall")


def calibrated(subject: str, seed: int, **options: Any) -> Model:
    """SmartRolling in the mode with hands, which has every distractor."""
    settings = RunSettings(
        agent="smartrolling",
        agent_options={"mode": "hands", "camera": False, **options},
        subject=subject,
        body="kinematic",
        calibration_seed=seed,
    )
    with Testbed(settings) as testbed:
        return testbed.model()


class Drill(NamedTuple):
    """A calibrated person, what is changed about their agent, and for how long they keep at it."""

    model: Model
    options: Mapping[str, Any]
    duration_s: float
    seed: int


class _Idle(IndoorNav):
    """The person wants nothing. They blink, glance about and fidget."""

    def _wish(self, answer: Command | None) -> Command:
        return Command.REST


class Stop(NamedTuple):
    """From the start of a clench until the chair stands."""

    time_s: float
    distance_m: float


class _StoppingAndStarting(IndoorNav):
    """The person starts the chair, lets it roll for some seconds, and clenches until it stands."""

    def _begin(self, rng: np.random.Generator) -> None:
        super()._begin(rng)
        self.stops: list[Stop] = []
        self._rng, self._due_s = rng, math.inf
        self._clenched: tuple[float, float] | None = None

    def _wish(self, answer: Command | None) -> Command:
        if self._clenched is None and self.person.intent is Command.STOP and self.interface.moving:
            self._clenched = (self.time_s, self._path_m)
        if self._clenched:
            if self._state.speed_mps > _STANDS_MPS:
                return Command.STOP
            since_s, from_m = self._clenched
            # The wish is followed within the tick, so the clench began a tick before it was seen.
            lead_m = TICK_S * self.interface.options.speed_mps
            self.stops.append(Stop(self.time_s - since_s + TICK_S, self._path_m - from_m + lead_m))
            self._clenched = None
        if not self.interface.moving:
            self._due_s = self.time_s + self._rng.uniform(*_ROLLS_S)
            return Command.FORWARD if self.interface.ready else Command.REST
        return Command.STOP if self.time_s >= self._due_s else Command.REST


def _run(kind: type[IndoorNav], drill: Drill, length_m: float, *observers: Any) -> Any:
    agent = SmartRolling(**{**drill.model.options, **drill.options})
    # A clench stands for stop here, though a fist would do.
    setup = agent.setup.with_tasks(gesture_setup("head").tasks)
    with kind(
        _hall(length_m, 8.0),
        interface="head",
        body="kinematic",
        time_limit_s=drill.duration_s,
        sensors=agent.sensors,
        person=Person(drill.model.person["subject"], setup=setup),
    ) as env:
        agent.load_state(drill.model.state, briefing_for(env))
        run_episode(env, agent, drill.seed, observers)
    return env


def stops(drill: Drill) -> list[Stop]:
    """Each stop of a chair that is started again and again."""
    return _run(_StoppingAndStarting, drill, 6 + drill.duration_s / 4).stops


def false_starts(drill: Drill) -> tuple[int, int]:
    """How often the chair set off or turned, and how often it was armed, unasked."""
    states: list[tuple[bool, bool]] = []

    def watch(env: Any) -> None:
        states.append((env.interface.moving or not env.interface.ready, env.interface.armed))

    _run(_Idle, drill, 8.0, watch)
    started, armed = (np.diff(np.array(states, int), axis=0) > 0).sum(axis=0).tolist()
    return started, armed


class _Rolling(Agent):
    """Arms the chair, starts it, and from then on only tracks the head."""

    def __init__(self, camera: bool) -> None:
        self.sensors = ("imu", "camera") if camera else ("imu",)

    def reset(self, briefing: Briefing, rng: np.random.Generator) -> None:
        forest = shipped_forest() if "camera" in self.sensors else None
        self.head = HeadTracker(forest, briefing.tick_s)

    def act(self, observation: Observation) -> Decision:
        self.head.push(observation)
        if not observation["armed"][0]:
            self.head.zero()
        command = None if observation["interface"][1] else Command.FORWARD
        return Decision(command, wants_picture=self.head.wants_picture)


def heading_errors_deg(camera: bool, duration_s: float, seed: int) -> np.ndarray:
    """The tracked angle of the head less the true one, each second of a drive down a corridor."""
    agent, errors = _Rolling(camera), []
    necks_deg: deque[float] = deque(maxlen=round(AIM_S / TICK_S))

    def watch(env: BrainEnv) -> None:
        if necks_deg:  # the tracker has not yet seen this tick
            errors.append(agent.head.angle_deg - sum(necks_deg) / len(necks_deg))
        necks_deg.append(math.degrees(env._facts()["head_rad"]))

    with _Idle(
        _hall(6 + duration_s / 2, 3.0),
        interface="head",
        body="kinematic",
        time_limit_s=duration_s,
        eeg=False,
        sensors=agent.sensors,
        setup=gesture_setup(),
    ) as env:
        run_episode(env, agent, seed, [watch])
    each_second = round(1 / TICK_S)
    return np.array(errors[each_second - 1 :: each_second])
