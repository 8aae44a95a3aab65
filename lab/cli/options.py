"""Flags that several commands share."""

import json
import re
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
    Path | None,
    typer.Option(metavar="NAME", help="Replay recorded EEG: a dataset's name, manifest or folder."),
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

_PARTS, _PERSON = "Parts of the agent", "A synthetic person's EEG"


def _option(metavar: str, text: str, panel: str = _PARTS) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


DecoderOption = Annotated[
    str | None,
    _option("NAME", "A name or package.module:name. Without --agent it makes an agent."),
]
DecoderOptions = Annotated[
    list[str] | None, _option("KEY=VALUE", "A setting of the decoder. Repeatable.")
]
WindowOption = Annotated[float | None, _option("SECONDS", "The length of a window of EEG.")]
BandOption = Annotated[str | None, _option("LOW,HIGH", "The decoder's filter, in hertz.")]
ChannelsOption = Annotated[str | None, _option("A,B", "The channels that the decoder reads.")]
PoolFlag = Annotated[
    bool,
    typer.Option(
        "--pool",
        help="Also learn from the dataset's other people. It suits mi-transfer.",
        rich_help_panel=_PARTS,
    ),
]
RuleOption = Annotated[
    str | None, _option("NAME", "When to act: fixed, evidence, qoo or package.module:name.")
]
RuleOptions = Annotated[
    list[str] | None, _option("KEY=VALUE", "A setting of the rule. Repeatable.")
]
AssistFlag = Annotated[
    bool | None,
    typer.Option(
        "--assist/--no-assist",
        help="Shared control of the chair. Default: the agent's own.",
        rich_help_panel=_PARTS,
    ),
]
ParadigmOption = Annotated[
    str | None, _option("NAME", "ssvep, motor-imagery or motor-execution.", _PERSON)
]
ElectrodesOption = Annotated[str | None, _option("A,B", "Sites of the 10-05 system.", _PERSON)]
RateOption = Annotated[float | None, _option("HZ", "The sampling rate.", _PERSON)]
FrequenciesOption = Annotated[
    str | None, _option("F,F", "The flicker for left, right, forward and stop, in hertz.", _PERSON)
]


def numbers(typed: str, flag: str, example: str) -> list[float]:
    """Numbers divided by commas. Where semicolons divide them, a comma is a decimal mark."""
    words = typed.replace(",", ".").split(";") if ";" in typed else typed.replace(",", " ").split()
    try:
        return [float(word) for word in words]
    except ValueError:
        raise InputError(f"{flag} takes numbers, such as {example}; not {typed!r}.") from None


def _names(typed: str | None) -> list[str] | None:
    return None if typed is None else re.findall(r"[^,;]+" if {*",;"} & {*typed} else r"\S+", typed)


def decoder_input(window: float | None, band: str | None, channels: str | None) -> dict[str, Any]:
    """--window, --band and --channels, as `RunSettings` and `DecoderChoice` take them."""
    edges = None
    if band is not None:
        edges = tuple(numbers(re.sub(r"(?<=\d)-(?=\d)", " ", band), "--band", "7,30"))
    return {"window_s": window, "band_hz": edges, "channels": _names(channels)}


def synthetic_setup(
    paradigm: str | None, electrodes: str | None, rate: float | None, frequencies: str | None
) -> dict[str, Any]:
    """--paradigm, --electrodes, --rate and --frequencies, as `RunSettings` takes them."""
    flicker: Any = None
    if frequencies is not None and "=" in frequencies:
        pairs = (pair.partition("=") for pair in _names(frequencies) or ())
        flicker = {
            name.strip().lower(): (numbers(hz, "--frequencies", "left=13,right=17") or [0.0])[0]
            for name, _, hz in pairs
        }
    elif frequencies is not None:
        flicker = numbers(frequencies, "--frequencies", "13,17,21")
    return {
        "paradigm": paradigm and paradigm.lower(),
        "electrodes": _names(electrodes),
        "rate_hz": rate,
        "frequencies_hz": flicker,
    }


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
