"""What a run on a real chassis adds: it is opened first, and armed last."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from neurochair.eeg.errors import InputError, unknown
from neurochair.envs.uroad import LOST_M
from neurochair.hardware.naming import EMULATOR, name_chassis
from neurochair.hardware.serial_body import SerialBody
from neurochair.hardware.serial_car import SerialCar
from neurochair.lab.cli import arming
from neurochair.lab.run import RunSettings
from neurochair.lab.work.progress import note
from neurochair.sim.bodies import KINDS
from neurochair.sim.road import Road, load_road


@contextmanager
def open_body(
    settings: RunSettings,
    port: str | None,
    protocol: str | None,
    chassis: str | None,
    arm: bool,
    allow_no_timeout: bool,
    *,
    lidar: str | None = None,
    lidar_model: str | None = None,
    lidar_only: bool = False,
    emulator_map: str | None = None,
    scale: float | None = None,
) -> Iterator[tuple[RunSettings, Callable[[], None] | None]]:
    """The settings with the chassis that the flags name, and what to call once calibration is over.

    The port opens at once, so that a wrong one is found before a long calibration.
    """
    options: dict[str, Any] = {
        "allow_no_timeout": allow_no_timeout,
        "lidar": lidar,
        "lidar_model": lidar_model,
        "lidar_only": lidar_only,
        "emulator_map": emulator_map,
    }
    if settings.body != SerialBody.name:
        if isinstance(settings.body, str) and settings.body not in KINDS:
            raise unknown("body", settings.body, [*KINDS, SerialBody.name])
        if port or protocol or chassis or arm or any(options.values()) or scale is not None:
            raise InputError(
                "The flags of a real chassis, such as --port or --lidar, need --body serial."
            )
        yield settings, None
        return
    _check_task(settings.task, scale, emulator_map)
    name, protocol = name_chassis(port, protocol)
    arm = arm or name == EMULATOR
    if not arm and not arming.can_ask():
        raise InputError("A chassis moves only once armed. Pass --arm, or run this on a terminal.")
    arming.note_default_chassis(name, chassis)

    def ready() -> None:
        sight = "seeing only in its scanner's plane" if lidar else "blind to real obstacles"
        what = f"drive at up to {serial.chassis.limits.speed_mps:g} m/s, {sight}"
        if floor:
            note(floor)
        if serial.dead_reckoning:
            note("The pose is dead reckoning: it follows the commands, even if no wheel turns.")
        if not (arm or arming.confirm(name, what)):
            raise InputError("The chassis was not armed, and did not move.")
        serial.arm()

    if scale is None:
        serial = SerialBody(name, protocol, chassis, **options)
    else:
        serial = SerialCar(name, protocol, chassis, scale=scale, **options)
    with serial:
        floor = _floor(serial, settings) if isinstance(serial, SerialCar) else None
        yield replace(settings, body=serial), ready


def _check_task(task: str, scale: float | None, emulator_map: str | None) -> None:
    if task not in ("indoor", "uroad"):
        raise InputError("A serial chassis can drive only the indoor and uroad tasks.")
    if task == "uroad" and scale is None:
        raise InputError("A chassis drives the road as a scale model. Give --scale, such as 0.05.")
    if task == "indoor" and scale is not None:
        raise InputError(
            "--scale is for the road. For a small floor indoors, try --map small-room."
        )
    if task == "uroad" and emulator_map:
        raise InputError("--emulator-map is for the indoor task.")


def _floor(car: SerialCar, settings: RunSettings) -> str:
    road = settings.scene or 1
    if not isinstance(road, Road):
        road = load_road(f"scene-{road}" if str(road).isdigit() else str(road))
    return (
        f"{car.floor_for(road)} A driver who loses the road is stopped only "
        f"{LOST_M * car.scale:.1f} m from its centre line. An episode starts where the last ended."
    )
