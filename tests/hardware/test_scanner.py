"""The scanner: its frames, what it does to the chassis, and its bring-up check."""

import math
import random
from contextlib import closing
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from neurochair.eeg.errors import InputError
from neurochair.hardware.bringup import bring_up
from neurochair.hardware.chassis import Mount, load_chassis
from neurochair.hardware.emulation.room import Room
from neurochair.hardware.emulation.scanner import ScannerDevice
from neurochair.hardware.line import ChassisError
from neurochair.hardware.scanner.frames import MODELS, RP_SCAN
from neurochair.hardware.serial_body import SerialBody
from neurochair.sim.body import Drive, Pose
from neurochair.sim.floorplan import FloorPlan
from neurochair.sim.lidar import Lidar

CHAIR = load_chassis("chair")
FAMILIES = ["ld19", "rplidar-a1"]
EMPTY = FloorPlan(size_m=(5, 4))
BOXED = FloorPlan(size_m=(5, 4), obstacles=[{"x_m": 2.25, "y_m": 2, "size_m": (0.5, 0.5)}])
START = Pose(1, 2, 0)
ANGLES = np.arange(72) * math.tau / 72
# The worked example of LDROBOT's LD19 development manual.
MANUAL = bytes.fromhex(
    "542C6808AB7EE000E4DC00E2D900E5D500E3D300E4D000E9CD00E4CA00E2C700E9C500E5C200E5C000E5BE823A1A50"
)


def mounted(**mount):
    return CHAIR.model_copy(update={"lidar": Mount(**mount)})


@pytest.fixture
def seeing(emulate, cleanup):
    """Makes an armed body with a scanner, at START on the EMPTY map but truly in `room`."""

    def make(model="ld19", chassis=CHAIR, room=BOXED, controller="neurochair", **options):
        line, protocol = emulate(controller, chassis)
        options |= {"lidar": "emulator", "lidar_model": model} if model else {}
        body = cleanup.enter_context(SerialBody(line, protocol, chassis, **options))
        body.arm()
        line.emulator.room.furnish(room)
        body.reset(START, EMPTY)
        return body, line

    return make


def run(body, drive, seconds):
    return [body.step(drive, 0.1) for _ in range(round(10 * seconds))]


def stream(model, seconds, pose=START):
    room = Room(CHAIR.spec)
    room.enter(pose, BOXED)
    device, data = ScannerDevice(model, Mount(), room), b""
    device.hear(RP_SCAN)
    for _ in range(round(50 * seconds)):
        device.advance(0.02)
        data += device.take()
    return data


def test_the_manuals_frame():
    angles_deg, ranges_m, dropped = MODELS["ld19"].parser().feed(b"\x54" + MANUAL)
    assert angles_deg[[0, -1]] == pytest.approx([324.27, 334.70])
    assert (ranges_m[:2].tolist(), dropped) == ([0.224, 0.220], 1)


@pytest.mark.parametrize("model", ["ld06", "ld19", "rplidar-a1", "rplidar-c1"])
def test_lds2d_reads_our_bytes_as_we_do(model):
    import lds2d

    data, written = stream(model, 0.3), []
    chunks = iter([data])
    port = SimpleNamespace(read=lambda size: next(chunks), write=written.append)
    driver = lds2d.Lidar.open(model, transport=port)
    theirs = np.array([(p.angle_deg, p.dist_mm) for p in islice(driver.points(), 500)])
    angles_deg, ranges_m, _ = MODELS[model].parser().feed(data)
    assert (angles_deg[:500] - theirs[:, 0] + 180) % 360 - 180 == pytest.approx(0, abs=0.02)
    assert 1000 * ranges_m[:500] == pytest.approx(theirs[:, 1], abs=1)
    assert MODELS[model].baud == driver.DEFAULT_BAUD
    assert set(written) <= set(MODELS[model].start)


