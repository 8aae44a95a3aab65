"""What the report of a run says about a real or emulated chassis."""

from collections.abc import Mapping, Sequence
from typing import Any


def chassis_notices(header: Mapping[str, Any], results: Sequence[Mapping[str, Any]]) -> list[str]:
    """What a reader must know of a run on a serial body."""
    if not (facts := header.get("chassis")):
        return []
    kind = "an emulated chassis" if facts["emulated"] else "a chassis on a serial port"
    overruns = sum(result["overruns"] for result in results)
    longest_ms = 1000 * max(result["longest_gap_s"] for result in results)
    pacing = f"At most {longest_ms:.0f} ms passed between two steps."
    return [
        f"The body was {kind} ({facts['protocol']} protocol, at most {facts['speed_limit_mps']:g} "
        f"m/s). Its pose comes from {facts['pose_source']}. Its walls and lidar are virtual.",
        f"Overruns: {overruns}. "
        + ("The emulator's clock waits for the agent." if facts["emulated"] else pacing),
    ]
