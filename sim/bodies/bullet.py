"""The chair and the car in PyBullet, moved only by their wheels' grip on the floor."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from neurochair.sim.bodies.motion import ChairRamps, Odometry, Ramp, advance, check_step
from neurochair.sim.bodies.world import World, bullet
from neurochair.sim.body import BodyState, Drive, Pose
from neurochair.sim.solids import shape_distance
from neurochair.sim.specs import CAR, CHAIR

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan

_REACH_M = CHAIR.reach_m


class _Vehicle:
    """Two driven wheels on one axle. `visuals` loads the shapes that only a camera needs."""

    physics_step_s: float  # the longest; a step is cut into equal parts no longer than this
    _urdf: str
    _torque_nm: float
    _solver: ClassVar[dict[str, float]] = {}  # where it differs from PyBullet's defaults

    def __init__(self, odometry: Odometry, visuals: bool) -> None:
        self._odometry, self._visuals = odometry, visuals
        self._world: World | None = None

    @property
    def world(self) -> World:
        """The PyBullet client and its ids."""
        if self._world is None:
            raise RuntimeError("The body is new or closed. Call reset() first.")
        return self._world

    @property
    def wheel_angles_rad(self) -> tuple[float, float]:
        """How far the left and right driven wheels have turned since the reset."""
        return self._odometry.angles_rad

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stand still at `pose`, among the walls of `plan` or on an open floor."""
        world = self._world = self._world or World(self._urdf, self._solver, self._visuals)
        world.reset(pose, plan)
        world.set_step(self.physics_step_s)  # a motor's torque is stored as an impulse a step
        self._wheels = [world.joints["left_wheel"], world.joints["right_wheel"]]
        self._speeds: tuple[float, float] | None = None
        self._odometry.reset()
        self.stop()
        self._pose = advance(pose, 0.0, 0.0)
        return BodyState(self._pose, Pose(), 0.0, 0.0, False)

    def bare_step(self) -> Callable[[], object]:
        """For benchmarks: `stepSimulation` alone, with the last step's motors and time step."""
        return partial(bullet.stepSimulation, self.world.client)

    def stop(self) -> None:
        """Brake the driven wheels as hard as the motors can."""
        if self._world is not None:
            self._turn_wheels((0.0, 0.0))

    def close(self) -> None:
        """Free the PyBullet client. A later reset opens a new one."""
        if self._world is not None:
            self._world.close()
            self._world = None

    def _divide(self, dt_s: float) -> tuple[int, float]:
        count = math.ceil(dt_s / self.physics_step_s - 1e-9) or 1
        self.world.set_step(dt_s / count)
        return count, dt_s / count

    def _turn_wheels(self, radps: tuple[float, float]) -> None:
        if radps != self._speeds:
            self._speeds = radps
            self.world.set_speeds(self._wheels, radps, self._torque_nm)

    def _state(self, touching: bool) -> BodyState:
        world = self.world
        self._pose, speed, turn = world.motion()
        odometry = self._odometry.update(*world.angles(self._wheels))
        return BodyState(self._pose, odometry, speed, turn, touching)


