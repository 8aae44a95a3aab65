"""`neurochair check`: whether the electrodes pick up blinks and alpha."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neurochair.eeg.errors import InputError
from neurochair.lab.cli import recording_options
from neurochair.lab.cli.console import JsonFlag, OutOption, print_json, print_table
from neurochair.lab.cli.recording_options import ChannelsOption, RateOption, UnitOption
from neurochair.lab.work.results import results_folder

if TYPE_CHECKING:
    from neurochair.eeg.signal_check import Outcome


def command(
    blinks: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A recording with a firm blink every few seconds."),
    ] = None,
    eyes_closed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="About a minute, relaxed, with closed eyes.")
    ] = None,
    rate: RateOption = None,
    unit: UnitOption = None,
    channels: ChannelsOption = None,
    stream: recording_options.StreamOption = None,
    variable: recording_options.VariableOption = None,
    axes: recording_options.AxesOption = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the electrodes by blinks and closed-eye alpha, and say what to fix on each."""
    from neurochair.eeg.signal_check import check_blinks, check_eyes_closed
    from neurochair.lab.reports import signal_check

    if blinks is None and eyes_closed is None:
        raise InputError("Give --blinks FILE, --eyes-closed FILE, or both.")
    tests = {}
    for key, title, path, check in (
        ("blinks", "Blinks", blinks, check_blinks),
        ("eyes_closed", "Eyes closed", eyes_closed, check_eyes_closed),
    ):
        if path is not None:
            recording = recording_options.read(
                path, rate, unit, channels, stream=stream, variable=variable, axes=axes
            )
            try:
                tests[key] = signal_check.Test(title, path.name, recording, check(recording))
            except InputError as error:
                raise InputError(f"{path}: {error}") from error
    report = None
    if out is not None or not as_json:
        page = signal_check.page(list(tests.values()))
        report = page.save(results_folder(out, "check") / "report.html")
    if as_json:
        passed = all(test.outcome.passed for test in tests.values())
        results = {key: _as_json(test.outcome) for key, test in tests.items()}
        print_json({"passed": passed, **results, "report": report})
        return
    for test in tests.values():
        print_table(f"{test.title}: {test.file}", *signal_check.verdict_table(test.outcome))
    for test in tests.values():
        print(f"{test.title}: {signal_check.headline(test.outcome)}. {test.outcome.summary}")
    print(f"Traces, spectra and spectrograms: {report}")


def _as_json(outcome: "Outcome") -> dict[str, Any]:
    channels = {
        verdict.quality.name: {
            "passed": verdict.passed,
            "expected": verdict.expected,
            "shown": verdict.shown,
            **verdict.measure._asdict(),
            "fault": verdict.quality.fault,
            "fix": verdict.fix,
        }
        for verdict in outcome.channels
    }
    return {"passed": outcome.passed, "summary": outcome.summary, "channels": channels}
