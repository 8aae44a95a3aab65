"""The one protocol behind which every body stands: PyBullet, kinematic or real."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

from neurochair.sim.pose import Pose

__all__ = ["Body", "BodyState", "Drive", "Pose"]

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan


class Drive(NamedTuple):
    """What a body is told to do. A chair obeys `turn_radps`, a car `wheel_deg`. Left is plus."""

    speed_mps: float = 0.0
    turn_radps: float = 0.0
    wheel_deg: float = 0.0


STAND = Drive()


class BodyState(NamedTuple):
    """`pose` is the truth. `odometry` is what the wheels count, from zero at the last reset."""

    pose: Pose
    odometry: Pose
    speed_mps: float
    turn_radps: float
    touching: bool  # whether it touched a wall or an obstacle during the step


class Body(Protocol):
    """A chair or a car."""

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stand still at `pose`, among the walls of `plan` or on an open floor."""

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Follow `drive` for `dt_s`, within the body's limits of speed and acceleration."""

    def stop(self) -> None:
        """Cut the motors now. Safe to call at any time, and more than once."""

    def close(self) -> None:
        """Stop, and free what the body holds."""
