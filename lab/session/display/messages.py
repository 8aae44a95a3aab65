"""What the session and its display tell each other."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import pygame

SIZE = (1280, 720)
STOP, PAUSE, UNFOCUSED = "escape", "space", "focus lost"
HALTING = (STOP, PAUSE, UNFOCUSED)
"""Each of these keys ends the flicker in the display itself, whatever the session is doing."""


class Target(NamedTuple):
    frequency_hz: float
    area: tuple[int, int, int, int]


class Stimuli(NamedTuple):
    """The targets, which stand still unless `flicker` is set."""

    targets: tuple[Target, ...] = ()
    checkerboard: bool = False
    gamma: float = 2.2
    flicker: bool = False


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


class Fullscreen(NamedTuple):
    wanted: bool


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


Request = Measure | Beep | Fullscreen
Event = Key | Pointer | Closed
Report = Event | Shown | Dropped | Refresh


class Screen(Protocol):
    """The display, as the session sees it. No call waits."""

    def show(self, view: View, serial: int, halts: int) -> None: ...

    def request(self, request: Request) -> None: ...

    def reports(self) -> list[Report]: ...
