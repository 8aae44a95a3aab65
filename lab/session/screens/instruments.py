"""What a drive shows beside the scene, to the subject or to the operator."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pygame

from neurochair.eeg.commands import Command
from neurochair.eeg.gestures import command_for
from neurochair.envs.rendering import panels, theme
from neurochair.lab.session.screens.canvas import bar, box, disc, length, panel, pixels, sign, text


class Decoded(NamedTuple):
    """The decoder's latest shares, and the last command with what was meant, if that is known."""

    shares: Mapping[Command, float] = {}
    command: Command | None = None
    intended: Command | None = None
    lately: bool = False


def decoder(surface: pygame.Surface, area: pygame.Rect, decoded: Decoded) -> None:
    shares, command, intended, lately = decoded
    box(surface, theme.PANEL, area, corner=8)
    room = pygame.Rect(area.left + 108, area.top + 8, area.width - 120, area.height - 16)
    if command and not shares:
        text(surface, command.value, 36, bold=True, center=room.center)
    else:
        chosen, size = command if lately else None, length(surface, 18)
        panels.decoder_output(surface, pixels(surface, room), shares, chosen, intended, size)
    x = area.left + 52
    text(surface, "Decoder", 18, theme.MUTED, midtop=(x, area.top + 10))
    if command:
        sign(
            surface, command, (x, area.centery + 16), 30, theme.BLUE if lately else theme.FURNITURE
        )


def fatigue(surface: pygame.Surface, area: pygame.Rect, index: tuple[float, float] | None) -> None:
    """The index now and at the start."""
    room = panel(surface, area, "Fatigue index", "not validated")
    if index is None:
        text(surface, "measuring", 21, theme.MUTED, center=room.center)
        return
    now, start = index
    text(surface, f"{now:.1f}", 30, bold=True, midleft=(room.left, room.centery))
    change = f"{now / start - 1:+.0%} since the start"
    text(surface, change, 18, theme.MUTED, midright=(room.right, room.centery))


def head(surface: pygame.Surface, area: pygame.Rect, angle_deg: float) -> None:
    room = panel(surface, area, "Head")
    if math.isnan(angle_deg):
        text(surface, "no readings", 30, theme.RED, center=room.center)
        return
    command = command_for(angle_deg)
    words = "ahead" if command is Command.FORWARD else f"{abs(angle_deg):.0f}° {command}"
    text(surface, words, 36, bold=True, center=(room.centerx, room.top + 18))
    scale = pygame.Rect(room.left + 10, room.bottom - 18, room.width - 20, 10)
    bar(surface, scale, 0.0, theme.BLUE)
    box(surface, theme.TEXT, (scale.centerx - 1, scale.top - 6, 2, scale.height + 12))
    x = scale.centerx - max(min(angle_deg, 90), -90) / 180 * scale.width
    disc(surface, theme.BLUE, (x, scale.centery), 11)
