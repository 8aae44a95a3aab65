"""Pedestrians, doors, waits, errands, noise, and bodies with their own outline or scanner."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import parse_settings, save_settings
from neurochair.envs.indoor import IndoorNav
from neurochair.envs.uroad import URoad
from neurochair.lab.run import RunSettings, Testbed
from neurochair.lab.run.log import RunWriter, load_run
from neurochair.sim.bodies import CHAIR
from neurochair.sim.bodies.kinematic import KinematicChair
from neurochair.sim.floorplan import FloorPlan, load_plan
from neurochair.sim.lidar import Lidar
from neurochair.sim.life.doors import leaves
from neurochair.sim.plan_generator import generate_plan
from neurochair.sim.pose import Pose

BODIES = ["kinematic", "pybullet"]
STILL, AHEAD = np.zeros(2, np.float32), np.array([0.5, 0], np.float32)
WALL = [{"points_m": [[5, 0], [5, 4]]}]


def hall(**more):
    starts, goals = [{"name": "a", "x_m": 1, "y_m": 2}], [{"name": "b", "x_m": 9, "y_m": 2}]
    table = {"size_m": [10, 4], "starts": starts, "goals": goals, **more}
    return parse_settings(FloorPlan, table, "The hall")


def frames(plan, action, ticks, body="kinematic", seed=0, **more):
    """The environment after holding one velocity, and each tick's frame and observation."""
    with IndoorNav(plan, interface="velocity", body=body, eeg=False, **more) as env:
        env.reset(seed=seed)
        steps = [(env.step(action)[0], env.frame()) for _ in range(ticks)]
    return env, [frame for _, frame in steps], [seen for seen, _ in steps]


def oracle(plan, seed=0, observers=(), **more):
    settings = RunSettings("indoor", "oracle", map=plan, **{"body": "kinematic", **more})
    with Testbed(settings) as testbed:
        return testbed.episode(seed, observers)


def test_the_lidar_sees_what_moves_as_it_would_furniture():
    rng = np.random.default_rng(0)
    for _ in range(20):
        x, y, angle = rng.uniform((3, 1, 0), (7, 3, 6.3))
        furniture = [
            {"x_m": x, "y_m": y, "size_m": [1.0, 0.1], "heading_deg": math.degrees(angle)},
            {"x_m": 10 - x, "y_m": 3.5, "radius_m": 0.25},
        ]
        moving = [
            (x, y, 0.5, 0.05, math.cos(angle), math.sin(angle), 0.0),
            (10 - x, 3.5, 0.0, 0.0, 1.0, 0.0, 0.25),
        ]
        pose = Pose(*rng.uniform((0.5, 0.5, -3), (9.5, 3.5, 3)))
        expected = Lidar(hall(obstacles=furniture)).scan(pose)
        assert Lidar(hall()).scan(pose, moving) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("body", BODIES)
def test_a_chair_that_drives_at_someone_is_stopped_and_blamed(body):
    env, seen, _ = frames(hall(pedestrians=[{"route_m": [[4, 2]]}]), AHEAD, 90, body)
    result = env.summary()
    assert result["pedestrian_collisions"] == result["collisions"] == 1
    assert result["closest_approach_m"] == 0
    assert seen[-1].pose.x_m == pytest.approx(4 - 0.25 - CHAIR.reach_m, abs=0.1)


@pytest.mark.parametrize("attention", [0, 1])
def test_someone_who_walks_into_a_standing_chair_is_not_its_fault(attention):
    start = [{"name": "a", "x_m": 5, "y_m": 2}]
    walker = {"route_m": [[0.5, 2], [9.5, 2]], "attention": attention, "stop_chance": 0}
    env, seen, _ = frames(hall(starts=start, pedestrians=[walker]), STILL, 400)
    result, xs = env.summary(), [frame.pedestrians[0].x_m for frame in seen]
    assert result["pedestrian_collisions"] == result["collisions"] == 0
    assert (result["bumped_by_pedestrians"] > 0) == (not attention)
    assert (result["closest_approach_m"] > 0.1) == bool(attention)
    assert min(xs) < 1 and max(xs) > 9


