"""Where jobs run: in this process, in joblib's worker processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Future
from typing import Any

import joblib
from joblib.externals import loky

from neurochair.eeg.errors import InputError, require
from neurochair.lab.study.jobs import Job, Outcome, bench, do
from neurochair.lab.work.pool import on_one_thread

CONNECT_S = 10.0
NO_WORKER_S = 120.0
_THREADED = {"torch", "jax", "tensorflow"}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers:
    """Lanes that each take one job at a time. This kind has one lane: the calling process."""

    def lanes(self) -> int:
        """How many there are now."""
        return 1

    def submit(self, lane: int, job: Job) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(on_one_thread(do, job))
        return future

    def died(self, lane: int, error: BaseException) -> bool:
        """Whether this error is the death of the lane's worker, which is then replaced."""
        return False

    def close(self) -> None:
        bench.clear()


class _Processes(Workers):
    """A pool of one for each lane: a lane keeps its testbed, and a crash takes only its own job."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}
        # Forking saves each worker two seconds of imports, but is unsafe beside others' threads.
        alone = threading.active_count() == 1 and not sys.modules.keys() & _THREADED
        alone = alone and multiprocessing.parent_process() is None  # loky forks only at the top
        context = multiprocessing.get_context("fork") if sys.platform == "linux" and alone else None
        for lane in range(count):
            self._open(lane, context).submit(int)

    def _open(self, lane: int, context: object = None) -> loky.ProcessPoolExecutor:
        self._pools[lane] = loky.ProcessPoolExecutor(
            1, context=context, initializer=_serve, initargs=(os.getpid(),)
        )
        return self._pools[lane]

    def lanes(self) -> int:
        return self._count

    def submit(self, lane: int, job: Job) -> Future[Outcome]:
        try:
            return self._pools[lane].submit(on_one_thread, do, job)
        except loky.BrokenProcessPool as error:  # it died while idle
            self.died(lane, error)
            return self.submit(lane, job)

    def died(self, lane: int, error: BaseException) -> bool:
        if broken := isinstance(error, loky.BrokenProcessPool):
            self._pools[lane].shutdown(kill_workers=True)
            self._open(lane)
        return broken

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the study's process, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1.0)
        os._exit(1)

    os.environ.update(_ONE_THREAD)  # for libraries that a job is the first to load
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:  # not so behind Windows' launcher
        threading.Thread(target=watch, daemon=True).start()


class _Cluster(Workers):
    """A lane for each thread of the cluster. Dask itself runs a lost worker's job again."""

    def __init__(self, address: str, most: int | None) -> None:
        self._dask = require("distributed", "cluster")
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r} ({error}). Give the address that "
                "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
            ) from error
        self._most, self._threads = most, 0
        self._asked_s, self._staffed_s = -float("inf"), time.monotonic()

    def lanes(self) -> int:
        if (now_s := time.monotonic()) - self._asked_s > 1.0:
            try:
                self._threads, self._asked_s = sum(self._client.nthreads().values()), now_s
            except Exception as error:
                raise _cluster_lost(error) from error
        if self._threads:
            self._staffed_s = now_s
        elif now_s - self._staffed_s > NO_WORKER_S:
            raise _cluster_lost(f"it has had no worker for {NO_WORKER_S:g} s")
        return max(min(self._threads, self._most or self._threads), 1)

    def submit(self, lane: int, job: Job) -> Future[Outcome]:
        future: Future[Outcome] = Future()

        def fetch(remote: Any) -> None:
            try:
                future.set_result(remote.result())
            except BaseException as error:
                future.set_exception(error)
            remote.release()  # or Dask would work it out again if its worker were lost

        try:
            self._client.submit(on_one_thread, do, job, pure=False).add_done_callback(fetch)
        except Exception as error:
            raise _cluster_lost(error) from error
        return future

    def died(self, lane: int, error: BaseException) -> bool:
        if not isinstance(error, self._dask.KilledWorker):
            raise _cluster_lost(error) from error
        return True

    def close(self) -> None:
        self._client.close()


def _cluster_lost(cause: object) -> InputError:
    return InputError(
        f"The Dask cluster failed: {str(cause) or type(cause).__name__}. Its workers need this "
        "version of neurochair. Finished episodes are kept; give the same command to go on."
    )


def open_workers(jobs: int | None, scheduler: str | None, episodes: int) -> Workers:
    """`jobs` lanes: by default one for each core, or for each thread of the cluster."""
    if not episodes:
        return Workers()
    if scheduler is not None:
        return _Cluster(scheduler, jobs)
    count = jobs or joblib.cpu_count()
    return _Processes(min(count, episodes)) if count > 1 else Workers()
