"""The results that commands print on standard output."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from neurochair.lab.work.results import plain

_json_out: ContextVar[TextIO | None] = ContextVar("json_out", default=None)

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
SeedOption = Annotated[
    int, typer.Option(min=0, metavar="N", help="Fixes everything that is random.")
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the results. Default: a new one under runs/."),
]


def print_json(result: Mapping[str, Any], indent: int | None = 1) -> None:
    print(json.dumps(plain(result), indent=indent), file=_json_out.get(), flush=True)


@contextmanager
def json_only() -> Iterator[None]:
    """Keep standard output for `print_json`, whatever a user's own agent or decoder prints."""
    token = _json_out.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _json_out.reset(token)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. Its text is never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(*header, title=title, title_justify="left", box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*map(str, row))
    Console(markup=False, emoji=False, highlight=False).print(table)
