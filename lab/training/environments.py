"""Environments that are ready for a learner."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from neurochair.agents.catalog import spelt
from neurochair.agents.pipeline import Pipeline
from neurochair.agents.policy.controls import Controls
from neurochair.agents.policy.listener import Listen, Listener
from neurochair.agents.systems.copilot import BEST_DECODER
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP
from neurochair.envs import TASKS
from neurochair.envs.base import BrainEnv
from neurochair.envs.indoor import GENERATED
from neurochair.envs.wrappers import DecodedEEG, DecoderOutputPerson, FlatControl, record_outputs
from neurochair.envs.wrappers.outputs import Outputs
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.calibration import PersonAtCalibration
from neurochair.lab.run.loop import briefing_for
from neurochair.sim.floorplan import FloorPlan, load_plan

SETUPS = {"ssvep": SSVEP_SETUP, "motor-imagery": IMAGERY_SETUP}
INDOOR_LIMIT_S = 120.0
FATIGUE_LEVELS = (0.0, 0.4, 0.8)


@dataclass(frozen=True)
class TrainingTask:
    """What a policy is trained for.

    Args:
        task: "indoor", "uroad" or "fatigue".
        subjects: The simulated people who take turns: presets, `person-N` or subject files.
        paradigm: "ssvep" or "motor-imagery".
        decoder: The name of the frozen decoder. By default it is the one that `copilot` uses.
        window_s: The decoder's window, from 0.25 to 3 seconds.
        fatigue: The level at the start of each episode, from 0 to 1.
        map: The floor plan indoors. By default each episode has a generated one.
        scene: The road: 1, 2 or a road file.
        body: "kinematic", which is the default, or "pybullet".
        time_limit_s: The longest episode in seconds. Indoors the default is 120, or that
            of the map's errands.
        full_eeg: Whether to synthesise and decode EEG throughout. Otherwise recorded outputs of the
            decoder are played, which is quicker.
        sensor_noise: Whether the sensors and the driver's judgement are imperfect.
    """

    task: str = "indoor"
    subjects: tuple[str, ...] = ("strong", "typical", "weak")
    paradigm: str = "ssvep"
    decoder: str | None = None
    window_s: float = 1.0
    fatigue: float = 0.0
    map: str | None = None
    scene: str | None = None
    body: str | None = None
    time_limit_s: float | None = None
    full_eeg: bool = False
    sensor_noise: bool = False

    def __post_init__(self) -> None:
        if self.paradigm not in SETUPS:
            raise unknown("paradigm", self.paradigm, SETUPS)
        _check_window(self.window_s)
        if isinstance(self.subjects, str | Path):
            object.__setattr__(self, "subjects", (str(self.subjects),))
        if not self.subjects:
            raise InputError("Training needs at least one subject.")

    @property
    def decoder_name(self) -> str:
        return spelt(self.decoder or BEST_DECODER[SETUPS[self.paradigm].paradigm])

    def _has_errands(self) -> bool:
        plan = self.map or GENERATED
        if isinstance(plan, FloorPlan):
            return bool(plan.errands)
        return str(plan).lower() != GENERATED and bool(load_plan(plan).errands)

    def env_options(self) -> dict[str, Any]:
        """Describe the environment.

        Returns:
            The keyword arguments of `gymnasium.make` for this task.
        """
        indoor = self.task == "indoor"
        options = {
            "map": self.map or (GENERATED if indoor else None),
            "scene": self.scene,
            "body": self.body or (None if self.task == "fatigue" else "kinematic"),
            "interface": "velocity" if indoor else None,
            "time_limit_s": INDOOR_LIMIT_S if indoor and not self._has_errands() else None,
            "sensor_noise": self.sensor_noise or None,
            "fatigue": self.fatigue,
        }
        if self.time_limit_s is not None:
            options["time_limit_s"] = self.time_limit_s
        return {key: value for key, value in options.items() if value is not None}


def check_task(task: object) -> None:
    if not isinstance(task, TrainingTask):
        raise InputError(f'The task must be like TrainingTask("indoor"), not {task!r}.')


def _check_window(window_s: float) -> None:
    if not 0.25 <= window_s <= 3:
        raise InputError(f"The window must lie between 0.25 and 3 s, not {window_s}.")


def make_reader(env: gymnasium.Env, decoder: Any = None, window_s: float = 1.0) -> Listener:
    """Calibrate a decoder for the person in an environment of your own making.

    Args:
        env: One of the three environments, with any options.
        decoder: A name or a classifier, as for `Pipeline`. By default it is the one that `copilot`
            uses.
        window_s: The decoder's window, from 0.25 to 3 seconds.

    Returns:
        The reader for `DecodedEEG` or `record_outputs`. It keeps state, so each environment needs
        its own copy.
    """
    if not (isinstance(env, gymnasium.Env) and isinstance(brain := env.unwrapped, BrainEnv)):
        raise InputError(f"make_reader needs one neurochair environment, not {env!r}.")
    _check_window(window_s)
    briefing = briefing_for(brain)
    decoder = BEST_DECODER[briefing.setup.paradigm] if decoder is None else decoder
    pipeline = Pipeline(decoder, Listen(window_s), setup=briefing.setup)
    pipeline.calibrate(PersonAtCalibration(brain.person, 0), briefing)
    return Listener(pipeline, briefing)


def env_makers(task: TrainingTask, count: int = 1) -> list[Callable[..., gymnasium.Env]]:
    """Calibrate the subjects, and prepare environments in which they take turns.

    Args:
        task: What the policy is trained for.
        count: How many environments are wanted.

    Returns:
        Functions that each make one, and take `render_mode` and `view` as `gymnasium.make` does.
        Observations are a `Box` and actions are `Discrete`, as `Controls` lays them out.
    """
    check_task(task)
    makers = [_maker(task, subject) for subject in task.subjects[:count]]
    return [makers[index % len(makers)] for index in range(count)]


def _maker(task: TrainingTask, subject: str) -> Callable[..., gymnasium.Env]:
    pipeline = Pipeline(task.decoder_name, Listen(task.window_s), setup=SETUPS[task.paradigm])
    with Testbed(RunSettings(task.task, pipeline, subject=subject, **task.env_options())) as bed:
        person, listener = bed.env.person, Listener(pipeline, briefing_for(bed.env))
        if task.full_eeg:
            return partial(_make, task, subject, listener)
        rng = np.random.default_rng([*b"outputs"])
        levels = FATIGUE_LEVELS if task.task == "fatigue" else (task.fatigue,)
        outputs = {level: record_outputs(person, listener, rng, level) for level in levels}
    return partial(_make, task, subject, outputs)


def _make(
    task: TrainingTask,
    subject: str,
    heard: Listener | dict[float, Outputs],
    *,
    render_mode: str | None = None,
    view: str = "map",
) -> gymnasium.Env:
    env = gymnasium.make(
        TASKS[task.task],
        disable_env_checker=True,
        subject=subject,
        setup=SETUPS[task.paradigm],
        eeg=task.full_eeg,
        render_mode=render_mode,
        view=view,
        **task.env_options(),
    ).unwrapped
    if isinstance(heard, Listener):
        return FlatControl(DecodedEEG(env, copy.deepcopy(heard)), Controls(task.task))
    return FlatControl(DecoderOutputPerson(env, heard), Controls(task.task))
