"""The plots of Huggard et al., from our data."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from neurochair.lab.reports.style import GREY, RED, panels
from neurochair.lab.reproduce.corticochair.experiments import CNN, LATENCY_S, LIMIT_S, Outcome
from neurochair.lab.reproduce.people_plots import draw_bars

_SESSIONS = ("before fatigue", "after fatigue")


def before_and_after(scores: Mapping[str, np.ndarray]) -> Figure:
    """Each decoder's accuracy is (people, before and after)."""
    figure, (ax,) = panels(width_in=7.2, height_in=3.4)
    draw_bars(ax, _SESSIONS, {name: 100 * table for name, table in scores.items()})
    ax.set(ylabel="accuracy, four targets (%)", ylim=(0, 102))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def fatigue_scores(scores: np.ndarray) -> Figure:
    figure, (ax,) = panels(width_in=7.2, height_in=2.8)
    numbers = np.arange(1, len(scores) + 1)
    for offset, label, column in zip((-0.2, 0.2), _SESSIONS, scores.T, strict=True):
        ax.bar(numbers + offset, column, 0.38, label=label, alpha=0.8)
    ax.set(xlabel="person", ylabel="(alpha + theta) / beta", xticks=numbers)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def latencies(people: Sequence[Outcome]) -> Figure:
    figure, (first, right) = panels(1, 2, height_in=3.0)
    waits_s = [s for p in people for drive in p.drives[CNN] for s in drive["waits_s"]][:20]
    first.bar(np.arange(1, len(waits_s) + 1), waits_s, alpha=0.8)
    first.set(title="the CNN's first commands", xlabel="command", ylabel="latency (s)")
    first.set_xticks(range(5, len(waits_s) + 1, 5))
    for name in sorted(people[0].drives, reverse=True):
        means_s = np.array([d["latency_s"] for p in people for d in p.drives[name]], float)
        right.plot(np.arange(1, len(means_s) + 1), means_s, "o", markersize=4, label=name)
    right.set(title="time to the right command", xlabel="drive", ylabel="mean (s)")
    right.xaxis.get_major_locator().set_params(integer=True)
    for ax in (first, right):
        ax.axhline(LIMIT_S, color=RED, linestyle="--", label="limit")
        ax.axhline(LATENCY_S, color=GREY, linestyle=":", label="paper")
        ax.set_ylim(0, max(ax.get_ylim()[1], 3.5))
    right.legend(frameon=False, ncols=4, loc="lower center", fontsize=9)
    return figure
