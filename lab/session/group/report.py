"""One report and tidy tables from the folders of a study's subjects."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from neurochair.eeg.errors import InputError
from neurochair.lab.reports.csv_file import write_csv
from neurochair.lab.reports.page import Page
from neurochair.lab.session.group import tables
from neurochair.lab.session.group.bids import write_bids
from neurochair.lab.session.group.order import balanced_orders
from neurochair.lab.session.group.tables import MEASURES, Row, Scores
from neurochair.lab.session.recording.journal import SavedSession
from neurochair.lab.session.scales import WORKLOAD
from neurochair.lab.study.figures import Gallery, dot_panels, draw_dots, label_axis
from neurochair.lab.study.report import estimate_text, tested_cells
from neurochair.lab.study.stats import FEWEST_PEOPLE, Estimate, PairedTest
from neurochair.lab.work.results import results_folder

_COLUMNS = 3


def collect_sessions(folder: Path, out: Path | None, bids: bool) -> dict[str, Any]:
    """Write the results of all sessions under `folder`, and give what `--json` prints."""
    sessions = tables.find_sessions(folder)
    try:
        listed = tables.session_rows(sessions, folder)
        drives, ratings = tables.drive_rows(sessions), tables.rating_rows(sessions)
        named = [c["name"] for s in sessions for c in s.header["protocol"].get("conditions", ())]
    except (KeyError, TypeError) as error:
        raise InputError(f"A session in {folder} is damaged ({error!r}).") from error
    conditions = list(dict.fromkeys([*named, *(row["condition"] for row in drives)]))
    subjects = list(dict.fromkeys(row["subject"] for row in listed))
    out = results_folder(out or folder / "results", "results")
    dataset = write_bids(sessions, out / "bids", folder.resolve().name) if bids else None
    page = Page(
        f"Study {folder.resolve().name}", f"Subjects: {len(subjects)}. Sessions: {len(sessions)}."
    )
    for note in (notes := list(_notices(sessions, drives))):
        page.notice(note)
    gallery = Gallery(page, out)
    means: list[Row] = []
    comparisons: list[Row] = []
    for task, source in dict.fromkeys((row["task"], row["source"]) for row in drives):
        rows = [r for r in (*drives, *ratings) if (r["task"], r["source"]) == (task, source)]
        scores, block = tables.scores_of(rows, conditions, task), {"task": task, "source": source}
        own = [block | row for row in tables.mean_rows(scores)]
        paired = [block | row for row in tables.comparison_rows(scores, conditions[0])]
        page.heading(f"The {task} task, on {source} EEG")
        _add_block(page, gallery, scores, own, paired)
        means, comparisons = [*means, *own], [*comparisons, *paired]
    _add_design(page, sessions, conditions, listed)
    files = {"sessions": listed, "drives": drives, "ratings": ratings, "means": means}
    files["comparisons"] = comparisons
    return {
        "folder": out,
        "subjects": subjects,
        "conditions": conditions,
        **files,
        "notes": notes,
        "tables": [write_csv(rows, out / f"{name}.csv") for name, rows in files.items() if rows],
        "report": page.save(out / "report.html"),
        "bids": dataset,
    }


def _notices(sessions: Sequence[SavedSession], drives: Sequence[Row]) -> Iterator[str]:
    if any(session.header["source"] == "synthetic" for session in sessions):
        yield "Some or all EEG was synthetic. Synthetic accuracy is no evidence about people."
    if not all(session.header["steered"] for session in sessions):
        yield "Some EEG did not respond to the screen, so its drives only test the chain."
    if broken := [f"{s.header['subject']} ({s.number})" for s in sessions if not s.complete]:
        yield f"These sessions ended early, and count as far as they went: {', '.join(broken)}."
    if dropped := sum(not row["counted"] for row in drives):
        yield f"Drives left out because their condition was held again: {dropped}."
    if cut := sum(row["counted"] and row["broken_off"] for row in drives):
        yield f"Drives that were broken off by hand, and count as failures: {cut}."
    if len({row["subject"] for row in drives}) < FEWEST_PEOPLE:
        yield f"With fewer than {FEWEST_PEOPLE} subjects, no difference can reach p < 0.05."
    held = {(s.header["subject"], s.number): tuple(s.order) for s in sessions}
    if orders := Counter(filter(None, held.values())):
        needed = len(balanced_orders(len(next(iter(orders)))))
        if len(orders) != needed or len(set(orders.values())) > 1:
            yield f"The orders are not balanced. That takes each of {needed} orders equally often."
    for name in dict.fromkeys(name for order in orders for name in order):
        each = [tables.settings_of(s, name) for s in sessions if name in s.order]
        if varied := [key for key in _varied(each) if key != "model"]:
            yield f"The condition {name} was not the same in all sessions: see {', '.join(varied)}."


def _varied(settings: Sequence[Row]) -> list[str]:
    keys = dict.fromkeys(key for each in settings for key in each)
    return [key for key in keys if any(each.get(key) != settings[0].get(key) for each in settings)]


def _estimate(row: Row, key: str) -> Estimate:
    return Estimate(row[key], row["low"], row["high"])


def _paired_cells(row: Row) -> tuple[str, ...]:
    measure, difference = MEASURES[row["measure"]], _estimate(row, "difference")
    test = PairedTest(row["subjects"], difference, row["effect_size"], row["p"])
    found = estimate_text(measure, difference, signed=True), *tested_cells(test, row["p_holm"])
    return measure.label, row["condition"], str(test.people), *found


def means_table(means: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """A row for each measure, and a column for each condition."""
    names = list(dict.fromkeys(row["condition"] for row in means))
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in means:
        measure = MEASURES[row["measure"]]
        key = row["task"], row["source"], measure.label
        cells.setdefault(key, {})[row["condition"]] = estimate_text(measure, _estimate(row, "mean"))
    several = len({key[:2] for key in cells}) > 1
    rows = [
        [", ".join(key[0 if several else 2 :]), *(own.get(n, "-") for n in names)]
        for key, own in cells.items()
    ]
    return ["mean [95% interval]", *names], rows


def _add_block(
    page: Page, gallery: Gallery, scores: Scores, means: list[Row], paired: list[Row]
) -> None:
    page.table(*means_table(means))
    names = list(dict.fromkeys(row["condition"] for row in means))
    measures = [measure for measure in scores if measure not in WORKLOAD]
    figure, axes = dot_panels(names, -(-len(measures) // _COLUMNS), _COLUMNS, "")
    for ax in axes[len(measures) :]:
        ax.set_visible(False)
    for ax, measure in zip(axes, measures, strict=False):
        for row in (row for row in means if row["measure"] == measure):
            dots = list(scores[measure][row["condition"]].values())
            draw_dots(ax, names.index(row["condition"]), dots, _estimate(row, "mean"))
        label_axis(ax, MEASURES[measure])
    gallery.add(figure, "Means with their 95% intervals; each grey dot is a subject.")
    if paired:
        page.text(
            f"Differences from {paired[0]['baseline']}, paired by subject, with Student's t-test. "
            "p is corrected by Holm's method for the number of conditions, but not of measures."
        )
        page.table(
            ("measure", "condition", "subjects", "difference [95% interval]", "Cohen's d", "p"),
            map(_paired_cells, paired),
        )


def _add_design(
    page: Page, sessions: Sequence[SavedSession], conditions: list[str], listed: list[Row]
) -> None:
    settings = {
        name: tables.settings_of(session, name)
        for session in reversed(sessions)
        for name in conditions
        if name in session.order
    }
    if varied := _varied(list(settings.values())):
        page.heading("What differs between the conditions")
        page.table(
            ("setting", *settings),
            [(key, *(own.get(key, "-") for own in settings.values())) for key in varied],
        )
    page.heading("Sessions")
    page.table(
        ("subject", "session", "started", "order", "calibration accuracy", "complete", "folder"),
        [
            (
                *(row[key] or "-" for key in ("subject", "session", "started", "order")),
                MEASURES["accuracy"].text(row["calibration_accuracy"]),
                "yes" if row["complete"] else "no",
                row["folder"],
            )
            for row in listed
        ],
    )
