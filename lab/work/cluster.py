"""Workers on a Dask cluster."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from neurochair.eeg.errors import InputError, require
from neurochair.lab.work.pool import Job, Result, Workers, on_one_thread

CONNECT_S = 10.0
NO_WORKER_S = 120.0


class Cluster(Workers):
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

    def submit(self, lane: int, work: Callable[[Job], Result], job: Job) -> Future[Result]:
        future: Future[Result] = Future()

        def fetch(remote: Any) -> None:
            try:
                future.set_result(remote.result())
            except BaseException as error:
                future.set_exception(error)
            remote.release()  # or Dask would work it out again if its worker were lost

        try:
            self._client.submit(on_one_thread, work, job, pure=False).add_done_callback(fetch)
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
