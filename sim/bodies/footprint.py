"""How deep the chair's capsule footprint reaches into the solids, in scalar maths."""

import math
from typing import NamedTuple

from neurochair.sim.pose import Pose
from neurochair.sim.solids import Shape
from neurochair.sim.specs import ChairSpec

SKIN_M = 0.001  # A gap below this counts as touching.


class Contact(NamedTuple):
    """An overlap: its depth, the unit direction out of it, and how far ahead of the axle it is."""

    depth_m: float
    out_x: float
    out_y: float
    ahead_m: float


CLEAR = Contact(-SKIN_M, 0.0, 0.0, 0.0)


def deepest_contact(spec: ChairSpec, pose: Pose, shapes: list[Shape]) -> Contact:
    """The deepest contact with any of `shapes`, or `CLEAR`.

    Exact while the capsule's spine is outside the solids, which short steps ensure.
    """
    x, y, heading = pose
    rear, front, radius = spec.rear_m, spec.front_m, spec.radius_m
    ahead_x, ahead_y = math.cos(heading), math.sin(heading)
    middle, half, deepest, most = (front - rear) / 2, (front + rear) / 2, CLEAR, -SKIN_M
    for cx, cy, half_u, half_v, cos, sin, grown in shapes:
        # Mostly the whole spine is too far to one side of the box.
        reach = radius + grown + 2 * SKIN_M
        v, dv = (y - cy) * cos - (x - cx) * sin, ahead_y * cos - ahead_x * sin
        if abs(v + middle * dv) - half * abs(dv) - half_v > reach:
            continue
        u, du = (x - cx) * cos + (y - cy) * sin, ahead_x * cos + ahead_y * sin
        if abs(u + middle * du) - half * abs(du) - half_u > reach:
            continue
        # The spine is nearest to a box at one of its own ends, or abreast of a corner.
        stations = [-rear, front]
        if abs(u) + rear + front > half_u:  # or else it lies beside one long side
            for corner_u in (-half_u - u, half_u - u):
                for corner_v in (-half_v - v, half_v - v):
                    if -rear < (along := corner_u * du + corner_v * dv) < front:
                        stations.append(along)
        for along in stations:
            pu, pv = u + along * du, v + along * dv
            out_u = pu - half_u if pu > half_u else pu + half_u if pu < -half_u else 0.0
            out_v = pv - half_v if pv > half_v else pv + half_v if pv < -half_v else 0.0
            distance = math.hypot(out_u, out_v)
            if (depth := radius + grown - distance) > most:
                out_u, out_v = (out_u / distance, out_v / distance) if distance else (-du, -dv)
                out_x, out_y = out_u * cos - out_v * sin, out_u * sin + out_v * cos
                deepest, most = Contact(depth, out_x, out_y, along), depth
    return deepest
