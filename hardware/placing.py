"""What the person beside a chassis is told before they arm it."""

from neurochair.hardware.chassis import Chassis
from neurochair.hardware.serial_body import SerialBody
from neurochair.hardware.serial_car import SerialCar
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.pose import Pose
from neurochair.sim.road import Road


def where_to_put(body: SerialBody, place: FloorPlan | Road | None, pose: Pose) -> str:
    """Where the chassis must stand for an episode that starts at `pose`."""
    if not isinstance(place, FloorPlan):
        return body.floor_for(place) if place and isinstance(body, SerialCar) else ""
    start = min(
        place.starts,
        key=lambda start: sum(abs(a - b) for a, b in zip(start.pose, pose, strict=True)),
    )
    return (
        f"Put the chassis on the start {start.name!r} of the {place.size_m[0]:g} x "
        f"{place.size_m[1]:g} m map: the middle of its axle {start.x_m:.2f} m from the left edge "
        f"and {start.y_m:.2f} m from the lower edge, heading {start.heading_deg:z.0f} degrees (0 "
        "is to the right, 90 is up)."
    )


def unused_scanner(chassis: Chassis, lidar: str | None, cure: str = "--lidar PORT") -> str:
    """A warning if the chassis file describes a scanner whose port was not given."""
    if lidar or "lidar" not in chassis.model_fields_set:
        return ""
    return (
        "The chassis file has a [lidar] table, but the scanner is not used and will not brake the "
        f"chassis. To use it, give {cure}."
    )
