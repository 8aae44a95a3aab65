"""What every reproduction gives back, and the report that is made of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from neurochair.lab.reports.page import Page
from neurochair.lab.study.stats import Estimate, mean_estimate, rate_estimate
from neurochair.sim.subject import Subject


class Effort(NamedTuple):
    """How a reproduction is to be run. `workers` is for `parallel_map`."""

    quick: bool = False
    seed: int = 0
    workers: int | None = None


@dataclass(frozen=True)
class Row:
    """One of the paper's figures beside ours.

    paper: None where the paper gives no number.
    form: how to write the numbers. Fractions are 0 to 1, and written with "{:.1%}".
    set: the subject's skill or a threshold was chosen to make this row agree, so it proves nothing.
    """

    metric: str
    paper: float | None
    ours: Estimate
    form: str = "{:.1%}"
    set: bool = False
    source: str = "synthetic"

    def record(self) -> dict[str, Any]:
        value, low, high = self.ours
        facts = {"metric": self.metric, "paper": self.paper, "ours": value}
        return {**facts, "low": low, "high": high, "source": self.source, "set": self.set}

    def cells(self) -> list[str]:
        paper, value, low, high = (
            "-" if number is None or math.isnan(number) else self.form.format(number)
            for number in (self.paper, *self.ours)
        )
        interval = "-" if low == "-" else f"{low} to {high}"
        return [self.metric, paper, value + " (set)" * self.set, interval, self.source]

    def __str__(self) -> str:
        """Our value and its interval, for a finding."""
        value, interval = self.form.format(self.ours.value), self.cells()[3]
        return value if interval == "-" else f"{value} ({interval})"

    def verdict(self, below: str, unclear: str, above: str, mark: float = 0.0) -> str:
        """One of three wordings, by whether the whole interval lies below or above `mark`."""
        _, low, high = self.ours
        if not high - low > 1e-9:  # one value, or a few that happen to be equal
            return unclear
        return below if high < mark else above if low > mark else unclear

    def claim(self, *, above: bool, mark: float = 0.0) -> str:
        """The verdict on a claim that the value lies above `mark`, or that it lies below it."""
        words = ("does not hold", "is not shown", "holds")
        return self.verdict(*(words if above else words[::-1]), mark)


HEADER = ("measure", "paper", "ours", "95% interval", "EEG")


class Scale(NamedTuple):
    """How a measure is written, and the range that its interval cannot leave."""

    form: str
    least: float = -math.inf
    most: float = math.inf


SHARE, POINTS = Scale("{:.1%}", 0, 1), Scale("{:+.1%}", -1, 1)


@dataclass
class Reproduction:
    """`protocol` says what was run. `findings` are worked out from the rows, claim by claim."""

    title: str
    protocol: str
    rows: list[Row] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    figures: list[tuple[Figure, str]] = field(default_factory=list)

    def add(
        self,
        metric: str,
        paper: float | None,
        values: ArrayLike,
        scale: Scale = SHARE,
        *,
        set: bool = False,
    ) -> Row:
        """Add the row for the mean of independent values, and hand it back."""
        ours = mean_estimate(values).within(scale.least, scale.most)
        self.rows.append(Row(metric, paper, ours, scale.form, set))
        return self.rows[-1]

    def add_rate(
        self, metric: str, paper: float | None, hits: ArrayLike, form: str = SHARE.form
    ) -> Row:
        """Add the row for the share of independent tries that succeeded, and hand it back."""
        self.rows.append(Row(metric, paper, rate_estimate(int(np.sum(hits)), np.size(hits)), form))
        return self.rows[-1]

    def write_report(self, path: Path, effort: Effort) -> Path:
        page = Page(self.title, f"The paper's protocol on simulated people, seed {effort.seed}")
        page.notice(
            "Synthetic accuracy is no evidence about people. In rows marked (set), the subject's "
            "skill or a threshold was chosen to match the paper; the other rows follow from that."
        )
        if effort.quick:
            page.notice("This was a quick run: too small to quote.")
        page.text(self.protocol)
        page.heading("The paper beside ours")
        page.table(HEADER, (row.cells() for row in self.rows))
        page.heading("Findings")
        for finding in self.findings:
            page.text(finding)
        page.heading("The paper's plots, from our data")
        for figure, caption in self.figures:
            page.figure(figure, caption)
        return page.save(path)


def with_skill(
    subject: Subject,
    accuracy_of: Callable[[Subject], float],
    target: float,
    steps: int = 6,
    strengths: tuple[float, float] = (0.2, 12.0),
) -> Subject:
    """The same person, with the response strength at which `accuracy_of` meets `target`."""
    low, high = strengths
    for _ in range(steps):
        middle = math.sqrt(low * high)
        if accuracy_of(subject.with_strength(middle)) < target:
            low = middle
        else:
            high = middle
    return subject.with_strength(math.sqrt(low * high))
