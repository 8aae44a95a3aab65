"""The plots of Wang et al., from our data."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from neurochair.agents.fatigue.indicators import INDICATORS
from neurochair.agents.fatigue.qoo import TrainingSet
from neurochair.agents.fatigue.weighting import unit_range
from neurochair.lab.reports.plots import draw_confusion
from neurochair.lab.reports.style import BLUE, GREY, panels
from neurochair.lab.reproduce.people_plots import draw_bars
from neurochair.lab.reproduce.qoo.experiments import (
    ADAPTIVE,
    ARMS,
    FIXED,
    Outcome,
    accuracy,
    mean_of,
)
from neurochair.lab.run.calibration import STATES
from neurochair.lab.study.stats import mean_estimate


def by_window(scores: np.ndarray, windows_s: Sequence[float]) -> Figure:
    """`scores` is (people, states, windows)."""
    figure, (ax,) = panels(width_in=6.4, height_in=3.4)
    for k, state in enumerate(STATES):
        mean, low, high = 100 * np.transpose([mean_estimate(row) for row in scores[:, k].T])
        places = np.add(windows_s, 0.04 * (k - 1))
        ax.errorbar(places, mean, (mean - low, high - mean), marker="o", label=state)
    ax.axhline(25, color=GREY, linestyle=":", label="chance")
    ax.set(xlabel="window (s)", ylabel="accuracy, four classes (%)", ylim=(20, 100))
    ax.legend(frameon=False, ncols=4, loc="upper left", fontsize=9)
    return figure


def against_quality(training_sets: Sequence[TrainingSet]) -> Figure:
    figure, axes = panels(2, 3, height_in=2.5)
    quality = np.concatenate([own.quality for own in training_sets])
    columns = np.vstack([np.c_[unit_range(own.indicators), own.held_out] for own in training_sets])
    names = (*INDICATORS, "the network's QoO, held out")
    for ax, name, column in zip(axes, names, columns.T, strict=True):
        ax.scatter(quality, column, 10, BLUE, alpha=0.5, linewidths=0)
        ax.set(title=name, ylim=(-0.05, 1.05))
    axes[-1].plot((0, 1), (0, 1), ":", color=GREY)
    figure.supxlabel("QoO of the drive, from its time, collisions and self-rating", fontsize=10)
    return figure


def comparison(people: Sequence[Outcome]) -> Figure:
    figure, axes = panels(2, 2, height_in=2.7)
    measures = {
        "task time (s)": mean_of("time_s"),
        "accuracy (%)": lambda drives: 100 * accuracy(drives),
        "commands": mean_of("commands"),
        "collisions": mean_of("collisions"),
    }
    for ax, (name, measure) in zip(axes, measures.items(), strict=True):
        series = {arm: [[measure(p.of(arm, [s])) for s in STATES] for p in people] for arm in ARMS}
        draw_bars(ax, list(STATES), series)
        ax.set_ylabel(name)
    axes[1].set_ylim(top=100)
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=3, frameon=False)
    return figure


def confusions(people: Sequence[Outcome]) -> Figure:
    figure, axes = panels(1, 2, height_in=3.6)
    for ax, arm in zip(axes, (ADAPTIVE, FIXED), strict=True):
        draw_confusion(ax, (drive for person in people for drive in person.of(arm)), arm)
    return figure
