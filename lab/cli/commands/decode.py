from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import options
from neurochair.lab.cli.console import JsonFlag, SeedOption, print_json, print_table
from neurochair.lab.cli.recording_options import DatasetArgument
from neurochair.lab.work.progress import note, progress

if TYPE_CHECKING:
    from neurochair.eeg.trials import Trials

_MAX_COLUMNS = 6


def command(
    manifest: DatasetArgument,
    decoder: Annotated[
        str,
        typer.Option(metavar="NAME", help="See `neurochair list`, or give package.module:name."),
    ],
    window: Annotated[float, typer.Option(metavar="SECONDS", help="Length of each window.")] = 2.0,
    band: options.BandOption = None,
    channels: options.ChannelsOption = None,
    classes: Annotated[
        str | None, typer.Option(metavar="A,B", help="Only these. Default: all, with rest.")
    ] = None,
    subject: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this person. Repeatable.")
    ] = None,
    pool: options.PoolFlag = False,
    shuffle: Annotated[
        bool, typer.Option("--shuffle", help="Shuffle the labels, as a control.")
    ] = False,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Score a decoder on recorded people: balanced accuracy, leaving one fold out."""
    import numpy as np

    from neurochair.agents.decoders.base import make_decoder, preprocessing_for
    from neurochair.agents.decoders.choice import DecoderChoice
    from neurochair.eeg.datasets import load_dataset
    from neurochair.eeg.pool import Pool
    from neurochair.lab.decoding.cross_validation import held_out_predictions, shuffled
    from neurochair.lab.decoding.doubts import doubts
    from neurochair.lab.decoding.scores import Score, chance, pooled
    from neurochair.lab.reports.dataset import channels_used, grouped

    choice = DecoderChoice(decoder, **options.decoder_input(None, band, channels))
    dataset = load_dataset(manifest)
    people = [dataset.subject_id(name) for name in subject] if subject else dataset.subjects
    scores, read, said = {}, {}, {}

    def prepared(trials: "Trials", person: str) -> "Trials":
        trials = _of_classes(trials, classes, person)
        rng = np.random.default_rng([seed, *person.encode()])
        return shuffled(trials, rng) if shuffle else trials

    everybody = Pool(dataset, alter=prepared)
    for person in progress(people, "People"):
        trials = prepared(dataset.trials(person, quiet=True), person)
        if pool:
            trials = replace(trials, pool=replace(everybody, person=person))
        trials, made = trials.with_folds(), make_decoder(choice, trials.setup)
        said[person] = list(trials.notes)
        answers = held_out_predictions(trials, made, window, said[person])
        scores[person] = Score.of(trials.setup.classes, *answers)
        read[person] = preprocessing_for(made, trials.setup).channels
        if short := sum(trials.counts().values()) - sum(scores[person].trials.values()):
            said[person].append(f"{short} trials end before a whole window, and were left out.")
        if not shuffle:
            said[person] += doubts(trials, manifest, scores[person].poor)
    warnings = {
        p: [text] for p, score in scores.items() if not shuffle and (text := score.warning())
    }
    notes = grouped({person: [*own, *warnings.get(person, ())] for person, own in said.items()})
    everyone = list(scores.values())
    mean, (level, *interval) = float(np.mean([s.accuracy for s in everyone])), chance(everyone)
    confusion = pooled(everyone)
    if json:
        result = {"mean": mean, "subjects": {p: score.accuracy for p, score in scores.items()}}
        result |= {"chance": level, "chance_interval": interval, "below_chance": list(warnings)}
        result |= {"confusion": confusion, "trials": {p: s.trials for p, s in scores.items()}}
        facts = {"dataset": dataset.name, "decoder": decoder, "window_s": window, "pooled": pool}
        facts |= {"source": dataset.origin, "shuffled": shuffle, "band_hz": choice.band_hz}
        print_json({**result, "channels": read, "notes": notes, **facts})
        for text in notes:
            note(text)
        return
    rows = [
        (
            person,
            f"{score.accuracy:.1%}",
            _chance(*chance([score])),
            _counts(score.trials, confusion),
        )
        for person, score in scores.items()
    ]
    rows.append(("mean", f"{mean:.1%}", _chance(level, *interval), ""))
    print_table(
        "", ("subject", "balanced accuracy", "chance (95% interval)", "trials by class"), rows
    )
    _print_confusion(confusion)
    used = grouped({person: [channels_used(names)] for person, names in read.items()})
    labels = ", labels shuffled" if shuffle else ""
    print(f"{decoder} on {window:g} s of the {dataset.origin} EEG of {dataset.name}{labels}.")
    print("\n".join([*used, *(f"Note: {text}" for text in notes)]))


def _of_classes(trials: "Trials", classes: str | None, person: str) -> "Trials":
    if classes is not None:
        spelt = {name.casefold(): name for name in trials.setup.classes}
        typed = [name.strip() for name in classes.split(",") if name.strip()]
        trials = trials.of_classes([spelt.get(name.casefold(), name) for name in typed])
    if len(trials.setup.classes) < 2:
        cause = f"Decoding needs two classes or more, and {person} is left with fewer."
        raise InputError(" ".join([cause, *trials.notes]))
    return trials


def _chance(level: float, low: float, high: float) -> str:
    return f"{level:.1%} ({100 * low:.0f} to {high:.0%})"


def _counts(trials: dict[str, int], classes: Iterable[str]) -> str:
    counts = [str(trials.get(name, 0)) for name in classes]
    return f"{counts[0]} each" if len(set(counts)) == 1 else ", ".join(counts)


def _print_confusion(confusion: dict[str, dict[str, int]]) -> None:
    names = list(confusion)
    for start in range(0, len(names), _MAX_COLUMNS):
        part = names[start : start + _MAX_COLUMNS]
        rows = [(true, *(row[name] for name in part)) for true, row in confusion.items()]
        print_table(
            "Confusion matrix, with the classes in that order", ("true \\ decoded", *part), rows
        )
