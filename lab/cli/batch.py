"""Episodes from start to report, as `run` and `demo` do them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from neurochair.lab.cli.startup import loading

with loading():
    from neurochair.envs.base import TICK_S, BrainEnv
    from neurochair.hardware.serial_body import SerialBody
    from neurochair.lab.cli import console
    from neurochair.lab.reports.run import notices, write_report
    from neurochair.lab.run import RunSettings, Testbed
    from neurochair.lab.run.log import RunWriter, load_run
    from neurochair.lab.run.measures import episode_table
    from neurochair.lab.run.scoring import summarise
    from neurochair.lab.work.progress import note, progress, status
    from neurochair.lab.work.results import results_folder

_ON_TERMINAL = ("time_s", "collisions", "mean_lateral_m", "commands", "accuracy", "latency_s")


class _Window:
    """Shows episodes as they run. Closing it ends the run."""

    def __init__(self, title: str, view: str) -> None:
        from neurochair.envs.rendering.viewer import Viewer

        self.viewer: Viewer = Viewer(view)
        self._title = title

    def __call__(self, env: BrainEnv) -> None:
        if env.time_s == 0:
            setup = env.person.setup
            self.viewer.begin(env.scene, setup.channels, setup.rate_hz, self._title)
        self.viewer.add(env.frame())
        paced = isinstance(env.body, SerialBody) and not env.body.facts()["emulated"]
        if not self.viewer.show(0 if paced else 1 / TICK_S):  # a second clock would cause overruns
            raise KeyboardInterrupt


def run_batch(
    settings: RunSettings,
    seeds: Sequence[int],
    out: Path | None,
    *,
    gif: bool | Path = False,
    show: bool = False,
    view: str = "map",
    ready: Callable[[BrainEnv, int], str | None] | None = None,
) -> dict[str, Any]:
    """Run and log the episodes, write the report, and give what `--json` prints.

    ready: called with the seed before each episode, such as to arm a chassis. After the first it
        may give a reason to end the run.
    """
    with status("Preparing the person and calibrating the agent"):
        testbed = Testbed(settings)
    with testbed:
        if warning := (testbed.facts()["calibration"] or {}).get("warning"):
            note(warning)  # before the wait, and before a chassis is armed
        if ready:
            ready(testbed.env, seeds[0])
        folder = results_folder(out, settings.task)
        writer, facts = RunWriter(folder, testbed), testbed.facts()
        windows = [_Window(f"{facts['agent']} on {facts['source']} EEG", view)] if show else []
        finished, ending = 0, []
        try:
            for seed in seeds if ready else progress(seeds, "Episodes"):  # a bar hides questions
                if finished and ready and (reason := ready(testbed.env, seed)):
                    ending = [f"Only {finished} of {len(seeds)} episodes ran. {reason}"]
                    note(ending[0])
                    break
                writer.episode(seed, *windows)
                finished += 1
        except KeyboardInterrupt:
            kept = f"{folder} has the {finished} of {len(seeds)} episodes that finished."
            note(f"Stopped. {kept if finished else 'No episode was finished.'}")
            raise
        finally:
            for window in windows:
                window.viewer.close()
    run = load_run(folder)
    with status("Writing the report"):
        files = {"folder": folder, "report": write_report(run, folder / "report.html")}
        if gif:
            from neurochair.lab.run.replay import write_gif

            files["gif"] = write_gif(
                run, 1, folder / "episode-001.gif" if gif is True else gif, view=view
            )
    outcome = {"title": run.title, "notes": ending + notices(run), "mean": summarise(run.results)}
    return {**facts, **outcome, "episodes": run.results, **files}


def print_batch(batch: dict[str, Any]) -> None:
    """The result of `run_batch`, for a person."""
    episodes = batch["episodes"]
    console.print_table(batch["title"], *episode_table(batch["task"], episodes, _ON_TERMINAL))
    headline = f"{sum(episode['success'] for episode in episodes)} of {len(episodes)} succeeded."
    if false := sum(episode.get("false_arrival", False) for episode in episodes):
        headline += f" In {false}, the wheels counted their way to a goal that the chassis missed."
    print(headline)
    for text in batch["notes"]:
        print(text)
    print(f"Report: {batch['report']}")
    if "gif" in batch:
        print(f"GIF:    {batch['gif']}")
