"""Textures, drawn from fixed seeds. Most are greys that shade a surface's own colour.

Their contrast is low and their lines are soft, because a pattern that passes the eye flickers.
"""

from collections.abc import Callable

import numpy as np
import pygame
from scipy.ndimage import gaussian_filter

from neurochair.envs.rendering.theme import text, text_width

MEAN = 0.9  # of each grey texture
SIGN, PICTURE = "sign:", "picture:"  # followed by the words, and by a seed
_SIZE = 512
_DOWN, _ALONG = (np.mgrid[:_SIZE, :_SIZE] + 0.5) / _SIZE


def _noise(seed: int, down: float, along: float | None = None) -> np.ndarray:
    """Blotches of about so many texels, with a deviation of 1, that repeat without a seam."""
    rows, columns = np.fft.fftfreq(_SIZE)[:, None], np.fft.rfftfreq(_SIZE)
    gain = np.exp(-20 * ((rows * down) ** 2 + (columns * (along or down)) ** 2))
    white = np.random.default_rng(seed).standard_normal((_SIZE, _SIZE))
    blotches = np.fft.irfft2(np.fft.rfft2(white) * gain)
    return (blotches - blotches.mean()) / blotches.std()


def _joints(place: np.ndarray, count: int, texels: float = 1.3) -> np.ndarray:
    return np.exp(-((((place * count + 0.5) % 1 - 0.5) * _SIZE / count / texels) ** 2))


def _slabs(rows: int, columns: int, along: np.ndarray, spread: float) -> np.ndarray:
    tones = np.random.default_rng(rows).uniform(-spread, spread, (rows, columns))
    return tones[(_DOWN * rows).astype(int), (along * columns).astype(int) % columns]


def _planks() -> np.ndarray:
    along = _ALONG + (_DOWN * 10).astype(int) * 0.37
    joints = np.maximum(_joints(_DOWN, 10), 0.7 * _joints(along, 1))
    return _slabs(10, 1, along, 0.06) + 0.02 * _noise(1, 1.2, 30) - 0.16 * joints


def _tiles(count: int, joint: float, speckle: float) -> np.ndarray:
    joints = np.maximum(_joints(_DOWN, count), _joints(_ALONG, count))
    mottle = 0.008 * _noise(2, 12) + speckle * _noise(3, 1.2)
    return _slabs(count, count, _ALONG, 0.03) + mottle - joint * joints


_GREYS: dict[str, Callable[[], np.ndarray]] = {
    "planks": _planks,
    "tiles": lambda: _tiles(6, 0.17, 0.003),
    "lino": lambda: _tiles(3, 0.12, 0.011),
    "carpet": lambda: 0.016 * _noise(4, 1) + 0.008 * _noise(5, 9) + _slabs(4, 4, _ALONG, 0.025),
    "plaster": lambda: 0.008 * _noise(6, 1.5) + 0.005 * _noise(7, 14),
    "boards": lambda: 0.008 * _noise(8, 40, 1.5) - 0.09 * _joints(_ALONG, 5, 1.8),
    "ceiling": lambda: -0.08 * np.maximum(_joints(_DOWN, 3, 2.5), _joints(_ALONG, 3, 2.5)),
    "wood": lambda: 0.022 * _noise(9, 2.5, 60),
    "grass": lambda: 0.02 * _noise(10, 1.2) + 0.016 * _noise(11, 6) + 0.016 * _noise(12, 30),
    "asphalt": lambda: 0.018 * _noise(13, 0.9) + 0.01 * _noise(14, 20),
}


def _landscape(seed: int) -> np.ndarray:
    """Hills under a sky: by day for seed 0, which is what windows show."""
    rng = np.random.default_rng(seed)
    high, low, land = np.array(
        [
            [(128, 186, 240), (232, 242, 250), (96, 150, 84)],
            [(236, 150, 104), (252, 226, 170), (92, 64, 104)],
            [(70, 130, 170), (214, 232, 226), (24, 84, 104)],
            [(238, 214, 170), (250, 240, 220), (186, 88, 56)],
        ][seed % 4]
    )
    down, along = _DOWN[::2, ::2, None], _ALONG[::2, ::2, None]
    picture = high + (low - high) * np.minimum(down / 0.65, 1)
    if seed:
        sun = np.clip(
            (0.09 - np.hypot(1.3 * (along - rng.uniform(0.3, 0.7)), down - 0.3)) * 150, 0, 1
        )
        picture += sun * ((255, 248, 224) - picture)
    for k in (1, 2, 3):
        waves = sum(np.sin(along * n * 4 + rng.uniform(0, 7)) / n for n in (1, 2.3, 5.1))
        below = np.clip((down - 0.46 - 0.12 * k - 0.045 * waves) * 150, 0, 1)
        picture += below * (low + (land - low) * (0.1 + 0.3 * k) - picture)
    return picture


def _sign(words: str) -> np.ndarray:
    board = pygame.Surface((512, 128))
    board.fill((34, 74, 116))
    words = words[:1].upper() + words[1:24]
    text(
        board,
        words,
        min(76, 76 * 470 // max(text_width(words, 76, True), 1)),
        bold=True,
        center=(256, 64),
    )
    return pygame.surfarray.array3d(board).transpose(1, 0, 2).astype(float)


def mipmaps(name: str) -> list[np.ndarray]:
    """A texture as (rows, columns, 3 or 4) bytes, and then at half the size again and again.

    The renderer picks a size by the width of a pixel alone. A far floor is squeezed much more in
    height, so a grey texture's smaller sizes are blurred more than usual.
    """
    if name == "patch":
        edge = np.clip((1 - 4.2 * np.hypot(_DOWN - 0.5, _ALONG - 0.5)) / 0.6, 0, 1)
        level = 255 * np.dstack([np.ones((_SIZE, _SIZE, 3)), edge**2 * (3 - 2 * edge)])
    elif name in _GREYS:
        grey = _GREYS[name]()
        level = 255 * (MEAN + grey - grey.mean())[..., None]
    elif name.startswith(SIGN):
        level = _sign(name.removeprefix(SIGN))
    else:
        level = _landscape(int(name.removeprefix(PICTURE)))
    levels = [level]
    while level.shape[1] > 1:
        blur = 0.7 + 0.6 * len(levels) if name in _GREYS else 0.5
        level = gaussian_filter(
            level, (blur, blur, 0), mode="wrap" if name in _GREYS else "nearest"
        )
        level = (level[:, ::2] + level[:, 1::2]) / 2
        level = (level[::2] + level[1::2]) / 2 if len(level) > 1 else level
        levels.append(level)
    return [
        np.broadcast_to(one, (*one.shape[:2], max(one.shape[2], 3)))
        .round()
        .clip(0, 255)
        .astype("u1")
        for one in levels
    ]
