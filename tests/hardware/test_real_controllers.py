"""What the makers' firmware and libraries do, and an emulator of our own making once hid."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217

from neurochair.eeg.errors import InputError
from neurochair.hardware.bringup import bring_up
from neurochair.hardware.chassis import Chassis, load_chassis
from neurochair.hardware.emulation.vendors import RosBridgeDevice
from neurochair.hardware.line import ChassisError, SerialLine
from neurochair.hardware.serial_body import SerialBody
from neurochair.sim.body import Drive

CHAIR = load_chassis("chair")
SMALL = Chassis(  # the example in docs/hardware.md
    wheel_radius_m=0.0325, track_m=0.13, full_speed_mps=0.5, dead_band=0.3, counts_per_turn=1320
)
ANSWERING = ["neurochair", "roboclaw", "ros-arduino-bridge"]


def run(body, drive, seconds):
    for _ in range(round(10 * seconds)):
        body.step(drive, 0.1)


def pytest_in(folder, text, *flags):
    (folder / "test_mine.py").write_text(text)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "neurochair.hardware.pytest_plugin"]
    return subprocess.run([*command, *flags], cwd=folder, capture_output=True, text=True).stdout


@pytest.fixture
def listener(monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.01)
        yield server, f"127.0.0.1:{server.getsockname()[1]}"


def test_no_port_is_opened_until_its_protocol_is_stated(listener, cli, tmp_path, monkeypatch):
    server, port = listener[0], f"socket://{listener[1]}"
    monkeypatch.setenv("NEUROCHAIR_FIRMWARE_PORT", "./another")
    text = "def test_link(chassis_checks): pass"
    assert "Give --chassis-protocol" in pytest_in(tmp_path, text, f"--chassis-port={port}")
    assert "never guessed" in cli("chassis", "release", "--port", port).err
    for call in (SerialBody, bring_up):
        with pytest.raises(InputError, match="never guessed"):
            call(port)
    with pytest.raises(TimeoutError):
        server.accept()


def test_the_environment_can_state_the_protocol_of_one_port(emulate, cli, monkeypatch):
    monkeypatch.setattr("neurochair.hardware.ports.SerialLine", lambda port, baud: emulate()[0])
    monkeypatch.setenv("NEUROCHAIR_FIRMWARE_PORT", "./board")
    with SerialBody("./board") as body:
        assert body.facts()["protocol"] == "neurochair"
    assert bring_up("./board")[0].passed
    assert cli("chassis", "release", "--port", "./board", "--json").json["released"]


def freeze_count(emulator, monkeypatch):
    """Hold the first encoder's count, on its way into the controller."""
    advance, held = emulator._device.advance, []

    def frozen(dt_ms, received, counts, stop_open):
        held.append(counts[0])
        return advance(dt_ms, received, (held[0], counts[1]), stop_open)

    monkeypatch.setattr(emulator._device, "advance", frozen)


@pytest.mark.parametrize("drive", [Drive(0, 0.6), Drive(0.3), Drive(-0.05)], ids=str)
@pytest.mark.parametrize("chassis", [CHAIR, SMALL], ids=["chair", "small"])
@pytest.mark.parametrize("protocol", ANSWERING)
def test_a_frozen_encoder_trips_within_500_ms(
    rig, protocol, chassis, drive, monkeypatch, record_property
):
    body, line = rig(protocol, chassis)
    run(body, drive, 2)
    freeze_count(line.emulator, monkeypatch)
    began_s = line.now_s()
    with pytest.raises(ChassisError, match="left wheel"):
        run(body, drive, 2)
    line.sleep(0.2)
    record_property("stop_s", line.emulator.powered_s - began_s)
    assert line.emulator.powered_s - began_s <= 0.5


