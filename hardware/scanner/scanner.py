"""A scanner on its port: what it has lately seen, and whether that can still be trusted."""

import cmath
import math
from collections import deque
from contextlib import suppress

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import Mount
from neurochair.hardware.line import ChassisError, Emulated, Line, SerialLine
from neurochair.hardware.naming import EMULATOR, LIDAR_MODELS
from neurochair.hardware.scanner.frames import MODELS, find_model
from neurochair.sim.pose import Pose

STALE_S = 0.38  # in which every sector must have been swept: two turns of the slowest model
FROZEN_S = 0.25  # without a new echo, while the chassis moves
_SPIN_UP_S = 5.0
_BINS, _SECTORS = 720, 12
_LEAST_ECHOES = 10


class Scanner:
    """Echoes are complex numbers, kept where the odometry places them, so that motion during a
    turn of the scanner does not smear them."""

    def __init__(self, line: Line, model: str, mount: Mount) -> None:
        self.line, self.model, self.mount = line, model, mount
        self._kind, self._place = MODELS[model], complex(mount.x_m, mount.y_m)
        self._closed, self._polled_s = False, -math.inf
        self._forget()

    def start(self, odometry: Pose) -> None:
        """Set it turning, unless it is, and wait for a whole scan."""
        if not self._await(odometry, 0.5):
            self._request(self._kind.start)
            if not self._await(odometry, _SPIN_UP_S):
                raise ChassisError(
                    f"{self._trouble()} Check its power and plug, and that it is a {self.model} "
                    f"at {self.mount.baud or self._kind.baud} baud."
                )

    def catch_up(self, odometry: Pose) -> bool:
        """After a pause, wait for a whole new scan. Says whether there was one."""
        paused = self.line.now_s() - self._polled_s > STALE_S - 0.1
        if paused and not self._await(odometry, 2 * STALE_S):
            self.check(odometry)
        return paused

    def poll(self, odometry: Pose) -> None:
        """Take what has arrived. The chassis is at `odometry` now."""
        data, now_s = self.line.read(), self.line.now_s()
        waited_s, self._polled_s = now_s - self._polled_s, now_s
        if waited_s > STALE_S:  # These bytes lay in a buffer, for nobody knows how long.
            self._forget()
            return
        angles_deg, ranges_m, dropped = self._parser.feed(data)
        keys = (np.round(angles_deg * 100) * 2**17 + np.round(ranges_m * 4000))[ranges_m > 0]
        while self._recent and now_s - self._recent[0][0] > STALE_S:
            self._recent.popleft()
        if len(keys) and not any(self._is_old(key) for key in keys[[0, len(keys) // 2, -1]]):
            self._news = now_s, odometry
        self._recent.append((now_s, len(data), dropped, set(keys.tolist())))
        if not len(angles_deg) or self._garbled():
            return
        self._swept_s[(angles_deg * _SECTORS / 360).astype(int) % _SECTORS] = now_s
        order = np.argsort(-ranges_m)  # so that the nearest echo in a bin is the one that stays
        order = np.concatenate([order[ranges_m[order] == 0], order[ranges_m[order] > 0]])
        angles_deg, ranges_m = angles_deg[order], ranges_m[order]
        bearings_rad = self.mount.bearings_rad(angles_deg)
        echoes = self._place + ranges_m * np.exp(1j * bearings_rad)
        bins = (angles_deg * _BINS / 360).astype(int) % _BINS
        self._echoes[bins] = echoes * cmath.rect(1, odometry.heading_rad) + complex(*odometry[:2])
        seen = (ranges_m > 0) & ~self.mount.masks(bearings_rad)
        self._echoed_s[bins] = np.where(seen, now_s, -math.inf)

    def check(self, odometry: Pose) -> None:
        """Raise `ChassisError` unless the scan is whole, fresh and alive."""
        trouble, (news_s, then) = self._trouble(), self._news
        moved_m = math.dist(then[:2], odometry[:2]) + abs(then.heading_rad - odometry.heading_rad)
        if not trouble and self._echoed_s.max() - news_s > FROZEN_S and moved_m > 0.008:
            trouble = "The scanner repeats one scan while the chassis moves: it is frozen."
        if trouble:
            raise ChassisError(f"{trouble} The chassis was stopped and disarmed.")

    def points(self, odometry: Pose) -> np.ndarray:
        """The echoes from the axle's centre, in metres: real is ahead, imaginary to the left."""
        echoes = self._echoes[self._echoed_s >= self._polled_s - STALE_S]
        return (echoes - complex(*odometry[:2])) * cmath.rect(1, -odometry.heading_rad)

    def ranges(self, odometry: Pose, angles_rad: np.ndarray, range_m: float) -> np.ndarray:
        """The nearest echo round each beam from the axle's centre; NaN where it is masked."""
        points, rays = self.points(odometry), np.exp(1j * np.asarray(angles_rad))
        ranges_m = np.full(len(rays), np.inf)
        cosines = (points[:, None] * rays.conj()).real
        np.minimum.at(ranges_m, cosines.argmax(axis=1), np.abs(points))
        masked = self.mount.masks(np.angle(rays * range_m - self._place))
        return np.where(masked & np.isinf(ranges_m), np.nan, np.minimum(ranges_m, range_m))

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            with suppress(ChassisError):
                self._request(self._kind.stop)
            self.line.close()

    def forget(self) -> None:
        """Drop all that was seen, as the odometry starts afresh."""
        self._polled_s = -math.inf

    def _forget(self) -> None:
        self._parser = self._kind.parser()
        self._echoes, self._echoed_s = np.zeros(_BINS, complex), np.full(_BINS, -math.inf)
        self._swept_s = np.full(_SECTORS, -math.inf)
        # For each poll: its time, the bytes that came and that were dropped, and its echoes.
        self._recent: deque[tuple[float, int, int, set[float]]] = deque()
        self._news = math.inf, Pose()

    def _is_old(self, key: float) -> bool:
        return any(key in poll[3] for poll in self._recent)

    def _garbled(self) -> bool:
        lately = [poll for poll in self._recent if self._polled_s - poll[0] < 0.15]
        return sum(poll[2] for poll in lately) > sum(poll[1] for poll in lately) / 2

    def _trouble(self) -> str | None:
        since_s = self.line.now_s() - STALE_S
        if self._swept_s.min() < since_s:
            if self._garbled():
                return "The scanner's data are garbled."
            return "The scanner's scans are stale: it is silent, or does not turn."
        if np.count_nonzero(self._echoed_s >= since_s) < _LEAST_ECHOES:
            return "The scanner gets no echo: it is covered, or nothing is in its range."
        return None

    def _await(self, odometry: Pose, patience_s: float) -> bool:
        until_s = self.line.now_s() + patience_s
        self.poll(odometry)
        if self._trouble():
            while self._trouble():
                if self.line.now_s() > until_s:
                    return False
                self.line.sleep(0.02)
                self.poll(odometry)
            self.line.sleep(0.04)  # for the rest of the last sector
            self.poll(odometry)
        return True

    def _request(self, requests: tuple[bytes, ...]) -> None:
        for request in requests:
            self.line.write(request)
            self.line.sleep(0.02)


def name_model(port: str | Line, model: str | None, mount: Mount) -> str:
    """The model that the flag or else the chassis file names. Only the emulator has a default."""
    if not (model or mount.model or port == EMULATOR):
        raise InputError(f"Give --lidar-model: {LIDAR_MODELS}. It is never guessed.")
    return find_model(model or mount.model or "ld19")


def open_scanner(port: str | Line, model: str | None, mount: Mount, chassis_line: Line) -> Scanner:
    """Open a scanner's port, and wait for its first whole scan."""
    model = name_model(port, model, mount)
    line: Line
    if port == EMULATOR:
        from neurochair.hardware.emulation.emulator import ScannerLine

        assert isinstance(chassis_line, Emulated)
        line = ScannerLine(chassis_line, chassis_line.emulator, model)
    elif isinstance(port, str):  # An RPLIDAR's USB adapter runs the motor while DTR is off.
        line = SerialLine(port, mount.baud or MODELS[model].baud, dtr=False)
    else:
        line = port
    scanner = Scanner(line, model, mount)
    try:
        scanner.start(Pose())
    except BaseException:
        scanner.close()
        raise
    return scanner
