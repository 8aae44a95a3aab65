from pathlib import Path
from typing import Annotated

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import options
from neurochair.lab.cli.console import JsonFlag, SeedOption, print_json
from neurochair.lab.work.progress import note, status


def command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model to write, as NAME.npz.")],
    placed: Annotated[
        str | None, typer.Argument(metavar="[TASK]", help="The same as --task.")
    ] = None,
    agent: options.AgentOption = None,
    agent_option: options.AgentOptions = None,
    decoder: options.DecoderOption = None,
    decoder_option: options.DecoderOptions = None,
    window: options.WindowOption = None,
    band: options.BandOption = None,
    channels: options.ChannelsOption = None,
    pool: options.PoolFlag = False,
    rule: options.RuleOption = None,
    rule_option: options.RuleOptions = None,
    assist: options.AssistFlag = None,
    paradigm: options.ParadigmOption = None,
    electrodes: options.ElectrodesOption = None,
    rate: options.RateOption = None,
    frequencies: options.FrequenciesOption = None,
    subject: options.SubjectOption = None,
    dataset: options.DatasetOption = None,
    fold: options.FoldOption = None,
    task: Annotated[
        str, typer.Option(metavar="NAME", help="The task decides the classes and the window.")
    ] = "indoor",
    scene: options.SceneOption = None,
    interface: options.InterfaceOption = None,
    seed: SeedOption = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    json: JsonFlag = False,
) -> None:
    """Calibrate an agent on a person, and save the model for `run --model`."""
    from neurochair.agents.model import save_model
    from neurochair.lab.run import RunSettings, Testbed

    if out.is_dir():
        raise InputError(f"--out names the model file, but {out} is a folder.")
    if out.exists() and not force:
        raise InputError(f"{out} exists. Choose another name, or replace it with --force.")
    task = (placed or task).lower()
    settings = RunSettings(
        task,
        agent,
        agent_options=options.key_values(agent_option),
        decoder=decoder,
        decoder_options=options.key_values(decoder_option),
        **options.decoder_input(window, band, channels),
        pool=pool or None,
        rule=rule,
        rule_options=options.key_values(rule_option),
        assist=assist,
        **options.synthetic_setup(paradigm, electrodes, rate, frequencies),
        subject=subject,
        dataset=dataset,
        fold=fold,
        scene=scene,
        body=None if task == "fatigue" else "kinematic",
        interface=interface and interface.lower(),
        calibration_seed=seed,
    )
    with status("Calibrating"), Testbed(settings) as testbed:
        save_model(testbed.model(), out)
        facts = testbed.facts()
    if json:
        kept = ("agent", "parts", "source", "person", "setup", "calibration", "notes")
        print_json({"model": out, **{key: facts[key] for key in kept}})
        return
    for text in facts["notes"]:
        note(text)
    person = facts["person"]["subject"]
    print(f"Calibrated {facts['agent']} on the {facts['source']} EEG of {person}.\nModel: {out}")
