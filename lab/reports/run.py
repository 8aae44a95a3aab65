"""The report of a run."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from neurochair.eeg.settings import parse_settings
from neurochair.envs.base import TICK_S
from neurochair.envs.frames import Scene
from neurochair.lab.reports.chassis import chassis_notices
from neurochair.lab.reports.page import Page
from neurochair.lab.reports.plots import draw_confusion, draw_scene, draw_unmapped
from neurochair.lab.reports.style import BLUE, INK, RED, literal, panels
from neurochair.lab.run.log import SavedRun
from neurochair.lab.run.measures import MEASURES, episode_table, shown
from neurochair.lab.run.scoring import command_notes, summarise
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.road import LOST_M

MAX_PLOTTED, MAX_POINTS = 6, 3000
ROAD_RULE = (
    f"On the road, success means reaching the end without ever being {LOST_M:g} m from the centre "
    "line, so a car that succeeds may have left the road."
)
_TASKS = {"indoor": "Indoor navigation", "uroad": "Road keeping", "fatigue": "Cued task"}
_HEADLINE = (
    *("time_s", "collisions", "path_efficiency", "mean_lateral_m", "max_lateral_m"),
    *("mean_yaw_deg", "max_yaw_deg", "accuracy", "transfer_bits_per_min", "latency_s"),
    *("false_commands_per_min", "fatigue_end", "pedestrian_collisions", "closest_approach_m"),
    *("moved_while_waiting_m", "time_to_stop_s", "jerk_mps3", "time_ratio", "skills_passed"),
    "on_road_share",
)


class Track(NamedTuple):
    """An episode, thinned for plotting."""

    scene: Scene
    time_s: np.ndarray
    x_m: np.ndarray
    y_m: np.ndarray
    touching: np.ndarray
    wheel_deg: np.ndarray
    fatigue: np.ndarray


def _track(run: SavedRun, number: int) -> Track:
    every = math.ceil(run.results[number - 1]["time_s"] / TICK_S / MAX_POINTS)
    rows, touched = [], False
    for tick, frame in enumerate(run.frames(number, with_eeg=False)):
        touched = touched or frame.touching
        if tick % every == 0:
            rows.append((frame.time_s, *frame.pose[:2], touched, frame.wheel_deg, frame.fatigue))
            touched = False
    return Track(run.scene(number), *np.array(rows).T)


def write_report(run: SavedRun, path: Path) -> Path:
    header, results = run.header, run.results
    page = Page(f"{_TASKS[header['task']]}: {run.title}", _subtitle(header))
    for notice in notices(run):
        page.notice(notice)
    means = summarise(results)
    successes = f"{sum(result['success'] for result in results)} of {len(results)}"
    keys = [key for key in shown(header["task"], means) if key in _HEADLINE]
    tiles = {MEASURES[key].label: MEASURES[key].text(means[key]) for key in keys}
    page.tiles({"succeeded": successes, **tiles})
    page.text("Figures are means over episodes. A failed episode has a path efficiency of 0.")

    tracks, which = add_trajectories(page, run)
    page.heading("Decisions and fatigue")
    caption = "Left: all decisions, shaded by their share of the row. Right: fatigue, which takes "
    page.figure(_decisions(tracks, results), caption + "tens of minutes to build." + which)
    if skills := _skills(results):
        page.heading("Skills")
        page.table(("skill", "passed"), skills)
    page.heading("Episodes")
    page.table(*episode_table(header["task"], results))
    page.heading("Settings")
    page.table(("setting", "value"), _settings(header))
    return page.save(path)


def _skills(results: list[dict[str, Any]]) -> list[tuple[str, str]]:
    tries: dict[str, list[bool]] = {}
    for result in results:
        for name, passed in (result.get("skills") or {}).items():
            tries.setdefault(name, []).append(bool(passed))
    return [(name, f"{sum(passes)} of {len(passes)}") for name, passes in tries.items()]


def add_trajectories(
    page: Page, run: SavedRun, heading: str = "Trajectories"
) -> tuple[list[Track], str]:
    """Plot the first episodes. Gives their tracks, and a caption's words on which they are."""
    results = run.results
    tracks = [_track(run, number) for number in range(1, min(len(results), MAX_PLOTTED) + 1)]
    which = f" The first {len(tracks)} of {len(results)} episodes." * (len(tracks) < len(results))
    if tracks[0].scene.plan:
        page.heading(heading)
        caption = (
            "From the black dot to the green goal. Crosses are contacts; a scrape counts once."
        )
        if room := run.header.get("chassis", {}).get("emulator_map"):
            room = parse_settings(FloorPlan, room, "The emulator's map")
            caption += " Orange solids are in the emulator's room, but not on the map."
        if "true_pose" in results[0]:
            caption += " The line is reckoned from the wheels; the chassis truly ended at the ring."
        page.figure(_floors(tracks, results, room), caption + which)
    elif tracks[0].scene.road:
        page.heading(heading)
        page.figure(_road(tracks), "Left of the centre line is positive." + which)
    return tracks, which


