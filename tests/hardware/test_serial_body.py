import math
from contextlib import closing

import numpy as np
import pytest

from neurochair.hardware.chassis import Limits, Wheel, load_chassis
from neurochair.hardware.emulation.wire import Faults
from neurochair.hardware.links import LINKS
from neurochair.hardware.links.base import Reading
from neurochair.hardware.odometer import Odometer
from neurochair.sim.bodies import make_body
from neurochair.sim.body import Drive, Pose
from neurochair.sim.floorplan import load_plan

CHAIR = load_chassis("chair")
LAG_M = {"ros-arduino-bridge": 0.05}  # Without feed-forward, its wheels fall this far behind.
# Ten metres: straights, a turn on the spot each way and a bend, at speeds that all chassis allow.
COURSE = [
    *[(Drive(0.2), 15), (Drive(), 1), (Drive(0, 0.5), 3.1), (Drive(0.2), 15)],
    *[(Drive(0.2, -0.2), 8), (Drive(), 1), (Drive(0, -0.5), 2), (Drive(0.2), 12), (Drive(), 1)],
]


def run(body, drive, seconds):
    return [body.step(drive, 0.1) for _ in range(round(10 * seconds))]


def run_course(body):
    return [state for leg in COURSE for state in run(body, *leg)]


@pytest.fixture(scope="module")
def direct():
    with closing(make_body("pybullet")) as body:
        body.reset(Pose())
        path = np.array([state.pose for state in run_course(body)])
    assert np.hypot(*np.diff(path[:, :2], axis=0).T).sum() == pytest.approx(10, abs=0.1)
    return Pose(*path[-1])


def misses(pose, aim):
    turn_rad = math.remainder(pose.heading_rad - aim.heading_rad, math.tau)
    return math.dist(pose[:2], aim[:2]), abs(math.degrees(turn_rad))


@pytest.mark.parametrize(
    ("controller", "faults"),
    [(controller, None) for controller in ("uno", *LINKS)]
    + [(name, Faults(0.04, 0.05, 0.05, seed=1)) for name in ("neurochair", "roboclaw")],
)
def test_a_10_m_course_ends_where_the_direct_simulation_does(
    rig, direct, controller, faults, record_property
):
    body, line = rig(controller, faults=faults)
    believed = run_course(body)[-1].pose
    record_property("miss", "{:.2f} m, {:.1f} degrees".format(*misses(line.emulator.pose, direct)))
    for pose in (line.emulator.pose, believed):
        distance_m, angle_deg = misses(pose, direct)
        assert distance_m < 0.5
        assert angle_deg < 10


@pytest.mark.parametrize("controller", ["uno", *list(LINKS)[:-1]])
def test_the_chassis_file_undoes_any_wiring(rig, controller):
    wiring = {"swap_sides": True, "left": Wheel(motor_reversed=True, encoder_reversed=True)}
    if controller in ("uno", "neurochair"):
        wiring["right"] = Wheel(encoder_reversed=True)
    body, line = rig(controller, CHAIR.model_copy(update=wiring))
    state = (run(body, Drive(0.2, 0.3), 3) + run(body, Drive(), 1))[-1]
    arc = (2 / 3 * math.sin(0.9), 2 / 3 * (1 - math.cos(0.9)), 0.9)
    assert line.emulator.pose == pytest.approx(arc, abs=0.05 + LAG_M.get(controller, 0))
    assert state.pose == pytest.approx(line.emulator.pose, abs=0.03)


@pytest.mark.parametrize("controller", ["uno", "neurochair"])
def test_speed_control_evens_out_a_weak_motor_and_encoders_see_it(rig, controller):
    headings = []
    for changes in ({}, {"speed_control": False}, {"counts_per_turn": 0}):
        body, line = rig(controller, CHAIR.model_copy(update=changes))
        line.emulator.strength = (0.8, 1.0)
        believed = run(body, Drive(0.3), 4)[-1].pose
        headings.append((line.emulator.pose.heading_rad, believed.heading_rad))
        assert body.facts()["pose_source"].startswith("dead" if len(headings) == 3 else "encoder")
    drift_rad = 0.2 * 0.3 * 3.75 / CHAIR.track_m
    assert headings[0] == pytest.approx((0, 0), abs=0.06)
    assert headings[1] == pytest.approx((drift_rad, drift_rad), abs=0.06)
    assert headings[2] == pytest.approx((drift_rad, 0), abs=0.06)


