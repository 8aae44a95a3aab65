"""The two ends of the link between the display's process and the session's."""

import multiprocessing
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import pygame

from neurochair.eeg.errors import InputError
from neurochair.lab.session.display.messages import (
    SIZE,
    Closed,
    Picture,
    Report,
    Request,
    Resized,
    View,
)
from neurochair.lab.session.display.placing import placed
from neurochair.lab.session.display.shared import Shared, fitting

PICTURES_PER_S = 30
_PATIENCE_S = 60.0  # for the session to finish its files once the window is closed


class _Outcome(NamedTuple):
    result: Any = None
    refusal: str | None = None
    crash: str | None = None


class Engine:
    """Runs `work(screen, *arguments)` in a new process, and is the display's `Inbox`."""

    def __init__(self, shared: Shared, work: Callable[..., Any], *arguments: Any) -> None:
        context = multiprocessing.get_context("spawn")
        self._shared = shared
        self._orders, theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(self._shared, theirs, work, arguments))
        self._process.start()
        theirs.close()
        self._outcome: _Outcome | None = None

    @property
    def running(self) -> bool:
        return self._outcome is None

    def report(self, report: Report) -> None:
        self._shared.reports.put(report)

    def orders(self, wait_s: float = 0.0) -> Iterator[Picture | Request]:
        try:
            while self.running and self._orders.poll(wait_s):
                order = self._orders.recv()
                if isinstance(order, _Outcome):
                    self._outcome = order
                else:
                    yield order
        except (EOFError, OSError):
            self._outcome = _Outcome(refusal=_CUT_OFF)

    def copy_picture(self, surface: pygame.Surface) -> None:
        if (picture := self._shared.picture()).size == surface.size:
            surface.blit(picture)
        else:  # the window has just changed its size, or is very large
            surface.blit(pygame.transform.scale(picture, surface.size))
        self._shared.free.value = 1

    def finish(self) -> Any:
        """Tell the session that the window is gone. Gives its result, or raises what it raised."""
        try:
            self.report(Closed())
            for _ in self.orders(_PATIENCE_S):
                pass
            self._process.join(5)
        finally:
            self._process.kill()
        outcome = self._outcome or _Outcome(refusal=_CUT_OFF)
        if outcome.crash:
            raise RuntimeError(f"The session failed.\n{outcome.crash}")
        if outcome.refusal:
            raise InputError(outcome.refusal)
        return outcome.result


_CUT_OFF = "The session was cut off. Save what it recorded with: neurochair session --recover DIR"


def _serve(shared: Shared, pipe: Connection, work: Callable[..., Any], arguments: tuple) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # the display hears them too, and says so
        signal.signal(number, signal.SIG_IGN)
    screen = _RemoteScreen(shared, pipe)
    try:
        outcome = _Outcome(work(screen, *arguments))
    except (InputError, OSError) as error:
        outcome = _Outcome(refusal=str(error))
    except Exception:
        outcome = _Outcome(crash=traceback.format_exc())
    screen.close(outcome)


class _RemoteScreen:
    """A `Screen` whose own thread paints, so that the episode loop does not wait for pictures."""

    def __init__(self, shared: Shared, pipe: Connection) -> None:
        self._shared, self._pipe = shared, pipe
        self._current: tuple[View, int, int] | None = None
        self._failure: Exception | None = None
        self._size = SIZE
        shared.statuses.cancel_join_thread()
        self._sending, self._wake, self._closed = threading.Lock(), threading.Event(), False
        self._painter = threading.Thread(target=self._keep_painting, daemon=True)
        self._painter.start()

    def show(self, view: View, serial: int, halts: int) -> None:
        self._current = view, serial, halts
        self._wake.set()

    def request(self, request: Request | Picture | _Outcome) -> None:
        with self._sending, suppress(OSError):  # `reports` tells of a display that is gone
            self._pipe.send(request)

    def inform(self, status: object) -> None:
        with suppress(queue.Full):
            self._shared.statuses.put_nowait(status)

    def reports(self) -> list[Report]:
        if failure := self._failure:
            self._failure = None
            raise failure
        parent = multiprocessing.parent_process()
        if parent and not parent.is_alive():
            return [Closed()]
        found = []
        with suppress(queue.Empty):
            while True:
                found.append(self._shared.reports.get_nowait())
        for report in found:
            if isinstance(report, Resized):
                self._size = report.size
                self._wake.set()
        return found

    def _keep_painting(self) -> None:
        canvas, painted, pace = pygame.Surface(SIZE, 0, 32), None, pygame.time.Clock()
        while not self._closed:
            self._wake.clear()
            current, size = self._current, self._size
            if current is None or ((current, size) == painted and not current[0].animated):
                self._wake.wait()
            else:
                (view, serial, halts), painted = current, (current, size)
                if canvas.size != (wanted := fitting((max(size[0], 160), max(size[1], 90)))):
                    canvas = pygame.Surface(wanted, 0, 32)
                try:
                    view.paint(canvas)
                except Exception as error:  # it is raised in the session's own thread
                    self._failure, self._current = error, None
                while not (self._shared.free.value or self._closed):  # the last one is being copied
                    time.sleep(0.002)
                self._shared.size[:] = canvas.size
                self._shared.picture().blit(canvas)
                self._shared.free.value = 0
                self.request(Picture(serial, halts, placed(view.stimuli, size)))
                pace.tick(PICTURES_PER_S)

    def close(self, outcome: _Outcome) -> None:
        self._closed = True
        self._wake.set()
        self._painter.join(1)
        self.request(outcome)
