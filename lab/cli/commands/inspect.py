"""`neurochair inspect`: what a recording or a dataset holds, and what is wrong with it."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import recording_options
from neurochair.lab.cli.console import JsonFlag, OutOption, print_json, print_table
from neurochair.lab.cli.recording_options import ChannelsOption, RateOption, UnitOption
from neurochair.lab.work.progress import progress
from neurochair.lab.work.results import results_folder


def command(
    file: Annotated[
        Path, typer.Argument(help="A recording; or a manifest, a BIDS folder or moabb:NAME.")
    ],
    rate: RateOption = None,
    unit: UnitOption = None,
    channels: ChannelsOption = None,
    stream: recording_options.StreamOption = None,
    markers: recording_options.MarkersOption = None,
    mask: recording_options.MaskOption = None,
    variable: recording_options.VariableOption = None,
    axes: recording_options.AxesOption = None,
    subject: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Of a dataset, only this person. Repeatable."),
    ] = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a recording's channels, events and faults, or a dataset's trials, with plots."""
    from neurochair.eeg.datasets import is_dataset
    from neurochair.eeg.quality import assess

    more = {"stream": stream, "markers": markers, "mask": mask, "variable": variable, "axes": axes}
    if is_dataset(file):
        keys = recording_options.keys(rate, unit, channels, **more)
        _inspect_dataset(file, keys, subject or [], out, as_json)
        return
    if subject:
        raise InputError(f"--subject is for a dataset, and {file} is a single recording.")
    recording = recording_options.read(file, rate, unit, channels, **more)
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
            "bad_channels": source.bad_channels,
            "bad_spans": [span._asdict() for span in source.bad_spans],
            "epoch_s": source.epoch_s,
            "repeated_rows": quality.repeated_rows,
            "usable": quality.unusable is None,
            "problems": quality.problems,
            "notes": source.notes,
            "report": report,
        }
    )


def _inspect_dataset(
    path: Path, keys: dict[str, Any], subjects: list[str], out: Path | None, as_json: bool
) -> None:
    from neurochair.eeg.datasets import load_dataset
    from neurochair.lab.reports import dataset as shown

    dataset = load_dataset(path, **keys)
    ids = [dataset.subject_id(name) for name in subjects] or dataset.subjects
    people = {
        id_: shown.Read.of(dataset.trials(id_, quiet=True)) for id_ in progress(ids, "People")
    }
    report = None
    if out is not None or not as_json:
        report = shown.page(dataset, people).save(results_folder(out, "inspect") / "report.html")
    if as_json:
        each = {id_: read._asdict() for id_, read in people.items()}
        for id_, read in people.items():
            peaks = read.peaks.classes if read.peaks else {}
            each[id_]["peaks"] = {name: peak._asdict() for name, peak in peaks.items()}
        facts = {"dataset": dataset.name, "paradigm": dataset.paradigm, "source": dataset.origin}
        print_json(
            {**facts, "trial_s": dataset.manifest.trial_s, "subjects": each, "report": report}
        )
        return
    start_s, end_s = dataset.manifest.trial_s
    print(f"{dataset.name}: {shown.described(dataset)}")
    print(f"A trial is used from {start_s:g} to {end_s:g} s after its marker.\n")
    print_table("Trials by class", *shown.trial_table(people))
    if dataset.paradigm == "ssvep":
        print_table("Response at each class's frequency", *shown.peak_table(people))
    print("\n".join([*shown.notes(people), f"Report: {report}"]))
