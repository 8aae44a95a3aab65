"""The tables, plots and page of `neurochair validate`."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurochair.eeg.files import atomic, write_text
from neurochair.lab.reports.page import Page, Table
from neurochair.lab.reports.style import BLUE, GREY, INK, ORANGE, panels
from neurochair.lab.validation.measures import COURSE_S, SPECTRUM_HZ
from neurochair.lab.validation.reference import REFERENCES
from neurochair.lab.work.results import plain

_PLOTTED = ("ssvep_uv", "ssvep_snr_db", "oz_slope", "mu_opposite", "mu_spread_db")
_NOT_VALIDATED = (
    "The generator was calibrated to the real figures below, so agreeing with them is no test. "
    "Fatigue, lapses, drift, the shift to online use, faults and the driver are not validated at "
    "all. Accuracy on synthetic EEG is no evidence about people."
)


def tables(result: dict[str, Any]) -> dict[str, Table]:
    """Every table that has rows, by title."""
    recorded, sizes = result["recorded"], result["sizes"]
    made = {
        f"Real people and {sizes['people']} synthetic people: median (range)": (
            ["measure", "real", "synthetic", "median inside"],
            [
                [row["real"]["label"], _spread(row["real"]), _spread(row["synthetic"]), inside]
                for row in result["figures"]
                for inside in [{True: "yes", False: "NO", None: "no range"}[row["inside"]]]
            ],
        ),
        "Presets: accuracy on synthetic EEG, with 95% intervals": (
            ["decoder", "subject", "fatigue", "1 s", "2 s", "4 s"],
            [
                [row["decoder"], row["subject"], f"{row['fatigue']:g}"]
                + [f"{e['value']:.1%} ±{100 * (e['high'] - e['value']):.1f}" for e in estimates]
                for row in result["presets"]
                for estimates in [row["accuracy"].values()]
            ],
        ),
        "Synthetic sessions in which (alpha + theta) / beta rose with fatigue": (
            ["marker_reliability", "rose"],
            [[f"{row['reliability']:g}", f"{row['rose']:.0%}"] for row in result["marker"]],
        ),
        "Gain from a window of 1 s to one of 3.5 s, among those who can do imagery": (
            ["decoder", "EEG", "people", "points (95% interval)"],
            [
                [row["decoder"], row["eeg"], str(row["people"]), _points(**row["gain"])]
                for row in result["window_gains"]
            ],
        ),
        "Accuracy at 2 s: recorded EEG and synthetic twin": (
            [
                "dataset",
                "subject",
                "decoder",
                "real",
                "twin",
                "difference (95% interval)",
                "differs",
            ],
            [
                [row["dataset"], row["subject"], row["decoder"]]
                + [f"{row[key]:.0%}" for key in ("real_accuracy", "twin_accuracy")]
                + [_points(row["difference"], *row["difference_interval"])]
                + ["YES" if row["differs"] else "no"]
                for row in recorded
            ],
        ),
        f"Driving indoors, {sizes['episodes']} episodes: replayed / synthetic twin": (
            [
                "dataset",
                "subject",
                "agent",
                "goals reached",
                "time, s",
                "collisions",
                "right commands",
            ],
            [_driving(row, agent) for row in recorded for agent in row.get("twin_agents", ())],
        ),
        "Pairs of agents in which twin and replay pick the same winner": (
            ["dataset", "pairs", "told apart by replay", "same winner", "share"],
            [_winners(name, row) for name, row in result["winners"].items()],
        ),
        "Twins against real people, in points": (
            ["measure", "people", "mean distance", "twin less real", "rank correlation"],
            [_agreement(name, row) for name, row in result["agreement"].items()],
        ),
    }
    return {title: table for title, table in made.items() if table[1]}


def write_report(result: dict[str, Any], folder: Path) -> Path:
    """Write the page, and its picture and its figures as files of their own."""
    write_text(folder / "validation.json", json.dumps({"format_version": 1, **plain(result)}))
    page = Page("Synthetic and real EEG", f"Seed {result['seed']}")
    page.notice(_NOT_VALIDATED)
    for row in result["recorded"]:
        for text in row["notes"]:
            page.notice(f"{row['dataset']}, {row['subject']}: {text}")
    figure = overview(result)
    page.figure(figure, "A dot is a person. A spectrum is the median over people, in their range.")
    with atomic(folder / "validation.png") as scratch:
        figure.savefig(scratch, dpi=100)
    for title, table in tables(result).items():
        page.heading(title)
        page.table(*table)
    return page.save(folder / "report.html")


def overview(result: dict[str, Any]) -> Figure:
    """Spectra, summary figures and accuracies of real and synthetic people, and the twins."""
    recorded = result["recorded"]
    real = [{**row["figures"], row["decoder"]: row["real_accuracy"]} for row in recorded]
    groups = (("real", real, BLUE), ("synthetic", result["population"], ORANGE))
    figure, axes = panels(3, 4, width_in=11, height_in=2.6)
    for ax, key, title in zip(axes, ("oz", "central"), ("Oz", "C3, Cz, C4"), strict=False):
        for name, people, colour in groups:
            if spectra := [one[f"{key}_spectrum_db"] for one in people if f"{key}_slope" in one]:
                low, median, high = np.percentile(spectra, [0, 50, 100], axis=0)
                ax.fill_between(SPECTRUM_HZ, low, high, color=colour, alpha=0.15, linewidth=0)
                ax.plot(SPECTRUM_HZ, median, color=colour, label=name)
        ax.set(title=f"Spectrum at {title}, dB µV²/Hz", xlabel="Hz")
        ax.legend(frameon=False, fontsize=9)
    titles = {key: REFERENCES[key].label.split(" (")[0] for key in _PLOTTED}
    titles |= {"fbcca": "Accuracy of fbcca, SSVEP", "tssvm": "Accuracy of tssvm, imagery"}
    for ax, (key, title) in zip(axes[2:], titles.items(), strict=False):
        for place, (_, people, colour) in enumerate(groups):
            if values := [one[key] for one in people if key in one]:
                ax.plot(place + np.linspace(-0.2, 0.2, len(values)), values, ".", color=colour)
                ax.hlines(np.median(values), place - 0.3, place + 0.3, color=INK)
        ax.set(title=title, xlim=(-0.6, 1.6), xticks=[0, 1], xticklabels=[g[0] for g in groups])
    _courses(axes[9], groups)
    decoded = [(r["decoder"], r["real_accuracy"], r["twin_accuracy"]) for r in recorded]
    _pairs(axes[10], decoded, "Twins: accuracy at 2 s", "real")
    driven = [
        (r["decoder"], r["replay_driving"]["accuracy"], r["twin_driving"]["accuracy"])
        for r in recorded
        if "twin_driving" in r
        and None not in (r["replay_driving"]["accuracy"], r["twin_driving"]["accuracy"])
    ]
    _pairs(axes[11], driven, "Twins: right commands, driving", "replayed")
    for ax in axes:
        ax.title.set_fontsize(10)
    return figure


def _courses(ax: Axes, groups: Sequence[tuple[str, list[dict[str, Any]], str]]) -> None:
    for name, people, colour in groups:
        if courses := [one["course_db"] for one in people if "course_db" in one]:
            ax.plot(COURSE_S, np.mean(courses, axis=0), ".-", color=colour, label=name)
    ax.set(
        title="Mu and beta, opposite less same side", xlabel="s after the cue", ylabel="dB, mean"
    )
    ax.set_ylim(top=max(0, ax.get_ylim()[1]))
    ax.legend(frameon=False, fontsize=9)


def _pairs(ax: Axes, pairs: list[tuple[str, float, float]], title: str, real: str) -> None:
    if not pairs:
        ax.set_visible(False)
        return
    ends = (min(min(pair[1:]) for pair in pairs) - 0.05, 1.03)
    ax.plot(ends, ends, color=GREY, linewidth=1)
    for decoder, marker in (("fbcca", "o"), ("tssvm", "x")):
        if points := [pair[1:] for pair in pairs if pair[0] == decoder]:
            ax.plot(*np.transpose(points), marker, color=INK, markersize=5, label=decoder)
    ax.set(title=title, xlabel=real, ylabel="twin", xlim=ends, ylim=ends)
    ax.legend(frameon=False, fontsize=9, loc="upper left", handletextpad=0)


def _spread(row: dict[str, float]) -> str:
    median, low, high = (
        f"{value:.2f}" if abs(value) < 1 else f"{value:.3g}"
        for value in (row["median"], row["low"], row["high"])
    )
    return median if math.isnan(row["low"]) else f"{median} ({low} to {high})"


def _points(value: float, low: float, high: float) -> str:
    interval = "" if math.isnan(low) else f" ({100 * low:+.1f} to {100 * high:+.1f})"
    return f"{100 * value:+.1f}{interval}"


def _driving(row: dict[str, Any], agent: str) -> list[str]:
    styles = {"success": ".0%", "time_s": ".0f", "collisions": ".1f", "accuracy": ".0%"}
    both = row["replay_agents"][agent], row["twin_agents"][agent]
    cells = (
        " / ".join("none" if one[key] is None else f"{one[key]:{style}}" for one in both)
        for key, style in styles.items()
    )
    return [row["dataset"], row["subject"], agent, *cells]


def _winners(name: str, row: dict[str, Any]) -> list[str]:
    counts = (str(row[key]) for key in ("pairs", "told_apart", "same"))
    return [name, *counts, f"{row['share']:.0%}" if row["told_apart"] else "none"]


def _agreement(name: str, row: dict[str, float]) -> list[str]:
    rank = row["rank_correlation"]
    return [
        name,
        str(row["people"]),
        f"{100 * row['mean_absolute_difference']:.1f}",
        f"{100 * row['mean_difference']:+.1f}",
        "none" if math.isnan(rank) else f"{rank:.2f}",
    ]
