"""How far, how long and how quickly one command carries the chair."""

from collections.abc import Mapping

from neurochair.eeg.commands import Command

LEASE_S = 3.0
LONGEST_S = 7.0  # to which that stretches, while the decoder leans towards a command
CARRY_M = (0.5, 2.8)  # for someone who has to correct all the time, and for someone who does not
OPENING_S, OPENING_M = 1.5, 1.0  # more, to get into an opening
ROOM_PACE = 0.6  # of the top speed, outside corridors, until forward is given on the move
_DOUBTS = (3.0, 7.0)  # the turns, not yet made up for by headway, over which the carry shrinks
_FORGIVEN_PER_M = 0.7


class Lease:
    """A chair that hears nothing more stands. So it stops when the person rests.

    trust: from 1 down to 0 as turns pile up with no headway, as with a decoder that only guesses.
    """

    def __init__(self, tick_s: float) -> None:
        self._tick_s = tick_s
        self._left_s = self._since_s = self.left_m = 0.0
        self._leaning = self._hesitant = self._doubt = 0.0
        self._confirmed, self.trust = False, 1.0
        self._last: Command | None = None

    def __bool__(self) -> bool:
        return self._left_s > 0 and self.left_m > 0.03

    def grant(self, command: Command, moving: bool) -> None:
        self._confirmed = moving and command is Command.FORWARD
        again, self._last = command is self._last, command
        low, high = _DOUBTS
        self._doubt += 1.0 if command is not Command.FORWARD else -1.5 * again
        self._doubt = min(max(self._doubt, 0.0), 2 * high)
        self.trust = min(max((high - self._doubt) / (high - low), 0.0), 1.0)
        self._left_s, self.left_m = LEASE_S, CARRY_M[0] + self.trust * (CARRY_M[1] - CARRY_M[0])
        self._since_s = self._leaning = self._hesitant = 0.0

    def extend(self, more_s: float = OPENING_S, more_m: float = OPENING_M) -> None:
        self._left_s, self.left_m = self._left_s + more_s, self.left_m + more_m
        self._since_s -= more_s

    def hold(self, held: bool) -> None:
        """Let the interface decide, on this tick."""
        self._left_s, self.left_m, self._confirmed = LEASE_S * held, 100.0, True
        self._doubt = 0.0

    def end(self) -> None:
        self._left_s = 0.0

    def spend(self, moved_m: float, probabilities: Mapping[Command, float] | None) -> None:
        """Time runs slowly while the person seems to be giving a command, and not to rest."""
        if probabilities:
            share = probabilities.get
            self._leaning = 1 - share(Command.REST, 1.0)
            self._hesitant = share(Command.LEFT, 0.0) + share(Command.RIGHT, 0.0)
        self.left_m -= moved_m
        self._doubt -= _FORGIVEN_PER_M * moved_m
        self._since_s += self._tick_s
        self._left_s -= self._tick_s * (0.1 if self._leaning > 0.5 and self._left_s > 0 else 1.0)
        if self._since_s > LONGEST_S:
            self.end()

    def pace(self, in_corridor: bool) -> float:
        """The share of the top speed. It drops while a turn seems to be coming."""
        return (1.0 if in_corridor or self._confirmed else ROOM_PACE) * (1 - 0.4 * self._hesitant)
