"""How time and memory grow with ten times the pedestrians, people or files."""

import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomli_w

from neurochair.eeg.datasets import load_dataset
from neurochair.eeg.files import write_text
from neurochair.eeg.recording import Event, Recording
from neurochair.eeg.setup import IMAGERY_SETUP
from neurochair.lab.bench.base import Figure, development_package
from neurochair.lab.bench.growth import tenfold
from neurochair.lab.bench.loops import driving
from neurochair.lab.bench.ward import noisy_env
from neurochair.lab.session.recording.brainvision import write_whole
from neurochair.lab.study import run_study
from neurochair.lab.work.pool import Processes
from neurochair.sim.floorplan import FloorPlan

Job = Callable[[], object]


@contextmanager
def _pedestrians(count: int) -> Iterator[Job]:
    """A minute in a hall. A larger crowd fills more of it, and is no denser."""
    places = [(4 + 6 * (k // 25), 1 + 1.2 * (k % 25)) for k in range(count)]
    hall = {
        "size_m": (41, 31),
        "starts": [{"name": "door", "x_m": 2, "y_m": 3}],
        "goals": [{"name": "end", "x_m": 2, "y_m": 29}],
        "pedestrians": [{"route_m": [(x, y), (x + 5, y)]} for x, y in places],
    }
    with noisy_env(FloorPlan.model_validate(hall)) as env:
        yield partial(driving(env, np.full((600, 2), 0.5)), 0)


@contextmanager
def _people(count: int) -> Iterator[Job]:
    """A study with its report, in which each is calibrated and drives for 10 s."""
    design = {
        "seeds": 1,
        "agents": ["fbcca"],
        "subjects": [{"population": count}],
        "tasks": [{"task": "indoor", "body": "kinematic", "time_limit_s": 10.0}],
    }
    with tempfile.TemporaryDirectory() as folder:
        write_text(path := Path(folder, "bench.toml"), tomli_w.dumps(design))

        def job() -> None:
            if problems := run_study(path, Path(folder, "out"), jobs=1, fresh=True).problems:
                raise RuntimeError(f"The benchmark's study failed: {problems[0]['error']}")

        yield job


@contextmanager
def _files(count: int) -> Iterator[Job]:
    """Reading a dataset of BrainVision files of a minute each, two to a person."""
    rng, channels = np.random.default_rng(0), IMAGERY_SETUP.channels
    events = tuple(Event(1000 * k, f"Comment/{k % 2}") for k in range(1, 14))
    manifest = {
        "name": "bench",
        "paradigm": "motor-imagery",
        "trial_s": [0, 3],
        "events": {"Comment/0": "left", "Comment/1": "right"},
        "recordings": [{"subject": str(k // 2), "path": f"{k}.vhdr"} for k in range(count)],
    }
    with tempfile.TemporaryDirectory() as folder:
        write_text(path := Path(folder, "bench.toml"), tomli_w.dumps(manifest))
        for k in range(count):
            noise = Recording(rng.normal(0, 10, (len(channels), 15_000)), 250.0, channels, events)
            write_whole(Path(folder, f"{k}.vhdr"), noise, "synthetic")

        def job() -> None:
            dataset = load_dataset(path)
            for subject in dataset.subjects:
                dataset.trials(subject, quiet=True)

        yield job


class Crowd(NamedTuple):
    """job: prepares the work for so many. small: the smaller of the two sizes."""

    name: str
    job: Callable[[int], AbstractContextManager[Job]]
    small: int

    def cost(self, quick: bool) -> dict[str, Figure]:
        count = 1 if quick else self.small
        with self.job(count) as small, self.job(10 * count) as large:

            def turn(size: int, _: int) -> float:
                (small if size == 1 else large)()
                return 1.0

            figure = tenfold(turn, 1, f"{count} {self.name}", str(10 * count))
        return {f"tenfold_{self.name}": figure}

    def memory(self, quick: bool) -> dict[str, Figure]:
        """In a new process, where growth cannot hide in what earlier work has freed."""
        count = 1 if quick else self.small
        with closing(Processes(1, fork=False)) as pool:
            measure = partial(peaks_mb, self.job)
            small_mb, large_mb = pool.submit(0, measure, [count, 10 * count]).result()
        detail = f"{small_mb:.0f} MB for {count} {self.name}, {large_mb:.0f} MB for {10 * count}"
        return {f"memory_{self.name}": Figure(large_mb / small_mb - 1, detail)}


def peaks_mb(job: Callable[[int], AbstractContextManager[Job]], counts: list[int]) -> list[float]:
    """The most resident memory that is seen while the job of each size runs."""
    process, peaks, watching = development_package("psutil", "psutil").Process(), [], True

    def watch() -> int:
        most = 0
        while watching:
            most = max(most, process.memory_info().rss)
            time.sleep(0.005)
        return max(most, process.memory_info().rss)

    for count in counts:
        with job(count) as work, ThreadPoolExecutor(1) as thread:
            watching = True
            peak = thread.submit(watch)
            try:
                work()
            finally:
                watching = False
            peaks.append(peak.result() / 1e6)
    return peaks


PEDESTRIANS = Crowd("pedestrians", _pedestrians, 15)
PEOPLE = Crowd("people", _people, 4)
FILES = Crowd("files", _files, 10)
