"""The one protocol behind which every body stands: PyBullet, kinematic or real."""

from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

import numpy as np

from neurochair.sim.pose import Pose
from neurochair.sim.specs import ChairSpec

__all__ = ["Body", "BodyState", "Drive", "Pose"]

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan


class Drive(NamedTuple):
    """What a body is told to do.

    Args:
        speed_mps: Forward speed in metres a second.
        turn_radps: A chair's turn rate to the left, in radians a second.
        wheel_deg: The angle of a car's steering wheel to the left, in degrees.
    """

    speed_mps: float = 0.0
    turn_radps: float = 0.0
    wheel_deg: float = 0.0


STAND = Drive()


class BodyState(NamedTuple):
    """Where a body is and how it moves.

    Args:
        pose: The true place.
        odometry: What the wheels count, from zero at the last reset.
        speed_mps: Forward speed in metres a second.
        turn_radps: Turn rate to the left, in radians a second.
        touching: Whether it touched a wall or an obstacle during the step.
    """

    pose: Pose
    odometry: Pose
    speed_mps: float
    turn_radps: float
    touching: bool


class Body(Protocol):
    """A chair or a car."""

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stand still at a place.

        Args:
            pose: The place.
            plan: The walls around it, or None for an open floor.

        Returns:
            The body's state there.
        """

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Move, within the body's limits of speed and acceleration.

        Args:
            drive: What the body is told to do.
            dt_s: For how many seconds.

        Returns:
            Its state afterwards.
        """

    def stop(self) -> None:
        """Cut the motors now. Safe to call at any time, and more than once."""

    def close(self) -> None:
        """Stop, and free what the body holds."""


@runtime_checkable
class Scanning(Protocol):
    """A body with a range scanner of its own."""

    def scan(self, angles_rad: np.ndarray, range_m: float, virtual: np.ndarray) -> np.ndarray:
        """Give the ranges that the agent observes. It is called after the reset and every step.

        Args:
            angles_rad: The beams' angles to the left, from the axle's centre, shape (beams,).
            range_m: The longest range in metres.
            virtual: The ranges in metres to what is on the map, shape (beams,).

        Returns:
            Metres, shape (beams,), with NaN where the scanner cannot see.
        """


@runtime_checkable
class Shaped(Protocol):
    """A chair that may have another outline and other limits than the usual one."""

    @property
    def spec(self) -> ChairSpec:
        """Its footprint and limits, which the task, the driver and the agent then go by."""
