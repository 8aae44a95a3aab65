"""Colours, text and the mapping from metres to pixels."""

from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
import pygame
from numpy.typing import ArrayLike

Colour = tuple[int, int, int]

BACKGROUND, PANEL, FLOOR, LINE = (17, 22, 29), (27, 35, 45), (36, 46, 58), (58, 71, 86)
TEXT, MUTED, WALL, FURNITURE = (232, 237, 242), (139, 153, 168), (190, 200, 211), (84, 99, 116)
BLUE, GREEN, AMBER, RED = (86, 180, 233), (52, 199, 143), (240, 176, 48), (240, 98, 78)


@cache
def _font(size: int, bold: bool) -> pygame.font.Font:
    pygame.font.init()
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return pygame.font.Font(str(files("matplotlib") / "mpl-data" / "fonts" / "ttf" / name), size)


@lru_cache(maxsize=512)
def _rendered(words: str, size: int, colour: Colour, bold: bool) -> pygame.Surface:
    return _font(size, bold).render(words.replace("\0", ""), True, colour)


def text(
    surface: pygame.Surface,
    words: str,
    size: int = 14,
    colour: Colour = TEXT,
    bold: bool = False,
    **anchor: Sequence[float],
) -> pygame.Rect:
    """Write a line, placed by one attribute of its rectangle, such as `center=(x, y)`."""
    image = _rendered(words, size, colour, bold)
    return surface.blit(image, image.get_rect(**anchor))


def text_width(words: str, size: int, bold: bool = False) -> int:
    return _font(size, bold).size(words.replace("\0", ""))[0]


def clock_text(time_s: float) -> str:
    """Minutes and whole seconds, such as 1:05."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes}:{seconds:02d}"


class Camera:
    """Fits a rectangle of the world into a picture, with north at the top."""

    def __init__(self, low_m: ArrayLike, high_m: ArrayLike, size: tuple[int, int]) -> None:
        low, high = np.asarray(low_m, float), np.asarray(high_m, float)
        self.scale = float(np.min((np.array(size) - 24) / (high - low)))
        self._centre_m, self._middle = (low + high) / 2, np.array(size) / 2

    def __call__(self, points_m: ArrayLike) -> list:
        """Pixels, as a point or a list of points."""
        offset = (np.asarray(points_m) - self._centre_m) * (self.scale, -self.scale)
        return (self._middle + offset).tolist()
