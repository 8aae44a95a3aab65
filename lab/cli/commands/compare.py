from typing import Annotated

import typer

from neurochair.lab.cli import console, options
from neurochair.lab.work.progress import status


def command(
    decoders: Annotated[
        list[str],
        typer.Argument(
            metavar="DECODER...",
            help="Names, or package.module:name. The first is tested against the others, or if "
            "it is alone against the built-in ones.",
        ),
    ],
    dataset: options.DatasetOption = None,
    subject: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this person. Repeatable.")
    ] = None,
    people: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=1000, help="Default: all of a dataset, or 8 synthetic people."
        ),
    ] = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", min=1, max=10_000, help="Drives of each person.")
    ] = 2,
    window: options.WindowOption = None,
    band: options.BandOption = None,
    channels: options.ChannelsOption = None,
    pool: options.PoolFlag = False,
    rule: options.RuleOption = None,
    rule_option: options.RuleOptions = None,
    interface: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Default: steps, and with assistance velocity; with too few classes, two-way.",
        ),
    ] = None,
    map: Annotated[
        str | None, typer.Option(metavar="NAME", help="The floor. Default: six-rooms.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The longest that a drive lasts.")
    ] = None,
    paradigm: options.ParadigmOption = None,
    electrodes: options.ElectrodesOption = None,
    rate: options.RateOption = None,
    frequencies: options.FrequenciesOption = None,
    jobs: options.JobsOption = None,
    out: console.OutOption = None,
    json: console.JsonFlag = False,
) -> None:
    """Give a fair verdict on a decoder: offline, at rest and driving, on equal terms."""
    from neurochair.lab.study.decoders.conduct import compare_decoders
    from neurochair.lab.study.decoders.terms import BLIND, Request

    request = Request(
        decoders,
        dataset,
        subject or (),
        people,
        seeds,
        **options.decoder_input(window, band, channels),
        pool=pool,
        rule=rule or "fixed",
        rule_options=options.key_values(rule_option),
        interface=interface and interface.lower(),
        task={"map": map, "time_limit_s": time_limit},
        synthetic=options.synthetic_setup(paradigm, electrodes, rate, frequencies),
    )
    found = compare_decoders(request, out, jobs)
    with status("Writing the report"):
        from neurochair.lab.study.decoders.report import overview, subtitle, write_report

        report = write_report(found)
    if json:
        console.print_json(found.record())
        return
    print(*found.notes, "", sep="\n")
    console.print_table(subtitle(found), *overview(found))
    print(
        f"The {BLIND} is {found.first} on EEG that ignores the intent.", *found.warnings, sep="\n"
    )
    print("", *found.verdict, f"Report: {report}", sep="\n")
