"""One pedestrian. Places are complex numbers, x + iy, and all the maths is scalar, for speed.

For the same reason a step compares numbers itself, where `min` and `max` would be plainer.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from random import Random

from neurochair.sim.plan_parts import Pedestrian
from neurochair.sim.pose import Pose
from neurochair.sim.solids import Shape, Solids

Disc = tuple[complex, float]  # centre and radius

SIGHT_M = 2.4  # how far ahead they make way
_PASSING_M, _PERSONAL_M = 0.25, 0.12  # the gaps that they like to leave, and that they keep
_MOOD_S = (3.0, 10.0)  # for how long they are attentive, or are not
_PATIENCE_S = (2.0, 5.0)  # after which a blocked pedestrian turns back
_ACCEL_MPS2, _TURN_RADPS = 1.5, 5.0


class Walker:
    """Follows a route, and while attentive passes others, on the right if it is a toss-up.

    Nobody walks through anything. Someone who is not attentive goes on until they touch.
    """

    def __init__(self, who: Pedestrian, seed: int, clear_of: Sequence[Disc]) -> None:
        self._who, self.radius_m, self._rng = who, who.radius_m, Random(seed)
        self._feels_m = min(who.radius_m + 0.25 * who.speed_mps, 0.9)  # as far as a step can touch
        points = [complex(*point) for point in who.route_m]
        self._round = len(points) > 2 and points[0] == points[-1]
        self._legs = list(pairwise(points if self._round else points + points[-2::-1]))
        self.place, self.heading_rad = points[0], self._rng.uniform(-math.pi, math.pi)
        self.speed_mps = self._mood_s = self._stop_s = self._blocked_s = 0.0
        self._leg, self.attentive = 0, True
        if self._legs:
            starts = [self._anywhere() for _ in range(12)]
            self._leg, self.place = max(starts, key=lambda start: _room_m(start[1], clear_of))
            a, b = self._legs[self._leg]
            self.heading_rad = cmath.phase(b - a)

    def _anywhere(self) -> tuple[int, complex]:
        lengths_m = [abs(b - a) for a, b in self._legs]
        (leg,) = self._rng.choices(range(len(lengths_m)), lengths_m)
        a, b = self._legs[leg]
        return leg, a + (b - a) * self._rng.random()

    @property
    def pose(self) -> Pose:
        return Pose(self.place.real, self.place.imag, self.heading_rad)

    @property
    def shape(self) -> Shape:
        return self.place.real, self.place.imag, 0.0, 0.0, 1.0, 0.0, self.radius_m

    def startle(self) -> None:
        """Having touched someone, look where they are going for a while."""
        self.attentive, self._mood_s = True, _MOOD_S[1]

    def step(
        self, dt_s: float, others: Sequence[Disc], solids: Solids, leaves: Sequence[Shape]
    ) -> None:
        self._mood_s -= dt_s
        if self._mood_s <= 0:
            self.attentive = self._rng.random() < self._who.attention
            self._mood_s = self._rng.uniform(*_MOOD_S)
        self._stop_s -= dt_s
        if self._stop_s > 0 or not self._legs:
            self.speed_mps = 0.0
            return
        place, (a, b) = self.place, self._legs[self._leg]
        along = (b - a) / abs(b - a)
        left_m = ((b - place) / along).real
        if left_m < 0.15 and abs(b - place) < 0.8:
            self._arrive()
            return
        way = (b - along * (left_m - 1.0) if left_m > 1 else b) - place
        wanted_rad = cmath.phase(way)
        if self.attentive and others:
            wanted_rad += self._swerve_rad(way / abs(way), others)
        off_rad = math.remainder(wanted_rad - self.heading_rad, math.tau)
        most_rad = _TURN_RADPS * dt_s
        turn_rad = most_rad if off_rad > most_rad else -most_rad if off_rad < -most_rad else off_rad
        self.heading_rad = math.remainder(self.heading_rad + turn_rad, math.tau)
        usual_mps, facing = self._who.speed_mps, math.cos(off_rad)
        top_mps = usual_mps * facing if facing > 0 else 0.0
        able_mps = self.speed_mps + _ACCEL_MPS2 * dt_s
        step_m = (top_mps if top_mps < able_mps else able_mps) * dt_s
        shapes = solids.near(place.real, place.imag, self._feels_m)
        onward = place + cmath.rect(step_m, self.heading_rad)
        shapes = [*shapes, *leaves] if leaves else shapes
        self.place = self._kept_clear(onward, others, shapes) if others or shapes else onward
        self.speed_mps = abs(moved := self.place - place) / dt_s
        gained = (moved / way).real * abs(way) > 0.1 * dt_s * usual_mps
        if gained and not self._blocked_s:
            return
        self._blocked_s = max(self._blocked_s + (-dt_s if gained else dt_s), 0.0)
        if self._blocked_s > _PATIENCE_S[0] and self._blocked_s > self._rng.uniform(*_PATIENCE_S):
            self._turn_back()

    def _arrive(self) -> None:
        self._leg = (self._leg + 1) % len(self._legs)
        if self._rng.random() < self._who.stop_chance:
            self._stop_s = self._rng.uniform(*self._who.stop_s)

    def _turn_back(self) -> None:
        self._legs = [(b, a) for a, b in reversed(self._legs)]
        self._leg, self._blocked_s = len(self._legs) - 1 - self._leg, 0.0

    def _swerve_rad(self, way: complex, others: Sequence[Disc]) -> float:
        """The turn that clears the nearest of those who are in the way."""
        nearest_m, swerve_rad = SIGHT_M, 0.0
        for centre, radius_m in others:
            seen, wide_m = (centre - self.place) / way, radius_m + self.radius_m + _PASSING_M
            if 0 < seen.real < nearest_m and abs(seen.imag) < wide_m:
                side = 1 if seen.imag < -0.1 else -1
                clear_rad = math.asin(min(wide_m / abs(seen), 0.98))
                nearest_m, swerve_rad = seen.real, cmath.phase(seen) + side * clear_rad
        return swerve_rad

    def _kept_clear(self, onward: complex, others: Sequence[Disc], shapes: list[Shape]) -> complex:
        """`onward` slid along whatever it runs into, or the present place if it is hemmed in."""
        place, own_m = self.place, self.radius_m
        spare_m = _PERSONAL_M if self.attentive else 0.0
        for _ in range(3):
            wanted = onward
            for centre, radius_m in others:
                if (apart_m := abs(onward - centre)) < radius_m + own_m + spare_m:
                    least_m = min(radius_m + own_m + spare_m, abs(place - centre))
                    if 0 < apart_m < least_m - 1e-6:
                        onward = centre + (onward - centre) * least_m / apart_m
            for cx, cy, half_u, half_v, cos, sin, grown in shapes:
                dx, dy, reach_m = onward.real - cx, onward.imag - cy, own_m + grown
                if abs(v := dy * cos - dx * sin) < half_v + reach_m:
                    if abs(u := dx * cos + dy * sin) > half_u + reach_m:
                        continue
                    out = complex(
                        u - min(max(u, -half_u), half_u), v - min(max(v, -half_v), half_v)
                    )
                    if 0 < (apart_m := abs(out)) < reach_m - 1e-6:
                        onward += out * complex(cos, sin) * (reach_m / apart_m - 1)
            if onward == wanted:
                return onward
        return place


def _room_m(place: complex, others: Sequence[Disc]) -> float:
    """The gap to the nearest of `others`, as far as it matters."""
    return min([0.6, *(abs(place - centre) - radius_m for centre, radius_m in others)])
