"""Which job a free worker gets next."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import NamedTuple

from neurochair.lab.study.jobs import Job, Outcome, do
from neurochair.lab.study.plan import Cell
from neurochair.lab.work.pool import Workers

_CRASHED = {"status": "error", "error": "The worker process died twice: a crash, or no memory."}


class Episode(NamedTuple):
    cell: Cell
    seed: int


@dataclass
class _Batch:
    """The episodes still to be run that share a calibration."""

    waiting: deque[Episode] = field(default_factory=deque)
    calibrated: bool = False
    agent: bytes | None = None


class _Running(NamedTuple):
    lane: int
    batch: _Batch
    episode: Episode
    job: Job
    again: bool = False


class Schedule:
    """A lane calibrates a batch and works through it. At the end, free lanes help the others."""

    def __init__(
        self, episodes: Iterable[Episode], workers: Workers, folders: tuple[str, ...]
    ) -> None:
        batches: dict[str, _Batch] = {}
        for episode in episodes:
            batches.setdefault(episode.cell.calibration, _Batch()).waiting.append(episode)
        self._untouched, self._workers = deque(batches.values()), workers
        self._folders = folders
        self._open: list[_Batch] = []
        self._last: dict[int, _Batch] = {}
        self._running: dict[Future[Outcome], _Running] = {}

    def outcomes(self) -> Iterator[tuple[Episode, Outcome]]:
        """Run everything, and give each episode as it ends."""
        while self._fill():
            for future in wait(self._running, 1.0, FIRST_COMPLETED).done:
                yield from self._collect(future, self._running.pop(future))

    def _fill(self) -> bool:
        self._open = [batch for batch in self._open if batch.waiting]
        busy = {running.lane for running in self._running.values()}
        for lane in range(self._workers.lanes()):
            if lane not in busy and (batch := self._batch_for(lane)):
                self._last[lane] = batch
                cell, seed = episode = batch.waiting[0]
                job = Job(cell.key, cell.settings, self._folders)
                if batch.calibrated:
                    job = job._replace(seed=seed, agent=batch.agent)
                    batch.waiting.popleft()
                self._start(_Running(lane, batch, episode, job))
        return bool(self._running)

    def _batch_for(self, lane: int) -> _Batch | None:
        if (last := self._last.get(lane)) and last.calibrated and last.waiting:
            return last
        if self._untouched:
            return self._untouched.popleft()
        fullest = max(self._open, key=lambda batch: len(batch.waiting), default=None)
        return fullest if fullest and fullest.waiting else None

    def _start(self, running: _Running) -> None:
        self._running[self._workers.submit(running.lane, do, running.job)] = running

    def _collect(
        self, future: Future[Outcome], running: _Running
    ) -> Iterator[tuple[Episode, Outcome]]:
        try:
            outcome = future.result()
        except Exception as error:
            if not self._workers.died(running.lane, error):
                raise
            if not running.again:
                self._start(running._replace(again=True))
                return
            outcome = _CRASHED
        batch = running.batch
        if running.job.seed is not None:
            yield running.episode, outcome
        elif outcome["status"] == "ok":
            batch.calibrated, batch.agent = True, outcome["agent"]
            self._open.append(batch)
        else:
            yield from ((episode, outcome) for episode in batch.waiting)
