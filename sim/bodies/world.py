"""One PyBullet client: a floor, a plan's solids and one vehicle, with repeatable resets."""

import importlib
import math
import os
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from neurochair import assets
from neurochair.eeg.errors import InputError
from neurochair.sim.pose import Pose

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan


def _import_quietly() -> Any:
    """PyBullet's C code prints its build time on standard error when it is imported."""
    try:
        saved = os.dup(2)
    except OSError:  # There is no standard error to keep clean.
        return importlib.import_module("pybullet")
    try:
        with Path(os.devnull).open("wb") as sink:
            os.dup2(sink.fileno(), 2)
        return importlib.import_module("pybullet")
    finally:
        os.dup2(saved, 2)
        os.close(saved)


try:
    bullet = _import_quietly()
except ImportError as error:
    raise InputError(
        f"Physics, the chassis emulator and the head camera need PyBullet ({error}). Run: pip "
        "install pybullet-arm64 (on any processor; without a wheel it needs a C++ compiler). "
        "To drive without physics, choose the body 'kinematic'."
    ) from error

WALL_HEIGHT_M = 2.4
OBSTACLE_HEIGHT_M = 0.8
_TYRE_FRICTION = 0.8
_BUMPER_FRICTION = 0.3
_FLOOR, _WHEELS, _SOLIDS, _FRAME = 1, 2, 4, 8  # collision groups
_STILL = (0.0, 0.0, 0.0)


