"""A session from its start screen to its report."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import save_settings
from neurochair.envs.rendering import theme
from neurochair.hardware.line import ChassisError
from neurochair.hardware.live.lsl import MarkerOutlet
from neurochair.hardware.naming import name_chassis
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run.log import versions
from neurochair.lab.session.display.messages import Fullscreen
from neurochair.lab.session.plan import make_plan
from neurochair.lab.session.protocol import SessionProtocol
from neurochair.lab.session.recording.acquisition import Acquisition
from neurochair.lab.session.recording.journal import Journal, why_unwritable
from neurochair.lab.session.recording.sources import open_device
from neurochair.lab.session.report import finish
from neurochair.lab.session.screens import layout
from neurochair.lab.session.steps.calibrating import Calibration
from neurochair.lab.session.steps.checking import signal_check
from neurochair.lab.session.steps.controller import Ended, Skipped, Stage
from neurochair.lab.session.steps.driving import Driving
from neurochair.lab.session.steps.form import start_screen
from neurochair.lab.session.steps.gestures import open_head, try_stop_switch
from neurochair.lab.session.steps.state import Sitting, clear_flicker
from neurochair.lab.session.steps.tiring import measure_fatigue, play_nback
from neurochair.lab.work.results import results_folder

PROTOCOL = "protocol.toml"


def conduct(stage: Stage, protocol: SessionProtocol, out: Path | None, ask: bool) -> dict[str, Any]:
    """Hold one session, and give what `--json` prints. Without `ask` there is no start screen."""
    stage.screen.request(Fullscreen(protocol.display.fullscreen))
    problem = ""
    while True:
        with ExitStack() as held:
            try:
                protocol = start_screen(stage, protocol, problem) if ask else protocol
                stage.busy("Connecting")
                sitting, chassis = _set_up(held, stage, protocol, out)
            except Ended:
                return {"folder": None}
            except (InputError, OSError) as error:
                if not ask:
                    raise
                problem = str(error)
                continue
            return _hold(held, sitting, chassis)


def _set_up(
    held: ExitStack, stage: Stage, protocol: SessionProtocol, out: Path | None
) -> tuple[Sitting, SerialBody | None]:
    """Open all that can refuse, and only then make the folder and start recording."""
    source, chassis = protocol.source, None
    wanted = make_plan(protocol).setup
    if protocol.drive.body == "serial" and protocol.drive.episodes:
        given = protocol.chassis
        port, wire = name_chassis(given.port, given.protocol)
        chassis = SerialBody(port, wire, given.file, allow_no_timeout=given.allow_no_timeout)
        held.enter_context(chassis)
    sends = (
        source.kind in ("lsl", "brainflow") if source.send_markers is None else source.send_markers
    )
    outlet = MarkerOutlet() if sends else None
    device = held.enter_context(closing(open_device(source, wanted, stage.clock, protocol.seed)))
    info, plan = device.info, make_plan(protocol, device.info)
    head_rad = open_head(protocol.head, device, stage) if plan.tracks_head else None
    folder = results_folder(out, f"session-{protocol.subject}")
    save_settings(protocol, folder / PROTOCOL)
    header = {
        "subject": protocol.subject,
        "source": info.origin,
        "device": info.name,
        "steered": info.obeys or info.origin == "live",
        "setup": asdict(plan.setup),
        "trial_s": plan.trial_s,
        "notes": info.notes,
        "protocol": protocol.model_dump(mode="json", exclude_none=True),
        "versions": versions(),
    }
    journal = held.enter_context(closing(Journal(folder, header)))
    acquisition = Acquisition(device, folder, journal, stage.clock, outlet)
    held.enter_context(closing(acquisition))
    if stage.clock.real:
        acquisition.keep_polling()
    stage.acquisition = acquisition
    return Sitting(stage, plan, acquisition, folder, head_rad), chassis


def _steps(sitting: Sitting, chassis: SerialBody | None) -> list[tuple[str, Callable[[], None]]]:
    """What the protocol asks for, each under its heading."""
    protocol, calibration = sitting.plan.protocol, Calibration(sitting)
    fatigue, drives = protocol.fatigue, protocol.drive.episodes
    measures, tires = fatigue.measure_s, fatigue.nback_blocks
    wanted: list[tuple[float, str, Callable[[], None]]] = [
        (protocol.check.enabled, "Signal check", partial(signal_check, sitting)),
        (protocol.calibration.trials_per_class, "Calibration", calibration.hold),
        (measures, "Fatigue", partial(measure_fatigue, sitting, "before")),
        (tires, "Fatigue", partial(play_nback, sitting)),
        (tires and measures, "Fatigue", partial(measure_fatigue, sitting, "after the n-back")),
        (tires and fatigue.retest_runs, "Fatigue", calibration.retest),
        (drives and protocol.drive.stop_switch, "Driving", partial(try_stop_switch, sitting)),
        (drives, "Driving", lambda: Driving(sitting, calibration.trials, chassis).hold()),
        (drives and measures, "Driving", partial(measure_fatigue, sitting, "after driving")),
    ]
    return [(heading, step) for asked, heading, step in wanted if asked]


def _hold(held: ExitStack, sitting: Sitting, chassis: SerialBody | None) -> dict[str, Any]:
    stage, acquisition, folder = sitting.stage, sitting.acquisition, sitting.folder
    steps = _steps(sitting, chassis)
    headings = (*dict.fromkeys(heading for heading, _ in steps), "Report")
    stage.heading = layout.Heading(
        headings, "", sitting.plan.protocol.subject, acquisition.info.origin
    )
    try:
        with held:  # the body stops and the files close first, whatever has happened
            acquisition.log("end", complete=_run(sitting, steps))
        acquisition.check()
        stage.acquisition, stage.heading = None, stage.heading._replace(step="Report")
        stage.busy("Writing the report")
        summary = finish(folder)
    except ChassisError:
        raise
    except OSError as error:
        stage.acquisition = None
        words = (
            f"{why_unwritable(error)} The session was stopped.",
            f"What was recorded until then is in {folder}.",
            f"Once there is room, finish it with: neurochair session --recover {folder}",
        )
        with suppress(Ended):
            body = layout.prose(*words, accent=theme.RED)
            stage.ask("unwritable", "Recording has stopped", body, {"return": "close"})
        raise InputError(" ".join(words)) from error
    with suppress(Ended):
        where = f"The recording, the protocol and the report are in {folder}."
        body = layout.results(summary["headline"], where, notes=summary["notes"])
        summary["open"] = (
            stage.ask("report", "Done", body, {"o": "open the report", "return": "close"}) == "o"
        )
    return summary


def _run(sitting: Sitting, steps: list[tuple[str, Callable[[], None]]]) -> bool:
    """Whether the session reached its end."""
    stage = sitting.stage
    try:
        clear_flicker(sitting)
        for heading, step in steps:
            if heading != stage.heading.step:
                stage.heading = stage.heading._replace(step=heading)
                sitting.acquisition.mark(f"Step/{heading}")
                sitting.acquisition.log("step", name=heading)
            with suppress(Skipped):
                step()
    except Ended:
        return False
    return True
