"""What there is to draw and to log: the scene of an episode, and a frame for each tick."""

from typing import NamedTuple

import numpy as np

from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.settings import Settings
from neurochair.sim.body import Pose
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.road import Road
from neurochair.sim.specs import ChairSpec


class Scene(Settings):
    """A floor plan with the names of its goals in order, a road, or for the cued task neither.

    chair: its outline, if that is not the usual one.
    """

    plan: FloorPlan | None = None
    goals: tuple[str, ...] = ()
    road: Road | None = None
    chair: ChairSpec | None = None


class Frame(NamedTuple):
    """The state after one tick, with the decision that it began with and the EEG that it brought.

    progress: goals reached, or cues answered.
    pedestrians: where each of the plan's pedestrians is, and which way they face.
    doors: how far each of the plan's `moving_doors` is open, from 0 to 1.
    waiting: whether the person wants to stand.
    """

    time_s: float
    pose: Pose
    speed_mps: float
    touching: bool
    wheel_deg: float
    progress: int
    status: str
    intent: Command
    fatigue: float
    decision: Decision
    eeg: np.ndarray
    pedestrians: tuple[Pose, ...] = ()
    doors: tuple[float, ...] = ()
    waiting: bool = False


def shown_channels(count: int, most: int = 8) -> list[int]:
    """The rows of EEG that are drawn and logged: all, or `most` spread evenly."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