def test_the_wheels_keep_to_the_limits(rig):
    limits = Limits(speed_mps=0.25, accel_mps2=0.2)
    body, line = rig("neurochair", CHAIR.model_copy(update={"limits": limits}))
    travel_m = []
    for _ in range(30):
        body.step(Drive(5), 0.1)
        travel_m.append(line.emulator.travel_m[0])
    speeds = np.diff(travel_m[::2]) / 0.2
    assert speeds.max() == pytest.approx(0.25, rel=0.1)
    assert (np.diff(speeds) / 0.2).max() < 0.3
    assert Limits().speed_mps <= 0.3


def test_it_paces_the_loop_and_counts_overruns(rig):
    body, line = rig()
    body.step(Drive(0.2), 0.1)
    began_s = line.now_s()
    for _ in range(20):
        line.sleep(0.07)  # the agent thinks
        body.step(Drive(0.2), 0.1)
    assert (line.now_s() - began_s, body.overruns) == pytest.approx((2.0, 0))
    line.sleep(0.15)
    run(body, Drive(0.2), 1)
    assert (body.overruns, body.longest_gap_s) == pytest.approx((1, 0.15))


@pytest.mark.parametrize("controller", ["uno", *LINKS])
def test_between_episodes_it_stands_for_any_time_and_takes_a_new_pose(rig, controller):
    body, line = rig(controller)
    run(body, Drive(0.2), 1)
    body.reset(Pose(4, 5, math.pi / 2))
    rest = line.emulator.pose
    line.sleep(3)
    assert line.emulator.pose == pytest.approx(rest, abs=0.002)
    state = (run(body, Drive(0.2), 2) + run(body, Drive(), 0.5))[-1]
    moved_m = line.emulator.pose.x_m - rest.x_m
    assert moved_m == pytest.approx(0.4 - LAG_M.get(controller, 0), abs=0.05)
    assert state.pose == pytest.approx((4, 5 + moved_m, math.pi / 2), abs=0.03)


@pytest.mark.parametrize("controller", ["neurochair", "sabertooth"])
def test_a_virtual_wall_stops_the_real_chassis_where_it_stops_the_simulated(rig, controller):
    plan = load_plan("six-rooms")
    start, simulated = plan.starts[0].pose, make_body("kinematic")
    start = start._replace(heading_rad=math.pi)
    body, line = rig(controller)
    ends = []
    for each in (simulated, body):
        each.reset(start, plan)
        ends.append(run(each, Drive(0.3), 25)[-1])
    assert ends[0].touching and ends[1].touching
    assert misses(ends[1].pose, ends[0].pose)[0] < 0.02
    assert line.emulator.pose.x_m == pytest.approx(ends[0].odometry.x_m, abs=0.06)
    assert line.now_s() - line.emulator.powered_s > 2
    assert not run(body, Drive(-0.2), 1)[-1].touching


def test_an_emulated_drive_repeats_exactly(rig):
    first, second = (run(rig()[0], Drive(0.3, 0.2), 3) for _ in range(2))
    assert first == second


def test_counts_may_wrap_but_not_jump(emulate):
    odometer, per_m = Odometer(LINKS["roboclaw"](emulate()[0], CHAIR)), CHAIR.counts_per_m
    assert odometer.count(Reading(0.0, (2**32 - 50, 20)))
    assert odometer.count(Reading(0.1, (50, 2**32 - 80)))
    assert not odometer.count(Reading(0.2, (9050, 2**32 - 80)))
    assert odometer.travel_m(0.2) == pytest.approx((100 / per_m, -100 / per_m))
