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
    notices = [
        f"The body was {kind} ({facts['protocol']} protocol, at most {facts['speed_limit_mps']:g} "
        f"m/s). Its pose comes from {facts['pose_source']}. {_surroundings(facts)}",
        f"Overruns: {overruns}. "
        + ("The emulator's clock waits for the agent." if facts["emulated"] else pacing),
    ]
    if facts["pose_source"] == "dead reckoning":
        notices.append("Dead reckoning follows the commands. It does not show that a wheel turned.")
    if "lidar" in facts:
        slowed_s = sum(result["slowed_s"] for result in results)
        notices.append(f"The scanner slowed or stopped the chassis for {slowed_s:.1f} s in all.")
    if truths := [result for result in results if "true_contacts" in result]:
        notices.append(
            f"True contacts in the emulator's room: {sum(r['true_contacts'] for r in truths)}. The "
            f"chassis ended up to {max(r['pose_error_m'] for r in truths):.2f} m from its reckoned "
            "pose."
        )
    if false := sum(result.get("false_arrival", False) for result in results):
        notices.append(
            f"In {false} of {len(results)} episodes only the reckoned pose reached a goal, and the "
            "chassis was elsewhere. That counts as a failure."
        )
    return notices


def _surroundings(facts: Mapping[str, Any]) -> str:
    if "scale" in facts:
        return f"It drove the road at a scale of {facts['scale']:g}; all figures are at full size."
    if "lidar" not in facts:
        return "Its walls and lidar are virtual."
    walls = "alone" if facts["lidar_only"] else "merged with the map's virtual walls"
    return f"The agent's lidar was the {facts['lidar']} scanner, {walls}."
