"""The chair's lidar and odometry, as the interface and the agent get them."""

import math
from collections.abc import Sequence

import numpy as np
from gymnasium import spaces

from neurochair.sim.body import Body, BodyState, Scanning
from neurochair.sim.lidar import Lidar
from neurochair.sim.noise import DriftingOdometry, NoisyLidar
from neurochair.sim.solids import Shape

LIDAR_BEAMS, LIDAR_RANGE_M = 72, 6.0


def sense_spaces() -> dict[str, spaces.Space]:
    most = np.array([1e5, 1e5, math.pi + 1e-6, 10.0, 20.0], np.float32)
    return {
        "lidar": spaces.Box(0.0, LIDAR_RANGE_M, (LIDAR_BEAMS,), np.float32),
        "odometry": spaces.Box(-most, most, dtype=np.float32),
    }


class Senses:
    """For one episode. With `rng` they are noisy. A beam that cannot see reads 0."""

    def __init__(self, lidar: Lidar, body: Body, rng: np.random.Generator | None) -> None:
        self._lidar, self._scanner = lidar, body if isinstance(body, Scanning) else None
        self._noise = NoisyLidar(lidar.angles_rad, lidar.range_m, rng) if rng else None
        self._drift = DriftingOdometry(rng.spawn(1)[0]) if rng else None
        self._true: BodyState | None = None

    def take(self, state: BodyState, moving: Sequence[Shape]) -> None:
        """Set `scan`, and `state` with the odometry as it is counted."""
        lidar = self._lidar
        self.scan = lidar.scan(state.pose, moving)
        if self._noise:
            self.scan = self._noise.read(self.scan)
        if self._scanner:
            real = np.asarray(self._scanner.scan(lidar.angles_rad, lidar.range_m, self.scan))
            self.scan = np.where(real > 0, np.minimum(real, lidar.range_m), 0).astype(np.float32)
        if state != self._true:
            self._true, self.state = state, self._drift.read(state) if self._drift else state
            _, (x, y, heading), speed, turn, _ = self.state
            odometry = [x, y, math.remainder(heading, math.tau), speed, turn]
            self._odometry = np.array(odometry, np.float32)

    def observe(self) -> dict[str, np.ndarray]:
        return {"lidar": self.scan.copy(), "odometry": self._odometry.copy()}
