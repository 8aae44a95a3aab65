"""The operator's window. It has a process of its own, so that it never holds up a flip."""

import math
import multiprocessing
import os
import queue
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

import pygame

from neurochair.lab.session.display.messages import LEAST_SIZE, STOP, Event, Key, Note
from neurochair.lab.session.display.shared import Shared

_PAINT_EVERY_S, _KEYS_EVERY_S = 0.2, 0.01
_MOST_LETTERS = 200
_HUNG_S = 2.0


class Focus(NamedTuple):
    """Whether the operator's window has the keyboard. It is said at each picture."""

    held: bool


def key_of(event: pygame.Event) -> Key:
    name = pygame.key.name(event.key).strip("[]").replace("enter", "return")
    down = event.type == pygame.KEYDOWN
    return Key(name or "unknown", down, event.unicode if down else "")


class Typist:
    """Passes keys on to the session, except while a note is typed. Esc always goes through."""

    def __init__(self) -> None:
        self.draft: str | None = None
        self._begun_s = 0.0

    def press(self, key: Key, now_s: float) -> Event | None:
        if key.name == STOP or not key.down or (self.draft is None and key.name != "tab"):
            return key
        if self.draft is None:
            self.draft, self._begun_s = "", now_s
        elif key.name in ("return", "tab"):
            words, self.draft = self.draft.strip(), None
            return Note(self._begun_s, words) if words and key.name == "return" else None
        elif key.name == "backspace":
            self.draft = self.draft[:-1]
        elif key.text.isprintable():
            self.draft = (self.draft + key.text)[:_MOST_LETTERS]
        return None


class Operator:
    """The display's end of the window. `area` is where it opens on the desktop."""

    def __init__(self, shared: Shared, area: tuple[int, int, int, int]) -> None:
        context = multiprocessing.get_context("spawn")
        self._events, theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=_run, args=(shared, theirs, area), daemon=True)
        self._process.start()
        theirs.close()
        self.ready, self._focused_s = False, -math.inf

    @property
    def focused(self) -> bool:
        """Whether a press of Esc would reach us through it. In a window that hangs, none would."""
        return time.perf_counter() - self._focused_s < _HUNG_S

    def events(self) -> Iterator[Event]:
        try:
            while not self._events.closed and self._events.poll():
                if isinstance(event := self._events.recv(), Focus):
                    self._focused_s = time.perf_counter() if event.held else -math.inf
                    self.ready = True
                else:
                    yield event
        except (EOFError, OSError):
            self._focused_s, self.ready = -math.inf, True
            self._events.close()

    def close(self) -> None:
        self._process.kill()
        self._process.join()


def _run(shared: Shared, pipe: Connection, area: tuple[int, int, int, int]) -> None:
    from neurochair.lab.session.screens import canvas, operator

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["SDL_MOUSE_FOCUS_CLICKTHROUGH"] = "1"  # the first click on Stop must count
    pygame.display.init()
    window = pygame.Window("neurochair operator", area[2:], area[:2], resizable=True)
    window.minimum_size = LEAST_SIZE
    desk, typist, painted_s = operator.Desk(), Typist(), 0.0
    focus = Focus(False)
    parent = multiprocessing.parent_process()
    with suppress(OSError):
        while parent and parent.is_alive():
            for event in pygame.event.get():
                said: Event | Focus | None = None
                if event.type in (pygame.KEYDOWN, pygame.KEYUP):
                    said = typist.press(key_of(event), time.perf_counter())
                elif event.type in (pygame.WINDOWFOCUSGAINED, pygame.WINDOWFOCUSLOST):
                    said = focus = Focus(event.type == pygame.WINDOWFOCUSGAINED)
                elif event.type == pygame.MOUSEBUTTONDOWN:
                    surface = window.get_surface()
                    if canvas.pixels(surface, operator.stop_button(surface)).collidepoint(
                        event.pos
                    ):
                        pipe.send(Key(STOP))
                        said = Key(STOP, False)
                elif event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                    return
                if said is not None:
                    pipe.send(said)
            if time.perf_counter() - painted_s > _PAINT_EVERY_S:
                with suppress(queue.Empty):
                    while True:
                        desk.add(shared.statuses.get_nowait())
                desk.paint(window.get_surface(), shared.picture(), typist.draft)
                window.flip()
                painted_s = time.perf_counter()
                pipe.send(focus)
            time.sleep(_KEYS_EVERY_S)
