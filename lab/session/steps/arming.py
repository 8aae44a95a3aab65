"""Opening a real chassis, and arming it."""

from neurochair.envs.rendering import theme
from neurochair.hardware.naming import name_chassis
from neurochair.hardware.serial_body import SerialBody
from neurochair.lab.session.display.messages import Key, View
from neurochair.lab.session.protocol import SessionProtocol
from neurochair.lab.session.screens import layout
from neurochair.lab.session.steps.controller import obey_exits
from neurochair.lab.session.steps.state import SessionState


def open_chassis(protocol: SessionProtocol) -> SerialBody:
    given = protocol.chassis
    port, wire = name_chassis(given.port, given.protocol)
    return SerialBody(port, wire, given.file, allow_no_timeout=given.allow_no_timeout)


def arm(state: SessionState, chassis: SerialBody | None) -> None:
    """Only the word, typed after the question is shown, arms a chassis."""
    if chassis is None or chassis.armed:
        return
    controller, typed = state.controller, ""
    port, limits = state.plan.protocol.chassis.port, chassis.chassis.limits

    def view() -> View:
        body = layout.prose(
            f"The chassis on {port} will drive at up to {limits.speed_mps:g} m/s, blind to "
            "real obstacles. Clear the floor and keep its stop switch in reach.",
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
