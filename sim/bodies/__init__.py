"""The simulated chair and car, in PyBullet or as kinematics. See docs/bodies.md."""

from neurochair.eeg.errors import unknown
from neurochair.sim.bodies.kinematic import KinematicCar, KinematicChair
from neurochair.sim.body import Body
from neurochair.sim.specs import CAR, CHAIR

__all__ = ["CAR", "CHAIR", "make_body"]

KINDS = ("pybullet", "kinematic")


def make_body(kind: str = "pybullet", vehicle: str = "chair") -> Body:
    """A "pybullet" or "kinematic" body of the "chair" or the "car". Reset it before use."""
    if kind not in KINDS:
        raise unknown("body", kind, KINDS)
    if vehicle not in ("chair", "car"):
        raise unknown("vehicle", vehicle, ("chair", "car"))
    if kind == "kinematic":
        return KinematicChair() if vehicle == "chair" else KinematicCar()
    from neurochair.sim.bodies.bullet import BulletCar, BulletChair

    return BulletChair() if vehicle == "chair" else BulletCar()