class World:
    """`client`, `vehicle`, `floor` and `solids` are PyBullet's ids; a new plan renews them."""

    def __init__(self, urdf: str, solver: dict[str, float], visuals: bool) -> None:
        self._urdf, self._solver, self._visuals = urdf, solver, visuals
        self.client: int = bullet.connect(bullet.DIRECT)
        self.close = weakref.finalize(self, bullet.disconnect, self.client)
        self._build(None)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "A PyBullet body cannot be copied or pickled. Make another one, or choose the body "
            "'kinematic', which can be."
        )

    def _build(self, plan: "FloorPlan | None") -> None:
        """Start from nothing, since a removed body would leave its shapes behind."""
        client, self.plan, self._step_s = self.client, plan, 0.0
        bullet.resetSimulation(physicsClientId=client)
        bullet.setGravity(0, 0, -9.81, client)
        bullet.setPhysicsEngineParameter(
            **self._solver,
            deterministicOverlappingPairs=1,
            physicsClientId=client,
        )
        self.floor = self._add_static(_FLOOR, _WHEELS, _STILL, 0.0, shapeType=bullet.GEOM_PLANE)
        self._add_vehicle()
        self.solids: list[int] = []
        if plan is None:
            return
        for k, (x, y, half_length, half_width, angle) in enumerate(plan.boxes.tolist()):
            z = (WALL_HEIGHT_M if k < plan.wall_box_count else OBSTACLE_HEIGHT_M) / 2
            box = {"shapeType": bullet.GEOM_BOX, "halfExtents": (half_length, half_width, z)}
            self.solids.append(self._add_static(_SOLIDS, _FRAME, (x, y, z), angle, **box))
        for x, y, radius in plan.discs.tolist():
            z = OBSTACLE_HEIGHT_M / 2
            disc = {"shapeType": bullet.GEOM_CYLINDER, "radius": radius, "height": 2 * z}
            self.solids.append(self._add_static(_SOLIDS, _FRAME, (x, y, z), 0.0, **disc))

    def _add_static(
        self, group: int, meets: int, place: tuple[float, ...], angle: float, **shape: Any
    ) -> int:
        client = self.client
        body: int = bullet.createMultiBody(
            baseCollisionShapeIndex=bullet.createCollisionShape(**shape, physicsClientId=client),
            basePosition=place,
            baseOrientation=(0, 0, math.sin(angle / 2), math.cos(angle / 2)),
            useMaximalCoordinates=True,
            physicsClientId=client,
        )
        bullet.changeDynamics(body, -1, lateralFriction=1.0, physicsClientId=client)
        bullet.setCollisionFilterGroupMask(body, -1, group, meets, client)
        return body

    def _add_vehicle(self) -> None:
        client, flags = self.client, bullet.URDF_USE_INERTIA_FROM_FILE
        if not self._visuals:
            flags |= bullet.URDF_IGNORE_VISUAL_SHAPES
        path = str(assets.path("urdf", self._urdf))
        self.vehicle = vehicle = bullet.loadURDF(path, flags=flags, physicsClientId=client)
        links = range(bullet.getNumJoints(vehicle, client))
        self.joints = {bullet.getJointInfo(vehicle, k, client)[1].decode(): k for k in links}
        self._centre_x, _, self._centre_z = bullet.getDynamicsInfo(vehicle, -1, client)[3]
        # Damping needs its own call: it redirects the other arguments to the base link.
        bullet.changeDynamics(
            vehicle, -1, linearDamping=0, angularDamping=0, physicsClientId=client
        )
        bumper, tyre = (_BUMPER_FRICTION, _FRAME, _SOLIDS), (_TYRE_FRICTION, _WHEELS, _FLOOR)
        for link in (-1, *links):
            friction, group, meets = bumper if link < 0 else tyre
            bullet.changeDynamics(vehicle, link, lateralFriction=friction, physicsClientId=client)
            bullet.setCollisionFilterGroupMask(vehicle, link, group, meets, client)
        self.set_speeds(list(links), [0.0] * len(links), 0.0)  # Joints load with brakes on.

    def reset(self, pose: Pose, plan: "FloorPlan | None") -> None:
        """Put the vehicle at rest at `pose`, with no trace of what it did before."""
        if plan is not self.plan and not _same_solids(plan, self.plan):
            self._build(plan)
        self.plan = plan
        client, vehicle, (x, y, heading) = self.client, self.vehicle, pose
        x, y = x + self._centre_x * math.cos(heading), y + self._centre_x * math.sin(heading)
        facing = (0, 0, math.sin(heading / 2), math.cos(heading / 2))
        # Contact points outlive a move. Looking for them high above the walls clears them.
        for z in (100.0, self._centre_z):
            bullet.resetBasePositionAndOrientation(vehicle, (x, y, z), facing, client)
            for joint in self.joints.values():
                bullet.resetJointState(vehicle, joint, 0.0, 0.0, client)
            bullet.performCollisionDetection(client)

    def set_step(self, step_s: float) -> None:
        """Set the time that one `stepSimulation` covers."""
        if step_s != self._step_s:
            self._step_s = step_s
            bullet.setTimeStep(step_s, self.client)

    def set_speeds(self, joints: list[int], radps: Any, torque_nm: float) -> None:
        """Have motors of limited torque hold joints at these speeds."""
        bullet.setJointMotorControlArray(
            self.vehicle,
            joints,
            bullet.VELOCITY_CONTROL,
            targetVelocities=radps,
            forces=[torque_nm] * len(joints),
            physicsClientId=self.client,
        )

    def angles(self, joints: list[int]) -> list[float]:
        """The joints' total angles since the reset."""
        return [state[0] for state in bullet.getJointStates(self.vehicle, joints, self.client)]

    def motion(self) -> tuple[Pose, float, float]:
        """The pose of the URDF's origin, its forward speed and its turn rate."""
        (x, y, _), (i, j, k, w) = bullet.getBasePositionAndOrientation(self.vehicle, self.client)
        (vx, vy, _), (_, _, turn) = bullet.getBaseVelocity(self.vehicle, self.client)
        cos, sin = 1 - 2 * (j * j + k * k), 2 * (i * j + w * k)
        x -= self._centre_x * cos + self._centre_z * 2 * (i * k + w * j)
        y -= self._centre_x * sin + self._centre_z * 2 * (j * k - w * i)
        return Pose(x, y, math.atan2(sin, cos)), vx * cos + vy * sin, turn

    def touching(self) -> bool:
        """Whether the frame pressed on a solid, or all but did, in the last physics step."""
        points = bullet.getContactPoints(self.vehicle, linkIndexA=-1, physicsClientId=self.client)
        return any(point[8] < 0.001 or point[9] > 0 for point in points)


def _same_solids(a: "FloorPlan | None", b: "FloorPlan | None") -> bool:
    if a is None or b is None:
        return False
    same_shapes = np.array_equal(a.boxes, b.boxes) and np.array_equal(a.discs, b.discs)
    return same_shapes and len(a.obstacles) == len(b.obstacles)