@pytest.mark.parametrize("model", FAMILIES)
def test_a_parser_survives_any_bytes_and_finds_its_step_again(model):
    rng, clean = random.Random(0), stream(model, 0.1)
    whole = MODELS[model].parser().feed(clean)
    known, parser = set(zip(*whole[:2], strict=True)), MODELS[model].parser()
    assert not len(parser.feed(rng.randbytes(200_000)).ranges_m)
    for _ in range(150):
        spoilt = bytearray(clean[: rng.randrange(1, 400)])
        for _ in range(rng.randrange(20)):
            at = rng.randrange(len(spoilt))
            spoilt[at : at + 1] = rng.choice([rng.randbytes(2), b"\x54\x2c", b"\xff" * 50, b"\0"])
        data, found = bytes(spoilt) + clean, []
        while data:
            size = rng.choice([1, 7, 300])
            angles_deg, ranges_m, _ = parser.feed(data[:size])
            found, data = found + list(zip(angles_deg, ranges_m, strict=True)), data[size:]
            assert len(parser._rest) < 50
        assert all(0 <= angle < 360 and range_m >= 0 for angle, range_m in found)
        assert len(known & set(found)) > 0.85 * len(known)


@pytest.mark.parametrize("model", MODELS)
def test_the_scan_is_the_true_room_from_the_axle(seeing, model):
    chassis = mounted(x_m=0.2, y_m=-0.1, heading_deg=70, upside_down=model.endswith("1"))
    body, _ = seeing(model, chassis, EMPTY, lidar_only=True)
    body.reset(pose := Pose(1.2, 1.5, 0.4), EMPTY)
    fine_m = Lidar(EMPTY, 720).scan(pose)
    nearest_m = np.roll(fine_m, 5).reshape(72, 10).min(axis=1)
    assert body.scan(ANGLES, 6.0, np.zeros(72)) == pytest.approx(nearest_m, rel=0.06)


def test_virtual_walls_fill_in_a_masked_sector(seeing):
    chassis, virtual = mounted(masked_deg=[(150, -150)]), np.full(72, 1.5)
    alone, merged = (
        seeing(chassis=chassis, lidar_only=only)[0].scan(ANGLES, 6.0, virtual)
        for only in (True, False)
    )
    assert np.flatnonzero(np.isnan(alone)).tolist() == pytest.approx(range(31, 42), abs=1)
    assert alone[[0, 18]] == pytest.approx([1, 1.95], abs=0.03)
    assert merged[[0, 18, 36]] == pytest.approx([1, 1.5, 1.5], abs=0.03)


def test_it_only_creeps_into_a_masked_sector(seeing):
    body, _ = seeing(chassis=mounted(masked_deg=[(150, 210)]))
    assert run(body, Drive(-0.3), 1)[-1].speed_mps == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("model", "controller"),
    [("ld19", "neurochair"), ("rplidar-a1", "sabertooth"), ("ld06", "ros-arduino-bridge")],
)
def test_it_slows_and_stops_before_a_box_that_is_not_on_the_map(seeing, model, controller):
    body, line = seeing(model, controller=controller)
    states = run(body, Drive(0.3), 6)
    assert 0.015 < 2 - line.emulator.pose.x_m - CHAIR.spec.reach_m < 0.08
    assert not any(state.touching for state in states)
    assert sum(0 < state.speed_mps < 0.2 for state in states[5:]) >= 3
    assert body.pacing()["slowed_s"] > 3
    assert run(body, Drive(-0.2), 1)[-1].speed_mps == pytest.approx(-0.2)


def test_without_a_scanner_it_hits_the_box(emulate):
    line, _ = emulate()
    with SerialBody(line, emulator_map=BOXED) as body:
        body.arm()
        body.reset(START, EMPTY)
        assert run(body, Drive(0.3), 4)[-1].touching
        assert line.emulator.pose.x_m == pytest.approx(2 - CHAIR.spec.reach_m, abs=0.01)
        assert body.pacing()["true_contacts"] == 1
        assert body.pacing()["pose_error_m"] > 0.5


