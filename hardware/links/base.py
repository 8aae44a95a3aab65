"""What every protocol offers, and the waiting and retrying that they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import ClassVar, NamedTuple

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.line import ChassisError, Line

PERIOD_S = 0.05  # between drive commands
POLL_S = 0.005
WATCHDOG_S = 0.3
SILENCE_S = 0.4  # without an answer, after which the link counts as lost
GREETING_S = 1.2
# Before each greeting. An Arduino resets as its port opens, and every byte keeps a Mega 2560's
# bootloader waiting for 2 s more. A Bluetooth link needs time to come up.
QUIET_S = (0.0, 2.5, 3.5)
STOPS = 3  # acknowledgements that confirm a stop: a bare one may belong to an earlier command
STILL: Pair = (0.0, 0.0)


class NoAnswer(ChassisError):
    """The controller is silent, though the port works."""


class Reading(NamedTuple):
    """A controller's answer to the request sent at `asked_s`, with both encoders' raw counts."""

    asked_s: float
    counts: tuple[int, int]


class Link(ABC):
    """One protocol on one line. A link sends only when it is called: there is no heartbeat."""

    name: ClassVar[str]
    summary: ClassVar[str]
    baud: ClassVar[int]
    default_chassis: ClassVar[str] = "chair"
    answers: ClassVar[bool] = True  # whether the controller sends anything back
    open_loop: ClassVar[bool] = True  # whether it can drive without speed control
    stop_period_s: ClassVar[float] = 0.02  # between the repeats of a stop

    def __init__(self, line: Line, chassis: Chassis) -> None:
        self.line = line
        self.chassis = chassis
        self.has_encoders = self.answers and chassis.counts_per_turn > 0
        self.speed_control = self.has_encoders and chassis.speed_control
        self.lag_m = 0.0  # how far a wheel must fall behind for the controller to give full duty
        self.creep_mps = 0.0  # the step in which the controller feels an error of speed
        self.late_s = 0.0  # by how much an answer that has no number may be older than its date
        self.permit: Callable[[], None] = lambda: None  # raises if a move may no longer be sent
        self._carry = [0.0, 0.0]

    @classmethod
    def timeout_s(cls, chassis: Chassis) -> float | None:
        """How long the controller drives on after the host falls silent; None for ever."""
        return WATCHDOG_S

    @classmethod  # noqa: B027
    def check(cls, chassis: Chassis) -> None:
        """Raise `InputError` if this protocol cannot drive this chassis."""

    @abstractmethod
    def connect(self) -> None:
        """Greet the controller and leave its motors off."""

    @abstractmethod
    def drive(self, wheels_mps: Pair) -> None:
        """Send the wheels' speeds, and ask for the encoders' counts."""

    def read(self) -> Reading | None:
        """The newest answer since the last call."""
        self.line.read()  # shows a port that has gone
        return None

    def arm(self) -> None:  # noqa: B027
        """Let the controller take drive commands, if it knows of arming."""

    def halt(self) -> Reading | None:
        """Stop both wheels, and make as sure of it as the protocol allows."""
        self.line.read()
        acknowledged = 0
        for _ in range(round((SILENCE_S + 0.1) / self.stop_period_s)):
            self.cut()
            self.line.sleep(self.stop_period_s)
            acknowledged += self.heard_stop() or not self.answers
            if acknowledged == STOPS:
                break
        else:
            raise self._no_answer()
        if not self.answers:
            return None
        asked_s = self.line.now_s()
        reading = self.ask(lambda: self.drive(STILL), SILENCE_S)
        self.late_s = min(self.line.now_s() - asked_s, 0.15)
        return reading

    def heard_stop(self) -> bool:
        """Whether what has arrived since the last call acknowledges a `cut`."""
        self.line.read()
        return False

    def greet(self, attempt: Callable[[], object]) -> None:
        """Repeat `attempt` until it raises no `NoAnswer`, with silences for a bootloader."""
        for quiet_s in QUIET_S:
            self.line.sleep(quiet_s)
            with suppress(NoAnswer):
                attempt()
                return
        raise self._no_answer()

    def cut(self, latch: bool = False) -> None:
        """Send one order to stop and disarm, without waiting. It is safe from any thread."""
        self.line.write(self._stop_bytes(latch))

    def release(self) -> None:  # noqa: B027
        """Clear the controller's latched emergency stop, if it has one."""

    def ask(
        self, send: Callable[[], None], patience_s: float, done: Callable[[], bool] = lambda: True
    ) -> Reading:
        """Repeat `send` until it is answered and `done` holds."""
        start_s = self.line.now_s()
        for _ in range(round(patience_s / 0.1)):
            send()
            for _ in range(round(0.1 / POLL_S)):
                self.line.sleep(POLL_S)
                reading = self.read()
                if reading and reading.asked_s >= start_s and done():
                    return reading
        raise self._no_answer()

    @abstractmethod
    def _stop_bytes(self, latch: bool) -> bytes:
        """What `cut` sends."""

    def _no_answer(self) -> ChassisError:
        baud = self.chassis.controller.baud or self.baud
        return NoAnswer(
            f"No answer in the {self.name} protocol at {baud} baud. Check the controller's power, "
            "the wiring, the baud rate and --protocol."
        )

    def _round(self, values: Pair) -> tuple[int, int]:
        """Round to a protocol's coarse steps, carrying what is left over into the next command."""
        owed = [v + carry if v else 0.0 for v, carry in zip(values, self._carry, strict=True)]
        first, second = (
            max(round(total), 0) if value > 0 else min(round(total), 0)
            for total, value in zip(owed, values, strict=True)
        )
        self._carry = [owed[0] - first, owed[1] - second]
        return first, second
