"""A scanner in software, which sends its maker's bytes for what the emulated chassis truly sees."""

import cmath
import math
from collections import deque
from typing import Literal

import numpy as np

from neurochair.hardware.chassis import Mount
from neurochair.hardware.emulation.room import Room
from neurochair.hardware.scanner import frames
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.lidar import Lidar
from neurochair.sim.pose import Pose

Fault = Literal["unplugged", "silent", "frozen", "jammed", "garbled", "covered"]

RANGE_M, NOISE_M = 12.0, 0.005
_BEAMS = 1440
_BUFFER_BYTES = 4096  # as a driver's buffer, it keeps the oldest bytes when nobody reads
_OWN_PARTS_M = 0.04  # what a masked sector shows
# An open floor has these far walls, so that there is an echo.
_HALL = FloorPlan.model_validate({"size_m": (16, 14)})


class ScannerDevice:
    """Tests may set `fault`. "frozen" repeats the last turn's bytes; "jammed" stops the rotor."""

    def __init__(self, model: str, mount: Mount, room: Room) -> None:
        self.fault: Fault | None = None
        self._kind, self._mount, self._room = frames.MODELS[model], mount, room
        self._sending = not self._kind.start
        self._rng = np.random.default_rng(0)
        self._view: tuple[FloorPlan | None, Lidar] | None = None
        self._heard = self._unread = b""
        self._sent: deque[bytes] = deque(maxlen=math.ceil(50 / self._kind.turns_per_s) + 1)
        self._clock_s = self._due = self._angle_deg = 0.0

    def hear(self, data: bytes) -> None:
        """Obey the host's requests. An LD06 or LD19 has no input."""
        for byte in data if self._kind.start else b"":
            self._heard = self._heard[-1:] + bytes([byte])
            if self._heard in (frames.RP_SCAN, frames.RP_STOP):
                self._sending = self._heard == frames.RP_SCAN
                self._unread += frames.RP_SCAN_ANSWER * self._sending

    def take(self) -> bytes:
        """What it has sent since the last call."""
        data, self._unread = self._unread, b""
        return data

    def advance(self, dt_s: float) -> None:
        self._clock_s += dt_s
        if not self._sending or self.fault in ("silent", "unplugged"):
            return
        if len(self._unread) >= _BUFFER_BYTES:
            return
        self._due += self._kind.samples_per_s * dt_s
        count = int(self._due // frames.LD_POINTS * frames.LD_POINTS)
        self._due -= count
        data = self._sent[0] if self.fault == "frozen" and self._sent else self._sweep(count)
        self._sent.append(data)
        self._unread += self._rng.bytes(len(data)) if self.fault == "garbled" else data

    def _sweep(self, count: int) -> bytes:
        turns_per_s = self._kind.turns_per_s * self._rng.uniform(0.99, 1.01)
        step_deg = 360 * turns_per_s / self._kind.samples_per_s * (self.fault != "jammed")
        angles_deg = (self._angle_deg + step_deg * np.arange(1, count + 1)) % 360
        self._angle_deg = angles_deg[-1]
        ranges_m = self._measure(angles_deg) * (self.fault != "covered")
        if self._kind.parser is frames.LdParser:
            return self._ld_frames(angles_deg, ranges_m, round(360 * turns_per_s))
        first = angles_deg < step_deg  # of a turn
        nodes = np.zeros(count, [("flags", "u1"), ("angle", "<u2"), ("range", "<u2")])
        nodes["flags"] = np.where(ranges_m > 0, 15 << 2, 0) | np.where(first, 1, 2)
        nodes["angle"], nodes["range"] = (angles_deg * 64).astype(int) << 1 | 1, ranges_m * 4000
        return nodes.tobytes()

    def _measure(self, angles_deg: np.ndarray) -> np.ndarray:
        mount, plan, (x_m, y_m, heading_rad) = self._mount, self._room.plan, self._room.pose
        if self._view is None or self._view[0] is not plan:
            self._view = plan, Lidar(plan or _HALL, _BEAMS, RANGE_M)
        place = complex(x_m, y_m) + complex(mount.x_m, mount.y_m) * cmath.rect(1, heading_rad)
        place += 0 if plan else complex(*_HALL.size_m) / 2
        scan_m = self._view[1].scan(Pose(place.real, place.imag, heading_rad))
        bearings_rad = mount.bearings_rad(angles_deg)
        ranges_m = scan_m[np.round(bearings_rad * _BEAMS / math.tau).astype(int) % _BEAMS]
        ranges_m = np.where(mount.masks(bearings_rad), _OWN_PARTS_M, ranges_m)
        noisy_m = ranges_m + self._rng.normal(0, NOISE_M, len(ranges_m))
        return np.where((ranges_m > 0.02) & (ranges_m < RANGE_M - 1e-3), np.abs(noisy_m), 0.0)

    def _ld_frames(self, angles_deg: np.ndarray, ranges_m: np.ndarray, degps: int) -> bytes:
        angles = (angles_deg * 100).astype(int).reshape(-1, frames.LD_POINTS).tolist()
        points = np.column_stack([ranges_m * 1000, 200 * (ranges_m > 0)]).round().astype(int)
        clock_ms, data = round(1000 * self._clock_s) % 30_000, b""
        for row, values in zip(angles, points.reshape(len(angles), -1).tolist(), strict=True):
            frame = frames.LD_FRAME.pack(frames.LD_HEAD, degps, row[0], *values, row[-1], clock_ms)
            data += frame + bytes([frames.crc8(frame)])
        return data
