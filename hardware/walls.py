"""A real chassis's place among virtual walls."""

from dataclasses import replace
from typing import TYPE_CHECKING

from neurochair.sim.bodies.kinematic import KinematicChair
from neurochair.sim.body import BodyState, Drive, Pose
from neurochair.sim.specs import ChairSpec

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan

_LIMITS = ("max_speed_mps", "max_turn_radps", "accel_mps2", "brake_mps2", "turn_accel_radps2")


class VirtualWalls:
    """Walls act as on the kinematic chair, with the footprint of `spec`."""

    def __init__(self, pose: Pose, plan: "FloorPlan | None", spec: ChairSpec) -> None:
        instant = replace(spec, **dict.fromkeys(_LIMITS, 1e9))
        self._chair, self._plan = KinematicChair(instant), plan
        self.pose = self._chair.reset(pose, plan).pose

    def allow(self, speed_mps: float, turn_radps: float, dt_s: float) -> BodyState:
        """What would become of these speeds: the state holds those that the walls leave."""
        self._chair.reset(self.pose, self._plan)
        return self._chair.step(Drive(speed_mps, turn_radps), dt_s)

    def roll(self, distance_m: float, turn_rad: float) -> bool:
        """Follow the wheels, and say whether that touched. What they coast into a wall is slip."""
        state = self.allow(distance_m / 0.1, turn_rad / 0.1, 0.1)
        self.pose = state.pose
        return state.touching
