from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli import options
from neurochair.lab.cli.console import JsonFlag, print_json


def command(
    task: Annotated[
        str, typer.Argument(metavar="TASK", help="indoor, uroad or fatigue.")
    ] = "indoor",
    steps: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            help="Half-second steps in all, with those before a resume; rounded up to an update.",
        ),
    ] = 250_000,
    minutes: Annotated[
        float | None,
        typer.Option(min=0, metavar="MINUTES", help="Stop sooner, after this much time."),
    ] = None,
    subject: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Who drives. Repeatable. Default: strong, typical and weak."
        ),
    ] = None,
    paradigm: Annotated[
        str, typer.Option(metavar="NAME", help="ssvep or motor-imagery.")
    ] = "ssvep",
    decoder: Annotated[
        str | None, typer.Option(metavar="NAME", help="The frozen decoder. Default: copilot's.")
    ] = None,
    window: Annotated[float, typer.Option(metavar="SECONDS", help="The decoder's window.")] = 1.0,
    fatigue: Annotated[
        float, typer.Option(metavar="0..1", help="At the start of each episode, 0 to 1.")
    ] = 0.0,
    map: Annotated[
        str | None, typer.Option(metavar="NAME", help="The floor plan. Default: generated.")
    ] = None,
    scene: options.SceneOption = None,
    body: Annotated[
        str | None, typer.Option(metavar="NAME", help="kinematic (default) or pybullet.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The longest episode. Indoors: 120, or the errand's."),
    ] = None,
    full_eeg: Annotated[
        bool, typer.Option("--full-eeg", help="Synthesise and decode EEG throughout; slower.")
    ] = False,
    sensor_noise: Annotated[
        bool, typer.Option("--sensor-noise", help="Make the sensors and the driver imperfect.")
    ] = False,
    envs: Annotated[
        int, typer.Option(metavar="N", min=1, max=256, help="Environments side by side.")
    ] = 12,
    processes: Annotated[
        bool, typer.Option("--processes", help="Give each environment its own process.")
    ] = False,
    seed: Annotated[
        int,
        typer.Option(
            min=0, metavar="N", help="The same flags repeat a training, unless it is resumed."
        ),
    ] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder to write to or resume. Default: a new one."),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Train a policy by reinforcement, for the `policy` agent. Needs the rl extra."""
    import shlex

    from neurochair.lab.training import TrainingTask, train

    wanted = TrainingTask(
        task.lower(),
        tuple(subject or TrainingTask.subjects),
        paradigm.lower(),
        decoder,
        window,
        fatigue,
        map,
        scene,
        body and body.lower(),
        time_limit,
        full_eeg,
        sensor_noise,
    )
    done = train(
        wanted, out, steps=steps, minutes=minutes, envs=envs, processes=processes, seed=seed
    )
    if json:
        print_json(done)
        return
    option = shlex.quote(f"file={done['policy']}")
    print(f"Trained for {done['steps']:,} steps.\nLearning curve: {done['report']}")
    print(f"Run it with: neurochair run {wanted.task} --agent policy --agent-option {option}")
