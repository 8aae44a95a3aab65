"""How the ride was: its length, its smoothness, and whether the chair stood when it should."""

import math
from typing import Any

from neurochair.envs.errand import stands
from neurochair.sim.body import BodyState


class Ride:
    """Measures of one episode, gathered tick by tick."""

    def __init__(self, state: BodyState, tick_s: float) -> None:
        self._state, self._tick_s = state, tick_s
        self.path_m = self._moved_m = self._accel_mps2 = self._jerk_squares = 0.0
        self._moving_ticks = self._waiting_ticks = self._stops = self._stopping_ticks = 0
        self._waiting = self._stopping = False

    @property
    def waiting_s(self) -> float:
        return round(self._waiting_ticks * self._tick_s, 6)

    def add(self, state: BodyState, waiting: bool) -> None:
        """Call after each step, with whether the person wanted to stand during it."""
        before, self._state = self._state, state
        way_m = math.dist(before.pose[:2], state.pose[:2])
        self.path_m += way_m
        accel_mps2 = (state.speed_mps - before.speed_mps) / self._tick_s
        if not (stands(state) and stands(before)):
            self._moving_ticks += 1
            self._jerk_squares += ((accel_mps2 - self._accel_mps2) / self._tick_s) ** 2
        self._accel_mps2 = accel_mps2
        if waiting:
            if not self._waiting:
                self._stopping = not stands(before)
                self._stops += self._stopping
            self._waiting_ticks += 1
            self._moved_m += way_m
            self._stopping_ticks += self._stopping
            self._stopping = self._stopping and not stands(state)
        self._waiting = waiting

    def measures(self) -> dict[str, Any]:
        stopping_s = self._stopping_ticks * self._tick_s
        return {
            "path_m": self.path_m,
            "waiting_s": self.waiting_s,
            "moved_while_waiting_m": self._moved_m,
            "time_to_stop_s": stopping_s / self._stops if self._stops else None,
            "jerk_mps3": math.sqrt(self._jerk_squares / max(self._moving_ticks, 1)),
        }
