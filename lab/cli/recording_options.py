"""The flags of the commands that read a recording."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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


def read(path: Path, rate: float | None, unit: str | None, channels: str | None) -> "Recording":
    """Read a recording as the flags say."""
    from neurochair.eeg.montage import channel_names
    from neurochair.eeg.readers import read_recording

    return read_recording(path, rate_hz=rate, unit=unit, channels=channel_names(channels))
