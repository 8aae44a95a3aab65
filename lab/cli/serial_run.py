"""What a run on a real chassis adds: it is opened first, and armed last."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from neurochair.eeg.errors import InputError, unknown
from neurochair.hardware.naming import EMULATOR, name_chassis
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.cli import arming
from neurochair.lab.run import RunSettings
from neurochair.sim.bodies import KINDS


@contextmanager
def open_body(
    settings: RunSettings,
    port: str | None,
    protocol: str | None,
    chassis: str | None,
    arm: bool,
    allow_no_timeout: bool,
) -> Iterator[tuple[RunSettings, Callable[[], None] | None]]:
    """The settings with the chassis that the flags name, and what to call once calibration is over.

    The port opens at once, so that a wrong one is found before a long calibration.
    """
    if settings.body != SerialBody.name:
        if isinstance(settings.body, str) and settings.body not in KINDS:
            raise unknown("body", settings.body, [*KINDS, SerialBody.name])
        if port or protocol or chassis or arm or allow_no_timeout:
            raise InputError("The flags of a real chassis, such as --port, need --body serial.")
        yield settings, None
        return
    if settings.task != "indoor":
        raise InputError("A serial chassis can drive only the indoor task.")
    name, protocol = name_chassis(port, protocol)
    arm = arm or name == EMULATOR
    if not arm and not arming.can_ask():
        raise InputError("A chassis moves only once armed. Pass --arm, or run this on a terminal.")
    arming.note_default_chassis(name, chassis)

    def ready() -> None:
        what = f"drive at up to {serial.chassis.limits.speed_mps:g} m/s, blind to real obstacles"
        if not (arm or arming.confirm(name, what)):
            raise InputError("The chassis was not armed, and did not move.")
        serial.arm()

    with SerialBody(name, protocol, chassis, allow_no_timeout=allow_no_timeout) as serial:
        yield replace(settings, body=serial), ready
