"""How memory and time grow with the size of the job."""

import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from neurochair.envs.base import BrainEnv
from neurochair.lab.bench.base import Figure, development_package, race
from neurochair.lab.reports.run import write_report
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.log import RunWriter, load_run
from neurochair.lab.run.loop import Observer
from neurochair.lab.work.pool import Processes
from neurochair.sim.floorplan import load_plan
from neurochair.sim.plan_generator import generate_plan

WARM_UP = 0.1  # of the job, after which memory should stay as it is


class Gauge:
    """This process's resident memory after the warm-up, and the most that it has been since."""

    def __init__(self) -> None:
        self._process = development_package("psutil", "psutil").Process()
        self._warm_mb = self._most_mb = 0.0

    def read(self, done: float) -> None:
        """Take a reading, with this share of the job done."""
        if done >= WARM_UP:
            now_mb = self._process.memory_info().rss / 1e6
            self._warm_mb, self._most_mb = self._warm_mb or now_mb, max(self._most_mb, now_mb)

    def figure(self, job: str) -> Figure:
        detail = f"{self._warm_mb:.0f} MB when warm, at most {self._most_mb:.0f} MB, over {job}"
        return Figure(self._most_mb / self._warm_mb - 1, detail)


def memory_over_resets(quick: bool) -> dict[str, Figure]:
    return {"memory_resets": _in_new_process(_resets, 10 if quick else 1000)}


def memory_over_hours(quick: bool) -> dict[str, Figure]:
    return {"memory_hours": _in_new_process(_hours, 0.05 if quick else 8)}


def _in_new_process(job: Callable[[float], Figure], size: float) -> Figure:
    """Here, a leak could hide in the memory that earlier work has freed."""
    with closing(Processes(1, fork=False)) as pool:
        return pool.submit(0, job, size).result()


def _resets(count: float) -> Figure:
    gauge = Gauge()
    with Testbed(RunSettings("indoor", "fbcca", body="pybullet", time_limit_s=4)) as testbed:
        for seed in range(int(count)):
            testbed.episode(seed)
            gauge.read(seed / count)
    return gauge.figure(f"{count:,} episodes of 4 s in PyBullet")


def _hours(hours: float) -> Figure:
    gauge, duration_s = Gauge(), hours * 3600

    def watch(env: BrainEnv) -> None:
        if env.time_s % 60 == 0:
            gauge.read(env.time_s / duration_s)

    with _wanderer(duration_s) as testbed:
        _logged(testbed, [0], watch)
    return gauge.figure(f"an indoor episode of {hours:g} hours")


def _wanderer(duration_s: float) -> Testbed:
    """A blind person who has every room to visit, and so drives until the time is up."""
    plan = load_plan("six-rooms")
    return Testbed(
        RunSettings(
            agent="fbcca",
            blind=True,
            map=plan,
            goals=len(plan.goals),
            body="kinematic",
            time_limit_s=duration_s,
        )
    )


def _logged(
    testbed: Testbed, seeds: range | list[int], *observers: Observer, report: bool = False
) -> float:
    with tempfile.TemporaryDirectory() as folder:
        writer = RunWriter(Path(folder), testbed)
        for seed in seeds:
            result = writer.episode(seed, *observers)
            if result["success"]:
                raise RuntimeError("An episode that was to fill its time reached its goals.")
        if report:
            write_report(load_run(Path(folder)), Path(folder, "report.html"))
    return 1.0


def tenfold(cost: Callable[[int, int], float], rounds: int, small: str, large: str) -> Figure:
    """`cost` does one job, given its size of 1 or 10 and the round."""
    turns = {"small": lambda k: cost(1, k), "large": lambda k: cost(10 if k else 1, k)}
    rates = race(turns, rounds)
    detail = f"{1 / rates['small']:.2f} s for {small}, {1 / rates['large']:.2f} s for {large}"
    return Figure(rates["small"] / rates["large"], detail)


def tenfold_episodes(quick: bool) -> dict[str, Figure]:
    count = 1 if quick else 10
    with _wanderer(1 if quick else 60) as testbed:
        figure = tenfold(
            lambda size, _: _logged(testbed, range(size * count), report=True),
            1,
            f"{count} with their report",
            f"{10 * count}",
        )
    return {"tenfold_episodes": figure}


def tenfold_duration(quick: bool) -> dict[str, Figure]:
    short_s = 3 if quick else 300
    with _wanderer(short_s) as short, _wanderer(10 * short_s) as long:
        figure = tenfold(
            lambda size, seed: _logged(short if size == 1 else long, [seed], report=True),
            1 if quick else 2,
            f"{short_s} s with its report",
            f"{10 * short_s:,} s",
        )
    return {"tenfold_duration": figure}


def tenfold_area(quick: bool) -> dict[str, Figure]:
    width_m, height_m = (5, 4) if quick else (20, 15)

    def first_episode(size: int, seed: int) -> float:
        plan = generate_plan(seed, (width_m * size**0.5, height_m * size**0.5))
        with Testbed(RunSettings(agent="oracle", map=plan, time_limit_s=10)) as testbed:
            testbed.episode(seed)
        return 1.0

    area = width_m * height_m
    small, large = f"a new floor of {area} m² and 10 s on it", f"{10 * area:,} m²"
    return {"tenfold_area": tenfold(first_episode, 1 if quick else 4, small, large)}
