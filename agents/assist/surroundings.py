"""What the lidar has lately seen around the chair, where it is blind, and what moves.

Points are complex numbers. In the chair's frame the real part is ahead, and the imaginary part is
to the left.
"""

import cmath
import math

import numpy as np

from neurochair.agents.assist.outline import Outline
from neurochair.eeg.compiled import kernel

NEAR_M = 3.9  # what is farther off plays no part
BLIND_RAD = math.radians(12)  # a narrower gap in the scan hides nothing as wide as a leg
_KEPT = 6  # scans. Something that moved is taken to move for as many ticks
_REMEMBERED = (0, 1, 5)  # ticks ago. The earlier scans fill in dropouts and gaps between beams
_COMPARED = 4  # ticks ago, the scan whose free space shows what has moved since
_MOVERS_M, _INTRUDES_M = 2.6, 0.13
_AROUND = (-0.35, 0.5, 1.35)  # picks the two or three beams beside a direction


class Surroundings:
    """The last few scans, placed by odometry, which drifts too little in that time to matter."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self.place, self.heading_rad, self.speed_mps = 0j, 0.0, 0.0
        self._begin(0)

    def _begin(self, beams: int) -> None:
        """Scan number n is kept in the row n % `_KEPT`."""
        self._rays = rays = np.exp(2j * np.pi * np.arange(beams) / max(beams, 1))
        # A beam that ends nearer than this has met the chair or its rider, or has failed.
        self._own_m = 0.8 * (self._outline.radius_m + self._outline.spine_m(rays) * rays.real)
        self._number, self._ranges = -1, np.zeros((_KEPT, beams))
        self._poses = np.zeros((_KEPT, 2), complex)  # the place, and the direction ahead
        # The hits and those of them that moved, in the odometry's frame, and how many of each.
        self._hits, self._counts = np.zeros((2, _KEPT, beams), complex), np.zeros((2, _KEPT), "i8")
        self._found = np.zeros((2, _KEPT * beams), complex)

    def see(self, lidar: np.ndarray, odometry: np.ndarray) -> None:
        """Call on every tick."""
        x_m, y_m, heading_rad, speed_mps, _ = odometry.tolist()
        scale, ranges = self._outline.scale, np.array(lidar, np.float32)
        place = complex(x_m, y_m) / scale
        if len(ranges) != len(self._rays):
            self._begin(len(ranges))
            self.place, self.heading_rad = place, heading_rad
        # A scan may be fresh or a tick old, so it is placed halfway between the two.
        midway_rad = heading_rad - math.remainder(heading_rad - self.heading_rad, math.tau) / 2
        self._number += 1
        pose = (place + self.place) / 2, cmath.rect(1.0, midway_rad)
        kept = self._ranges, self._poses, self._hits, self._counts
        self._whole = _keep(ranges, scale, self._rays, self._own_m, *pose, self._number, *kept)
        self.place, self.heading_rad, self.speed_mps = place, heading_rad, speed_mps / scale

    def look(self) -> None:
        """Set `points` and `movers`, in the chair's frame. Call on each tick on which it drives."""
        kept, found = (self._ranges, self._poses, self._hits, self._counts), self._found
        back = cmath.rect(1.0, -self.heading_rad)
        points, movers = _look(self._number, *kept, self.place, back, found)
        self.points, self.movers = found[0, :points], found[1, :movers]

    def rest(self) -> None:
        """Call instead of `look` on the other ticks."""
        self._counts[1] = 0

    def blind(self, from_rad: float, to_rad: float) -> bool:
        """Whether the last two scans share a gap, between these angles, that could hide a leg."""
        if self._whole:
            return False
        row, step_rad = self._number % _KEPT, math.tau / len(self._rays)
        seeing = (np.fmax(self._ranges[row], self._ranges[row - 1]) > self._own_m).tobytes()
        first, last = round(from_rad / step_rad), round(to_rad / step_rad)
        sector = (seeing * 2)[first % len(seeing) :][: last - first + 1]
        return bytes(math.ceil(BLIND_RAD / step_rad)) in sector

    def wall_axis_rad(self) -> float | None:
        """The direction, up to right angles, that most walls in sight run in; None if none does."""
        vote = _vote(self._number, self._hits[0], self._counts[0])
        return cmath.phase(vote) / 4 if vote else None


