"""Flags that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from neurochair.eeg.errors import InputError

AgentOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="See `neurochair list`, or give package.module:name."),
]
AgentOptions = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="A setting of the agent. Repeatable."),
]
SubjectOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="strong, typical (default), weak, person-N or a subject file; "
        "with --dataset, a recorded person's id.",
    ),
]
DatasetOption = Annotated[
    Path | None, typer.Option(metavar="MANIFEST", help="Replay a recorded person's EEG.")
]
FoldOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="The fold that is replayed, not learnt from. Default: the last."
    ),
]
SceneOption = Annotated[
    str | None, typer.Option(metavar="1|2|FILE", help="The road of uroad. Default: 1.")
]
InterfaceOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="What a command does. Default: the agent's own.")
]
JobsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to use. Default: one a core.")
]


def key_values(pairs: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE flags as a table, with numbers, true and false as such."""
    table: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"Write the option {pair!r} as KEY=VALUE, such as turn_deg=15.")
        try:
            table[key.lower().replace("-", "_")] = json.loads(value)
        except ValueError:
            table[key.lower().replace("-", "_")] = value
    return table
