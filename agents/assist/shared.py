"""Shared control as a part of any agent: it stands between the rule and the interface."""

from dataclasses import replace
from typing import Any

from neurochair.agents.assist.pilot import Pilot
from neurochair.agents.base import Briefing, Observation
from neurochair.eeg.commands import Decision

SPEED_MPS = (0.3, 0.6)

ONLY_ASSISTED: tuple[str, ...] = ()
"""The interfaces that cannot drive without shared control, so that choosing one turns it on."""


def assisted_interface(wanted: str | None) -> tuple[str, dict[str, Any]]:
    """The interface and options for shared control, given the one that the user chose, if any."""
    name = wanted or "velocity"
    return name, {"assisted": True} if name == "velocity" else {}


class SharedControl:
    """Turns commands into safe velocities, for one episode. Without a chair it changes nothing."""

    def __init__(self, briefing: Briefing) -> None:
        self._pilot = None
        if briefing.interface == "velocity" and briefing.chair:
            self._pilot = Pilot(briefing.chair, briefing.tick_s)

    def steer(self, decision: Decision, observation: Observation, share: float = 1.0) -> Decision:
        """`decision` with this tick's velocity, at up to this share of the top speed."""
        if self._pilot is None:
            return decision
        slow_mps, fast_mps = SPEED_MPS
        speed_mps = max(fast_mps * share, slow_mps)
        velocity = self._pilot.velocity(decision.command, observation, speed_mps)
        return replace(decision, velocity=velocity)
