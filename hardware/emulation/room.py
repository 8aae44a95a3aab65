"""The room in which an emulated chassis truly stands, whatever the host believes."""

import cmath
import math
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import unknown
from neurochair.hardware.walls import VirtualWalls
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.plan_parts import Goal
from neurochair.sim.pose import Pose
from neurochair.sim.specs import ChairSpec

_APART_S = 1.0  # touches closer together than this are one contact


class Room:
    """Its solids stop or deflect the chassis's own footprint, while the wheels slip on."""

    def __init__(self, spec: ChairSpec) -> None:
        self.plan: FloorPlan | None = None
        self.own_plan: FloorPlan | None = None
        self.pose = self.start = self._unhindered = Pose()
        self.contacts, self.touched_s = 0, -math.inf
        self._spec = spec
        self._goals: tuple[Goal, ...] = ()
        self._walls: VirtualWalls | None = None

    def furnish(self, plan: str | Path | FloorPlan, start: str | None = None) -> None:
        """Keep this plan, whichever `enter` is given, and go to its first or named start."""
        self.own_plan = plan = plan if isinstance(plan, FloorPlan) else load_plan(plan, self._spec)
        starts = {place.name.casefold(): place.pose for place in plan.starts}
        if start is not None and start.casefold() not in starts:
            raise unknown("start", start, starts)
        middle = Pose(plan.size_m[0] / 2, plan.size_m[1] / 2)
        self.start = starts[start.casefold()] if start else next(iter(starts.values()), middle)
        self.enter(self.start, plan)

    def enter(self, pose: Pose, plan: FloorPlan | None) -> None:
        """Carry the chassis to `pose`, and count its contacts from zero."""
        self.plan, self._goals = self.own_plan or plan, plan.goals if plan else ()
        self._walls = VirtualWalls(pose, self.plan, self._spec)
        self.pose, self.contacts, self.touched_s = pose, 0, -math.inf

    def truth(self, reckoned: Pose) -> dict[str, Any]:
        """What an episode's result should add and correct, if its host believes in `reckoned`.

        A drive ends on the very rim of its goal, so it is enough that the chassis overlaps that.
        """
        missed = any(
            math.dist(reckoned[:2], centre := (goal.x_m, goal.y_m)) <= goal.radius_m
            and math.dist(self.pose[:2], centre) > goal.radius_m + self._spec.radius_m
            for goal in self._goals
        )
        return {
            "true_contacts": self.contacts,
            "true_pose": list(self.pose),
            "pose_error_m": math.dist(self.pose[:2], reckoned[:2]),
            "false_arrival": missed,
            **({"success": False, "path_efficiency": 0.0, "time_ratio": None} if missed else {}),
        }

    def follow(self, unhindered: Pose, now_s: float) -> None:
        """Move as the chassis did on an open floor, where it has come to `unhindered`."""
        before, self._unhindered = self._unhindered, unhindered
        if self._walls is None:
            self.pose = unhindered
            return
        turn_rad = math.remainder(unhindered.heading_rad - before.heading_rad, math.tau)
        step = complex(*unhindered[:2]) - complex(*before[:2])
        ahead_m = (step * cmath.rect(1, -before.heading_rad - turn_rad / 2)).real
        if self._walls.roll(ahead_m, turn_rad):
            self.contacts += now_s - self.touched_s > _APART_S
            self.touched_s = now_s
        self.pose = self._walls.pose
