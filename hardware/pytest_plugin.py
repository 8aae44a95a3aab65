"""Fixtures for hardware tests. They use the emulator unless `--chassis-port` names a port."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from neurochair.hardware.bringup import Check
    from neurochair.hardware.emulation.emulator import EmulatedLine, Emulator
    from neurochair.hardware.emulation.faults import FaultInjector
    from neurochair.hardware.serial_body import SerialBody

# Named here because pytest loads this module for every project, and it must stay light.
_CHECKS = ("link", "latency", "wheel directions", "encoder signs", "turn balance", "watchdog")
_SCANNER_CHECKS = ("scanner", "scanner mounting")


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("neurochair").addoption
    add("--chassis-port", default="emulator", help="Port of the chassis. Default: the emulator.")
    add("--chassis-protocol", help="Its protocol. A real port has no default.")
    add("--chassis-file", help="Its chassis file, or the name of a shipped one.")
    add("--chassis-arm", action="store_true", help="Let tests move a real chassis.")
    add("--chassis-allow-no-timeout", action="store_true", help="Accept one without a timeout.")
    add("--chassis-lidar", help="Port of its scanner, or emulator.")
    add("--chassis-lidar-model", help="The scanner's model.")


def _options(config: pytest.Config) -> tuple[dict[str, Any], bool]:
    """The arguments that name the chassis, and whether it may move."""
    from neurochair.eeg.errors import InputError
    from neurochair.hardware.naming import name_chassis

    option = config.option
    emulated = option.chassis_port == "emulator"
    if not emulated and hasattr(config, "workerinput"):
        pytest.fail("Parallel workers cannot share one chassis. Leave out -n.", pytrace=False)
    try:
        port, protocol = name_chassis(
            option.chassis_port, option.chassis_protocol, "--chassis-protocol"
        )
    except InputError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    arguments = {
        "port": port,
        "protocol": protocol,
        "lidar": option.chassis_lidar,
        "lidar_model": option.chassis_lidar_model,
        "chassis": option.chassis_file,
        "allow_no_timeout": emulated or option.chassis_allow_no_timeout,
    }
    return arguments, emulated or option.chassis_arm


@pytest.fixture(scope="session")
def chassis_checks(pytestconfig: pytest.Config) -> "dict[str, Check]":
    """The results of `neurochair chassis test` by name, from one run."""
    from neurochair.hardware.bringup import bring_up

    arguments, arm = _options(pytestconfig)
    return {check.name: check for check in bring_up(**arguments, arm=arm)}


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "_chassis_check_name" in metafunc.fixturenames:
        names = _CHECKS + (_SCANNER_CHECKS if metafunc.config.option.chassis_lidar else ())
        metafunc.parametrize("_chassis_check_name", names)


@pytest.fixture
def chassis_check(_chassis_check_name: str, chassis_checks: "dict[str, Check]") -> "Check":
    """Each bring-up check in turn. One that could not be made skips, with the reason."""
    check = chassis_checks[_chassis_check_name]
    if check.passed is None:
        pytest.skip(check.detail)
    return check


@pytest.fixture
def _chassis_line(pytestconfig: pytest.Config) -> "Iterator[EmulatedLine | None]":
    arguments, _ = _options(pytestconfig)
    if arguments["port"] != "emulator":
        yield None
        return
    from neurochair.hardware.emulation.emulator import EmulatedLine, Emulator

    with closing(Emulator(arguments["protocol"], arguments["chassis"])) as emulator:
        yield EmulatedLine(emulator)


@pytest.fixture
def chassis_emulator(_chassis_line: "EmulatedLine | None") -> "Emulator":
    """The truth behind `chassis_body`: `pose`, `duties` and `room`. Skips on a real port."""
    if _chassis_line is None:
        pytest.skip("Only the emulator knows the true pose, and takes faults.")
    return _chassis_line.emulator


@pytest.fixture
def chassis_faults(chassis_emulator: "Emulator", _chassis_line: "EmulatedLine") -> "FaultInjector":
    """Makes things go wrong with `chassis_body`. Skips on a real port.

    It has `unplug`, `cut_link`, `spoil_link`, `add_noise`, `reset_board`, `press_stop`,
    `freeze_encoder`, `spoil_scanner`, `freeze_host` and `wait`.
    """
    from neurochair.hardware.emulation.faults import FaultInjector

    return FaultInjector(_chassis_line)


@pytest.fixture
def chassis_body(
    request: pytest.FixtureRequest, _chassis_line: "EmulatedLine | None"
) -> "Iterator[SerialBody]":
    """An armed serial body, which is stopped and disarmed however the test ends."""
    from neurochair.hardware.serial_body import SerialBody

    arguments, arm = _options(request.config)
    if "chassis_emulator" in request.fixturenames:
        request.getfixturevalue("chassis_emulator")  # to skip before a real port is opened
    if not arm:
        pytest.skip("This test moves a real chassis. Pass --chassis-arm.")
    arguments["port"] = _chassis_line or arguments["port"]
    with SerialBody(**arguments) as body:
        if body.dead_reckoning and _chassis_line is None:
            warnings.warn(
                "This chassis's pose is dead reckoning: it follows the commands, even with nothing "
                "attached. A test of the pose shows nothing about the chassis.",
                stacklevel=1,
            )
        body.arm()
        yield body
