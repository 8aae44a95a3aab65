"""The start screen."""

from collections.abc import Sequence
from typing import NamedTuple

import pygame

from neurochair.envs.rendering import theme
from neurochair.envs.rendering.theme import Colour
from neurochair.lab.session.screens.canvas import box, text
from neurochair.lab.session.screens.layout import Body, fitted, paragraph

_LABEL = 250


class Line(NamedTuple):
    """A setting: `typed` in, or else chosen with the arrows. `blank` stands for an empty value."""

    label: str
    value: str
    typed: bool
    blank: str = ""


def form(columns: Sequence[Sequence[Line]], selected: Line, remark: tuple[str, Colour]) -> Body:
    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        width, height = (area.width - 20) // 2, area.height - 78
        pitch = min(height // max(map(len, columns)), 54)
        for number, lines in enumerate(columns):
            card = pygame.Rect(area.left + number * (width + 20), area.top, width, height + 16)
            box(surface, theme.PANEL, card, corner=12)
            for k, line in enumerate(lines):
                row = pygame.Rect(card.left + 8, card.top + 8 + k * pitch, width - 16, pitch)
                _draw_line(surface, row, line, line is selected)
        below = pygame.Rect(area.left, card.bottom + 10, area.width, 62)
        paragraph(surface, remark[0], below, 22, remark[1])

    return body


def _draw_line(surface: pygame.Surface, row: pygame.Rect, line: Line, selected: bool) -> None:
    if selected:
        box(surface, theme.FLOOR, row, corner=8)
        box(surface, theme.BLUE, row, 2, corner=8)
    colour = theme.TEXT if selected else theme.MUTED
    text(surface, line.label, 22, colour, midleft=(row.left + 14, row.centery))
    start = row.left + _LABEL, row.centery
    words = fitted(line.value or line.blank, 24, row.width - _LABEL - 34, keep_end=line.typed)
    value = text(surface, words, 24, theme.TEXT if line.value else theme.MUTED, midleft=start)
    if selected and line.typed:
        box(
            surface,
            theme.BLUE,
            (value.right + 2 if line.value else start[0] - 4, row.centery - 14, 2, 28),
        )
    elif selected:
        text(surface, "◂", 24, theme.BLUE, midright=(start[0] - 6, row.centery))
        text(surface, "▸", 24, theme.BLUE, midright=(row.right - 12, row.centery))
