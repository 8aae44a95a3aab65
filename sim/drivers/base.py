"""What a driver sees, and what they learn about the system that they use."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple, Protocol

from neurochair.eeg.commands import Command
from neurochair.sim.body import BodyState, Pose
from neurochair.sim.navigation import Route


class View(NamedTuple):
    """One tick, through the driver's eyes.

    answer: what the system has just made of their EEG, if anything.
    aim_rad: how far to the left shared control shows that it still means to turn.
    crowded: whether someone is walking close by.
    """

    time_s: float
    body: BodyState
    ready: bool
    answer: Command | None
    moving: bool = False
    wheel_deg: float = 0.0
    aim_rad: float = 0.0
    crowded: bool = False


class ChairDriver(Protocol):
    def wish(self, view: View, route: Route) -> Command:
        """What they would like the chair to do now."""


def forward_by(pose: Pose, distance_m: float) -> Pose:
    x, y, heading = pose
    return Pose(x + distance_m * math.cos(heading), y + distance_m * math.sin(heading), heading)


class Habit:
    """A quantity that one gets used to: the median of its last few values."""

    def __init__(self, first_guess: float) -> None:
        self._values = deque([first_guess], maxlen=5)
        self.usual = first_guess

    def add(self, value: float) -> None:
        self._values.append(value)
        self.usual = median(self._values)


class Delay:
    """How long the system takes to do what is wanted, as the driver has come to expect it."""

    def __init__(self, first_guess_s: float) -> None:
        self._habit = Habit(first_guess_s)
        self._wish, self._since_s = Command.REST, 0.0

    @property
    def usual_s(self) -> float:
        return self._habit.usual

    def observe(self, view: View) -> None:
        """Call on each tick, before wishing."""
        if view.answer is self._wish and self._wish is not Command.REST:
            self._habit.add(view.time_s - self._since_s)
            self._wish = Command.REST

    def wished(self, wish: Command, view: View) -> Command:
        """Call with each tick's wish, which it hands back."""
        if wish is not self._wish:
            self._wish, self._since_s = wish, view.time_s
        return wish