class BulletChair(_Vehicle):
    """The powered wheelchair of assets/urdf/wheelchair.urdf.

    Once it has come to rest with its brakes on and clear of all solids, it is parked: no physics
    runs until a wheel is driven. That saves time, and keeps the solver's residue from moving it.
    """

    spec = CHAIR
    physics_step_s = 0.05  # At 0.1 s a chair at full speed would sink through a wall's thickness.
    _urdf, _torque_nm = "wheelchair.urdf", 40.0
    _parks_below = 1e-3  # in m/s and in rad/s

    def __init__(self, visuals: bool = False) -> None:
        super().__init__(Odometry(CHAIR.wheel_radius_m, CHAIR.track_m), visuals)
        self._ramps = ChairRamps(CHAIR)
        self._parked: BodyState | None = None

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stand still at `pose`, among the walls of `plan` or on an open floor."""
        self._parked = None
        return super().reset(pose, plan)

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Follow `drive` for `dt_s`, within the limits of speed and acceleration."""
        drive, follow = check_step(drive, dt_s), self._ramps.follow
        count, part_s = self._divide(dt_s)
        parts = [CHAIR.wheel_speeds(*follow(drive, part_s)) for _ in range(count)]
        return self._run(parts, dt_s, 1.0)

    def step_wheels(self, left_radps: float, right_radps: float, dt_s: float) -> BodyState:
        """Run the motors at these speeds, as a motor driver would: with no limit but torque."""
        speed = (left_radps + right_radps) * CHAIR.wheel_radius_m / 2
        turn = (right_radps - left_radps) * CHAIR.wheel_radius_m / CHAIR.track_m
        speed, turn, _ = check_step(Drive(speed, turn), dt_s)
        self._ramps.speed.value, self._ramps.turn.value = speed, turn
        parts = [CHAIR.wheel_speeds(speed, turn)] * self._divide(dt_s)[0]
        return self._run(parts, dt_s, abs(speed))

    def stop(self) -> None:
        """Brake the driven wheels as hard as the motors can."""
        self._ramps.stop()
        super().stop()

    def _run(self, parts: list[tuple[float, float]], dt_s: float, top_mps: float) -> BodyState:
        braked = parts.count((0.0, 0.0)) == len(parts)
        if braked and self._parked:
            return self._parked
        state = self._simulate(parts, dt_s * max(top_mps, CHAIR.max_speed_mps))
        self._parked = None
        still = braked and max(abs(state.speed_mps), abs(state.turn_radps)) < self._parks_below
        if still and not state.touching:
            state = self._parked = state._replace(speed_mps=0.0, turn_radps=0.0)
        return state

    def _simulate(self, parts: list[tuple[float, float]], travel_m: float) -> BodyState:
        """A physics step for each pair of wheel speeds."""
        world, touching, watch = self.world, False, self._may_touch(travel_m)
        for speeds in parts:
            self._turn_wheels(speeds)
            bullet.stepSimulation(world.client)
            touching = touching or (watch and world.touching())
        return self._state(touching)

    def _may_touch(self, travel_m: float) -> bool:
        """Asking PyBullet for contacts is slow, so it is done only near a solid."""
        plan, (x, y, _) = self.world.plan, self._pose
        if plan is None:
            return False
        if travel_m > 0.2:
            return True
        for shape in plan.solids.near(x, y, _REACH_M + 0.25):
            if shape_distance(shape, x, y) < _REACH_M + travel_m + 0.05:
                return True
        return False


class BulletCar(_Vehicle):
    """The car of assets/urdf/car.urdf: Ackermann steering and a rear differential."""

    spec = CAR
    physics_step_s = 0.1
    _urdf, _torque_nm = "car.urdf", 1500.0
    # With the default solver, a car drifts by as much as a slight turn of the wheel steers it.
    _solver: ClassVar = {"numSolverIterations": 200, "solverResidualThreshold": 1e-10}

    def __init__(self, visuals: bool = False) -> None:
        super().__init__(Odometry(CAR.wheel_radius_m, CAR.track_m, CAR.centre_m), visuals)
        self._ramp = Ramp(CAR.max_speed_mps, CAR.accel_mps2, CAR.brake_mps2)

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stand still at `pose`, on open ground."""
        if plan is not None:
            raise ValueError("The car drives on open ground, and takes no floor plan.")
        state = super().reset(pose)
        self._steer(0.0)
        return state

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Follow `drive` for `dt_s`, within the limits of speed and acceleration."""
        drive = check_step(drive, dt_s)
        count, part_s = self._divide(dt_s)
        if (curvature := CAR.curvature(drive.wheel_deg)) != self._curvature:
            self._steer(curvature)
        spread, client = curvature * CAR.track_m / 2, self.world.client
        for _ in range(count):
            radps = self._ramp.follow(drive.speed_mps, part_s) / CAR.wheel_radius_m
            self._turn_wheels((radps * (1 - spread), radps * (1 + spread)))
            bullet.stepSimulation(client)
        return self._state(False)

    def stop(self) -> None:
        """Brake the driven wheels as hard as the motors can."""
        self._ramp.value = 0.0
        super().stop()

    def _steer(self, curvature: float) -> None:
        """Turn both front wheels square to the one centre on the rear axle's line."""
        self._curvature, world = curvature, self.world
        reach, spread = curvature * CAR.wheelbase_m, curvature * CAR.track_m / 2
        bullet.setJointMotorControlArray(
            world.vehicle,
            [world.joints["left_kingpin"], world.joints["right_kingpin"]],
            bullet.POSITION_CONTROL,
            targetPositions=[math.atan2(reach, 1 - spread), math.atan2(reach, 1 + spread)],
            positionGains=[1.0, 1.0],
            forces=[2000.0, 2000.0],
            physicsClientId=world.client,
        )