@pytest.mark.parametrize("name", ["ward", "generated-busy"])
def test_pedestrians_get_about_and_walk_through_nothing(name):
    env, seen, _ = frames(name, STILL, 1200)
    places = np.array([frame.pedestrians for frame in seen])[..., :2]
    assert env.scene.plan.clearance(places).min() > 0.249
    for a, b in combinations(range(places.shape[1]), 2):
        assert np.hypot(*(places[:, a] - places[:, b]).T).min() > 0.499
    steps_m = np.hypot(*np.diff(places, axis=0).T)
    assert steps_m[:, 600:].sum(axis=1).min() > 5 and steps_m.max() < 0.2
    assert (steps_m == 0).any()


@pytest.mark.parametrize("body", BODIES)
def test_a_shut_door_stops_the_chair_until_it_opens(body):
    plan = hall(walls=WALL, doors=[{"x_m": 5, "y_m": 2, "open_s": 5, "closed_s": 25}])
    env, seen, observed = frames(plan, AHEAD, 400, body, seed=1)
    assert env.summary()["collisions"] == 1 and seen[-1].pose.x_m > 6
    for frame, observation in zip(seen, observed, strict=True):
        if frame.doors == (0.0,) and frame.pose.x_m < 5:
            assert observation["lidar"][0] == pytest.approx(4.95 - frame.pose.x_m, abs=0.02)
        assert frame.doors[0] > 0.6 or abs(frame.pose.x_m - 5) > 0.2