@kernel(
    "f4[::1], f8, c16[::1], f8[::1], c16, c16, i8, f8[:, ::1], c16[:, ::1], c16[:, :, ::1], "
    "i8[:, ::1]"
)
def _keep(
    scan: np.ndarray,
    scale: float,
    rays: np.ndarray,
    own_m: np.ndarray,
    place: complex,
    facing: complex,
    number: int,
    ranges: np.ndarray,
    poses: np.ndarray,
    hits: np.ndarray,
    counts: np.ndarray,
) -> bool:
    """Put a scan into its row, and say whether every beam sees."""
    row, count, whole = number % _KEPT, 0, len(scan) > 0
    for k in range(len(scan)):
        ranges[row, k] = range_m = scan[k] / scale
        if not range_m > own_m[k]:
            whole = False
        elif range_m < NEAR_M:
            hits[0, row, count] = range_m * rays[k] * facing + place
            count += 1
    poses[row, 0], poses[row, 1], counts[0, row], counts[1, row] = place, facing, count, 0
    return whole


@kernel("i8, f8[:, ::1], c16[:, ::1], c16[:, :, ::1], i8[:, ::1], c16, c16, c16[:, ::1]")
def _look(
    number: int,
    ranges: np.ndarray,
    poses: np.ndarray,
    hits: np.ndarray,
    counts: np.ndarray,
    place: complex,
    back: complex,
    found: np.ndarray,
) -> tuple[int, int]:
    """Fill `found` with the points and the movers, and say how many there are of each.

    A hit has moved if it lies where the lidar saw through, a moment ago.
    """
    now, then, beams = number % _KEPT, (number - _COMPARED) % _KEPT, ranges.shape[1]
    moved = points = movers = 0
    for n in range(counts[0, now] if number > _COMPARED else 0):
        seen = (hits[0, now, n] - poses[then, 0]) * poses[then, 1].conjugate()
        beyond_m = math.sqrt(seen.real**2 + seen.imag**2) * 1.03 + _INTRUDES_M
        through = beyond_m < _MOVERS_M
        if through:
            beam = math.atan2(seen.imag, seen.real) * (beams / math.tau)
            for aside in _AROUND:
                k = math.floor(beam + aside) % beams
                free_m = ranges[then, k]
                # One beam with no return proves nothing. Two in a row do.
                through &= beyond_m < (free_m if free_m < NEAR_M else ranges[then - 1, k])
        if through:
            hits[1, now, moved] = hits[0, now, n]
            moved += 1
    counts[1, now] = moved
    for ago in _REMEMBERED:
        row = (number - ago) % _KEPT
        for n in range(counts[0, row]):
            found[0, points] = (hits[0, row, n] - place) * back
            points += 1
    for row in range(_KEPT):
        for n in range(counts[1, row]):
            found[1, movers] = (hits[1, row, n] - place) * back
            movers += 1
    return points, movers


@kernel("i8, c16[:, ::1], i8[::1]")
def _vote(number: int, hits: np.ndarray, counts: np.ndarray) -> complex:
    """Lines between near hits of the last three scans vote with four times their angle.

    Then those that agree with the outcome vote again. It is 0 if too few agree.
    """
    outcome = 0j
    for again in range(2):
        votes, total_m, least = 0j, 0.0, 0.7 * abs(outcome)
        for ago in range(3):
            row = (number - ago) % _KEPT
            for n in range(3, counts[row]):
                join = hits[row, n] - hits[row, n - 3]
                length_m = math.sqrt(join.real**2 + join.imag**2)
                if 0.05 < length_m < 1.2:
                    vote = (join * join) * (join * join) * (1 / length_m**3)
                    total_m += length_m
                    if not again or (vote * outcome.conjugate()).real > least * length_m:
                        votes += vote
        if not again and abs(votes) <= 0.25 * total_m:
            return 0j
        outcome = votes if votes != 0 else outcome
    return outcome
