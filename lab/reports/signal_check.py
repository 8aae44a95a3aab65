"""The report of `neurochair check`."""

from collections.abc import Sequence
from typing import NamedTuple

from neurochair.eeg.recording import Recording
from neurochair.eeg.signal_check import ALPHA_HZ, Blinks, Outcome, Verdict
from neurochair.lab.reports import eeg_plots
from neurochair.lab.reports.page import Page, Table
from neurochair.lab.reports.style import GREEN, RED, panels

_PLOTTED = 14
_TOP_HZ = 35.0


class Test(NamedTuple):
    title: str
    file: str
    recording: Recording
    outcome: Outcome


def headline(outcome: Outcome) -> str:
    to_fix = sum(not verdict.passed for verdict in outcome.channels)
    if not outcome.passed:
        return "failed"
    return f"passed, with {to_fix} to fix" if to_fix else "passed"


def verdict_table(outcome: Outcome) -> Table:
    rows = [[v.quality.name, _measured(v), _word(v), v.fix] for v in outcome.channels]
    return ["Channel", "Found", "Verdict", "What to fix"], rows


def page(tests: Sequence[Test]) -> Page:
    origins = " and ".join(sorted({test.recording.provenance.origin for test in tests}))
    report = Page("Signal check", f"On {origins} EEG: blinks at the front, alpha at the back.")
    report.tiles({test.title: headline(test.outcome).capitalize() for test in tests})
    for test in tests:
        report.heading(f"{test.title}: {test.file}")
        (report.text if test.outcome.passed else report.notice)(test.outcome.summary)
        for note in test.recording.provenance.notes:
            report.notice(note)
        _add_plots(report, test.recording, test.outcome.channels)
        report.table(*verdict_table(test.outcome))
    return report


def _add_plots(report: Page, recording: Recording, verdicts: Sequence[Verdict]) -> None:
    """Plot first the channels that should show the effect, and among them the clearest."""
    ranked = sorted(
        range(len(verdicts)),
        key=lambda row: (verdicts[row].expected, verdicts[row].shown, verdicts[row].measure[1]),
        reverse=True,
    )
    rows, best = sorted(ranked[:_PLOTTED]), verdicts[ranked[0]].measure
    span_s = min(recording.duration_s, 60.0 if isinstance(best, Blinks) else 8.0)
    start_s = (recording.duration_s - span_s) // 2
    figure = eeg_plots.traces(recording, rows, (start_s, start_s + span_s))
    caption = "Traces from 0.5 to 40 Hz. Alpha shows as waves of about ten a second."
    if isinstance(best, Blinks):
        figure.axes[0].plot(best.times_s, [1.1] * len(best.times_s), "v", color=RED, ms=4)
        caption = "Traces from 0.5 to 40 Hz. Triangles mark the blinks of the clearest channel."
    report.figure(figure, caption)
    figure, (left, right) = panels(1, 2)
    eeg_plots.draw_spectra(left, recording, rows, _TOP_HZ)
    left.axvspan(*ALPHA_HZ, color=GREEN, alpha=0.1, lw=0)
    eeg_plots.draw_spectrogram(right, recording, ranked[0], _TOP_HZ)
    report.figure(figure, "Spectra with the alpha band shaded, and the clearest channel over time.")


def _measured(verdict: Verdict) -> str:
    measure = verdict.measure
    if not isinstance(measure, Blinks):
        return f"{measure.height_db:+.1f} dB at {measure.frequency_hz:.1f} Hz"
    count = len(measure.times_s)
    return f"{count} of {measure.height_uv:.0f} uV" if count else "none"


def _word(verdict: Verdict) -> str:
    if not verdict.passed:
        return "FIX"
    return "good" if verdict.expected or verdict.shown else "no fault"
