"""Painting in points, so that a screen fills a window of any size and stays sharp.

A window is at least 1280 by 720 points. One of another shape is wider or taller than that.
"""

from collections.abc import Sequence

import pygame

from neurochair.eeg.commands import Command
from neurochair.envs.rendering import panels, theme
from neurochair.envs.rendering.scenes import draw_command
from neurochair.envs.rendering.theme import Colour
from neurochair.lab.session.display.placing import pixels_a_point


def scale(surface: pygame.Surface) -> float:
    return pixels_a_point(surface.size)


def bounds(surface: pygame.Surface) -> pygame.Rect:
    return points(surface, surface.get_rect())


def pixels(surface: pygame.Surface, area: pygame.Rect | Sequence[float]) -> pygame.Rect:
    return pygame.Rect([round(scale(surface) * value) for value in area])


def points(surface: pygame.Surface, area: pygame.Rect) -> pygame.Rect:
    return pygame.Rect([round(value / scale(surface)) for value in area])


def length(surface: pygame.Surface, size: float) -> int:
    """In pixels. What has a length keeps at least one."""
    return max(round(scale(surface) * size), size > 0)


def _at(surface: pygame.Surface, place: Sequence[float]) -> tuple[float, float]:
    return scale(surface) * place[0], scale(surface) * place[1]


def text(
    surface: pygame.Surface,
    words: str,
    size: int,
    colour: Colour = theme.TEXT,
    bold: bool = False,
    **anchor: Sequence[float],
) -> pygame.Rect:
    """Write a line, placed by one attribute of its rectangle, such as `center=(x, y)`."""
    placed = {key: _at(surface, place) for key, place in anchor.items()}
    return points(
        surface, theme.text(surface, words, length(surface, size), colour, bold, **placed)
    )


def box(
    surface: pygame.Surface,
    colour: Colour,
    area: pygame.Rect | Sequence[float],
    line: int = 0,
    corner: int = 0,
) -> None:
    """Filled, or outlined with a `line` of this width."""
    width, radius = length(surface, line), length(surface, corner)
    pygame.draw.rect(surface, colour, pixels(surface, area), width, border_radius=radius)


def disc(surface: pygame.Surface, colour: Colour, centre: Sequence[float], radius: float) -> None:
    pygame.draw.aacircle(surface, colour, _at(surface, centre), length(surface, radius))


def bar(surface: pygame.Surface, area: pygame.Rect, share: float, colour: Colour) -> None:
    panels.bar(surface, pixels(surface, area), share, colour)


def panel(surface: pygame.Surface, area: pygame.Rect, title: str, aside: str = "") -> pygame.Rect:
    """Draw a titled box, and give the room inside it."""
    room = panels.panel(surface, pixels(surface, area), title, aside, length(surface, 18))
    return points(surface, room)


def sign(
    surface: pygame.Surface,
    command: Command,
    centre: Sequence[float],
    radius: float,
    colour: Colour = theme.BLUE,
) -> None:
    draw_command(surface, command, _at(surface, centre), length(surface, radius), colour)
