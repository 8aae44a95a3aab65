"""The frame of every screen, and the plain bodies that go in it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pygame

from neurochair.envs.rendering import theme
from neurochair.envs.rendering.theme import Colour, text_width
from neurochair.lab.session.screens.canvas import bar, bounds, box, disc, text

Body = Callable[[pygame.Surface, pygame.Rect], None]
Paint = Callable[[pygame.Surface], None]

GO_SKIP_END = {"return": "go on", "n": "skip this step", "q": "end the session"}
HALT_HINTS = {"space": "pause", "escape": "stop"}
_PITCH = 1.35  # of lines, in sizes of their text
_KEYS = {"return": "Enter", "escape": "Esc", "space": "Space"}
_ORIGINS = {"live": theme.GREEN, "replayed": theme.BLUE, "synthetic": theme.AMBER}


class Heading(NamedTuple):
    """What the top of each screen says: the session's steps, who sits there, and on what EEG."""

    steps: tuple[str, ...] = ()
    step: str = ""
    subject: str = ""
    origin: str = ""


def page(heading: Heading, title: str, body: Body, hints: Mapping[str, str]) -> Paint:
    def paint(surface: pygame.Surface) -> None:
        surface.fill(theme.BACKGROUND)
        whole = bounds(surface)
        area = pygame.Rect(48, 132, whole.width - 96, whole.height - 212)
        box(surface, theme.PANEL, (0, 0, whole.width + 1, 56))
        left = text(surface, "neurochair", 22, theme.BLUE, True, midleft=(area.left, 28)).right + 36
        for step in heading.steps:
            now = step == heading.step
            colour = theme.TEXT if now else theme.MUTED
            word = text(surface, step, 20, colour, now, midleft=(left, 28))
            if now:
                box(surface, theme.BLUE, (word.left, 52, word.width, 4))
            left = word.right + 28
        if heading.origin:
            left = badge(surface, heading.origin, midright=(area.right, 28)).left
            text(surface, heading.subject, 20, midright=(left - 16, 28))
        text(surface, title, 34, bold=True, midleft=(area.left, 96))
        body(surface, area.copy())
        key_hints(surface, hints, (area.left, whole.bottom - 40))

    return paint


def badge(surface: pygame.Surface, origin: str, **anchor: tuple[int, int]) -> pygame.Rect:
    """Where the EEG comes from."""
    words = f"{origin} EEG"
    area = pygame.Rect(0, 0, text_width(words, 18, True) + 28, 32).move_to(**anchor)
    box(surface, _ORIGINS[origin], area, corner=16)
    text(surface, words, 18, theme.BACKGROUND, True, center=area.center)
    return area


def key_cap(
    surface: pygame.Surface, key: str, size: int, lit: bool = False, **anchor: tuple[int, int]
) -> pygame.Rect:
    words = _KEYS.get(key, key.upper() if len(key) == 1 else key)
    width = max(text_width(words, size, True) + size, size + 14)
    area = pygame.Rect(0, 0, width, size + 14).move_to(**anchor)
    box(surface, theme.BLUE if lit else theme.LINE, area, corner=6)
    text(surface, words, size, theme.BACKGROUND if lit else theme.TEXT, True, center=area.center)
    return area


def key_hints(
    surface: pygame.Surface, hints: Mapping[str, str], start: tuple[int, int], size: int = 22
) -> None:
    left, middle = start
    for key, action in hints.items():
        left = key_cap(surface, key, size - 2, midleft=(left, middle)).right + size // 2
        left = text(surface, action, size, theme.MUTED, midleft=(left, middle)).right + size + 6


def fitted(words: str, size: int, width: int, bold: bool = False, keep_end: bool = False) -> str:
    """The words, shortened to fit."""
    words = words[-200:] if keep_end else words[:200]
    while len(words) > 2 and text_width(words, size, bold) > width:
        words = "…" + words[2:] if keep_end else words[:-2] + "…"
    return words


def _wrapped(words: str, size: int, width: int) -> list[str]:
    lines = [""]
    for word in words.split():
        if lines[-1] and text_width(f"{lines[-1]} {word}", size) > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