@pytest.mark.parametrize("chassis", ["chair", "model-car"])
def test_no_command_gets_it_into_contact(seeing, chassis):
    posts = [{"x_m": x, "y_m": y, "radius_m": 0.04} for x, y in [(1.7, 2.1), (1, 2.6), (0.4, 1.7)]]
    room = FloorPlan(size_m=(2.4, 3), obstacles=posts)
    (body, _), rng = seeing(chassis=load_chassis(chassis), room=room), random.Random(0)
    for _ in range(10):
        run(body, Drive(rng.choice([-1, 0, 1, 1]), rng.uniform(-1, 1)), 3)
    assert body.pacing()["slowed_s"] > 1
    assert body.pacing()["true_contacts"] == 0


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("unplugged", "unplugged"),
        ("silent", "stale"),
        ("jammed", "stale"),
        ("frozen", "frozen"),
        ("garbled", "garbled"),
        ("covered", "no echo"),
    ],
)
@pytest.mark.parametrize("model", FAMILIES)
def test_a_failed_scanner_stops_the_motors_within_500_ms(
    seeing, model, fault, message, record_property
):
    body, line = seeing(model, room=EMPTY, controller="uno" if model == "ld19" else "roboclaw")
    run(body, Drive(0.3), 0.8)
    line.emulator.scanner.fault, began_s = fault, line.now_s()
    with pytest.raises(ChassisError, match=message):
        run(body, Drive(0.3), 1)
    line.sleep(0.2)
    record_property("stop_s", line.emulator.powered_s - began_s)
    assert line.emulator.powered_s - began_s <= 0.5
    assert not body.armed


def test_after_a_pause_it_waits_for_a_new_scan(seeing):
    body, line = seeing(room=EMPTY)
    line.sleep(2)
    assert run(body, Drive(0.3), 0.5)[-1].speed_mps > 0
    body.stop()
    line.sleep(1)
    line.emulator.scanner.fault, began_s = "silent", line.now_s()  # Old scans are still buffered.
    with pytest.raises(ChassisError, match="stale"):
        run(body, Drive(0.3), 1)
    assert line.emulator.powered_s < began_s


def test_it_will_not_arm_while_it_sees_itself(emulate):
    line, _ = emulate(chassis=mounted(masked_deg=[(80, 100)]))
    with (
        closing(SerialBody(line, chassis=CHAIR, lidar="emulator")) as body,
        pytest.raises(ChassisError, match=r"(8|9)\d degrees.*masked_deg"),
    ):
        body.arm()


@pytest.mark.parametrize(
    ("built", "found"),
    [
        ({}, "agree with the file"),
        ({"upside_down": True}, "flip lidar.upside_down"),
        ({"heading_deg": 100, "x_m": 0.25, "y_m": -0.1}, "is not where the file says"),
    ],
)
def test_bring_up_finds_where_the_scanner_sits(emulate, built, found):
    line, _ = emulate(chassis=mounted(**built))
    line.emulator.room.furnish("obstacle-room")
    check = bring_up(line, chassis=CHAIR, arm=True, lidar="emulator")[-1]
    assert found in check.detail
    assert check.passed == (not built)
    if "x_m" in built:
        assert check.figures == pytest.approx(built, rel=0.02, abs=0.02)


@pytest.mark.parametrize(
    ("port", "options", "message"),
    [
        ("loop://", {"lidar": "emulator"}, "needs --port emulator"),
        ("loop://", {"lidar": "loop://"}, "port of its own"),
        ("loop://", {"lidar": "./scanner"}, "Give --lidar-model"),
        ("loop://", {"emulator_map": "small-room"}, "needs --port emulator"),
        ("emulator", {"lidar": "./scanner"}, "faster than real"),
        ("emulator", {"lidar": "emulator", "lidar_model": "ld91"}, "ld19"),
        ("emulator", {"lidar_model": "ld19"}, "needs a scanner"),
        ("emulator", {"lidar_only": True}, "needs a scanner"),
    ],
)
def test_bad_settings_are_refused(port, options, message):
    with pytest.raises(InputError, match=message):
        SerialBody(port, "neurochair", **options)


@pytest.mark.parametrize("model", FAMILIES)
def test_angles_run_clockwise_as_in_the_manuals(model):
    angles_deg, ranges_m, _ = MODELS[model].parser().feed(stream(model, 0.3, Pose(1, 0.7, 0)))
    assert ranges_m[np.abs(angles_deg - 90).argmin()] == pytest.approx(0.65, abs=0.02)


def test_closing_in_mid_drive_also_stops_the_scanner():
    with SerialBody("emulator", lidar="emulator", lidar_model="rplidar-a2") as body:
        body.arm()
        run(body, Drive(0.3), 0.5)
    assert body.stop_confirmed
    assert not body._line.emulator.scanner._sending
