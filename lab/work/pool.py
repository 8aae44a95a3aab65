"""Independent jobs on several cores."""

import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from typing import TypeVar

import joblib
from threadpoolctl import threadpool_limits

from neurochair.lab.work.progress import progress

Job = TypeVar("Job")
Result = TypeVar("Result")


def on_one_thread(work: Callable[[Job], Result], job: Job) -> Result:
    """Do a job with single-threaded arithmetic, so its result is the same wherever it runs.

    What it prints goes to standard error, since a worker shares the command's standard output.
    """
    with threadpool_limits(1), redirect_stdout(sys.stderr):
        return work(job)


def parallel_map(
    work: Callable[[Job], Result], jobs: Iterable[Job], what: str, workers: int | None = None
) -> list[Result]:
    """`work` on each job, in order, under a progress bar. By default every core is used."""
    jobs = list(jobs)
    workers = max(min(workers or joblib.cpu_count(), len(jobs)), 1)
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        calls = (joblib.delayed(on_one_thread)(work, job) for job in jobs)
        results = joblib.Parallel(workers, return_as="generator")(calls)
        return list(progress(results, what, len(jobs)))
