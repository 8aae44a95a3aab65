"""A logged episode as a GIF, or played in a window."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, repeat
from pathlib import Path

import numpy as np
from PIL import Image

from neurochair.eeg.files import atomic
from neurochair.envs.base import TICK_S
from neurochair.envs.rendering import theme
from neurochair.envs.rendering.viewer import Viewer
from neurochair.lab.run.log import SavedRun

MAX_PICTURES = 110
_PICTURE_MS = 120


def _viewer(run: SavedRun, number: int, view: str) -> Viewer:
    viewer = Viewer(view)
    channels, rate_hz = run.header["logged_channels"], run.header["setup"]["rate_hz"]
    viewer.begin(run.scene(number), channels, rate_hz, run.title)
    return viewer


def _palette() -> Image.Image:
    """The theme's colours, and the blends that smooth edges make of them."""
    grounds = np.array([theme.BACKGROUND, theme.PANEL, theme.FLOOR, theme.LINE, theme.FURNITURE])
    inks = np.array(
        [theme.TEXT, theme.MUTED, theme.WALL, theme.BLUE, theme.GREEN, theme.AMBER, theme.RED]
    )
    blends = [share * inks + (1 - share) * np.array(theme.PANEL) for share in (0.3, 0.55, 0.8, 1)]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.vstack([grounds, *blends]).astype(np.uint8).tobytes())
    return palette


def _pictures(run: SavedRun, number: int, every: int, view: str) -> Iterator[np.ndarray]:
    """One for every so many ticks, and then the last for ever."""
    viewer = _viewer(run, number, view)
    for tick, frame in enumerate(run.frames(number)):
        viewer.add(frame)
        if tick % every == 0:
            yield viewer.picture()
    yield from repeat(viewer.picture())


def write_gif(
    run: SavedRun, number: int, path: Path, beside: Sequence[SavedRun] = (), view: str = "map"
) -> Path:
    """An episode of any length, sped up to about a quarter of a minute.

    beside: runs whose episode of this number is drawn to the right, on the same clock.
    view: "map", "chase" or "seat".
    """
    runs = (run, *beside)
    ticks = round(max(one.results[number - 1]["time_s"] for one in runs) / TICK_S)
    every = math.ceil(ticks / MAX_PICTURES)
    rows = zip(*(_pictures(one, number, every, view) for one in runs), strict=True)
    pictures = (Image.fromarray(np.hstack(row)) for row in islice(rows, ticks // every + 2))
    # A map's one palette lets the file keep only what changes. In the other views everything does.
    palette = _palette() if view == "map" else None
    first, *others = (
        p.quantize(method=Image.Quantize.MEDIANCUT, palette=palette, dither=Image.Dither.NONE)
        for p in pictures
    )
    durations_ms = [_PICTURE_MS] * len(others) + [1500]
    with atomic(path) as scratch:
        first.save(
            scratch, "GIF", save_all=True, append_images=others, duration=durations_ms, loop=0
        )
    return path


def play(run: SavedRun, number: int, speed: float, view: str = "map") -> None:
    """Show an episode in a window until it ends or the window is closed."""
    viewer = _viewer(run, number, view)
    every = math.ceil(speed / 3)
    steps = 1 if view == "map" else max(round(3 / speed), 1)  # pictures in a slow tick
    try:
        for tick, frame in enumerate(run.frames(number)):
            viewer.add(frame)
            for step in range(1, steps + 1) if tick % every == 0 else ():
                if not viewer.show(steps * speed / TICK_S / every, step / steps):
                    return
    finally:
        viewer.close()
