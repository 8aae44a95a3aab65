"""A comparison of decoders for a reader. It opens with the verdict."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from neurochair.agents.rules.named import described
from neurochair.lab.reports.csv_file import write_csv
from neurochair.lab.reports.page import Page, Table
from neurochair.lab.reports.style import INK
from neurochair.lab.run.log import versions
from neurochair.lab.run.measures import Measure
from neurochair.lab.study.decoders.conduct import Compared, interfaces_used, own_input
from neurochair.lab.study.decoders.offline import PAUSE_S
from neurochair.lab.study.decoders.terms import ASSISTED, BLIND
from neurochair.lab.study.decoders.verdict import QUESTIONS
from neurochair.lab.study.figures import (
    Gallery,
    comparison_figure,
    dot_panels,
    draw_dots,
    label_axis,
)
from neurochair.lab.study.report import add_means, estimate_text, tested_cells
from neurochair.lab.study.stats import Estimate, mean_estimate
from neurochair.lab.study.tables import CRASHED

_MEASURES = {
    "accuracy": Measure("accuracy", "{:.0%}"),
    "itr_bits_per_min": Measure("ITR", "{:.1f} bit/min"),
    "false_positives_per_min": Measure("false positives at rest", "{:.1f} /min"),
    "answered": Measure("command trials answered", "{:.0%}"),
    "success": Measure("success", "{:.0%}"),
    "time_s": Measure("time", "{:.0f} s"),
}
_HEADINGS = {False: "Driving without assistance", True: "Driving with shared control"}
_WAYS = {False: "unassisted", True: "assisted"}


def subtitle(found: Compared) -> str:
    cell, count = found.plan.cells[0], len(found.terms.people)
    who = f"{count} {'person' if count == 1 else 'people'}"
    who += f" of {cell.group}" * (found.terms.request.dataset is not None)
    return f"{who}, {found.terms.setup.paradigm}, {found.source} EEG"


def overview(found: Compared) -> Table:
    """The means that answer most questions, in one table."""
    record = found.record()
    rows = []
    for label, own in {**record["decoders"], BLIND: record["blind"]}.items():
        keys = ("accuracy", "false_positives_per_min")
        drives = []
        for assist in found.terms.assists:
            each, block = own["assisted"] if assist else own, found.driving.get(assist)
            text = ", ".join(_MEASURES[key].text(each[key]) for key in ("success", "time_s"))
            drives.append(
                text + CRASHED * bool(block and label + ASSISTED * assist in block.crashed)
            )
        offline = [_MEASURES[key].text(own.get(key)) for key in keys]
        rows.append([label, *offline, *(text.replace("-, -", "-") for text in drives)])
    offline = [f"accuracy\nat {found.terms.window_s:g} s", "false positives\nat rest"]
    driving = (f"success, time\n{_WAYS[assist]}" for assist in found.terms.assists)
    return ["decoder", *offline, *driving], rows


def write_report(found: Compared) -> Path:
    """Write the page, its figures and the tables."""
    write_csv(found.offline, found.folder / "offline.csv")
    write_csv(found.episodes, found.folder / "episodes.csv")
    write_csv(found.test_rows(), found.folder / "tests.csv")
    page = Page(f"{found.first} against other decoders", subtitle(found))
    gallery = Gallery(page, found.folder)
    page.heading("Verdict")
    for sentence in found.verdict:
        page.text(sentence)
    page.table(*overview(found))
    for warning in found.warnings:
        page.notice(warning)
    page.notice(
        f"The EEG was {found.source}. Before you quote these figures, read the notes below."
    )
    _add_offline(page, gallery, found)
    for assist, block in found.driving.items():
        page.heading(_HEADINGS[assist])
        scores = {label.removesuffix(ASSISTED): own for label, own in block.scores.items()}
        crashed = frozenset(label.removesuffix(ASSISTED) for label in block.crashed)
        block = replace(block, scores=scores, crashed=crashed, task=_HEADINGS[assist])
        add_means(page, block)
        gallery.add(*comparison_figure(block, paired=False))
    page.text(
        "A failure counts as the time limit. Accuracy here is that of the commands given. The "
        f"{BLIND} is {found.first} on EEG that follows random classes instead of the intent."
    )
    page.heading("Tests")
    page.text(
        f"Each row compares {found.first} with another, person by person. A positive difference "
        f"means that {found.first} has the higher value. The effect size is Cohen's "
        f"d of the differences. p is corrected by Holm's method for all {len(found.contrasts)} "
        "rows, and the verdict claims a difference only where it is below 0.05."
    )
    page.table(("against", "measure", "difference", "effect size", "p"), _tests(found))
    page.heading("What differs, and what does not")
    rows = [(label, *own_input(found.terms, label)) for label in found.terms.decoders]
    page.table(("decoder", "its band", "step of its offline training windows"), rows)
    page.table(("the same for all", "value"), _terms(found))
    page.heading("Notes")
    for note in found.notes:
        page.text(note)
    return page.save(found.folder / "report.html")


def _estimate(found: Compared, label: str, key: str, window_s: float | None = None) -> Estimate:
    most = 1.0 if "%" in _MEASURES[key].form else float("inf")
    return mean_estimate(list(found.scored(label, key, window_s).values())).within(0.0, most)


def _add_offline(page: Page, gallery: Gallery, found: Compared) -> None:
    terms = found.terms
    chance = next(row["chance"] for row in found.offline if "chance" in row)

    def table(columns: list[tuple[str, float | None]]) -> Table:
        header = [_MEASURES[k].label + (f" at {w:g} s" if w else "") for k, w in columns]
        return ["decoder", *header], [
            [label]
            + [estimate_text(_MEASURES[k], _estimate(found, label, k, w)) for k, w in columns]
            for label in terms.decoders
        ]

    page.heading("Offline, by window length")
    page.text(
        "Balanced accuracy on one window a trial, leaving one fold out within each person. Chance "
        f"is {chance:.0%}. The information transfer rate (ITR) is Wolpaw's, with a pause of "
        f"{PAUSE_S:g} s between windows. Brackets hold 95% intervals across people."
    )
    for key in ("accuracy", "itr_bits_per_min"):
        page.table(*table([(key, window_s) for window_s in terms.windows_s]))
    gallery.add(_by_window(found, chance), "Each grey dot is a person. The dotted line is chance.")
    page.heading("False positives at rest")
    if not any(found.scored(label, "false_positives_per_min") for label in terms.decoders):
        page.text("These people have no rest trials, so false positives cannot be measured.")
        return
    page.text(
        "Each held-out recording was played whole to the rule. A decoder that never acts has no "
        "false positives, so read them beside the trials in which it gave the right command."
    )
    page.table(*table([("false_positives_per_min", None), ("answered", None)]))


def _by_window(found: Compared, chance: float) -> Figure:
    labels, windows_s = list(found.terms.decoders), found.terms.windows_s
    figure, axes = dot_panels(labels, 1, len(windows_s), f"Offline accuracy: {subtitle(found)}")
    for ax, window_s in zip(axes, windows_s, strict=True):
        for row, label in enumerate(labels):
            dots = list(found.scored(label, "accuracy", window_s).values())
            draw_dots(ax, row, dots, _estimate(found, label, "accuracy", window_s))
        ax.axvline(chance, color=INK, linestyle=":", linewidth=0.8)
        label_axis(ax, Measure(f"accuracy at {window_s:g} s", "{:.0%}"))
        ax.set_xlim(-0.03, 1.03)
    return figure


def _tests(found: Compared) -> Iterator[list[str]]:
    for each in found.contrasts:
        measure = _MEASURES[each.measure.removeprefix("assisted_")]
        gap = estimate_text(measure, each.test.difference, signed=True)
        tested = tested_cells(each.test, each.p_corrected)
        yield [each.rival, QUESTIONS[each.measure].label, gap, *tested]


def _terms(found: Compared) -> Iterator[tuple[str, str]]:
    terms, task = found.terms, found.plan.design.tasks[0]
    setup = terms.setup
    yield "people", ", ".join(terms.people)
    yield "classes", ", ".join(setup.tasks.values())
    yield "channels", f"{' '.join(terms.channels)}, at {setup.rate_hz:g} Hz"
    held = "all folds but the last, which is replayed" if terms.request.dataset else "one session"
    yield "calibration for driving", held
    yield "rule", f"{described(terms.rule())}, on windows of {terms.window_s:g} s"
    for assist in terms.assists:
        yield f"interface, {_WAYS[assist]}", interfaces_used(found.episodes, assist) or "-"
    yield "task", f"indoor, {task.map or 'six-rooms'}, {task.body} body"
    yield "drives of each person", str(terms.request.seeds)
    yield "versions", ", ".join(f"{name} {number}" for name, number in versions().items())
