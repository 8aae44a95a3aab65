"""The report of `neurochair inspect`."""

import math
from collections import Counter

from neurochair.eeg.quality import Quality
from neurochair.eeg.readers.signals import listed
from neurochair.eeg.recording import Recording
from neurochair.lab.reports import eeg_plots
from neurochair.lab.reports.page import Page, Table
from neurochair.lab.reports.style import panels

_CLOSE_UP_S = 10.0
_ORIGINS = {
    "synthetic": "marked as synthetic",
    "replayed": "not known, and not marked as synthetic, so reports call this EEG replayed",
}
"""All that can be told of saved EEG. No file proves that it came from a person."""


def facts(recording: Recording) -> dict[str, str]:
    """What the file holds, by label."""
    source, counts = recording.provenance, Counter(event.label for event in recording.events)
    codes = listed([f"{label} ({count})" for label, count in counts.most_common()])
    epochs = ""
    if source.epoch_s:
        start_s, end_s = source.epoch_s
        count = round(recording.duration_s / (end_s - start_s))
        epochs = f", in {count:,} epochs from {start_s:g} to {end_s:g} s"
    return {
        "Format": f"{source.format}, in {source.unit}",
        "EEG": f"{len(recording.channels)} channels at {recording.rate_hz:g} Hz",
        "Origin": _ORIGINS[source.origin],
        "Length": f"{recording.data.shape[1]:,} samples, {recording.duration_s:,.1f} s{epochs}",
        "Events": f"{len(recording.events):,}: {codes}" if counts else "none",
        "Left out": listed(list(dict.fromkeys(source.other_channels))) or "nothing",
    }


def channel_table(quality: Quality) -> Table:
    header = ["Channel", "Offset uV", "Std uV", "1-40 Hz uV", "Mains uV", "Mains / EEG", "Fault"]
    rows = [
        [
            c.name,
            *map(_figure, (c.offset_uv, c.std_uv, c.rms_uv, c.mains_uv, c.mains_ratio)),
            c.fault or "",
        ]
        for c in quality.channels
    ]
    return header, rows


def page(name: str, recording: Recording, quality: Quality) -> Page:
    report = Page(f"Recording: {name}", "The EEG as it was read from the file.")
    for finding in (*quality.problems, *recording.provenance.notes):
        report.notice(finding)
    report.table(["About", "The file"], facts(recording).items())
    rows, length_s = range(len(recording.channels)), recording.duration_s
    some = (
        f" The first {eeg_plots.MAX_TRACES} channels." if len(rows) > eeg_plots.MAX_TRACES else ""
    )
    report.heading("Traces")
    report.figure(
        eeg_plots.traces(recording, rows, (0, length_s)),
        f"The whole recording, from 0.5 to 40 Hz where its rate allows. Events are orange.{some}",
    )
    if length_s > 2 * _CLOSE_UP_S and not quality.unusable:
        start_s = round((length_s - _CLOSE_UP_S) / 2)
        close_up = eeg_plots.traces(recording, rows, (start_s, start_s + _CLOSE_UP_S))
        report.figure(close_up, f"{_CLOSE_UP_S:g} s from the middle.")
    if length_s >= 0.5 and not quality.unusable:
        report.heading("Spectra")
        figure, (ax,) = panels(height_in=3.8)
        eeg_plots.draw_spectra(ax, recording, rows, 80.0)
        report.figure(figure, "Unfiltered: the median over windows of 2 s.")
    report.heading("Channels")
    report.table(*channel_table(quality))
    return report


def _figure(value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
