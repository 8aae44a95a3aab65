"""That the benchmarks measure what they say. Nothing here depends on how fast the machine is."""

import gc
import sys
import time
import weakref
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from neurochair.lab.bench import base, crowds, growth, suite, ward
from neurochair.lab.bench.decoders import compare
from neurochair.lab.bench.indoor import TapedChair
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.floorplan import load_plan
from neurochair.sim.lidar import Lidar

IN_THIS_PROCESS = [key for key in suite.RATIOS if key != "two_workers"]


def only(*keys):
    return [word for key in keys for word in ("--only", key)]


@pytest.fixture
def clock(monkeypatch):
    """A CPU clock that moves only when a test moves it."""
    clock = SimpleNamespace(now_s=0.0)
    monkeypatch.setattr(base, "time", SimpleNamespace(process_time=lambda: clock.now_s))
    return clock


def test_a_race_takes_turns_and_leaves_out_the_warm_up(clock):
    order = []

    def contestant(name, cost_s):
        def turn(number):
            order.append((name, number))
            clock.now_s += cost_s if number else 1000
            return 6

        return turn

    assert base.race({"a": contestant("a", 2), "b": contestant("b", 3)}, 2) == {"a": 3, "b": 2}
    assert order == [(name, number) for number in range(3) for name in "ab"]


@pytest.mark.parametrize(("power", "met"), [(1, True), (2, False)])
def test_the_tenfold_check_fails_a_quadratic_cost(clock, power, met):
    def job(size, _):
        clock.now_s += size**power
        return 1

    value = growth.tenfold(job, 2, "small", "large").value
    assert value == pytest.approx(10**power)
    assert suite.CHECKS["tenfold_area"].met(value) is met


def test_the_gauge_sees_a_leak_but_not_the_warm_up():
    pytest.importorskip("psutil")
    gauge = growth.Gauge()
    gauge.read(0.0)
    held = [np.ones(10_000_000)]
    gauge.read(0.5)
    assert gauge.figure("a test").value == 0
    held.append(np.ones(10_000_000))
    gauge.read(1.0)
    resident = sys.modules["psutil"].Process().memory_info().rss
    assert gauge.figure("a test").value == pytest.approx(80e6 / (resident - 80e6), rel=0.3)


def test_a_peak_of_memory_is_seen_though_it_is_freed():
    pytest.importorskip("psutil")

    @contextmanager
    def job(count):
        yield lambda: (np.ones(count * 1_000_000), time.sleep(0.2))

    small_mb, large_mb = crowds.peaks_mb(job, [5, 15])
    assert large_mb - small_mb == pytest.approx(80, abs=42)


def test_a_closed_floor_is_freed_without_the_garbage_collector():
    env = ward.noisy_env(load_plan("ward"))
    env.reset(seed=0)
    terrain = weakref.ref(env.unwrapped._terrain)
    gc.disable()
    try:
        env.close()
        del env
        assert terrain() is None
    finally:
        gc.enable()


def test_ir_sim_has_the_same_ward_and_its_people_walk():
    pytest.importorskip("irsim")
    plan = load_plan("ward")
    peer = ward.in_ir_sim(plan)
    peer.step(np.zeros(2))
    theirs = np.roll(peer.get_lidar_scan()["ranges"], 36)
    x, y, heading = plan.starts[0].pose
    ours = Lidar(plan).scan((x, y, heading + np.pi / 72))
    assert np.mean(np.abs(ours - theirs) < 0.05) > 0.7  # but for pedestrians and the outer wall
    before = [each.state.copy() for each in peer.obstacle_list]
    for _ in range(5):
        peer.step(np.zeros(2))
    pairs = zip(before, peer.obstacle_list, strict=True)
    assert sum(np.abs(each.state - was)[:2].max() > 0.1 for was, each in pairs) == 6


def test_the_bare_physics_is_that_of_the_episode_to_the_bit():
    chair = TapedChair()
    with Testbed(RunSettings("indoor", "oracle", body=chair, time_limit_s=15)) as testbed:
        assert testbed.episode(1)["path_m"] > 0.4
        ended = chair.world.motion()
        chair.replay()
        assert chair.world.motion() == ended
    assert 1 < chair.moving_s < 15


def test_decoders_that_disagree_are_told_on():
    x = np.arange(4.0).reshape(4, 1, 1)
    figure = compare(lambda w: w[0, 0] > 0, lambda w: w[0, 0] > 1, "the peer", x, quick=True)
    assert "same answer for 3 of 4" in figure.detail


def test_each_ratio_is_measured_beside_its_reference(cli):
    pytest.importorskip("highway_env")
    pytest.importorskip("irsim")
    result = cli("bench", "--quick", "--json", *only(*IN_THIS_PROCESS)).json
    ratios, speeds = result["ratios"], result["times_real_time"]
    assert list(ratios) == IN_THIS_PROCESS
    for key, ours, reference in [
        ("copilot_vs_physics", "copilot_never_parked", "copilot_physics"),
        ("ward_vs_ir_sim", "ward_kinematic", "ir_sim"),
        ("loop_vs_physics", "indoor_pybullet", "indoor_physics"),
        ("kinematic_vs_pybullet", "indoor_kinematic", "indoor_pybullet"),
        ("uroad_vs_highway_env", "uroad_kinematic", "highway_env"),
    ]:
        assert ratios[key] == pytest.approx(speeds[ours] / speeds[reference])
    for key in ("tssvm_vs_pyriemann", "cca_vs_sklearn"):
        *_, same, _, count, _ = result["details"][key].split()
        assert same == count
    assert result["targets"]["kinematic_vs_pybullet"] is None
    assert result["met"] == {key: ratios[key] >= (result["targets"][key] or 0) for key in ratios}


def test_the_checks_run(cli):
    pytest.importorskip("psutil")
    keys = ["help_s", "memory_hours", "tenfold_area", "tenfold_files", "rank_agreement"]
    result = cli("bench", "--quick", "--json", *only(*keys)).json
    assert (list(result["checks"]), result["ratios"], result["quick"]) == (keys, {}, True)


def test_a_line_that_cannot_be_measured_says_why(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "highway_env", None)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    result = cli("bench", "--quick", *only("uroad_vs_highway_env", "Two-Workers", "eeg_realtime"))
    assert result.code == 0
    assert "uroad_vs_highway_env was skipped" in result.out
    assert "pip install highway-env" in result.out
    assert "two_workers was skipped. It needs two cores" in result.out
    assert "at least 500" in result.out


def test_an_unknown_line_is_refused(cli):
    result = cli("bench", "--only", "eeg_real_time")
    assert result.code == 2
    assert "Did you mean 'eeg_realtime'" in result.err
