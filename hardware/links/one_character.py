"""Bluetooth model cars that take one character a move, at one speed, and never answer."""

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.line import Line
from neurochair.hardware.links.base import PERIOD_S, STILL, WATCHDOG_S, Link

_START_S = 2.0  # in case opening the port reset the board


def moves(chassis: Chassis) -> dict[int, Pair]:
    """The wheels' speeds for each character. Turns are taken to be on the spot."""
    codes, full = chassis.characters, chassis.full_speed_mps
    spin = min(chassis.spin_radps * chassis.track_m / 2, full) if chassis.spin_radps else full
    table = {
        codes.stop: STILL,
        codes.forward: (full, full),
        codes.left: (-spin, spin),
        codes.right: (spin, -spin),
        codes.backward: (-full, -full),
    }
    return {code: speeds for code, speeds in table.items() if code is not None}


class OneCharacterLink(Link):
    """Pulses the moves, so that the car keeps as near as it can to where it was told to be."""

    name = "one-character"
    summary = "Bluetooth model cars; no timeout"
    baud = 9600
    default_chassis = "model-car"
    answers = False

    def __init__(self, line: Line, chassis: Chassis) -> None:
        super().__init__(line, chassis)
        self._moves = moves(chassis)
        self._owed_m = self._short_mps = STILL
        self._sent_s = line.now_s()

    @classmethod
    def timeout_s(cls, chassis: Chassis) -> float | None:
        return None

    def connect(self) -> None:
        self.line.sleep(_START_S)
        self.halt()

    def drive(self, wheels_mps: Pair) -> None:
        now_s = self.line.now_s()
        elapsed_s, self._sent_s = min(now_s - self._sent_s, WATCHDOG_S), now_s
        most_m = self.chassis.full_speed_mps * WATCHDOG_S  # old debts must not cause a long dash
        left_m, right_m = (
            max(-most_m, min(most_m, owed_m + short_mps * elapsed_s))
            for owed_m, short_mps in zip(self._owed_m, self._short_mps, strict=True)
        )
        self._owed_m = left_m, right_m

        def short_mps(code: int) -> Pair:
            return wheels_mps[0] - self._moves[code][0], wheels_mps[1] - self._moves[code][1]

        def miss_m2(code: int) -> float:
            left_mps, right_mps = short_mps(code)
            return (left_m + left_mps * PERIOD_S) ** 2 + (right_m + right_mps * PERIOD_S) ** 2

        code = min(self._moves, key=miss_m2) if any(wheels_mps) else self.chassis.characters.stop
        self._short_mps = short_mps(code)
        self.line.write(bytes([code]))

    def _stop_bytes(self, latch: bool) -> bytes:
        self._short_mps = STILL
        return bytes([self.chassis.characters.stop])
