"""How commands name a chassis, and the explicit act that lets them move it."""

import sys
from typing import Annotated

import typer

from neurochair.hardware.naming import PROTOCOLS
from neurochair.lab.work.progress import note

_PANEL = "Real chassis"

PortOption = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        help="A device such as /dev/ttyACM0 or COM5, a pyserial URL, or 'emulator'.",
        rich_help_panel=_PANEL,
    ),
]
ProtocolOption = Annotated[
    str | None,
    typer.Option("--protocol", metavar="NAME", help=f"{PROTOCOLS}.", rich_help_panel=_PANEL),
]
ChassisOption = Annotated[
    str | None,
    typer.Option(
        "--chassis",
        metavar="FILE",
        help="A chassis file, or a shipped one: chair or model-car.",
        rich_help_panel=_PANEL,
    ),
]
ArmFlag = Annotated[
    bool,
    typer.Option("--arm", help="Let the chassis move, without asking.", rich_help_panel=_PANEL),
]
NoTimeoutFlag = Annotated[
    bool,
    typer.Option(
        "--allow-no-timeout",
        help="Accept a controller that drives on when the link drops. For model cars only.",
        rich_help_panel=_PANEL,
    ),
]


def note_default_chassis(port: str, chassis: str | None) -> None:
    if not chassis and port != "emulator":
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


def confirm(port: str, what: str) -> bool:
    """Whether the person at the terminal types the word that arms, after being asked."""
    _drop_typed_ahead()
    answer = ask(
        f"The chassis on {port} will {what}. Clear the floor and keep its stop switch in reach.\n"
        "Type 'arm' to go on:"
    )
    return answer.strip().strip("'\"").lower() == "arm"
