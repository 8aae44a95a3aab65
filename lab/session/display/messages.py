"""What the session and its display tell each other."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import pygame

from neurochair.eeg.commands import Command

Size = tuple[int, int]
SIZE: Size = (1280, 720)
LEAST_SIZE: Size = (480, 270)  # of the operator's window
STOP, PAUSE, UNFOCUSED = "escape", "space", "focus lost"
HALTING = (STOP, PAUSE, UNFOCUSED)
"""Each of these keys ends the flicker in the display itself, whatever the session is doing."""


class Target(NamedTuple):
    """`area` is in pixels, and is filled in for each picture by the place of the `command`."""

    frequency_hz: float
    area: tuple[int, int, int, int] = (0, 0, 0, 0)
    command: Command | None = None


DARK = Target(-1.0)
"""A patch that stays black."""


class Stimuli(NamedTuple):
    """The targets, which stand still unless `flicker` is set.

    patch: for a photodiode. It is black unless it flickers, or at 0 Hz white.
    """

    targets: tuple[Target, ...] = ()
    checkerboard: bool = False
    gamma: float = 2.2
    flicker: bool = False
    fixation: bool = False
    target_px: Size | None = None
    patch: Target | None = None


class View(NamedTuple):
    """One screen. An `animated` one is painted again and again. `keys` are on offer."""

    name: str
    paint: Callable[[pygame.Surface], None]
    animated: bool = False
    stimuli: Stimuli = Stimuli()
    keys: tuple[str, ...] = ()


class Picture(NamedTuple):
    """A new picture is ready. `halts` is how many halting keys the session had seen by then."""

    serial: int
    halts: int
    stimuli: Stimuli


class Measure(NamedTuple):
    """Asks for a `Refresh`."""

    paced_hz: float | None


class Beep(NamedTuple):
    """For someone whose eyes are closed."""

    pitch_hz: float = 660.0


class Arrange(NamedTuple):
    """Asks for these windows, and for an `Arranged` once they are open. Monitors count from 1."""

    fullscreen: bool = False
    monitor: int | None = None
    operator: bool = False
    size: Size = SIZE


class Arranged(NamedTuple):
    """The subject's window and the width of its monitor, in pixels, or why it could not open."""

    size: Size
    monitor_px: int
    problem: str | None = None


class Resized(NamedTuple):
    size: Size


class Note(NamedTuple):
    """What the operator typed, and when they began to."""

    time_s: float
    text: str


class Key(NamedTuple):
    """A key by pygame's name for it, and the text that it types."""

    name: str
    down: bool = True
    text: str = ""


class Pointer(NamedTuple):
    """Where the mouse is, from 0 at the window's left edge to 1 at its right."""

    share: float


class Shown(NamedTuple):
    """When the view with this serial number first reached the screen."""

    serial: int
    time_s: float


class Dropped(NamedTuple):
    """So many refreshes passed without a new frame, during flicker."""

    time_s: float
    frames: int


class Refresh(NamedTuple):
    """The measured rate of flips, and why flicker cannot rest on it, if that is so."""

    rate_hz: float
    problem: str | None = None
    paced: bool = False


class Closed(NamedTuple):
    """The window is gone."""


Request = Measure | Beep | Arrange
Event = Key | Pointer | Note | Arranged | Closed
Report = Event | Resized | Shown | Dropped | Refresh


class Screen(Protocol):
    """The display, as the session sees it. No call waits."""

    def show(self, view: View, serial: int, halts: int) -> None: ...

    def request(self, request: Request) -> None: ...

    def inform(self, status: object) -> None:
        """Tell the operator's window, if there is one."""

    def reports(self) -> list[Report]: ...
