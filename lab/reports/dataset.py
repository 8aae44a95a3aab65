"""What was read of a dataset, for `neurochair inspect` and the commands that use one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from neurochair.eeg.datasets import Dataset
from neurochair.eeg.trials import Trials
from neurochair.lab.decoding.peaks import Peaks, find_peaks
from neurochair.lab.reports.page import Page, Table
from neurochair.lab.reports.style import PALETTE, literal, panels

_MAX_PLOTTED = 12


class Read(NamedTuple):
    """One person's recordings in short, so that their EEG need not be kept."""

    channels: tuple[str, ...]
    rate_hz: float
    folds: list[int]
    trials: dict[str, int]
    notes: tuple[str, ...]
    peaks: Peaks | None

    @classmethod
    def of(cls, trials: Trials) -> "Read":
        setup = trials.setup
        peaks = find_peaks(trials) if setup.frequencies_hz else None
        return cls(
            setup.channels, setup.rate_hz, trials.folds, trials.counts(), trials.notes, peaks
        )


def grouped(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """Each person's sentences, with those that several share said once."""
    people: dict[str, list[str]] = {}
    for person, own in sentences.items():
        for sentence in own:
            people.setdefault(sentence, []).append(person)
    return [
        text
        if len(who) == len(sentences)
        else f"Subject{'s' * (len(who) > 1)} {', '.join(who)}: {text}"
        for text, who in people.items()
    ]


def channels_used(channels: Sequence[str]) -> str:
    """A sentence that lists them."""
    return f"Channels used ({len(channels)}): {', '.join(channels)}."


def notes(people: Mapping[str, Read]) -> list[str]:
    """Everyone's channels and notes."""
    return grouped({p: (channels_used(read.channels), *read.notes) for p, read in people.items()})


def trial_table(people: Mapping[str, Read]) -> Table:
    classes = list(dict.fromkeys(name for read in people.values() for name in read.trials))
    rows = [
        [
            person,
            f"{read.rate_hz:g}",
            str(len(read.folds)),
            *(str(read.trials.get(k, 0)) for k in classes),
        ]
        for person, read in people.items()
    ]
    return ["Subject", "Rate Hz", "Folds", *classes], rows


def peak_table(people: Mapping[str, Read]) -> Table:
    rows = [
        [person, name, f"{peak.stated_hz:.4g}", f"{peak.height_db:+.1f}", peak.verdict]
        for person, read in people.items()
        for name, peak in (read.peaks.classes if read.peaks else {}).items()
    ]
    return ["Subject", "Class", "Stated Hz", "Height dB", "Peaks there?"], rows


def described(dataset: Dataset) -> str:
    """Its paradigm, and what reports will call its EEG."""
    marked = "marked" if dataset.origin == "synthetic" else "not marked"
    return (
        f"The paradigm is {dataset.paradigm}. The EEG is {marked} as synthetic, so reports call "
        f"it {dataset.origin}."
    )


def page(dataset: Dataset, people: Mapping[str, Read]) -> Page:
    report = Page(f"Dataset: {dataset.name}", described(dataset))
    for note in notes(people):
        report.notice(note)
    report.heading("Trials by class")
    report.table(*trial_table(people))
    plotted = [(person, read.peaks) for person, read in people.items() if read.peaks]
    if plotted:
        report.heading("Does each class peak at its frequency?")
        report.table(*peak_table(people))
    for person, peaks in plotted[:_MAX_PLOTTED]:
        figure, (ax,) = panels(height_in=2.8)
        for n, (name, heights_db) in enumerate(peaks.heights_db.items()):
            colour = PALETTE[n % len(PALETTE)]
            ax.plot(
                peaks.frequencies_hz,
                heights_db,
                color=colour,
                lw=1.2,
                label=f" {literal(name[:20])}",
            )
            ax.axvline(peaks.classes[name].stated_hz, color=colour, lw=0.8, ls="--", zorder=0)
        if len(peaks.classes) <= len(PALETTE):
            ax.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        ax.set(xlabel="Frequency (Hz)", ylabel="Height (dB)", ylim=(-3, None))
        ax.margins(x=0)
        report.figure(
            figure,
            f"Subject {person}: each class over its neighbouring frequencies and the other "
            "classes. Dashes mark the stated frequencies.",
        )
    return report
