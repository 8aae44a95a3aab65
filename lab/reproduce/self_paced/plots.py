"""Figures 3, 8, 9 and 10 and Table 1 of Geng, Gan and Hu (2010), from our data."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from neurochair.agents.rules.switching import SWITCH, TURNS, Contrasts, FiveConditions
from neurochair.eeg.commands import Command
from neurochair.lab.reports.plots import draw_scene
from neurochair.lab.reports.style import BLUE, GREY, INK, ORANGE, RED, SKY, panels
from neurochair.lab.reproduce.self_paced.drives import TABLE_1, Drive, is_automatic
from neurochair.lab.reproduce.self_paced.people import CUE_S, Cued

SHOWN_S = 185.0  # as long as the paper's Figure 9
Tasks = Mapping[Command, str]


def _name(tasks: Tasks, a: Command, b: Command) -> str:
    return f"{tasks[a]} vs {'others' if a is b else tasks[b]}".replace("_", " ")


def over_the_trial(people: Sequence[tuple[Cued, Tasks]]) -> Figure:
    """A column for each person: one class against the others above, and pairs below."""
    figure, axes = panels(2, len(people), height_in=2.7)
    for k, (cued, tasks) in enumerate(people):
        above, below = axes[k :: len(people)]
        for (a, b), curve in sorted(cued.curves.items(), key=lambda c: _name(tasks, *c[0])):
            (above if a is b else below).plot(cued.times_s, curve, label=_name(tasks, a, b))
        for ax in (above, below):
            ax.axvspan(0, CUE_S, color=GREY, alpha=0.15, linewidth=0)
            ax.set(xlim=(0, None), ylim=(0.25, 1), ylabel="" if k else "balanced accuracy")
            ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            ax.legend(frameon=False, fontsize=8, loc="lower right")
        above.set_title(f"subject {k + 1}; switch: {tasks[SWITCH].replace('_', ' ')}", fontsize=10)
        below.set_xlabel("end of the window (s)")
    return figure


def trail(drive: Drive) -> Figure:
    figure, (ax,) = panels(height_in=6.4)
    draw_scene(ax, drive.scene)
    places = np.array([frame.pose[:2] for frame in drive.frames])
    ax.plot(*places.T, color=SKY, linewidth=1.5)
    ax.plot(*places[::15].T, ".", color=BLUE, markersize=4, label="every 1.5 s")
    automatic = np.array([is_automatic(frame) for frame in drive.frames])
    switched = np.array([frame.decision.command is SWITCH for frame in drive.frames])
    stops = np.r_[False, automatic[:-1] & ~automatic[1:]]
    ax.plot(*places[stops & switched].T, "o", color=ORANGE, label="stopped by the switch")
    ax.plot(*places[stops & ~switched].T, "s", color=RED, label="handed over by a rule")
    ax.plot(*places[0], "*", color=INK, markersize=13, label="start")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def outputs(drive: Drive, rule: FiveConditions, tasks: Tasks) -> Figure:
    """The start of a drive: the switching LDAs on the left, and the turning LDAs on the right."""
    frames = [frame for frame in drive.frames if frame.time_s <= SHOWN_S]
    decided = [(f, c) for f in frames if isinstance(c := f.decision.probabilities, Contrasts)]
    times_s = np.array([frame.time_s for frame, _ in decided])
    commands = np.array([frame.decision.command for frame, _ in decided])
    left, right = TURNS
    layout: tuple[tuple[tuple[Command, Command], list[float], list[Command]], ...] = (
        ((SWITCH, SWITCH), [rule.switch_threshold], [SWITCH]),
        (TURNS, [rule.turn_threshold, -rule.turn_threshold], [left, right]),
        ((left, left), [], [SWITCH]),
        ((left, SWITCH), [], [left]),
        ((right, right), [], [SWITCH]),
        ((right, SWITCH), [], [right]),
    )
    figure, axes = panels(3, 2, height_in=1.8)
    automatic = [is_automatic(frame) for frame in frames]
    for ax, (pair, thresholds, marked) in zip(axes, layout, strict=True):
        values = np.array([contrasts.outputs[pair] for _, contrasts in decided])
        band = {"color": GREY, "alpha": 0.18, "linewidth": 0, "transform": ax.get_xaxis_transform()}
        ax.fill_between([frame.time_s for frame in frames], 0, 1, where=automatic, **band)
        ax.axhline(0, color=GREY, linewidth=0.8)
        for threshold in thresholds:
            ax.axhline(threshold, color=RED, linestyle="--", linewidth=0.9)
        ax.plot(times_s, values, linewidth=0.9)
        given = np.isin(commands, marked)
        ax.plot(times_s[given], values[given], ".", color=ORANGE)
        ax.set_title(_name(tasks, *pair), fontsize=10, loc="left")
    for ax in axes[::2]:
        ax.set_ylabel("log odds")
    for ax in axes[-2:]:
        ax.set_xlabel("time (s)")
    return figure


def runs(drives: Sequence[Drive], labels: Mapping[str, str]) -> Figure:
    """Each column of Table 1, with a dot a run. A run that ran out of time is a cross."""
    figure, axes = panels(1, len(TABLE_1), height_in=3.0)
    done = np.array([drive.result["success"] for drive in drives], bool)
    for ax, (key, paper) in zip(axes, TABLE_1.items(), strict=True):
        ours = np.array([drive.measures()[key] for drive in drives])
        across = 1 + np.linspace(-0.25, 0.25, len(ours))
        ax.plot(np.linspace(-0.2, 0.2, len(paper)), paper, ".", color=GREY)
        ax.plot(across[done], ours[done], ".", color=BLUE)
        ax.plot(across[~done], ours[~done], "x", color=RED)
        ax.set_xticks([0, 1], ["paper", "ours"])
        ax.set_title(labels[key], fontsize=9)
        if key.endswith("_s"):
            ax.set_ylim(bottom=0)
            ax.yaxis.set_major_formatter("{x:.0f} s")
        else:
            ax.yaxis.set_major_formatter(lambda share, _: f"{round(100 * share, 2):g}%")
    return figure
