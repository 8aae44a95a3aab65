"""How commands name a chassis, and the explicit act that lets them move it."""

import os
import select
import sys
from contextlib import suppress
from typing import Annotated, Any

import typer

from neurochair.hardware.naming import EMULATOR, LIDAR_MODELS, PROTOCOLS
from neurochair.lab.work.progress import note


def _option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Real chassis")


PortOption = Annotated[
    str | None,
    _option("--port", "PORT", "A device like /dev/ttyACM0 or COM5, a pyserial URL, or 'emulator'."),
]
ProtocolOption = Annotated[str | None, _option("--protocol", "NAME", f"{PROTOCOLS}.")]
ChassisOption = Annotated[
    str | None,
    _option("--chassis", "FILE", "A chassis file, or a shipped one: chair or model-car."),
]
ArmFlag = Annotated[
    bool, _option("--arm", "", "Let the chassis move without asking, for one episode or test.")
]
NoTimeoutFlag = Annotated[
    bool,
    _option("--allow-no-timeout", "", "Accept a model car that drives on when the link drops."),
]
LidarOption = Annotated[
    str | None,
    _option("--lidar", "PORT", "A scanner's port, or 'emulator'. It brakes the chassis."),
]
LidarModelOption = Annotated[str | None, _option("--lidar-model", "NAME", f"{LIDAR_MODELS}.")]
LidarOnlyFlag = Annotated[
    bool, _option("--lidar-only", "", "Drop the virtual walls: only what the scanner sees counts.")
]
EmulatorMapOption = Annotated[
    str | None,
    _option("--emulator-map", "NAME", "The room that the emulator is truly in. Default: --map."),
]
ScaleOption = Annotated[
    float | None, _option("--scale", "F", "Metres of floor for a metre of road, such as 0.05.")
]


def note_default_chassis(port: str, chassis: str | None) -> None:
    if not chassis and port != EMULATOR:
        note("Without --chassis, speeds and limits rest on a shipped chassis's figures, not yours.")


def can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def ask(question: str) -> str:
    """Ask on standard error, which leaves standard output to the results."""
    print(f"{question} ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise typer.Abort
    return answer


def _drop_typed_ahead() -> None:
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


def pressed_enter() -> bool:
    """Whether a line was typed, without waiting. A job in the background must not read one."""
    if not can_ask():
        return False
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.kbhit() and msvcrt.getwch() == "\r"
    with suppress(OSError):  # if it is not this process's own terminal
        if os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp():
            return False
    return bool(select.select([sys.stdin], [], [], 0)[0] and sys.stdin.readline())


def confirm(port: str, what: str) -> bool:
    """Whether the person at the terminal types the word that arms, after being asked."""
    _drop_typed_ahead()
    answer = ask(
        f"The chassis on {port} will {what}. Clear the floor and keep its stop switch in reach.\n"
        "Type 'arm' to go on:"
    )
    return answer.strip().strip("'\"").lower() == "arm"
