"""Pedestrians and waits for a generated floor."""

import numpy as np

from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.plan_checks import tight_spot
from neurochair.sim.plan_parts import Pedestrian, Wait

_ROOM_M = 0.35  # kept on both sides of a route
_LEGS = 8
_NEIGHBOURS = 10
_BEFORE_DOOR_M = 0.95

_Point = tuple[float, float]


def enliven(plan: FloorPlan, pedestrians: int, waits: int, rng: np.random.Generator) -> FloorPlan:
    """`plan` with people who walk from door to door, and with waits before its doors."""
    sides = _BEFORE_DOOR_M * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    doors = np.array([(door.x_m, door.y_m) for door in plan.doors]).reshape(-1, 1, 2)
    before = (doors + sides).reshape(-1, 2).round(2)
    before = before[plan.clearance(before) > 0.6]
    named = np.array([s.pose[:2] for s in plan.starts] + [(g.x_m, g.y_m) for g in plan.goals])
    places = np.vstack([before, named])
    walkers = [
        Pedestrian(
            route_m=_stroll(plan, places, rng),
            speed_mps=round(rng.uniform(0.6, 1.3), 2),
            attention=float(rng.choice([1.0, 0.9, 0.7, 0.3])),
        )
        for _ in range(pedestrians)
    ]
    spots = rng.permutation(before if len(before) else named)
    spots = spots[np.arange(waits) % len(spots)].tolist()
    stands = [Wait(x_m=x, y_m=y) for x, y in spots]
    return plan.model_copy(update={"pedestrians": walkers, "waits": stands})


def _stroll(plan: FloorPlan, places: np.ndarray, rng: np.random.Generator) -> tuple[_Point, ...]:
    """From a random place on to ever new ones nearby that are in plain sight."""
    visited = [int(rng.integers(len(places)))]
    while len(visited) <= _LEGS:
        here = places[visited[-1]]
        distance_m = np.hypot(*(places - here).T)
        for k in rng.permutation(np.argsort(distance_m)[:_NEIGHBOURS]).tolist():
            leg = tuple(here), tuple(places[k])
            if k not in visited and distance_m[k] > 1 and tight_spot(plan, leg, _ROOM_M) is None:
                visited.append(k)
                break
        else:
            break
    return tuple((x, y) for x, y in places[visited].tolist())
