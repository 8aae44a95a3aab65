"""`neurochair inspect`: what a recording holds, and what is wrong with it."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli import recording_options
from neurochair.lab.cli.console import JsonFlag, OutOption, print_json, print_table
from neurochair.lab.cli.recording_options import ChannelsOption, RateOption, UnitOption
from neurochair.lab.work.results import results_folder


def command(
    file: Annotated[Path, typer.Argument(help="A recording, in any format that is read.")],
    rate: RateOption = None,
    unit: UnitOption = None,
    channels: ChannelsOption = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a recording's channels, rate, events and faults, and plot its traces and spectra."""
    from neurochair.eeg.quality import assess

    recording = recording_options.read(file, rate, unit, channels)
    quality, source = assess(recording), recording.provenance
    if as_json and out is None:
        report = None
    else:
        from neurochair.lab.reports import inspection

        page = inspection.page(file.name, recording, quality)
        report = page.save(results_folder(out, "inspect") / "report.html")
    if not as_json:
        facts = inspection.facts(recording)
        print("\n".join([str(file), *(f"  {key}: {text}" for key, text in facts.items()), ""]))
        print_table("Channels", *inspection.channel_table(quality))
        print("\n".join([*(quality.problems or ["No problems found."]), *source.notes]))
        print(f"Traces and spectra: {report}")
        return
    print_json(
        {
            "format": source.format,
            "source": source.origin,
            "channels": recording.channels,
            "other_channels": source.other_channels,
            "rate_hz": recording.rate_hz,
            "samples": recording.data.shape[1],
            "duration_s": recording.duration_s,
            "unit": source.unit,
            "events": len(recording.events),
            "event_counts": Counter(event.label for event in recording.events),
            "std_uv": [channel.std_uv for channel in quality.channels],
            "rms_uv": [channel.rms_uv for channel in quality.channels],
            "faults": {c.name: c.fault for c in quality.channels if c.fault},
            "gaps": [gap._asdict() for gap in source.gaps],
            "repeated_rows": quality.repeated_rows,
            "usable": quality.unusable is None,
            "problems": quality.problems,
            "notes": source.notes,
            "report": report,
        }
    )
