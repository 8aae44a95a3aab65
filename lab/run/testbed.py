"""Putting a person, an agent, a task and a body together."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Self, cast

import gymnasium

from neurochair.agents.base import Agent
from neurochair.agents.gestures.stop_switch import StopSwitch
from neurochair.agents.model import Model, check_fit, load_model
from neurochair.eeg.commands import REST, Command
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.gestures import JAW_CLENCH
from neurochair.eeg.setup import Setup
from neurochair.envs import TASKS
from neurochair.envs.base import BrainEnv
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run.assembly import assemble, held_out_of, indoor_interface, parts_in_use
from neurochair.lab.run.calibration import PersonAtCalibration, pool_for
from neurochair.lab.run.loop import Observer, briefing_for, run_episode
from neurochair.lab.run.settings import ONLY_FOR, RunSettings, name_of
from neurochair.lab.run.synthetic import check_worn, chosen_setup, is_chosen, twin_setup
from neurochair.sim.bodies import default_kind
from neurochair.sim.person import Person
from neurochair.sim.replay import ReplayedEEG

_INSTEAD = {
    ("uroad", "map"): " A road is given as its scene.",
    ("indoor", "scene"): " A floor plan is given as its map.",
}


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
        self._made = assemble(settings, model)
        self.agent_name, self.agent = self._made.name, self._made.agent
        usual = _setup(self.agent, model)
        named = settings.paradigm or "paradigm" in self._made.options
        if not named and settings.dataset is None and settings.person is None:
            usual = twin_setup(settings.subject, usual.paradigm) or usual
        wanted = chosen_setup(usual, settings)
        if settings.stop_switch:
            if settings.task != "indoor":
                raise InputError(
                    f"The {settings.task} task has no chair for a stop switch to stop."
                )
            self.agent = StopSwitch(self.agent, wanted)
        worn = self.agent.setup if settings.stop_switch else wanted
        person = _person(settings, worn, model)
        if person.setup != worn:
            check_worn(person.source.setup, wanted, settings)
        self.env = _environment(settings, self.agent, person)
        try:
            self._prepare(model, calibrated)
        except BaseException:
            self.close()
            raise

    def _prepare(self, model: Model | None, calibrated: Agent | None) -> None:
        briefing, person = briefing_for(self.env), self.env.person
        pool = pool_for(person, self.settings.pool)
        self._pooled = {"pool": pool.dataset.name, "pooled": list(pool.people)} if pool else {}
        if calibrated is not None:
            self.agent = calibrated
        elif model is None:
            self.agent.calibrate(
                PersonAtCalibration(person, self.settings.calibration_seed, pool), briefing
            )
        else:
            check_fit(model, person.setup, person.identity)
            self._pooled = {k: model.person[k] for k in ("pool", "pooled") if k in model.person}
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
        made, person, state = self._made, self.env.person.identity, self.agent.state()
        person = {**person, **self._pooled}
        return Model(made.kind, self._calibrated_with, person, state, made.options, made.parts)

    def facts(self) -> dict[str, Any]:
        """Give what a reader must know to judge this run's numbers.

        Returns:
            The task, agent, `parts`, person, setup, interface, `source` of the EEG and `notes`,
            and as `calibration` how the agent did on held-out trials, or None.
        """
        person, interface = self.env.person, self.env.interface
        facts: dict[str, Any] = {
            "task": self.settings.task,
            "agent": self.agent_name,
            "parts": parts_in_use(self.agent, briefing_for(self.env)),
            "privileged": self.agent.privileged,
            "source": person.origin,
            "person": person.identity,
            "setup": asdict(person.setup),
            "interface": {"name": interface.name, **interface.options.model_dump()},
            "calibration": (held_out := held_out_of(self.agent)) and held_out.record(),
            "notes": self._notes(),
        }
        if self._pooled:
            facts["parts"]["pool"] = self._pooled["pool"]
        if self.env.body is not None:
            facts["body"] = name_of(self.settings.body or default_kind())
        if isinstance(self.env.body, SerialBody):
            facts["chassis"] = self.env.body.facts()
        if isinstance(person.source, ReplayedEEG):
            facts["trials_available"] = person.source.trial_count(person.setup.classes)
        return facts

    def _notes(self) -> list[str]:
        person = self.env.person
        notes = [*self.agent.notes, *person.notes]
        if held_out := held_out_of(self.agent):
            notes += filter(None, (held_out.summary(), held_out.warning()))
        if person.source.origin != "synthetic" or is_chosen(self.settings):
            notes += _idle_classes(person.source.setup, person.setup, self.env.interface.name)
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


def _idle_classes(recorded: Setup, used: Setup, interface: str) -> list[str]:
    idle = [name for name in recorded.classes if name not in (REST, *used.tasks.values())]
    if not idle or recorded.paradigm == "gestures":
        return []
    return [f"With the {interface} interface, these classes get no command: {', '.join(idle)}."]


def _person(settings: RunSettings, setup: Setup, model: Model | None) -> Person:
    if settings.person is not None:
        return settings.person
    fold = settings.fold
    if fold is None and model and settings.dataset:
        fold = model.person.get("replayed_fold")
    return Person(
        settings.subject,
        dataset=settings.dataset,
        setup=setup,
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
    keys = (*ONLY_FOR, "interface", "time_limit_s")
    options = {key: value for key in keys if (value := getattr(settings, key)) not in (None, {})}
    if not settings.sensor_noise:  # False is no choice that a task could refuse
        options.pop("sensor_noise", None)
    for key, tasks in ONLY_FOR.items():
        if key in options and settings.task not in tasks:
            cure = _INSTEAD.get((settings.task, key), "")
            raise InputError(f"The {settings.task} task has no {key.replace('_', ' ')}.{cure}")
    if settings.task == "indoor":
        options["interface"], options["interface_options"] = indoor_interface(agent, settings)
    if settings.task == "uroad":
        options["interface_options"] = {**agent.wheel_options, **settings.interface_options}
    if agent.sensors:
        options["sensors"] = agent.sensors
    env = gymnasium.make(TASKS[settings.task], disable_env_checker=True, person=person, **options)
    return cast(BrainEnv, env.unwrapped)
