"""The subject's window, and the operator's beside it."""

import os
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pygame

from neurochair.eeg.errors import InputError
from neurochair.envs.rendering import theme
from neurochair.lab.session.display.messages import (
    LEAST_SIZE,
    SIZE,
    UNFOCUSED,
    Arrange,
    Arranged,
    Beep,
    Closed,
    Event,
    Key,
    Pointer,
)
from neurochair.lab.session.display.operator import Operator, key_of
from neurochair.lab.session.display.shared import Shared

_WITHOUT_SCREEN = ("dummy", "offscreen")
_BEEP_RATE_HZ, _BEEP_S = 22_050, 0.3
_HAND_OVER_S = 0.4  # for the keyboard to pass from one of our windows to the other
_CENTRED_ON = 0x2FFF0000  # SDL's position for the middle of a monitor, less that monitor's index


class Window:
    """A `Monitor` whose surface has as many pixels as its window."""

    def __init__(self, shared: Shared) -> None:
        os.environ.setdefault("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
        self._shared, self._monitor = shared, 0
        self._operator: Operator | None = None
        self._mode: tuple[object, ...] = ()
        self._answer: Arranged | None = None
        self._focused = True
        self._focused_s: float | None = time.perf_counter()
        try:
            pygame.display.init()
            self._open(Arrange())
        except pygame.error as error:
            raise InputError(f"Cannot open a window: {error}.") from error
        driver = pygame.display.get_driver()
        self.unseen = f"SDL's {driver} driver has no screen." if driver in _WITHOUT_SCREEN else None

    def _open(self, wanted: Arrange) -> None:
        desktops = pygame.display.get_desktop_sizes()
        monitor = (wanted.monitor or 1 + (wanted.operator and len(desktops) > 1)) - 1
        if (mode := (wanted.fullscreen, wanted.size, monitor)) == self._mode:
            return
        if monitor >= len(desktops):
            there = ", ".join(f"{k} ({w}x{h})" for k, (w, h) in enumerate(desktops, 1))
            raise InputError(f"There is no monitor {monitor + 1}. Choose from: {there}.")
        if self._mode:  # an open window would stay on its monitor
            pygame.display.quit()
            pygame.display.init()
        self._mode, self._monitor = mode, monitor
        size = desktops[monitor] if wanted.fullscreen else wanted.size
        flags = pygame.FULLSCREEN if wanted.fullscreen else pygame.RESIZABLE
        pygame.display.set_caption("neurochair session")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about slow renderers: flips are measured instead
            try:
                surface = pygame.display.set_mode(size, flags, display=monitor, vsync=1)
            except pygame.error:
                surface = pygame.display.set_mode(size, flags, display=monitor)
        surface.fill(theme.BACKGROUND)
        theme.text(surface, "neurochair", 56, bold=True, center=surface.get_rect().center)
        pygame.display.flip()

    def _arrange(self, wanted: Arrange) -> None:
        problem = None
        try:
            self._open(wanted)
        except (InputError, pygame.error) as error:
            problem = str(error)
        if self._operator and not wanted.operator:
            self._operator.close()
            self._operator = None
        if wanted.operator and not (self._operator or problem):
            self._operator = Operator(self._shared, self._room_for_operator(wanted.fullscreen))
        self._answer = Arranged(self.surface.size, self._desktop_px, problem)

    def _room_for_operator(self, fullscreen: bool) -> tuple[int, int, int, int]:
        """The middle of another monitor, or else what is left beside the subject's window."""
        desktops = pygame.display.get_desktop_sizes()
        if len(desktops) > 1:
            other = int(self._monitor == 0)
            width, height = map(min, SIZE, desktops[other])
            return _CENTRED_ON + other, _CENTRED_ON + other, width, height
        if not fullscreen:
            pygame.display.set_window_position((0, 40))
        width = min(max(self._desktop_px - self.surface.width, LEAST_SIZE[0]), SIZE[0])
        return self._desktop_px - width, 40, width, width * SIZE[1] // SIZE[0]

    @property
    def _desktop_px(self) -> int:
        return pygame.display.get_desktop_sizes()[self._monitor][0]

    @property
    def surface(self) -> pygame.Surface:
        surface = pygame.display.get_surface()
        assert surface is not None
        return surface

    @property
    def reported_hz(self) -> float | None:
        return pygame.display.get_current_refresh_rate() or None

    def flip(self) -> None:
        pygame.display.flip()

    def events(self) -> Iterator[Event]:
        moved, operator = False, self._operator
        for event in pygame.event.get():
            if event.type in (pygame.KEYDOWN, pygame.KEYUP):
                yield key_of(event)
            elif event.type in (pygame.WINDOWFOCUSGAINED, pygame.WINDOWFOCUSLOST):
                self._focused = event.type == pygame.WINDOWFOCUSGAINED
            elif event.type == pygame.WINDOWEXPOSED:
                self.flip()
            elif event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                yield Closed()
            moved |= event.type == pygame.MOUSEMOTION
        if moved:
            yield Pointer(pygame.mouse.get_pos()[0] / self.surface.width)
        yield from operator.events() if operator else ()
        if self._answer and (operator is None or operator.ready):
            answer, self._answer = self._answer, None
            yield answer
        now_s = time.perf_counter()
        if self._focused or (operator and operator.focused):
            self._focused_s = now_s
        elif self._focused_s and now_s - self._focused_s >= (_HAND_OVER_S if operator else 0):
            self._focused_s = None
            yield Key(UNFOCUSED)  # the stop key would go elsewhere

    def serve(self, request: Beep | Arrange) -> None:
        if isinstance(request, Arrange):
            self._arrange(request)
            return
        with suppress(pygame.error, NotImplementedError):  # a session can do without sound
            pygame.mixer.init(_BEEP_RATE_HZ, -16, 1, allowedchanges=0)
            time_s = np.arange(round(_BEEP_S * _BEEP_RATE_HZ)) / _BEEP_RATE_HZ
            wave = np.sin(2 * np.pi * request.pitch_hz * time_s) * np.hanning(len(time_s))
            pygame.mixer.Sound(buffer=(12_000 * wave).astype(np.int16).tobytes()).play()

    def close(self) -> None:
        if self._operator:
            self._operator.close()
        pygame.display.quit()
