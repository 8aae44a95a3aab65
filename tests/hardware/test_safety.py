"""Faults in mid-drive. Times are emulated, and read at the controller's motor outputs."""

import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

import pytest

from neurochair.eeg.errors import InputError
from neurochair.hardware.chassis import Wheel, load_chassis
from neurochair.hardware.emulation.emulator import EmulatedLine
from neurochair.hardware.emulation.server import Server
from neurochair.hardware.emulation.wire import Faults
from neurochair.hardware.line import ChassisError
from neurochair.hardware.serial_body import SerialBody
from neurochair.sim.body import Drive, Pose

CHAIR = load_chassis("chair")
VENDORS = ["sabertooth", "roboclaw", "ros-arduino-bridge", "one-character"]


def drive(body, seconds):
    for _ in range(round(10 * seconds)):
        body.step(Drive(0.3), 0.1)


def raise_in_the_loop(body, line):
    with suppress(ZeroDivisionError), body:
        raise ZeroDivisionError


def interrupt_a_step(body, line):
    pending = [KeyboardInterrupt()]

    def interrupt():
        if pending:
            raise pending.pop()

    line.watch(interrupt)
    with pytest.raises(KeyboardInterrupt):
        drive(body, 1)


def lose_the_answers(body, line):
    line.emulator.outbound.faults = Faults(delay_s=60)


def queue_the_commands(body, line):
    line.emulator.inbound.faults = Faults(delay_s=0.5)


def stop_in_noise(body, line):
    line.emulator.noise_per_s = 100
    body.emergency_stop()


FAULTS = {
    "exception": raise_in_the_loop,
    "Ctrl-C": interrupt_a_step,
    "hung agent": lambda body, line: line.sleep(3),
    "frozen host": lambda body, line: line.emulator.advance(3),
    "lost link": lambda body, line: setattr(line.emulator, "connected", False),
    "lost answers": lose_the_answers,
    "queued commands": queue_the_commands,
    "unplugged": lambda body, line: setattr(line, "plugged", False),
    "board reset": lambda body, line: line.emulator.reset_board(),
    "instant board reset": lambda body, line: line.emulator.reset_board(0),
    "stop input": lambda body, line: setattr(line.emulator, "stop_open", True),
    "emergency stop": lambda body, line: body.emergency_stop(),
    "stop in noise": stop_in_noise,
}


def stop_time_s(body, line, fault):
    """How long the motors run after the fault, though the loop tries to drive on."""
    emulator = line.emulator
    drive(body, 1)
    while not any(emulator.duties):  # a one-character car is pulsed
        body.step(Drive(0.3), 0.05)
    fault_s = emulator.now_s
    FAULTS[fault](body, line)
    with suppress(ChassisError):
        drive(body, 3)
    line.sleep(fault_s + 3 - emulator.now_s)
    return max(emulator.powered_s - fault_s, 0)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("controller", ["uno", "neurochair"])
def test_our_firmware_stops_within_500_ms_and_stays_stopped(
    rig, controller, fault, record_property
):
    body, line = rig(controller)
    record_property("stop_s", stop_s := stop_time_s(body, line, fault))
    assert stop_s <= 0.5
    emulator = line.emulator
    stopped_s, line.plugged = emulator.powered_s, True
    emulator.connected, emulator.stop_open = True, False
    with pytest.raises(ChassisError):
        drive(body, 1)
    line.sleep(0.5)
    assert not body.armed
    assert emulator.powered_s == stopped_s


WORST_S = {  # the table in docs/hardware.md; None is for ever
    "exception": (0.05, 0.05, 0.05, 0.05),
    "emergency stop": (0.05, 0.05, 0.05, 0.05),
    "hung agent": (0.35, 0.35, 0.35, 0.35),
    "frozen host": (0.35, 0.35, 2.05, None),
    "lost link": (0.35, 0.35, 2.05, None),
    "unplugged": (0.35, 0.35, 2.05, None),
    "lost answers": (None, 0.5, 0.5, None),
    "board reset": (None, 0.0, 0.0, None),
    "instant board reset": (None, 0.5, 0.5, None),
}


@pytest.mark.parametrize("fault", WORST_S)
@pytest.mark.parametrize("protocol", VENDORS)
def test_other_protocols_stop_as_the_docs_say(rig, protocol, fault, record_property):
    stop_s, worst_s = stop_time_s(*rig(protocol), fault), WORST_S[fault][VENDORS.index(protocol)]
    record_property("stop_s", stop_s)
    assert stop_s > 2.8 if worst_s is None else stop_s <= worst_s


@pytest.mark.parametrize("protocol", VENDORS)
def test_a_stop_gets_through_noise(rig, protocol, record_property):
    """To a one-character car some of the noise is commands, so it twitches between the stops."""
    runs_s = []
    for seed in range(5):
        (body, line), on_s = rig(protocol, faults=Faults(seed=seed)), [0.0]
        drive(body, 0.3)
        stop_in_noise(body, line)
        for _ in range(500):
            line.sleep(0.005)
            on_s.append((on_s[-1] + 0.005) * any(line.emulator.duties))
        runs_s.append(max(on_s))
    record_property("stop_s", max(runs_s))
    assert max(runs_s) <= 0.5


