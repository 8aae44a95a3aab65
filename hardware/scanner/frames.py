"""The scanners' wire formats. Their angles run clockwise, seen from above."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from neurochair.eeg.errors import unknown

LD_HEAD, LD_POINTS = b"\x54\x2c", 12
# Head, degrees a second, first angle, (millimetres, intensity) for each point, last angle, clock
# in milliseconds. Angles are in hundredths of a degree. A CRC-8 follows.
LD_FRAME = struct.Struct("<2sHH" + "HB" * LD_POINTS + "HH")
RP_SCAN, RP_STOP = b"\xa5\x20", b"\xa5\x25"
RP_SCAN_ANSWER = b"\xa5\x5a\x05\x00\x00\x40\x81"
_RP_NODE, _RP_RUN = 5, 8
_RP_STEP_DEG = 12.0  # Neighbours differ by several degrees where the range jumps.


class Samples(NamedTuple):
    """A range of 0 means no echo. `dropped` counts the bytes that made no sense."""

    clockwise_deg: np.ndarray
    ranges_m: np.ndarray
    dropped: int


class Parser(Protocol):
    """Finds the valid samples in a stream, however it is split, in bounded memory."""

    def feed(self, data: bytes) -> Samples:
        """The samples that `data` completes."""


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value << 1 ^ (0x4D if value & 0x80 else 0)) & 0xFF
    return value


_CRC = bytes(map(_crc_of_byte, range(256)))


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = _CRC[crc ^ byte]
    return crc


class LdParser:
    """LDROBOT's frames of twelve points."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> Samples:
        data, size = self._rest + data, LD_FRAME.size + 1
        rows, at = [], 0
        while 0 <= (found := data.find(LD_HEAD, at)) <= len(data) - size:
            at = found + 1
            if crc8(data[found : found + size]) == 0:
                _, _, first, *points, last, _ = LD_FRAME.unpack_from(data, found)
                if max(first, last) <= 36_000 and (span := (last - first) % 36_000) < 3000:
                    rows.append((first, span, *points[::2]))
                    at = found + size
        at = max(at, len(data) - 1) if found < 0 else found
        self._rest = data[at:]
        table = np.array(rows, float).reshape(-1, 2 + LD_POINTS)
        angles = table[:, :1] + table[:, 1:2] * np.arange(LD_POINTS) / (LD_POINTS - 1)
        return Samples(
            angles.ravel() / 100 % 360, table[:, 2:].ravel() / 1000, at - size * len(rows)
        )


class RpParser:
    """Slamtec's standard scan, of five bytes a point.

    A point has two check bits and no checksum, so one in four random ones looks valid. Points are
    therefore taken only in runs whose angles follow each other.
    """

    def __init__(self) -> None:
        self._rest, self._in_step = b"", False

    def feed(self, data: bytes) -> Samples:
        data, size = self._rest + data, _RP_NODE * _RP_RUN
        if len(data) < size:
            self._rest = data
            return Samples(np.zeros(0), np.zeros(0), 0)
        raw = np.frombuffer(data, np.uint8).astype(np.int32)
        flags, low, high, near, far = (raw[k : len(raw) - 4 + k] for k in range(_RP_NODE))
        angles_deg = (high << 7 | low >> 1) / 64  # of a point that began at each byte
        valid = ((flags ^ flags >> 1) & low & 1 == 1) & (angles_deg < 360 + _RP_STEP_DEG)
        runs = np.arange(len(data) - size + 1)[:, None] + np.arange(0, size, _RP_NODE)
        steps_deg = (np.diff(angles_deg[runs]) + 180) % 360 - 180
        good = valid[runs].all(axis=1) & (np.abs(steps_deg) < _RP_STEP_DEG).all(axis=1)
        turning = (steps_deg > 0).sum(axis=1) > _RP_RUN // 2
        starts, at = [], 0
        while at < len(runs):
            self._in_step = bool(good[at] and (self._in_step or turning[at]))
            starts += [at] * self._in_step
            at += size if self._in_step else 1
        self._rest, taken = data[at:], runs[starts].ravel()
        ranges_m = (far << 8 | near)[taken] / 4000
        return Samples(angles_deg[taken] % 360, ranges_m, at - size * len(starts))


def _motor(pwm: int) -> bytes:
    """The request that sets the motor of an RPLIDAR A2 or A3, from 0 to 1023."""
    request = b"\xa5\xf0\x02" + pwm.to_bytes(2, "little")
    return request + bytes([np.bitwise_xor.reduce(list(request))])


@dataclass(frozen=True)
class Model:
    """A kind of scanner. `start` and `stop` are the requests to send, with pauses between."""

    baud: int
    parser: Callable[[], Parser]
    turns_per_s: float
    samples_per_s: int
    start: tuple[bytes, ...] = ()
    stop: tuple[bytes, ...] = ()


_PLAIN = (RP_STOP, RP_SCAN), (RP_STOP,)
_WITH_MOTOR = (RP_STOP, _motor(660), RP_SCAN), (RP_STOP, _motor(0))
MODELS = {
    "ld06": Model(230_400, LdParser, 10, 4500),
    "ld19": Model(230_400, LdParser, 10, 4500),
    "rplidar-a1": Model(115_200, RpParser, 5.5, 2000, *_PLAIN),
    "rplidar-a2": Model(115_200, RpParser, 10, 2000, *_WITH_MOTOR),
    "rplidar-a3": Model(256_000, RpParser, 10, 4000, *_WITH_MOTOR),
    "rplidar-c1": Model(460_800, RpParser, 10, 5000, *_PLAIN),
}


def find_model(name: str) -> str:
    """A model's name as `MODELS` spells it."""
    tidy = "-".join(name.lower().replace("_", " ").split())
    tidy = "rplidar-a1" if tidy == "rplidar" else tidy
    if tidy not in MODELS:
        raise unknown("lidar model", name, MODELS)
    return tidy
