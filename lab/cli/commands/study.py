from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli import options
from neurochair.lab.cli.console import JsonFlag, print_json


def command(
    study: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study file, or see `neurochair list studies`.")
    ],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of the study's datasets.")
    ] = None,
    jobs: options.JobsOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder to write to or resume. Default: runs/NAME."),
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Run again the episodes that raised an error.")
    ] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Set earlier episodes aside, and run all again.")
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Compare agents across people, tasks, fatigue and seeds. The same command resumes."""
    from neurochair.lab.cli.findings import print_findings
    from neurochair.lab.study import run_study

    found = run_study(
        study, out, data=data, jobs=jobs, scheduler=scheduler, retry=retry, fresh=fresh
    )
    if not json:
        print_findings(found)
        return
    kept = ("name", "folder", "reused", "notes", "problems", "summary", "episodes")
    differences = [
        {"group": block.group, "task": block.task, "fatigue": block.fatigue, "agent": agent}
        | {"baseline": block.baseline, "parts": parts}
        for block, agents in zip(found.comparisons, found.differences, strict=True)
        for agent, parts in agents.items()
    ]
    record = {key: getattr(found, key) for key in kept}
    print_json({"report": found.folder / "report.html", **record, "differences": differences})
