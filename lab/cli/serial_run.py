"""What a run on a real chassis adds: it is opened first, and placed and armed for each episode."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from neurochair.eeg.errors import InputError, unknown
from neurochair.envs.base import BrainEnv
from neurochair.hardware.naming import EMULATOR, name_chassis
from neurochair.hardware.placing import unused_scanner, where_to_put
from neurochair.hardware.serial_body import SerialBody
from neurochair.hardware.serial_car import SerialCar
from neurochair.lab.cli import arming
from neurochair.lab.run import RunSettings
from neurochair.lab.work.progress import note
from neurochair.sim.bodies import KINDS
from neurochair.sim.road import Road, load_road

_ON_A_STAND = "NEUROCHAIR_WHEELS_UP_PORT"  # names a port whose chassis need not be put back


class Starter:
    """Sees to it that a chassis stands on the start, armed, before each episode.

    arm: whether the first episode is armed without asking. A later one needs a person, who has to
        carry the chassis back.
    """

    def __init__(self, body: SerialBody, port: str, arm: bool, episodes: int) -> None:
        self._body, self._port, self._arm, self._episodes = body, port, arm, episodes
        self._stays_armed = port == EMULATOR or (arm and port == os.environ.get(_ON_A_STAND))
        self.started = 0

    def __call__(self, env: BrainEnv, seed: int) -> str | None:
        """Arm for this seed's episode, or else say why the run ends before it."""
        body, later = self._body, self.started > 0
        which = f"Episode {self.started + 1} of {self._episodes}."
        if later and self._stays_armed:
            emulated = self._port == EMULATOR
            how = "The emulator puts its chassis back on the start by itself."
            note(f"{which} {how if emulated else 'The chassis is not put back.'}")
            self.started += 1
            return None
        if later:
            body.disarm()
            if not arming.can_ask():
                return (
                    "--arm covers one episode, as someone must put the chassis back on the start. "
                    f"Run this on a terminal, or with its wheels in the air set {_ON_A_STAND}="
                    f"{self._port}."
                )
            note("The chassis is stopped and disarmed. It does not drive back by itself.")
        env.reset(seed=seed)  # to learn the start that this seed draws
        note(f"{which} {where_to_put(body, env.scene.plan or env.scene.road, env.frame().pose)}")
        if (later or not self._arm) and not arming.confirm(self._port, self._what()):
            if later:
                return "The chassis was not armed again."
            raise InputError("The chassis was not armed, and did not move.")
        self.started += 1
        body.arm()
        return None

    def _what(self) -> str:
        scans = "lidar" in self._body.facts()
        sight = "seeing only in its scanner's plane" if scans else "blind to real obstacles"
        return f"drive at up to {self._body.chassis.limits.speed_mps:g} m/s, {sight}"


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
    episodes: int = 1,
) -> Iterator[tuple[RunSettings, Starter | None]]:
    """The settings with the chassis that the flags name, and what to call before each episode.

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
        values = {"port": port, "protocol": protocol, "chassis": chassis, "arm": arm, **options}
        given = [f"--{key.replace('_', '-')}" for key, value in values.items() if value]
        if given := given + ["--scale"] * (scale is not None):
            cure = "--body serial" if port else "--body serial --port emulator, or your port"
            verb = "is" if len(given) == 1 else "are"
            raise InputError(f"{', '.join(given)} {verb} for a serial chassis. Add {cure}.")
        yield settings, None
        return
    _check_task(settings.task, scale, emulator_map)
    name, protocol = name_chassis(port, protocol)
    arm = arm or name == EMULATOR
    if not arm and not arming.can_ask():
        raise InputError("A chassis moves only once armed. Pass --arm, or run this on a terminal.")
    arming.note_default_chassis(name, chassis)
    if scale is None:
        serial = SerialBody(name, protocol, chassis, **options)
    else:
        serial = SerialCar(name, protocol, chassis, scale=scale, **options)
    starter = Starter(serial, name, arm, episodes)
    try:
        with serial:
            if isinstance(serial, SerialCar):  # a road that is too fast is refused now
                road = settings.scene or 1
                serial.floor_for(road if isinstance(road, Road) else load_road(road))
            if warning := unused_scanner(serial.chassis, lidar):
                note(warning)
            if serial.dead_reckoning:
                note("The pose is dead reckoning: it follows the commands, even if no wheel turns.")
            yield replace(settings, body=serial), starter
    except KeyboardInterrupt:
        if not starter.started:
            note("The chassis was not armed, and did not move.")
        elif serial.stop_confirmed:
            note("The motors are off: the controller acknowledged the stop.")
        else:
            note("The motors were told to stop, with no acknowledgement. See that they are off.")
        raise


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
