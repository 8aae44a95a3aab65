"""The first thing that a newcomer sees: `copilot` beside published work, indoors and on a road."""

from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from neurochair.agents.systems.copilot import WHEEL_STEP_DEG
from neurochair.lab.cli.batch import run_batch
from neurochair.lab.reports.page import Page, Table
from neurochair.lab.reports.run import ROAD_RULE, add_trajectories
from neurochair.lab.run import RunSettings
from neurochair.lab.run.log import load_run
from neurochair.lab.run.measures import MEASURES
from neurochair.lab.run.replay import write_gif
from neurochair.lab.work.progress import status
from neurochair.lab.work.results import results_folder

CAVEAT = (
    "The EEG was synthetic, from the typical preset, and the episodes are few: this shows the "
    "tool, and is no evidence about people. The agents differ in their decoder and rule, and on "
    "the road in their electrodes and flicker too. All have shared control indoors, and the same "
    f"steering step on the road. {ROAD_RULE}"
)


class _Match(NamedTuple):
    name: str
    task: str
    rival: str
    scene: int | None
    episodes: int


_MATCHES = (
    _Match("wheelchair", "indoor", "fbcca", None, 2),
    _Match("car", "uroad", "sf-svm", 2, 1),
)
_EQUAL: dict[str, dict[str, Any]] = {
    "indoor": {"assist": True},
    "uroad": {"interface_options": {"step_deg": WHEEL_STEP_DEG}},
}
_SHOWN = ("on_road_share", "time_s", "collisions", "accuracy")


def run_demo(out: Path | None) -> dict[str, Any]:
    folder = results_folder(out, "demo")
    outcome: dict[str, Any] = {"source": "synthetic", "folder": folder, "runs": [], "gifs": []}
    saved = []
    for match in _MATCHES:
        for agent in ("copilot", match.rival):
            settings = RunSettings(match.task, agent, scene=match.scene, **_EQUAL[match.task])
            batch = run_batch(settings, range(match.episodes), folder / f"{match.name}-{agent}")
            outcome["runs"].append({"vehicle": match.name, **batch})
            saved.append(load_run(batch["folder"]))
        with status("Drawing"):
            outcome["gifs"].append(
                write_gif(saved[-2], 1, folder / f"{match.name}.gif", saved[-1:])
            )
    page = Page("copilot beside published systems", "The same person, on the same routes")
    page.notice(CAVEAT)
    page.table(*table(outcome))
    for entry, run in zip(outcome["runs"], saved, strict=True):
        add_trajectories(page, run, f"The {entry['vehicle']} with {entry['agent']}")
    return {**outcome, "report": page.save(folder / "report.html")}


def table(outcome: dict[str, Any]) -> Table:
    rows = []
    for run in outcome["runs"]:
        succeeded = f"{sum(e['success'] for e in run['episodes'])} of {len(run['episodes'])}"
        times_s = [e["time_s"] for e in run["episodes"] if e["success"]]  # a failure may be short
        mean = {**run["mean"], "time_s": fmean(times_s) if times_s else None}
        means = (MEASURES[key].text(mean.get(key)) for key in _SHOWN)
        rows.append([run["vehicle"], run["agent"], succeeded, *means])
    labels = (MEASURES[key].label for key in _SHOWN)
    return ["vehicle", "agent", "success", *labels], rows
