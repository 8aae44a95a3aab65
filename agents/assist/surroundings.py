"""What the lidar has lately seen around the chair, where it is blind, and what moves.

Points are complex numbers. In the chair's frame the real part is ahead, and the imaginary part is
to the left.
"""

import cmath
import math
from collections import deque
from functools import cache, cached_property

import numpy as np

from neurochair.agents.assist.outline import Outline

NEAR_M = 3.9  # what is farther off plays no part
BLIND_RAD = math.radians(12)  # a narrower gap in the scan hides nothing as wide as a leg
_REMEMBERED = (-2, -6)  # the earlier scans that fill in dropouts, and the gaps between beams
_COMPARED = -5  # the scan whose free space shows what has moved since
_MOVERS_M, _INTRUDES_M = 2.6, 0.13
_AROUND = np.array([[-0.35], [0.5], [1.35]])  # picks the two or three beams beside a direction
_MOVER_TICKS = 6  # for which something that moved is still taken to move


@cache
def _rays(beams: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.arange(beams) / beams).astype(np.complex64)


@cache
def _own_m(beams: int, outline: Outline) -> np.ndarray:
    """A beam that ends nearer than this has met the chair or its rider, or has failed."""
    return 0.8 * (outline.radius_m + outline.spine_m(_rays(beams)) * _rays(beams).real)


class _Scan:
    """One scan, and where it was taken. Nothing is worked out while the chair has nothing to do."""

    def __init__(self, ranges: np.ndarray, place: complex, heading_rad: float, outline: Outline):
        self.ranges, self.place, self.facing = ranges, place, cmath.rect(1.0, heading_rad)
        self._outline = outline

    @cached_property
    def seeing(self) -> np.ndarray:
        return self.ranges > _own_m(len(self.ranges), self._outline)

    @cached_property
    def near(self) -> np.ndarray:
        return self.ranges < NEAR_M

    @cached_property
    def hits(self) -> np.ndarray:
        """In the odometry's frame."""
        ends = self.ranges * _rays(len(self.ranges))
        return ends[self.seeing & self.near] * self.facing + self.place


class Surroundings:
    """The last few scans, placed by odometry, which drifts too little in that time to matter."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._scans: deque[_Scan] = deque(maxlen=6)
        self._movers: deque[np.ndarray] = deque(maxlen=_MOVER_TICKS)
        self.place, self.heading_rad, self.speed_mps = 0j, 0.0, 0.0

    def see(self, lidar: np.ndarray, odometry: np.ndarray) -> None:
        """Call on every tick."""
        x_m, y_m, heading_rad, speed_mps, _ = odometry.tolist()
        scale = self._outline.scale
        place = complex(x_m, y_m) / scale
        if not self._scans:
            self.place, self.heading_rad = place, heading_rad
        # A scan may be fresh or a tick old, so it is placed halfway between the two.
        midway_rad = heading_rad - math.remainder(heading_rad - self.heading_rad, math.tau) / 2
        ranges = np.asarray(lidar, np.float32) / scale
        self._scans.append(_Scan(ranges, (place + self.place) / 2, midway_rad, self._outline))
        self.place, self.heading_rad, self.speed_mps = place, heading_rad, speed_mps / scale

    def look(self) -> None:
        """Set `points` and `movers`, in the chair's frame. Call on each tick on which it drives."""
        scans, back = self._scans, cmath.rect(1.0, -self.heading_rad)
        earlier = [scans[k].hits for k in _REMEMBERED if len(scans) >= -k]
        self.points = (np.concatenate([scans[-1].hits, *earlier]) - self.place) * back
        self._movers.append(self._intruders())
        self.movers = self.points[:0]
        if any(map(len, self._movers)):
            self.movers = (np.concatenate(self._movers) - self.place) * back

    def rest(self) -> None:
        """Call instead of `look` on the other ticks."""
        self._movers.clear()

    def _intruders(self) -> np.ndarray:
        """The hits that lie where the lidar saw through, a moment ago."""
        hits = self._scans[-1].hits
        if len(self._scans) <= -_COMPARED:
            return hits[:0]
        then, before = self._scans[_COMPARED], self._scans[_COMPARED - 1]
        # One beam with no return proves nothing. Two in a row do.
        free_m = np.where(then.near, then.ranges, before.ranges)
        seen = (hits - then.place) / then.facing
        beam = np.arctan2(seen.imag, seen.real) * (len(free_m) / math.tau)
        beams = np.floor(beam + _AROUND).astype(int)
        through_m = np.minimum.reduce(free_m.take(beams, mode="wrap"), initial=_MOVERS_M)
        return hits[np.abs(seen) * 1.03 + _INTRUDES_M < through_m]

    def blind(self, from_rad: float, to_rad: float) -> bool:
        """Whether the last two scans share a gap, between these angles, that could hide a leg."""
        now, before = self._scans[-1], self._scans[max(-2, -len(self._scans))]
        step_rad = math.tau / len(now.ranges)
        if 0 not in now.seeing.tobytes():
            return False
        seeing = (now.seeing | before.seeing).tobytes()
        first, last = round(from_rad / step_rad), round(to_rad / step_rad)
        sector = (seeing * 2)[first % len(seeing) :][: last - first + 1]
        return bytes(math.ceil(BLIND_RAD / step_rad)) in sector

    def wall_axis_rad(self) -> float | None:
        """The direction, up to right angles, that most walls in sight run in; None if none does."""
        joins = np.concatenate([s.hits[3:] - s.hits[:-3] for s in list(self._scans)[-3:]])
        lengths_m = np.abs(joins)
        kept = (lengths_m < 1.2) & (lengths_m > 0.05)
        ways, weights = joins[kept] / lengths_m[kept], lengths_m[kept]
        votes = weights * ways**4
        if abs(vote := complex(votes.sum())) <= 0.25 * weights.sum():
            return None
        agreeing = votes[(votes / vote).real * abs(vote) > 0.7 * weights]
        return cmath.phase(complex(agreeing.sum()) or vote) / 4
