"""How users name a chassis: by its port and its protocol."""

import os

from neurochair.eeg.errors import InputError

EMULATOR = "emulator"
"""The port that stands for an emulated chassis in this process, on its own faster clock."""
PROTOCOLS = "neurochair, sabertooth, roboclaw, ros-arduino-bridge or one-character"
LIDAR_MODELS = "ld06, ld19, rplidar-a1, rplidar-a2, rplidar-a3 or rplidar-c1"


def name_chassis(
    port: str | None, protocol: str | None, flag: str = "--protocol"
) -> tuple[str, str]:
    """The port and its protocol. Only the emulator's protocol has a default.

    NEUROCHAIR_FIRMWARE_PORT states that one port has our firmware, for programs that do not.
    """
    if not port:
        raise InputError("Give --port. 'neurochair chassis ports' lists them; or try 'emulator'.")
    if not protocol and port not in (EMULATOR, os.environ.get("NEUROCHAIR_FIRMWARE_PORT")):
        raise InputError(
            f"Give {flag}: {PROTOCOLS}. It is never guessed, as the wrong bytes can move a wheel. "
            f"If this port has our firmware, you may set NEUROCHAIR_FIRMWARE_PORT={port} instead."
        )
    return port, protocol or "neurochair"
