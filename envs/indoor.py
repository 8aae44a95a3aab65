"""A wheelchair on a floor of rooms."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import Command
from neurochair.eeg.errors import InputError
from neurochair.envs.base import (
    TICK_S,
    BrainEnv,
    Observation,
    check_duration,
    check_switch,
    person_from,
)
from neurochair.envs.errand import Trip
from neurochair.envs.frames import Scene
from neurochair.envs.headset import SENSORS, Headset
from neurochair.envs.interfaces import make_interface
from neurochair.envs.interfaces.chair import ChairInterface
from neurochair.envs.ride import Ride
from neurochair.envs.senses import LIDAR_BEAMS, LIDAR_RANGE_M, Senses, sense_spaces
from neurochair.sim.bodies import make_body
from neurochair.sim.body import STAND, Body, Drive, Pose, Shaped
from neurochair.sim.drivers.base import View
from neurochair.sim.drivers.reflex import about_to_hit
from neurochair.sim.drivers.traveller import Traveller
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.lidar import Lidar
from neurochair.sim.life import APART_S, Life
from neurochair.sim.navigation import Terrain
from neurochair.sim.person import Person
from neurochair.sim.plan_checks import check_fit
from neurochair.sim.plan_generator import generate_plan
from neurochair.sim.specs import CHAIR, ChairSpec

GENERATED = "generated"


class IndoorNav(BrainEnv):
    """Reach one or more goals that only the driver knows.

    Arguments: `map` (a shipped name, a file, a `FloorPlan`, or "generated" for a new floor each
    episode), `interface` and `interface_options`, `body`, `goals` (by default one, or all of one of
    the plan's errands), `time_limit_s`, `sensor_noise`, `eeg`, `view`, and `person`
    or the arguments of `Person`.

    Observation: `eeg`, `eeg_new`, `eeg_ok`, `interface`, `lidar` (72 ranges in metres, the first
    straight ahead, going left; 0 where it is blind) and
    `odometry` (x, y, heading, speed, turn rate).

    `sensors` may ask for "imu" and "camera" (see `Headset`; `head_yaw_rad` stands in for the IMU),
    and for "stop-switch", which tells the person that a clench will stop the chair.

    Action: `Discrete(5)` for nothing, left, right, forward and stop; with the `velocity`
    interface, speed and turn rate from -1 to 1; with `head`, a signal and an angle.

    Reward: 1 a metre gained along the way, 10 a goal, -2 a collision, -0.02 a second. While the
    person waits, each metre moved costs 1 instead.

    End: terminated at the last goal. Truncated after `time_limit_s`: by default the errand's own,
    or 600 s a goal, or 20 s a metre of the shortest way if that is more.
    """

    task = "indoor"
    spare_sensors = (*SENSORS, "stop-switch")
    body: Body
    chair: ChairSpec
    interface: ChairInterface
    _entered: Terrain | None = None  # a generated floor is entered only at a reset

    def __init__(
        self,
        map: str | Path | FloorPlan = "six-rooms",
        *,
        interface: str = "steps",
        interface_options: Mapping[str, Any] | None = None,
        body: str | Body | None = None,
        goals: int | None = None,
        time_limit_s: float | None = None,
        sensor_noise: bool = False,
        eeg: bool = True,
        sensors: Collection[str] = (),
        head_yaw_rad: Callable[[], float] | None = None,
        person: Person | None = None,
        render_mode: str | None = None,
        view: str = "map",
        **person_options: Any,
    ) -> None:
        self.body = make_body(body, "chair") if isinstance(body, str | None) else body
        self.chair = self.body.spec if isinstance(self.body, Shaped) else CHAIR
        self._generate: Callable[[int], FloorPlan] | None = generate_plan
        if not (isinstance(map, str) and map.lower() == GENERATED):
            self._choose(map if isinstance(map, FloorPlan) else load_plan(map, self.chair))
        if goals is not None and goals < 1:
            raise InputError("An episode needs at least one goal.")
        self._goal_count, self.sensor_noise = goals, check_switch("sensor_noise", sensor_noise)
        self._limit_s = None if time_limit_s is None else check_duration("The limit", time_limit_s)
        person = person_from(self, person, person_options)
        controls = make_interface(interface, ChairInterface, interface_options, person.setup)
        controls.fit(self.chair)
        worn = controls.name == "head" or any(name in sensors for name in SENSORS)
        self._headset = Headset(person, controls, sensors, head_yaw_rad) if worn else None
        self._stop_switch = "stop-switch" in sensors
        super().__init__(person, controls, render_mode, eeg, sensors, view)

    def _choose(self, plan: FloorPlan) -> None:
        self._generate = None
        if wanted := plan.generated:
            self._generate = partial(generate_plan, size_m=plan.size_m, **wanted.model_dump())
        else:
            self._enter(plan)

    def _enter(self, plan: FloorPlan) -> None:
        check_fit(plan, self.chair, plan.name)
        self._leave()
        self._terrain = self._entered = Terrain(plan, self.chair)
        self._lidar = Lidar(plan, LIDAR_BEAMS, LIDAR_RANGE_M)

    def _leave(self) -> None:
        if self._entered:
            self._entered.forget_routes()

    def _begin(self, rng: np.random.Generator) -> None:
        if self._generate:
            self._enter(self._generate(int(rng.integers(2**31))))
        plan, chair = self._terrain.plan, self.chair
        trip = self._trip = Trip(self._terrain, self._goal_count, rng)
        names, pose = tuple(goal.name for goal in trip.goals), trip.start.pose
        self.scene = Scene.model_construct(
            plan=plan, goals=names, chair=None if chair == CHAIR else chair
        )
        self.time_limit_s = self._limit_s or trip.limit_s
        self._state = self.body.reset(pose, plan)
        living, sensing, judging = (
            np.random.default_rng(seed) if wanted else None
            for seed, wanted in zip(
                rng.integers(2**63, size=3),
                (plan.pedestrians or plan.moving_doors, self.sensor_noise, self.sensor_noise),
                strict=True,
            )
        )
        life = self._life = Life(plan, chair, pose, living) if living else None
        self._senses = Senses(self._lidar, self.body, sensing)
        self._senses.take(self._state, life.shapes if life else ())
        driver, trusting = self.interface.driver(), self.interface.assisted
        self._traveller = Traveller(driver, self._terrain, life, trusting, judging)
        self._ride = Ride(self._state, TICK_S)
        self._collisions, self._touched_s = 0, -math.inf
        self._aim()
        if self._headset:
            self._headset.reset(plan, pose, driver, rng)

    def _aim(self) -> None:
        goal = self._trip.goal
        self._traveller.aim(goal)
        self._route = self._terrain.route_to(goal.x_m, goal.y_m)
        self._left_m = self._route.shortest_m(*self._state.pose[:2])

    def _advance(self, action: Any | None) -> tuple[dict[str, float], bool, bool]:
        before, senses, trip = self._state, self._senses, self._trip
        drive = STAND
        if action is not None:
            if self.interface.assisted:
                self.interface.aim_deg = self._decision.angle_deg or 0.0
            drive = self.interface.drive(action, senses.state, senses.scan, TICK_S)
        self._move(drive)
        state = self._state
        if self._headset:
            self._headset.wants_picture = self._decision.wants_picture
            self._headset.step(state.pose)
        terms = {"progress": 0.0, "goal": 0.0, "collision": 0.0, "time": -0.02 * TICK_S}
        if state.pose != before.pose and math.isfinite(
            left_m := self._route.shortest_m(*state.pose[:2])
        ):
            terms["progress"] = self._left_m - left_m if math.isfinite(self._left_m) else 0.0
            self._left_m = left_m
        if trip.waiting:
            terms["progress"], terms["waiting"] = 0.0, -math.dist(before.pose[:2], state.pose[:2])
        if state.touching:
            if self.time_s - self._touched_s > APART_S:
                self._collisions += 1
                terms["collision"] = -2.0
            self._touched_s = self.time_s
        self._ride.add(state, trip.waiting)
        done, reached = trip.done, trip.reached
        trip.step(state, self.time_s, TICK_S)
        if trip.done > done:
            terms["goal"] = 10.0 * (trip.reached - reached)
            self._success = trip.reached == len(trip.goals)
            if not trip.over:
                self._aim()
        return terms, trip.over, not trip.over and self.time_s >= self.time_limit_s

    def _move(self, drive: Drive) -> None:
        """Step the body and all else that moves. A pedestrian or a door stops any body dead."""
        life = self._life
        if life is None:
            self._state = self.body.step(drive, TICK_S)
            self._senses.take(self._state, ())
            return
        if blocked := life.blocks(before := self._state, drive, TICK_S):
            self.body.stop()
        self._state = self.body.step(STAND if blocked else drive, TICK_S)
        life.step(self._state, TICK_S)
        if life.pushing:
            self.body.stop()
        if life.pushing or (blocked and before.touching):
            self._state = self._state._replace(touching=True)
        self._senses.take(self._state, life.shapes)

    def _wish(self, answer: Command | None) -> Command:
        interface = self.interface
        view = View(
            self.time_s,
            self._state,
            interface.ready,
            interface.meaning(answer),
            interface.moving,
            aim_rad=math.radians(interface.aim_deg),
        )
        wish = self._traveller.wish(view, interface.halting, self._trip.waiting)
        if self._stop_switch and about_to_hit(self._state, self._terrain):
            self.person.clench()
            return Command.STOP
        return interface.signal_for(wish)

    def close(self) -> None:
        super().close()
        self._leave()
        if self._headset:
            self._headset.close()

    @property
    def _path_m(self) -> float:
        return self._ride.path_m

    def _progress(self) -> int:
        return self._trip.done

    def _life_now(self) -> tuple[tuple[Pose, ...], tuple[float, ...], bool]:
        if (life := self._life) is None:
            return (), (), self._trip.waiting
        people = tuple([walker.pose for walker in life.walkers])
        return people, tuple([door.opened for door in life.doors]), self._trip.waiting

    def _sensor_spaces(self) -> dict[str, spaces.Space]:
        return sense_spaces() | (self._headset.spaces if self._headset else {})

    def _sense(self) -> Observation:
        sensed = self._senses.observe()
        return sensed | self._headset.sense(*self._life_now()[:2]) if self._headset else sensed

    def _facts(self) -> dict[str, Any]:
        (x, y, heading), goal = self._state.pose, self._trip.goal
        return {
            "x_m": x,
            "y_m": y,
            "heading_rad": heading,
            "goal": goal.name,
            "goal_x_m": goal.x_m,
            "goal_y_m": goal.y_m,
            "collisions": self._collisions,
            "waiting": self._trip.waiting,
            **({"head_rad": self._headset.neck.yaw_rad} if self._headset else {}),
        }

    def summary(self) -> dict[str, Any]:
        trip, ride, life = self._trip, self._ride, self._life
        efficiency, ratio = 0.0, None
        if self._success:
            efficiency = min(trip.shortest_m / max(ride.path_m, 1e-9), 1.0)
            least_s = max(trip.shortest_m / self.chair.max_speed_mps, TICK_S)
            ratio = (self.time_s - ride.waiting_s) / least_s
        met = life is not None and math.isfinite(life.closest_m)
        return {
            **super().summary(),
            "collisions": self._collisions,
            "time_limit_s": self.time_limit_s,
            "goals_reached": trip.reached,
            "shortest_m": trip.shortest_m,
            "path_efficiency": efficiency,
            "time_ratio": ratio,
            **ride.measures(),
            "pedestrian_collisions": life.run_into if life else 0,
            "bumped_by_pedestrians": life.bumped if life else 0,
            "closest_approach_m": life.closest_m if life and met else None,
            **trip.scores(),
        }
