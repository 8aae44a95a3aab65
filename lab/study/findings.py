"""What a study found, and what a reader must know beside its numbers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from neurochair.lab.study.differences import Differences
from neurochair.lab.study.jobs import Outcome
from neurochair.lab.study.journal import code_digest
from neurochair.lab.study.notes import Who
from neurochair.lab.study.plan import Plan
from neurochair.lab.study.tables import Comparison, Row, summary_rows


@dataclass(frozen=True)
class Findings:
    """What a study found.

    episodes: the rows of episodes.csv. `reused` of them came from an earlier run.
    problems: what could not run or raised an error, a row for each agent, task and cause.
    differences: for each of the `comparisons`, the parts in which agents differ from the baseline.
    """

    name: str
    folder: Path
    episodes: Sequence[Row]
    reused: int
    comparisons: Sequence[Comparison]
    problems: Sequence[Row]
    notes: Sequence[str]
    differences: Sequence[Differences] = field(default_factory=list)

    @property
    def summary(self) -> list[Row]:
        """The rows of summary.csv."""
        return summary_rows(self.comparisons)


def list_problems(rows: Sequence[Row]) -> list[Row]:
    keys = ("status", "agent", "task", "group", "error")
    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for row in rows:
        if row["status"] != "ok":
            alike[tuple(row[key] for key in keys)].append(row["subject"])
    return [
        dict(zip(keys, cause, strict=True))
        | {"subjects": list(dict.fromkeys(subjects)), "episodes": len(subjects)}
        for cause, subjects in alike.items()
    ]


def episode_notes(plan: Plan, outcomes: Mapping[tuple[str, int], Outcome]) -> dict[Who, list[str]]:
    """The notes of each agent and person who finished an episode."""
    said: dict[Who, dict[str, None]] = defaultdict(dict)
    for cell, seed in product(plan.cells, plan.design.seeds):
        if "result" in (outcome := outcomes[cell.key, seed]):
            said[cell.agent, cell.group, cell.subject] |= dict.fromkeys(outcome.get("notes", ()))
    return {who: list(notes) for who, notes in said.items()}


def study_notes(plan: Plan, outcomes: Mapping[tuple[str, int], Outcome]) -> list[str]:
    """What a reader must know of the study as a whole before quoting it."""
    episodes = (outcomes[cell.key, seed] for cell, seed in product(plan.cells, plan.design.seeds))
    notes, stale = [], sum(outcome.get("code") != code_digest() for outcome in episodes)
    if stale:
        notes.append(
            f"{stale} episodes were run earlier, with other code or library versions. "
            "--fresh runs all of them again."
        )
    sources = {cell.source for cell in plan.cells}
    if "synthetic" in sources:
        notes.append("Synthetic accuracy is no evidence about people.")
    if "replayed" in sources:
        notes.append(
            "Replayed EEG comes from a fold that calibration did not see. A person's episodes "
            "reuse its trials, so they are not independent."
        )
    return notes


def paradigm_notes(blocks: Sequence[Comparison], differences: Sequence[Differences]) -> list[str]:
    """A warning for each agent whose people did something else than the baseline's."""
    notes = (
        f"{agent} ran on {parts['paradigm'][0]} and {block.baseline} on {parts['paradigm'][1]}, so "
        "their difference is also one of paradigm. To hold that the same, give the subjects a "
        "paradigm."
        for block, agents in zip(blocks, differences, strict=True)
        for agent, parts in agents.items()
        if "paradigm" in parts
    )
    return list(dict.fromkeys(notes))