def test_the_head_camera_sees_pedestrians_and_doors():
    def middle(**more):
        picture = frames(hall(**more), STILL, 1, sensors=["camera"])[2][0]["camera"]
        rows, columns = picture.shape
        return picture[rows // 2 - 8 : rows // 2, columns // 2 - 4 : columns // 2 + 4]

    assert middle(pedestrians=[{"route_m": [[2.2, 2]]}]).mean() < 70 < middle().mean()
    door = {"x_m": 5, "y_m": 2, "width_m": 3.0}
    shut = middle(walls=WALL, doors=[{**door, "open_s": 1, "closed_s": 80_000}])
    assert shut.std() < 3 < middle(walls=WALL, doors=[door]).std()


def test_leaves_leave_the_open_share_of_the_doorway():
    left, right = leaves((5.0, 2.0, 0.5, 0.05, 0.0, 1.0, 0.0), 0.4)
    assert (left[1] - left[2], left[1] + left[2]) == pytest.approx((1.5, 1.8))
    assert (right[1] - right[2], right[1] + right[2]) == pytest.approx((2.2, 2.5))


def test_the_driver_waits_for_a_door_and_goes_round_one_that_stays_shut():
    door = {"x_m": 5, "y_m": 2, "open_s": 8, "closed_s": 25}
    waited = oracle(hall(walls=WALL, doors=[door]), seed=1)
    assert waited["success"] and waited["collisions"] == 0 and waited["path_m"] < 8.5
    doors = [{**door, "closed_s": 80_000}, {"x_m": 5, "y_m": 3.4}]
    around = oracle(hall(walls=WALL, doors=doors), seed=1)
    assert around["success"] and around["collisions"] == 0


def test_the_driver_goes_round_someone_who_stands():
    result = oracle(hall(pedestrians=[{"route_m": [[5, 2]]}]))
    assert result["success"] and result["collisions"] == 0


@pytest.mark.parametrize("interface", ["steps", "latched", "velocity", "self-paced"])
def test_the_person_stands_for_a_wait(interface):
    waits = [{"x_m": 4, "y_m": 2, "duration_s": 12}, {"at_s": 1, "chance": 0}]
    seen = []
    result = oracle(hall(waits=waits), 0, [lambda e: seen.append(e.frame())], interface=interface)
    waiting = [frame for frame in seen if frame.waiting]
    moved_m = math.dist(waiting[0].pose[:2], waiting[-1].pose[:2])
    assert result["success"] and result["waiting_s"] == pytest.approx(12)
    assert result["moved_while_waiting_m"] == pytest.approx(moved_m, abs=0.02) and moved_m < 1.2
    assert result["time_to_stop_s"] < 2.5
    assert result["time_ratio"] == pytest.approx((result["time_s"] - 12) / 7.4, rel=0.02)


def test_jerk_is_that_of_the_ramp():
    env, _, _ = frames(hall(), np.array([0.4, 0], np.float32), 20)
    step = CHAIR.accel_mps2 / 0.1  # the acceleration comes in one tick, and goes in another
    assert env.summary()["jerk_mps3"] == pytest.approx(math.sqrt(2 * step**2 / 20), rel=0.01)


def test_a_goal_with_a_heading_is_reached_only_facing_that_way():
    goal = {"name": "b", "x_m": 6, "y_m": 2, "heading_deg": 90, "stop": True, "radius_m": 0.4}
    assert not frames(hall(goals=[goal]), AHEAD, 150)[0].summary()["success"]
    seen = []
    assert oracle(hall(goals=[goal]), 0, [lambda env: seen.append(env.frame())])["success"]
    assert math.degrees(seen[-1].pose.heading_rad) == pytest.approx(90, abs=20)


def test_an_item_fails_by_a_contact_or_by_its_time_and_the_course_goes_on():
    goals = [
        {"name": "a", "x_m": 3, "y_m": 2, "skill": "easy"},
        {"name": "b", "x_m": 3, "y_m": 3.4, "skill": "missed", "within_s": 1},
        {"name": "c", "x_m": 9, "y_m": 2, "skill": "bumped", "radius_m": 1},
    ]
    post = {"x_m": 6, "y_m": 2.46, "radius_m": 0.15}
    plan = hall(goals=goals, errands=[{"goals": ["A", "b", "c"]}], obstacles=[post])
    result = frames(plan, AHEAD, 200)[0].summary()
    assert result["skills"] == {"easy": True, "missed": False, "bumped": False}
    assert (result["skills_passed"], result["skills_total"], result["goals_reached"]) == (1, 3, 2)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"pedestrians": [{"route_m": [[1, 1], [9, 1]]}], "walls": WALL}, r"at \(4.\d, 1.0\)"),
        ({"pedestrians": [{"route_m": [[1, 1], [19, 1]]}]}, "pedestrian 1 is outside"),
        ({"doors": [{"x_m": 5, "y_m": 2, "open_s": 3}], "walls": WALL}, "both open_s and closed"),
        ({"waits": [{"duration_s": 10}]}, "give a place"),
        ({"waits": [{"at_s": [9, 3]}]}, "shorter time first"),
        ({"errands": [{"goals": ["kitchen"]}]}, "errand 1.*kitchen"),
    ],
)
def test_bad_life_is_refused_with_its_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        hall(**table)


def test_life_does_not_change_a_generated_floor_and_is_saved_with_it(tmp_path):
    busy = generate_plan(3, pedestrians=5, waits=2)
    assert (len(busy.pedestrians), len(busy.waits)) == (5, 2)
    assert np.array_equal(busy.boxes, generate_plan(3).boxes)
    for plan in (busy, load_plan("ward")):
        save_settings(plan, tmp_path / "floor.toml")
        assert load_plan(tmp_path / "floor.toml").model_dump() == plan.model_dump()


def test_a_seed_fixes_life_and_noise():
    runs = [frames("ward", AHEAD, 60, seed=seed, sensor_noise=True) for seed in (1, 1, 2)]
    people = [seen[-1].pedestrians for _, seen, _ in runs]
    scans = [observed[-1]["lidar"].tolist() for _, _, observed in runs]
    assert people[0] == people[1] != people[2] and scans[0] == scans[1] != scans[2]


