"""Putting a person, an agent, a task and a body together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self, cast

import gymnasium

from neurochair.agents import catalog
from neurochair.agents.base import Agent
from neurochair.agents.gestures.stop_switch import StopSwitch
from neurochair.agents.model import Model, check_fit, load_model
from neurochair.eeg.commands import Command
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.gestures import JAW_CLENCH
from neurochair.eeg.setup import Setup
from neurochair.envs import TASKS
from neurochair.envs.base import BrainEnv
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run.calibration import PersonAtCalibration
from neurochair.lab.run.loop import Observer, briefing_for, run_episode
from neurochair.sim.bodies import default_kind
from neurochair.sim.body import Body
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.person import Person
from neurochair.sim.replay import ReplayedEEG
from neurochair.sim.road import Road
from neurochair.sim.subject import Subject

_ONLY_FOR = {
    "map": ("indoor",),
    "goals": ("indoor",),
    "head_yaw_rad": ("indoor",),
    "scene": ("uroad",),
    "body": ("indoor", "uroad"),
    "interface_options": ("indoor", "uroad"),
}
_INSTEAD = {
    ("uroad", "map"): " A road is given as its scene.",
    ("indoor", "scene"): " A floor plan is given as its map.",
}


@dataclass(frozen=True)
class RunSettings:
    """The flags of `neurochair run`. What is None takes the task's or the agent's default.

    Args:
        task: "indoor", "uroad" or "fatigue".
        agent: A name, `package.module:name` or an `Agent`.
        agent_options: The arguments of a named agent.
        model: A saved model or its file, to use instead of calibrating.
        subject: A preset, a subject file or a `Subject`. With `dataset` it is a recorded person's
            id.
        dataset: The manifest of the recordings to replay.
        fold: The recorded fold to replay, by default the last.
        person: Stands in for `subject`, `dataset`, `fold`, `fatigue` and `blind`.
        fatigue: The level at the start of each episode, from 0 to 1.
        blind: Whether to cut the link from intent to EEG, as a control.
        stop_switch: Whether a jaw clench stops the chair.
        map: The floor plan indoors: a name, a file or a `FloorPlan`.
        goals: How many goals to visit indoors.
        scene: The road: 1, 2, a file or a `Road`.
        body: "pybullet", "kinematic" or a `Body`.
        interface: The name of what a command does.
        interface_options: The options of that interface.
        time_limit_s: The longest episode in seconds.
        calibration_seed: Fixes a synthetic person's calibration session.
        head_yaw_rad: Gives a real head's angle to the left in radians, in place of the simulated
            IMU.
    """

    task: str = "indoor"
    agent: str | Agent | None = None
    _: KW_ONLY
    agent_options: Mapping[str, Any] = field(default_factory=dict)
    model: str | Path | Model | None = None
    subject: str | Path | Subject | None = None
    dataset: str | Path | None = None
    fold: int | None = None
    person: Person | None = None
    fatigue: float = 0.0
    blind: bool = False
    stop_switch: bool = False
    map: str | Path | FloorPlan | None = None
    goals: int | None = None
    scene: int | str | Path | Road | None = None
    body: str | Body | None = None
    interface: str | None = None
    interface_options: Mapping[str, Any] = field(default_factory=dict)
    time_limit_s: float | None = None
    calibration_seed: int = 0
    head_yaw_rad: Callable[[], float] | None = None

    def described(self) -> dict[str, Any]:
        """Describe the settings for a log.

        Returns:
            What was set, with objects by their names.
        """
        given = {f.name: getattr(self, f.name) for f in fields(self)}
        return {key: _name(value) for key, value in given.items() if value not in (None, {})}


def _name(value: Any) -> Any:
    if isinstance(value, str | int | float | Mapping):
        return value
    return str(value) if isinstance(value, Path) else getattr(value, "name", type(value).__name__)


class Testbed:
    """An environment with a calibrated agent, ready for episodes. Use it in a `with` block.

    Args:
        settings: The agent, person and task.
        calibrated: The agent of an earlier testbed with this person and task, to save calibrating.
    """

    __test__ = False  # for pytest, which would take it for a test by its name

    def __init__(self, settings: RunSettings, calibrated: Agent | None = None) -> None:
        if settings.task not in TASKS:
            raise unknown("task", settings.task, TASKS)
        model = settings.model
        model = load_model(model) if isinstance(model, str | Path) else model
        self.settings = settings
        self._options = {**(model.options if model else {}), **settings.agent_options}
        self.agent_name, self.agent = _agent(settings.agent, self._options, model)
        if settings.stop_switch:
            if settings.task != "indoor":
                raise InputError(
                    f"The {settings.task} task has no chair for a stop switch to stop."
                )
            self.agent = StopSwitch(self.agent, _setup(self.agent, model))
        self.env = _environment(settings, self.agent, _person(settings, self.agent, model))
        try:
            self._prepare(model, calibrated)
        except BaseException:
            self.close()
            raise

    def _prepare(self, model: Model | None, calibrated: Agent | None) -> None:
        briefing, person = briefing_for(self.env), self.env.person
        if calibrated is not None:
            self.agent = calibrated
        elif model is None:
            self.agent.calibrate(
                PersonAtCalibration(person, self.settings.calibration_seed), briefing
            )
        else:
            check_fit(model, person.setup, person.identity)
            self.agent.load_state(model.state, replace(briefing, setup=model.setup))
        self._calibrated_with = model.setup if model else briefing.setup
        if self.agent.tasks:
            person.use_tasks(self.agent.tasks)

    def episode(
        self,
        seed: int,
        observers: Sequence[Observer] = (),
        *,
        wrapper: Callable[[gymnasium.Env], gymnasium.Env] | None = None,
    ) -> dict[str, Any]:
        """Run one episode. Its result does not depend on those before it.

        Args:
            seed: Fixes everything that is random.
            observers: Each is called with the environment after the reset and after every step.
            wrapper: Puts Gymnasium wrappers around the environment. The agent then acts through
                them.

        Returns:
            The measures that docs/runs.md lists.
        """
        env = wrapper(self.env) if wrapper else self.env
        result, body = run_episode(env, self.agent, seed, observers), self.env.body
        return result | body.pacing() if isinstance(body, SerialBody) else result

    def model(self) -> Model:
        """Give what the agent has learnt.

        Returns:
            A model for `save_model` or `RunSettings`.
        """
        person = self.env.person.identity
        return Model(
            self.agent_name, self._calibrated_with, person, self.agent.state(), self._options
        )

    def facts(self) -> dict[str, Any]:
        """Give what a reader must know to judge this run's numbers.

        Returns:
            The task, agent, person, setup and interface, the `source` of the EEG, and `notes`.
        """
        person, interface = self.env.person, self.env.interface
        facts = {
            "task": self.settings.task,
            "agent": self.agent_name,
            "privileged": self.agent.privileged,
            "source": person.origin,
            "person": person.identity,
            "setup": asdict(person.setup),
            "interface": {"name": interface.name, **interface.options.model_dump()},
            "notes": self._notes(),
        }
        if self.env.body is not None:
            facts["body"] = _name(self.settings.body or default_kind())
        if isinstance(self.env.body, SerialBody):
            facts["chassis"] = self.env.body.facts()
        if isinstance(person.source, ReplayedEEG):
            facts["trials_available"] = person.source.trial_count(person.setup.classes)
        return facts

    def _notes(self) -> list[str]:
        person, notes = self.env.person, list(self.agent.notes)
        if self.agent.privileged:
            notes.append(f"{self.agent_name} is privileged: it reads the intent, not the EEG.")
        if self.env.body and self.settings.body is None and default_kind() != "pybullet":
            notes.append("PyBullet is not installed, so the body was kinematic, with no physics.")
        if person.blind:
            notes.append("Blind control: the EEG followed random tasks, not the intent.")
        if person.source.origin == "replayed":
            if Command.REST not in person.source.setup.tasks:
                notes.append("This person has no rest trials, so rest played trials of any class.")
            if self.settings.stop_switch and JAW_CLENCH not in person.setup.classes:
                notes.append("This person's recordings hold no clench: any stop by it was false.")
            if self.settings.fatigue:
                notes.append("Fatigue slows a replayed person, but leaves their EEG as recorded.")
        return notes

    def close(self) -> None:
        """Stop the body, and free the environment."""
        self.env.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, _: object) -> None:
        self.close()


def _agent(
    named: str | Agent | None, options: Mapping[str, Any], model: Model | None
) -> tuple[str, Agent]:
    if isinstance(named, Agent):
        return type(named).__name__, named
    if named is None:
        if model is None:
            raise InputError(f"Name an agent with --agent: {', '.join(catalog.AGENTS)}.")
        if model.agent not in catalog.AGENTS:  # a file alone never makes us import code
            raise InputError(f"The model is of your own agent. Name it: --agent {model.agent}")
        named = model.agent
    name = named if ":" in named else named.lower()
    if model and model.agent != name and (model.agent in catalog.AGENTS or name in catalog.AGENTS):
        raise InputError(f"The model is of the agent {model.agent}, not of {name}.")
    return name, catalog.build_agent(name, options)


def _person(settings: RunSettings, agent: Agent, model: Model | None) -> Person:
    if settings.person is not None:
        return settings.person
    fold = settings.fold
    if fold is None and model and settings.dataset:
        fold = model.person.get("replayed_fold")
    return Person(
        settings.subject,
        dataset=settings.dataset,
        setup=_setup(agent, model),
        fold=fold,
        fatigue=settings.fatigue,
        blind=settings.blind,
    )


def _setup(agent: Agent, model: Model | None) -> Setup:
    """What a synthetic person wears: the agent's choice, unless the model was made with another."""
    if model is None or isinstance(agent, StopSwitch):
        return agent.setup
    shared = set(model.setup.classes) & set(agent.setup.classes)
    return agent.setup if agent.setup.of_classes(shared) == model.setup else model.setup


def _environment(settings: RunSettings, agent: Agent, person: Person) -> BrainEnv:
    keys = (*_ONLY_FOR, "interface", "time_limit_s")
    options = {key: value for key in keys if (value := getattr(settings, key)) not in (None, {})}
    for key, tasks in _ONLY_FOR.items():
        if key in options and settings.task not in tasks:
            cure = _INSTEAD.get((settings.task, key), "")
            raise InputError(f"The {settings.task} task has no {key.replace('_', ' ')}.{cure}")
    if (
        settings.task == "indoor"
        and options.setdefault("interface", agent.interface) == agent.interface
    ):
        options["interface_options"] = {**agent.interface_options, **settings.interface_options}
    if settings.task == "uroad":
        options["interface_options"] = {**agent.wheel_options, **settings.interface_options}
    if agent.sensors:
        options["sensors"] = agent.sensors
    env = gymnasium.make(TASKS[settings.task], disable_env_checker=True, person=person, **options)
    return cast(BrainEnv, env.unwrapped)
