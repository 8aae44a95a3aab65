"""Holding a session, in a window or without one."""

import gc
import signal
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import InputError
from neurochair.hardware.live.base import Clock
from neurochair.lab.session.display.bridge import Engine
from neurochair.lab.session.display.loop import Display, Monitor
from neurochair.lab.session.display.messages import Closed, Report, Screen
from neurochair.lab.session.display.shared import new_shared
from neurochair.lab.session.display.unattended import Unattended
from neurochair.lab.session.display.window import Window
from neurochair.lab.session.protocol import SessionProtocol


def run_session(protocol: SessionProtocol, out: Path | None, ask: bool = True) -> dict[str, Any]:
    """Open the window and hold one session. Without `ask` there is no start screen."""
    shared = new_shared()
    with closing(Window(shared)) as window:
        if window.unseen:
            raise InputError(f"A session needs a screen and a keyboard. {window.unseen}")
        engine = Engine(shared, _conduct, protocol, out, ask)
        try:
            keep_showing(window, engine, Display.frame)
        finally:
            window.close()
            result = engine.finish()
    return result


def run_headless(protocol: SessionProtocol, out: Path | None) -> dict[str, Any]:
    """Hold one session with no window, going on from each screen. Ctrl-C ends it in good order."""
    protocol = protocol.changed({"display.operator": False})
    if protocol.drive.body == "serial":
        raise InputError("A chassis needs someone at the stop key, so it cannot drive headless.")
    screen = Unattended(Clock())
    endings = signal.SIGINT, signal.SIGTERM
    before = {number: signal.signal(number, lambda *_: screen.close()) for number in endings}
    try:
        return _conduct(screen, protocol, out, False)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def keep_showing(window: Monitor, engine: Engine, frame: Callable[[Display], None]) -> None:
    """Call `frame` until the session ends or the window is closed."""
    closed = False

    def report(message: Report) -> None:
        nonlocal closed
        closed |= isinstance(message, Closed)
        engine.report(message)

    display = Display(window, engine, report, Clock())
    gc.freeze()  # or a full collection would cost a frame
    try:
        with suppress(KeyboardInterrupt):
            while engine.running and not closed:
                frame(display)
    finally:
        gc.unfreeze()


def _conduct(screen: Screen, protocol: SessionProtocol, out: Path | None, ask: bool) -> Any:
    from neurochair.lab.session.flow import conduct  # the display's process does without it
    from neurochair.lab.session.steps.controller import ScreenController

    return conduct(ScreenController(screen, Clock()), protocol, out, ask)
