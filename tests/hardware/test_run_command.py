"""`neurochair run --body serial`, and the act of arming."""

import io
import math
import os
import re
import sys
from pathlib import Path

import pytest

from neurochair.hardware.links import LINKS
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.cli import arming
from neurochair.lab.run.log import load_run

RUN = ("run", "indoor", "--agent", "oracle", "--body", "serial", "--time-limit", 4)


@pytest.fixture
def wired(emulate, monkeypatch):
    """The emulator that stands behind any port that is opened."""
    line, _ = emulate()
    monkeypatch.setattr("neurochair.hardware.ports.SerialLine", lambda port, baud: line)
    return line.emulator


def test_the_result_and_the_report_say_where_the_pose_came_from(cli):
    run = cli(
        *RUN, "--port", "emulator", "--protocol", "Sabertooth", "--episodes", 2, "--json"
    ).json
    assert (run["body"], run["chassis"]["protocol"]) == ("serial", "sabertooth")
    assert [episode["overruns"] for episode in run["episodes"]] == [0, 0]
    report = Path(run["report"]).read_text(encoding="utf-8")
    for words in ("emulated chassis", "dead reckoning", "are virtual", "Overruns: 0"):
        assert words in report


@pytest.mark.parametrize(("typed", "code"), [("ARM\n", 0), ("y\n", 2), ("\n", 2)])
def test_only_the_typed_word_arms(cli, wired, monkeypatch, typed, code):
    monkeypatch.setattr(arming, "can_ask", lambda: True)
    monkeypatch.setattr(arming, "_drop_typed_ahead", lambda: None)
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    result = cli(*RUN, "--port", "./chassis", "--protocol", "neurochair")
    assert "up to 0.3 m/s" in result.err
    assert result.code == code
    assert (wired.powered_s > 0) == ("encoder odometry" in result.out) == (code == 0)
    assert not any(wired.duties)


ROOM = """size_m = [5, 3]
starts = [{ name = "desk", x_m = 1, y_m = 1.5 },
    { name = "door", x_m = 2, y_m = 1, heading_deg = 90 }]
goals = [{ name = "b", x_m = 4, y_m = 1.5, radius_m = 0.3 }]
"""
REAL = ("--port", "./chassis", "--protocol", "neurochair")


@pytest.mark.parametrize("flags", [(), ("--arm",)])
def test_each_episode_waits_disarmed_to_be_put_on_its_own_start(cli, wired, monkeypatch, flags):
    Path("room.toml").write_text(ROOM)
    answers, bodies, arm = [True] * (3 - len(flags)) + [False], [], SerialBody.arm
    monkeypatch.setattr(SerialBody, "arm", lambda body: (bodies.append(body), arm(body)))

    def confirm(port, what):
        assert not any(wired.duties) and not any(body.armed for body in bodies)
        return answers.pop(0)

    monkeypatch.setattr(arming, "can_ask", lambda: True)
    monkeypatch.setattr(arming, "confirm", confirm)
    result = cli(*RUN, *REAL, *flags, "--map", "room.toml", "--episodes", 5, "--seed", 3, "--json")
    assert len(result.json["episodes"]) == len(bodies) == 3 and not answers
    assert "Only 3 of 5" in result.json["notes"][0]
    told = re.findall(r"start '(\w+)'.* axle (\S+) m .* and (\S+) m .* heading (\d+)", result.err)
    assert {name for name, *_ in told} == {"desk", "door"}
    for number, (_, x_m, y_m, heading_deg) in enumerate(told[:3], 1):
        first = next(load_run(Path(result.json["folder"])).frames(number)).pose
        said = float(x_m), float(y_m), math.radians(float(heading_deg))
        assert first == pytest.approx(said, abs=1e-3)


@pytest.mark.parametrize(("stand", "count"), [("./other", 1), ("./chassis", 2)])
def test_unattended_only_a_chassis_on_a_stand_drives_twice(cli, wired, monkeypatch, stand, count):
    monkeypatch.setattr(sys, "stdin", io.StringIO("arm\n"))
    monkeypatch.setenv("NEUROCHAIR_WHEELS_UP_PORT", stand)
    run = cli(*RUN, *REAL, "--arm", "--episodes", 2, "--json").json
    assert len(run["episodes"]) == count
    assert ("--arm covers one episode" in run["notes"][0]) == (count == 1)


def test_ctrl_c_says_that_the_motors_are_off_and_nothing_finished(cli, wired, monkeypatch):
    advance, pressed = wired.advance, []

    def pressing_ctrl_c(duration_s):
        if any(wired.duties) and not pressed:
            pressed.append(True)
            raise KeyboardInterrupt
        advance(duration_s)

    monkeypatch.setattr(wired, "advance", pressing_ctrl_c)
    err = cli(*RUN, *REAL, "--arm").err
    assert "No episode was finished" in err and "motors are off" in err
    assert not any(wired.duties)


