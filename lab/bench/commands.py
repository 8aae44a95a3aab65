"""Whole commands by the wall clock: how soon `--help` answers, and what a second worker gains."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, median

import joblib
import tomli_w

from neurochair.eeg.errors import InputError
from neurochair.eeg.files import write_text
from neurochair.lab.bench.base import Figure


def _timed(*arguments: str) -> tuple[float, bytes]:
    """The seconds that a `neurochair` command takes in a new process, and what it prints."""
    start_s, command = time.perf_counter(), [sys.executable, "-m", "neurochair.lab", *arguments]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return time.perf_counter() - start_s, printed


def help_time(quick: bool) -> dict[str, Figure]:
    times_s = [_timed("--help")[0] for _ in range(1 if quick else 7)]
    detail = f"the median of {len(times_s)}, from {min(times_s):.2f} to {max(times_s):.2f} s"
    return {"help_s": Figure(median(times_s), detail)}


def two_workers(quick: bool) -> dict[str, Figure]:
    """The whole `study` command by the wall clock, with its start-up and its report.

    One and two workers take turns, since a machine's speed can wander by a fifth within a minute.
    """
    if joblib.cpu_count() < 2:
        raise InputError("It needs two cores, and this machine has one.")
    size = (2, 1, 5.0) if quick else (4, 32, 200.0)
    took_s: dict[int, list[float]] = {1: [], 2: []}
    for jobs in (1, 2) if quick else (2, 1, 2):
        seconds, simulated_s = _study(jobs, *size)
        took_s[jobs].append(seconds)
    one_s, two_s = fmean(took_s[1]), fmean(took_s[2])
    detail = (
        f"{size[0] * size[1]} episodes in {two_s:.1f} s, or {simulated_s / two_s:,.0f} times real "
        f"time; one worker {one_s:.1f} s, or {simulated_s / one_s:,.0f}"
    )
    speeds = {"study_one_worker": simulated_s / one_s, "study_two_workers": simulated_s / two_s}
    return {"two_workers": Figure(one_s / two_s, detail, speeds)}


def _study(jobs: int, people: int, seeds: int, limit_s: float) -> tuple[float, float]:
    """The seconds that it took, and those that it simulated."""
    design = {
        "seeds": seeds,
        "agents": ["fbcca"],
        "subjects": [{"population": people}],
        "tasks": [{"task": "indoor", "time_limit_s": limit_s}],
    }
    with tempfile.TemporaryDirectory() as folder:
        write_text(path := Path(folder, "bench.toml"), tomli_w.dumps(design))
        out = str(Path(folder, "out"))
        took_s, printed = _timed("study", str(path), "--json", "--jobs", str(jobs), "--out", out)
    found = json.loads(printed)
    if found["problems"]:
        raise RuntimeError(f"The benchmark's study failed: {found['problems'][0]['error']}")
    return took_s, sum(row["time_s"] for row in found["episodes"])
