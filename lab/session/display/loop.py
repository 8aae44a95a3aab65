"""The window's loop. It shows finished pictures, flickers the targets and passes keys on."""

from collections.abc import Callable, Iterable
from typing import Protocol

import pygame

from neurochair.hardware.live.base import Clock
from neurochair.lab.session.display import messages
from neurochair.lab.session.display.flicker import FrameClock, draw_targets, judge_flips
from neurochair.lab.session.display.messages import Key, Picture, Report, Request, Stimuli

_MEASURE_S, _WARM_UP_FLIPS = 1.5, 10
_WAITING = 1.25
_IDLE_HZ = 60.0  # the pace while nothing flickers, if flips do not wait


class Monitor(Protocol):
    """A window, or a model of one.

    reported_hz: the refresh rate that the system claims, if any.
    unseen: why nothing that is drawn reaches a screen, if that is so.
    """

    unseen: str | None

    @property
    def surface(self) -> pygame.Surface: ...

    @property
    def reported_hz(self) -> float | None: ...

    def flip(self) -> None: ...

    def events(self) -> Iterable[messages.Event]: ...

    def serve(self, request: messages.Beep | messages.Arrange) -> None: ...


class Inbox(Protocol):
    """The session, as the display sees it."""

    def orders(self) -> Iterable[Picture | Request]: ...

    def copy_picture(self, surface: pygame.Surface) -> None: ...


class Display:
    """Draws one frame at each call. It flickers only after flips have been found regular."""

    def __init__(
        self, monitor: Monitor, inbox: Inbox, report: Callable[[Report], None], clock: Clock
    ) -> None:
        self._monitor, self._inbox, self._report, self._clock = monitor, inbox, report, clock
        self._picture = Picture(0, 0, Stimuli())
        self._halts = self._shown = 0
        self._grid: FrameClock | None = None
        self._paced = self._changed = True
        self._onset_s: float | None = None
        self._flip_s, self._size = clock.now_s(), messages.SIZE

    @property
    def flickering(self) -> bool:
        return self._onset_s is not None

    def frame(self) -> None:
        self.prepare()
        self.present()

    def prepare(self) -> None:
        """All the work of a frame but its flip."""
        for order in self._inbox.orders():
            if isinstance(order, Picture):
                self._inbox.copy_picture(self._monitor.surface)
                self._picture, self._changed = order, True
            elif isinstance(order, messages.Measure):
                self._report(self._measure(order.paced_hz))
            else:
                self._monitor.serve(order)
        for event in self._monitor.events():
            if isinstance(event, Key):
                self._halts += event.down and event.name in messages.HALTING
            elif isinstance(event, messages.Closed):
                self._grid = None
            self._report(event)
        if (size := self._monitor.surface.size) != self._size:
            self._size = size
            self._report(messages.Resized(size))
        # A picture from before the last halting key cannot start the flicker again.
        picture, grid, time_s = self._picture, self._grid, None
        self._changed |= self.flickering
        if grid and picture.stimuli.flicker and picture.halts == self._halts:
            self._onset_s = grid.next_s if self._onset_s is None else self._onset_s
            time_s = grid.next_s - self._onset_s
        else:
            self._onset_s = None
        draw_targets(self._monitor.surface, picture.stimuli, time_s)

    def present(self) -> None:
        grid = self._grid
        if self._paced:
            self._sleep_until(grid.next_s if grid else self._flip_s + 1 / _IDLE_HZ)
        if self._changed or self.flickering or not self._paced:
            self._monitor.flip()
        self._flip_s, self._changed = self._clock.now_s(), False
        if grid and (missed := grid.flipped(self._flip_s)) and self.flickering:
            self._report(messages.Dropped(self._flip_s, missed))
        if self._picture.serial != self._shown:
            self._shown = self._picture.serial
            self._report(messages.Shown(self._shown, self._flip_s))

    def _sleep_until(self, time_s: float) -> None:
        if (left_s := time_s - self._clock.now_s()) > 0:
            self._clock.sleep(left_s)

    def _measure(self, paced_hz: float | None) -> messages.Refresh:
        """Time flips between uneven loads, which change their pace unless they wait."""
        monitor, clock = self._monitor, self._clock
        self._onset_s, start_s = None, clock.now_s()
        flips_s: list[float] = []
        while clock.now_s() - start_s < _MEASURE_S or len(flips_s) < 3 * _WARM_UP_FLIPS:
            clock.sleep(0.001 * (len(flips_s) % 2))
            monitor.flip()
            flips_s.append(clock.now_s())
        found = judge_flips(flips_s[_WARM_UP_FLIPS:], monitor.reported_hz)
        found = found._replace(problem=found.problem or monitor.unseen)
        self._paced = found.problem is not None
        if found.problem and paced_hz:
            # If flips already wait about as long, a timer as well would skip every other one.
            self._paced = found.rate_hz > _WAITING * paced_hz
            found = messages.Refresh(paced_hz, None, paced=True)
        self._grid = None if found.problem else FrameClock(found.rate_hz, flips_s[-1])
        return found
