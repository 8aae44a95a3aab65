"""The last word before the wheels: no velocity from which the chair could not stop in time."""

import math

import numpy as np

from neurochair.agents.assist.outline import Outline
from neurochair.agents.assist.surroundings import Surroundings
from neurochair.eeg.compiled import kernel

MARGIN_M = 0.035
WALKING_MPS = 1.4  # whatever moves is taken to be coming at the chair this quickly
_REACTION_S = 0.3  # a late scan, a tick, and the time to notice
_CLOSING_PER_S = 2.2  # of the gap that is left
_AHEAD_RAD, _ASIDE_RAD = math.radians(60), math.radians(75)
_CREEP_MPS = 0.12
# What to try instead: shares of the wanted speed, a creep, and turn rates in rad/s to add.
_SHARES, _CREEPS, _SWERVES = (
    grid.ravel()
    for grid in np.broadcast_arrays(
        np.array([1, 0.75, 0.5, 0.3, 0.15, 0, 0])[:, None],
        np.array([0, 0, 0, 0, 0, 0, _CREEP_MPS])[:, None],
        np.array([0, 0.1, -0.1, 0.2, -0.2, 0.35, -0.35, 0.5, -0.5, 0.7, -0.7]),
    )
)
_COSTS = (1 - _SHARES) + 2 * _CREEPS + 1.5 * np.abs(_SWERVES)


def safe_velocity(
    around: Surroundings, speed_mps: float, turn_radps: float, outline: Outline
) -> tuple[float, float]:
    """The nearest thing to the wanted velocity that is safe.

    It nears each point no more quickly than the gap allows, stands before anything that moves
    could reach it, and does not go or turn towards where the lidar is blind.
    """
    backing = speed_mps < 0
    most_mps, most_radps = _yielding(-around.movers if backing else around.movers, outline)
    if backing:
        most_mps *= not around.blind(math.pi - _ASIDE_RAD, math.pi + _ASIDE_RAD)
    left_radps = right_radps = most_radps
    if around.blind(-_ASIDE_RAD, _ASIDE_RAD):
        most_mps *= not around.blind(-_AHEAD_RAD, _AHEAD_RAD)
        left_radps *= not around.blind(-0.2, _ASIDE_RAD)
        right_radps *= not around.blind(-_ASIDE_RAD, 0.2)
    speed_mps = min(max(speed_mps, -most_mps), most_mps)
    turn_radps = min(max(turn_radps, -right_radps), left_radps)
    if not (len(points := around.points) and (speed_mps or turn_radps)):
        return speed_mps, turn_radps
    limits, body = np.empty((3, len(points))), (outline.front_m, outline.rear_m, outline.radius_m)
    speed_mps, safe = _check(points, speed_mps, turn_radps, *body, outline.brake_mps2, limits)
    if safe:
        return speed_mps, turn_radps
    room_m, by_speed, by_turn = limits
    speeds = _SHARES * speed_mps + np.minimum(_CREEPS, most_mps) * (
        abs(turn_radps) > 0.2 and not backing
    )
    turns = np.clip(turn_radps + _SWERVES, -right_radps, left_radps)
    binding = room_m < 0.7
    worst = np.outer(speeds, by_speed[binding]) + np.outer(turns, by_turn[binding])
    costs = np.where(worst.max(axis=1, initial=0) <= 1, _COSTS, np.inf)
    best = costs.argmin()
    return (float(speeds[best]), float(turns[best])) if costs[best] < np.inf else (0.0, 0.0)


@kernel("c16[::1], f8, f8, f8, f8, f8, f8, f8[:, ::1]")
def _check(
    points: np.ndarray,
    speed_mps: float,
    turn_radps: float,
    front_m: float,
    rear_m: float,
    radius_m: float,
    brake_mps2: float,
    limits: np.ndarray,
) -> tuple[float, bool]:
    """The speed that the nearest point leaves, and whether the velocity is then safe.

    For each point, `limits` gets the room to it, and the share of the closing speed that it allows
    which is used by 1 m/s and by 1 rad/s.
    """
    for n in range(len(points)):
        x, y = points[n].real, points[n].imag
        spine_m = front_m if x > front_m else -rear_m if x < -rear_m else x
        apart_m = math.sqrt((x - spine_m) ** 2 + y**2) + 1e-6
        room_m = apart_m - radius_m - MARGIN_M
        room_m = room_m if room_m > 1e-3 else 1e-3
        closing, braking = _CLOSING_PER_S * room_m, math.sqrt(brake_mps2 * room_m)
        share = 1 / ((closing if closing < braking else braking) * apart_m)
        limits[0, n] = room_m
        limits[1, n], limits[2, n] = (x - spine_m) * share, spine_m * y * share
        if speed_mps > 0.3 + 1.5 * room_m:  # Someone may step out from behind whatever is near.
            speed_mps = 0.3 + 1.5 * room_m
    safe = True
    for n in range(len(points)):
        safe &= speed_mps * limits[1, n] + turn_radps * limits[2, n] <= 1
    return speed_mps, safe


def _yielding(movers: np.ndarray, outline: Outline) -> tuple[float, float]:
    """The highest speed and turn rate from which the chair stands before anyone reaches it."""
    movers = movers[movers.real > -outline.radius_m] if len(movers) else movers
    if not len(movers):
        return outline.max_speed_mps, outline.max_turn_radps
    gap_m = float(np.abs(movers - outline.spine_m(movers)).min()) - outline.radius_m
    spare_m = max(gap_m - WALKING_MPS * _REACTION_S, 0.0)
    # The v for which spare = v * reaction + v^2 / (2 * brake) + walking * v / brake.
    half_b = _REACTION_S * outline.brake_mps2 + WALKING_MPS
    speed_mps = math.sqrt(half_b**2 + 2 * outline.brake_mps2 * spare_m) - half_b
    return speed_mps, min(2.0 * spare_m, outline.max_turn_radps)
