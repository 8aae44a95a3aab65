"""A controller, its link and its motors, driving the PyBullet chair on an emulated clock."""

import math
import random
from collections.abc import Callable
from pathlib import Path

from neurochair.hardware.chassis import Chassis, Pair, load_chassis
from neurochair.hardware.emulation import vendors
from neurochair.hardware.emulation.device import Device
from neurochair.hardware.emulation.native import NativeDevice
from neurochair.hardware.emulation.room import Room
from neurochair.hardware.emulation.scanner import ScannerDevice
from neurochair.hardware.emulation.wire import Faults, Wire
from neurochair.hardware.line import ChassisError, Line
from neurochair.hardware.links import find_link
from neurochair.hardware.links.base import STILL
from neurochair.sim.bodies import CHAIR
from neurochair.sim.bodies.bullet import BulletChair
from neurochair.sim.body import Pose

TICK_MS = 5
_PHYSICS_MS = 20
_MOTOR_LAG_S = 0.05
_DEVICES: dict[str, Callable[[Chassis], Device]] = {
    "neurochair": NativeDevice,
    "sabertooth": vendors.SabertoothDevice,
    "roboclaw": vendors.RoboClawDevice,
    "ros-arduino-bridge": vendors.RosBridgeDevice,
    "one-character": vendors.OneCharacterDevice,
}


class Emulator:
    """A chassis, built and wired as `chassis` says. Time passes in `advance`.

    device: switches on a controller in place of the protocol's own, such as a built `Firmware`.

    It stands on an open floor until `room` is furnished. Tests may set `stop_open` (the stop
    switch), `connected` (false drops every byte both ways), `strength` (each wheel's share of its
    rated speed), `frozen` (whether the first and second encoder have ceased to count) and
    `noise_per_s` (random bytes that reach the controller).
    """

    def __init__(
        self,
        protocol: str = "neurochair",
        chassis: Chassis | str | Path | None = None,
        faults: Faults | None = None,
        device: Callable[[Chassis], Device] | None = None,
    ) -> None:
        link, faults = find_link(protocol), faults or Faults()
        self.chassis = load_chassis(chassis or link.default_chassis)
        self.stop_open, self.connected = False, True
        self.protocol, self.room = link.name, Room(self.chassis.spec)
        self.scanner: ScannerDevice | None = None
        self.strength: Pair = (1.0, 1.0)
        self.frozen, self.noise_per_s = (False, False), 0.0
        self._counts, self._noise = (0, 0), random.Random(faults.seed)
        self.duties = STILL  # the controller's outputs to the first and second motor
        self.powered_s = -math.inf  # when either of them was last not zero
        self.travel_m = STILL  # of the left and right wheel
        baud, rng = self.chassis.controller.baud or link.baud, random.Random(faults.seed)
        self.inbound = Wire(baud, faults, rng)
        self.outbound = Wire(None if device else baud, faults, rng)  # a real UART paces itself
        self._switch_on = device or _DEVICES[link.name]
        self._now_ms = 0
        # A chassis of another size is a scale model of the chair. A small one is far brisker than
        # the chair can be without rocking, so the chair follows it in slow motion.
        self._scale = self.chassis.track_m / CHAIR.track_m
        self._slower = max(self._scale**-1.5, 1.0)
        self._chair = BulletChair()
        self._chair.reset(Pose())
        self._motors_mps, self._due_m, self._rolling_mps = [0.0, 0.0], [0.0, 0.0], STILL
        self.reset_board(0.0)

    @property
    def now_s(self) -> float:
        return self._now_ms / 1000

    @property
    def pose(self) -> Pose:
        """Where the chassis truly is."""
        return self.room.pose

    def fit_scanner(self, model: str) -> ScannerDevice:
        """Mount a scanner where the chassis file says, unless there is one."""
        self.scanner = self.scanner or ScannerDevice(model, self.chassis.lidar, self.room)
        return self.scanner

    def reset_board(self, deaf_s: float = 1.0) -> None:
        """Cut the controller's power and restore it. It starts again after `deaf_s`."""
        self._device: Device | None = None
        self._starts_ms = self._now_ms + round(1000 * deaf_s)

    def advance(self, duration_s: float) -> None:
        """Let at least `duration_s` pass, in ticks of 5 ms."""
        for _ in range(math.ceil(duration_s * 1000 / TICK_MS - 1e-6)):
            self._now_ms += TICK_MS
            self._run_controller()
            self._run_wheels()
            if self.scanner and self._now_ms % _PHYSICS_MS == 0:
                self.scanner.advance(_PHYSICS_MS / 1000)

    def close(self) -> None:
        self._chair.close()

    def _run_controller(self) -> None:
        now_s = self.now_s
        received = self.inbound.receive(now_s)
        if self.noise_per_s and self._noise.random() < self.noise_per_s * TICK_MS / 1000:
            at = self._noise.randint(0, len(received))
            received = received[:at] + self._noise.randbytes(1) + received[at:]
        live = map(math.floor, self.chassis.to_counts(self.travel_m))
        first, second = (
            old if frozen else new
            for frozen, old, new in zip(self.frozen, self._counts, live, strict=True)
        )
        self._counts = first, second
        if self._device is None and self._now_ms >= self._starts_ms:
            self._device, self._zero = self._switch_on(self.chassis), (first, second)
        self.duties = STILL
        if self._device:
            counts = first - self._zero[0], second - self._zero[1]
            received = received if self.connected else b""
            sent = self._device.advance(TICK_MS, received, counts, self.stop_open)
            self.outbound.send(sent if self.connected else b"", now_s)
            self.duties = self._device.duties
        if any(self.duties):
            self.powered_s = now_s

    def _run_wheels(self) -> None:
        """The chair takes a step every few ticks, and the encoders spread its travel over them."""
        chassis, tick_s = self.chassis, TICK_MS / 1000
        aims_mps = map(chassis.speed_mps, chassis.from_motors(self.duties))
        for side, aim_mps in enumerate(aims_mps):
            short_mps = aim_mps * self.strength[side] - self._motors_mps[side]
            self._motors_mps[side] += short_mps * tick_s / _MOTOR_LAG_S
            self._due_m[side] += self._motors_mps[side] * tick_s
        if self._now_ms % _PHYSICS_MS == 0:
            self._step_chair(_PHYSICS_MS / 1000)
        (left_m, right_m), (left_mps, right_mps) = self.travel_m, self._rolling_mps
        self.travel_m = left_m + left_mps * tick_s, right_m + right_mps * tick_s

    def _step_chair(self, dt_s: float) -> None:
        left, right = (due_m / dt_s for due_m in self._due_m)
        self._due_m = [0.0, 0.0]
        if max(map(abs, (left, right, *self._rolling_mps))) < 1e-4:
            self._rolling_mps = STILL
            return
        radius_m, slower = CHAIR.wheel_radius_m, self._slower
        per_mps = 1 / (radius_m * self._scale * slower)
        state = self._chair.step_wheels(left * per_mps, right * per_mps, dt_s * slower)
        x_m, y_m, heading_rad = state.pose
        self.room.follow(Pose(x_m * self._scale, y_m * self._scale, heading_rad), self.now_s)
        left, right = (
            (angle * radius_m * self._scale - travel_m) / dt_s
            for angle, travel_m in zip(self._chair.wheel_angles_rad, self.travel_m, strict=True)
        )
        self._rolling_mps = left, right


