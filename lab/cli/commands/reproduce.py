from typing import Annotated

import typer

from neurochair.eeg.errors import unknown
from neurochair.lab.cli import console
from neurochair.lab.cli.options import JobsOption
from neurochair.lab.reproduce import SYSTEMS
from neurochair.lab.work.results import check_out, plain, results_folder


def command(
    system: Annotated[str, typer.Argument(help=", ".join(SYSTEMS) + ".")],
    quick: Annotated[
        bool, typer.Option("--quick", help="A small run, too small to quote.")
    ] = False,
    seed: console.SeedOption = 0,
    jobs: JobsOption = None,
    out: console.OutOption = None,
    json: console.JsonFlag = False,
) -> None:
    """Run a paper's protocol on simulated people, and set its figures beside ours."""
    import importlib
    from json import dumps

    from neurochair.eeg.files import write_text
    from neurochair.lab.reproduce.base import HEADER, Effort
    from neurochair.lab.run.log import versions

    name = system.lower()
    if name not in SYSTEMS:
        raise unknown("system", system, SYSTEMS)
    check_out(out)
    effort = Effort(quick, seed, jobs)
    module = importlib.import_module(f"neurochair.lab.reproduce.{name.replace('-', '_')}")
    outcome = module.reproduce(effort)
    folder = results_folder(out, name)
    result = {
        "format_version": 1,
        "system": name,
        "quick": quick,
        "seed": seed,
        "rows": [row.record() for row in outcome.rows],
        "findings": outcome.findings,
        "versions": versions(),
        "report": outcome.write_report(folder / "report.html", effort),
    }
    write_text(folder / "results.json", dumps(plain(result), indent=1))
    if json:
        console.print_json(result)
        return
    console.print_table(outcome.title, HEADER, (row.cells() for row in outcome.rows))
    print(*outcome.findings, f"Report: {result['report']}", sep="\n")
