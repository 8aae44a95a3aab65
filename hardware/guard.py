"""Arming, and every way in which the host stops a chassis."""

import atexit
import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from neurochair.hardware.chassis import Pair
from neurochair.hardware.line import ChassisError
from neurochair.hardware.links.base import STILL, STOPS, WATCHDOG_S, Link

_NOT_ARMED = "The chassis is not armed."
_UNCONFIRMED = (
    "The controller has not acknowledged the stop, so its motors may still be on. Cut their power."
)
_CONFIRM_S = 0.7  # after which a stop that is not acknowledged is reported
_BLIND_S = 2.0  # of repeating a stop to a controller that never answers, but has a timeout
_LINGER_S = 5.0  # the longest that closing waits for an acknowledgement
_SIGNALS = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP")]


def _exit(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)


class Guard:
    """Lets commands through to a link only while armed. Any fault disarms until the next `arm`.

    `confirmed` says whether the controller acknowledged the last stop: None if it cannot, or while
    armed. `thawed` is set when the host turns out to have been frozen. No move passes until the
    caller, having dropped what it decided before, clears it.
    """

    def __init__(self, link: Link) -> None:
        self.link = link
        self.fault: str | None = _NOT_ARMED
        self._latched = self._closed = self._moving = False
        self.confirmed: bool | None = None
        self.thawed = self._repeating = self._ever_armed = self._port_lost = False
        self._sent_s = self._cut_s = self._stop_s = self._watched_s = link.line.now_s()
        self._acknowledged = 0
        link.permit = self._permit
        self._signals: list[int] = []
        self._lock = threading.RLock()
        link.line.watch(self._watch)
        atexit.register(self.close)

    def arm(self) -> None:
        if self._closed:
            raise ChassisError("The chassis's port is closed.")
        with self._lock:
            self._repeating &= self._latched
        if not self._latched:
            with self.stopping_on_error():
                self.link.arm()
        with self._lock:
            if self._latched:
                raise ChassisError("The emergency stop is latched. Release it first.")
            self.fault = self.confirmed = None
            self._repeating, self._ever_armed = False, True
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:  # by default these end the program without any clean-up
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, _exit)
                    self._signals.append(number)

    def drive(self, wheels_mps: Pair) -> Pair:
        """Send the wheels' speeds, and return those that were sent."""
        with self._lock:
            self._permit()
            wheels_mps = STILL if self.thawed else wheels_mps
            self._moving, self._sent_s = any(wheels_mps), self.link.line.now_s()
            self.link.drive(wheels_mps)
            return wheels_mps

    def rest(self) -> None:
        """Note that the wheels are being stopped on purpose, so that silence is no fault."""
        with self._lock:
            self._watch()
            self._moving = self.thawed = False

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
            if not self._repeating:
                self._repeating, self._acknowledged = not self._closed, 0
                self._stop_s = self.link.line.now_s()
            self._cut()

    def stand_down(self) -> None:
        """Disarm, and wait until the controller has heard. A latched stop stays latched."""
        self.disarm(_NOT_ARMED)
        self._await_stop(_CONFIRM_S + 0.1 if self.link.answers else 0.0)
        with self._lock:
            if self._repeating and self.link.answers and self._ever_armed:
                raise ChassisError(_UNCONFIRMED)
            self._repeating = False

    def release(self) -> None:
        self.stand_down()
        self.link.release()
        self._latched, self.fault = False, _NOT_ARMED

    def close(self) -> None:
        if self._closed:
            return
        try:
            self.disarm("The chassis's port is closed.")
            self._await_stop(_LINGER_S if self.link.answers else 0.5)
        finally:
            with self._lock:
                self._closed = True
                self.link.line.close()
            atexit.unregister(self.close)
            for number in self._signals:
                with suppress(ValueError):  # not the main thread
                    if signal.getsignal(number) is _exit:
                        signal.signal(number, signal.SIG_DFL)

    def _await_stop(self, patience_s: float) -> None:
        line = self.link.line
        until_s = line.now_s() + (patience_s if self._ever_armed or self._latched else 0.0)
        line.sleep(0.1)  # for the first repeats, and for the bytes to leave
        while self._repeating and not self._port_lost and line.now_s() < until_s:
            line.sleep(0.02)
        if self._repeating and self._port_lost:
            self._report_unconfirmed()

    def _permit(self) -> None:
        self._watch()
        self.check()

    def _cut(self) -> None:
        if not self._closed:
            self._cut_s, self._port_lost = self.link.line.now_s(), True
            with suppress(ChassisError):
                self.link.cut(self._latched)
                self._port_lost = False

    def _watch(self) -> None:
        """Runs beside the loop. It only ever sends stops."""
        with self._lock:
            now_s = self.link.line.now_s()
            self.thawed |= now_s - self._watched_s >= WATCHDOG_S
            self._watched_s = now_s
            if self._moving and now_s - self._sent_s >= WATCHDOG_S:
                self.disarm(
                    "The loop stalled for over 300 ms while the chassis moved, so it was stopped "
                    "and disarmed. The agent hung, or this computer is too busy."
                )
            due = now_s - self._cut_s >= self.link.stop_period_s - 1e-9
            if self._repeating and due and not self._closed:
                self._repeat_stop(now_s - self._stop_s)

    def _repeat_stop(self, waited_s: float) -> None:
        with suppress(ChassisError):
            self._acknowledged += self.link.heard_stop()
        if self._acknowledged >= STOPS:
            self._repeating, self.confirmed = False, True
            self.fault = self.fault and self.fault.removesuffix(f" {_UNCONFIRMED}")
        elif (
            not self.link.answers and waited_s > _BLIND_S and self.link.timeout_s(self.link.chassis)
        ):
            self._repeating = False
        else:
            if self.link.answers and waited_s > _CONFIRM_S:
                self._report_unconfirmed()
            self._cut()

    def _report_unconfirmed(self) -> None:
        if self._ever_armed and self.confirmed is None:
            self.confirmed, self.fault = False, f"{self.fault} {_UNCONFIRMED}"
            logging.getLogger(__name__).warning(_UNCONFIRMED)
