"""Each task's rules, and what each interface does."""

import math

import numpy as np
import pytest

from neurochair.agents.baselines import Oracle
from neurochair.eeg.commands import Command, Decision
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import SSVEP_SETUP, Setup
from neurochair.envs.fatigue import FatigueEEG
from neurochair.envs.indoor import IndoorNav
from neurochair.envs.uroad import URoad
from neurochair.lab.run.loop import run_episode
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.road import Road

HALL = FloorPlan(
    size_m=(10, 10),
    starts=[{"name": "middle", "x_m": 5, "y_m": 5}],
    goals=[{"name": "corner", "x_m": 1, "y_m": 9}],
)
FOUR_TARGETS = Setup(
    "ssvep",
    ("Oz",),
    250,
    ("rest", "left", "right", "forward", "stop"),
    {"left": 8, "right": 9, "forward": 10, "stop": 11},
)


def _hall(**options):
    env = IndoorNav(HALL, **{"body": "kinematic", **options})
    env.reset(seed=0)
    return env


def _give(env, command, seconds):
    """One command, then silence. Gives the last observation and info."""
    for tick in range(round(seconds * 10)):
        observation, _, _, _, info = env.step(env.action_for(Decision(None if tick else command)))
    return observation, info


@pytest.mark.parametrize("body", ["pybullet", "kinematic"])
def test_steps_trace_a_triangle_and_stand_still(body):
    with _hall(body=body) as env:
        _, info = _give(env, "forward", 4)
        assert (info["x_m"], info["y_m"]) == pytest.approx((5.5, 5), abs=0.02)
        for command in (["left"] * 4 + ["forward"]) * 2:
            observation, info = _give(env, command, 2.5)
    assert (info["x_m"], info["y_m"]) == pytest.approx((5, 5), abs=0.05)
    assert math.remainder(info["heading_rad"], math.tau) == pytest.approx(-math.tau / 3, abs=0.05)
    assert observation["interface"].tolist() == [1, 0, 0]


def test_a_step_under_way_ignores_all_but_stop():
    env = _hall()
    _give(env, "forward", 0.3)
    _give(env, "left", 0.2)
    _, info = _give(env, "stop", 3)
    assert info["heading_rad"] == pytest.approx(0)
    assert 5.05 < info["x_m"] < 5.25


@pytest.mark.parametrize(
    ("setup", "command", "stops"),
    [
        (SSVEP_SETUP, "forward", True),
        (SSVEP_SETUP, "left", True),
        (FOUR_TARGETS, "forward", False),
        (FOUR_TARGETS, "stop", True),
    ],
)
def test_latched_goes_on_until_it_is_stopped(setup, command, stops):
    env = _hall(interface="latched", setup=setup)
    assert _give(env, "forward", 5)[0]["odometry"][3] == pytest.approx(0.3)
    assert _give(env, command, 3)[0]["odometry"][3] == pytest.approx(0 if stops else 0.3)


def test_pushing_against_a_wall_is_one_collision():
    env = _hall(interface="velocity")
    steps = [env.step(np.array([1, 0], np.float32)) for _ in range(100)]
    assert steps[-1][4]["collisions"] == 1
    assert sum(step[4]["reward_terms"]["collision"] for step in steps) == -2
    assert all(step[1] == sum(step[4]["reward_terms"].values()) for step in steps)


class _Failing:
    """EEG that goes wrong between the third and the fifth second."""

    setup, origin = SSVEP_SETUP, "live"

    def __init__(self, fault):
        self._fault = fault

    def reset(self, rng):
        self._rng, self._reads = rng, 0

    def read(self, duration_s, mind):
        self._reads += 1
        block = self._rng.normal(size=(8, 25))
        return self._fault(block) if 30 < self._reads <= 50 else block


@pytest.mark.parametrize(
    "fault",
    [lambda b: b[:, :0], lambda b: b * np.nan, lambda b: b * 0 + 7, lambda b: np.tile(b, 20)],
    ids=["silent", "not-a-number", "flat", "backlog"],
)
def test_unsound_eeg_stops_the_chair_and_it_stays_stopped(fault):
    env = _hall(interface="latched", source=_Failing(fault))
    assert _give(env, "forward", 3)[0]["odometry"][3] > 0.2
    observation, stopped = _give(env, None, 0.6)
    assert not observation["eeg_ok"][0]
    assert env.observation_space.contains(observation)
    observation, later = _give(env, "forward", 4)
    assert observation["eeg_ok"][0]
    assert later["x_m"] == pytest.approx(stopped["x_m"], abs=1e-6)


