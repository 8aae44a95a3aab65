"""What the three environments share: the person, the tick, and the watch on the EEG."""

import inspect
from collections.abc import Collection
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError, unknown
from neurochair.envs.actions import Carrier, carrying
from neurochair.envs.frames import Frame, Scene
from neurochair.envs.intake import Intake
from neurochair.envs.interfaces import Interface
from neurochair.envs.views import checked_view
from neurochair.sim.body import Body, BodyState, Pose
from neurochair.sim.person import Person
from neurochair.sim.specs import ChairSpec

if TYPE_CHECKING:
    from neurochair.envs.rendering.viewer import Viewer

_TICKS_PER_S = 10
TICK_S = 1 / _TICKS_PER_S

Observation = dict[str, np.ndarray]
_NOWHERE = BodyState(Pose(), Pose(), 0.0, 0.0, False)
_PLAIN = {command: Decision(None if command is Command.REST else command) for command in Command}


class BrainEnv(gymnasium.Env[Observation, Any]):
    """A person, an interface and a task. A subclass supplies the task.

    Each step is 0.1 s: the action is carried out, the person's EEG for that time arrives, and the
    driver sees the outcome. While the EEG is not valid, the body is stopped and actions are void.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 10}  # noqa: RUF012
    task: str
    window_s = 2.0
    spare_sensors: tuple[str, ...] = ()  # observed only on request
    scene: Scene
    body: Body | None = None
    chair: ChairSpec | None = None  # the outline and limits of the body, if it is a chair

    def __init__(
        self,
        person: Person,
        interface: Interface,
        render_mode: str | None,
        eeg: bool,
        sensors: Collection[str],
        view: str = "map",
    ) -> None:
        if isinstance(sensors, str):
            raise InputError(f"sensors is a list of names. Write sensors=[{sensors!r}].")
        if lacking := [name for name in sensors if name not in self.spare_sensors]:
            raise InputError(f"The {self.task} task has no {' or '.join(lacking)} sensor.")
        self.sensors, self._view_name = tuple(sensors), checked_view(view)
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown("render mode", render_mode, self.metadata["render_modes"])
        self.person, self.interface, self.render_mode = person, interface, render_mode
        person.use_commands(interface.commands)
        self._intake = Intake(person.setup) if eeg else None
        self.action_space = interface.action_space
        self.observation_space: spaces.Space[Any] = spaces.Dict(
            {
                **(self._intake.spaces if self._intake else {}),
                "interface": spaces.Box(-1.0, 1.0, (3,), np.float32),
                **self._sensor_spaces(),
            }
        )
        self._viewer: Viewer | None = None
        self._ticks = -1
        self._state = _NOWHERE

    @property
    def time_s(self) -> float:
        return self._ticks / _TICKS_PER_S

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        if options:
            raise InputError(
                f"reset takes no options, but was given {', '.join(map(repr, options))}. "
                "Give an environment its settings in gymnasium.make."
            )
        super().reset(seed=seed)
        scene_seed, mind_seed, eeg_seed = self.np_random.integers(2**63, size=3).tolist()
        self._ticks, self._success, self._cut_short = 0, False, False
        self.person.reset(mind_seed, eeg_seed)
        self.interface.reset()
        if self._intake:
            self._intake.reset()
        self._begin(np.random.default_rng(scene_seed))
        self.person.want(self._wish(None), 0.0)
        return self._outcome(Decision(), {})

    def action_for(self, decision: Decision) -> Any:
        """The action that carries out an agent's decision, which is its attribute `decision`."""
        return carrying(self.interface.encode(decision), decision)

    def _decision_in(self, action: Any) -> Decision:
        """The decision that `action` carries, unless a wrapper has made it another command."""
        meaning = self.interface.command
        if isinstance(action, Carrier) and action.decision:
            same = isinstance(action, int) or _same(action, action.made)
            if same or meaning(action) is meaning(action.made):
                return action.decision
        return _PLAIN[meaning(action)]

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self._ticks < 0:
            raise gymnasium.error.ResetNeeded("Call reset before step.")
        try:
            return self._tick(action)
        except BaseException:
            self.halt()
            raise

    def _tick(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        decision = self._decision = self._decision_in(action)
        valid = self._intake is None or self._intake.ok
        if not valid:
            decision = Decision()
            self.interface.halt()
        self._ticks += 1
        terms, terminated, truncated = self._advance(action if valid else None)
        self.person.work(TICK_S, self._on_break())
        if self._intake:
            self._intake.take(self.person.eeg(TICK_S), TICK_S)
            if not self._intake.ok:
                self.halt()
        self.person.want(self._wish(decision.command), self.time_s, decision.command is not None)
        observation, info = self._outcome(decision, terms)
        truncated = truncated or (self._cut_short and not terminated)
        if terminated or truncated:
            self.halt()
            info.update(self.summary())
        return observation, sum(terms.values()), terminated, truncated, info

    def halt(self) -> None:
        """Stop the body now, and drop whatever command is under way."""
        self.interface.halt()
        if self.body is not None:
            self.body.stop()

    def cut_short(self) -> None:
        """Stop the body, and truncate the episode at the step under way, or else at the next."""
        self.halt()
        self._cut_short = True

    def _outcome(
        self, decision: Decision, terms: dict[str, float]
    ) -> tuple[Observation, dict[str, Any]]:
        interface, person = self.interface, self.person
        observation = self._intake.observe() if self._intake else {}
        observation["interface"] = _shown(interface.ready, interface.moving, interface.dial).copy()
        observation.update(self._sense())
        info = {
            "time_s": self.time_s,
            "intent": str(person.intent),
            "intent_since_s": person.intent_since_s,
            "command": str(decision.command or ""),
            "signalled": str(person.signalled),
            "fatigue": person.fatigue.level,
            "success": self._success,
            "reward_terms": terms,
            **self._facts(),
        }
        self._last = (decision, observation)
        if self.render_mode:
            self._show()
        return observation, info

    def frame(self) -> Frame:
        """The present tick, as it is drawn and logged."""
        (decision, observation), state = self._last, self._state
        valid = self._intake is None or self._intake.ok
        return Frame(
            self.time_s,
            state.pose,
            state.speed_mps,
            state.touching,
            self.interface.wheel_deg,
            self._progress(),
            self.interface.status if valid else "stopped: no valid EEG",
            self.person.intent,
            self.person.fatigue.level,
            decision,
            self._new_eeg(observation),
            *self._life_now(),
        )

    def _new_eeg(self, observation: Observation) -> np.ndarray:
        if self._intake is None:
            return np.zeros((len(self.person.setup.channels), 0))
        eeg = observation["eeg"]
        return eeg[:, eeg.shape[1] - observation["eeg_new"].item() :]

    def _show(self) -> None:
        from neurochair.envs.rendering.viewer import Viewer

        if self._viewer is None:
            self._viewer = Viewer(self._view_name)
        if self._ticks == 0:
            setup, title = self.person.setup, f"{self.person.origin} EEG"
            channels, title = (setup.channels, title) if self._intake else ((), "no EEG")
            self._viewer.begin(self.scene, channels, setup.rate_hz, title)
        self._viewer.add(self.frame())
        if self.render_mode == "human" and not self._viewer.show(self.metadata["render_fps"]):
            self.halt()
            raise KeyboardInterrupt("The window was closed.")

    def render(self) -> np.ndarray | None:
        if self.render_mode != "rgb_array":
            return None
        if self._viewer is None:
            raise gymnasium.error.ResetNeeded("Call reset before render.")
        return self._viewer.picture()

    def close(self) -> None:
        if self.body is not None:
            self.body.close()
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def summary(self) -> dict[str, Any]:
        """The task's own measures of the episode so far."""
        return {"success": self._success, "time_s": self.time_s, "collisions": 0}

    def _begin(self, rng: np.random.Generator) -> None:
        """Set `scene` and place the body."""
        raise NotImplementedError

    def _advance(self, action: Any | None) -> tuple[dict[str, float], bool, bool]:
        """Carry out an action, or with None stand still. Gives reward terms and the two endings."""
        raise NotImplementedError

    def _wish(self, answer: Command | None) -> Command:
        """What the driver wants, having just seen `answer`."""
        raise NotImplementedError

    def _progress(self) -> int:
        """Goals reached, or cues answered."""
        return 0

    def _life_now(self) -> tuple[tuple[Pose, ...], tuple[float, ...], bool]:
        """The last three fields of a `Frame`."""
        return (), (), False

    def _on_break(self) -> bool:
        return False

    def _sensor_spaces(self) -> dict[str, spaces.Space]:
        return {}

    def _sense(self) -> Observation:
        return {}

    def _facts(self) -> dict[str, Any]:
        """What the task adds to `info`."""
        return {}


def _same(action: Any, made: Any) -> bool:
    return bool(action.tolist() == made.tolist())


@lru_cache(maxsize=64)
def _shown(*values: float) -> np.ndarray:
    """The interface is mostly in a state that it was in before, and a copy is quicker made."""
    return np.array(values, np.float32)


def person_from(env: BrainEnv, person: Person | None, options: dict[str, Any]) -> Person:
    """The person given, or a new one made from an environment's spare keyword arguments."""
    known = {**inspect.signature(type(env)).parameters, **inspect.signature(Person).parameters}
    for key in options.keys() - known.keys():
        raise unknown("argument", key, (name for name in known if name != "person_options"))
    if person is not None and options:
        raise InputError(f"Give either a person or {', '.join(options)}, not both.")
    return person or Person(**options)


def check_duration(name: str, seconds: float) -> float:
    """`seconds`, if it lies between a tick and a day."""
    if not TICK_S <= seconds <= 86_400:
        raise InputError(f"{name} must lie between {TICK_S} s and a day, not {seconds}.")
    return seconds


def check_switch(name: str, value: object) -> bool:
    """`value`, if it is on or off and not an amount."""
    if value not in (True, False, None):
        raise InputError(f"{name} is a switch, True or False, not {value!r}.")
    return bool(value)
