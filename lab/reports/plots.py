"""Plots that several reports share."""

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Circle

from neurochair.eeg.commands import Command
from neurochair.envs.frames import Scene
from neurochair.lab.reports.style import GREEN, INK, ORANGE, literal
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.outlines import box_corners, road_edge

_DOOR, _ROUTE = "#e69f00", "#8e6bb0"


def draw_scene(ax: Axes, scene: Scene) -> None:
    """The floor with its goals, moving doors and pedestrians' routes, or the road, to scale."""
    if plan := scene.plan:
        ax.add_collection(PolyCollection(box_corners(plan.boxes), color="#9aa5b1", linewidth=0.4))
        for x, y, radius in plan.discs:
            ax.add_patch(Circle((x, y), radius, color="#9aa5b1"))
        for goal in (goal for goal in plan.goals if goal.name in scene.goals):
            ax.add_patch(Circle((goal.x_m, goal.y_m), goal.radius_m, color=GREEN, alpha=0.45))
            if goal.heading_deg is not None:
                way = cmath.rect(goal.radius_m + 0.4, math.radians(goal.heading_deg))
                ax.arrow(goal.x_m, goal.y_m, way.real, way.imag, width=0.05, color=GREEN)
        for _, (x, y, half, _, cos, sin, _) in plan.moving_doors:
            ends = np.array([-half, half])
            ax.plot(x + ends * cos, y + ends * sin, color=_DOOR, linewidth=2)
        for walker in plan.pedestrians:
            route = np.array(walker.route_m).T
            ax.plot(*route, ":o", color=_ROUTE, linewidth=0.8, markersize=2.5, markevery=[0, -1])
        ax.set(xlim=(-0.2, plan.size_m[0] + 0.2), ylim=(-0.2, plan.size_m[1] + 0.2))
        ax.spines[:].set_visible(False)
    elif road := scene.road:
        edges = road_edge(road, road.width_m / 2), road_edge(road, -road.width_m / 2)[::-1]
        ax.fill(*np.vstack(edges).T, color="#cfd6dd")
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")


def draw_unmapped(ax: Axes, room: FloorPlan, plan: FloorPlan) -> None:
    """The solids of the true `room` that `plan` lacks."""
    known = {tuple(solid) for solid in (*plan.boxes, *plan.discs)}
    boxes = room.boxes[[tuple(box) not in known for box in room.boxes]]
    ax.add_collection(PolyCollection(box_corners(boxes), color=ORANGE, linewidth=0.4))
    for x, y, radius in room.discs:
        if (x, y, radius) not in known:
            ax.add_patch(Circle((x, y), radius, color=ORANGE))


def draw_confusion(ax: Axes, results: Iterable[Mapping], title: str = "") -> None:
    """The decisions of these episodes against the intents, shaded by their share of the row."""
    order = list(Command)
    counts = np.zeros((len(order), len(order)), int)
    for result in results:
        for intent, row in result["confusion"].items():
            for given, count in row.items():
                counts[order.index(Command(intent)), order.index(Command(given))] += count
    used = np.flatnonzero(counts.sum(axis=0) + counts.sum(axis=1))
    if not len(used):
        ax.text(0.5, 0.5, "no decisions", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return
    counts, names = counts[np.ix_(used, used)], [order[k].value for k in used]
    draw_counts(ax, counts, names)
    ax.set(xlabel="decided", ylabel="intended", title=literal(title))


def draw_counts(ax: Axes, counts: np.ndarray, names: Sequence[str]) -> None:
    """A confusion matrix with the truth in its rows."""
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else INK
        ax.text(column, row, str(count), ha="center", va="center", color=colour)
    ax.set_xticks(range(len(names)), names)
    ax.set_yticks(range(len(names)), names)
    ax.spines[:].set_visible(False)
