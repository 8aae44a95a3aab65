"""A wheelchair on a floor of rooms."""

import math
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import Command
from neurochair.eeg.errors import InputError
from neurochair.envs.base import TICK_S, BrainEnv, Observation, check_duration, person_from
from neurochair.envs.frames import Scene
from neurochair.envs.headset import SENSORS, Headset
from neurochair.envs.interfaces import make_interface
from neurochair.envs.interfaces.chair import ChairInterface
from neurochair.sim.bodies import make_body
from neurochair.sim.body import STAND, Body, BodyState
from neurochair.sim.drivers.base import View
from neurochair.sim.drivers.reflex import about_to_hit
from neurochair.sim.floorplan import FloorPlan, Goal, Start, load_plan
from neurochair.sim.lidar import Lidar
from neurochair.sim.navigation import Terrain
from neurochair.sim.person import Person
from neurochair.sim.plan_generator import generate_plan

GENERATED = "generated"
LIDAR_BEAMS, LIDAR_RANGE_M = 72, 6.0
WORTH_A_TRIP_M = 6.0  # nearer goals are drawn only if there is no other
APART_S = 1.0  # contacts closer together than this are one collision


class IndoorNav(BrainEnv):
    """Reach one or more goals that only the driver knows.

    Arguments: `map` (a shipped name, a file, a `FloorPlan`, or "generated" for a new floor each
    episode), `interface` and `interface_options`, `body`, `goals`, `time_limit_s`, `eeg`, and
    `person` or the arguments of `Person`.

    Observation: `eeg`, `eeg_new`, `eeg_ok`, `interface`, `lidar` (72 ranges in metres, the first
    straight ahead, going left) and `odometry` (x, y, heading, speed, turn rate).

    `sensors` may ask for "imu" and "camera" (see `Headset`; `head_yaw_rad` stands in for the IMU),
    and for "stop-switch", which tells the person that a clench will stop the chair.

    Action: `Discrete(5)` for nothing, left, right, forward and stop; with the `velocity`
    interface, speed and turn rate from -1 to 1; with `head`, a signal and an angle.

    Reward: 1 a metre gained along the way, 10 a goal, -2 a collision, -0.02 a second.

    End: terminated at the last goal. Truncated after `time_limit_s`: by default 600 s a goal, or
    20 s a metre of the shortest way if that is more.
    """

    task = "indoor"
    spare_sensors = (*SENSORS, "stop-switch")
    body: Body
    interface: ChairInterface

    def __init__(
        self,
        map: str | Path | FloorPlan = "six-rooms",
        *,
        interface: str = "steps",
        interface_options: Mapping[str, Any] | None = None,
        body: str | Body | None = None,
        goals: int = 1,
        time_limit_s: float | None = None,
        eeg: bool = True,
        sensors: Collection[str] = (),
        head_yaw_rad: Callable[[], float] | None = None,
        person: Person | None = None,
        render_mode: str | None = None,
        **person_options: Any,
    ) -> None:
        self._generated = str(map).lower() == GENERATED if isinstance(map, str) else False
        if not self._generated:
            self._enter(map if isinstance(map, FloorPlan) else load_plan(map))
        if goals < 1:
            raise InputError("An episode needs at least one goal.")
        self._goal_count = goals
        self._limit_s = None if time_limit_s is None else check_duration("The limit", time_limit_s)
        person = person_from(self, person, person_options)
        controls = make_interface(interface, ChairInterface, interface_options, person.setup)
        worn = controls.name == "head" or any(name in sensors for name in SENSORS)
        self._headset = Headset(person, controls, sensors, head_yaw_rad) if worn else None
        self._stop_switch = "stop-switch" in sensors
        super().__init__(person, controls, render_mode, eeg, sensors)
        self.body = make_body(body, "chair") if isinstance(body, str | None) else body

    def _enter(self, plan: FloorPlan) -> None:
        self._terrain = Terrain(plan)
        self._lidar = Lidar(plan, LIDAR_BEAMS, LIDAR_RANGE_M)

    def _begin(self, rng: np.random.Generator) -> None:
        if self._generated:
            self._enter(generate_plan(int(rng.integers(2**31))))
        plan = self._terrain.plan
        start = plan.starts[rng.integers(len(plan.starts))]
        self._goals, self._shortest_m = self._draw_goals(start, rng)
        self.scene = Scene.model_construct(plan=plan, goals=tuple(g.name for g in self._goals))
        usual_limit_s = max(600.0 * self._goal_count, round(20 * self._shortest_m))
        self.time_limit_s = self._limit_s or usual_limit_s
        self._state = self.body.reset(start.pose, plan)
        self._scan = self._lidar.scan(start.pose)
        self._sensed_at: BodyState | None = None
        self._driver = self.interface.driver()
        self._reached = self._collisions = 0
        self._path_m, self._touched_s = 0.0, -math.inf
        self._aim()
        if self._headset:
            self._headset.reset(plan, start.pose, self._driver, rng)

    def _draw_goals(self, start: Start, rng: np.random.Generator) -> tuple[list[Goal], float]:
        """Goals in random order, and the length of the shortest way through them."""
        plan = self._terrain.plan
        if len(plan.goals) < self._goal_count:
            raise InputError(f"{plan.name} has {len(plan.goals)} goals, not {self._goal_count}.")
        spare = [plan.goals[k] for k in rng.permutation(len(plan.goals))]
        chosen, total_m = [], 0.0
        here: Start | Goal = start
        for _ in range(self._goal_count):
            lengths_m = []
            for goal in spare:
                route = self._terrain.route_to(goal.x_m, goal.y_m)
                lengths_m.append(route.shortest_m(here.x_m, here.y_m))
                if math.isinf(lengths_m[-1]):
                    raise InputError(
                        f"In {plan.name} no way as wide as the chair leads from {here.name!r} to "
                        f"{goal.name!r}. Add a door, or move an obstacle."
                    )
                if lengths_m[-1] >= WORTH_A_TRIP_M:
                    break
            here = goal = spare.pop(int(np.argmax(lengths_m)))
            chosen.append(goal)
            total_m += max(max(lengths_m) - goal.radius_m, 0.0)
        return chosen, total_m

    def _aim(self) -> None:
        self._goal = self._goals[self._reached]
        self._route = self._terrain.route_to(self._goal.x_m, self._goal.y_m)
        self._left_m = self._route.shortest_m(*self._state.pose[:2])

    def _advance(self, action: Any | None) -> tuple[dict[str, float], bool, bool]:
        before = self._state
        drive = STAND
        if action is not None:
            drive = self.interface.drive(action, before, self._scan, TICK_S)
        self._state = state = self.body.step(drive, TICK_S)
        if self._headset:
            self._headset.wants_picture = self._decision.wants_picture
            self._headset.step(state.pose)
        here = state.pose[:2]
        terms = {"progress": 0.0, "goal": 0.0, "collision": 0.0, "time": -0.02 * TICK_S}
        if state.pose != before.pose:
            self._scan = self._lidar.scan(state.pose)
            self._path_m += math.dist(before.pose[:2], here)
            if math.isfinite(left_m := self._route.shortest_m(*here)):
                terms["progress"] = self._left_m - left_m if math.isfinite(self._left_m) else 0.0
                self._left_m = left_m
        if state.touching:
            if self.time_s - self._touched_s > APART_S:
                self._collisions += 1
                terms["collision"] = -2.0
            self._touched_s = self.time_s
        if not self._success and math.dist(here, self._route.goal) <= self._goal.radius_m:
            terms["goal"] = 10.0
            self._reached += 1
            self._success = self._reached == len(self._goals)
            if not self._success:
                self._aim()
        return terms, self._success, not self._success and self.time_s >= self.time_limit_s

    def _wish(self, answer: Command | None) -> Command:
        view = View(self.time_s, self._state, self.interface.ready, answer, self.interface.moving)
        wish = self._driver.wish(view, self._route)
        if self._stop_switch and about_to_hit(self._state, self._terrain):
            self.person.clench()
            return Command.STOP
        return wish

    def close(self) -> None:
        super().close()
        if self._headset:
            self._headset.close()

    def _progress(self) -> int:
        return self._reached

    def _sensor_spaces(self) -> dict[str, spaces.Space]:
        most = np.array([1e5, 1e5, math.pi + 1e-6, 10.0, 20.0], np.float32)
        return {
            "lidar": spaces.Box(0.0, LIDAR_RANGE_M, (LIDAR_BEAMS,), np.float32),
            "odometry": spaces.Box(-most, most, dtype=np.float32),
            **(self._headset.spaces if self._headset else {}),
        }

    def _sense(self) -> Observation:
        if self._state != self._sensed_at:
            _, (x, y, heading), speed, turn, _ = self._sensed_at = self._state
            odometry = [x, y, math.remainder(heading, math.tau), speed, turn]
            self._odometry = np.array(odometry, np.float32)
        sensed = {"lidar": self._scan.copy(), "odometry": self._odometry.copy()}
        return sensed | self._headset.sense() if self._headset else sensed

    def _facts(self) -> dict[str, Any]:
        x, y, heading = self._state.pose
        return {
            "x_m": x,
            "y_m": y,
            "heading_rad": heading,
            "goal": self._goal.name,
            "goal_x_m": self._goal.x_m,
            "goal_y_m": self._goal.y_m,
            "collisions": self._collisions,
            **({"head_rad": self._headset.neck.yaw_rad} if self._headset else {}),
        }

    def summary(self) -> dict[str, Any]:
        efficiency = min(self._shortest_m / max(self._path_m, 1e-9), 1.0) if self._success else 0.0
        return {
            **super().summary(),
            "collisions": self._collisions,
            "time_limit_s": self.time_limit_s,
            "goals_reached": self._reached,
            "path_m": self._path_m,
            "shortest_m": self._shortest_m,
            "path_efficiency": efficiency,
        }
