"""A car on a U-shaped road (Pan, Yu and Yang 2024)."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
from gymnasium import spaces

from neurochair.eeg.commands import Command
from neurochair.envs.base import (
    TICK_S,
    BrainEnv,
    Observation,
    check_duration,
    check_switch,
    person_from,
)
from neurochair.envs.frames import Scene
from neurochair.envs.interfaces import make_interface
from neurochair.envs.interfaces.wheel import Wheel
from neurochair.sim.bodies import make_body
from neurochair.sim.body import Body, Drive
from neurochair.sim.drivers.base import View
from neurochair.sim.noise import Misjudgement
from neurochair.sim.person import Person
from neurochair.sim.road import LOST_M, Road, load_road

# With sensor noise, the standard deviations of the driver's errors: in the place along the road,
# in the lateral error, in the share of it that they see, and in the yaw error.
JUDGED_SD = (2.0, 0.3, 0.15, math.radians(2))
MOTION_SD = (0.03, 0.003)  # of the speed in m/s and the turn rate in rad/s
LANE_SD = (0.05, math.radians(0.3), 0.0005)  # of the lateral error, the yaw and the curvature


@runtime_checkable
class _ScaleModel(Protocol):
    """A car on a real floor, which ends somewhere behind the start too."""

    scale: float


class URoad(BrainEnv):
    """Keep to the centre line at a fixed speed, by steering alone.

    Arguments: `scene` (1, 2, a road file or a `Road`), `interface_options`, `body`,
    `time_limit_s`, `sensors`, `sensor_noise`, `eeg`, and `person` or the arguments of `Person`.

    Observation: `eeg`, `eeg_new`, `eeg_ok`, `interface` and `motion` (speed and turn rate). Only
    if it is among `sensors`, as it could drive alone: `lane` (lateral error, yaw error
    and the road's curvature).

    Action: one number from -1 to 1, the share of a step by which the wheel turns left.

    Reward: each metre gained is worth 0.1 on the centre line, half of that at the road's edge and
    ever less beyond; 10 for finishing and -10 for getting lost.

    End: terminated at the finish, or 40 m from the centre line. Truncated after twice the road's
    length, or after `time_limit_s`, by default four times the nominal time. A scale model is also
    lost 40 m behind the start. Success does not ask that the car kept to the road:
    `on_road_share` is the share of the time for which its centre did.
    """

    task = "uroad"
    spare_sensors = ("lane",)
    body: Body
    interface: Wheel

    def __init__(
        self,
        scene: int | str | Path | Road = 1,
        *,
        interface: str = "wheel",
        interface_options: Mapping[str, Any] | None = None,
        body: str | Body | None = None,
        time_limit_s: float | None = None,
        sensor_noise: bool = False,
        eeg: bool = True,
        sensors: Collection[str] = (),
        person: Person | None = None,
        render_mode: str | None = None,
        view: str = "map",
        **person_options: Any,
    ) -> None:
        if not isinstance(scene, Road):
            scene = load_road(scene)
        self._road, self._length_m = scene, scene.length_m
        self.scene, self.window_s = Scene(road=scene), scene.window_s
        self.time_limit_s = 4 * scene.length_m / scene.speed_mps
        if time_limit_s is not None:
            self.time_limit_s = check_duration("The limit", time_limit_s)
        self.sensor_noise = check_switch("sensor_noise", sensor_noise)
        person = person_from(self, person, person_options)
        controls = make_interface(interface, Wheel, interface_options, person.setup)
        super().__init__(person, controls, render_mode, eeg, sensors, view)
        self.body = make_body(body, "car") if isinstance(body, str | None) else body
        self._least_along_m = -LOST_M if isinstance(self.body, _ScaleModel) else -math.inf

    def _begin(self, rng: np.random.Generator) -> None:
        self._state = self.body.reset(self._road.pose_at(0.0))
        self._driver = self.interface.driver(self._road)
        self._noise = rng if self.sensor_noise else None
        self._errors = Misjudgement(JUDGED_SD, rng.spawn(1)[0]) if self.sensor_noise else None
        self._along_m = self._lateral_m = self._yaw_rad = self._distance_m = 0.0
        self._lateral_sum = self._lateral_max = self._yaw_sum = self._yaw_max = 0.0
        self._off_road_ticks = 0

    def _advance(self, action: Any | None) -> tuple[dict[str, float], bool, bool]:
        drive = Drive(0.0, 0.0, self.interface.wheel_deg)
        if action is not None:
            drive = Drive(self._road.speed_mps, 0.0, self.interface.steer(action))
        before, before_m = self._state.pose, self._along_m
        self._state = self.body.step(drive, TICK_S)
        x, y, heading = self._state.pose
        self._along_m, self._lateral_m, road_rad = self._road.locate(x, y, before_m)
        self._yaw_rad = math.remainder(heading - road_rad, math.tau)
        self._distance_m += math.hypot(x - before.x_m, y - before.y_m)
        lateral, yaw = abs(self._lateral_m), abs(self._yaw_rad)
        self._lateral_sum += lateral
        self._yaw_sum += yaw
        self._off_road_ticks += lateral > self._road.width_m / 2
        self._lateral_max, self._yaw_max = max(self._lateral_max, lateral), max(self._yaw_max, yaw)

        lost = lateral > LOST_M or self._along_m < self._least_along_m
        too_far = self._distance_m > 2 * self._length_m
        self._success = self._along_m >= self._length_m and not (lost or too_far)
        closeness = 1 / (1 + (2 * lateral / self._road.width_m) ** 2)
        terms = {
            "progress": 0.1 * (self._along_m - before_m) * closeness,
            "finish": 10.0 * (self._success - lost),
        }
        ended = self._success or lost
        return terms, ended, not ended and (too_far or self.time_s >= self.time_limit_s)

    def _wish(self, answer: Command | None) -> Command:
        view = View(self.time_s, self._state, True, answer, True, self.interface.wheel_deg)
        along_m, lateral_m, yaw_rad = self._along_m, self._lateral_m, self._yaw_rad
        if self._errors:
            ahead_m, aside_m, share, off_rad = self._errors.look(self.time_s, 1.0)
            along_m, yaw_rad = along_m + ahead_m, yaw_rad + off_rad
            lateral_m += aside_m + share * lateral_m
        return self._driver.wish(view, along_m, lateral_m, yaw_rad)

    def _sensor_spaces(self) -> dict[str, spaces.Space]:
        sensors: dict[str, spaces.Space] = {"motion": spaces.Box(-100.0, 100.0, (2,), np.float32)}
        if "lane" in self.sensors:
            most = np.array([2 * LOST_M, math.pi + 1e-6, 1.0], np.float32)
            sensors["lane"] = spaces.Box(-most, most, dtype=np.float32)
        return sensors

    def _sense(self) -> Observation:
        sensed = {"motion": np.array([self._state.speed_mps, self._state.turn_radps], np.float32)}
        if "lane" in self.sensors:
            lane = [self._lateral_m, self._yaw_rad, self._road.curvature_at(self._along_m)]
            sensed["lane"] = np.array(lane, np.float32)
        if self._noise:
            sensed["motion"] += self._noise.normal(0, MOTION_SD)
            if "lane" in sensed:
                sensed["lane"] += self._noise.normal(0, LANE_SD)
                sensed["lane"][1] = math.remainder(sensed["lane"][1], math.tau)
        return sensed

    def _facts(self) -> dict[str, Any]:
        return {
            **self._state.pose._asdict(),
            "along_m": self._along_m,
            "lateral_m": self._lateral_m,
            "yaw_deg": math.degrees(self._yaw_rad),
        }

    def summary(self) -> dict[str, Any]:
        ticks = max(self._ticks, 1)
        return {
            **super().summary(),
            "time_limit_s": self.time_limit_s,
            "path_m": self._distance_m,
            "shortest_m": self._length_m,
            "path_efficiency": min(self._length_m / self._distance_m, 1.0)
            if self._success
            else 0.0,
            "on_road_share": 1 - self._off_road_ticks / ticks,
            "mean_lateral_m": self._lateral_sum / ticks,
            "max_lateral_m": self._lateral_max,
            "mean_yaw_deg": math.degrees(self._yaw_sum / ticks),
            "max_yaw_deg": math.degrees(self._yaw_max),
        }
