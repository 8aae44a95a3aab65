"""The whole picture: the scene, with the instruments beside it."""

import math
from collections.abc import Sequence

import numpy as np
import pygame

from neurochair.eeg.commands import Command
from neurochair.eeg.errors import InputError
from neurochair.envs.frames import Frame, Scene, shown_channels
from neurochair.envs.rendering import panels, theme
from neurochair.envs.rendering.perspective import between, view_ahead
from neurochair.envs.rendering.scenes import scene_view
from neurochair.envs.rendering.theme import clock_text, text
from neurochair.envs.views import checked_view

SIZE = (960, 540)
TRACE_S = 2.0
_SCENE = pygame.Rect(12, 48, 640, 480)
_INSET = (200, 130)
_EEG = pygame.Rect(664, 48, 284, 250)
_OUTPUT = pygame.Rect(664, 310, 284, 150)
_FATIGUE = pygame.Rect(664, 472, 284, 56)


class Viewer:
    """Is given every frame of an episode, and draws the latest on request.

    Args:
        view: "map" is from above, with every instrument. "chase" is from behind the body, and
            "seat" from in it. The cued task has one picture, whichever is asked for.
    """

    def __init__(self, view: str = "map") -> None:
        self._name = checked_view(view)
        self._canvas = pygame.Surface(SIZE)
        self._window: pygame.Window | None = None
        self._clock = pygame.time.Clock()

    def begin(self, scene: Scene, channels: Sequence[str], rate_hz: float, title: str) -> None:
        """Start an episode. `title` says where its EEG comes from, if it has any `channels`."""
        self._ahead = None if self._name == "map" else view_ahead(scene, self._name == "chase")
        self._view = scene_view(scene, _INSET if self._ahead else _SCENE.size)
        self._title, self._begun = title, False
        self._rows = shown_channels(len(channels))
        self._names = [channels[row] for row in self._rows]
        self._width = round(TRACE_S * rate_hz)
        self._eeg = np.zeros((len(self._rows), 0))
        self._probabilities: dict[Command, float] = {}
        self._chosen: Command | None = None
        self._intent = self._intended = Command.REST

    def add(self, frame: Frame) -> None:
        self._view.add(frame)
        if self._ahead:
            self._ahead.add(frame)
        self._eeg = np.hstack([self._eeg, frame.eeg[self._rows]])[:, -self._width :]
        decision = frame.decision
        if decision.command or decision.probabilities:
            self._chosen, self._intended = decision.command, self._intent
            sure = {decision.command: 1.0} if decision.command else {}
            self._probabilities = dict(decision.probabilities or sure)
        self._before: Frame = self._frame if self._begun else frame
        self._frame: Frame = frame
        self._intent, self._begun = frame.intent, True

    def draw(self, size: tuple[int, int] = SIZE, share: float = 1.0) -> pygame.Surface:
        """A view from the body fills any size, and can be a `share` of the way through the tick."""
        if self._ahead is None:
            self._draw_from_above(self._canvas)
            return self._canvas
        canvas, frame = pygame.Surface(size), between(self._before, self._frame, share)
        self._ahead.draw(canvas, frame)
        canvas.fill((70, 76, 86), (0, 0, size[0], 40), pygame.BLEND_MULT)
        self._draw_heading(canvas, 20, theme.WALL)
        if size[0] >= 640 and size[1] >= 300:
            inset = pygame.Rect((0, 0), _INSET).move_to(bottomright=(size[0] - 12, size[1] - 12))
            self._view.draw(canvas.subsurface(inset), frame)
            self._draw_decoder(canvas, pygame.Rect(12, size[1] - 132, 216, 120))
        return canvas

    def _draw_heading(self, canvas: pygame.Surface, y: int, muted: theme.Colour) -> None:
        frame, right = self._frame, canvas.width - 14
        text(canvas, self._title[:60], 17, bold=True, midleft=(14, y))
        clock = text(canvas, clock_text(frame.time_s), 17, bold=True, midright=(right, y))
        text(canvas, frame.status, 14, muted, midright=(min(clock.left - 16, right - 66), y + 1))

    def _draw_decoder(self, canvas: pygame.Surface, place: pygame.Rect) -> None:
        frame = self._frame
        modelled = not math.isnan(frame.fatigue)  # a session has no model of its person's mind
        wish, intended = (f"now wanted: {frame.intent}", self._intended) if modelled else ("", None)
        title = "Decoder" if self._names else "Action"
        area = panels.panel(canvas, place, title, wish.removeprefix("now " if self._ahead else ""))
        if self._names:
            panels.decoder_output(canvas, area, self._probabilities, self._chosen, intended)
        else:
            text(canvas, str(self._chosen or "none yet"), 20, center=area.center)

    def _draw_from_above(self, canvas: pygame.Surface) -> None:
        frame = self._frame
        canvas.fill(theme.BACKGROUND)
        self._draw_heading(canvas, 25, theme.MUTED)
        self._view.draw(canvas.subsurface(_SCENE), frame)
        area = panels.panel(canvas, _EEG, "EEG")
        if self._names:
            apart_uv = panels.traces(canvas, area, self._eeg, self._names, self._width)
            scale = f"{TRACE_S:g} s, rows {apart_uv} µV apart"
            text(canvas, scale, 13, theme.MUTED, topright=(area.right, _EEG.top + 8))
        else:
            text(canvas, "switched off (eeg=False)", 14, theme.MUTED, center=area.center)
        self._draw_decoder(canvas, _OUTPUT)
        if not math.isnan(frame.fatigue):
            area = panels.panel(canvas, _FATIGUE, "Fatigue", f"{frame.fatigue:.0%}")
            panels.bar(canvas, area.inflate(0, -4), frame.fatigue, theme.AMBER)

    def picture(self) -> np.ndarray:
        """(height, width, 3) bytes."""
        pixels = bytearray(pygame.image.tobytes(self.draw(), "RGB"))
        return np.frombuffer(pixels, np.uint8).reshape(SIZE[1], SIZE[0], 3)

    def show(self, frames_per_s: float, share: float = 1.0) -> bool:
        """Draw in a window, at no more than this rate. False once the user has closed it."""
        if self._window is None:
            try:
                pygame.display.init()
                self._window = pygame.Window("neurochair", SIZE, resizable=self._ahead is not None)
            except pygame.error as error:
                raise InputError(f"Cannot open a window: {error}. Ask for a GIF.") from error
        surface = self._window.get_surface()
        surface.blit(self.draw(surface.size, share))
        self._window.flip()
        self._clock.tick(frames_per_s)
        return not any(map(_closes, pygame.event.get()))

    def close(self) -> None:
        if self._window is not None:
            self._window.destroy()
            self._window = None


def _closes(event: pygame.Event) -> bool:
    escape = event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE
    return escape or event.type in (pygame.QUIT, pygame.WINDOWCLOSE)
