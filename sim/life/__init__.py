"""What moves on a floor besides the chair: pedestrians and doors.

They are computed from the plan, as the lidar is, and so are the same for every body.
"""

import cmath
import math
from collections import defaultdict

import numpy as np

from neurochair.sim.bodies.footprint import CLEAR, deepest_contact
from neurochair.sim.bodies.motion import advance
from neurochair.sim.body import BodyState, Drive
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.life.doors import SlidingDoor, leaves
from neurochair.sim.life.walker import SIGHT_M, Disc, Walker
from neurochair.sim.pose import Pose
from neurochair.sim.solids import Shape, shape_distance
from neurochair.sim.specs import ChairSpec

TOUCH_M = 0.005  # a smaller gap to a pedestrian is a contact
PUSHING_MPS = 0.05  # a chair that nears them more quickly than this is the cause of it
APART_S = 1.0  # contacts closer together than this are one
_DOOR_SENSES_M = 0.4  # nobody this near is shut in
_CELL_M = 2 * SIGHT_M


class Life:
    """The pedestrians and doors of one episode.

    shapes: all of them, for the lidar and for contacts.
    run_into, bumped: contacts with pedestrians that the chair's motion caused, and the others.
    closest_m: the least gap between the chair and a pedestrian so far.
    pushing: whether the chair ran into someone or touched a door in the last step.
    """

    def __init__(
        self, plan: FloorPlan, chair: ChairSpec, pose: Pose, rng: np.random.Generator
    ) -> None:
        self._solids, self._chair, self._pose = plan.solids, chair, pose
        self._reach_m = chair.reach_m
        self._corners: list[tuple[float, float]] = []
        self._cells: dict[tuple[float, float], list[Walker]] = {}
        self.doors = [SlidingDoor(door, shut, rng) for door, shut in plan.moving_doors]
        self.walkers: list[Walker] = []
        taken: list[Disc] = [(complex(*pose[:2]), 1.5)]
        for who in plan.pedestrians:
            self.walkers.append(walker := Walker(who, int(rng.integers(2**63)), taken))
            taken.append((walker.place, walker.radius_m))
        for door in self.doors:
            door.opened = max(door.opened, float(self._occupied(door.shut)))
        self.run_into = self.bumped = 0
        self.closest_m, self.pushing, self._time_s = math.inf, False, 0.0
        self._touched_s: dict[tuple[Walker, bool], float] = {}
        self._leaves = [leaf for door in self.doors for leaf in leaves(door.shut, door.opened)]
        self.shapes = [*self._leaves, *(walker.shape for walker in self.walkers)]

    def blocks(self, state: BodyState, drive: Drive, dt_s: float) -> bool:
        """Whether the chair touches a pedestrian or a door, and `drive` would press on."""
        (x, y, _), chair = state.pose, self._chair
        reach_m = self._reach_m + TOUCH_M
        near = [
            shape
            for shape in self.shapes
            if abs(shape[0] - x) < reach_m + shape[2] + shape[3] + shape[6]
            and shape_distance(shape, x, y) < reach_m
        ]
        if not near:
            return False
        onward = advance(state.pose, drive.speed_mps * dt_s / 10, drive.turn_radps * dt_s / 10)
        for shape in near:
            depth_m = deepest_contact(chair, state.pose, [shape]).depth_m
            if deepest_contact(chair, onward, [shape]).depth_m > max(depth_m, 0.0) + 1e-5:
                return True
        return False

    def step(self, state: BodyState, dt_s: float) -> None:
        """Move everyone on, around a chair that has come to `state`."""
        self._pose, self._time_s, self.pushing = state.pose, self._time_s + dt_s, False
        moved = False
        for door in self.doors:
            opened = door.opened
            door.step(dt_s, self._occupied)
            moved = moved or door.opened != opened
        if moved:
            self._leaves = [leaf for door in self.doors for leaf in leaves(door.shut, door.opened)]
        if self._leaves:
            self.pushing = deepest_contact(self._chair, state.pose, self._leaves) is not CLEAR
        axle, facing = complex(*state.pose[:2]), cmath.rect(1.0, state.pose.heading_rad)
        cells = self._by_cell()
        for walker in self.walkers:
            place = walker.place
            others, away_m = [], abs(place - axle)
            for other in cells[place.real // _CELL_M, place.imag // _CELL_M]:
                if other is not walker and abs(other.place - place) < SIGHT_M:
                    others.append((other.place, other.radius_m))
            if near := away_m < SIGHT_M + self._reach_m:
                spine = self._spine_m((place - axle) / facing)
                others.append((axle + spine * facing, self._chair.radius_m))
            walker.step(dt_s, others, self._solids, self._leaves)
            if near or away_m < self.closest_m + 1.5:
                self._meet(walker, (walker.place - axle) / facing, state)
        self.shapes = [*self._leaves, *[walker.shape for walker in self.walkers]]

    def _by_cell(self) -> dict[tuple[float, float], list[Walker]]:
        """Who can be seen from each square of the floor, so that cost grows as the crowd does."""
        corners = [
            ((walker.place.real - SIGHT_M) // _CELL_M, (walker.place.imag - SIGHT_M) // _CELL_M)
            for walker in self.walkers
        ]
        if corners != self._corners:
            self._corners, self._cells = corners, defaultdict(list)
            for walker, (i, j) in zip(self.walkers, corners, strict=True):
                for cell in ((i, j), (i + 1, j), (i, j + 1), (i + 1, j + 1)):
                    self._cells[cell].append(walker)
        return self._cells

    def _spine_m(self, seen: complex) -> float:
        """How far before the axle the chair's spine is nearest to a point of its own frame."""
        x, rear, front = seen.real, -self._chair.rear_m, self._chair.front_m
        return rear if x < rear else front if x > front else x

    def _meet(self, walker: Walker, seen: complex, state: BodyState) -> None:
        spine_m = self._spine_m(seen)
        gap_m = abs(seen - spine_m) - self._chair.radius_m - walker.radius_m
        if gap_m < self.closest_m:
            self.closest_m = max(gap_m, 0.0)
        if gap_m > TOUCH_M:
            return
        walker.startle()
        velocity = complex(state.speed_mps, state.turn_radps * spine_m)
        caused = (velocity * cmath.rect(1.0, -cmath.phase(seen - spine_m))).real > PUSHING_MPS
        if self._time_s - self._touched_s.get((walker, caused), -math.inf) > APART_S:
            self.run_into += caused
            self.bumped += not caused
        self._touched_s[walker, caused] = self._touched_s[walker, False] = self._time_s
        self.pushing = self.pushing or caused

    def _occupied(self, shut: Shape) -> bool:
        x, y, _ = self._pose
        return shape_distance(shut, x, y) < self._reach_m + _DOOR_SENSES_M or any(
            shape_distance(shut, w.place.real, w.place.imag) < w.radius_m + _DOOR_SENSES_M / 2
            for w in self.walkers
        )
