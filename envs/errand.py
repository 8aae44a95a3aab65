"""What the person indoors means to do: goals in order, with waits between, scored by item."""

import math
from typing import Any

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.sim.body import BodyState
from neurochair.sim.navigation import Terrain
from neurochair.sim.plan_parts import Goal, Start

WORTH_A_TRIP_M = 6.0  # nearer goals are drawn only if there is no other
STANDING_MPS, STANDING_RADPS = 0.03, 0.1


def stands(state: BodyState) -> bool:
    return abs(state.speed_mps) < STANDING_MPS and abs(state.turn_radps) < STANDING_RADPS


class Trip:
    """One episode's start and goals: one of the plan's errands, or else drawn at random.

    done: the goals that were reached or given up. waiting: whether the person wants to stand.
    """

    def __init__(self, terrain: Terrain, count: int | None, rng: np.random.Generator) -> None:
        self._terrain, plan = terrain, terrain.plan
        self.start = plan.starts[rng.integers(len(plan.starts))]
        own_limit_s = None
        if plan.errands:
            errand = plan.errands[rng.integers(len(plan.errands))]
            starts, goals = _by_name(plan.starts), _by_name(plan.goals)
            self.start = starts[errand.start.casefold()] if errand.start else self.start
            self.goals = [goals[name.casefold()] for name in errand.goals[:count]]
            if len(self.goals) < (count or 0):
                raise InputError(
                    f"An errand of {plan.name} has {len(self.goals)} goals, not {count}."
                )
            own_limit_s = errand.time_limit_s
        else:
            self.goals = self._draw_goals(count or 1, rng)
        legs = zip([self.start, *self.goals], self.goals, strict=False)
        self.shortest_m = sum(max(self._way_m(a, b) - b.radius_m, 0.0) for a, b in legs)
        usual_limit_s = max(600.0 * len(self.goals), round(20 * self.shortest_m))
        self.limit_s = own_limit_s or usual_limit_s
        # All is drawn now, so that two agents meet the same waits.
        self._stays_s = [rng.uniform(*goal.wait_s) if goal.wait_s else 0.0 for goal in self.goals]
        self._waits = [
            (wait, rng.uniform(*wait.at_s or (0, 0)), rng.uniform(*wait.duration_s))
            for wait in plan.waits
            if rng.random() < wait.chance
        ]
        self.skills = {goal.skill: False for goal in self.goals if goal.skill}
        self._failed: set[str | None] = set()
        self.done = self.reached = 0
        self.waiting, self._until_s, self._leg_s = False, 0.0, 0.0

    def _way_m(self, here: Start | Goal, goal: Goal) -> float:
        way_m = self._terrain.route_to(goal.x_m, goal.y_m).shortest_m(here.x_m, here.y_m)
        if math.isinf(way_m):
            raise InputError(
                f"In {self._terrain.plan.name} no way as wide as the chair leads from "
                f"{here.name!r} to {goal.name!r}. Add a door, or move an obstacle."
            )
        return way_m

    def _draw_goals(self, count: int, rng: np.random.Generator) -> list[Goal]:
        plan = self._terrain.plan
        if len(plan.goals) < count:
            raise InputError(f"{plan.name} has {len(plan.goals)} goals, not {count}.")
        spare = [plan.goals[k] for k in rng.permutation(len(plan.goals))]
        chosen: list[Goal] = []
        for _ in range(count):
            lengths_m = []
            for goal in spare:
                lengths_m.append(self._way_m(chosen[-1] if chosen else self.start, goal))
                if lengths_m[-1] >= WORTH_A_TRIP_M:
                    break
            chosen.append(spare.pop(int(np.argmax(lengths_m))))
        return chosen

    @property
    def goal(self) -> Goal:
        """The next one, or at the end the last."""
        return self.goals[min(self.done, len(self.goals) - 1)]

    @property
    def over(self) -> bool:
        return self.done == len(self.goals)

    def step(self, state: BodyState, time_s: float, dt_s: float) -> None:
        """Tick off the goal if the chair is on it, and begin or end a wait."""
        if self.over:
            return
        goal, stay_s = self.goal, 0.0
        self._leg_s += 0.0 if self.waiting else dt_s
        if state.touching:
            self._failed.add(goal.skill)
        arrived = not self.waiting and _on_goal(state, goal)
        if arrived or self._leg_s > (goal.within_s or math.inf):
            stay_s = self._stays_s[self.done] * arrived
            self.done, self.reached, self._leg_s = self.done + 1, self.reached + arrived, 0.0
            if not arrived:
                self._failed.add(goal.skill)
            if goal.skill and all(later.skill != goal.skill for later in self.goals[self.done :]):
                self.skills[goal.skill] = goal.skill not in self._failed
        elif self._waits and not self.waiting:
            stay_s = self._wait_due_s(state, time_s)
        self._until_s = max(self._until_s, time_s + stay_s)
        self.waiting = time_s < self._until_s - 1e-6 and not self.over

    def _wait_due_s(self, state: BodyState, time_s: float) -> float:
        x, y, _ = state.pose
        for k, (wait, at_s, duration_s) in enumerate(self._waits):
            away_m = 0.0 if wait.x_m is None else math.hypot(x - wait.x_m, y - (wait.y_m or 0.0))
            if time_s >= at_s and away_m <= wait.radius_m:
                del self._waits[k]
                return duration_s
        return 0.0

    def scores(self) -> dict[str, Any]:
        """The items, if the plan has any. One is passed if all its goals were reached untouched."""
        if not self.skills:
            return {}
        passed, total = sum(self.skills.values()), len(self.skills)
        return {"skills": dict(self.skills), "skills_passed": passed, "skills_total": total}


def _by_name(places: tuple[Any, ...]) -> dict[str, Any]:
    return {place.name.casefold(): place for place in places}


def _on_goal(state: BodyState, goal: Goal) -> bool:
    x, y, heading = state.pose
    if math.hypot(x - goal.x_m, y - goal.y_m) > goal.radius_m or (goal.stop and not stands(state)):
        return False
    if goal.heading_deg is None:
        return True
    return abs(math.remainder(math.degrees(heading) - goal.heading_deg, 360)) <= goal.tolerance_deg
