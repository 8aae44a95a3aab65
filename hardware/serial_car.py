"""The road's car, played at a small scale by a two-wheeled chassis."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.hardware.serial_body import SerialBody
from neurochair.sim.bodies.motion import Ramp, advance, check_step
from neurochair.sim.body import BodyState, Drive, Pose
from neurochair.sim.road import LOST_M, Road
from neurochair.sim.specs import CAR

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan

_STOP_S = 0.6  # for a tick to end, and the wheels to come to rest


class SerialCar(SerialBody):
    """A `SerialBody` for the road task. Lengths and speeds are scaled; time and angles are not.

    The chassis's axle is the car's rear axle, and the steering angle sets its curvature. Where a
    bend would exceed the chassis's turn rate it slows down, and so keeps to the bend.

    Args:
        *arguments: As for `SerialBody`.
        scale: Metres on the floor for each metre of road, from 0.001 to 1.
        **options: As for `SerialBody`.
    """

    def __init__(self, *arguments: Any, scale: float, **options: Any) -> None:
        if not 0.001 <= scale <= 1:
            raise InputError(f"The scale must lie between 0.001 and 1, such as 0.05, not {scale}.")
        self.scale = scale
        self._pedal = Ramp(CAR.max_speed_mps, CAR.accel_mps2, CAR.brake_mps2)
        super().__init__(*arguments, **options)

    def floor_for(self, road: Road) -> str:
        """Check that the chassis can drive a road, and say what floor that takes.

        Args:
            road: The road, at its full size.

        Returns:
            Sentences with the floor that the worst driver can reach, and the place to start.

        Raises:
            InputError: If the road's speed or a bend, once scaled, exceeds the chassis's limits.
        """
        spec, scale = self.spec, self.scale
        if road.speed_mps * scale > spec.max_speed_mps + 1e-9:
            most = math.floor(1000 * spec.max_speed_mps / road.speed_mps + 1e-6) / 1000
            raise InputError(
                f"At a scale of {scale:g} this road is driven at {road.speed_mps * scale:g} m/s, "
                f"above the limit of {spec.max_speed_mps:g}. Give --scale {most:g} or less."
            )
        tightest_m = min(segment.radius_m or math.inf for segment in road.segments)
        if road.speed_mps / tightest_m > spec.max_turn_radps:
            raise InputError(
                f"At any scale this road turns at {road.speed_mps / tightest_m:.2f} rad/s, above "
                f"the chassis's limit of {spec.max_turn_radps:g}. Widen its bends or slow it down."
            )
        along_m = np.linspace(-LOST_M, road.length_m, 2000).tolist()
        x_m, y_m, heading_rad = np.array([road.pose_at(s_m) for s_m in along_m]).T
        left = LOST_M * 1j * np.exp(1j * heading_rad)
        edges = scale * (x_m + 1j * y_m + np.array([left, -left])).ravel()
        edges_m = np.column_stack([edges.real + scale * CAR.centre_m, edges.imag])
        spare_m = spec.reach_m + scale * (CAR.centre_m + road.speed_mps * _STOP_S)
        behind_m, right_m = before_m = np.ceil(10 * (spare_m - edges_m.min(axis=0))) / 10
        length_m, width_m = before_m + np.ceil(10 * (spare_m + edges_m.max(axis=0))) / 10
        return (
            f"Clear a floor {length_m:.1f} m long and {width_m:.1f} m wide: a driver who loses the "
            "road can reach all of it, and wheels that slip go further. Put the chassis "
            f"{behind_m:.1f} m from the edge behind it and {right_m:.1f} m from the edge on its "
            "right, facing along the length."
        )

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stop where the chassis is, and call that place `pose` on the road.

        Args:
            pose: x and y of the car's centre in metres of road, and the heading in radians.
            plan: Must be None, as the road has no walls.

        Returns:
            The state at rest.
        """
        if plan is not None:
            raise InputError("A scale is for the road. Indoors, use a SerialBody.")
        x_m, y_m, heading_rad = advance(pose, -CAR.centre_m, 0.0)
        return self._as_car(super().reset(Pose(x_m * self.scale, y_m * self.scale, heading_rad)))

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Follow `drive` until this tick's time is up.

        Args:
            drive: The speed in m/s of road, and the steering wheel's angle in degrees.
            dt_s: The length of the tick, in seconds.

        Returns:
            The state at the tick's end, in metres of road.
        """
        with self._guard.stopping_on_error():
            drive, spec = check_step(drive, dt_s), self.spec
        curvature = CAR.curvature(drive.wheel_deg) / self.scale
        top_mps = min(spec.max_speed_mps, spec.max_turn_radps / max(abs(curvature), 1e-9))
        speed_mps = self._pedal.follow(drive.speed_mps, dt_s) * self.scale
        speed_mps = max(-top_mps, min(top_mps, speed_mps))
        return self._as_car(super().step(Drive(speed_mps, speed_mps * curvature), dt_s))

    def stop(self) -> None:
        """Cut the motors now, and stay armed."""
        self._pedal.value = 0.0
        super().stop()

    def facts(self) -> dict[str, Any]:
        """What a report should say of this body.

        Returns:
            The facts of a `SerialBody`, and `scale`.
        """
        return super().facts() | {"scale": self.scale}

    def _as_car(self, state: BodyState) -> BodyState:
        pose, odometry = (
            advance(Pose(x_m / self.scale, y_m / self.scale, heading_rad), CAR.centre_m, 0.0)
            for x_m, y_m, heading_rad in (state.pose, state.odometry)
        )
        odometry = odometry._replace(x_m=odometry.x_m - CAR.centre_m)
        return state._replace(pose=pose, odometry=odometry, speed_mps=state.speed_mps / self.scale)
