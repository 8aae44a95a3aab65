"""The simulated chair and car, in PyBullet or as kinematics. See docs/bodies.md.

Attributes:
    CHAIR: The chair's sizes and limits, which both kinds of body share. Each field's name ends
        in its unit: `track_m` is in metres, `max_speed_mps` in m/s, `max_turn_radps` in rad/s.
    CAR: The same for the car. `max_wheel_deg` is the lock of the steering wheel, in degrees.
"""

from importlib.util import find_spec

from neurochair.eeg.errors import unknown
from neurochair.sim.bodies.kinematic import KinematicCar, KinematicChair
from neurochair.sim.body import Body
from neurochair.sim.specs import CAR, CHAIR

__all__ = ["CAR", "CHAIR", "make_body"]

KINDS = ("pybullet", "kinematic")


def default_kind() -> str:
    """The body used when none is named: "pybullet" where it is installed, else "kinematic"."""
    return "pybullet" if find_spec("pybullet") else "kinematic"


def make_body(kind: str | None = None, vehicle: str = "chair") -> Body:
    """Make a simulated body.

    Args:
        kind: "pybullet", which moves by wheel contact, or "kinematic", which is faster. None
            gives "pybullet" where PyBullet is installed, and "kinematic" elsewhere.
        vehicle: "chair", with the sizes and limits of `CHAIR`, or "car", with those of `CAR`.

    Returns:
        A body that works in metres, radians and seconds. Call its `reset` before use.

    Raises:
        InputError: A name is unknown, or "pybullet" is asked for and is not installed.
    """
    kind = default_kind() if kind is None else kind
    if kind not in KINDS:
        raise unknown("body", kind, KINDS)
    if vehicle not in ("chair", "car"):
        raise unknown("vehicle", vehicle, ("chair", "car"))
    if kind == "kinematic":
        return KinematicChair() if vehicle == "chair" else KinematicCar()
    from neurochair.sim.bodies.bullet import BulletCar, BulletChair

    return BulletChair() if vehicle == "chair" else BulletCar()
