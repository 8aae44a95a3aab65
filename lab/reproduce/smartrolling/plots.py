"""The plots of `reproduce smartrolling`."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from neurochair.eeg.gestures import FACINGS, STRAIGHT_DEG
from neurochair.lab.reports.plots import draw_counts
from neurochair.lab.reports.style import BLUE, GREY, INK, ORANGE, panels
from neurochair.lab.reproduce.people_plots import draw_bars
from neurochair.lab.reproduce.smartrolling.people import EVENTS, Scores


def _spoken(names: Sequence[str]) -> list[str]:
    return [name.replace("_", "\n") for name in names]


def accuracies(ours: Mapping[str, Sequence[float]], paper: Sequence[float]) -> Figure:
    figure, (ax,) = panels()
    draw_bars(ax, list(ours), {"ours, with each person": 100 * np.transpose(list(ours.values()))})
    ax.plot(100 * np.array(paper), "D", color=ORANGE, markeredgecolor=INK, label="paper")
    ax.set(ylabel="accuracy (%)", ylim=(0, 104))
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def confusions(people: Sequence[Scores]) -> Figure:
    figure, axes = panels(2, 2, height_in=3.8)
    for ax, count in zip(axes, (16, 8, 4, 2), strict=True):
        draw_counts(ax, np.sum([person.events[count] for person in people], 0), _spoken(EVENTS))
        ax.set(xlabel="decided", ylabel="done", title=f"{count} electrodes")
        ax.tick_params(labelsize=8)
    return figure


def directions(confusion: np.ndarray, errors_deg: Mapping[bool, np.ndarray]) -> Figure:
    """`errors_deg` has (drives, seconds) without and with the camera."""
    figure, (left, right) = panels(1, 2, height_in=3.9)
    draw_counts(left, confusion, _spoken(FACINGS))
    left.set(xlabel="decided", ylabel="done", title="Facing direction")
    for camera, colour, label in ((False, ORANGE, "IMU alone"), (True, BLUE, "with the camera")):
        seconds = 1 + np.arange(errors_deg[camera].shape[1])
        lines = right.plot(seconds, abs(errors_deg[camera]).T, color=colour, linewidth=1)
        lines[0].set_label(label)
    right.axhline(STRAIGHT_DEG, color=GREY, linestyle="--", label="ahead is taken for a turn")
    right.set(xlabel="time (s)", ylabel="error (degrees)", title="Heading", ylim=(0, None))
    right.legend(frameon=False)
    return figure
