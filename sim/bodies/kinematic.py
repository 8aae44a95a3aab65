"""Bodies without physics, for sweeps: the wheels do just what they are told."""

import math
from typing import TYPE_CHECKING

from neurochair.sim.bodies.footprint import CLEAR, SKIN_M, Contact, deepest_contact
from neurochair.sim.bodies.motion import ChairRamps, Ramp, advance, check_step
from neurochair.sim.body import BodyState, Drive, Pose
from neurochair.sim.specs import CAR, CHAIR, CarSpec, ChairSpec

if TYPE_CHECKING:
    from neurochair.sim.floorplan import FloorPlan
    from neurochair.sim.solids import Solids

_MAX_STEP_S = 0.1
# These two make the chair meet a wall as the PyBullet chair does.
_GLANCING = math.cos(math.radians(50))  # Further than this from head-on, a wall deflects it.
_SKID_M = 0.05  # A push with a shorter lever than this skids the chair more than it turns it.


class KinematicChair:
    """A chair that a wall stops or, at a glancing angle, turns aside."""

    def __init__(self, spec: ChairSpec = CHAIR) -> None:
        self.spec = spec
        self._ramps = ChairRamps(spec)
        self._reach_m = spec.reach_m + 2 * SKIN_M
        self.reset(Pose())

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stand still at `pose`, among the walls of `plan` or on an open floor."""
        self._solids: Solids | None = None if plan is None else plan.solids
        self._pose, self._odometry = advance(pose, 0.0, 0.0), Pose()
        self._asked: tuple[Pose | None, Contact] = None, CLEAR
        self._touching = self._contact(pose) is not CLEAR
        self._ramps.stop()
        return BodyState(self._pose, self._odometry, 0.0, 0.0, False)

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Follow `drive` for `dt_s`."""
        drive, ramps = check_step(drive, dt_s), self._ramps
        rates = ramps.speed.value, ramps.turn.value
        if rates == drive[:2] == (0.0, 0.0):
            return BodyState(self._pose, self._odometry, *rates, self._touching)
        count = math.ceil(dt_s / _MAX_STEP_S - 1e-9) or 1
        dt_s, touched = dt_s / count, False
        for _ in range(count):
            speed, turn = ramps.follow(drive, dt_s)
            rates = ramps.speed.value, ramps.turn.value
            if speed or turn:
                distance_m, turn_rad = speed * dt_s, turn * dt_s
                before, pose = self._pose, advance(self._pose, distance_m, turn_rad)
                contact = self._contact(pose)
                self._touching = contact is not CLEAR
                if contact.depth_m > 0:
                    x, y, heading = pose = self._against_wall(distance_m, turn_rad)
                    dx, dy = x - before.x_m, y - before.y_m
                    distance_m = dx * math.cos(heading) + dy * math.sin(heading)
                    turn_rad = math.remainder(heading - before.heading_rad, math.tau)
                    rates = distance_m / dt_s, turn_rad / dt_s
                self._pose, self._odometry = pose, advance(self._odometry, distance_m, turn_rad)
            touched = touched or self._touching
        return BodyState(self._pose, self._odometry, *rates, touched)

    def _contact(self, pose: Pose) -> Contact:
        """Along a wall, the same pose is often asked about twice in a row."""
        if pose != self._asked[0]:
            shapes = self._solids and self._solids.near(pose.x_m, pose.y_m, self._reach_m)
            self._asked = pose, deepest_contact(self.spec, pose, shapes) if shapes else CLEAR
        return self._asked[1]

    def _against_wall(self, distance_m: float, turn_rad: float) -> Pose:
        """Turn, skidding clear if there is room. Then roll on, glance off, or be stopped."""
        pose = self._push_out(advance(self._pose, 0.0, turn_rad), pivot=False) or self._pose
        ahead = advance(pose, distance_m, 0.0)
        depth_m, out_x, out_y, _ = self._contact(ahead)
        if depth_m <= 0:
            return ahead
        head_on = -out_x * math.cos(pose.heading_rad) - out_y * math.sin(pose.heading_rad)
        glances = distance_m > 0 and head_on < _GLANCING
        if glances and (deflected := self._push_out(ahead, pivot=True)):
            return deflected
        if self._contact(advance(pose, math.copysign(SKIN_M, distance_m), 0.0)).depth_m <= 0:
            while abs(distance_m := distance_m / 2) > SKIN_M / 4:
                if self._contact(ahead := advance(pose, distance_m, 0.0)).depth_m <= 0:
                    pose = ahead
        return pose

    def _push_out(self, pose: Pose, pivot: bool) -> Pose | None:
        """The pose moved clear of the solids, or None if it is wedged between them."""
        for _ in range(6):
            depth_m, out_x, out_y, ahead_m = self._contact(pose)
            if depth_m <= 0:
                return pose
            x, y, heading = pose
            lever = ahead_m * (out_y * math.cos(heading) - out_x * math.sin(heading)) * pivot
            push = (depth_m + SKIN_M / 10) / (lever**2 + _SKID_M**2)
            skid_m, heading = push * _SKID_M**2, math.remainder(heading + push * lever, math.tau)
            pose = Pose(x + skid_m * out_x, y + skid_m * out_y, heading)
        return None

    def stop(self) -> None:
        """Stand still at once."""
        self._ramps.stop()

    close = stop


class KinematicCar:
    """The bicycle model. `speed_mps` is along the car's length; there is nothing to hit."""

    def __init__(self, spec: CarSpec = CAR) -> None:
        self.spec = spec
        self._ramp = Ramp(spec.max_speed_mps, spec.accel_mps2, spec.brake_mps2)
        self.reset(Pose())

    def reset(self, pose: Pose, plan: "FloorPlan | None" = None) -> BodyState:
        """Stand still at `pose`, on open ground."""
        if plan is not None:
            raise ValueError("The car drives on open ground, and takes no floor plan.")
        self._ramp.value = 0.0
        self._pose, self._odometry = advance(pose, 0.0, 0.0), Pose()
        return BodyState(self._pose, self._odometry, 0.0, 0.0, False)

    def step(self, drive: Drive, dt_s: float) -> BodyState:
        """Follow `drive` for `dt_s`."""
        drive = check_step(drive, dt_s)
        curvature = self.spec.curvature(drive.wheel_deg)
        distance_m = self._ramp.follow(drive.speed_mps, dt_s) * dt_s
        turn_rad, centre_m = distance_m * curvature, self.spec.centre_m
        self._pose = advance(self._pose, distance_m, turn_rad, centre_m)
        self._odometry = advance(self._odometry, distance_m, turn_rad, centre_m)
        speed = self._ramp.value
        return BodyState(self._pose, self._odometry, speed, speed * curvature, False)

    def stop(self) -> None:
        """Stand still at once."""
        self._ramp.value = 0.0

    close = stop
