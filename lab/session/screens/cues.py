"""The names of the targets, and the screens of cued trials."""

from collections.abc import Mapping
from typing import NamedTuple

import pygame

from neurochair.eeg.commands import Command
from neurochair.envs.rendering import theme
from neurochair.lab.session.display.messages import Size
from neurochair.lab.session.display.placing import target_areas
from neurochair.lab.session.screens.canvas import bar, bounds, box, points, sign, text
from neurochair.lab.session.screens.layout import HALT_HINTS, Paint, badge, fitted, key_hints

_LABEL = 52


class Targets(NamedTuple):
    """Those on the screen, and their size in pixels if it does not follow the window's."""

    frequencies_hz: Mapping[Command, float] = {}
    size_px: Size | None = None

    def areas(self, surface: pygame.Surface) -> dict[Command, pygame.Rect]:
        """In points."""
        areas = target_areas(surface.size, self.size_px)
        return {command: points(surface, areas[command]) for command in self.frequencies_hz}


def label_targets(surface: pygame.Surface, targets: Targets, framed: Command | None = None) -> None:
    """Give each target a dark surround and its sign. The display draws the targets themselves."""
    for command, area in targets.areas(surface).items():
        plate, colour = area.inflate(22, 22), theme.BLUE if command is framed else theme.MUTED
        label = pygame.Rect(0, 0, _LABEL, _LABEL).move_to(midleft=plate.midright)
        if command in (Command.LEFT, Command.RIGHT):
            label.midbottom = plate.midtop
        box(surface, theme.BACKGROUND, label.inflate(8, 8), corner=12)
        box(surface, theme.BACKGROUND, plate, corner=10)
        if command is framed:
            box(surface, colour, plate, 6, 10)
        sign(surface, command, label.center, 20, colour)


def trial(
    targets: Targets,
    origin: str,
    progress: tuple[int, int],
    words: str = "",
    command: Command | None = None,
    cross: bool = False,
) -> Paint:
    """A moment of a trial. With targets the cue frames one; without, it is a large sign.

    Words stand below the sign or the cross. With neither, they are the sign.
    """

    def paint(surface: pygame.Surface) -> None:
        surface.fill(theme.BACKGROUND)
        label_targets(surface, targets, command)
        whole, flickers = bounds(surface), bool(targets.frequencies_hz)
        x, y = whole.center
        if command and (command is not Command.REST or not flickers):
            sign(surface, command, (x, y), 56 if flickers else 130)
        elif words and not cross:
            text(surface, fitted(words, 72, 1200, True), 72, theme.BLUE, True, center=(x, y))
        elif cross:
            for size in ((72, 6), (6, 72)):
                box(surface, theme.TEXT, pygame.Rect((0, 0), size).move_to(center=(x, y)))
        if cross:
            text(surface, fitted(words, 40, 896), 40, center=(x, y + 170))
        done, total = progress
        text(surface, f"Trial {min(done + 1, total)} of {total}", 22, theme.MUTED, topleft=(20, 20))
        bar(surface, pygame.Rect(20, 56, 240, 8), done / total, theme.FURNITURE)
        badge(surface, origin, topright=(whole.right - 20, 18))
        key_hints(surface, HALT_HINTS, (20, whole.bottom - 30), 18)

    return paint
