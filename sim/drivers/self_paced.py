"""How a person uses the `self-paced` interface."""

import math
from collections import deque

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.sim.drivers.base import View
from neurochair.sim.drivers.cost_to_go import ON_GOAL_M, Pace, seconds_to_go
from neurochair.sim.drivers.foresight import SAMPLE_S, AutomaticMode, Ride
from neurochair.sim.lidar import Lidar
from neurochair.sim.navigation import Route
from neurochair.sim.pose import Pose

SCRAPE_STARTS = 1.0  # a step of a turn for which there is no room costs as much as this many starts
AGAIN_STARTS = 0.7  # and so does stopping on the spot of an earlier start, which led nowhere
AGAIN_WITHIN_M = 0.6
LOOK_AHEAD_S = (12.0, 30.0)  # with a prompt switch, and with a very slow one
RELEASE_S = 1.2  # a switch works again only after its task has been let go
PATIENCE_S = 12.0  # after which they let go, in case that is what is wrong
_BRAKING_S = 0.3
_SIDES = {Command.LEFT: 1, Command.RIGHT: -1}


class _Switch:
    """What the driver has learnt of the switch: it takes `lag_s`, then comes at a steady rate."""

    def __init__(self) -> None:
        self._tries = deque([(1.0, True), (1.2, True), (3.0, True)], maxlen=20)
        self._learn()

    def tried(self, for_s: float, worked: bool) -> None:
        self._tries.append((for_s, worked))
        self._learn()

    def _learn(self) -> None:
        delays_s = sorted(for_s for for_s, worked in self._tries if worked) or [1.0]
        self.lag_s = min(delays_s[len(delays_s) // 6], 2.5)
        waited_s = sum(max(for_s - self.lag_s, 0.0) for for_s, _ in self._tries)
        self.mean_wait_s = max(waited_s / len(delays_s), 0.05)


class SelfPacedDriver:
    """Pictures the ride from each heading, and where along it a stop would be welcome.

    They cannot tell when a switch will come, so they weigh every place at which it might. With a
    slow decoder they come to prefer rides that end by themselves, or that linger in good places.
    """

    def __init__(self, mode: AutomaticMode, turn_rad: float) -> None:
        self._mode, self._turn_rad, self._switch = mode, turn_rad, _Switch()
        self._route: Route | None = None
        self._wish, self._since_s = Command.REST, 0.0
        self._moving, self._ready = False, True
        self._switch_from_s = 0.0
        self._forget()

    def _forget(self) -> None:
        self._planned_at: Pose | None = None
        self._steps = 0  # turned to the left since then
        self._look_at_s = 0.0

    def wish(self, view: View, route: Route) -> Command:
        if route is not self._route:
            if self._route is None:
                self._lidar = Lidar(route.terrain.plan)
            self._route = route
            self._starts: deque[complex] = deque(maxlen=30)
            self._forget()
        self._notice(view)
        wish = self._ride(view, route) if view.moving else self._aim(view, route)
        if self._wish is Command.FORWARD and view.time_s - self._since_s > PATIENCE_S:
            self._switch_from_s = view.time_s + RELEASE_S
        if wish is Command.FORWARD and view.time_s < self._switch_from_s:
            wish = Command.REST
        if wish is not self._wish:
            if self._wish is Command.FORWARD:
                self._switch.tried(view.time_s - self._since_s, view.answer is Command.FORWARD)
            self._wish, self._since_s = wish, view.time_s
        return wish

    def _notice(self, view: View) -> None:
        """Take in what the system has just done."""
        if view.answer is Command.FORWARD:
            self._switch_from_s = view.time_s + RELEASE_S
        if view.moving != self._moving:
            if view.moving and self._wish is Command.FORWARD:
                self._starts.append(complex(*view.body.pose[:2]))
            self._moving = view.moving
            self._forget()
        elif self._ready and view.answer in _SIDES:
            self._steps += _SIDES[view.answer]
        self._ready = view.ready

    def _ride(self, view: View, route: Route) -> Command:
        """Ask for the switch while a stop would be better than riding on."""
        if view.time_s >= self._look_at_s:
            ride = self._picture(view.body.pose, max(view.body.speed_mps, 0.0))
            self._asks, self._looked_s = self._weigh(route, ride)[1], view.time_s
            self._look_at_s = view.time_s + 1.45
        sample = round((view.time_s - self._looked_s) / SAMPLE_S)
        return Command.FORWARD if any(self._asks[sample : sample + 1]) else Command.REST

    def _aim(self, view: View, route: Route) -> Command:
        """Turn to the heading whose ride is best, counting the turns to get there, and start."""
        pose = view.body.pose
        if self._planned_at and abs(view.body.turn_radps) < 0.05 and view.answer not in _SIDES:
            turned_rad = pose.heading_rad - self._planned_at.heading_rad
            off_rad = math.remainder(turned_rad - self._steps * self._turn_rad, math.tau)
            if abs(off_rad) > 0.06 or math.dist(pose[:2], self._planned_at[:2]) > 0.05:
                self._forget()
        if self._planned_at is None:
            if view.body.speed_mps > 0.05:
                return Command.REST
            self._planned_at, self._steps = pose, 0
            self._rides_s: dict[int, float] = {}
            self._turns: dict[int, int] = {}
        if self._steps not in self._turns:
            self._turns[self._steps] = self._best_turn(route, self._planned_at)
        steps = self._turns[self._steps]
        return Command.LEFT if steps > 0 else Command.RIGHT if steps else Command.FORWARD

    def _best_turn(self, route: Route, origin: Pose) -> int:
        """In steps to the left of where the chair is turning to."""
        options, pace = [], self._pace()
        scrape_s = SCRAPE_STARTS * pace.start_s
        for side in (1, -1):
            turning_s = 0.0
            for count in range(round(1.5 * math.pi / self._turn_rad) + 1):
                turned_rad = (self._steps + side * count) * self._turn_rad
                pose = origin._replace(heading_rad=origin.heading_rad + turned_rad)
                if count:
                    turning_s += self._turning_s(self._turn_rad, pace.wait_s)
                    turning_s += scrape_s * (route.terrain.chair_gap_m(*pose) < 0)
                if (degrees := round(math.degrees(turned_rad)) % 360) not in self._rides_s:
                    self._rides_s[degrees] = self._start_cost_s(route, pose)
                options.append((self._rides_s[degrees] + turning_s, side * count))
        return min(options)[1]

    def _start_cost_s(self, route: Route, pose: Pose) -> float:
        ride = self._picture(pose, 0.0)
        idle = ride.ends and np.abs(ride.places - ride.places[0]).max() < 0.1
        return self._weigh(route, ride, RELEASE_S)[0] + 1e6 * idle

    def _picture(self, pose: Pose, speed_mps: float) -> Ride:
        least_s, most_s = LOOK_AHEAD_S
        ahead_s = min(least_s + 3 * self._switch.mean_wait_s, most_s)
        return self._mode.ride(self._lidar, pose, speed_mps, ahead_s)

    def _weigh(self, route: Route, ride: Ride, unable_s: float = 0.0) -> tuple[float, list[bool]]:
        """A ride's expected cost, and at which samples to ask for the stop: optimal stopping."""
        places, pace = ride.places, self._pace()
        costs = seconds_to_go(route, pace, places) + SAMPLE_S * np.arange(len(places))
        if self._starts:
            nearness = 1 - np.abs((places[:, None] - np.array(self._starts)) / AGAIN_WITHIN_M) ** 2
            costs += AGAIN_STARTS * pace.start_s * np.maximum(nearness, 0).sum(axis=1)
        if not ride.ends:
            costs[-1] += 2 * pace.wait_s
        to_goal_m = np.abs(places - complex(*route.goal))
        if (there := to_goal_m < min(ON_GOAL_M, 0.9 * to_goal_m[0])).any():
            costs = np.append(costs[: there.argmax()], SAMPLE_S * there.argmax())
        chance = -math.expm1(-SAMPLE_S / self._switch.mean_wait_s)
        soonest = round((unable_s + self._switch.lag_s + _BRAKING_S) / SAMPLE_S)
        expected_s, asks = float(costs[-1]), []
        for cost_s in reversed(costs[soonest:-1].tolist()):
            asks.append(cost_s < expected_s)
            expected_s += chance * min(cost_s - expected_s, 0.0)
        return expected_s, asks[::-1]

    def _pace(self) -> Pace:
        """Only to within a factor of two or so, which lets the cost-to-go be used again."""
        wait_s = 2.5 ** max(round(math.log(self._switch.mean_wait_s, 2.5)), -1)
        soonest_s = RELEASE_S + math.ceil(self._switch.lag_s / 1.5)
        start_s = soonest_s + wait_s + self._turning_s(math.pi / 2, wait_s)
        return Pace(self._mode.speed_mps, soonest_s, wait_s, start_s)

    def _turning_s(self, turn_rad: float, wait_s: float) -> float:
        """A decoder that is slow to switch is taken to be slow to turn as well."""
        return turn_rad / self._mode.turn_radps + 0.4 * wait_s * turn_rad / self._turn_rad
