"""How an episode's numbers are named and written, in reports and on the terminal."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple


class Measure(NamedTuple):
    label: str
    form: str

    def text(self, value: float | None) -> str:
        if value is None or isinstance(value, int):
            return "-" if value is None else str(value)
        return self.form.format(value).replace(" ", "\N{NO-BREAK SPACE}")


MEASURES = {
    "time_s": Measure("time", "{:.0f} s"),
    "collisions": Measure("collisions", "{:.1f}"),
    "pedestrian_collisions": Measure("collisions with people", "{:.1f}"),
    "closest_approach_m": Measure("closest to a person", "{:.2f} m"),
    "moved_while_waiting_m": Measure("moved while waiting", "{:.2f} m"),
    "waiting_s": Measure("waiting", "{:.0f} s"),
    "time_to_stop_s": Measure("time to stop", "{:.1f} s"),
    "jerk_mps3": Measure("jerk", "{:.2f} m/s³"),
    "time_ratio": Measure("as long as the fastest possible drive", "{:.1f} times"),
    "skills_passed": Measure("skills passed", "{:.1f}"),
    "skills_total": Measure("skills tested", "{:.0f}"),
    "path_efficiency": Measure("path efficiency", "{:.0%}"),
    "on_road_share": Measure("time on the road", "{:.0%}"),
    "mean_lateral_m": Measure("mean lateral error", "{:.2f} m"),
    "max_lateral_m": Measure("max lateral error", "{:.2f} m"),
    "mean_yaw_deg": Measure("mean yaw error", "{:.1f}°"),
    "max_yaw_deg": Measure("max yaw error", "{:.1f}°"),
    "commands": Measure("commands", "{:.0f}"),
    "accuracy": Measure("accuracy", "{:.0%}"),
    "transfer_bits_per_min": Measure("ITR", "{:.1f} bit/min"),
    "latency_s": Measure("latency", "{:.1f} s"),
    "false_commands_per_min": Measure("wrong commands", "{:.1f} /min"),
    "commands_per_rest_min": Measure("false positives at rest", "{:.1f} /min"),
    "early_right_per_min": Measure("right early on", "{:.1f} /min"),
    "late_right_per_min": Measure("right at the end", "{:.1f} /min"),
    "breaks": Measure("breaks", "{:.1f}"),
    "fatigue_end": Measure("final fatigue", "{:.0%}"),
}


def shown(task: str, available: Collection[str]) -> list[str]:
    """The measures that mean something in this task."""
    return [k for k in MEASURES if k in available and (k != "collisions" or task == "indoor")]


def episode_table(
    task: str, results: Sequence[Mapping[str, Any]], only: Collection[str] = MEASURES
) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each episode."""
    known = {key for result in results for key, value in result.items() if value is not None}
    keys = [key for key in shown(task, {*known, "accuracy", "latency_s"}) if key in only]
    rows = [
        [str(r["seed"]), "yes" if r["success"] else "no"]
        + [MEASURES[key].text(r.get(key)) for key in keys]
        for r in results
    ]
    return ["seed", "success", *(MEASURES[key].label for key in keys)], rows
