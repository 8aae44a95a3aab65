"""The lines of `neurochair bench`, their targets, and how they are run."""

import pkgutil
import platform
from collections.abc import Collection
from typing import Any, NamedTuple

import joblib

from neurochair.eeg.errors import InputError, unknown
from neurochair.lab.bench.base import Figure
from neurochair.lab.run.log import versions
from neurochair.lab.work.pool import on_one_thread
from neurochair.lab.work.progress import note


class Line(NamedTuple):
    """measure: a function in this package, from `quick` to the figures of one or more lines.

    target: None for a line that is only reported.
    """

    measure: str
    target: float | None
    at_most: bool = False
    form: str = "{:.2f}"

    def met(self, value: float) -> bool:
        if self.target is None:
            return True
        return value <= self.target if self.at_most else value >= self.target


RATIOS = {
    "copilot_vs_physics": Line("indoor:copilot", 0.3),
    "ward_vs_ir_sim": Line("ward:ward", 10, form="{:.1f}"),
    "loop_vs_physics": Line("indoor:indoor", 0.6),
    "kinematic_vs_pybullet": Line("indoor:indoor", None),
    "uroad_vs_highway_env": Line("loops:road", 2),
    "tssvm_vs_pyriemann": Line("decoders:tangent_space", 10, form="{:.1f}"),
    "cca_vs_sklearn": Line("decoders:canonical_correlation", 30, form="{:.1f}"),
    "eeg_realtime": Line("loops:synthesis", 500, form="{:,.0f}"),
    "two_workers": Line("commands:two_workers", 1.7),
}
CHECKS = {
    "help_s": Line("commands:help_time", 0.5, at_most=True),
    "memory_resets": Line("growth:memory_over_resets", 0.1, at_most=True, form="{:.1%}"),
    "memory_hours": Line("growth:memory_over_hours", 0.1, at_most=True, form="{:.1%}"),
    "memory_pedestrians": Line("crowds:PEDESTRIANS.memory", 0.1, at_most=True, form="{:.1%}"),
    "memory_people": Line("crowds:PEOPLE.memory", 0.1, at_most=True, form="{:.1%}"),
    "memory_files": Line("crowds:FILES.memory", 0.1, at_most=True, form="{:.1%}"),
    "tenfold_episodes": Line("growth:tenfold_episodes", 12, at_most=True, form="{:.1f}"),
    "tenfold_duration": Line("growth:tenfold_duration", 12, at_most=True, form="{:.1f}"),
    "tenfold_area": Line("growth:tenfold_area", 12, at_most=True, form="{:.1f}"),
    "tenfold_pedestrians": Line("crowds:PEDESTRIANS.cost", 12, at_most=True, form="{:.1f}"),
    "tenfold_people": Line("crowds:PEOPLE.cost", 12, at_most=True, form="{:.1f}"),
    "tenfold_files": Line("crowds:FILES.cost", 12, at_most=True, form="{:.1f}"),
    "rank_agreement": Line("ranking:rank_agreement", 0.8),
}
LINES = RATIOS | CHECKS


def run_bench(keys: Collection[str], quick: bool = False) -> dict[str, Any]:
    """Measure these lines, and give what `--json` prints."""
    for key in keys:
        if key not in LINES:
            raise unknown("benchmark", key, LINES)
    figures: dict[str, Figure] = {}
    skipped = {}
    for key in keys:
        if key not in figures:
            # No spinner: its thread would count as CPU time.
            note(f"Measuring {key}.")
            try:
                measure = pkgutil.resolve_name(f"{__package__}.{LINES[key].measure}")
                figures |= on_one_thread(measure, quick)
            except InputError as reason:  # this machine lacks a package or a core
                skipped[key] = str(reason)
    found = {key: figures[key] for key in keys if key in figures}
    return {
        "ratios": {key: figure.value for key, figure in found.items() if key in RATIOS},
        "checks": {key: figure.value for key, figure in found.items() if key in CHECKS},
        "targets": {key: LINES[key].target for key in found},
        "met": {key: LINES[key].met(figure.value) for key, figure in found.items()},
        "details": {key: figure.detail for key, figure in found.items()},
        "times_real_time": {k: v for f in found.values() for k, v in f.times_real_time.items()},
        "skipped": skipped,
        "quick": quick,
        "source": "synthetic",
        "machine": {"platform": platform.platform(), "cores": joblib.cpu_count()},
        "versions": versions(),
    }
