"""Opening a real chassis, and arming it."""

from contextlib import ExitStack

from neurochair.envs.rendering import theme
from neurochair.hardware.naming import name_chassis
from neurochair.hardware.placing import unused_scanner
from neurochair.hardware.serial_body import SerialBody
from neurochair.hardware.serial_car import SerialCar
from neurochair.lab.session.display.messages import Key, View
from neurochair.lab.session.plan import road_of
from neurochair.lab.session.protocol import SessionProtocol
from neurochair.lab.session.screens import layout
from neurochair.lab.session.steps.controller import obey_exits
from neurochair.lab.session.steps.state import SessionState


def open_chassis(protocol: SessionProtocol) -> SerialBody:
    """A road that is too fast for the chassis at this scale is refused now."""
    given = protocol.chassis
    port, wire = name_chassis(given.port, given.protocol)
    options = given.model_dump(include={"allow_no_timeout", "lidar", "lidar_model", "lidar_only"})
    if given.scale is None:
        return SerialBody(port, wire, given.file, **options)
    with ExitStack() as held:
        held.enter_context(car := SerialCar(port, wire, given.file, scale=given.scale, **options))
        for each in [*map(protocol.under, protocol.conditions)] or [protocol]:
            car.floor_for(road_of(each))
        held.pop_all()
    return car


def arm(state: SessionState, chassis: SerialBody | None, place: str) -> None:
    """Only the word, typed after the question is shown, arms a chassis. `place` says where."""
    if chassis is None or chassis.armed:
        return
    controller, typed = state.controller, ""
    given, limits = state.plan.protocol.chassis, chassis.chassis.limits
    sight = "seeing only in its scanner's plane" if given.lidar else "blind to real obstacles"

    def view() -> View:
        body = layout.prose(
            f"The chassis on {given.port} will drive at up to {limits.speed_mps:g} m/s, {sight}. "
            "Clear the floor and keep its stop switch in reach.",
            place,
            unused_scanner(chassis.chassis, given.lidar, "chassis.lidar"),
            f"Type ARM, then Enter:  {typed}_",
            accent=theme.RED,
        )
        hints = {**layout.GO_SKIP_END, "return": "arm"}
        return controller.page("arming", "Arm the chassis?", body, hints)

    def on_key(key: Key) -> bool | None:
        nonlocal typed
        obey_exits(key.name)
        if key.name == "return" and typed == "ARM":
            return True
        typed = (typed + key.name.upper())[-8:] if len(key.name) == 1 else ""
        controller.show(view())
        return None

    controller.listen(view(), on_key)
    chassis.release()
    chassis.arm()
    state.acquisition.mark("Drive/armed")
