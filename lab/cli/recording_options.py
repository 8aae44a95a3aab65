"""The flags of the commands that read a recording."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from neurochair.eeg.recording import Recording

RateOption = Annotated[
    float | None,
    typer.Option(metavar="HZ", help="Sampling rate in Hz, if the file has none or a wrong one."),
]
UnitOption = Annotated[
    str | None, typer.Option(metavar="UNIT", help="Unit of the file's values: V, mV, uV or nV.")
]
ChannelsOption = Annotated[
    str | None,
    typer.Option(
        metavar="A,B",
        help="A name for each EEG channel in turn (- leaves one out), "
        "or the file's own channels to keep (OLD=NEW renames one).",
    ),
]
StreamOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The XDF stream that holds the EEG.")
]
MarkersOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The column, signal or stream of the events. Repeatable."),
]
MaskOption = Annotated[
    str | None,
    typer.Option(metavar="BITS", help="The bits of a trigger that are its code, such as 0xFF."),
]
VariableOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The array of EEG in a MATLAB or NumPy file.")
]
AxesOption = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="That array's axes in turn: trials, channels, samples."),
]
DatasetArgument = Annotated[
    Path, typer.Argument(help="A dataset: its TOML manifest, a BIDS folder or moabb:NAME.")
]


def keys(rate: float | None, unit: str | None, channels: str | None, **more: Any) -> dict[str, Any]:
    """The flags that were given, as a manifest's keys."""
    from neurochair.eeg.montage import channel_names

    table = {"rate_hz": rate, "unit": unit, "channels": channel_names(channels), **more}
    return {key: value for key, value in table.items() if value is not None and value != []}


def read(
    path: Path, rate: float | None, unit: str | None, channels: str | None, **more: Any
) -> "Recording":
    """Read a recording as the flags say."""
    from neurochair.eeg.readers import read_recording

    return read_recording(path, **keys(rate, unit, channels, **more))
