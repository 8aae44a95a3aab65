"""Figures 5 and 7 to 10 of Pan, Yu and Yang (2024), from our data."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from neurochair.envs.frames import Frame, Scene
from neurochair.lab.reports.plots import draw_scene
from neurochair.lab.reports.style import BLUE, GREY, ORANGE, RED, panels
from neurochair.lab.reproduce.sf_svm.drives import SF_SVM, SVM, Laps
from neurochair.lab.reproduce.sf_svm.people import OFFLINE, bits_per_min
from neurochair.sim.road import Road

_COLOURS = {SVM: ORANGE, SF_SVM: BLUE}


def by_window(accuracies: Sequence[Mapping[float, float]]) -> Figure:
    """A line for each person's accuracy by window length, and for their ITR."""
    figure, (accuracy, rate) = panels(1, 2)
    for number, scores in enumerate(accuracies, 1):
        accuracy.plot([*scores], [*scores.values()], "o-", label=f"subject {number}")
        rate.plot([*scores], [bits_per_min(a, window_s) for window_s, a in scores.items()], "o-")
    accuracy.axhline(OFFLINE, color=GREY, linestyle="--", label="the paper's best")
    accuracy.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    accuracy.set(xlabel="window (s)", ylabel="offline accuracy")
    accuracy.legend(frameon=False, loc="lower right")
    rate.set(xlabel="window (s)", ylabel="ITR (bit/min)", ylim=(0, None))
    return figure


def traces(road: Road, laps: Laps) -> Figure:
    """The first pair of laps, and the lateral errors of all pairs."""
    figure, (above, wheel, sureness, lateral, yaw, pairs) = panels(2, 3, height_in=2.9)
    draw_scene(above, Scene(road=road))
    for method, colour in _COLOURS.items():
        frames = laps[method][0].frames
        times_s, (lateral_m, yaw_deg) = [f.time_s for f in frames], _errors(road, frames).T
        above.plot(*np.transpose([f.pose[:2] for f in frames]), color=colour, linewidth=1)
        wheel.plot(times_s, [f.wheel_deg for f in frames], color=colour, label=method)
        lateral.plot(times_s, lateral_m, color=colour)
        yaw.plot(times_s, yaw_deg, color=colour)
    wheel.set(xlabel="time (s)", ylabel="steering wheel (degrees)")
    lateral.set(xlabel="time (s)", ylabel="lateral error (m)")
    yaw.set(xlabel="time (s)", ylabel="yaw error (degrees)")

    for correct, mark, colour in ((True, ".", BLUE), (False, "x", RED)):
        label = "correct answer" if correct else "mistaken answer"
        answers = [a for a in laps[SF_SVM][0].answers if a.correct is correct]
        points = [a.time_s for a in answers], [a.probability for a in answers]
        sureness.plot(*points, mark, color=colour, label=label)
    sureness.axhline(0.9, color=GREY, linestyle="--", linewidth=1)
    sureness.set(xlabel="time (s)", ylabel="SF-SVM's probability", ylim=(0, 1.03))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)

    means_m = np.array([[lap.result["mean_lateral_m"] for lap in laps[m]] for m in _COLOURS])
    ends = (0, 1.05 * means_m.max())
    pairs.plot(ends, ends, color=GREY, linewidth=1)
    pairs.plot(*means_m, ".", color=BLUE)
    pairs.set(xlabel=f"{SVM}: mean lateral error (m)", ylabel=f"{SF_SVM}: the same (m)")
    return figure


def _errors(road: Road, frames: list[Frame]) -> np.ndarray:
    """(frames, 2): lateral error in metres, and yaw error in degrees."""
    along_m, errors = 0.0, []
    for x, y, heading in (frame.pose for frame in frames):
        along_m, lateral_m, road_rad = road.locate(x, y, along_m)
        errors.append((lateral_m, math.degrees(math.remainder(heading - road_rad, math.tau))))
    return np.array(errors)
