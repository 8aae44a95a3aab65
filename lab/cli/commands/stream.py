from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli.console import JsonFlag, SeedOption, print_json
from neurochair.lab.cli.recording_options import ChannelsOption, RateOption, UnitOption
from neurochair.lab.work.progress import note


def command(
    file: Annotated[
        Path | None,
        typer.Argument(help="A recording or a dataset's manifest. Default: a synthetic subject."),
    ] = None,
    subject: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A preset or subject file, or an id in the manifest."),
    ] = None,
    protocol: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The session that a synthetic subject prepares for."),
    ] = None,
    name: Annotated[str, typer.Option(metavar="NAME", help="The stream's name.")] = "neurochair",
    duration: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Stop after so much EEG.")
    ] = None,
    loop: Annotated[bool, typer.Option(help="Start a file over when it ends.")] = True,
    wait: Annotated[bool, typer.Option(help="Start only when someone listens.")] = True,
    speed: Annotated[
        float,
        typer.Option(
            min=1, max=100, metavar="TIMES", help="Above 1 it is good for calibration only."
        ),
    ] = 1,
    rate: RateOption = None,
    unit: UnitOption = None,
    channels: ChannelsOption = None,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Publish a recording or a synthetic subject as an LSL stream, until Ctrl-C."""
    from neurochair.eeg.montage import channel_names
    from neurochair.eeg.settings import parse_settings
    from neurochair.eeg.setup import SSVEP_SETUP
    from neurochair.hardware.live.publisher import FastClock, Publisher
    from neurochair.lab.session.protocol import load_protocol
    from neurochair.lab.session.recording.sources import open_device
    from neurochair.lab.session.sections import Source

    if not name.strip():
        raise InputError("--name must have some text.")
    if protocol if file else (rate or unit or channels):
        raise InputError("--rate, --unit and --channels need a file; --protocol needs none.")
    table = {"kind": "file" if file else "synthetic", "path": file and str(file)}
    given = {"subject": subject, "rate_hz": rate, "unit": unit, "channels": channel_names(channels)}
    source, setup = parse_settings(Source, table | given, ""), SSVEP_SETUP
    if protocol:
        from neurochair.lab.session.plan import make_plan

        setup = make_plan(load_protocol(protocol)).setup
    with closing(open_device(source, setup, FastClock(speed), seed, loop)) as device:
        info, publisher = device.info, Publisher(device, name)
        for assumed in info.notes:
            note(assumed)
        note(
            f"The {info.name} is on LSL as {name!r}: {len(info.channels)} channels at "
            f"{info.rate_hz:g} Hz.{' It starts when someone listens.' * wait} Ctrl-C ends it."
        )
        with suppress(KeyboardInterrupt):
            publisher.run(duration, wait=wait)
    sent_s = publisher.samples / info.rate_hz
    if json:
        facts = {"channels": info.channels, "rate_hz": info.rate_hz, "source": info.origin}
        print_json({"name": name, "samples": publisher.samples, **facts})
    else:
        print(f"Sent {sent_s:.1f} s of {info.origin} EEG.")
