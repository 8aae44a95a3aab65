"""A study for a reader, as a page with plots."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from neurochair.lab.reports.page import Page, Table
from neurochair.lab.run.log import versions
from neurochair.lab.run.measures import Measure
from neurochair.lab.study.differences import in_words
from neurochair.lab.study.figures import Gallery, comparison_figure
from neurochair.lab.study.findings import Findings
from neurochair.lab.study.plan import Plan
from neurochair.lab.study.stats import ALPHA, FEWEST_PEOPLE, Estimate, PairedTest
from neurochair.lab.study.tables import CRASHED, EXTRA, HEADLINE, STUDY_MEASURES, Comparison, Row

MAX_FIGURES, MAX_NOTICES, MAX_PROBLEMS = 40, 4, 100
_METHOD = (
    "Each person's episodes are averaged first, and the 95% intervals in brackets are across "
    "people. Differences are paired: the same person on the same seed. In the time, a failure "
    "counts as the time limit. Tests are paired t-tests over people, with Cohen's d as the "
    "effect size. Their p, unlike the intervals, is corrected by Holm's method for the number of "
    "tests in this report."
)
_STATUS = {"skipped": "could not run", "error": "raised an error"}


def write_report(plan: Plan, findings: Findings, path: Path) -> Path:
    page = Page(findings.name, episode_count(findings))
    gallery = Gallery(page, path.parent)
    if plan.design.description:
        page.text(plan.design.description)
    if findings.problems:
        page.notice("Some episodes did not run to their end. They are listed under Problems.")
    below = findings.notes if len(findings.notes) > MAX_NOTICES else ()
    pointer = [f"Before you quote these figures, read the {len(below)} notes that follow them."]
    for note in pointer if below else findings.notes:
        page.notice(note)
    page.text(_METHOD)
    for number, block in enumerate(findings.comparisons):
        page.heading(block.title)
        if all(len(s["success"].people) == 1 for s in block.scores.values()):
            page.notice("One person: the intervals are across episodes, and hold for them alone.")
        if len(block.scores) > 1:
            page.text(verdict(block))
        add_means(page, block)
        if number < MAX_FIGURES:
            gallery.add(*comparison_figure(block))
        if len(block.scores) > 1:
            page.text(f"Differences from {block.baseline}:")
            page.table(*_differences(block))
            if any(s["success"].test for s in block.scores.values()):
                page.text("Their effect sizes, and corrected p:")
                page.table(*_tests(block))
            if differing := findings.differences[number]:
                page.table(
                    ("agent", f"what differs from {block.baseline}"),
                    ((agent, in_words(parts)) for agent, parts in differing.items()),
                )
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
    finished = f"{statuses.count('ok'):,} episodes {'are finished' if findings.reused else 'ran'}"
    earlier = f" {findings.reused:,} were not run now, but reused from an earlier run."
    return "; ".join([finished, *others]) + "." + earlier * bool(findings.reused)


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
    return estimate_text(STUDY_MEASURES[measure], estimate, signed, ends)


def estimate_text(
    measure: Measure, estimate: Estimate | None, signed: bool = False, ends: bool = True
) -> str:
    """A value in its unit, with its interval in brackets."""
    if estimate is None or math.isnan(estimate.value):
        return "-"
    number, _, unit = measure.form.partition("}")
    number = number.replace(":", ":+z" if signed else ":z") + "}"
    value, low, high = (number.format(x).replace("-", "\N{MINUS SIGN}") for x in estimate)
    interval = f" [{low},\N{NO-BREAK SPACE}{high}]" if ends and not math.isnan(estimate.low) else ""
    return value + unit.replace(" ", "\N{NO-BREAK SPACE}") + interval


def add_means(page: Page, block: Comparison) -> None:
    """The headline measures, and under them those of safety and comfort."""
    page.table(*means_table(block))
    if extra := [key for key in EXTRA if any(key in scores for scores in block.scores.values())]:
        page.table(*means_table(block, measures=extra))


def means_table(block: Comparison, intervals: bool = True, measures: Sequence[str] = ()) -> Table:
    measures, rows = measures or HEADLINE[block.kind], []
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


def tested_cells(test: PairedTest | None, p_corrected: float | None) -> tuple[str, str]:
    """The effect size and the corrected p."""
    if test is None or p_corrected is None or test.people < 2:
        return "-", "-"
    size = "-" if math.isnan(test.effect_size) else f"{test.effect_size:+z.2f}"
    p = "< 0.001" if p_corrected < 0.001 else f"{p_corrected:.3f}"
    return size.replace("-", "\N{MINUS SIGN}") if size != "-" else size, p


def _tests(block: Comparison) -> Table:
    measures, rows = HEADLINE[block.kind], []
    for agent, scores in block.scores.items():
        if agent != block.baseline:
            found = (scores.get(measure) for measure in measures)
            cells = (tested_cells(s.test, s.p_corrected) if s else ("-", "-") for s in found)
            rows.append(
                [block.name(agent), *(f"d {d}, p {p}" if p != "-" else p for d, p in cells)]
            )
    return ["agent", *(STUDY_MEASURES[measure].label for measure in measures)], rows


def verdict(block: Comparison) -> str:
    """Which differences from the baseline the corrected tests support."""
    people = max(len(scores["success"].people) for scores in block.scores.values())
    baseline = block.baseline + CRASHED * (block.baseline in block.crashed)
    shown = {
        agent: ", ".join(
            f"{'higher' if score.difference.value > 0 else 'lower'} {STUDY_MEASURES[key].label}"
            for key, score in scores.items()
            if score.difference and score.p_corrected is not None and score.p_corrected < ALPHA
        )
        for agent, scores in block.scores.items()
    }
    if claims := [f"{block.name(agent)} has {words}" for agent, words in shown.items() if words]:
        return f"Against {baseline}: {'; '.join(claims)}. No other difference can be shown."
    few = f" with so few people ({people})" * (people < FEWEST_PEOPLE)
    return f"Against {baseline}, no difference can be shown{few}."
