"""Basicmicro's RoboClaw in packet serial mode."""

import binascii
import struct

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.line import ChassisError, Line
from neurochair.hardware.links.base import GREETING_S, POLL_S, WATCHDOG_S, Link, Reading

SET_TIMEOUT, READ_TIMEOUT, DUTIES, SPEEDS, READ_COUNTS = 14, 15, 34, 37, 78
WRITES = {SET_TIMEOUT: ">B", DUTIES: ">hh", SPEEDS: ">ii"}
READS = {READ_TIMEOUT: ">B", READ_COUNTS: ">II"}
FULL = 32767
ACK = b"\xff"
_TENTHS = round(WATCHDOG_S * 10)


def checksum(data: bytes) -> bytes:
    return binascii.crc_hqx(data, 0).to_bytes(2, "big")


def packet(address: int, command: int, *values: int) -> bytes:
    """A request. One that reads carries no checksum: the answer's covers it."""
    head = bytes([address, command])
    if command in READS:
        return head
    body = head + struct.pack(WRITES[command], *values)
    return body + checksum(body)


def check_encoders_follow_motors(chassis: Chassis, name: str) -> None:
    """A controller that holds speeds runs away if an encoder falls under a positive command."""
    for side, wheel in (("left", chassis.left), ("right", chassis.right)):
        if wheel.motor_reversed != wheel.encoder_reversed:
            raise InputError(
                f"Under {name}'s speed control the {side} wheel would run away, as its encoder "
                "counts against its motor. Swap that encoder's A and B wires, so that "
                "motor_reversed and encoder_reversed are equal."
            )


class RoboClawLink(Link):
    name = "roboclaw"
    summary = "RoboClaw motor controllers, in packet serial mode"
    baud = 38400

    def __init__(self, line: Line, chassis: Chassis) -> None:
        super().__init__(line, chassis)
        self._address = chassis.controller.address
        self._received = b""
        self._asked_s = 0.0

    @classmethod
    def check(cls, chassis: Chassis) -> None:
        if chassis.counts_per_turn and chassis.speed_control:
            check_encoders_follow_motors(chassis, cls.name)

    def connect(self) -> None:
        self.greet(self._set_up)

    def _set_up(self) -> None:
        """Stop it, set its timeout and read that back. The setting is not saved."""
        tenths = None
        for _ in range(round(GREETING_S / 0.4)):
            self._command(DUTIES, 0, 0)
            self._command(SET_TIMEOUT, _TENTHS)
            self.line.write(packet(self._address, READ_TIMEOUT))
            for _ in range(round(0.4 / POLL_S)):
                self.line.sleep(POLL_S)
                if (tenths := self._take(READ_TIMEOUT) or tenths) == (_TENTHS,):
                    return
        if tenths is None:
            raise self._no_answer()
        raise ChassisError("The RoboClaw did not take its timeout. Update its firmware.")

    def arm(self) -> None:
        self.connect()  # it may have lost power, and with it the timeout

    def drive(self, wheels_mps: Pair) -> None:
        chassis = self.chassis
        if any(wheels_mps):  # a dip in its power clears the timeout, perhaps unseen
            self._command(SET_TIMEOUT, _TENTHS)
            self.permit()  # the host may have been frozen while it waited
        if self.speed_control and any(wheels_mps):
            self._command(SPEEDS, *self._round(chassis.to_counts(wheels_mps)))
        else:
            duties = map(chassis.duty, chassis.to_motors(wheels_mps))
            self._command(DUTIES, *(round(duty * FULL) for duty in duties))
        self._asked_s = self.line.now_s()
        self.line.write(packet(self._address, READ_COUNTS))

    def read(self) -> Reading | None:
        counts = self._take(READ_COUNTS)
        return None if counts is None else Reading(self._asked_s, (counts[0], counts[1]))

    def heard_stop(self) -> bool:
        self._received = b""
        return set(self.line.read()) == set(ACK)

    def _stop_bytes(self, latch: bool) -> bytes:
        return packet(self._address, DUTIES, 0, 0)

    def _command(self, command: int, *values: int) -> None:
        """Send, and wait for the acknowledgement or else for the gap that drops a bad packet."""
        self.line.write(packet(self._address, command, *values))
        for _ in range(3):
            self.line.sleep(POLL_S)
            data = self.line.read()
            self._received = (self._received + data)[-64:]
            if data.endswith(ACK):
                return

    def _take(self, command: int) -> tuple[int, ...] | None:
        """The newest answer to `command`. Answers have no framing: the checksum finds them."""
        data = self._received = (self._received + self.line.read())[-64:]
        size = struct.calcsize(READS[command])
        for end in range(len(data), size + 1, -1):
            body = data[end - 2 - size : end - 2]
            if checksum(packet(self._address, command) + body) == data[end - 2 : end]:
                self._received = data[end:]
                return struct.unpack(READS[command], body)
        return None
