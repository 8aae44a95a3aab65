"""Other makers' controllers, as their manuals and sources describe them, weaknesses included."""

import math
import re
import struct

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.emulation.device import Counts, SpeedLoop
from neurochair.hardware.links import one_character, roboclaw, ros_bridge, sabertooth
from neurochair.hardware.links.base import STILL


class _Motors:
    """Two motors, driven by duty or by speed, that stop after `timeout_ms` unless that is 0."""

    def __init__(self, chassis: Chassis) -> None:
        self._chassis = chassis
        self._full_cps = chassis.full_speed_mps * chassis.counts_per_m
        self._loops = SpeedLoop(bounded=False), SpeedLoop(bounded=False)
        self._duties = STILL
        self._timeout_ms = self._idle_ms = 0
        self._received = b""

    @property
    def duties(self) -> Pair:
        first, second = (loop.duty(self._chassis.dead_band) for loop in self._loops)
        return first or self._duties[0], second or self._duties[1]

    def _set(self, duties: Pair = STILL, speeds_cps: Pair = STILL) -> None:
        self._duties = duties
        for loop, speed_cps in zip(self._loops, speeds_cps, strict=True):
            loop.set(speed_cps / (self._full_cps or 1))

    def _run(self, dt_ms: int, counts: Counts) -> None:
        self._idle_ms += dt_ms
        if 0 < self._timeout_ms <= self._idle_ms:
            self._set()
        for loop, count in zip(self._loops, counts, strict=True):
            loop.update(dt_ms / 1000, count, self._full_cps)


class SabertoothDevice(_Motors):
    """An older model: unless the first byte that it hears is the baud byte, it learns nothing."""

    _first = b""

    def advance(self, dt_ms: int, received: bytes, counts: Counts, stop_open: bool) -> bytes:
        self._run(dt_ms, counts)
        address, self._first = self._chassis.controller.address, self._first or received[:1]
        for byte in received if self._first == sabertooth.BAUDING else b"":
            packet = self._received = self._received[-3:] + bytes([byte])
            if len(packet) < 4 or max(packet[1:]) > 127:
                continue
            command, value = packet[1:3]
            if packet != sabertooth.packet(address, command, value):
                continue
            self._idle_ms = 0
            if command == sabertooth.TIMEOUT and self._chassis.controller.has_timeout:
                self._timeout_ms = 100 * value
            elif command & ~1 in sabertooth.FORWARD:
                duty = (-value if command & 1 else value) / sabertooth.FULL
                self._set((duty, self._duties[1]) if command < 2 else (self._duties[0], duty))
        return b""


