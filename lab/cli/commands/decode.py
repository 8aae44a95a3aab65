from pathlib import Path
from typing import Annotated

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli.console import JsonFlag, SeedOption, print_json, print_table
from neurochair.lab.work.progress import progress


def command(
    manifest: Annotated[Path, typer.Argument(help="A dataset's TOML file.")],
    decoder: Annotated[
        str,
        typer.Option(metavar="NAME", help="See `neurochair list`, or give package.module:name."),
    ],
    window: Annotated[float, typer.Option(metavar="SECONDS", help="Length of each window.")] = 2.0,
    classes: Annotated[
        str | None, typer.Option(metavar="A,B", help="Only these. Default: all, with rest.")
    ] = None,
    subject: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this person. Repeatable.")
    ] = None,
    shuffle: Annotated[
        bool, typer.Option("--shuffle", help="Shuffle the labels, as a control.")
    ] = False,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Score a decoder on recorded people: balanced accuracy, leaving one fold out."""
    import numpy as np

    from neurochair.eeg.datasets import load_dataset
    from neurochair.lab.decoding import cross_validate
    from neurochair.lab.decoding.cross_validation import shuffled

    dataset = load_dataset(manifest)
    people = [dataset.subject_id(name) for name in subject] if subject else dataset.subjects
    scores, chances = {}, {}
    for person in progress(people, "People"):
        trials = dataset.trials(person)
        if classes is not None:
            spelt = {name.casefold(): name for name in trials.setup.classes}
            typed = [name.strip() for name in classes.split(",") if name.strip()]
            trials = trials.of_classes([spelt.get(name.casefold(), name) for name in typed])
        if len(trials.setup.classes) < 2:
            raise InputError(
                f"Decoding needs two classes or more, and {person} is left with fewer."
            )
        if shuffle:
            trials = shuffled(trials, np.random.default_rng([seed, *person.encode()]))
        scores[person] = cross_validate(trials, decoder, window)
        chances[person] = 1 / len(trials.setup.classes)
    mean, chance = (float(np.mean(list(values.values()))) for values in (scores, chances))
    if json:
        facts = {"dataset": dataset.name, "decoder": decoder, "window_s": window}
        facts |= {"source": dataset.origin, "shuffled": shuffle}
        print_json({"mean": mean, "subjects": scores, "chance": chance, **facts})
        return
    rows = [(name, f"{score:.1%}") for name, score in (*scores.items(), ("mean", mean))]
    print_table("", ("subject", "balanced accuracy"), [*rows, ("chance", f"{chance:.1%}")])
    labels = ", labels shuffled" if shuffle else ""
    print(f"{decoder} on {window:g} s of the {dataset.origin} EEG of {dataset.name}{labels}.")
