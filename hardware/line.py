"""The serial line to a chassis, together with the clock by which it is driven."""

import sys
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from neurochair.eeg.errors import InputError

__all__ = ["ChassisError"]

if TYPE_CHECKING:
    from neurochair.hardware.emulation.emulator import Emulator

_MOST_BYTES = 65_536  # in one read, so that a flood cannot hold the loop


class ChassisError(OSError):
    """The chassis cannot be driven, or no longer. It has been told to stop.

    Args:
        *args: As for `OSError`. The first is a message that names the cause and the cure.
    """


class Line(Protocol):
    """Bytes and time. An emulator supplies both, so that it can run faster than real time."""

    def write(self, data: bytes) -> None:
        """Send, or raise `ChassisError`."""

    def read(self) -> bytes:
        """Whatever has arrived, without waiting."""

    def now_s(self) -> float:
        """A clock that never runs backwards."""

    def sleep(self, duration_s: float) -> None:
        """Let time pass."""

    def watch(self, check: Callable[[], None]) -> None:
        """Call `check` every few milliseconds until the line closes, even if the caller hangs."""

    def close(self) -> None:
        """Free the port."""


@runtime_checkable
class Emulated(Protocol):
    """A line with an emulator behind it, in this process."""

    emulator: "Emulator"


class SerialLine:
    """A device path or a pyserial URL, in real time. `dtr` is the level of that wire."""

    def __init__(self, port: str, baud: int, dtr: bool = True) -> None:
        import serial  # which needs termios on POSIX

        self._name, self._closed = port, threading.Event()
        # A write must not block for ever on a dead link. RFC 2217 ports have their own timeout.
        write_timeout_s = None if port.lower().startswith("rfc2217:") else 0.1
        try:
            self._port = serial.serial_for_url(
                port,
                baud,
                timeout=0,
                write_timeout=write_timeout_s,
                exclusive=True,
                do_not_open=True,
            )
            self._port.dtr = dtr
            self._port.open()
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot open the port {port}: {error}. Check that it is plugged in, that no other "
                "program holds it and that you may use it. 'neurochair chassis ports' lists ports."
            ) from error

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise ChassisError(f"Lost the port {self._name}: {error}.") from error

    def read(self) -> bytes:
        data = bytearray()
        try:  # An RFC 2217 port gives one byte a read.
            while len(data) < _MOST_BYTES and (more := self._port.read(4096)):
                data += more
            return bytes(data)
        except OSError as error:
            raise ChassisError(f"Lost the port {self._name}: {error}.") from error

    def now_s(self) -> float:
        """Time that the computer spends suspended counts, or a stall would go unseen."""
        if sys.platform == "win32":
            return time.perf_counter()
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.clock_gettime(time.CLOCK_MONOTONIC)

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def watch(self, check: Callable[[], None]) -> None:
        def keep_checking() -> None:
            while not self._closed.wait(0.01):
                check()

        threading.Thread(target=keep_checking, name="chassis watchdog", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._port.close()


def list_ports() -> list[dict[str, str]]:
    """The serial ports that the system knows of. None is opened."""
    from serial.tools.list_ports import comports

    return [
        {
            "port": port.device,
            "description": "" if port.description == "n/a" else port.description,
            "usb_id": "" if port.vid is None else f"{port.vid:04x}:{port.pid:04x}",
            "serial_number": port.serial_number or "",
        }
        for port in sorted(comports())
    ]
