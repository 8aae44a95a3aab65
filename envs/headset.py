"""The head of the person indoors: where it turns, and the IMU and camera that it wears."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import Command
from neurochair.eeg.gestures import DISTRACTORS, PICTURE_SHAPE
from neurochair.envs.base import TICK_S, Observation
from neurochair.envs.interfaces.chair import ChairInterface
from neurochair.envs.interfaces.head import Head
from neurochair.sim.body import Pose
from neurochair.sim.drivers.base import ChairDriver
from neurochair.sim.drivers.head import HeadDriver
from neurochair.sim.fidgets import Fidgets
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.neck import IMU, Neck
from neurochair.sim.person import Person

if TYPE_CHECKING:
    from neurochair.sim.camera import HeadCamera

SENSORS = ("imu", "camera")


class Headset:
    """Adds to the observation what was asked for.

    imu: the head's yaw in the room in radians, left positive, from an arbitrary zero.
    camera, camera_new: a grey picture, and whether it is from this tick. If not, it is black.
    armed: with the `head` interface, whether the chair is.

    `yaw_rad`, if given, is called once a tick in place of the simulated IMU. It too is the yaw in
    the room: for someone at a desk, add the chair's heading.
    """

    def __init__(
        self,
        person: Person,
        interface: ChairInterface,
        sensors: Collection[str],
        yaw_rad: Callable[[], float] | None = None,
    ) -> None:
        self._person, self._sensors, self._outside = person, sensors, yaw_rad
        self._interface = interface if isinstance(interface, Head) else None
        self._options = self._interface.options if self._interface else Head.Options()
        self._camera: HeadCamera | None = None
        self.wants_picture = True
        self.spaces: dict[str, spaces.Space] = {}
        if self._interface:
            self.spaces["armed"] = spaces.MultiBinary(1)
        if "imu" in sensors:
            self.spaces["imu"] = spaces.Box(-math.pi - 1e-6, math.pi + 1e-6, (1,), np.float32)
        if "camera" in sensors:
            self.spaces["camera"] = spaces.Box(0, 255, PICTURE_SHAPE, np.uint8)
            self.spaces["camera_new"] = spaces.MultiBinary(1)

    def reset(
        self, plan: FloorPlan, pose: Pose, driver: ChairDriver, rng: np.random.Generator
    ) -> None:
        neck, imu, fidgets, camera = rng.spawn(4)
        self._driver = driver if isinstance(driver, HeadDriver) else None
        self._pose, self.wants_picture = pose, True
        self.neck = Neck(neck)
        self._imu = IMU(imu, pose.heading_rad + self.neck.yaw_rad, self._options.imu_drift_degps)
        known = [name for name in DISTRACTORS["hands"] if name in self._person.setup.classes]
        self._fidgets = Fidgets(fidgets, known, self._options.distractors_per_min)
        if "camera" in self._sensors:
            from neurochair.sim.camera import HeadCamera

            self._camera = self._camera or HeadCamera()
            self._camera.enter(plan, camera)

    def step(self, pose: Pose) -> None:
        """Move the head for one tick, on a chair that has come to `pose`."""
        person, driver, fidgets = self._person, self._driver, self._fidgets
        gaze_rad = driver.gaze_rad if driver else None
        self._pose = pose
        fidgets.step(TICK_S, busy=person.intent is not Command.REST or gaze_rad is not None)
        if driver and driver.clenches:
            person.clench()
        elif fidgets.gesture and person.intent is not Command.STOP:
            person.perform(fidgets.gesture, TICK_S)
        wanted_rad = fidgets.glance_rad or 0.0
        if gaze_rad is not None and fidgets.glance_rad is None:
            wanted_rad = math.remainder(gaze_rad - pose.heading_rad, math.tau)
        self.neck.step(wanted_rad, TICK_S)
        self._imu.step(pose.heading_rad + self.neck.yaw_rad, TICK_S)

    def sense(self, pedestrians: Sequence[Pose], doors: Sequence[float]) -> Observation:
        sensed = {}
        if self._interface:
            sensed["armed"] = np.array([self._interface.armed], np.int8)
            if "imu" not in self._sensors:
                self._interface.tracked_deg = math.degrees(self.neck.yaw_rad)
        if "imu" in self._sensors:
            yaw_rad = self._outside() if self._outside else self._imu.yaw_rad
            sensed["imu"] = np.array([math.remainder(yaw_rad, math.tau)], np.float32)
        if self._camera:
            sensed["camera_new"] = np.array([self.wants_picture], np.int8)
            sensed["camera"] = np.zeros(PICTURE_SHAPE, np.uint8)
            if self.wants_picture:
                self._camera.move(pedestrians, doors)
                sensed["camera"] = self._camera.picture(self._pose, self.neck.yaw_rad)
        self.wants_picture = True
        return sensed

    def close(self) -> None:
        if self._camera:
            self._camera.close()
            self._camera = None
