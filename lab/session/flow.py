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
from neurochair.hardware.live.streams import MarkerOutlet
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
from neurochair.lab.session.steps.controller import Ended, ScreenController, Skipped
from neurochair.lab.session.steps.driving import Driving
from neurochair.lab.session.steps.form import start_screen
from neurochair.lab.session.steps.gestures import open_head, try_stop_switch
from neurochair.lab.session.steps.state import SessionState, clear_flicker
from neurochair.lab.session.steps.tiring import measure_fatigue, play_nback
from neurochair.lab.work.results import results_folder

PROTOCOL = "protocol.toml"


def conduct(
    controller: ScreenController, protocol: SessionProtocol, out: Path | None, ask: bool
) -> dict[str, Any]:
    """Hold one session, and give what `--json` prints. Without `ask` there is no start screen."""
    controller.screen.request(Fullscreen(protocol.display.fullscreen))
    problem = ""
    while True:
        with ExitStack() as held:
            try:
                protocol = start_screen(controller, protocol, problem) if ask else protocol
                controller.busy("Connecting")
                state, chassis = _set_up(held, controller, protocol, out)
            except Ended:
                return {"folder": None}
            except (InputError, OSError) as error:
                if not ask:
                    raise
                problem = str(error)
                continue
            return _hold(held, state, chassis)


def _set_up(
    held: ExitStack, controller: ScreenController, protocol: SessionProtocol, out: Path | None
) -> tuple[SessionState, SerialBody | None]:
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
    device = held.enter_context(
        closing(open_device(source, wanted, controller.clock, protocol.seed))
    )
    device.listen(controller.clock)
    info, plan = device.info, make_plan(protocol, device.info)
    head_rad = open_head(protocol.head, device, controller) if plan.tracks_head else None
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
    acquisition = Acquisition(device, folder, journal, controller.clock, outlet)
    held.enter_context(closing(acquisition))
    if controller.clock.real:
        acquisition.keep_polling()
    controller.acquisition = acquisition
    return SessionState(controller, plan, acquisition, folder, head_rad), chassis


def _steps(state: SessionState, chassis: SerialBody | None) -> list[tuple[str, Callable[[], None]]]:
    """What the protocol asks for, each under its heading."""
    protocol, calibration = state.plan.protocol, Calibration(state)
    fatigue, drives = protocol.fatigue, protocol.drive.episodes
    measures, tires = fatigue.measure_s, fatigue.nback_blocks
    wanted: list[tuple[float, str, Callable[[], None]]] = [
        (protocol.check.enabled, "Signal check", partial(signal_check, state)),
        (protocol.calibration.trials_per_class, "Calibration", calibration.hold),
        (measures, "Fatigue", partial(measure_fatigue, state, "before")),
        (tires, "Fatigue", partial(play_nback, state)),
        (tires and measures, "Fatigue", partial(measure_fatigue, state, "after the n-back")),
        (tires and fatigue.retest_runs, "Fatigue", calibration.retest),
        (drives and protocol.drive.stop_switch, "Driving", partial(try_stop_switch, state)),
        (drives, "Driving", lambda: Driving(state, calibration.trials, chassis).hold()),
        (drives and measures, "Driving", partial(measure_fatigue, state, "after driving")),
    ]
    return [(heading, step) for asked, heading, step in wanted if asked]


def _hold(held: ExitStack, state: SessionState, chassis: SerialBody | None) -> dict[str, Any]:
    controller, acquisition, folder = state.controller, state.acquisition, state.folder
    steps = _steps(state, chassis)
    headings = (*dict.fromkeys(heading for heading, _ in steps), "Report")
    controller.heading = layout.Heading(
        headings, "", state.plan.protocol.subject, acquisition.info.origin
    )
    try:
        with held:  # the body stops and the files close first, whatever has happened
            acquisition.log("end", complete=_run(state, steps))
        acquisition.check()
        controller.acquisition, controller.heading = (
            None,
            controller.heading._replace(step="Report"),
        )
        controller.busy("Writing the report")
        summary = finish(folder)
    except ChassisError:
        raise
    except OSError as error:
        controller.acquisition = None
        words = (
            f"{why_unwritable(error)} The session was stopped.",
            f"What was recorded until then is in {folder}.",
            f"Once there is room, finish it with: neurochair session --recover {folder}",
        )
        with suppress(Ended):
            body = layout.prose(*words, accent=theme.RED)
            controller.ask("unwritable", "Recording has stopped", body, {"return": "close"})
        raise InputError(" ".join(words)) from error
    with suppress(Ended):
        where = f"The recording, the protocol and the report are in {folder}."
        body = layout.results(summary["headline"], where, notes=summary["notes"])
        summary["open"] = (
            controller.ask("report", "Done", body, {"o": "open the report", "return": "close"})
            == "o"
        )
    return summary


def _run(state: SessionState, steps: list[tuple[str, Callable[[], None]]]) -> bool:
    """Whether the session reached its end."""
    controller = state.controller
    try:
        clear_flicker(state)
        for heading, step in steps:
            if heading != controller.heading.step:
                controller.heading = controller.heading._replace(step=heading)
                state.acquisition.mark(f"Step/{heading}")
                state.acquisition.log("step", name=heading)
            with suppress(Skipped):
                step()
    except Ended:
        return False
    return True
