"""What a user's test can do to an emulated chassis."""

from typing import Literal, get_args

from neurochair.eeg.errors import InputError, unknown
from neurochair.hardware.emulation.emulator import EmulatedLine
from neurochair.hardware.emulation.scanner import Fault
from neurochair.hardware.emulation.wire import Faults


class FaultInjector:
    """The `chassis_faults` fixture. Each fault lasts until the test ends."""

    def __init__(self, line: EmulatedLine) -> None:
        self._line, self._emulator = line, line.emulator

    def wait(self, duration_s: float) -> None:
        """Let emulated time pass without a step, as under a hung agent."""
        self._line.sleep(duration_s)

    def freeze_host(self, duration_s: float) -> None:
        """Let it pass with the whole program frozen."""
        self._emulator.advance(duration_s)

    def unplug(self) -> None:
        """Make the port vanish."""
        self._line.plugged = False

    def cut_link(self) -> None:
        """Drop every byte, while the port stays open."""
        self._emulator.connected = False

    def spoil_link(self, delay_s: float = 0.0, loss: float = 0.0, corruption: float = 0.0) -> None:
        """Delay each way, and lose or corrupt these shares of the messages."""
        faults = Faults(delay_s, loss, corruption)
        self._emulator.inbound.faults = self._emulator.outbound.faults = faults

    def add_noise(self, bytes_per_s: float = 100.0) -> None:
        """Send the controller random bytes, up to 200 a second."""
        self._emulator.noise_per_s = bytes_per_s

    def reset_board(self) -> None:
        """Cut the controller's power for a second."""
        self._emulator.reset_board()

    def press_stop(self) -> None:
        """Open the firmware's stop input."""
        self._emulator.stop_open = True

    def freeze_encoder(self, side: Literal["left", "right"]) -> None:
        """Hold one wheel's count where it is."""
        if side not in ("left", "right"):
            raise unknown("side", side, ("left", "right"))
        first, second = self._emulator.frozen
        is_first = (side == "left") != self._emulator.chassis.swap_sides
        self._emulator.frozen = first or is_first, second or not is_first

    def spoil_scanner(self, fault: Fault) -> None:
        """Make it "unplugged", "silent", "frozen", "jammed", "garbled" or "covered"."""
        if fault not in get_args(Fault):
            raise unknown("fault", fault, get_args(Fault))
        if self._emulator.scanner is None:
            raise InputError("This chassis has no scanner. Pass --chassis-lidar=emulator.")
        self._emulator.scanner.fault = fault