def test_a_log_gives_back_pedestrians_and_doors(tmp_path):
    settings, live = RunSettings("indoor", "oracle", map="ward", time_limit_s=8), []
    with Testbed(replace(settings, body="kinematic")) as testbed:
        RunWriter(tmp_path, testbed).episode(0, lambda env: live.append(env.frame()))
    run = load_run(tmp_path)
    assert len(run.scene(1).plan.pedestrians) == 6
    for logged, frame in zip(run.frames(1), live, strict=True):
        assert np.allclose(logged.pedestrians, frame.pedestrians, atol=0.006)
        assert logged.doors == pytest.approx(frame.doors, abs=0.006)


def test_noise_has_every_fault():
    env, seen, observed = frames(hall(), AHEAD, 150, sensor_noise=True)
    assert all(env.observation_space.contains(observation) for observation in observed)
    scans, lidar = np.array([o["lidar"] for o in observed])[20:], Lidar(hall())
    exact = np.array([lidar.scan(frame.pose) for frame in seen])
    assert not scans[:, 30:43].any()
    beside, wall = scans[:, 10:26], exact[20:, 10:26]
    assert 0.01 < (beside == 0).mean() < 0.03 and 0.01 < (beside == 6).mean() < 0.03
    assert 0.02 < (beside - wall)[(beside > 0) & (beside < 6)].std() < 0.04
    ahead = (scans[:, 0] > 0) & (scans[:, 0] < 5)
    late = (scans[:, 0] - exact[20:, 0])[ahead].mean()
    assert late == pytest.approx(0.5 * 0.1, abs=0.02)
    counted = observed[-1]["odometry"][:2]
    assert 0.01 < math.dist(counted, (seen[-1].pose.x_m - 1, 0)) < 1


def test_on_the_road_noise_makes_the_driver_less_exact():
    def error_m(noise):
        env, total = URoad(2, body="kinematic", eeg=False, sensor_noise=noise), 0.0
        for seed in range(2):
            info, tick = env.reset(seed=seed)[1], 0
            while "mean_lateral_m" not in info:
                side = {"left": 1, "right": -1}.get(info["intent"], 0) * (
                    (tick := tick + 1) % 15 == 0
                )
                info = env.step(np.array([side], np.float32))[4]
            total += info["mean_lateral_m"]
        return total / 2

    assert 1.2 * error_m(False) < error_m(True) < 2


class HalfBlind(KinematicChair):
    def scan(self, angles_rad, range_m, virtual):
        return np.where(angles_rad > math.pi, np.nan, np.where(angles_rad == 0, np.inf, virtual))


def test_a_bodys_own_scanner_is_what_the_agent_observes():
    env, _, (observation,) = frames(hall(), STILL, 1, HalfBlind())
    assert env.observation_space.contains(observation)
    assert observation["lidar"][[0, 18, 54]] == pytest.approx([6, 1.95, 0])


SMALL = replace(CHAIR, radius_m=0.09, front_m=0.05, rear_m=0.03, max_speed_mps=0.2)


def small_floor():
    return hall(
        size_m=[3, 4],
        walls=[{"points_m": [[0, 2], [3, 2]], "thickness_m": 0.04}],
        doors=[{"x_m": 2.2, "y_m": 2, "width_m": 0.45}],
        starts=[{"name": "a", "x_m": 0.3, "y_m": 0.3}],
        goals=[{"name": "b", "x_m": 0.5, "y_m": 3.5, "radius_m": 0.2}],
    )


@pytest.mark.parametrize("interface", ["steps", "latched", "velocity"])
def test_a_model_car_drives_a_floor_that_the_chair_cannot(interface):
    with pytest.raises(InputError, match="does not fit"):
        IndoorNav(small_floor(), body="kinematic")
    result = oracle(small_floor(), body=KinematicChair(SMALL), interface=interface)
    assert result["success"] and result["collisions"] == 0
