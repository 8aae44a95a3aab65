"""The one process pool: independent jobs on several cores."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, redirect_stdout
from typing import TypeVar

import joblib
from joblib.externals import loky
from threadpoolctl import threadpool_limits

from neurochair.lab.work.progress import progress

Job = TypeVar("Job")
Result = TypeVar("Result")
_THREADED = {"torch", "jax", "tensorflow"}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def on_one_thread(work: Callable[[Job], Result], job: Job) -> Result:
    """Do a job with single-threaded arithmetic, so its result is the same wherever it runs.

    What it prints goes to standard error, since a worker shares the command's standard output.
    """
    with threadpool_limits(1), redirect_stdout(sys.stderr):
        return work(job)


class Workers:
    """Lanes that each take one job at a time. This kind has one lane: the calling process."""

    def lanes(self) -> int:
        """How many there are now."""
        return 1

    def submit(self, lane: int, work: Callable[[Job], Result], job: Job) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(on_one_thread(work, job))
        return future

    def died(self, lane: int, error: BaseException) -> bool:
        """Whether this error is the death of the lane's worker, which is then replaced."""
        return False

    def close(self) -> None:
        """End the workers."""


class Processes(Workers):
    """A pool of one for each lane: a lane keeps its testbed, and a crash takes only its own job."""

    def __init__(self, count: int, fork: bool = True) -> None:
        self._count = count
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}
        # Forking saves each worker two seconds of imports, but is unsafe beside others' threads.
        alone = fork and threading.active_count() == 1 and not sys.modules.keys() & _THREADED
        alone = alone and multiprocessing.parent_process() is None  # loky forks only at the top
        context = multiprocessing.get_context("fork") if sys.platform == "linux" and alone else None
        # loky replaces a worker whose memory has grown, and loses no job by that.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        for lane in range(count):
            self._open(lane, context).submit(int)

    def _open(self, lane: int, context: object = None) -> loky.ProcessPoolExecutor:
        self._pools[lane] = loky.ProcessPoolExecutor(
            1, context=context, initializer=_serve, initargs=(os.getpid(),)
        )
        return self._pools[lane]

    def lanes(self) -> int:
        return self._count

    def submit(self, lane: int, work: Callable[[Job], Result], job: Job) -> Future[Result]:
        try:
            return self._pools[lane].submit(on_one_thread, work, job)
        except loky.BrokenProcessPool as error:  # it died while idle
            self.died(lane, error)
            return self.submit(lane, work, job)

    def died(self, lane: int, error: BaseException) -> bool:
        if broken := isinstance(error, loky.BrokenProcessPool):
            self._pools[lane].shutdown(kill_workers=True)
            self._open(lane)
        return broken

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1.0)
        os._exit(1)

    os.environ.update(_ONE_THREAD)  # for libraries that a job is the first to load
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:  # not so behind Windows' launcher
        threading.Thread(target=watch, daemon=True).start()


def open_workers(most: int | None, jobs: int) -> Workers:
    """Lanes for so many jobs: at most `most`, or by default one for each core."""
    count = most or joblib.cpu_count()
    return Processes(min(count, jobs)) if count > 1 and jobs else Workers()


def parallel_map(
    work: Callable[[Job], Result], jobs: Iterable[Job], what: str, workers: int | None = None
) -> list[Result]:
    """`work` on each job, in order, under a progress bar. By default every core is used."""
    jobs = list(jobs)
    results: dict[int, Result] = {}
    with closing(open_workers(1 if len(jobs) == 1 else workers, len(jobs))) as pool:
        results.update(progress(_as_finished(pool, work, jobs), what, len(jobs)))
    return [results[number] for number in range(len(jobs))]


def _as_finished(
    pool: Workers, work: Callable[[Job], Result], jobs: list[Job]
) -> Iterator[tuple[int, Result]]:
    waiting, free = list(enumerate(jobs))[::-1], list(range(pool.lanes()))
    running: dict[Future[Result], tuple[int, int]] = {}
    while waiting or running:
        while waiting and free:
            (number, job), lane = waiting.pop(), free.pop()
            running[pool.submit(lane, work, job)] = number, lane
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            number, lane = running.pop(future)
            free.append(lane)
            yield number, future.result()
