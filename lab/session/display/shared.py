"""What the processes of a session share."""

import multiprocessing
from typing import Any, NamedTuple

import pygame

from neurochair.lab.session.display.messages import SIZE, Size

_MOST_PIXELS = 3840 * 2160  # a larger window shows an enlarged picture
_MOST_STATUSES = 50


class Shared(NamedTuple):
    """`pixels` and their `size` belong to the session while `free` is set, else to the display."""

    pixels: Any
    size: Any
    free: Any
    reports: Any
    statuses: Any

    def picture(self) -> pygame.Surface:
        width, height = fitting((self.size[0], self.size[1]))
        used = memoryview(self.pixels).cast("B")[: 4 * width * height]
        surface = pygame.image.frombuffer(used, (width, height), "BGRA")
        surface.set_alpha(None)
        return surface


def fitting(size: Size) -> Size:
    """The size of the pictures for a window."""
    share = min((_MOST_PIXELS / (size[0] * size[1])) ** 0.5, 1.0)
    return int(size[0] * share), int(size[1] * share)


def new_shared() -> Shared:
    context = multiprocessing.get_context("spawn")
    pixels, size = context.RawArray("B", 4 * _MOST_PIXELS), context.RawArray("i", SIZE)
    reports, statuses = context.Queue(), context.Queue(_MOST_STATUSES)
    reports.cancel_join_thread()
    return Shared(pixels, size, context.RawValue("b", 1), reports, statuses)
