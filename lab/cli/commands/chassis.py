"""`neurochair chassis`: list ports, bring up a chassis, emulate one."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from neurochair.eeg.errors import InputError
from neurochair.hardware.naming import EMULATOR, name_chassis
from neurochair.lab.cli import arming
from neurochair.lab.cli.arming import (
    ArmFlag,
    ChassisOption,
    LidarModelOption,
    LidarOption,
    NoTimeoutFlag,
    PortOption,
    ProtocolOption,
)
from neurochair.lab.cli.console import JsonFlag, SeedOption, print_json, print_table
from neurochair.lab.work.progress import note

command = typer.Typer(help="Find, test and emulate a serial chassis.", no_args_is_help=True)


def _up_to(most: int | None, metavar: str, help: str) -> Any:
    return typer.Option(min=0, max=most, metavar=metavar, help=help)


@command.command()
def ports(as_json: JsonFlag = False) -> None:
    """List the serial ports, without opening any."""
    from neurochair.hardware.line import list_ports

    found = list_ports()
    if as_json:
        print_json({"ports": found})
    elif found:
        header = ["port", "description", "USB id", "serial number"]
        print_table("Serial ports", header, [list(port.values()) for port in found])
    else:
        print("No serial ports. Without hardware, try: neurochair chassis test --port emulator")


@command.command()
def test(
    port: PortOption = None,
    protocol: ProtocolOption = None,
    chassis: ChassisOption = None,
    arm: ArmFlag = False,
    allow_no_timeout: NoTimeoutFlag = False,
    lidar: LidarOption = None,
    lidar_model: LidarModelOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the link, latency, wheel directions, encoders, turns, watchdog, distance and scanner.

    Exits with 1 if a check fails. The chassis moves only once it is armed.
    """
    from neurochair.hardware.bringup import bring_up
    from neurochair.hardware.chassis import load_chassis
    from neurochair.hardware.placing import unused_scanner
    from neurochair.hardware.witness import PersonWitness

    port, protocol = name_chassis(port, protocol)
    arming.note_default_chassis(port, chassis)
    if chassis and (warning := unused_scanner(load_chassis(chassis), lidar)):
        note(warning)
    witness = None
    if port == EMULATOR:
        arm = True
    elif arming.can_ask() and not arm:
        arm = arming.confirm(port, "turn on the spot, and roll up to two metres")
        witness = PersonWitness(arming.ask)
    try:
        checks = bring_up(
            port,
            protocol,
            chassis,
            arm=arm,
            allow_no_timeout=allow_no_timeout,
            witness=witness,
            lidar=lidar,
            lidar_model=lidar_model,
        )
    except KeyboardInterrupt:
        note("Stopped. The motors were told to stop, and the chassis is disarmed.")
        raise
    made = [check.passed for check in checks if check.passed is not None]
    passed = all(made) if made else None
    if as_json:
        rows = [
            {"name": c.name, "result": c.result, "detail": c.detail, **c.figures} for c in checks
        ]
        print_json(
            {"port": port, "protocol": protocol, "armed": arm, "passed": passed, "checks": rows}
        )
    else:
        table = [(check.name, check.result, check.detail) for check in checks]
        print_table(f"{protocol} on {port}", ["check", "result", "detail"], table)
    if not arm:
        note("The chassis was not armed. Pass --arm for the checks that move it.")
    if not made:
        note("No check could be made.")
    raise typer.Exit(0 if all(made) else 1)


