from pathlib import Path
from typing import Annotated

import typer

from neurochair.lab.cli import arming, options
from neurochair.lab.cli.console import JsonFlag, OutOption, print_json


def command(
    task: Annotated[str, typer.Argument(metavar="TASK", help="indoor, uroad or fatigue.")],
    agent: options.AgentOption = None,
    agent_option: options.AgentOptions = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="From `calibrate`, instead of calibrating.")
    ] = None,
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
    fatigue: Annotated[
        float, typer.Option(metavar="0..1", help="At the start: 0 is fresh, 1 exhausted.")
    ] = 0.0,
    blind: Annotated[
        bool, typer.Option("--blind", help="Cut the link from intent to EEG, as a control.")
    ] = False,
    stop_switch: Annotated[
        bool, typer.Option("--stop-switch", help="Let a jaw clench stop the chair, with any agent.")
    ] = False,
    map: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="six-rooms (default), another of `neurochair list maps` or a file."
        ),
    ] = None,
    goals: Annotated[
        int | None, typer.Option(metavar="N", help="Goals to visit indoors. Default: 1.")
    ] = None,
    scene: options.SceneOption = None,
    sensor_noise: Annotated[
        bool, typer.Option("--sensor-noise", help="Make the vehicle's sensors noisy.")
    ] = False,
    body: Annotated[
        str | None, typer.Option(metavar="NAME", help="pybullet (default), kinematic or serial.")
    ] = None,
    interface: options.InterfaceOption = None,
    interface_option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Such as turn_deg=15. Repeatable.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The longest that an episode lasts.")
    ] = None,
    episodes: Annotated[
        int, typer.Option(metavar="N", min=1, max=1_000_000, help="How many to run.")
    ] = 1,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="The first episode's seed; others count on.")
    ] = 0,
    calibration_seed: Annotated[
        int,
        typer.Option(metavar="N", min=0, help="Fixes a synthetic person's calibration session."),
    ] = 0,
    gif: Annotated[
        bool, typer.Option("--gif", help="Also draw the first episode. A FILE.gif may follow.")
    ] = False,
    gif_file: Annotated[Path | None, typer.Option(hidden=True)] = None,
    show: Annotated[bool, typer.Option("--show", help="Watch in a window, in real time.")] = False,
    view: Annotated[
        str, typer.Option(metavar="NAME", help="Of --gif and --show: map, chase or seat.")
    ] = "map",
    port: arming.PortOption = None,
    protocol: arming.ProtocolOption = None,
    chassis: arming.ChassisOption = None,
    arm: arming.ArmFlag = False,
    allow_no_timeout: arming.NoTimeoutFlag = False,
    lidar: arming.LidarOption = None,
    lidar_model: arming.LidarModelOption = None,
    lidar_only: arming.LidarOnlyFlag = False,
    emulator_map: arming.EmulatorMapOption = None,
    scale: arming.ScaleOption = None,
    out: OutOption = None,
    json: JsonFlag = False,
) -> None:
    """Let an agent drive, and write a report."""
    from neurochair.envs.views import checked_view
    from neurochair.lab.cli.batch import print_batch, run_batch
    from neurochair.lab.cli.serial_run import open_body
    from neurochair.lab.run import RunSettings

    view = checked_view(view.lower())
    settings = RunSettings(
        task=task.lower(),
        agent=agent,
        model=model,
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
        fatigue=fatigue,
        blind=blind,
        stop_switch=stop_switch,
        map=map,
        goals=goals,
        scene=scene,
        sensor_noise=sensor_noise or None,
        body=body and body.lower(),
        interface=interface and interface.lower(),
        interface_options=options.key_values(interface_option),
        time_limit_s=time_limit,
        calibration_seed=calibration_seed,
    )
    opened = open_body(
        settings,
        port,
        protocol,
        chassis,
        arm,
        allow_no_timeout,
        lidar=lidar,
        lidar_model=lidar_model,
        lidar_only=lidar_only,
        emulator_map=emulator_map,
        scale=scale,
        episodes=episodes,
    )
    with opened as (settings, ready):
        seeds = range(seed, seed + episodes)
        batch = run_batch(
            settings, seeds, out, gif=gif_file or gif, show=show, view=view, ready=ready
        )
    (print_json if json else print_batch)(batch)
