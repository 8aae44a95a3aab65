from pathlib import Path
from typing import Annotated, Any

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import recording_options
from neurochair.lab.cli.console import JsonFlag, print_json, print_table
from neurochair.lab.cli.recording_options import ChannelsOption, RateOption


def command(
    path: Annotated[
        Path, typer.Argument(help="A recording; or a folder of labelled people, to be scored.")
    ],
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The same person at rest. Default: the first 30 s."),
    ] = None,
    inverted: Annotated[bool, typer.Option("--inverted", help="Blinks point down.")] = False,
    mains: Annotated[
        float, typer.Option(min=0, metavar="HZ", help="Mains frequency; 0 for no notch.")
    ] = 50.0,
    rate: RateOption = None,
    channels: ChannelsOption = None,
    stream: recording_options.StreamOption = None,
    variable: recording_options.VariableOption = None,
    axes: recording_options.AxesOption = None,
    json: JsonFlag = False,
) -> None:
    """Find blinks and jaw clenches with the light detector, which is the stop switch."""
    from neurochair.lab.decoding import gestures as artifacts

    settings: dict[str, Any] = {"inverted": inverted, "mains_hz": mains or None}
    if path.is_dir():
        if baseline or channels:
            raise InputError("--baseline and --channels are for a recording, not for a folder.")
        scores = artifacts.score_folder(path, 1000.0 if rate is None else rate, **settings)
        (print_json if json else _print_scores)(scores)
        return
    chosen = {"stream": stream, "variable": variable, "axes": axes}
    recording = recording_options.read(path, rate, None, channels, **chosen)
    resting = (
        recording_options.read(baseline, rate, None, channels, **chosen) if baseline else recording
    )
    settings["baseline"] = artifacts.baseline_of(resting, settings["mains_hz"])
    found = artifacts.find_gestures(recording, **settings)
    origin = recording.provenance.origin
    if json:
        print_json({"source": origin, "duration_s": recording.duration_s, **found})
        return
    print(f"In {recording.duration_s:.0f} s of {origin} EEG:")
    for key, times in found.items():
        shown = [
            f"{t[0]:.1f}-{t[1]:.1f}" if key == "clenches_s" else f"{t:.1f}" for t in times[:12]
        ]
        more = " and later" if len(times) > len(shown) else ""
        where = f", at {', '.join(shown)} s{more}" if times else ""
        print(f"  {key.removesuffix('_s')}: {len(times)}{where}")


def _print_scores(scores: dict[str, Any]) -> None:
    blink, clench = scores["blink"], scores["clench"]
    rows = [(name, share, clench["subjects"][name]) for name, share in blink["subjects"].items()]
    rows.append(("mean", blink["mean"], clench["mean"]))
    if blink["left_out"] is not None:
        rows.append(("with the others' best threshold", blink["left_out"], clench["left_out"]))
    confusion = [(label, *shares.values()) for label, shares in scores["confusion"].items()]
    for title, first, table in (
        ("Balanced accuracy against baseline", "person", rows),
        ("Seconds that set it off", "label", confusion),
    ):
        cells = [(name, f"{a:.1%}", f"{b:.1%}") for name, a, b in table]
        print_table(title, (first, "blink", "clench"), cells)
    print("The EEG was recorded.")
