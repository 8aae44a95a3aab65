"""The look that all plots share."""

import numpy as np
from matplotlib.figure import Figure

# The Okabe-Ito colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, GREY, INK = "#cc79a7", "#56b4e9", "#8a949e", "#1f2933"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)


def panels(
    rows: int = 1, columns: int = 1, *, width_in: float = 9.6, height_in: float = 3.2
) -> tuple[Figure, np.ndarray]:
    """A figure, which needs no display, and its axes as a flat array. `height_in` is per row."""
    figure = Figure(figsize=(width_in, height_in * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for ax in axes:
        ax.set_prop_cycle(color=PALETTE)
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9)
    return figure, axes


def literal(text: str) -> str:
    """A user's text, safe from being read as a formula by matplotlib."""
    return text.replace("$", r"\$")
