"""The text protocol of the ros_arduino_bridge firmware. It has no checksum."""

import re

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.line import Line
from neurochair.hardware.links.base import GREETING_S, POLL_S, Link, Reading
from neurochair.hardware.links.roboclaw import check_encoders_follow_motors

FRAME_S = 0.033  # speeds are in counts for each frame of its control loop
TIMEOUT_S = 2.0
KP, KD, KO, FULL = 20, 12, 50, 255  # the gains that the firmware ships with, and its full PWM
_COUNTS = re.compile(rb"\s*(-?\d{1,10}) (-?\d{1,10})\r")
_BAUD = re.compile(rb"\s*\d{4,7}\r")
_MAX_LINE = 64


class RosBridgeLink(Link):
    name = "ros-arduino-bridge"
    summary = "That project's firmware; its timeout is 2 s"
    baud = 57600
    open_loop = False

    def __init__(self, line: Line, chassis: Chassis) -> None:
        super().__init__(line, chassis)
        self._rest = b""
        self._asked_s = 0.0
        # With no feed-forward, the PWM is KP / KO times the counts that a wheel has fallen behind.
        self.lag_m = FULL * KO / KP / chassis.counts_per_m
        self.creep_mps = KO / KP / FRAME_S / chassis.counts_per_m

    @classmethod
    def timeout_s(cls, chassis: Chassis) -> float | None:
        return TIMEOUT_S

    @classmethod
    def check(cls, chassis: Chassis) -> None:
        if not (chassis.counts_per_turn and chassis.speed_control):
            raise InputError(
                f"{cls.name} takes speeds in encoder counts. Give counts_per_turn in the chassis "
                "file, and leave speed_control on."
            )
        if chassis.full_speed_mps * chassis.counts_per_m * FRAME_S > 32767:
            raise InputError(f"counts_per_turn is too high for the 16-bit speeds of {cls.name}.")
        check_encoders_follow_motors(chassis, cls.name)

    def connect(self) -> None:
        self.greet(self._ask_baud)
        self.halt()

    def arm(self) -> None:
        self.connect()  # it may have been reset, and be in its bootloader

    def _ask_baud(self) -> None:
        for _ in range(round(GREETING_S / 0.4)):
            self.line.write(b"b\r")
            for _ in range(round(0.4 / POLL_S)):
                self.line.sleep(POLL_S)
                if any(_BAUD.fullmatch(line) for line in self._lines()):
                    return
        raise self._no_answer()

    def drive(self, wheels_mps: Pair) -> None:
        first, second = self.chassis.to_counts(wheels_mps)
        self._asked_s = self.line.now_s()
        self.line.write(b"m %d %d\re\r" % self._round((first * FRAME_S, second * FRAME_S)))

    def read(self) -> Reading | None:
        for line in reversed(self._lines()):
            if match := _COUNTS.fullmatch(line):
                return Reading(self._asked_s, (int(match[1]), int(match[2])))
        return None

    def heard_stop(self) -> bool:
        return {line.strip() for line in self._lines()} == {b"OK"}

    def _stop_bytes(self, latch: bool) -> bytes:
        return b"m 0 0\r"

    def _lines(self) -> list[bytes]:
        *lines, rest = (self._rest + self.line.read()).split(b"\n")
        self._rest = rest[:_MAX_LINE]
        return lines
