"""The report of `neurochair tradeoff`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from neurochair.lab.reports.page import Page, Table
from neurochair.lab.reports.style import BLUE, GREY, INK, PALETTE, literal, panels

_Curve = Sequence[Mapping[str, float]]
_COLUMNS = {
    "false_per_min": ("setting", "{:g}"),
    "false_per_rest_min": ("false/min of rest", "{:.2f}"),
    "answered_right": ("answered right", "{:.1%}"),
    "answered_wrong": ("answered wrong", "{:.1%}"),
    "latency_s": ("from the cue", "{:.1f} s"),
}


def table(curve: _Curve) -> Table:
    rows = [
        ["" if math.isnan(row[k]) else form.format(row[k]) for k, (_, form) in _COLUMNS.items()]
        for row in curve
    ]
    return [label for label, _ in _COLUMNS.values()], rows


def _points(curve: _Curve) -> tuple[list[float], list[float]]:
    return [r["false_per_rest_min"] for r in curve], [100 * r["answered_right"] for r in curve]


def plot(result: Mapping[str, Any]) -> Figure:
    figure, (curve, people) = panels(1, 2, height_in=3.8)
    false, right = _points(result["curve"])
    curve.plot(false, right, "o-", color=BLUE)
    for row, place in zip(result["curve"], zip(false, right, strict=True), strict=True):
        label = f"{row['false_per_min']:g}"
        curve.annotate(label, place, (7, -11), textcoords="offset points", fontsize=8, color=INK)
    curve.set(xlabel="false positives per minute of rest", ylabel="trials answered right (%)")
    curve.set_title("All people; the labels give false_per_min", fontsize=10)
    curve.margins(0.08)
    for k, (name, own) in enumerate(result["subjects"].items()):
        style = ".-" if k < len(PALETTE) else ".--"
        people.plot(*_points(own), style, label=literal(name))
    people.set(xlabel="false positives per minute of rest", ylim=(0, 102))
    people.set_title(f"Each person, {result['source']} EEG", fontsize=10)
    if len(result["subjects"]) <= 12:
        people.legend(fontsize=8, ncols=4, frameon=False, loc="lower right")
    for ax in (curve, people):
        ax.grid(color=GREY, alpha=0.2)
    return figure


def write_report(result: Mapping[str, Any], folder: Path) -> Path:
    page = Page(
        f"Self-paced control with {result['decoder']}",
        f"The {result['source']} EEG of {result['dataset']}, {len(result['subjects'])} people",
    )
    page.text(
        "Each whole recording is played to a rule that was calibrated on the person's other folds "
        "and is never told where a trial begins. A command trial is judged by the first command "
        "in its usable part. Every command in the usable part of a rest trial is false."
    )
    figure = plot(result)
    figure.savefig(folder / "tradeoff.png", dpi=110)
    page.figure(figure, "Each point is one setting of false_per_min.")
    page.table(*table(result["curve"]))
    return page.save(folder / "report.html")
