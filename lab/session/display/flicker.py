"""When each frame is seen, and what each target looks like then."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pygame

from neurochair.lab.session.display.messages import Refresh, Stimuli

PLAUSIBLE_HZ = (47.0, 500.0)
_STEADY = 0.12  # the luminance of a target that stands still
_CELLS = 11  # along a checkerboard's shorter side, as in the 25 by 11 of Pan, Yu and Yang 2024
_FIXATION = ((0, 0, 0), 1.0), ((230, 40, 40), 0.6)
_PULL = 0.05  # how far one flip moves the grid of refreshes


def judge_flips(flips_s: Sequence[float], reported_hz: float | None) -> Refresh:
    """The rate of these flips, and whether they wait for a screen that refreshes at that rate."""
    intervals_s = np.diff(flips_s)
    usual_s = max(float(np.median(intervals_s)), 1e-9)
    regular = np.abs(intervals_s / usual_s - 1) < 0.2
    rate_hz = 1 / usual_s
    if regular.mean() >= 0.9:
        refreshes = np.cumsum(np.append(0, np.round(intervals_s / usual_s)))
        rate_hz = 1 / float(np.polyfit(refreshes, np.subtract(flips_s, flips_s[0]), 1)[0])
    problem = None
    if rate_hz > PLAUSIBLE_HZ[1]:
        problem = f"Frames come {rate_hz:,.0f} times a second, so they do not wait for the screen."
    elif regular.mean() < 0.9:
        problem = f"Frames come irregularly: {1 - regular.mean():.0%} are early or late."
    elif rate_hz < (
        PLAUSIBLE_HZ[0] if reported_hz is None else min(PLAUSIBLE_HZ[0], reported_hz - 1)
    ):
        problem = f"Only {rate_hz:.1f} frames come a second."
    elif reported_hz and abs(rate_hz - reported_hz) > 1.1:  # systems report whole numbers
        problem = f"Frames come at {rate_hz:.1f} Hz, but the screen runs at {reported_hz:g} Hz."
    return Refresh(rate_hz, problem)


def too_fast(frequencies_hz: Sequence[float], refresh_hz: float) -> str | None:
    """Why this screen cannot show these frequencies, if that is so."""
    # Near half the refresh rate, a frequency beats with its own alias.
    if (highest_hz := max(frequencies_hz)) > (most_hz := refresh_hz / 2 - 1):
        return f"At {refresh_hz:.0f} Hz a screen shows up to {most_hz:.0f} Hz, not {highest_hz:g}."
    return None


class FrameClock:
    """The grid of the screen's refreshes, kept in step with the flips.

    The grid smooths their jitter. A dropped frame skips a place on it, so no phase is lost.
    """

    def __init__(self, refresh_hz: float, flip_s: float) -> None:
        self.period_s, self._last_s = 1 / refresh_hz, flip_s

    @property
    def next_s(self) -> float:
        """When the frame that is drawn now will be seen."""
        return self._last_s + self.period_s

    def flipped(self, flip_s: float) -> int:
        """Note a flip. Gives the number of refreshes that it missed."""
        refreshes = round((flip_s - self._last_s) / self.period_s)
        self._last_s += refreshes * self.period_s
        self._last_s += _PULL * (flip_s - self._last_s)
        return max(refreshes - 1, 0)


def draw_targets(surface: pygame.Surface, stimuli: Stimuli, time_s: float | None) -> None:
    """Draw each target as it is `time_s` into the flicker, or with None standing still.

    Luminance follows a sinusoid. A checkerboard reverses f times a second, in f / 2 cycles.
    """
    for frequency_hz, area, _ in stimuli.targets:
        cycles = frequency_hz / 2 if stimuli.checkerboard else frequency_hz
        swing = 0.0 if time_s is None else math.sin(math.tau * cycles * time_s) / 2
        middle, swing = (_STEADY, 0.05) if time_s is None else (0.5, swing)
        one, other = (
            [round(255 * (middle + s) ** (1 / stimuli.gamma))] * 3 for s in (swing, -swing)
        )
        if stimuli.checkerboard:
            board = _board(area[2:])
            board.set_palette([one, other])
            surface.blit(board, area)
        else:
            surface.fill(one, area)
        for colour, share in _FIXATION if stimuli.fixation else ():
            radius = share * max(min(area[2:]) / 12, 4)
            pygame.draw.circle(surface, colour, pygame.Rect(area).center, radius)
    if patch := stimuli.patch:  # it starts at its brightest, so that the onset is an edge
        cycles = patch.frequency_hz * (time_s or 0.0)
        lit = patch.frequency_hz == 0 or (patch.frequency_hz > 0 and time_s is not None)
        luminance = lit * (1 + math.cos(math.tau * cycles)) / 2
        surface.fill([round(255 * luminance ** (1 / stimuli.gamma))] * 3, patch.area)


@lru_cache(maxsize=8)
def _board(size: tuple[int, int]) -> pygame.Surface:
    across, down = (round(_CELLS * side / min(size)) for side in size)
    columns, rows = np.arange(size[0]) * across // size[0], np.arange(size[1]) * down // size[1]
    board = pygame.Surface(size, depth=8)
    pygame.surfarray.blit_array(board, ((columns[:, None] + rows) % 2).astype(np.uint8))
    return board
