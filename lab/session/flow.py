"""A session from its start screen to its report."""

import shlex
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import save_settings
from neurochair.envs.rendering import theme
from neurochair.hardware.line import ChassisError
from neurochair.hardware.live.streams import MarkerOutlet
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.run.log import versions
from neurochair.lab.session.display.messages import Arrange
from neurochair.lab.session.group.order import new_folder, numbered, order_of
from neurochair.lab.session.plan import make_plan
from neurochair.lab.session.protocol import SessionProtocol
from neurochair.lab.session.recording.acquisition import Acquisition
from neurochair.lab.session.recording.journal import Journal, why_unwritable
from neurochair.lab.session.recording.sources import open_device
from neurochair.lab.session.report import finish
from neurochair.lab.session.screens import layout
from neurochair.lab.session.steps.arming import open_chassis
from neurochair.lab.session.steps.asking import questionnaires, take_break
from neurochair.lab.session.steps.calibrating import Calibration
from neurochair.lab.session.steps.checking import show_source, signal_check
from neurochair.lab.session.steps.controller import Ended, ScreenController, Skipped
from neurochair.lab.session.steps.driving import Driving, Poses
from neurochair.lab.session.steps.form import start_screen
from neurochair.lab.session.steps.gestures import open_head, try_stop_switch
from neurochair.lab.session.steps.photodiode import photodiode_check
from neurochair.lab.session.steps.reporting import reporting
from neurochair.lab.session.steps.state import SessionState, check_targets, clear_flicker
from neurochair.lab.session.steps.tiring import measure_fatigue, play_nback

PROTOCOL = "protocol.toml"
_Wanted = tuple[float, str, Callable[[], None]]  # whether, under which heading, and what


def conduct(
    controller: ScreenController, protocol: SessionProtocol, out: Path | None, ask: bool
) -> dict[str, Any]:
    """Hold one session, and give what `--json` prints. Without `ask` there is no start screen."""
    problem = ""
    while True:
        with ExitStack() as held:
            try:
                protocol = start_screen(controller, protocol, problem) if ask else protocol
                shown = protocol.display
                controller.arrange(
                    Arrange(shown.fullscreen, shown.monitor, shown.operator, shown.size)
                )
                controller.busy("Connecting")
                state, chassis = _set_up(held, controller, numbered(protocol, out), out)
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
        chassis = held.enter_context(open_chassis(protocol))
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
    check_targets(plan, controller.window)
    folder = new_folder(protocol, out)
    save_settings(protocol, folder / PROTOCOL)
    header = {
        "subject": protocol.subject,
        "session": protocol.session,
        "started": datetime.fromtimestamp(controller.clock.date_s())
        .astimezone()
        .isoformat("T", "seconds"),
        "order": order_of(protocol),
        "inputs": info.inputs,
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
    controller.on_stop = [chassis.emergency_stop] if chassis else []
    return SessionState(controller, plan, acquisition, folder, head_rad), chassis


def _steps(state: SessionState, chassis: SerialBody | None) -> list[tuple[str, Callable[[], None]]]:
    """What the protocol asks for, each under its heading."""
    protocol, calibration = state.plan.protocol, Calibration(state)
    fatigue, drives = protocol.fatigue, protocol.drive.episodes
    measures, tires = fatigue.measure_s, fatigue.nback_blocks
    study, order = protocol.study, order_of(protocol)

    @cache
    def poses() -> Poses:
        state.acquisition.keep(file := Poses(state.folder))
        return file

    def drive(condition: str | None = None, part: str = "") -> None:
        with state.under(condition):
            Driving(state, calibration.trials, chassis, poses(), part).hold()

    parts: list[_Wanted] = [(drives and not order, "Driving", drive)]
    for place, name in enumerate(order, 1):
        parts += [
            (place > 1 and study.break_s, "Driving", partial(take_break, state)),
            (True, "Driving", partial(drive, name, f"Part {place} of {len(order)}")),
            (study.questionnaires, "Driving", partial(questionnaires, state, name)),
        ]
    wanted: list[_Wanted] = [
        (bool(protocol.source.photodiode), "Signal check", partial(photodiode_check, state)),
        (protocol.check.enabled, "Signal check", partial(signal_check, state)),
        (protocol.calibration.trials_per_class, "Calibration", calibration.hold),
        (measures, "Fatigue", partial(measure_fatigue, state, "before")),
        (tires, "Fatigue", partial(play_nback, state)),
        (tires and measures, "Fatigue", partial(measure_fatigue, state, "after the n-back")),
        (tires and fatigue.retest_runs, "Fatigue", calibration.retest),
        (drives and protocol.drive.stop_switch, "Driving", partial(try_stop_switch, state)),
        *parts,
        (drives and measures, "Driving", partial(measure_fatigue, state, "after driving")),
    ]
    return [(heading, step) for asked, heading, step in wanted if asked]


def _hold(held: ExitStack, state: SessionState, chassis: SerialBody | None) -> dict[str, Any]:
    controller, acquisition, folder = state.controller, state.acquisition, state.folder
    steps = _steps(state, chassis)
    headings = (*dict.fromkeys(heading for heading, _ in steps), "Report")
    protocol = state.plan.protocol
    who = protocol.subject + f", session {protocol.session}" * (protocol.session != 1)
    controller.heading = layout.Heading(headings, "", who, acquisition.info.origin)
    try:
        with held:  # the body stops and the files close first, whatever has happened
            if protocol.display.operator:
                held.enter_context(reporting(state))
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
            "What was recorded until then is kept. Once there is room, finish it with:",
            f"neurochair session --recover {shlex.quote(folder.as_posix())}",
        )
        with suppress(Ended):
            body = layout.prose(*words, accent=theme.RED)
            controller.ask("unwritable", "Recording has stopped", body, {"return": "close"})
        raise InputError(" ".join(words)) from error
    with suppress(Ended):
        where = f"The recording, the protocol and the report are in {folder}."
        body = layout.results(summary["headline"], where, notes=summary["notes"])
        summary["open"] = (
            controller.ask(
                "report",
                "No usable data" if summary["failure"] else "Done",
                body,
                {"o": "open the report", "return": "close"},
            )
            == "o"
        )
    return summary


def _run(state: SessionState, steps: list[tuple[str, Callable[[], None]]]) -> bool:
    """Whether the session reached its end."""
    controller = state.controller
    try:
        show_source(state)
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
