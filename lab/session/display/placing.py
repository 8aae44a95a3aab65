"""Where the targets and the photodiode's patch lie in a window of any size."""

import math
from itertools import combinations

import pygame

from neurochair.eeg.commands import Command
from neurochair.lab.session.display.messages import SIZE, Size, Stimuli

PATCH = 64  # points
_MARGIN = 16
_BESIDE, _ABOVE = (132, 300), (250, 110)  # the 25 by 11 proportions of a checkerboard


def pixels_a_point(size: Size) -> float:
    return min(size[0] / SIZE[0], size[1] / SIZE[1])


def target_areas(size: Size, target_px: Size | None = None) -> dict[Command, pygame.Rect]:
    """In pixels, each at the middle of an edge. Without `target_px` they grow with the window."""
    scale = pixels_a_point(size)
    room = pygame.Rect((0, 0), size).inflate(-2 * _MARGIN * scale, -2 * _MARGIN * scale)
    beside, above = (
        pygame.Rect((0, 0), target_px or [round(scale * side) for side in usual])
        for usual in (_BESIDE, _ABOVE)
    )
    return {
        Command.LEFT: beside.move_to(midleft=room.midleft),
        Command.RIGHT: beside.move_to(midright=room.midright),
        Command.FORWARD: above.move_to(midtop=room.midtop),
        Command.STOP: above.move_to(midbottom=room.midbottom),
    }


def targets_fit(size: Size, target_px: Size | None, commands: list[Command]) -> bool:
    """Whether they lie in the window, apart from each other and from its middle."""
    window, areas = pygame.Rect((0, 0), size), [target_areas(size, target_px)[c] for c in commands]
    middle = window.scale_by(0.2)
    inside = all(window.contains(area) and not area.colliderect(middle) for area in areas)
    return inside and not any(one.colliderect(other) for one, other in combinations(areas, 2))


def placed(stimuli: Stimuli, size: Size) -> Stimuli:
    """With the area of each target, and of the patch in the bottom right corner."""
    areas, side = target_areas(size, stimuli.target_px), round(PATCH * pixels_a_point(size))
    targets = tuple(
        target._replace(area=(*areas[target.command].topleft, *areas[target.command].size))
        for target in stimuli.targets
        if target.command
    )
    corner = size[0] - side, size[1] - side, side, side
    return stimuli._replace(
        targets=targets, patch=stimuli.patch and stimuli.patch._replace(area=corner)
    )


def to_pixels(angle_deg: float, distance_cm: float, pixels_a_cm: float) -> int:
    """The length that fills this angle of view, for an eye that faces it."""
    return max(round(2 * distance_cm * math.tan(math.radians(angle_deg / 2)) * pixels_a_cm), 1)


def to_degrees(length_px: float, distance_cm: float, pixels_a_cm: float) -> float:
    return math.degrees(2 * math.atan(length_px / pixels_a_cm / 2 / distance_cm))