@pytest.mark.parametrize("controller", ["uno", *ANSWERING[1:]])
def test_an_encoder_that_is_dead_from_the_start(rig, controller, monkeypatch, record_property):
    body, line = rig(controller, SMALL)
    freeze_count(line.emulator, monkeypatch)
    rolling_s = []
    line.watch(lambda: line.emulator.travel_m[0] and rolling_s.append(line.now_s()))
    with pytest.raises(ChassisError, match="left wheel"):
        run(body, Drive(0, 0.6), 3)
    line.sleep(0.2)
    record_property("stop_s", line.emulator.powered_s - rolling_s[0])
    assert line.emulator.powered_s - rolling_s[0] <= 0.5


@pytest.mark.parametrize("protocol", ANSWERING)
def test_a_good_encoder_survives_sharp_braking_and_reversals(rig, protocol):
    body, _ = rig(protocol, SMALL)
    for drive in [Drive(0.3), Drive(0.02), Drive(-0.3), Drive(0.3, 0.6), Drive(0.04, -0.6)]:
        run(body, drive, 1.5)
    assert body.armed


def add_noise(line, duration_s):
    """A byte in every tick, so that a RoboClaw never sees the pause that begins a packet."""
    until_s, wire = line.now_s() + duration_s, line.emulator.inbound
    line.watch(lambda: line.now_s() < until_s and wire.send(b"\x55", line.now_s()))
    line.sleep(0.02)


@pytest.mark.parametrize("stop", ["emergency_stop", "close"])
def test_a_stop_is_repeated_until_it_gets_through(rig, stop):
    body, line = rig("roboclaw")
    run(body, Drive(0.3), 1)
    add_noise(line, 0.3)
    began_s = line.now_s()
    getattr(body, stop)()
    line.sleep(1)
    assert line.emulator.powered_s - began_s < 0.35
    assert body.stop_confirmed


@pytest.mark.parametrize("protocol", [*ANSWERING, "sabertooth", "one-character"])
def test_a_stop_outlasts_a_gap_in_the_link(rig, protocol, caplog):
    body, line = rig(protocol)
    run(body, Drive(0.3), 1)
    line.emulator.connected = False
    body.emergency_stop()
    line.sleep(1)
    if protocol in ANSWERING:
        assert "has not acknowledged the stop" in caplog.text
        assert body.stop_confirmed is False
        with pytest.raises(ChassisError, match="may still be on"):
            run(body, Drive(), 0.1)
    line.emulator.connected = True
    line.sleep(0.3)
    assert not any(line.emulator.duties)
    assert body.stop_confirmed is (True if protocol in ANSWERING else None)


@pytest.mark.parametrize("protocol", [*ANSWERING, "sabertooth"])
@pytest.mark.parametrize("moving", [True, False])
def test_a_host_that_thaws_sends_no_stale_move(rig, protocol, moving, monkeypatch):
    body, line = rig(protocol)
    run(body, Drive(0.3 * moving), 0.5)
    sleep, thawed_s = line.sleep, []

    def freezing(duration_s):
        if not thawed_s:
            line.emulator.advance(2.5)
            thawed_s.append(line.now_s())
        sleep(duration_s)

    monkeypatch.setattr(line, "sleep", freezing)
    if not moving:
        freezing(0.0)
    with suppress(ChassisError):
        body.step(Drive(0.3), 0.1)
    sleep(0.1)
    assert line.emulator.powered_s < thawed_s[0]
    assert body.armed != moving


@pytest.mark.parametrize("protocol", ANSWERING)
def test_the_greeting_lets_a_bootloader_time_out(emulate, protocol, monkeypatch):
    line, _ = emulate(protocol)
    line.sleep(2.1)
    write, heard_s = line.write, [line.now_s()]

    def through_the_bootloader(data):
        if line.now_s() - heard_s[0] < 2.0:
            heard_s[0] = line.now_s()
        else:
            write(data)

    monkeypatch.setattr(line, "write", through_the_bootloader)
    with SerialBody(line, protocol) as body:
        body.arm()
        assert body.armed


