from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli import console
from neurochair.lab.cli.options import JobsOption
from neurochair.lab.work.progress import note
from neurochair.lab.work.results import check_out, results_folder


def command(
    manifests: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DATASET]...", help="Names or manifests of people to compare with twins."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Few people and sessions.")] = False,
    jobs: JobsOption = None,
    seed: console.SeedOption = 0,
    out: console.OutOption = None,
    json: console.JsonFlag = False,
) -> None:
    """Measure how close synthetic EEG comes to real EEG, and write a report."""
    from neurochair.lab.validation.report import tables, write_report
    from neurochair.lab.validation.study import QUICK, Sizes, validate

    check_out(out)
    result = validate(manifests or (), QUICK if quick else Sizes(), seed, jobs)
    report = write_report(result, results_folder(out, "validate"))
    if json:
        console.print_json({**result, "report": report})
        return
    for title, table in tables(result).items():
        print(title)
        console.print_table("", *table)
    if not manifests:
        note("Name datasets to test twins against recorded people too.")
    print(f"Report: {report}")
