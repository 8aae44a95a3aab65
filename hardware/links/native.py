"""The neurochair protocol, spoken by the firmware in hardware/firmware."""

import random
from functools import partial

from neurochair.hardware.chassis import Chassis, Pair
from neurochair.hardware.line import ChassisError, Emulated, Line
from neurochair.hardware.links.base import GREETING_S, SILENCE_S, STILL, Link, Reading
from neurochair.hardware.links.frames import FULL, VERSION, Cause, Frame, Kind, Parser, State

_PATIENCE_S = 1.0
_MAX_PENDING = 64
_CAUSES: dict[int, str] = {
    Cause.RESET: "the board was reset",
    Cause.HELLO: "another program greeted it",
    Cause.HOST: "a program told it to",
    Cause.WATCHDOG: "its watchdog had no valid drive frame for 300 ms",
    Cause.STOP_INPUT: "its stop input opened",
}


class NativeLink(Link):
    """A session with the firmware. `state` and `cause` are as the board last reported them."""

    name = "neurochair"
    summary = "Our firmware, with arming and a watchdog"
    baud = 9600
    stop_period_s = 0.035  # an answer takes 29 ms

    def __init__(self, line: Line, chassis: Chassis) -> None:
        super().__init__(line, chassis)
        self.state: int = State.DISARMED
        self.cause: int = Cause.RESET
        self._parser = Parser()
        self._session = self._sequence = self._clock_ms = 0
        self._pending: dict[int, float] = {}  # when each unanswered frame was sent, oldest first
        self._greeted = self._armed = self._latching = False

    def connect(self) -> None:
        # The number changes what is escaped, and so the timing. An emulated run must repeat.
        seed = self.line.now_s() if isinstance(self.line, Emulated) else None
        self._session = random.Random(seed).randrange(1, 2**32)
        self._greeted = self._armed = False
        self._pending.clear()
        hello = partial(self._send, Kind.HELLO)
        self.greet(lambda: self.ask(hello, GREETING_S, lambda: self._greeted))

    def arm(self) -> None:
        self.connect()  # a new session, so that nothing sent before can count
        if self.state == State.LATCHED:
            raise self._stopped()
        chassis = self.chassis
        full_cps = chassis.full_speed_mps * chassis.counts_per_m if self.speed_control else 0
        forwards = chassis.to_counts(chassis.from_motors((1, 1)))
        counts_down = (forwards[0] < 0) | (forwards[1] < 0) << 1
        values = round(full_cps), round(chassis.dead_band * FULL), counts_down
        self.ask(
            lambda: self._send(Kind.ARM, *values), _PATIENCE_S, lambda: self.state != State.DISARMED
        )
        if self.state != State.ARMED:
            raise self._stopped()
        self._armed = True

    def drive(self, wheels_mps: Pair) -> None:
        scale = FULL / self.chassis.full_speed_mps
        speeds = (round(speed * scale) for speed in self.chassis.to_motors(wheels_mps))
        self._send(Kind.DRIVE, *(max(-FULL, min(FULL, speed)) for speed in speeds))

    def halt(self) -> Reading:
        return self.ask(lambda: self.drive(STILL), SILENCE_S)

    def read(self) -> Reading | None:
        reading = None
        for frame in self._parser.feed(self.line.read()):
            if frame.kind != Kind.STATUS or frame.sequence not in self._pending:
                continue  # an echo, a repeat or an answer that was overtaken
            version, self.state, self.cause, first, second = frame.values
            if version != VERSION:
                raise ChassisError(
                    f"The firmware speaks version {version} of the protocol, and this program "
                    f"version {VERSION}. Flash the sketch from 'neurochair chassis firmware'."
                )
            reading = Reading(self._pending[frame.sequence], (first, second))
            while frame.sequence in self._pending:
                del self._pending[next(iter(self._pending))]
            self._clock_ms = frame.clock_ms
            self._greeted = frame.session == self._session
            if self._armed and not (self._greeted and self.state == State.ARMED):
                self._armed = False
                raise self._stopped()
        return reading

    def heard_stop(self) -> bool:
        stopped = (State.LATCHED,) if self._latching else (State.DISARMED, State.LATCHED)
        return any(
            frame.kind == Kind.STATUS
            and frame.sequence == self._sequence ^ 0x8000
            and frame.values[1] in stopped
            for frame in self._parser.feed(self.line.read())
        )

    def release(self) -> None:
        self.connect()
        for _ in range(3):
            self.ask(lambda: self._send(Kind.RELEASE), _PATIENCE_S)
            if self.state != State.LATCHED:
                return
        raise ChassisError(
            "The stop input is still open. Close the stop switch, or without one join A0 to GND."
        )

    def _stop_bytes(self, latch: bool) -> bytes:
        self._armed, self._latching = False, latch
        kind = Kind.ESTOP if latch else Kind.DISARM  # both count in any session and order
        return Frame(kind, self._session, self._sequence ^ 0x8000, self._clock_ms).encode()

    def _send(self, kind: Kind, *values: int) -> None:
        self._sequence = (self._sequence + 1) % 0x10000
        self._pending[self._sequence] = self.line.now_s()
        if len(self._pending) > _MAX_PENDING:
            del self._pending[next(iter(self._pending))]
        self.line.write(Frame(kind, self._session, self._sequence, self._clock_ms, values).encode())

    def _stopped(self) -> ChassisError:
        cause = _CAUSES.get(self.cause, f"cause {self.cause}")
        if self.state == State.LATCHED:
            return ChassisError(
                f"The chassis's emergency stop is latched: {cause}. When all is safe, clear it "
                "with 'neurochair chassis release --port PORT --protocol neurochair'."
            )
        return ChassisError(f"The chassis disarmed itself: {cause}.")