@pytest.mark.parametrize("protocol", ["sabertooth", "roboclaw"])
def test_an_unseen_dip_in_power_does_not_lose_the_timeout(rig, protocol):
    body, line = rig(protocol, CHAIR.model_copy(update={"counts_per_turn": 0}))
    drive(body, 0.5)
    line.emulator.reset_board(0)
    assert stop_time_s(body, line, "frozen host") <= 0.35


@pytest.mark.parametrize("controller", ["uno", *VENDORS])
def test_nothing_moves_until_armed(emulate, controller):
    line, protocol = emulate(controller)
    with SerialBody(line, protocol, allow_no_timeout=True) as body:
        body.reset(Pose())
        with pytest.raises(ChassisError, match="not armed"):
            drive(body, 1)
    assert line.emulator.powered_s < 0


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("instant board reset", "board was reset"),
        ("frozen host", "watchdog|stalled"),
        ("hung agent", "stalled"),
        ("lost link", "link is lost"),
    ],
)
def test_a_fault_names_its_cause_and_only_arming_ends_it(rig, fault, message):
    body, line = rig()
    drive(body, 1)
    FAULTS[fault](body, line)
    with pytest.raises(ChassisError, match=message):
        drive(body, 1)
    line.emulator.connected = True
    line.sleep(0.5)
    body.arm()
    drive(body, 1)
    assert all(line.emulator.duties)


@pytest.mark.parametrize("controller", ["uno", "roboclaw", "ros-arduino-bridge"])
def test_a_reset_between_episodes_disarms_too(rig, controller):
    body, line = rig(controller)
    drive(body, 2)
    body.reset(Pose())
    line.emulator.reset_board()
    line.sleep(3.5)
    with pytest.raises(ChassisError, match="was reset"):
        drive(body, 1)
    body.arm()
    assert body.step(Drive(), 0.1).pose == pytest.approx(Pose(), abs=0.01)


def test_the_board_keeps_its_latch_for_the_next_program(rig):
    body, line = rig("uno")
    drive(body, 0.5)
    stopper = threading.Thread(target=body.emergency_stop)
    stopper.start()
    stopper.join()
    with pytest.raises(ChassisError, match="latched"):
        body.arm()
    body.close()
    with SerialBody(EmulatedLine(line.emulator)) as second:
        with pytest.raises(ChassisError, match="chassis release"):
            second.arm()
        line.emulator.stop_open = True
        with pytest.raises(ChassisError, match="still open"):
            second.release()
        line.emulator.stop_open = False
        second.release()
        assert not second.armed
        second.arm()
        drive(second, 0.5)
        assert all(line.emulator.duties)


@pytest.mark.parametrize("controller", ["uno", "roboclaw", "ros-arduino-bridge"])
@pytest.mark.parametrize("built", [{"right": Wheel(encoder_reversed=True)}, {"counts_per_turn": 0}])
def test_an_encoder_that_lies_ends_the_drive(rig, controller, built):
    body, line = rig(controller, CHAIR, built=CHAIR.model_copy(update=built))
    began_s = line.now_s()
    with pytest.raises(ChassisError, match=r"encoder counted|no believable answer"):
        drive(body, 3)
    line.sleep(0.5)
    assert line.emulator.powered_s - began_s < 1.3
    if controller == "uno":  # its speed control cannot run away
        assert max(line.emulator.travel_m) < 0.45


@pytest.mark.parametrize("protocol", ["one-character", "sabertooth"])
def test_no_timeout_needs_an_opt_in_before_a_byte_is_sent(emulate, protocol):
    line, _ = emulate(protocol)
    line.plugged = False  # so that any use would raise something else
    old = CHAIR.model_copy(update={"controller": type(CHAIR.controller)(has_timeout=False)})
    with pytest.raises(InputError, match="--allow-no-timeout"):
        SerialBody(line, protocol, old)


CHILD = """
import sys
from neurochair.hardware.line import ChassisError
from neurochair.hardware.serial_body import SerialBody
from neurochair.sim.body import Drive

body = None
while True:  # No clean-up of its own. On a busy machine a fault may come first: try again.
    try:
        body = body or SerialBody(*sys.argv[1:], allow_no_timeout=True)
        body.arm()
        while True:
            body.step(Drive(0.3), 0.1)
    except ChassisError:
        pass
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Needs POSIX signals and terminals.")
@pytest.mark.parametrize(
    ("controller", "name"),
    [("uno", "SIGINT"), ("uno", "SIGTERM"), ("uno", "SIGKILL"), ("one-character", "SIGTERM")],
)
def test_a_signal_to_a_real_process_stops_it(emulate, cleanup, controller, name, record_property):
    line, protocol = emulate(controller)
    emulator, number = line.emulator, signal.Signals[name]
    server = cleanup.enter_context(closing(Server(emulator, None if controller == "uno" else 0)))
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    child = subprocess.Popen([sys.executable, "-c", restore + CHILD, server.port, protocol])
    cleanup.callback(child.wait)
    cleanup.callback(child.kill)
    deadline_s = time.monotonic() + 120
    while not (any(emulator.duties) and emulator.travel_m[0] > 0.05):
        assert child.poll() is None
        assert time.monotonic() < deadline_s
        server.serve(0.005)
    signalled_s = emulator.now_s
    child.send_signal(number)
    if controller != "uno":  # only the host can stop it, however long it waits for a core
        child.wait(60)
    server.serve(1.0)
    record_property("stop_s", emulator.powered_s - signalled_s)
    assert emulator.powered_s - signalled_s <= 0.5
    assert child.wait(60) in (-number, 128 + number)
