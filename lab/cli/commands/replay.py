from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli.console import JsonFlag, print_json
from neurochair.lab.work.progress import status


def command(
    folder: Annotated[Path, typer.Argument(help="The folder that a run wrote.")],
    episode: Annotated[int, typer.Option(metavar="N", help="Which one, counted from 1.")] = 1,
    show: Annotated[
        bool, typer.Option("--show", help="Play it in a window instead of writing a GIF.")
    ] = False,
    speed: Annotated[
        float,
        typer.Option(
            min=0.1, max=1000, metavar="TIMES", help="The pace of --show; 1 is real time."
        ),
    ] = 4,
    gif: Annotated[
        str | None,
        typer.Option(
            metavar="[FILE]", help="Draw it as a GIF, by default episode-N.gif in the folder."
        ),
    ] = None,
    view: Annotated[
        str,
        typer.Option(metavar="NAME", help="map (from above), chase (from behind) or seat."),
    ] = "map",
    json: JsonFlag = False,
) -> None:
    """Draw a logged episode again. Also writes the report of a run that was cut short."""
    from neurochair.envs.views import checked_view
    from neurochair.lab.reports.run import write_report
    from neurochair.lab.run.log import load_run
    from neurochair.lab.run.replay import play, write_gif

    view = checked_view(view.lower())
    run = load_run(folder)
    run.scene(episode)
    files = {"report": run.folder / "report.html"}
    if not files["report"].exists():
        write_report(run, files["report"])
    if gif is not None or not show:
        with status("Drawing"):
            files["gif"] = write_gif(
                run, episode, Path(gif or run.folder / f"episode-{episode:03d}.gif"), view=view
            )
    if show:
        play(run, episode, speed, view)
    if json:
        print_json({"episode": run.results[episode - 1], **files})
    else:
        print(
            f"Report: {files['report']}" + (f"\nGIF:    {files['gif']}" if "gif" in files else "")
        )
