"""The chassis file and the `chassis` command."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import serial

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import load_chassis
from neurochair.hardware.emulation.avr import SKETCH
from neurochair.hardware.links.frames import Frame, Kind, Parser
from neurochair.hardware.serial_body import SerialBody

LEAST = "wheel_radius_m = 0.1\ntrack_m = 0.4\nfull_speed_mps = 1\n"


@pytest.mark.parametrize(
    ("text", "protocol", "message"),
    [
        ("track_m = 0.4", "neurochair", "wheel_radius_m"),
        (LEAST + "deadband = 0.1", "neurochair", "deadband"),
        (LEAST + "dead_band = 30", "neurochair", "dead_band"),
        (LEAST + "[limits]\nspeed_mps = 2", "neurochair", "full_speed_mps"),
        (LEAST + "[characters]\nleft = 'F'", "one-character", "same character"),
        (LEAST + "[characters]\nleft = 'LL'", "one-character", "one ASCII character"),
        (LEAST + "[characters]\nstop = ''", "one-character", "stop: give one ASCII"),
        (LEAST, "ros_arduino_bridge", "counts_per_turn"),
        (LEAST + "counts_per_turn = 99\n[left]\nmotor_reversed = true", "RoboClaw", "run away"),
        (LEAST, "sabretooth", "Did you mean 'sabertooth'"),
    ],
)
def test_a_bad_file_or_protocol_is_refused(tmp_path, text, protocol, message):
    (path := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        SerialBody("emulator", protocol, path, allow_no_timeout=True)


def test_ports_are_listed_without_being_opened(cli, monkeypatch):
    from serial.tools import list_ports, list_ports_common

    uno = list_ports_common.ListPortInfo("/dev/ttyACM0", skip_link_detection=True)
    uno.description, uno.vid, uno.pid = "Arduino [Uno]", 0x2341, 0x43
    monkeypatch.setattr(list_ports, "comports", lambda: [uno])
    monkeypatch.setattr(serial.Serial, "open", lambda self: pytest.fail("opened"))
    assert cli("chassis", "ports", "--json").json["ports"][0]["usb_id"] == "2341:0043"
    assert "Arduino [Uno]" in cli("chassis", "ports").out


def test_bring_up_on_the_emulator(cli):
    result = cli("chassis", "test", "--port", "emulator", "--chassis", "model-car", "--json").json
    assert result["passed"]
    assert [check["result"] for check in result["checks"]].count("pass") == 6


def test_a_failed_check_exits_with_1(cli, monkeypatch):
    monkeypatch.setattr("neurochair.hardware.links.base.QUIET_S", [0])
    result = cli("chassis", "test", "--port", "loop://", "--protocol", "neurochair", "--arm")
    assert result.code == 1
    assert "No answer" in result.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("test", "--port"),
        ("test --port loop://", "never guessed"),
        ("test --port ./absent --protocol roboclaw", "Cannot open the port ./absent"),
        ("test --port odd://x --protocol roboclaw", "Cannot open the port"),
        ("test --port loop:// --protocol one-character --arm", "--allow-no-timeout"),
        ("test --port emulator --chassis tank", "model-car"),
        ("emulate --protocol roboclaw --firmware", "not roboclaw"),
        ("emulate --loss 5", "loss"),
        ("release --port emulator --protocol sabertooth", "Only the neurochair"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    result = cli("chassis", *arguments.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_sketch_is_copied_out_but_never_over_anything(cli):
    files = cli("chassis", "firmware", "--json").json
    assert Path(files["sketch"]).read_bytes() == (SKETCH / "neurochair_uno.ino").read_bytes()
    assert load_chassis(files["chassis"]) == load_chassis("model-car")
    assert cli("chassis", "firmware").code == 2


@pytest.mark.parametrize("flags", [[], ["--socket"]])
def test_emulate_serves_one_client_after_another(cleanup, flags):
    if sys.platform == "win32" and not flags:
        pytest.skip("Windows has no pseudo-terminals.")
    command = [sys.executable, "-m", "neurochair.lab", "chassis", "emulate", "--json", *flags]
    child = cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
    cleanup.callback(child.kill)
    port = json.loads(child.stdout.readline())["port"]
    for session in (7, 8):
        with serial.serial_for_url(port, timeout=60) as client:
            client.write(Frame(Kind.HELLO, session, 1, 0).encode())
            parser = Parser()
            while not (frames := parser.feed(byte := client.read(1))):
                assert byte
        assert frames[0][:3] == (Kind.STATUS, session, 1)


WITHOUT_POSIX = """
import sys
sys.modules.update(dict.fromkeys(["termios", "tty", "pty", "fcntl", "resource", "grp", "pwd"]))
from neurochair.lab.cli import main
main(["chassis", "emulate", "--socket", "--json", "--duration-s", "0.1"])
"""


def test_the_socket_mode_needs_no_posix_module():
    done = subprocess.run([sys.executable, "-c", WITHOUT_POSIX], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["port"].startswith("socket://127.0.0.1:")


def test_emulate_serves_a_scanner_in_a_map(cleanup):
    flags = [
        "--socket",
        "--json",
        "--lidar-model=RPLIDAR_A1",
        "--map=obstacle-room",
        "--start=west",
    ]
    command = [sys.executable, "-m", "neurochair.lab", "chassis", "emulate", *flags]
    child = cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
    cleanup.callback(child.kill)
    with serial.serial_for_url(json.loads(child.stdout.readline())["lidar"], timeout=60) as client:
        client.write(b"\xa5\x20")
        assert client.read(7) == bytes.fromhex("a5 5a 05 00 00 40 81")
        first = client.read(5)
    assert int.from_bytes(first[3:], "little") / 4000 == pytest.approx(1.45, abs=0.02)  # the table