@command.command()
def emulate(
    protocol: ProtocolOption = "neurochair",
    chassis: ChassisOption = None,
    lidar_model: LidarModelOption = None,
    map: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The room, or a file. Default: an open floor."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="NAME", help="A start of that map. Default: its first.")
    ] = None,
    socket: Annotated[
        bool, typer.Option("--socket", help="Serve on 127.0.0.1, not on a terminal.")
    ] = False,
    tcp_port: Annotated[
        int | None, _up_to(65535, "N", "The socket's TCP port. Default: a free one.")
    ] = None,
    delay_ms: Annotated[float, _up_to(10_000, "MS", "Delay each way, in milliseconds.")] = 0.0,
    loss: Annotated[float, _up_to(1, "SHARE", "Share of messages that are lost.")] = 0.0,
    corruption: Annotated[float, _up_to(1, "SHARE", "Share of messages with a flipped bit.")] = 0.0,
    seed: SeedOption = 0,
    firmware: Annotated[
        bool, typer.Option("--firmware", help="Run the UNO sketch under simavr.")
    ] = False,
    duration_s: Annotated[
        float | None, _up_to(None, "SECONDS", "End after this long. Default: on Ctrl-C.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Serve a protocol, with the PyBullet chair behind it. Prints the port to connect to.

    With a lidar model, here or in the chassis file, a second port serves that scanner.
    """
    import tempfile
    from contextlib import ExitStack, closing, suppress

    from neurochair.hardware.emulation.avr import build_firmware
    from neurochair.hardware.emulation.emulator import Emulator
    from neurochair.hardware.emulation.server import Server
    from neurochair.hardware.emulation.wire import Faults
    from neurochair.hardware.links import find_link
    from neurochair.hardware.scanner.frames import find_model

    protocol = find_link(protocol or "neurochair").name
    if firmware and protocol != "neurochair":
        raise InputError(f"The firmware speaks the neurochair protocol, not {protocol}.")
    if start and not map:
        raise InputError("--start needs --map.")
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        board = None
        if firmware:
            board = build_firmware(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        faults = Faults(delay_ms / 1000, loss, corruption, seed)
        emulator = stack.enter_context(closing(Emulator(protocol, chassis, faults, board)))
        if map:
            emulator.room.furnish(map, start)
        if model := lidar_model or emulator.chassis.lidar.model:
            emulator.fit_scanner(model := find_model(model))
        tcp_port = 0 if socket and tcp_port is None else tcp_port
        server = stack.enter_context(closing(Server(emulator, tcp_port)))
        served = {"port": server.port, "protocol": protocol}
        if server.lidar_port and model:
            served |= {"lidar": server.lidar_port, "lidar_model": model}
        if as_json:  # on one line, since it goes on running
            print_json(served, indent=None)
        else:
            print(*filter(None, (server.port, server.lidar_port)), sep="\n", flush=True)
        flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in served.items())
        back = " Enter puts the chassis back on its start." * bool(map)
        note(f"Connect with {flags}. Ctrl-C ends the emulator.{back}")
        running, contacts = False, 0
        while duration_s is None or emulator.now_s < duration_s:
            server.serve(0.05)
            if map and arming.pressed_enter():
                emulator.room.enter(emulator.room.start, None)
                note("The chassis is back on its start.")
            if contacts < (contacts := emulator.room.contacts):
                note(f"Contact {contacts} with the room at {emulator.room.touched_s:.2f} s.")
            if running != (emulator.now_s - emulator.powered_s < 0.25):
                running, (x_m, y_m, heading_rad) = not running, emulator.pose
                degrees = math.degrees(heading_rad)
                note(
                    f"Motors {'on' if running else 'off'} at {emulator.powered_s:.2f} s. The chair "
                    f"is at {x_m:z.2f} m, {y_m:z.2f} m, {degrees:z.0f} degrees."
                )


@command.command()
def release(
    port: PortOption = None,
    protocol: ProtocolOption = None,
    chassis: ChassisOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Clear the firmware's latched emergency stop. The chassis stays disarmed."""
    from neurochair.hardware.links import find_link
    from neurochair.hardware.serial_body import SerialBody

    port, protocol = name_chassis(port, protocol)
    if find_link(protocol).name != "neurochair":
        raise InputError("Only the neurochair firmware latches a stop that the host can clear.")
    with SerialBody(port, protocol, chassis) as body:
        body.release()
    if as_json:
        print_json({"port": port, "released": True})
    else:
        print("The emergency stop is clear. The chassis is disarmed.")


@command.command()
def firmware(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")] = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Copy out the Arduino UNO sketch, with a chassis file to fill in."""
    import shutil

    from neurochair import assets
    from neurochair.hardware.emulation.avr import SKETCH

    copy = folder / SKETCH.name
    if copy.exists():
        raise InputError(f"{copy} exists already. Move it, or name another folder.")
    shutil.copytree(SKETCH, copy, copy_function=shutil.copyfile)
    shutil.copyfile(assets.path("chassis", "model-car.toml"), copy / "chassis.toml")
    sketch = copy / f"{SKETCH.name}.ino"
    if as_json:
        print_json({"sketch": sketch, "chassis": copy / "chassis.toml"})
    else:
        print(f"Open {sketch} in the Arduino IDE, and fill in {copy / 'chassis.toml'}.")
