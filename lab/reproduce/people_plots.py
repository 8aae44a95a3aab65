"""Bars of a mean over people, with its interval and the people themselves."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from neurochair.lab.reports.style import INK
from neurochair.lab.study.stats import mean_estimate


def draw_bars(ax: Axes, groups: Sequence[str], series: Mapping[str, ArrayLike]) -> None:
    """Each series is (people, groups), and has a bar in each group."""
    width = 0.8 / len(series)
    for k, (label, table) in enumerate(series.items()):
        values = np.asarray(table, float)
        places = np.arange(len(groups)) + (k - (len(series) - 1) / 2) * width
        mean, low, high = np.transpose([mean_estimate(column) for column in values.T])
        ax.bar(places, mean, 0.92 * width, label=label, alpha=0.8)
        ax.vlines(places, low, high, color=INK, linewidth=1.3)
        for offset, row in zip(np.linspace(-0.3, 0.3, len(values)), values, strict=True):
            ax.plot(places + offset * width, row, ".", color=INK, alpha=0.45, markersize=3.5)
    ax.set_xticks(range(len(groups)), groups)
    ax.set_ylim(bottom=0)
