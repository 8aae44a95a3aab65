"""Doors that open and close by the clock, as a lift's do."""

from collections.abc import Callable, Iterable

import numpy as np

from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.plan_parts import Door
from neurochair.sim.solids import Shape

SLIDE_S = 1.5


def leaves(shut: Shape, opened: float) -> list[Shape]:
    """The two leaves of a door that is open by this share. There are none once it is all open."""
    x, y, half_width, half_thickness, cos, sin, _ = shut
    if not 0 < opened < 1:
        return [] if opened else [shut]
    half = half_width * (1 - opened) / 2
    return [
        (x + out * cos, y + out * sin, half, half_thickness, cos, sin, 0.0)
        for out in (half - half_width, half_width - half)
    ]


def door_leaves(plan: FloorPlan, opened: Iterable[float]) -> list[Shape]:
    """The leaves of all the plan's moving doors, given how far each is open."""
    pairs = zip(plan.moving_doors, opened, strict=False)
    return [leaf for (_, shut), share in pairs for leaf in leaves(shut, share)]


class SlidingDoor:
    """It begins anywhere in its cycle. It never closes on someone, but opens again."""

    def __init__(self, door: Door, shut: Shape, rng: np.random.Generator) -> None:
        self.shut, self._open_s = shut, door.open_s or 0.0
        self._cycle_s = self._open_s + (door.closed_s or 0.0) + 2 * SLIDE_S
        self._clock_s = rng.uniform(0, self._cycle_s)
        self.opened = float(self._due_open)

    @property
    def _due_open(self) -> bool:
        return self._clock_s % self._cycle_s < self._open_s + SLIDE_S

    def step(self, dt_s: float, occupied: Callable[[Shape], bool]) -> None:
        self._clock_s += dt_s
        opens = self._due_open or (self.opened > 0 and occupied(self.shut))
        if self.opened != opens:  # mostly it is all open or shut already
            self.opened = min(max(self.opened + (dt_s if opens else -dt_s) / SLIDE_S, 0.0), 1.0)