@pytest.mark.parametrize("boxed", [True, False])
def test_wheels_that_slip_to_the_goal_are_no_success(cli, boxed):
    hall = 'size_m = [4, 2]\nstarts = [{ name = "a", x_m = 0.6, y_m = 1 }]\n'
    hall += 'goals = [{ name = "b", x_m = 2.4, y_m = 1, radius_m = 0.3 }]\n'
    Path("hall.toml").write_text(hall)
    box = "obstacles = [{ x_m = 1.2, y_m = 1, size_m = [0.2, 1] }]"
    Path("true.toml").write_text(hall + box * boxed)
    flags = "--port emulator --chassis model-car --map hall.toml --emulator-map true.toml --out run"
    out = cli(*RUN[:-2], *flags.split()).out
    (result,) = load_run(Path("run")).results
    assert f"{int(not boxed)} of 1 succeeded" in out
    assert result["false_arrival"] == (not result["success"]) == boxed
    assert (result["true_pose"][0] < 1.1) == boxed


@pytest.mark.parametrize("command", [RUN, ("chassis", "test")])
def test_a_scanner_that_is_described_but_not_used_is_mentioned(cli, command):
    sizes = "wheel_radius_m = 0.06\ntrack_m = 0.4\nfull_speed_mps = 1\n"
    Path("bot.toml").write_text(f"{sizes}[lidar]\nx_m = 0.1")
    assert "not used" in cli(*command, "--port", "emulator", "--chassis", "bot.toml").err


@pytest.mark.parametrize(
    ("key", "ours"), [("wheel_separation", "track_m"), ("Ticks-Per-Rev", "counts_per_turn")]
)
def test_a_key_from_ros_is_translated(cli, key, ours):
    Path("bot.toml").write_text(f"wheel_radius_m = 0.06\n{key} = 0.4\nfull_speed_mps = 1")
    assert f"Give {ours}" in cli(*RUN, "--port", "emulator", "--chassis", "bot.toml").err


@pytest.mark.skipif(sys.platform == "win32", reason="Needs a pseudo-terminal.")
def test_a_word_typed_before_the_question_does_not_arm(cleanup, monkeypatch):
    keyboard, terminal = os.openpty()
    cleanup.callback(os.close, keyboard)
    monkeypatch.setattr(sys, "stdin", cleanup.enter_context(os.fdopen(terminal)))
    os.write(keyboard, b"arm\n")
    os.read(keyboard, 99)  # its echo, so it has arrived
    ask = arming.ask
    monkeypatch.setattr(arming, "ask", lambda words: os.write(keyboard, b"no\n") and ask(words))
    assert not arming.confirm("./chassis", "move")


@pytest.mark.skipif(sys.platform == "win32", reason="Needs a pseudo-terminal.")
def test_enter_puts_a_served_chassis_back(cli, cleanup, monkeypatch):
    keyboard, terminal = os.openpty()
    cleanup.callback(os.close, keyboard)
    monkeypatch.setattr(sys, "stdin", cleanup.enter_context(os.fdopen(terminal)))
    os.write(keyboard, b"\n")
    err = cli("chassis", "emulate", "--map", "small-room", "--duration-s", 0.3).err
    assert err.count("The chassis is back") == 1


def test_a_fault_ends_the_run_and_names_its_cause(cli, wired, monkeypatch):
    advance = wired.advance

    def pressing_the_stop(duration_s):
        wired.stop_open |= any(wired.duties)
        advance(duration_s)

    monkeypatch.setattr(wired, "advance", pressing_the_stop)
    result = cli(*RUN, "--port", "./chassis", "--protocol", "neurochair", "--arm", "--json")
    assert (result.code, result.out) == (2, "")
    assert "stop input opened" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("indoor --body serial", "Give --port"),
        ("indoor --body serial --port loop://", "never guessed"),
        ("indoor --body serial --port loop:// --protocol roboclaw", "--arm"),
        ("indoor --body serial --port ./absent --protocol roboclaw --arm", "Cannot open"),
        ("indoor --body serial --port emulator --protocol one-character", "--allow-no-timeout"),
        ("indoor --body seral", "Did you mean 'serial'"),
        ("indoor --port emulator", "--port is for a serial chassis. Add --body serial."),
        ("indoor --chassis chair", "--chassis is for a serial chassis. Add --body serial --port e"),
        ("uroad --scale 0 --lidar-only", "--lidar-only, --scale are for"),
        ("uroad --body serial --port emulator", "Give --scale"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(cli, monkeypatch, arguments, message):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    result = cli("run", *arguments.split(), "--agent", "oracle")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not list(Path().iterdir())


def test_list_names_the_body_and_the_protocols(cli):
    lists = cli("list", "--json").json
    assert "serial" in lists["bodies"]
    assert list(lists["serial-protocols"]) == list(LINKS)
    assert set(lists["chassis"]) == {"chair", "model-car"}
