"""Opening a chassis and its scanner, real or emulated."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import Chassis, Mount, load_chassis
from neurochair.hardware.guard import Guard
from neurochair.hardware.line import Emulated, Line, SerialLine
from neurochair.hardware.links import find_link
from neurochair.hardware.links.base import Link
from neurochair.hardware.naming import EMULATOR, name_chassis
from neurochair.hardware.scanner.scanner import Scanner, name_model, open_scanner
from neurochair.sim.floorplan import FloorPlan


def open_link(
    port: str | Line,
    protocol: str | None,
    chassis: Chassis | str | Path | None,
    allow_no_timeout: bool,
) -> Link:
    """Open a port and greet its controller. Nothing is sent unless the settings are safe."""
    if isinstance(port, Emulated):
        protocol = protocol or port.emulator.protocol
    kind = find_link(name_chassis(port if isinstance(port, str) else "line", protocol)[1])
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


def check_lidar(
    port: str | Line,
    lidar: str | Line | None,
    model: str | None,
    chassis: Chassis | str | Path | None,
) -> None:
    """Refuse a scanner's settings that cannot work, before any port is opened."""
    if model and not lidar:
        raise InputError("--lidar-model needs a scanner: give --lidar PORT.")
    if lidar == port != EMULATOR:
        raise InputError("--lidar and --port are the same. The scanner has a port of its own.")
    if lidar == EMULATOR and not (port == EMULATOR or isinstance(port, Emulated)):
        raise InputError(
            "--lidar emulator needs --port emulator. With 'neurochair chassis emulate "
            "--lidar-model ld19', give --lidar the second port that it prints."
        )
    if port == EMULATOR and lidar not in (None, EMULATOR):
        raise InputError(
            "A real scanner cannot keep to the clock of --port emulator, which is faster than real "
            "time. Give --port the port that 'neurochair chassis emulate' prints."
        )
    if lidar:
        name_model(lidar, model, load_chassis(chassis).lidar if chassis else Mount())


@contextmanager
def open_ports(
    port: str | Line,
    protocol: str | None,
    chassis: Chassis | str | Path | None,
    allow_no_timeout: bool,
    lidar: str | Line | None,
    lidar_model: str | None,
    emulator_map: str | Path | FloorPlan | None,
) -> Iterator[tuple[Guard, Scanner | None]]:
    """A chassis that is not armed, and its scanner. The chassis is the first to be closed."""
    check_lidar(port, lidar, lidar_model, chassis)
    if emulator_map and not (port == EMULATOR or isinstance(port, Emulated)):
        raise InputError("--emulator-map needs --port emulator.")
    guard, scanner = Guard(open_link(port, protocol, chassis, allow_no_timeout)), None
    with ExitStack() as stack:
        try:
            line = guard.link.line
            if emulator_map and isinstance(line, Emulated):
                line.emulator.room.furnish(emulator_map)
            if lidar:
                scanner = open_scanner(lidar, lidar_model, guard.link.chassis.lidar, line)
                stack.callback(scanner.close)
            yield guard, scanner
        finally:
            guard.close()