def paragraph(
    surface: pygame.Surface, words: str, area: pygame.Rect, size: int, colour: Colour = theme.TEXT
) -> pygame.Rect:
    """Write as many lines as fit. Gives the room that is left below them."""
    lines, pitch = _wrapped(words, size, area.width), round(_PITCH * size)
    most = max(area.height // pitch, 0)
    if 0 < most < len(lines):
        lines[most - 1] = " ".join(lines[most - 1 :])
    for k, line in enumerate(lines[:most]):
        at = area.left, area.top + k * pitch
        text(surface, fitted(line, size, area.width), size, colour, topleft=at)
    used = len(lines[:most]) * pitch + size * 2 // 3
    return pygame.Rect(area.left, area.top + used, area.width, area.height - used)


def prose(*paragraphs: str, accent: Colour = theme.BLUE) -> Body:
    """Paragraphs, as large as they fit."""
    paragraphs = tuple(filter(None, paragraphs))

    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        box(surface, theme.PANEL, area, corner=12)
        box(surface, accent, (*area.topleft, 8, area.height), corner=4)
        room = area.inflate(-112, -64)
        for size in (40, 36, 32, 28, 24):
            lines = [line for words in paragraphs for line in _wrapped(words, size, room.width)]
            height = len(lines) * round(_PITCH * size) + (len(paragraphs) - 1) * size * 2 // 3
            if height <= room.height and all(text_width(x, size) <= room.width for x in lines):
                break
        room.top += max(room.height - height, 0) // 2
        for words in paragraphs:
            room = paragraph(surface, words, room, size)

    return body


def waiting(words: str, now_s: Callable[[], float]) -> Body:
    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        for k in range(3):
            rise = 10 * math.sin(4 * now_s() - k)
            centre = area.centerx + 44 * (k - 1), area.centery - 70 + rise
            disc(surface, theme.BLUE, centre, 11)
        text(surface, fitted(words, 32, area.width), 32, center=area.center)

    return body


def countdown(words: str, sign: Callable[[], str], share: Callable[[], float]) -> Body:
    """A large sign with words below it, and a bar that fills."""

    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        text(surface, sign(), 120, bold=True, center=(area.centerx, area.centery - 50))
        text(surface, words, 38, center=(area.centerx, area.centery + 80))
        room = pygame.Rect(area.centerx - 300, area.bottom - 70, 600, 10)
        bar(surface, room, share(), theme.FURNITURE)

    return body


def halted(title: str, words: str, fault: Callable[[], str], alarming: bool) -> Body:
    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        x, y = area.center
        text(surface, title, 96, theme.RED if alarming else theme.TEXT, True, center=(x, y - 110))
        text(surface, words, 30, center=(x, y))
        wrong = fault()
        colour = theme.AMBER if wrong else theme.GREEN
        text(
            surface,
            fitted(wrong or "EEG is arriving.", 26, area.width),
            26,
            colour,
            center=(x, y + 64),
        )

    return body


def tiles(surface: pygame.Surface, area: pygame.Rect, figures: Mapping[str, str]) -> None:
    """Large figures in a row, each over its label."""
    width = (area.width + 16) // max(len(figures), 1)
    for k, (label, value) in enumerate(figures.items()):
        tile = pygame.Rect(area.left + k * width, area.top, width - 16, area.height)
        box(surface, theme.PANEL, tile, corner=12)
        size = next((s for s in (52, 40, 30) if text_width(value, s, True) < width - 48), 24)
        text(surface, value, size, bold=True, center=(tile.centerx, tile.centery - 32))
        for row, line in enumerate(_wrapped(label, 24, tile.width - 12)):
            text(
                surface, line, 24, theme.MUTED, center=(tile.centerx, tile.centery + 32 + 30 * row)
            )


def results(figures: Mapping[str, str], *paragraphs: str, notes: Sequence[str] = ()) -> Body:
    def body(surface: pygame.Surface, area: pygame.Rect) -> None:
        if figures:
            tiles(surface, pygame.Rect(area.topleft, (area.width, 200)), figures)
            area = pygame.Rect(area.left, area.top + 230, area.width, area.height - 230)
        for words in paragraphs:
            area = paragraph(surface, words, area, 30)
        for words in notes:
            area = paragraph(surface, words, area, 24, theme.AMBER)

    return body
