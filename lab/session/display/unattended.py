"""A session with nobody at the keyboard."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from neurochair.hardware.live.base import Clock
from neurochair.lab.session.display import messages
from neurochair.lab.session.display.messages import Key, Report, Request, Screen, View

PACE_S, PATIENCE_S = 0.2, 30.0

Answer = Callable[[View], Iterable[str | Report | None]]
"""What is done at a view, one item every `PACE_S`: tap a key, make a report, or with None wait."""


def go_on(view: View) -> list[str | None]:
    """Go on where that is possible, but accept no warning and make up no rating."""
    if view.name == "rating":
        return ["n"]
    if view.name == "pause":  # it goes on once EEG arrives, and gives up if none does
        return [*["return"] * round(PATIENCE_S / PACE_S), "q"]
    look = [None] * round(3 / PACE_S) if view.name == "traces" else []
    return [*look, *[key for key in ("return", "q") if key in view.keys][:1]]


class Unattended:
    """A `Screen` that presses its own keys. It shows its views on `screen`, or nowhere."""

    def __init__(self, clock: Clock, answer: Answer = go_on, screen: Screen | None = None) -> None:
        self._clock, self._answer, self._screen = clock, answer, screen
        self._ready: deque[Report] = deque()
        self._planned: Iterator[str | Report | None] = iter(())
        self._due_s = 0.0

    def show(self, view: View, serial: int, halts: int) -> None:
        now_s = self._clock.now_s()
        self._planned, self._due_s = iter(self._answer(view)), now_s + PACE_S
        if self._screen:
            self._screen.show(view, serial, halts)
        else:
            self._ready.append(messages.Shown(serial, now_s))

    def request(self, request: Request) -> None:
        if self._screen:
            self._screen.request(request)
        elif isinstance(request, messages.Measure):
            self._ready.append(messages.Refresh(0.0, "There was no screen."))
        elif isinstance(request, messages.Arrange):
            self._ready.append(messages.Arranged(request.size, request.size[0]))

    def inform(self, status: object) -> None:
        if self._screen:
            self._screen.inform(status)

    def reports(self) -> list[Report]:
        if self._clock.now_s() >= self._due_s - 1e-9:
            self._due_s = self._clock.now_s() + PACE_S
            if isinstance(item := next(self._planned, None), str):
                self._ready += Key(item, True, item * (len(item) == 1)), Key(item, False)
            elif item is not None:
                self._ready.append(item)
        own = [self._ready.popleft() for _ in range(len(self._ready))]
        return own + (self._screen.reports() if self._screen else [])

    def close(self) -> None:
        """End the session, as closing its window would."""
        self._ready.append(messages.Closed())
