"""A study for a reader, as a page with plots."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from neurochair.lab.reports.page import Page
from neurochair.lab.reports.style import BLUE, GREY, INK, ORANGE, literal, panels
from neurochair.lab.run.log import versions
from neurochair.lab.study.findings import Findings
from neurochair.lab.study.plan import Plan
from neurochair.lab.study.stats import Estimate
from neurochair.lab.study.tables import HEADLINE, STUDY_MEASURES, Comparison, Row, Score

MAX_FIGURES, MAX_NOTICES, MAX_PROBLEMS = 40, 4, 100
_METHOD = (
    "Each person's episodes are averaged first, and the 95% intervals in brackets are across "
    "people. Differences are paired: the same person on the same seed. In the time, a failure "
    "counts as the time limit. Intervals are not corrected for the number of comparisons."
)
_STATUS = {"skipped": "could not run", "error": "raised an error"}
Table = tuple[list[str], list[list[str]]]


def write_report(plan: Plan, findings: Findings, path: Path) -> Path:
    page = Page(findings.name, episode_count(findings))
    if plan.design.description:
        page.text(plan.design.description)
    if findings.problems:
        page.notice("Some episodes did not run to their end. They are listed under Problems.")
    below = findings.notes[-MAX_PROBLEMS:] if len(findings.notes) > MAX_NOTICES else ()
    pointer = [f"Before you quote these figures, read the {len(below)} notes that follow them."]
    for note in pointer if below else findings.notes:
        page.notice(note)
    page.text(_METHOD)
    for number, block in enumerate(findings.comparisons):
        page.heading(block.title)
        if all(len(s["success"].people) == 1 for s in block.scores.values()):
            page.notice("One person: the intervals are across episodes, and hold for them alone.")
        page.table(*means_table(block))
        if number < MAX_FIGURES:
            page.figure(_figure(block), _caption(block))
        if len(block.scores) > 1:
            page.text(f"Differences from {block.baseline}:")
            page.table(*_differences(block))
    if below:
        page.heading("Notes")
        for note in below:
            page.text(note)
    if findings.problems:
        page.heading("Problems")
        page.text("An error counts as a failure. What could not run is left out of the figures.")
        page.table(
            ("agent", "task", "people", "episodes", "what happened"),
            map(problem_cells, findings.problems[:MAX_PROBLEMS]),
        )
    page.heading("Settings")
    page.table(("setting", "value"), _settings(plan))
    return page.save(path)


def episode_count(findings: Findings) -> str:
    statuses = [row["status"] for row in findings.episodes]
    others = [f"{statuses.count(k):,} {words}" for k, words in _STATUS.items() if k in statuses]
    return "; ".join([f"{statuses.count('ok'):,} episodes ran", *others]) + "."


def problem_cells(row: Row) -> tuple[str, ...]:
    subjects = row["subjects"]
    who = ", ".join(subjects) if len(subjects) <= 3 else f"{len(subjects)} people"
    what = f"{_STATUS[row['status']]}. {row['error']}"
    return row["agent"], row["task"], f"{row['group']} ({who})", str(row["episodes"]), what


def _settings(plan: Plan) -> Iterator[tuple[str, str]]:
    design = plan.design
    for what, entries in (("agent", design.agents), ("task", design.tasks)):
        for entry in entries:
            given = entry.model_dump(exclude_defaults=True, exclude={"label"}, mode="json")
            pairs = (f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in given.items())
            yield f"{what}: {entry.title}", ", ".join(pairs)
    for group in dict.fromkeys(cell.group for cell in plan.cells):
        people = dict.fromkeys(cell.subject for cell in plan.cells if cell.group == group)
        yield f"people: {group}", ", ".join(people)
    first, count = design.seeds[0], len(design.seeds)
    in_a_row = count > 2 and design.seeds == tuple(range(first, first + count))
    yield "seeds", f"{first} to {design.seeds[-1]}" if in_a_row else str(list(design.seeds))
    yield "calibration seed", str(design.calibration_seed)
    yield "versions", ", ".join(f"{name} {number}" for name, number in versions().items())


def _text(measure: str, estimate: Estimate | None, signed: bool = False, ends: bool = True) -> str:
    if estimate is None:
        return "-"
    number, _, unit = STUDY_MEASURES[measure].form.partition("}")
    number = number.replace(":", ":+z" if signed else ":z") + "}"
    value, low, high = (number.format(x).replace("-", "\N{MINUS SIGN}") for x in estimate)
    interval = f" [{low},\N{NO-BREAK SPACE}{high}]" if ends and not math.isnan(estimate.low) else ""
    return value + unit.replace(" ", "\N{NO-BREAK SPACE}") + interval


def means_table(block: Comparison, intervals: bool = True) -> Table:
    measures, rows = HEADLINE[block.kind], []
    for agent, scores in block.scores.items():
        size = f"{len(scores['success'].people)} / {scores['success'].episodes}"
        means = (
            _text(m, scores[m].mean if m in scores else None, ends=intervals) for m in measures
        )
        rows.append([block.name(agent), size, *means])
    return ["agent", "people / episodes", *(STUDY_MEASURES[m].label for m in measures)], rows


def _differences(block: Comparison) -> Table:
    measures, rows = HEADLINE[block.kind], []
    scaled = next(measure for measure in measures if measure != "success")
    for agent, scores in block.scores.items():
        if agent != block.baseline:
            gaps = (_text(m, scores[m].difference if m in scores else None, True) for m in measures)
            ratio = scores[scaled].ratio if scaled in scores else None
            rows.append([block.name(agent), *gaps, "-" if ratio is None else f"{ratio:.2f}"])
    labels = [STUDY_MEASURES[measure].label for measure in measures]
    return ["agent", *labels, f"ratio of {STUDY_MEASURES[scaled].label}"], rows


def _caption(block: Comparison) -> str:
    caption = "Means with their intervals; each grey dot is a person."
    return caption + f" Below: paired differences from {block.baseline}." * (len(block.scores) > 1)


def _figure(block: Comparison) -> Figure:
    measures, agents = HEADLINE[block.kind][:3], list(block.scores)
    paired = len(agents) > 1
    figure, axes = panels(1 + paired, len(measures), height_in=0.8 + 0.27 * len(agents))
    for index, ax in enumerate(axes):
        below, column = divmod(index, len(measures))
        _draw(ax, block, measures[column], bool(below))
        ax.tick_params(axis="y", length=0)
        names = [literal(_short(block.name(agent))) if column == 0 else "" for agent in agents]
        ax.set_yticks(range(len(agents)), names)
        ax.set_ylim(len(agents) - 0.4, -0.6)
    return figure


def _on(block: Comparison, measure: str) -> list[Score]:
    return [scores[measure] for scores in block.scores.values() if measure in scores]


def _short(name: str) -> str:
    return name if len(name) <= 36 else f"{name[:21]}\N{HORIZONTAL ELLIPSIS}{name[-14:]}"


def _draw(ax: Axes, block: Comparison, measure: str, paired: bool) -> None:
    baseline = block.scores[block.baseline].get(measure)
    for row, scores in enumerate(block.scores.values()):
        score = scores.get(measure)
        estimate = score and (score.difference if paired else score.mean)
        if score is None or estimate is None:
            continue
        dots: Sequence[float] = list(score.people.values())
        if paired and baseline:
            dots = [v - baseline.people[p] for p, v in score.people.items() if p in baseline.people]
        spread = np.linspace(-0.22, 0.22, len(dots)) if len(dots) > 1 else np.zeros(len(dots))
        ax.plot(dots, row + spread, ".", color=GREY, markersize=5, alpha=0.7)
        colour = ORANGE if paired else BLUE
        ax.plot(estimate[1:], (row, row), color=colour, linewidth=2)
        ax.plot(estimate.value, row, "o", color=colour, markersize=6)
    ax.axvline(0, color=INK, linewidth=0.7 if paired else 0)
    if not paired and not any(max(s.people.values()) for s in _on(block, measure)):
        ax.set_xlim(-0.05, 1)  # all are zero, and nothing can be less
    label, form = STUDY_MEASURES[measure]
    unit = form.partition("}")[2].strip()
    ax.set_xlabel("difference in " * paired + label + f" ({unit})" * bool(unit), fontsize=9)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    if "%" in form:
        ax.xaxis.set_major_formatter(PercentFormatter(1.0))
