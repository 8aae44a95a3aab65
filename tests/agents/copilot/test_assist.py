import math
from dataclasses import replace

import numpy as np
import pytest

from neurochair.agents.assist.lease import CARRY_M, LONGEST_S
from neurochair.agents.assist.pilot import Pilot
from neurochair.eeg.commands import Command
from neurochair.envs.indoor import IndoorNav
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.bodies import CHAIR
from neurochair.sim.bodies.kinematic import KinematicChair
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.plan_generator import generate_plan

FLOOR, COURSE = load_plan("six-rooms"), load_plan("skills")
HALL = (1.2, 5.5, 0)
LEFT, RIGHT, FORWARD = Command.LEFT, Command.RIGHT, Command.FORWARD


def floor(size_m, **more):
    return FloorPlan(size_m=size_m, **more)


def drive(start, commands, seconds, plan=FLOOR, spoil=None, shares=None, seed=0, **more):
    """The frames, with `commands` given at their ticks. `spoil` may change each observation."""
    x_m, y_m, heading_deg = start
    starts = [{"name": "start", "x_m": x_m, "y_m": y_m, "heading_deg": heading_deg}]
    goal = {
        "name": "never",
        "x_m": x_m,
        "y_m": y_m,
        "heading_deg": 7,
        "tolerance_deg": 1,
        "stop": True,
    }
    plan = plan.model_copy(update={"starts": starts, "goals": [goal], "errands": []})
    more = {"interface": "velocity", "body": "kinematic", "eeg": False, **more}
    with IndoorNav(plan, **more) as env:
        pilot, (observation, _) = Pilot(CHAIR, 0.1), env.reset(seed=seed)
        frames = [env.frame()]
        for tick in range(round(10 * seconds)):
            if spoil:
                spoil(observation, tick)
            velocity = pilot.velocity(commands.get(tick), observation, 0.85, shares)
            observation = env.step(np.array(velocity, np.float32))[0]
            frames.append(env.frame())
    assert not env.summary()["collisions"]
    return frames


def onward(seconds, **others):
    """Forward every two seconds, and each other command at its tick."""
    forward = dict.fromkeys(range(0, 10 * seconds, 20), FORWARD)
    return forward | {tick: Command(name) for name, tick in others.items()}


def travelled_m(frames):
    return math.dist(frames[0].pose[:2], frames[-1].pose[:2])


def test_without_a_command_it_stands_still():
    assert travelled_m(drive(HALL, {}, 10)) == 0


def test_it_goes_on_longer_while_a_command_is_building_up_but_never_far():
    resting = drive(HALL, {0: FORWARD}, 10, shares={Command.REST: 0.9, FORWARD: 0.1})
    trying = drive(HALL, {0: FORWARD}, 10, shares={Command.REST: 0.2, FORWARD: 0.8})
    assert resting[36].speed_mps == 0 == trying[round(10 * LONGEST_S) + 6].speed_mps
    assert 1.5 < travelled_m(resting) < travelled_m(trying) - 0.3 < CARRY_M[1] - 0.2


@pytest.mark.parametrize("command", [Command.STOP, Command.REST, Command.BREAK])
def test_stop_and_rest_end_the_advance(command):
    frames = drive(HALL, {0: FORWARD, 12: command}, 6)
    assert frames[12].speed_mps > 0.7 and travelled_m(frames[12:]) < 0.25


@pytest.mark.parametrize("key", ["eeg_ok", "interface"])
def test_lost_eeg_or_a_pause_ends_it_too(key):
    def lose(observation, tick):
        if tick == 12:
            observation[key] = np.zeros(3)

    assert travelled_m(drive(HALL, {0: FORWARD}, 6, spoil=lose)[12:]) < 0.25


@pytest.mark.parametrize("aside_m", [-0.45, 0.0, 0.45])
def test_it_finds_a_narrow_door_that_is_roughly_ahead_through_noise(aside_m):
    start = (1.6 + aside_m, 4.8, 95)
    frames = drive(start, onward(12), 12, COURSE, body="pybullet", sensor_noise=True)
    assert frames[-1].pose.y_m > 7.8


def test_it_passes_side_doors_that_nobody_asked_for_and_halts_at_the_end():
    frames = drive(HALL, onward(26), 26)
    assert frames[-1].pose.x_m > 15 and frames[-1].speed_mps < 0.05
    assert max(abs(frame.pose.y_m - 5.5) for frame in frames) < 0.2


@pytest.mark.parametrize("tick", [22, 32, 45])
def test_a_turn_takes_the_next_opening_without_stopping(tick):
    frames = drive(HALL, onward(12, left=tick), 12)
    assert frames[-1].pose.x_m == pytest.approx(5.95, abs=0.3) and frames[-1].pose.y_m > 7.5
    assert min(frame.speed_mps for frame in frames[5:]) > 0.1


def test_the_other_side_takes_a_waiting_turn_back():
    assert drive(HALL, onward(12, left=12, right=25), 12)[-1].pose.x_m > 8