def notices(run: SavedRun) -> list[str]:
    """What a reader must know before quoting this run."""
    header, found = run.header, [*run.header["notes"], *command_notes(run.results)]
    if header["task"] == "uroad":
        share = summarise(run.results).get("on_road_share")
        kept = "" if share is None else f" This car was on it for {share:.0%} of the time."
        found.append(ROAD_RULE + kept)
    if header["source"] == "synthetic":
        found.append("The EEG was synthetic. Synthetic accuracy is no evidence about people.")
    if available := header.get("trials_available"):
        played = sum(result["trials_played"] for result in run.results)
        distinct = sum(result["trials_distinct"] for result in run.results)
        found.append(
            f"The EEG was replayed from the {available} trials of fold "
            f"{header['person']['replayed_fold']}, which calibration did not see. They were played "
            f"{played} times, {played / available:.1f} times each; {1 - distinct / played:.0%} of "
            "plays repeated a trial within its episode. Episodes share trials, and so are not "
            "independent."
        )
    return found + chassis_notices(header, run.results)


def _subtitle(header: Mapping[str, Any]) -> str:
    person = header["person"]
    parts = [
        f"Subject {person['subject']}" + (f" of {person['dataset']}" if "dataset" in person else "")
    ]
    parts.append(f"{header['interface']['name']} interface")
    if header.get("parts", {}).get("assist"):
        parts.append("shared control")
    if "body" in header:
        parts.append(f"{header['body']} body")
    return ", ".join(parts)


def _settings(header: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    setup = header["setup"]
    yield from ((key, _words(value)) for key, value in header["settings"].items())
    if parts := {k: v for k, v in header.get("parts", {}).items() if v not in (None, {})}:
        yield "parts in use", _words(parts)
    yield "interface in full", _words(header["interface"])
    yield "EEG", f"{setup['paradigm']} at {setup['rate_hz']:g} Hz on {' '.join(setup['channels'])}"
    if setup["frequencies_hz"]:
        yield "flicker (Hz)", _words(setup["frequencies_hz"])
    else:
        yield "mental tasks", _words(setup["tasks"])
    yield "versions", _words(header["versions"])


def _words(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_words(item)}" for key, item in value.items())
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)


def _floors(tracks: list[Track], results: list[dict[str, Any]], room: FloorPlan | None) -> Figure:
    columns = min(len(tracks), 3)
    rows = math.ceil(len(tracks) / columns)
    figure, axes = panels(rows, columns, height_in=min(7.2 / columns + 0.2, 5))
    for ax, track, result in zip(axes, tracks, results, strict=False):
        draw_scene(ax, track.scene)
        if room and track.scene.plan:
            draw_unmapped(ax, room, track.scene.plan)
        if "true_pose" in result:
            ax.plot(*result["true_pose"][:2], "o", color=INK, fillstyle="none", markersize=11)
        bumps = track.touching > 0
        ax.plot(track.x_m, track.y_m, color=BLUE)
        ax.plot(track.x_m[bumps], track.y_m[bumps], "x", color=RED)
        ax.plot(track.x_m[0], track.y_m[0], "o", color=INK, markersize=5)
        outcome = f"{result['time_s']:.0f} s" if result["success"] else "not reached"
        goals = literal(", ".join(track.scene.goals)[:30])
        ax.set_title(f"seed {result['seed']}: {goals}, {outcome}", fontsize=10)
    for ax in axes[len(tracks) :]:
        ax.set_axis_off()
    return figure


def _road(tracks: list[Track]) -> Figure:
    figure, (above, errors, wheel) = panels(1, 3)
    draw_scene(above, tracks[0].scene)
    for track in tracks:
        road, along_m, lateral_m = track.scene.road, 0.0, []
        assert road is not None
        for x, y in zip(track.x_m, track.y_m, strict=True):
            along_m, offset_m, _ = road.locate(x, y, along_m)
            lateral_m.append(offset_m)
        above.plot(track.x_m, track.y_m, linewidth=1)
        errors.plot(track.time_s, lateral_m, linewidth=1)
        wheel.plot(track.time_s, track.wheel_deg, linewidth=1)
    errors.set(xlabel="time (s)", ylabel="lateral error (m)")
    wheel.set(xlabel="time (s)", ylabel="steering wheel (degrees)")
    return figure


def _decisions(tracks: list[Track], results: list[dict[str, Any]]) -> Figure:
    figure, (confusion, fatigue) = panels(1, 2)
    draw_confusion(confusion, results)
    for track in tracks:
        fatigue.plot(track.time_s / 60, track.fatigue)
    fatigue.set(xlabel="time (min)", ylabel="modelled fatigue (1 is exhausted)", ylim=(0, 1))
    return figure
