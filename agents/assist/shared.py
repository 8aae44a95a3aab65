"""Shared control as a part of any agent: it stands between the rule and the interface."""

from typing import Any

from neurochair.agents.assist.pilot import Pilot
from neurochair.agents.base import Briefing, Observation
from neurochair.eeg.commands import MOVES, Command, Decision

SLOWEST_MPS = 0.3
TOP_MPS = {"velocity": 0.85, "two-way": 0.45, "one-switch": 0.45}
"""By interface. With fewer classes a correction takes longer, so the chair goes more slowly."""

ONLY_ASSISTED: tuple[str, ...] = ("two-way", "one-switch")
"""The interfaces that cannot drive without shared control, so that choosing one turns it on."""

# What `one-switch` offers, by the last number of the observation `interface`.
_OFFERS = {0.0: Command.FORWARD, 1.0: Command.LEFT, -1.0: Command.RIGHT, 0.5: Command.STOP}


def assisted_interface(wanted: str | None) -> tuple[str, dict[str, Any]]:
    """The interface and options for shared control, given the one that the user chose, if any."""
    name = wanted or "velocity"
    return name, {"assisted": True} if name == "velocity" else {}


class SharedControl:
    """Turns commands into safe velocities, for one episode. Without a chair it changes nothing."""

    def __init__(self, briefing: Briefing) -> None:
        self._interface, self._pilot = briefing.interface, None
        self._switch = next((move for move in MOVES if move in briefing.setup.tasks), None)
        if briefing.interface in TOP_MPS and briefing.chair:
            self._pilot = Pilot(briefing.chair, briefing.tick_s, briefing.interface == "two-way")

    def steer(self, decision: Decision, observation: Observation, share: float = 1.0) -> Decision:
        """`decision` with this tick's velocity, at up to this share of the top speed.

        Its `angle_deg` is how far the chair still means to turn, which the interface shows.
        """
        if self._pilot is None:
            return decision
        speed_mps = max(TOP_MPS[self._interface] * share, SLOWEST_MPS)
        command, held = decision.command, None
        if self._interface != "velocity":
            ready, _, dial = observation["interface"].tolist()
            if self._interface == "two-way":
                command = command if command in (Command.LEFT, Command.RIGHT) else None
                held = dial > 0
            else:
                command = _OFFERS[dial] if ready and command is self._switch else None
                held = _OFFERS[dial] is Command.STOP
        shares = decision.probabilities
        velocity = self._pilot.velocity(command, observation, speed_mps, shares, held)
        said, aim_deg = (decision.command, decision.confidence), self._pilot.aim_deg
        return Decision(*said, velocity, shares, aim_deg, decision.wants_picture)