@pytest.mark.parametrize(
    ("interface", "action"), [("steps", 7), ("steps", 1.5), ("velocity", [np.nan, 0])]
)
def test_a_senseless_action_is_an_error(interface, action):
    with pytest.raises(InputError, match="action"):
        _hall(interface=interface).step(action)


def test_the_wheel_adds_steps_scaled_by_confidence_up_to_its_limit():
    env = URoad(body="kinematic", eeg=False)
    env.reset(seed=0)
    angles = []
    for decision in [Decision("left", 0.5), Decision("rest"), *[Decision("right")] * 12]:
        env.step(env.action_for(decision))
        angles.append(env.interface.wheel_deg)
    assert angles == [5, 5, *range(-5, -100, -10), -100, -100]


def test_a_car_that_never_steers_has_the_errors_of_a_tangent_and_gets_lost():
    bend = Road(speed_mps=3, window_s=3, segments=[{"radius_m": 50, "turn_deg": 180}])
    env = URoad(bend, body="kinematic", eeg=False)
    env.reset(seed=0)
    xs, over = [], False
    while not over:
        _, _, over, _, info = env.step(np.zeros(1, np.float32))
        xs.append(info["x_m"])
    assert not info["success"]
    assert info["mean_lateral_m"] == pytest.approx(np.mean(np.hypot(xs, 50) - 50))
    assert info["max_yaw_deg"] == pytest.approx(math.degrees(math.atan(xs[-1] / 50)))
    assert info["path_m"] == pytest.approx(xs[-1])


def test_the_cued_task_rewards_answers_and_a_break_restores():
    env = FatigueEEG(fatigue=0.8, eeg=False)
    _, info = env.reset(seed=0)
    assert env.step(env.action_for(Decision(info["cue"])))[1] == pytest.approx(1 - 0.005)
    assert env.step(1)[1] == pytest.approx(-0.005)  # during the feedback
    _, info = _give(env, None, 1)
    wrong = "left" if info["cue"] != "left" else "right"
    assert env.step(env.action_for(Decision(wrong)))[1] == pytest.approx(-1 - 0.005)
    assert _give(env, None, 59)[1]["fatigue"] > 0.8
    assert _give(env, Command.BREAK, 59)[1]["fatigue"] < 0.8


def test_seeds_vary_start_and_goal_and_the_agent_does_not():
    def scenes(**options):
        env = IndoorNav(body="kinematic", **options)
        return [(i["x_m"], i["y_m"], i["goal"]) for i in (env.reset(seed=s)[1] for s in range(40))]

    found = scenes(eeg=False)
    assert len({scene[:2] for scene in found}) >= 5 <= len({scene[2] for scene in found})
    assert found == scenes(subject="weak", interface="latched", blind=True)


def test_a_goal_that_cannot_be_reached_is_an_error():
    with pytest.raises(InputError, match="no way as wide as the chair"):
        IndoorNav(HALL.model_copy(update={"walls": [{"points_m": [(3, 0), (3, 10)]}]})).reset()


@pytest.mark.parametrize(
    "options",
    [
        {"body": "pybullet"},
        {"interface": "latched", "goals": 2},
        {"interface": "velocity"},
        {"map": "generated"},
        {"map": "obstacle-room", "interface_options": {"turn_deg": 90}},
    ],
    ids=str,
)
def test_the_oracle_finds_its_way(options):
    with IndoorNav(**{"body": "kinematic", "eeg": False, **options}) as env:
        results = [run_episode(env, Oracle(), seed) for seed in range(5)]
    assert all(r["success"] and r["accuracy"] == 1 and r["path_efficiency"] > 0.6 for r in results)


@pytest.mark.parametrize("scene", [1, 2])
def test_the_oracle_keeps_to_the_road(scene):
    with URoad(scene, eeg=False) as env:
        result = run_episode(env, Oracle(), 0)
    assert result["success"]
    assert result["mean_lateral_m"] < 1.5
