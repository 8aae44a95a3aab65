"""Where a scanner really sits, from how its scans move as the chassis rolls and turns."""

import cmath
import math

import numpy as np
from scipy.spatial import KDTree

from neurochair.hardware.chassis import Chassis
from neurochair.hardware.verdicts import Outcome, judge_distance

ROLL_M = 0.3
TURN_RAD = math.radians(30)  # Turns of 45 degrees to the left and right look alike in a square.
WITHIN_DEG, WITHIN_M = 4.0, 0.04
_MATCH_M = 0.04


def _columns(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


def _match(
    before: np.ndarray, after: np.ndarray, guesses: list[tuple[complex, float]]
) -> tuple[complex, float] | None:
    """The shift and turn that lay `after` on `before`, by point-to-line ICP from each guess."""
    if min(len(before), len(after)) < 30:
        return None
    tree = KDTree(_columns(before))
    near = before[tree.query(_columns(before), 9)[1]]
    spread = ((near - near.mean(axis=1, keepdims=True)) ** 2).sum(axis=1)
    across = 1j * np.exp(0.5j * np.angle(spread))  # the normal of the surface at each point
    found = []
    for shift, turn_rad in guesses:
        for reach_m in np.geomspace(1.0, 2 * _MATCH_M, 20):
            moved = after * cmath.rect(1, turn_rad) + shift
            apart_m, nearest = tree.query(_columns(moved))
            moved, nearest = moved[apart_m < reach_m], nearest[apart_m < reach_m]
            normals = across[nearest].conj()
            slopes = np.column_stack([normals.real, -normals.imag, (1j * moved * normals).real])
            misses_m = ((before[nearest] - moved) * normals).real
            x_m, y_m, more_rad = np.linalg.lstsq(slopes, misses_m, rcond=None)[0]
            shift, turn_rad = shift * cmath.rect(1, more_rad) + x_m + 1j * y_m, turn_rad + more_rad
        found.append((np.sum(np.abs(misses_m) < _MATCH_M) / len(after), shift, turn_rad))
    share, shift, turn_rad = max(found, key=lambda fit: fit[0])
    return (shift, turn_rad) if share > 0.5 else None


def judge(
    chassis: Chassis, counted: bool, first: np.ndarray, rolled: np.ndarray, turned: np.ndarray
) -> Outcome:
    """A verdict on the mount, from points before and after a roll ahead and then a left turn."""
    around = [cmath.rect(ROLL_M, k * math.tau / 8) for k in range(8)]
    roll = _match(first, rolled, [(far * shift, 0.0) for far in (1, 3) for shift in around])
    if roll and abs(roll[0]) > _MATCH_M:
        length = judge_distance(chassis, ROLL_M, abs(roll[0]), counted, "By the scans", 0.2)
        if not length[0]:
            return length
    turn = _match(rolled, turned, [(at, way * TURN_RAD) for at in (0, *around) for way in (1, -1)])
    if not (roll and turn and abs(roll[0]) > _MATCH_M and abs(turn[1]) > TURN_RAD / 2):
        detail = (
            "The scans did not move as the chassis was told to. Put the wheels on the floor near a "
            "corner, and stand still. If that fails, check counts_per_turn, wheel_radius_m and "
            "track_m."
        )
        return False, detail, {}
    if turn[1] < 0:
        return False, "The scanner sees a left turn as a right one: flip lidar.upside_down.", {}
    off_rad = cmath.phase(roll[0]) - roll[1] / 2  # of the chord of a roll that was not straight
    axle = turn[0] / (1 - cmath.rect(1, turn[1]))  # the one point that a turn leaves in place
    mount = chassis.lidar
    stated = complex(mount.x_m, mount.y_m)
    place = (stated - axle) * cmath.rect(1, -off_rad)
    heading_deg = math.remainder(mount.heading_deg - math.degrees(off_rad), 360)
    figures = {"heading_deg": heading_deg, "x_m": place.real, "y_m": place.imag}
    seen = f"heading_deg = {heading_deg:z.0f}, x_m = {place.real:z.2f}, y_m = {place.imag:z.2f}"
    if abs(math.degrees(off_rad)) > WITHIN_DEG or abs(place - stated) > WITHIN_M:
        return False, f"The scanner is not where the file says. Under [lidar] set {seen}.", figures
    return True, f"The scans agree with the file: {seen}.", figures