def test_the_bridge_adds_to_its_pwm_as_its_source_does():
    device = RosBridgeDevice(CHAIR)
    for _ in range(400):
        device.advance(5, b"", (0, 0), False)
    device.advance(0, b"m 9 -2\r", (0, 0), False)
    pwms = []
    for count in (0, 0, 4, 12):  # (20 error - 12 change of speed) / 50, cut towards zero
        device.advance(33, b"", (count, 0), False)
        pwms.append([round(255 * duty) for duty in device.duties])
    assert pwms == [[3, 0], [6, 0], [7, 0], [7, 0]]


def test_a_small_chassis_on_the_bridge_passes_bring_up(emulate):
    checks = bring_up(*emulate("ros-arduino-bridge", SMALL), SMALL, arm=True)
    assert [check.result for check in checks] == ["pass"] * 7


def test_the_watchdog_is_checked_after_a_failed_turn(emulate):
    line, _ = emulate("roboclaw", CHAIR.model_copy(update={"track_m": 0.7}))
    checks = bring_up(line, "roboclaw", CHAIR, arm=True)
    results = {check.name: check.result for check in checks}
    assert (results["turn balance"], results["watchdog"]) == ("fail", "pass")


@pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")
def test_an_rfc2217_port_gives_all_that_has_arrived(listener):
    server, address = listener
    server.settimeout(30)

    def echo():
        with server.accept()[0] as client:
            writer = SimpleNamespace(write=client.sendall)
            manager = rfc2217.PortManager(serial.serial_for_url("loop://"), writer)
            while data := client.recv(1024):
                client.sendall(b"".join(manager.escape(b"".join(manager.filter(data)))))

    threading.Thread(target=echo, daemon=True).start()
    with closing(SerialLine(f"rfc2217://{address}", 9600)) as line:
        line.write(bytes(range(256)))
        deadline_s = time.monotonic() + 30
        while line._port.in_waiting < 256 and time.monotonic() < deadline_s:
            time.sleep(0.01)
        assert line.read() == bytes(range(256))


@pytest.mark.parametrize("armed_first", [False, True])
def test_a_sabertooth_that_is_switched_on_late_hears_its_baud_byte_first(emulate, armed_first):
    line, _ = emulate("sabertooth")
    with SerialBody(line, "sabertooth") as body:
        if armed_first:
            body.arm()
        line.emulator.reset_board(0)
        written, write = [], line.write
        line.write = lambda data: (written.append(data), write(data))
        if not armed_first:
            body.arm()
        run(body, Drive(0.2), 0.5)
        assert written[0][0] == 0xAA
        assert all(line.emulator.duties)


USERS_TESTS = """
import pytest
from neurochair.hardware.line import ChassisError
from neurochair.sim.body import Drive

def test_it_drives(chassis_body, chassis_emulator):
    for _ in range(10):
        chassis_body.step(Drive(0.2), 0.1)
    assert chassis_emulator.pose.x_m > 0.1

def test_it_stops(chassis_body, chassis_emulator, chassis_faults):
    chassis_faults.freeze_encoder("left")
    with pytest.raises(ChassisError, match="left wheel"):
        for _ in range(10):
            chassis_body.step(Drive(0.2), 0.1)
    chassis_faults.wait(0.1)
    assert chassis_emulator.duties == (0, 0)

def test_blind(chassis_body):
    pass
"""


def test_users_tests_see_the_truth_or_are_told_that_they_do_not(listener, tmp_path):
    assert "3 passed in" in pytest_in(tmp_path, USERS_TESTS, "--chassis-lidar=emulator")
    nothing = "--chassis-port=loop://", "--chassis-protocol=sabertooth", "--chassis-arm"
    out = pytest_in(tmp_path, USERS_TESTS, *nothing)
    assert "1 passed, 2 skipped" in out
    assert "pose is dead reckoning" in out
