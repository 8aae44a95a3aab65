"""Studies on real processes, which are killed. Each must still give the serial run's results."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from joblib.externals import loky

from neurochair.lab.study import run_study

STUDY = """
seeds = 4
subjects = [{{ population = 2 }}]
tasks = [{{ task = "indoor", map = "obstacle-room", body = "{body}", time_limit_s = 4 }}]
agents = [{{ agent = "probes:Probe", label = "probe", options = {{ trouble = "{trouble}" }} }}]
"""


def until(condition):
    give_up_s = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < give_up_s
        time.sleep(0.05)


def tables(folder):
    return [(folder / name).read_text() for name in ("episodes.csv", "summary.csv")]


def test_a_killed_study_resumes_without_redoing_or_losing(write_study, calls, tmp_path):
    study = write_study(STUDY.format(trouble="stall", body="pybullet"))
    (tmp_path / "stall").touch()
    command = [sys.executable, "-m", "neurochair.lab", "study", study, "--jobs", "2"]
    with subprocess.Popen([*command, "--out", tmp_path / "out"]) as process:
        try:
            until(lambda: len(calls("stalled")) == 2 or process.poll() is not None)
        finally:
            process.kill()
    pids = {pid for pid, _ in calls("stalled")}
    assert len(pids) == 2
    until(lambda: not any(Path(f"/proc/{pid}/cwd").exists() for pid in pids))
    (tmp_path / "stall").unlink()
    journal = tmp_path / "out" / "journal.jsonl"
    done, begun = len(journal.read_text().splitlines()) - 1, len(calls("episode"))
    assert done == begun - 2 >= 2
    with journal.open("a") as file:
        file.write('{"cell": "cut sh')

    assert run_study(study, tmp_path / "out", jobs=1).reused == done
    assert len(calls("episode")) - begun == 8 - done
    assert run_study(study, tmp_path / "out", jobs=1).reused == 8
    assert tables(tmp_path / "out") == tables(run_study(study, tmp_path / "serial", jobs=1).folder)


def test_an_episode_that_crashes_its_worker_takes_no_other(write_study, calls, tmp_path):
    text = STUDY.format(trouble="crash", body="kinematic").replace(
        "population = 2", "population = 1"
    )
    rows = run_study(write_study(text), tmp_path / "out", jobs=2).episodes
    assert [row["status"] for row in rows] == ["ok", "error", "ok", "ok"]
    assert "died" in rows[1]["error"]
    assert len(calls("calibrate")) == 1 < len({pid for pid, _ in calls("episode")})


def test_a_study_runs_inside_a_users_own_joblib_worker(write_study, tmp_path):
    study = write_study(STUDY.format(trouble="", body="kinematic").replace("= 4\n", "= 1\n"))
    with loky.ProcessPoolExecutor(1) as pool:
        found = pool.submit(run_study, study, tmp_path / "out", jobs=2).result()
    assert [row["status"] for row in found.episodes] == ["ok", "ok"]


def test_a_cluster_that_loses_a_worker_gives_the_serial_results(write_study, calls, tmp_path):
    distributed = pytest.importorskip("distributed")
    study = write_study(STUDY.format(trouble="stall", body="kinematic"))
    (tmp_path / "stall").touch()
    cluster = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health page: any free port
    )
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address=127.0.0.1:0", f"--local-directory={tmp_path}"]
    started = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    with cluster, ThreadPoolExecutor(1) as background:
        try:
            until(lambda: len(cluster.scheduler.workers) == 2)
            running = background.submit(
                run_study, study, tmp_path / "out", scheduler=cluster.scheduler_address
            )
            until(lambda: len(calls("stalled")) == 2 or running.done())
            assert {int(pid) for pid, _ in calls("stalled")} == {worker.pid for worker in started}
            until(lambda: len(cluster.scheduler.tasks) == 2)  # the finished ones are let go
            os.kill(started[0].pid, signal.SIGKILL)
            until(lambda: len(cluster.scheduler.workers) == 1)
            (tmp_path / "stall").unlink()
            found = running.result(240)
        finally:
            for worker in started:
                worker.kill()
                worker.wait()
    assert len(calls("episode")) == 9  # the lost one twice
    assert not found.problems
    assert tables(found.folder) == tables(run_study(study, tmp_path / "serial", jobs=1).folder)


def test_a_scheduler_that_is_not_there_is_named(cli, write_study, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("neurochair.lab.work.cluster.CONNECT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = cli("study", write_study('agents = ["random"]'), "--scheduler", address)
    assert result.code == 2 and f"No Dask scheduler answers at '{address}'" in result.err
