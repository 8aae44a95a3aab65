"""All that can be chosen for a run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from pathlib import Path
from typing import Any

from neurochair.agents.base import Agent
from neurochair.agents.model import Model
from neurochair.agents.rules.base import Rule
from neurochair.eeg.filters import Band
from neurochair.sim.body import Body
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.person import Person
from neurochair.sim.road import Road
from neurochair.sim.subject import Subject

ONLY_FOR = {
    "map": ("indoor",),
    "goals": ("indoor",),
    "head_yaw_rad": ("indoor",),
    "scene": ("uroad",),
    "body": ("indoor", "uroad"),
    "sensor_noise": ("indoor", "uroad"),
    "interface_options": ("indoor", "uroad"),
}
"""The settings that only some tasks have."""


@dataclass(frozen=True)
class RunSettings:
    """The flags of `neurochair run`. What is None takes the task's or the agent's default.

    Args:
        task: "indoor", "uroad" or "fatigue".
        agent: A name, `package.module:name` or an `Agent`.
        agent_options: The arguments of a named agent.
        decoder: A name, `package.module:name`, a classifier or a `DecoderChoice`. It takes the
            place of the agent's own, or without an agent it makes one.
        decoder_options: The arguments or scikit-learn parameters of the decoder.
        window_s: The seconds of EEG in a window.
        band_hz: The edges of the decoder's filter in hertz.
        channels: The channels that the decoder reads.
        pool: Whether the decoder also learns from the other people of `dataset`. For a synthetic
            or live person it names a dataset.
        rule: When to act: "fixed", "evidence", "qoo", `package.module:name` or a `Rule`.
        rule_options: The arguments of the rule.
        assist: Whether the chair has shared control.
        model: A saved model or its file, to use instead of calibrating.
        subject: A preset, a subject file or a `Subject`. With `dataset` it is a recorded person's
            id.
        dataset: The recordings to replay, as for `load_dataset`.
        fold: The recorded fold to replay, by default the last.
        paradigm: What a synthetic person does: "ssvep", "motor-imagery" or "motor-execution".
        electrodes: Those that a synthetic person wears.
        rate_hz: A synthetic person's sampling rate in hertz.
        frequencies_hz: A synthetic person's flicker in hertz, by class or in the order left, right,
            forward, stop.
        person: Stands in for `subject`, `dataset`, `fold`, `fatigue` and `blind`.
        fatigue: The level at the start of each episode, from 0 to 1.
        blind: Whether to cut the link from intent to EEG, as a control.
        stop_switch: Whether a jaw clench stops the chair.
        map: The floor plan indoors: a name, a file or a `FloorPlan`.
        goals: How many goals to visit indoors.
        scene: The road: 1, 2, a file or a `Road`.
        sensor_noise: Whether the vehicle's sensors are noisy.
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
    decoder: Any = None
    decoder_options: Mapping[str, Any] = field(default_factory=dict)
    window_s: float | None = None
    band_hz: Band | None = None
    channels: Sequence[str] | None = None
    pool: bool | str | Path | None = None
    rule: str | Rule | None = None
    rule_options: Mapping[str, Any] = field(default_factory=dict)
    assist: bool | None = None
    model: str | Path | Model | None = None
    subject: str | Path | Subject | None = None
    dataset: str | Path | None = None
    fold: int | None = None
    paradigm: str | None = None
    electrodes: Sequence[str] | None = None
    rate_hz: float | None = None
    frequencies_hz: Mapping[str, float] | Sequence[float] | None = None
    person: Person | None = None
    fatigue: float = 0.0
    blind: bool = False
    stop_switch: bool = False
    map: str | Path | FloorPlan | None = None
    goals: int | None = None
    scene: int | str | Path | Road | None = None
    sensor_noise: bool | None = None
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
        return {key: name_of(value) for key, value in given.items() if value not in (None, {})}


def name_of(value: Any) -> Any:
    """A setting as a log holds it."""
    if isinstance(value, str | int | float | Mapping | list | tuple):
        return value
    return str(value) if isinstance(value, Path) else getattr(value, "name", type(value).__name__)
