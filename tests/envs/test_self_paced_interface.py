"""A scenario for each rule of automatic mode, and the driver who uses it."""

import math

import numpy as np
import pytest

from neurochair.agents.baselines import Oracle
from neurochair.eeg.commands import Command, Decision
from neurochair.envs.indoor import IndoorNav
from neurochair.envs.interfaces import sensor_rules
from neurochair.lab.run.loop import run_episode
from neurochair.sim.bodies import CHAIR
from neurochair.sim.body import BodyState, Pose
from neurochair.sim.drivers.reflex import about_to_hit
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.lidar import Lidar
from neurochair.sim.navigation import Terrain


def _room(x_m=5.0, y_m=5.0, heading_deg=0.0, **parts):
    start = {"name": "start", "x_m": x_m, "y_m": y_m, "heading_deg": heading_deg}
    goal = {"name": "far", "x_m": 1, "y_m": 1}
    return FloorPlan(size_m=(20, 20), starts=[start], goals=[goal], **parts)


def _drive(plan, seconds, *commands, body="kinematic"):
    """A command each second, then none. Gives the frames, of which none may touch anything."""
    script, frames = dict(zip(range(0, 1000, 10), commands or [Command.FORWARD], strict=False)), []
    with IndoorNav(plan, interface="self-paced", body=body, eeg=False) as env:
        env.reset(seed=0)
        for tick in range(10 * seconds):
            env.step(env.action_for(Decision(script.get(tick))))
            frames.append(env.frame())
    assert not any(frame.touching for frame in frames)
    return frames


def _heading_deg(frame):
    return math.degrees(math.remainder(frame.pose.heading_rad, math.tau))


def test_automatic_mode_does_1_4_widths_a_second_and_takes_no_turns():
    last = _drive(_room(), 5, Command.FORWARD, Command.LEFT)[-1]
    assert last.speed_mps == pytest.approx(1.4 * 2 * CHAIR.radius_m)
    assert (last.status, _heading_deg(last)) == ("automatic", pytest.approx(0))


def test_the_switch_stops_the_chair_and_turns_take_20_degrees_a_second():
    frames = _drive(_room(), 6, Command.FORWARD, Command.FORWARD, *[Command.RIGHT] * 3)
    assert frames[-1].status == "subject control"
    assert frames[-1].pose[:2] == pytest.approx(frames[19].pose[:2])
    assert _heading_deg(frames[44]) - _heading_deg(frames[34]) == pytest.approx(-20, abs=2)
    assert _heading_deg(frames[-1]) == pytest.approx(-60, abs=2)


@pytest.mark.parametrize(("heading_deg", "tangent_deg"), [(25, 90), (60, 90), (-40, -90)])
def test_obstacle_rule_1_follows_a_wall_that_is_met_at_a_slant(heading_deg, tangent_deg):
    last = _drive(_room(18, 10, heading_deg), 11)[-1]
    assert last.status == "automatic" and last.speed_mps > 0.8
    assert _heading_deg(last) == pytest.approx(tangent_deg, abs=4)
    assert last.pose.x_m > 19


@pytest.mark.parametrize("side", [1, -1])
def test_obstacle_rule_1_leaves_a_round_obstacle_on_its_tangent(side):
    disc = {"x_m": 8, "y_m": 10 - side * 0.7, "radius_m": 1.0}
    frames = _drive(_room(5, 10, obstacles=[disc]), 12)
    x, y, heading = frames[-1].pose
    miss_m = abs((disc["x_m"] - x) * math.sin(heading) - (disc["y_m"] - y) * math.cos(heading))
    assert frames[-1].status == "automatic" and 0 < side * _heading_deg(frames[-1]) < 90
    assert 0 < miss_m - disc["radius_m"] - CHAIR.radius_m < 0.3


@pytest.mark.parametrize(("heading_deg", "body"), [(0, "pybullet"), (8, "kinematic")])
def test_obstacle_rule_2_hands_over_before_a_wall_that_is_faced_squarely(heading_deg, body):
    last = _drive(_room(17, 10, heading_deg), 7, body=body)[-1]
    assert (last.status, last.speed_mps) == ("subject control", pytest.approx(0, abs=0.01))
    assert _heading_deg(last) == pytest.approx(heading_deg, abs=1)
    assert CHAIR.reach_m < 19.95 - last.pose.x_m < CHAIR.reach_m + 0.2  # it has room to turn


@pytest.mark.parametrize(
    ("start", "leaving_deg"),
    [((17, 19.4, 0), -90), ((19.4, 17, 90), 180), ((17, 18, 27), -90), ((18, 17, 63), 180)],
)
def test_the_corner_rule_leaves_along_the_other_wall(start, leaving_deg):
    last = _drive(_room(*start), 16)[-1]
    assert last.status == "automatic" and last.speed_mps > 0.8
    assert math.remainder(_heading_deg(last) - leaving_deg, 360) == pytest.approx(0, abs=5)


def test_a_dead_end_hands_over():
    walls = [{"points_m": [[15, y], [20, y]]} for y in (9.4, 10.6)]
    last = _drive(_room(17, 10, walls=walls), 7)[-1]
    assert last.status == "subject control" and last.pose.x_m > 19


def test_the_rules_sense_only_the_local_area():
    rng = np.random.default_rng(0)
    for _ in range(30):
        scan = Lidar(_room()).scan(Pose(*rng.uniform(18, 19.4, 2), rng.uniform(0, 1.6)))
        other = np.where(scan > sensor_rules.SENSED_M, rng.uniform(2, 6, len(scan)), scan)
        assert sensor_rules.free_m(other) == pytest.approx(sensor_rules.free_m(scan))
        assert sensor_rules.way_on_rad(other) == pytest.approx(sensor_rules.way_on_rad(scan))


def test_with_perfect_commands_the_driver_reaches_two_targets_untouched():
    with IndoorNav(interface="self-paced", body="kinematic", goals=2) as env:
        for seed in (0, 1):
            result = run_episode(env, Oracle(), seed)
            assert result["success"] and not result["collisions"] and result["time_s"] < 257


def test_a_person_starts_only_when_a_wall_is_under_a_second_away():
    def starts(x_m, heading_rad, speed_mps):
        pose = Pose(x_m, 10, heading_rad)
        return about_to_hit(BodyState(pose, pose, speed_mps, 0.0, False), terrain)

    terrain = Terrain(_room())
    assert starts(19, 0, 0.9)
    assert not any([starts(18, 0, 0.9), starts(19, math.pi / 2, 0.9), starts(19.3, 0, 0.0)])
