"""The real window."""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pygame

from neurochair.eeg.errors import InputError
from neurochair.envs.rendering import theme
from neurochair.lab.session.display.messages import (
    SIZE,
    UNFOCUSED,
    Beep,
    Closed,
    Event,
    Fullscreen,
    Key,
    Pointer,
)

_WITHOUT_SCREEN = ("dummy", "offscreen")
_BEEP_RATE_HZ, _BEEP_S = 22_050, 0.3


class Window:
    """A `Monitor` of 1280 by 720 points, scaled to the size of its window."""

    def __init__(self) -> None:
        os.environ.setdefault("PYGAME_FORCE_SCALE", "photo")  # smooth text at any size
        try:
            pygame.display.init()
            self.surface = _open()
        except pygame.error as error:
            raise InputError(f"Cannot open a window: {error}.") from error
        driver = pygame.display.get_driver()
        self.unseen = f"SDL's {driver} driver has no screen." if driver in _WITHOUT_SCREEN else None
        pygame.display.set_caption("neurochair session")
        self.surface.fill(theme.BACKGROUND)
        theme.text(self.surface, "neurochair", 56, bold=True, center=self.surface.get_rect().center)
        pygame.display.flip()

    @property
    def reported_hz(self) -> float | None:
        return pygame.display.get_current_refresh_rate() or None

    def flip(self) -> None:
        pygame.display.flip()

    def events(self) -> Iterator[Event]:
        moved = False
        for event in pygame.event.get():
            if event.type in (pygame.KEYDOWN, pygame.KEYUP):
                name = pygame.key.name(event.key).strip("[]").replace("enter", "return")
                down = event.type == pygame.KEYDOWN
                yield Key(name or "unknown", down, event.unicode if down else "")
            elif event.type == pygame.WINDOWFOCUSLOST:  # the stop key would go elsewhere
                yield Key(UNFOCUSED)
            elif event.type == pygame.WINDOWEXPOSED:
                self.flip()
            elif event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                yield Closed()
            moved |= event.type == pygame.MOUSEMOTION
        if moved:
            yield Pointer(pygame.mouse.get_pos()[0] / SIZE[0])

    def serve(self, request: Beep | Fullscreen) -> None:
        with suppress(pygame.error, NotImplementedError):  # a session can do without either
            if isinstance(request, Beep):
                pygame.mixer.init(_BEEP_RATE_HZ, -16, 1, allowedchanges=0)
                time_s = np.arange(round(_BEEP_S * _BEEP_RATE_HZ)) / _BEEP_RATE_HZ
                wave = np.sin(2 * np.pi * request.pitch_hz * time_s) * np.hanning(len(time_s))
                pygame.mixer.Sound(buffer=(12_000 * wave).astype(np.int16).tobytes()).play()
            elif request.wanted != pygame.display.is_fullscreen():
                pygame.display.toggle_fullscreen()
                self.surface = pygame.display.get_surface() or self.surface

    def close(self) -> None:
        pygame.display.quit()


def _open() -> pygame.Surface:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about slow renderers: flips are measured instead
        try:
            return pygame.display.set_mode(SIZE, pygame.SCALED | pygame.RESIZABLE, vsync=1)
        except pygame.error:
            return pygame.display.set_mode(SIZE, pygame.SCALED | pygame.RESIZABLE)