class EmulatedLine:
    """A `Line` to an emulator in lockstep: its time passes only while the host sleeps.

    Set `plugged` to false to pull the cable. A line that `owns` its emulator closes it.
    """

    def __init__(self, emulator: Emulator, owns: bool = False) -> None:
        self.emulator = emulator
        self.plugged = True
        self._owns, self._ended = owns, False
        self._checks: list[Callable[[], None]] = []

    def write(self, data: bytes) -> None:
        self._check_plug()
        self.emulator.inbound.send(data, self.now_s())

    def read(self) -> bytes:
        self._check_plug()
        return self.emulator.outbound.receive(self.now_s())

    def now_s(self) -> float:
        return self.emulator.now_s

    def sleep(self, duration_s: float) -> None:
        until_s = self.now_s() + duration_s - 1e-9
        while self.now_s() < until_s and not self._ended:  # A scanner is closed after its chassis.
            self.emulator.advance(TICK_MS / 1000)
            for check in self._checks:
                check()

    def watch(self, check: Callable[[], None]) -> None:
        self._checks.append(check)

    def close(self) -> None:
        self.plugged, self._checks = False, []
        if self._owns:
            self._ended = True
            self.emulator.close()

    def _check_plug(self) -> None:
        if not self.plugged:
            raise ChassisError("Lost the emulator's port: it is unplugged.")


class ScannerLine(EmulatedLine):
    """The line to an emulator's scanner. It shares the clock of the chassis's `line`."""

    def __init__(self, line: Line, emulator: Emulator, model: str) -> None:
        super().__init__(emulator)
        self._line, self._device = line, emulator.fit_scanner(model)

    def write(self, data: bytes) -> None:
        self._check_plug()
        self._device.hear(data)

    def read(self) -> bytes:
        self.plugged = self._device.fault != "unplugged"
        self._check_plug()
        return self._device.take()

    def sleep(self, duration_s: float) -> None:
        self._line.sleep(duration_s)
