"""The screens of the self-ratings and of the dual n-back."""

from collections.abc import Callable, Collection, Mapping

import pygame

from neurochair.envs.rendering import theme
from neurochair.lab.session.screens.canvas import box, text
from neurochair.lab.session.screens.layout import Body, key_cap, paragraph

_CELL = 150


def rating(
    question: str, values: range, ends: tuple[str, str], chosen: Callable[[], int | None]
) -> Body:
    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        paragraph(surface, question, area.move(0, 16), 32)
        width, y = area.width / len(values), area.centery + 10
        size = 48 if len(values) <= 10 else 22
        for k, value in enumerate(values):
            card = pygame.Rect(area.left + k * width + 3, y - 60, width - 6, 120)
            lit = value == chosen()
            box(surface, theme.BLUE if lit else theme.PANEL, card, corner=12)
            ink = theme.BACKGROUND if lit else theme.TEXT
            text(surface, str(value), size, ink, True, center=card.center)
        text(surface, ends[0], 28, theme.MUTED, topleft=(area.left + 6, y + 84))
        text(surface, ends[1], 28, theme.MUTED, topright=(area.right - 6, y + 84))

    return body


def nback(
    item: tuple[int, str] | None, questions: Mapping[str, str], pressed: Collection[str]
) -> Body:
    """A grid with a letter in one of its nine cells, and the two keys, lit once pressed."""

    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        for cell in range(9):
            row, column = divmod(cell, 3)
            centre = (
                area.centerx + (column - 1) * (_CELL + 10),
                area.centery + (row - 1) * (_CELL + 10),
            )
            card = pygame.Rect(0, 0, _CELL, _CELL).move_to(center=centre)
            lit = item is not None and item[0] == cell
            box(surface, theme.BLUE if lit else theme.PANEL, card, corner=12)
            if item and lit:
                text(surface, item[1], 96, theme.BACKGROUND, True, center=centre)
        text(surface, "+", 48, theme.MUTED, center=area.center)
        for side, (key, question) in zip((-1, 1), questions.items(), strict=True):
            x = area.centerx + side * 420
            key_cap(surface, key, 56, key in pressed, center=(x, area.centery - 30))
            text(surface, f"same {question}", 30, center=(x, area.centery + 44))

    return body