class RoboClawDevice(_Motors):
    _GAP_MS = 10
    _quiet_ms = 0

    def advance(self, dt_ms: int, received: bytes, counts: Counts, stop_open: bool) -> bytes:
        self._run(dt_ms, counts)
        self._quiet_ms = 0 if received else self._quiet_ms + dt_ms
        if self._quiet_ms >= self._GAP_MS:
            self._received = b""
        sent = b""
        for byte in received:
            self._idle_ms = 0  # the worst reading of the manual: any traffic feeds the timeout
            self._received = (self._received + bytes([byte]))[:64]
            if answer := self._answer(self._received, counts):
                sent, self._received = sent + answer, b""
        return sent

    def _answer(self, packet: bytes, counts: Counts) -> bytes:
        if len(packet) < 2 or packet[0] != self._chassis.controller.address:
            return b""
        command = packet[1]
        if command in roboclaw.READS:
            values = [count % 2**32 for count in counts]
            if command == roboclaw.READ_TIMEOUT:
                values = [self._timeout_ms // 100]
            body = struct.pack(roboclaw.READS[command], *values)
            return body + roboclaw.checksum(packet + body)
        layout = roboclaw.WRITES.get(command)
        if not layout or len(packet) != struct.calcsize(layout) + 4:
            return b""
        if roboclaw.checksum(packet[:-2]) != packet[-2:]:
            return b""
        given = struct.unpack(layout, packet[2:-2])
        if command == roboclaw.SET_TIMEOUT:
            self._timeout_ms = 100 * given[0]
        elif command == roboclaw.DUTIES:
            self._set(duties=(given[0] / roboclaw.FULL, given[1] / roboclaw.FULL))
        else:
            self._set(speeds_cps=(given[0], given[1]))
        return roboclaw.ACK


class _BridgeLoop:
    """One motor under ros_arduino_bridge: whole numbers, counts a frame, and no feed-forward."""

    def __init__(self, count: int) -> None:
        self.target = self.pwm = self._speed = 0
        self._count = count

    def update(self, count: int) -> None:
        speed, self._count = count - self._count, count
        push = ros_bridge.KP * (self.target - speed) - ros_bridge.KD * (speed - self._speed)
        pwm = self.pwm + math.trunc(push / ros_bridge.KO)
        self.pwm, self._speed = max(-ros_bridge.FULL, min(ros_bridge.FULL, pwm)), speed


class RosBridgeDevice:
    """That firmware on a Mega 2560, whose bootloader starts it only after a silence."""

    _BOOT_MS = 2000
    _FRAME_MS = round(1000 * ros_bridge.FRAME_S)

    def __init__(self, chassis: Chassis) -> None:
        self._loops: list[_BridgeLoop] = []  # none while it stands
        self._zero = self._counts = (0, 0)
        self._quiet_ms = self._idle_ms = self._frame_ms = 0
        self._received = b""

    @property
    def duties(self) -> Pair:
        first, second = [loop.pwm / ros_bridge.FULL for loop in self._loops] or STILL
        return first, second

    def advance(self, dt_ms: int, received: bytes, counts: Counts, stop_open: bool) -> bytes:
        if self._quiet_ms < self._BOOT_MS:
            self._quiet_ms, self._zero = 0 if received else self._quiet_ms + dt_ms, counts
            return b""
        self._idle_ms, self._frame_ms = self._idle_ms + dt_ms, self._frame_ms + dt_ms
        if self._idle_ms > 1000 * ros_bridge.TIMEOUT_S:
            self._loops = []
        if self._frame_ms >= self._FRAME_MS:  # The frame ended within this tick.
            self._frame_ms -= self._FRAME_MS
            late = self._frame_ms / dt_ms
            for loop, count, before in zip(self._loops, counts, self._counts, strict=False):
                loop.update(round(count - late * (count - before)))
        self._counts = counts
        *lines, rest = (self._received + received).split(b"\r")
        self._received = rest[:64]
        return b"".join(self._answer(line, counts) + b"\r\n" for line in lines)

    def _answer(self, line: bytes, counts: Counts) -> bytes:
        word, *arguments = [*line.split(b" "), b"", b""]
        command = word[-1:]
        if command == b"b":
            return b"57600"
        if command == b"e":
            return b"%d %d" % (counts[0] - self._zero[0], counts[1] - self._zero[1])
        if command == b"r":
            self._zero, self._loops = counts, []
        elif command == b"m":
            targets, self._idle_ms = [_atoi(text) for text in arguments[:2]], 0
            self._loops = (self._loops or list(map(_BridgeLoop, counts))) if any(targets) else []
            for loop, target in zip(self._loops, targets, strict=False):
                loop.target = target
        else:
            return b"Invalid Command"
        return b"OK"


def _atoi(text: bytes) -> int:
    match = re.match(rb"-?\d{1,9}", text)
    return int(match[0]) if match else 0


class OneCharacterDevice(_Motors):
    def advance(self, dt_ms: int, received: bytes, counts: Counts, stop_open: bool) -> bytes:
        chassis = self._chassis
        for byte in received:
            if wheels_mps := one_character.moves(chassis).get(byte):
                first, second = map(chassis.duty, chassis.to_motors(wheels_mps))
                self._set((first, second))
        return b""
