import math
import shlex
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import console
from neurochair.lab.cli.recording_options import DatasetArgument
from neurochair.lab.work.progress import note, status

if TYPE_CHECKING:
    from neurochair.eeg.setup import Setup


def command(
    manifest: DatasetArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The subject file (.toml) to write.")],
    subject: Annotated[
        str | None, typer.Option(metavar="ID", help="The recorded person, if there are several.")
    ] = None,
    sessions: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="Simulated sessions to score it on.")
    ] = 20,
    force: Annotated[bool, typer.Option("--force", help="Replace whatever is at --out.")] = False,
    seed: console.SeedOption = 0,
    json: console.JsonFlag = False,
) -> None:
    """Fit a simulated person to a recorded one, and see whether they are as hard to decode."""
    from neurochair.eeg.datasets import load_dataset
    from neurochair.eeg.settings import save_settings
    from neurochair.lab.decoding.doubts import doubts
    from neurochair.lab.validation.twins import checked_twin, decoder_for, scored, window_for

    if out.suffix.lower() != ".toml" or out.is_dir():
        raise InputError(f"--out must name a .toml file, such as twin.toml, not {out}.")
    dataset = load_dataset(manifest)
    if subject is None and len(dataset.subjects) > 1:
        raise InputError(f"Choose a person with --subject: {', '.join(dataset.subjects)}.")
    person = dataset.subject_id(dataset.subjects[0] if subject is None else subject)
    name = f"twin of {person} in {dataset.name}"
    if out.exists() and not force:
        _check_replaceable(out, name)
    with status("Fitting and scoring the twin"):
        trials = dataset.trials(person, quiet=True)
        twin, found = checked_twin(trials, name, sessions, seed)
        with suppress(InputError):
            trials = trials.with_folds()  # for its note
    save_settings(twin, out)
    poor = found.real.low <= 1 / len(scored(trials).setup.classes)
    notes = (*trials.notes, *twin.notes, *doubts(trials, manifest, poor))
    for text in notes:
        note(text)
    decoder, window_s = decoder_for(trials), window_for(trials)
    if json:
        facts = {"dataset": dataset.name, "subject": person, "decoder": decoder}
        read = {"trials": trials.counts(), "channels": trials.setup.channels, "notes": notes}
        console.print_json({**found.as_json(), **facts, **read, "window_s": window_s, "file": out})
        return
    if not math.isnan(found.real.value):
        rows = [
            (
                who,
                origin,
                f"{value:{style}}",
                "" if math.isnan(low) else f"{low:{style}} to {high:{style}}",
            )
            for who, origin, (value, low, high), style in (
                (person, dataset.origin, found.real, ".1%"),
                ("twin", "synthetic", found.twin, ".1%"),
                ("difference", "", found.difference, "+.1%"),
            )
        ]
        console.print_table(
            "", ("person", "EEG", f"{decoder} at {window_s:g} s", "95% interval"), rows
        )
    print(f"It was fitted to {trials.summary()}.")
    print(f"Wrote {out}. Try it with:\n  {_first_run(out, twin.setup() or trials.setup)}")


def _first_run(out: Path, setup: "Setup") -> str:
    """A command for which the twin has the classes."""
    from neurochair.agents.assist.shared import ONLY_ASSISTED
    from neurochair.lab.run.assembly import assistable_interface

    interface = assistable_interface(setup)
    words = ["run", "indoor" if interface else "fatigue", "--agent", "copilot"]
    words += ["--subject", out.as_posix()]
    words += ["--interface", str(interface)] * (interface in ONLY_ASSISTED)
    return shlex.join(["neurochair", *words])


def _check_replaceable(out: Path, name: str) -> None:
    """Only an earlier twin of the same person gives way unasked."""
    from neurochair.sim.subject import load_subject

    try:
        old = load_subject(out)
    except InputError:
        old = None
    if old is None or old.twin is None or old.name != name:
        raise InputError(f"{out} exists and is not the {name}. Choose another --out, or --force.")
    note(f"Replacing the earlier {name} in {out}.")
