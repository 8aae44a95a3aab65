from collections.abc import Mapping
from typing import Annotated, Any

import typer

from neurochair.lab.cli import console


def command(
    checks: Annotated[
        bool,
        typer.Option("--checks", help="Instead, check start-up, memory, scaling and the bodies."),
    ] = False,
    only: Annotated[
        list[str] | None, typer.Option(metavar="LINE", help="Just this ratio or check. Repeatable.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A small run, too small to quote.")
    ] = False,
    json: console.JsonFlag = False,
) -> None:
    """Measure speed on this machine, each line beside its reference."""
    from neurochair.lab.bench.suite import CHECKS, RATIOS, run_bench

    named = dict.fromkeys(name.lower().replace("-", "_") for name in only or ())
    result = run_bench(named or (CHECKS if checks else RATIOS), quick)
    (console.print_json if json else _print)(result)


def _print(result: Mapping[str, Any]) -> None:
    from neurochair.lab.bench.suite import LINES

    rows = []
    for key, value in (result["ratios"] | result["checks"]).items():
        line = LINES[key]
        target, met = "none", ""
        if line.target is not None:
            target = f"{'at most' if line.at_most else 'at least'} {line.form.format(line.target)}"
            met = "yes" if result["met"][key] else "NO"
        rows.append((key, line.form.format(value), target, met))
    if rows:
        console.print_table("On synthetic EEG", ("line", "measured", "target", "met"), rows)
    for key, detail in result["details"].items():
        print(f"{key}: {detail}.")
    for key, reason in result["skipped"].items():
        print(f"{key} was skipped. {reason}")
    if result["quick"]:
        print("This was a quick run, too small to quote.")
