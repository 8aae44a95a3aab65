"""A study's figures: means with their intervals, and a dot for each person."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from neurochair.eeg.files import atomic
from neurochair.lab.reports.page import Page
from neurochair.lab.reports.style import BLUE, GREY, INK, ORANGE, literal, panels
from neurochair.lab.run.measures import Measure
from neurochair.lab.study.stats import Estimate
from neurochair.lab.study.tables import HEADLINE, STUDY_MEASURES, Comparison

LINE, LONGEST = 28, 160  # characters of a label
_NAME = re.compile(r"figure-\d+\.(svg|pdf)")


class Gallery:
    """Puts each figure on a page, and into `figures/` beside it as SVG and PDF."""

    def __init__(self, page: Page, folder: Path) -> None:
        self._page, self._folder, self._count = page, folder / "figures", 0
        for path in self._folder.glob("figure-*"):  # of an earlier report in this folder
            if _NAME.fullmatch(path.name):
                path.unlink()

    def add(self, figure: Figure, caption: str) -> None:
        self._count += 1
        name = f"figure-{self._count}"
        self._page.figure(figure, f"{caption} Also as figures/{name}.svg and .pdf.")
        figure.set_layout_engine("none")  # it is laid out now, which is most of the work
        with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}):  # text stays editable
            for kind in ("svg", "pdf"):
                with atomic(self._folder / f"{name}.{kind}") as scratch:
                    figure.savefig(scratch, format=kind)


def wrapped(text: str, line: int = LINE) -> str:
    """A user's label, broken into lines so that none of it falls off the figure."""
    if len(text) > LONGEST:
        text = f"{text[: LONGEST - 40]}\N{HORIZONTAL ELLIPSIS}{text[-39:]}"
    return literal(textwrap.fill(text, line))


def dot_panels(names: Sequence[str], rows: int, columns: int, title: str) -> tuple[Figure, list]:
    """Panels with a line for each name, which is written beside the first column."""
    labels = [wrapped(name) for name in names]
    row_in = 0.12 + 0.16 * max(label.count("\n") + 1 for label in labels)
    figure, axes = panels(rows, columns, height_in=0.8 + 0.4 / rows + row_in * len(names))
    figure.suptitle(wrapped(title, 90), fontsize=10)
    for index, ax in enumerate(axes):
        ax.tick_params(axis="y", length=0)
        ax.set_yticks(range(len(names)), [""] * len(names) if index % columns else labels)
        ax.set_ylim(len(names) - 0.4, -0.6)
    return figure, list(axes)


def draw_dots(
    ax: Axes, row: int, dots: Sequence[float], estimate: Estimate, colour: str = BLUE
) -> None:
    spread = np.linspace(-0.25, 0.25, len(dots)) if len(dots) > 1 else np.zeros(len(dots))
    ax.plot(estimate[1:], (row, row), color=colour, linewidth=2)
    ax.plot(estimate.value, row, "o", color=colour, markersize=6)
    ax.plot(dots, row + spread, ".", color=GREY, markersize=5, alpha=0.8)


def label_axis(ax: Axes, measure: Measure, paired: bool = False) -> None:
    """Call it when the dots are drawn."""
    if not paired and ax.dataLim.x1 <= 0:
        ax.set_xlim(-0.05, 1)  # all are zero, and nothing can be less
    ax.axvline(0, color=INK, linewidth=0.7 if paired else 0)
    unit = measure.form.partition("}")[2].strip()
    words = "difference in " * paired + measure.label + f" ({unit})" * bool(unit)
    ax.set_xlabel(wrapped(words), fontsize=9)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    if "%" in measure.form:
        ax.xaxis.set_major_formatter(PercentFormatter(1.0))


def comparison_figure(block: Comparison, paired: bool = True) -> tuple[Figure, str]:
    """The first three headline measures, over their differences from the baseline; a caption."""
    measures, paired = HEADLINE[block.kind][:3], paired and len(block.scores) > 1
    names = [block.name(agent) for agent in block.scores]
    figure, axes = dot_panels(names, 1 + paired, len(measures), block.title)
    for index, ax in enumerate(axes):
        below, measure = index >= len(measures), measures[index % len(measures)]
        for row, scores in enumerate(block.scores.values()):
            if (score := scores.get(measure)) and not below:
                draw_dots(ax, row, list(score.people.values()), score.mean)
            elif score and score.difference:
                draw_dots(ax, row, score.gaps, score.difference, ORANGE)
        label_axis(ax, STUDY_MEASURES[measure], below)
    caption = "Means with their 95% intervals; each grey dot is a person."
    return figure, caption + f" Below: paired differences from {block.baseline}." * paired
