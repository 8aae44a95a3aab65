from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli import console
from neurochair.lab.cli.options import JobsOption
from neurochair.lab.work.results import check_out, results_folder


def command(
    manifest: Annotated[Path, typer.Argument(help="A dataset's TOML file, with a rest class.")],
    decoder: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="See `neurochair list`. Default: that of copilot."),
    ] = None,
    subject: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this person. Repeatable.")
    ] = None,
    jobs: JobsOption = None,
    out: console.OutOption = None,
    json: console.JsonFlag = False,
) -> None:
    """Score self-paced control on recorded people: commands answered against false positives."""
    from neurochair.lab.decoding.tradeoff import trade_off
    from neurochair.lab.reports.tradeoff import table, write_report

    check_out(out)
    result = trade_off(manifest, decoder, subject or (), jobs)
    report = write_report(result, results_folder(out, "tradeoff"))
    if json:
        console.print_json({**result, "report": report})
        return
    console.print_table("", *table(result["curve"]))
    print(f"{result['decoder']} on the {result['source']} EEG of {result['dataset']}.")
    print(f"Report: {report}")
