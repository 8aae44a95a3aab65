"""Dimension Engineering's Sabertooth in packetized serial mode. It never answers."""

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.links.base import WATCHDOG_S, Link

FULL = 127
BAUDING = b"\xaa"  # older models learn the baud rate from this first byte
FORWARD = (0, 4)  # for each motor; the next command is its reverse
TIMEOUT = 14  # in tenths of a second. Commands 15 to 17 outlast a power cycle and are never sent.
_START_S = 2.0  # from power-on until it listens
_LEARN_S = 0.5  # for it to learn the baud rate, as in the maker's library


def packet(address: int, command: int, value: int) -> bytes:
    return bytes([address, command, value, (address + command + value) & 0x7F])


# After a dip in its power an older model needs the baud byte again. To one that has learnt its rate
# that byte is an address, and the manual does not say what follows a packet that is cut short. So
# it leads a whole packet, which is for nobody: the switches give only the addresses 128 to 135.
LEAD = packet(BAUDING[0], 0, 0)


class SabertoothLink(Link):
    name = "sabertooth"
    summary = "Sabertooth motor drivers, in packetized serial mode"
    baud = 9600
    answers = False

    @classmethod
    def timeout_s(cls, chassis: Chassis) -> float | None:
        return WATCHDOG_S if chassis.controller.has_timeout else None

    def connect(self) -> None:
        self.line.sleep(_START_S)
        self.line.write(BAUDING)
        self.line.sleep(_LEARN_S)
        self.halt()

    def arm(self) -> None:
        self.connect()  # it may have been switched on only now

    def drive(self, wheels_mps: Pair) -> None:
        first, second = map(self.chassis.duty, self.chassis.to_motors(wheels_mps))
        self.line.write(self._packets(self._round((first * FULL, second * FULL))))

    def _stop_bytes(self, latch: bool) -> bytes:
        return self._packets((0, 0))

    def _packets(self, levels: tuple[int, int]) -> bytes:
        controller = self.chassis.controller
        # A dip in its power clears the timeout unseen, so every command sets it again.
        commands = [(TIMEOUT, round(WATCHDOG_S * 10))] if controller.has_timeout else []
        for forward, level in zip(FORWARD, levels, strict=True):
            commands.append((forward + (level < 0), min(abs(level), FULL)))
        return LEAD + b"".join(packet(controller.address, *command) for command in commands)