def test_it_follows_a_corridor_round_its_bends():
    frames = drive((7, 0.8, 0), onward(22), 22, COURSE)
    assert max(frame.pose.x_m for frame in frames) > 13.5 and frames[-1].pose.y_m > 4


def test_it_leaves_a_doorway_to_turn():
    frames = drive((5.0, 8.5, 0), {0: LEFT, 40: LEFT, 90: LEFT, 120: LEFT}, 20, sensor_noise=True)
    assert np.unwrap([frame.pose.heading_rad for frame in frames])[-1] > math.radians(175)


def blind(beams, reading=0.0):
    def spoil(observation, tick):
        observation["lidar"][beams] = reading

    return spoil


@pytest.mark.parametrize(
    "spoil", [blind(0), blind([0, 1, 9]), blind(slice(19, 54)), blind(slice(28, 45), 0.2)]
)
def test_a_dead_beam_or_a_blind_back_does_not_freeze_it(spoil):
    assert travelled_m(drive(HALL, onward(6), 6, spoil=spoil)) > 4


@pytest.mark.parametrize("beams", [slice(None), slice(-6, None), [71, 0, 1]])
def test_it_does_not_drive_where_it_cannot_see(beams):
    assert travelled_m(drive(HALL, onward(4), 4, spoil=blind(beams))) == 0


@pytest.mark.parametrize("sees_behind", [True, False])
def test_it_backs_out_of_a_slot_only_if_it_can_see_behind(sees_behind):
    walls = [{"points_m": [[3, 1.5], [4.2, 1.5], [4.2, 2.5], [3, 2.5]]}]
    spoil = None if sees_behind else blind(slice(30, 43))
    frames = drive((3.4, 2, 0), {0: LEFT, 20: LEFT}, 10, floor((6, 4), walls=walls), spoil)
    assert (min(frame.speed_mps for frame in frames) < 0) == sees_behind
    assert (frames[-1].pose.x_m < 2.9) == sees_behind


def test_blind_behind_it_keeps_out_of_a_slot_that_it_could_not_leave():
    walls = [{"points_m": [[3, 1.5], [5, 1.5], [5, 2.5], [3, 2.5]]}]
    ends = [
        drive((1, 2, 0), onward(10), 10, floor((6, 4), walls=walls), spoil)[-1].pose
        for spoil in (None, blind(slice(30, 43)))
    ]
    assert ends[0].x_m > 4 and ends[1].x_m < 2.9


@pytest.mark.parametrize("route_m", [[[9, 2], [1, 2]], [[4, 0.4], [4, 3.6]], [[2, 0.5], [7, 3.5]]])
def test_it_yields_to_someone_who_does_not_look(route_m):
    walker = {"route_m": route_m, "attention": 0, "speed_mps": 1.3, "stop_chance": 0}
    plan = floor((10, 4), pedestrians=[walker])
    drives = [drive((1, 2, 0), onward(20), 20, plan, seed=k, sensor_noise=True) for k in range(4)]
    assert np.mean([travelled_m(frames) for frames in drives]) > 2


@pytest.mark.parametrize("seed", range(3))
def test_random_commands_touch_nothing(seed):
    rng, plan = np.random.default_rng(seed), generate_plan(seed, pedestrians=4)
    choices = [LEFT, RIGHT, *[FORWARD] * 4]
    commands = {tick: choices[rng.integers(6)] for tick in range(0, 900, 15)}
    start = plan.starts[0].x_m, plan.starts[0].y_m, plan.starts[0].heading_deg
    frames = drive(start, commands, 90, plan, body="pybullet", sensor_noise=True)
    assert sum(abs(frame.speed_mps) for frame in frames) / 10 > 8


def assisted_oracle(**settings):
    with Testbed(RunSettings("indoor", "oracle", assist=True, **settings)) as testbed:
        return testbed.episode(0)


@pytest.mark.parametrize("name", ["ward", "skills"])
def test_a_perfect_decoder_completes_the_hard_maps_through_noise(name):
    result = assisted_oracle(map=name, sensor_noise=True)
    assert result["success"] and not result["collisions"]
    assert result.get("skills_passed") == result.get("skills_total")


def test_it_steers_a_model_car_through_a_door_of_its_size():
    small = replace(CHAIR, radius_m=0.09, front_m=0.05, rear_m=0.03, max_speed_mps=0.2)
    plan = FloorPlan(
        size_m=(3, 4),
        walls=[{"points_m": [[0, 2], [3, 2]], "thickness_m": 0.04}],
        doors=[{"x_m": 2.2, "y_m": 2, "width_m": 0.35}],
        starts=[{"name": "a", "x_m": 0.3, "y_m": 0.3}],
        goals=[{"name": "b", "x_m": 0.5, "y_m": 3.5, "radius_m": 0.2}],
    )
    result = assisted_oracle(map=plan, body=KinematicChair(small))
    assert result["success"] and not result["collisions"]
