"""The learning curve, as a table and as a page."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from neurochair.lab.reports.csv_file import write_csv
from neurochair.lab.reports.page import Page
from neurochair.lab.reports.style import BLUE, GREY, panels
from neurochair.lab.training.checkpoint import Curve, Stretches
from neurochair.lab.training.environments import TrainingTask

SMOOTHED = 10  # updates


def write_curve(task: TrainingTask, curve: Curve, stretches: Stretches, folder: Path) -> Path:
    write_csv(curve, folder / "curve.csv")
    heard = "synthetic EEG" if task.full_eeg else "a decoder's recorded output for synthetic EEG"
    steps = curve[-1]["steps"] if curve else 0
    page = Page(f"Training a policy: {task.task}", f"{steps:,} steps on {heard}")
    page.notice("These are training episodes. Judge the policy in a run or study on full EEG.")
    if points := [point for point in curve if point["episodes"]]:
        caption = f"A dot is the episodes of one update; the line is the mean of {SMOOTHED}."
        page.figure(_figure(points, task.task == "indoor"), caption)
    else:
        page.text("No episode has ended yet.")
    page.heading("Settings")
    settings = {**asdict(task), **task.env_options(), "decoder": task.decoder_name}
    settings["subjects"] = ", ".join(map(str, task.subjects))
    page.table(("setting", "value"), [item for item in settings.items() if item[1] is not None])
    page.heading("Start and resumes")
    rows = [
        (f"{part['from_step']:,}", str(part["seed"]), str(part["envs"]), f"{part['steps']:,}")
        for part in stretches
    ]
    if not stretches or stretches[0]["from_step"]:
        rows.insert(0, ("0", "not recorded", "", ""))
    page.table(("from step", "seed", "environments", "steps asked for"), rows)
    return page.save(folder / "report.html")


def _figure(points: Curve, indoor: bool) -> Figure:
    labels = {"reward": "reward of an episode", "success": "success"}
    labels |= {"collisions": "collisions"} if indoor else {}
    figure, axes = panels(1, len(labels), height_in=2.8)
    steps, counts = ([point[key] for point in points] for key in ("steps", "episodes"))

    def summed(values: np.ndarray) -> np.ndarray:
        return np.convolve(values, np.ones(SMOOTHED))[: len(values)]

    for ax, (key, label) in zip(axes, labels.items(), strict=True):
        means = np.array([point[key] for point in points])
        ax.plot(steps, means, ".", color=GREY, markersize=3)
        ax.plot(steps, summed(means * counts) / summed(np.array(counts)), color=BLUE)
        ax.set(xlabel="steps", ylabel=label)
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes[1].set_ylim(-0.03, 1.03)
    axes[1].yaxis.set_major_formatter(PercentFormatter(1.0))
    return figure
