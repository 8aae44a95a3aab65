from pathlib import Path
from typing import Annotated, Any

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import options
from neurochair.lab.cli.console import JsonFlag, OutOption, print_json, print_table
from neurochair.lab.work.progress import note
from neurochair.lab.work.results import check_out

_INSTEAD = "Instead of a session"


def command(
    protocol: Annotated[
        str | None,
        typer.Argument(
            metavar="[PROTOCOL]",
            help="A protocol file, or one of `neurochair list`. Default: keyboard.",
        ),
    ] = None,
    subject: Annotated[
        str | None, typer.Option(metavar="CODE", help="The subject's code, such as S02.")
    ] = None,
    session: Annotated[
        int | None,
        typer.Option(metavar="N", help="The subject's session. Default: in a study, their next."),
    ] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Such as drive.task=uroad. Repeatable."),
    ] = None,
    start: Annotated[bool, typer.Option("--start", help="Skip the start screen.")] = False,
    operator: Annotated[
        bool, typer.Option("--operator", help="Open the operator's window too.")
    ] = False,
    headless: Annotated[
        bool, typer.Option("--headless", help="No window and no keys: rehearse the whole chain.")
    ] = False,
    out: OutOption = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Check the protocol, and print it.", rich_help_panel=_INSTEAD),
    ] = False,
    recover: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Finish a session that was cut off.", rich_help_panel=_INSTEAD
        ),
    ] = None,
    collect: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Make one report and tables of the sessions in a folder.",
            rich_help_panel=_INSTEAD,
        ),
    ] = None,
    bids: Annotated[
        bool,
        typer.Option(
            "--bids",
            help="With --collect, write an EEG-BIDS dataset too.",
            rich_help_panel=_INSTEAD,
        ),
    ] = False,
    benchmark: Annotated[
        bool,
        typer.Option(
            "--benchmark", help="Time frames in a drive of 30 s.", rich_help_panel=_INSTEAD
        ),
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Let a person drive from live EEG, or try it by keyboard: from signal check to report."""
    if check + benchmark + headless + (recover is not None) + (collect is not None) > 1:
        raise InputError(
            "Give only one of --headless, --check, --recover, --collect and --benchmark."
        )
    if bids and collect is None:
        raise InputError("--bids belongs with --collect DIR.")
    if benchmark or recover is not None or collect is not None:
        flag = "--benchmark" if benchmark else "--collect" if collect else "--recover"
        unused = {
            f"the protocol {protocol}": protocol not in (None, "keyboard"),
            "--subject": subject is not None,
            "--session": session is not None,
            "--set": bool(setting) and not benchmark,
        }
        if given := [name for name, is_given in unused.items() if is_given]:
            cure = " It has its own drive, which --set changes." * benchmark
            note(f"{flag} does not use {' or '.join(given)}.{cure}")
    if collect is not None:
        from neurochair.lab.session.group.report import collect_sessions

        (print_json if json else _print_study)(collect_sessions(collect, out, bids))
        return
    if benchmark:
        from neurochair.lab.session.benchmark import frame_benchmark

        (print_json if json else _print_benchmark)(
            frame_benchmark(settings=options.key_values(setting))
        )
        return
    if recover is not None:
        from neurochair.lab.session.report import finish

        (print_json if json else _print_summary)(finish(recover))
        return
    from neurochair.lab.session.protocol import load_protocol

    flags = {"subject": subject, "session": session, "display.operator": operator or None}
    changes = options.key_values(setting) | {k: v for k, v in flags.items() if v is not None}
    settings = load_protocol(protocol or "keyboard").changed(changes).anchored(Path.cwd())
    if check:
        from neurochair.lab.session.plan import make_plan

        (print_json if json else _print_plan)(make_plan(settings).described())
        return
    from neurochair.lab.session.app import run_headless, run_session

    check_out(out)
    summary = run_headless(settings, out) if headless else run_session(settings, out, not start)
    if summary.pop("open", False):
        import webbrowser

        webbrowser.open(summary["report"].absolute().as_uri())
    (print_json if json else _print_summary)(summary)
    if summary.get("failure"):
        raise InputError(f"{summary['failure']} What was recorded is in {summary['folder']}.")


def _print_plan(plan: dict[str, Any]) -> None:
    from neurochair.lab.session.report import settings_rows

    print_table("The protocol is valid", ("setting", "value"), settings_rows(plan))


def _print_summary(summary: dict[str, Any]) -> None:
    if summary["folder"] is None:
        print("No session was started.")
        return
    for label, value in summary["headline"].items():
        print(value, label)
    if summary["inputs"]:
        print(
            "Inputs:", "; ".join(f"{given} as {name}" for name, given in summary["inputs"].items())
        )
    for text in summary["notes"]:
        print(text)
    for key in ("recording", "manifest", "report"):
        if summary[key]:
            print(f"{key.capitalize() + ':':<11}{summary[key]}")


def _print_study(study: dict[str, Any]) -> None:
    from neurochair.lab.session.group.report import means_table

    print_table(f"Subjects: {len(study['subjects'])}", *means_table(study["means"]))
    for text in study["notes"]:
        print(text)
    for key in ("report", "bids"):
        if study[key]:
            print(f"{'BIDS:' if key == 'bids' else 'Report:':<8}{study[key]}")


def _print_benchmark(result: dict[str, Any]) -> None:
    labels = {
        "frame_ms": "frame work, by the clock",
        "frame_cpu_ms": "frame work, CPU time",
        "scene_cpu_ms": "scene in the other process, CPU time",
    }
    rows = [(label, *(f"{ms:.2f}" for ms in result[key].values())) for key, label in labels.items()]
    print_table("", ("milliseconds", "median", "99th percentile", "longest"), rows)
    print(
        "{frames:,} frames of {size[0]}x{size[1]} off screen at {refresh_hz:g} Hz, "
        "{dropped_frames:,} dropped, and {scenes_per_s:.0f} scenes a second. "
        "{agent} gave {commands} commands from {source} EEG.".format(**result)
    )
