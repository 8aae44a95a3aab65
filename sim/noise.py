"""What real sensors get wrong, and how far off a person's judgement is.

The sizes are those of a cheap scanner and of wheel encoders indoors. They are our choice, and are
fitted to no device.
"""

import math

import numpy as np

from neurochair.eeg.compiled import kernel
from neurochair.sim.bodies.motion import advance
from neurochair.sim.body import BodyState
from neurochair.sim.pose import Pose

RANGE_SD_M, RANGE_SD_SHARE = 0.01, 0.01
DROPOUTS = 0.02  # the share of beams that read 0; as many again give no return
RIDER_RAD = math.radians(60)  # the sector straight behind that the rider hides
SCALE_SD, TURN_SD, VEER_SD_RADPM = 0.02, 0.03, 0.01  # of the odometry, drawn for each episode
SLIP_SD = 0.03  # and for each tick
_LOST_M = 1e3  # stands for no return
_BATCH = 128  # scans, whose noise is drawn at once


class NoisyLidar:
    """Makes exact scans into those of a real scanner, one tick late. A blind beam reads 0."""

    def __init__(self, angles_rad: np.ndarray, range_m: float, rng: np.random.Generator) -> None:
        self._rng, self._range_m = rng, range_m
        self._hidden = np.abs(angles_rad - math.pi) <= RIDER_RAD / 2 + 1e-9
        self._row, self._earlier = _BATCH, np.zeros(0, np.float32)

    def _draw(self) -> None:
        shape = (_BATCH, len(self._hidden))
        error, fate = self._rng.standard_normal(shape, np.float32), self._rng.random(shape)
        blind = (fate < DROPOUTS) | self._hidden
        self._gain = np.where(blind, 0, 1 + RANGE_SD_SHARE * error)
        self._offset_m = np.where(blind, 0, RANGE_SD_M * error + (fate > 1 - DROPOUTS) * _LOST_M)
        self._row = 0

    def read(self, exact: np.ndarray) -> np.ndarray:
        if self._row == _BATCH:
            self._draw()
        late, self._earlier = self._earlier if len(self._earlier) else exact, exact
        ranges = np.empty(len(self._hidden), np.float32)
        _spoil(late, self._gain[self._row], self._offset_m[self._row], self._range_m, ranges)
        self._row += 1
        return ranges


@kernel("f4[::1], f4[::1], f8[::1], f4, f4[::1]")
def _spoil(
    exact: np.ndarray, gain: np.ndarray, offset_m: np.ndarray, most_m: float, ranges: np.ndarray
) -> None:
    for k in range(len(exact)):
        range_m = (exact[k] if exact[k] < most_m else np.float32(_LOST_M)) * gain[k] + offset_m[k]
        ranges[k] = 0.0 if range_m < 0 else most_m if range_m > most_m else range_m


class DriftingOdometry:
    """Wheels that are not quite the size that they are taken for, and that slip a little."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._true, self._counted = rng, Pose(), Pose()
        self._scale, self._turning = (1 + rng.normal(0, (SCALE_SD, TURN_SD))).tolist()
        self._veer_radpm = rng.normal(0, VEER_SD_RADPM)
        self._slips: list[list[float]] = []

    def read(self, state: BodyState) -> BodyState:
        """`state` with the odometry and the rates as the chair's electronics have them."""
        (x, y, heading), before = state.odometry, self._true
        if state.odometry != before:
            self._slips = self._slips or self._rng.normal(1.0, SLIP_SD, (_BATCH, 2))[::-1].tolist()
            slip, skid = self._slips.pop()
            turn_rad = math.remainder(heading - before.heading_rad, math.tau)
            mean_rad = heading - turn_rad / 2
            way_m = (x - before.x_m) * math.cos(mean_rad) + (y - before.y_m) * math.sin(mean_rad)
            turn_rad = turn_rad * self._turning * skid + way_m * self._veer_radpm
            self._counted = advance(self._counted, way_m * self._scale * slip, turn_rad)
            self._true = state.odometry
        rates = state.speed_mps * self._scale, state.turn_radps * self._turning
        return BodyState(state.pose, self._counted, *rates, state.touching)


class Misjudgement:
    """Errors of these standard deviations that linger, as a first-order autoregression."""

    _KEPT = 0.7  # of an error at the next look

    def __init__(self, spreads: tuple[float, ...], rng: np.random.Generator) -> None:
        self._steps, self._rng = [sd * math.sqrt(1 - self._KEPT**2) for sd in spreads], rng
        self.errors: list[float] = rng.normal(0, np.array(spreads)).tolist()
        self._looked_s = 0.0

    def look(self, time_s: float, every_s: float) -> list[float]:
        """The errors now. They change only if the last change is `every_s` ago."""
        if time_s - self._looked_s >= every_s:
            draws = self._rng.standard_normal(len(self._steps)).tolist()
            each = zip(self.errors, self._steps, draws, strict=True)
            self.errors = [self._KEPT * error + step * draw for error, step, draw in each]
            self._looked_s = time_s
        return self.errors
