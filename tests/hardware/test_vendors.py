"""Other makers' protocols, against clients that other people wrote."""

import random
import re

import pytest
import serial

from neurochair.hardware.chassis import Chassis, Controller
from neurochair.hardware.emulation.vendors import RoboClawDevice, SabertoothDevice
from neurochair.hardware.links import roboclaw, sabertooth
from neurochair.hardware.links.roboclaw import RoboClawLink
from neurochair.hardware.links.sabertooth import SabertoothLink
from neurochair.sim.body import Drive


def chassis(address=128, **changes):
    """A metre of travel is 1,000 counts, and a metre a second is full duty."""
    sizes = {"wheel_radius_m": 0.5 / 3.141592653589793, "track_m": 0.5, "full_speed_mps": 1}
    return Chassis(**sizes, controller=Controller(address=address), **changes)


class Tap:
    """Both a pyserial port and a `Line`, which records what is written and lets a device answer."""

    is_open = True

    def __init__(self, device):
        self.device, self.counts, self.written, self.waiting = device, (0, 0), b"", b""

    def write(self, data):
        self.written += bytes(data)
        self.waiting += self.device.advance(0, bytes(data), self.counts, False)
        return len(data)

    def read(self, size=4096):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def take(self):
        written, self.written = self.written, b""
        return written

    def __getattr__(self, name):  # opening, flushing, sleeping and the clock
        return lambda *_: 0


@pytest.mark.parametrize("address", [128, 135])
def test_sabertooth_frames_match_pysabertooth(address, monkeypatch):
    from pysabertooth import Sabertooth

    ours, theirs = (Tap(SabertoothDevice(chassis(address))) for _ in range(2))
    monkeypatch.setattr(serial, "Serial", lambda: theirs)
    client, link = Sabertooth("tap", address=address), SabertoothLink(ours, chassis(address))
    theirs.take()
    for percent in range(-100, 101):
        client.sendCommand(14, 3)
        client.driveBoth(percent, -percent // 2)
        duties = tuple(int(127 * p / 100) / 127 for p in (percent, -percent // 2))
        link.drive(duties)
        assert ours.take() == bytes.fromhex("aa 00 00 2a") + theirs.take()
        assert theirs.device.duties == duties


def test_sabertooth_gets_its_baud_first_and_no_lasting_setting():
    link = SabertoothLink(tap := Tap(SabertoothDevice(chassis())), chassis())
    link.connect()
    link.drive((0.5, -3))
    link.cut()
    written = tap.take()
    assert written[:9] == bytes.fromhex("aa aa 00 00 2a 80 0e 03 11")
    assert set(written[2::4]) == {0, 4, 5, 14}
    assert sabertooth.packet(130, 0, 64) == bytes([130, 0, 64, 66])  # the manual's example


def test_a_sabertooth_that_counts_four_bytes_from_any_address_misses_no_command():
    link = SabertoothLink(tap := Tap(SabertoothDevice(chassis())), chassis())
    link.drive((1, -1))
    link.cut()
    packets = re.findall(rb"(?s)[\x80-\xff]...", tap.take())
    heard = [(command, value) for address, command, value, _ in packets if address == 128]
    assert heard == [(14, 3), (0, 127), (5, 127), (14, 3), (0, 0), (4, 0)]


@pytest.fixture(params=[128, 135])
def claws(request, monkeypatch):
    from basicmicro import Basicmicro

    ours, theirs = (Tap(RoboClawDevice(chassis(request.param))) for _ in range(2))
    client = Basicmicro("tap", 38400)
    monkeypatch.setattr(client, "_port", theirs, raising=False)
    monkeypatch.setattr(Basicmicro, "is_connected", True)
    return request.param, client, ours, theirs


@pytest.mark.parametrize("speed_control", [True, False])
def test_roboclaw_frames_match_basicmicro(claws, speed_control):
    address, client, ours, theirs = claws
    link = RoboClawLink(ours, chassis(address, counts_per_turn=1000, speed_control=speed_control))
    link.connect()
    assert client.DutyM1M2(address, 0, 0)
    assert client.SetTimeout(address, 0.3)
    assert client.GetTimeout(address) == (True, 0.3)
    assert ours.take() == theirs.take()
    rng = random.Random(0)
    send, scale = (client.SpeedM1M2, 1000) if speed_control else (client.DutyM1M2, roboclaw.FULL)
    for _ in range(300):
        levels = rng.randint(1, scale), -rng.randint(0, scale)
        ours.counts = theirs.counts = rng.getrandbits(32), rng.getrandbits(32)
        link.drive((levels[0] / scale, levels[1] / scale))
        assert client.SetTimeout(address, 0.3)
        assert send(address, *levels)
        assert client.GetEncoders(address) == (True, *link.read().counts) == (True, *ours.counts)
        assert ours.take() == theirs.take()


def test_ros_bridge_lines(rig, monkeypatch):
    body, line = rig("ros-arduino-bridge", chassis(counts_per_turn=10_000))
    for _ in range(10):
        body.step(Drive(0.2, 0.4), 0.1)
    written, write = [], line.write
    monkeypatch.setattr(line, "write", lambda data: (written.append(data), write(data)))
    body.step(Drive(0.2, 0.4), 0.05)
    body.close()
    assert written[:2] == [b"m 33 99\re\r", b"m 0 0\r"]


def test_a_one_character_car_takes_its_own_characters(rig, monkeypatch):
    codes = {"forward": "1", "left": "2", "right": 3, "stop": "0", "backward": ""}
    body, line = rig("one-character", chassis(characters=codes, spin_radps=1))
    written, write = [], line.write
    monkeypatch.setattr(line, "write", lambda data: (written.append(data), write(data)))
    for drive, expected in [
        (Drive(0.3), b"10"),
        (Drive(0, 0.5), b"20"),
        (Drive(0, -0.5), b"\x030"),
    ]:
        body.stop()
        written.clear()
        for _ in range(10):
            body.step(drive, 0.1)
        assert set(b"".join(written)) == set(expected)
