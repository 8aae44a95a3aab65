import re
import subprocess
import sys

import pytest

from neurochair.hardware.bringup import bring_up
from neurochair.hardware.chassis import Controller, Wheel, load_chassis
from neurochair.hardware.emulation.wire import Faults
from neurochair.hardware.links import LINKS
from neurochair.hardware.witness import PersonWitness, Witness
from neurochair.sim.floorplan import FloorPlan

CHAIR = load_chassis("chair")
SKIPS = {
    "sabertooth": {"link", "latency", "encoder signs"},
    "one-character": {"link", "latency", "encoder signs", "watchdog"},
}


def failures(checks):
    return [f"{check.name}: {check.detail}" for check in checks if check.passed is False]


@pytest.mark.parametrize("controller", ["uno", *LINKS])
def test_a_good_chassis_passes_all_that_its_protocol_can_show(emulate, controller):
    line, protocol = emulate(controller)
    checks = bring_up(line, protocol, arm=True, allow_no_timeout=True)
    assert failures(checks) == []
    assert {check.name for check in checks if not check.passed} == SKIPS.get(controller, set())
    line.emulator.advance(0.5)
    assert not any(line.emulator.duties)


@pytest.mark.parametrize(
    ("protocol", "built", "found"),
    [
        ("neurochair", {"left": Wheel(motor_reversed=True)}, "flip left.motor_reversed"),
        ("neurochair", {"swap_sides": True}, "Flip swap_sides"),
        ("neurochair", {"dead_band": 0.5}, "left wheel stood still"),
        ("neurochair", {"right": Wheel(encoder_reversed=True)}, "flip right.encoder_reversed"),
        ("roboclaw", {"right": Wheel(encoder_reversed=True)}, "flip right.encoder_reversed"),
        ("neurochair", {"counts_per_turn": 0}, "encoder hardly counts"),
        ("neurochair", {"track_m": 0.7}, "turn balance: As seen, it turned 70 degrees"),
        ("sabertooth", {"controller": Controller(has_timeout=False)}, "watchdog: It did not stop"),
        ("roboclaw", {"controller": Controller(address=129)}, "link: No answer"),
    ],
)
def test_each_mistake_is_found_and_its_cure_named(emulate, protocol, built, found):
    line, _ = emulate(protocol, CHAIR.model_copy(update=built))
    (failure,) = failures(bring_up(line, protocol, CHAIR, arm=True))
    assert found in failure


@pytest.mark.parametrize(
    ("faults", "found"), [(Faults(delay_s=0.12), "latency"), (Faults(loss=0.4), "link")]
)
def test_a_poor_link_fails_before_anything_moves(emulate, faults, found):
    line, _ = emulate(faults=faults)
    assert failures(bring_up(line, arm=True))[0].startswith(found)
    assert line.emulator.powered_s < 0


@pytest.mark.parametrize("protocol", ["neurochair", "roboclaw", "ros-arduino-bridge"])
def test_latency_follows_the_links_delay(emulate, protocol):
    def checks(delay_s):
        return bring_up(emulate(protocol, faults=Faults(delay_s))[0], protocol)

    near_s, far_s = (checks(delay_s)[1].figures["median_s"] for delay_s in (0, 0.08))
    assert near_s > 0
    assert far_s - near_s == pytest.approx(0.16, abs=0.02)


def test_unarmed_it_checks_only_the_link(emulate):
    line, _ = emulate()
    assert [check.result for check in bring_up(line)] == ["pass"] * 2 + ["skip"] * 5
    assert line.emulator.powered_s < 0


def test_unseen_it_goes_by_the_encoders_and_claims_no_direction(emulate):
    checks = bring_up(emulate("roboclaw")[0], "roboclaw", arm=True, witness=Witness())
    assert [check.name for check in checks if not check.passed] == ["wheel directions", "distance"]
    assert checks[4].detail.startswith("By the encoders")
    assert checks[5].figures["ran_on_s"] == pytest.approx(0.3, abs=0.1)


def test_a_person_can_be_the_witness(emulate):
    typed = ["", "Forwards", "what?", "n", "", "n", "f", "", "l", "ninety", "88,5°", "", "R", "92"]
    answers = iter([*typed, "", "y", "", "half a metre", "48,5 cm"])
    witness = PersonWitness(lambda question: next(answers))
    checks = bring_up(emulate("sabertooth")[0], "sabertooth", arm=True, witness=witness)
    assert {check.name for check in checks if not check.passed} == SKIPS["sabertooth"]
    assert checks[4].figures == {"left_deg": 88.5, "right_deg": 92}
    assert checks[6].figures == {"rolled_m": 0.485}


@pytest.mark.parametrize("factor", [0.5, 2])
def test_wrong_counts_are_blamed_by_the_witness_and_by_the_scans(emulate, factor):
    line, _ = emulate("roboclaw")
    line.emulator.room.furnish(FloorPlan(size_m=(8, 5)))
    stated = CHAIR.model_copy(update={"counts_per_turn": factor * CHAIR.counts_per_turn})
    checks = bring_up(line, "roboclaw", stated, arm=True, lidar="emulator", lidar_model="ld19")
    for check in (checks[6], checks[8]):
        assert check.passed is False and "counts_per_turn and wheel_radius_m" in check.detail
        counts = float(re.search(r"about (\d+) counts", check.detail)[1])
        assert counts == pytest.approx(CHAIR.counts_per_turn, rel=0.1)


USERS_TESTS = """
from neurochair.sim.body import Drive

def test_bring_up(chassis_check):
    assert chassis_check.passed, chassis_check.detail

def test_it_drives(chassis_body):
    assert [chassis_body.step(Drive(0.2), 0.1) for _ in range(10)][-1].pose.x_m > 0.1
"""


@pytest.mark.parametrize(
    ("flags", "outcome"),
    [([], "7 passed"), (["--chassis-port=loop://", "--chassis-protocol=sabertooth"], "7 skipped")],
)
def test_the_fixtures_in_a_users_project(tmp_path, monkeypatch, flags, outcome):
    (tmp_path / "test_mine.py").write_text(USERS_TESTS)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "neurochair.hardware.pytest_plugin"]
    done = subprocess.run(command + flags, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1].startswith(f"{outcome} in"), done.stdout
