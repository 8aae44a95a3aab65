"""A study from its file to its report."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.lab.reports.csv_file import write_csv
from neurochair.lab.study.differences import list_differences
from neurochair.lab.study.findings import (
    Findings,
    episode_notes,
    list_problems,
    paradigm_notes,
    study_notes,
)
from neurochair.lab.study.jobs import Outcome, bench
from neurochair.lab.study.journal import Journal, study_folder
from neurochair.lab.study.notes import once_each
from neurochair.lab.study.plan import Plan, plan_study
from neurochair.lab.study.schedule import Episode, Schedule
from neurochair.lab.study.tables import compare, episode_rows
from neurochair.lab.work.cluster import Cluster
from neurochair.lab.work.pool import open_workers
from neurochair.lab.work.progress import note, progress, status


def run_study(
    study: str | Path,
    out: str | Path | None = None,
    *,
    data: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    fresh: bool = False,
) -> Findings:
    """Run the episodes that `out` does not hold yet, and write tables and a report there.

    Args:
        study: A study file, or the name of a shipped study.
        out: The folder to write to or resume. By default it is runs/NAME.
        data: The folder that holds the study's datasets.
        jobs: How many processes to use. By default there is one for each core.
        scheduler: The address of a Dask cluster to run on instead.
        retry: Whether to run again the episodes that raised an error.
        fresh: Whether to set earlier episodes aside, and run all of them again.

    Returns:
        The findings: the rows of `episodes` and `summary`, `notes`, `problems` and the `folder`.
    """
    with _named_datasets_in(data):
        plan = plan_study(study, None if data is None else Path(data))
        folder = study_folder(None if out is None else Path(out), plan.name)
        outcomes, reused = run_episodes(plan, folder, jobs, scheduler, retry, fresh)
    rows = episode_rows(plan, outcomes)
    problems = list_problems(rows)
    if all(row["status"] == "skipped" for row in rows):
        causes = dict.fromkeys(f"{problem['agent']}: {problem['error']}" for problem in problems)
        raise InputError("\n".join([f"Nothing in {plan.path} could run.", *list(causes)[:5]]))
    blocks = compare(plan, rows)
    differences = [list_differences(plan, outcomes, block) for block in blocks]
    notes = once_each(episode_notes(plan, outcomes))
    notes += [*study_notes(plan, outcomes), *paradigm_notes(blocks, differences)]
    findings = Findings(plan.name, folder, rows, reused, blocks, problems, notes, differences)
    with status("Writing the report"):
        from neurochair.lab.study.report import write_report  # late, as matplotlib loads slowly

        write_csv(rows, folder / "episodes.csv")
        write_csv(findings.summary, folder / "summary.csv")
        write_report(plan, findings, folder / "report.html")
    return findings


@contextmanager
def _named_datasets_in(data: str | Path | None) -> Iterator[None]:
    """Let this process and its workers seek the files of a named dataset in `data` first."""
    before = os.environ.get("NEUROCHAIR_DATA")
    if data is not None:
        os.environ["NEUROCHAIR_DATA"] = str(Path(data).absolute())
    try:
        yield
    finally:
        os.environ.pop("NEUROCHAIR_DATA", None)
        os.environ.update({} if before is None else {"NEUROCHAIR_DATA": before})


def run_episodes(
    plan: Plan,
    folder: Path,
    jobs: int | None,
    scheduler: str | None = None,
    retry: bool = False,
    fresh: bool = False,
) -> tuple[dict[tuple[str, int], Outcome], int]:
    """The outcome of every episode by cell and seed, and how many the journal held already."""
    wanted = {(c.key, seed): Episode(c, seed) for c in plan.cells for seed in plan.design.seeds}
    journal = Journal(folder, plan.name, fresh)
    kept = {k for k, was in journal.outcomes.items() if was["status"] == "ok" or not retry}
    due = [episode for key, episode in wanted.items() if key not in kept]
    if reused := len(wanted) - len(due):
        note(f"{folder} already holds {reused} of the {len(wanted)} episodes.")
    remote = scheduler is not None and due
    workers = Cluster(str(scheduler), jobs) if remote else open_workers(jobs, len(due))
    with closing(workers), closing(bench):
        try:
            running = Schedule(due, workers, plan.folders).outcomes()
            for (cell, seed), outcome in progress(running, "Episodes", len(due)):
                journal.add(cell.key, seed, outcome)
        except KeyboardInterrupt:
            note(f"Stopped. {folder} keeps what was finished; the same command goes on.")
            raise
    return journal.outcomes, reused
