"""Arming, and every way in which the host stops a chassis."""

import atexit
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import Chassis, Pair, load_chassis
from neurochair.hardware.line import ChassisError, Line, SerialLine
from neurochair.hardware.links import find_link
from neurochair.hardware.links.base import WATCHDOG_S, Link
from neurochair.hardware.naming import EMULATOR

_NOT_ARMED = "The chassis is not armed."
_SIGNALS = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP")]


def open_link(
    port: str | Line, protocol: str, chassis: Chassis | str | Path | None, allow_no_timeout: bool
) -> Link:
    """Open a port and greet its controller. Nothing is sent unless the settings are safe."""
    kind = find_link(protocol)
    chassis = load_chassis(chassis or kind.default_chassis)
    kind.check(chassis)
    if kind.timeout_s(chassis) is None and not allow_no_timeout:
        raise InputError(
            f"This {kind.name} controller has no timeout: if the link drops or this program is "
            "killed, it drives on. For a model that can do no harm, pass --allow-no-timeout."
        )
    line: Line
    if port == EMULATOR:
        from neurochair.hardware.emulation.emulator import EmulatedLine, Emulator

        line = EmulatedLine(Emulator(kind.name, chassis), owns=True)
    elif isinstance(port, str):
        line = SerialLine(port, chassis.controller.baud or kind.baud)
    else:
        line = port
    link = kind(line, chassis)
    try:
        link.connect()
    except BaseException:
        line.close()
        raise
    return link


def _exit(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)


class Guard:
    """Lets commands through to a link only while armed. Any fault disarms until the next `arm`."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.fault: str | None = _NOT_ARMED
        self._latched = self._closed = self._moving = False
        self._sent_s = self._cut_s = 0.0
        self._repeats = 0
        self._signals: list[int] = []
        self._lock = threading.RLock()
        link.line.watch(self._watch)
        atexit.register(self.close)

    def arm(self) -> None:
        if self._closed:
            raise ChassisError("The chassis's port is closed.")
        with self._lock:
            self._repeats = 0
        if not self._latched:
            with self.stopping_on_error():
                self.link.arm()
        with self._lock:
            if self._latched:
                raise ChassisError("The emergency stop is latched. Release it first.")
            self.fault = None
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:  # by default these end the program without any clean-up
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, _exit)
                    self._signals.append(number)

    def drive(self, wheels_mps: Pair) -> None:
        with self._lock:
            self._watch()
            self.check()
            self._moving, self._sent_s = any(wheels_mps), self.link.line.now_s()
            self.link.drive(wheels_mps)

    def rest(self) -> None:
        """Note that the wheels are being stopped on purpose, so that silence is no fault."""
        with self._lock:
            self._watch()
            self._moving = False

    def check(self) -> None:
        if self.fault:
            raise ChassisError(self.fault)

    @contextmanager
    def stopping_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            known = isinstance(error, ChassisError)
            self.disarm(str(error) if known else f"{type(error).__name__} disarmed the chassis.")
            raise

    def disarm(self, reason: str, latch: bool = False) -> None:
        with self._lock:
            self.fault = reason if latch else self.fault or reason
            self._latched |= latch
            self._moving = False
            self._repeats = 3  # in case the first is lost
            self._cut()

    def release(self) -> None:
        with self._lock:
            self.disarm(_NOT_ARMED)
            self._repeats = 0
        self.link.release()
        self._latched, self.fault = False, _NOT_ARMED

    def close(self) -> None:
        if self._closed:
            return
        try:
            self.disarm("The chassis's port is closed.")
            self.link.line.sleep(0.1)  # for the repeats, and for the bytes to leave
        finally:
            with self._lock:
                self._closed = True
                self.link.line.close()
            atexit.unregister(self.close)
            for number in self._signals:
                with suppress(ValueError):  # not the main thread
                    if signal.getsignal(number) is _exit:
                        signal.signal(number, signal.SIG_DFL)

    def _cut(self) -> None:
        if not self._closed:
            self._cut_s = self.link.line.now_s()
            with suppress(ChassisError):
                self.link.cut(self._latched)

    def _watch(self) -> None:
        """Runs beside the loop. It only ever sends stops."""
        with self._lock:
            now_s = self.link.line.now_s()
            if self._moving and now_s - self._sent_s >= WATCHDOG_S:
                self.disarm(
                    "The loop stalled for over 300 ms while the chassis moved, so it was stopped "
                    "and disarmed. The agent hung, or this computer is too busy."
                )
            if self._repeats and now_s - self._cut_s >= 0.02:
                self._repeats -= 1
                self._cut()
