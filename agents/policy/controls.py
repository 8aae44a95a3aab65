"""What a policy sees and may do, in training and in use alike."""

import numpy as np

from neurochair.agents.base import Observation
from neurochair.eeg.commands import MOVES, Command, Decision
from neurochair.eeg.errors import unknown

DECODED = (Command.REST, *MOVES)
TICKS = 5  # of an action
HEARD, REMEMBERED = 4, 3  # the decoder's outputs and the actions that a policy is shown
SECTORS, NEAR_M = 24, 0.6
RESTING = 0.8
_STILL = Decision(velocity=(0.0, 0.0))

ACTIONS = {
    "indoor": (
        _STILL,
        Decision(Command.FORWARD, velocity=(0.5, 0.0)),
        Decision(Command.FORWARD, velocity=(0.35, 0.3)),
        Decision(Command.FORWARD, velocity=(0.35, -0.3)),
        Decision(Command.LEFT, velocity=(0.0, 0.45)),
        Decision(Command.RIGHT, velocity=(0.0, -0.45)),
        Decision(velocity=(-0.2, 0.0)),
    ),
    "uroad": tuple(map(Decision, (None, Command.REST, Command.LEFT, Command.RIGHT))),
    "fatigue": tuple(map(Decision, (None, *MOVES, Command.BREAK))),
}


class Controls:
    """Turns observations that hold `decoded` into a vector, and a policy's choice into decisions.

    Whatever the policy chooses, nothing is done while the decoder has no output. The chair also
    stands still once rest and stop have had a mean probability of `RESTING` for two seconds.

    An action lasts 0.5 s. The vector has 71 numbers indoors, 36 on the road and 42 in the cued
    task. Each is clipped to lie from -1 to 1, and the newest of a kind comes first:

    | how many | what |
    |---|---|
    | 4 x 5 | the decoder's last outputs, 0.5 s apart: rest, left, right, forward and stop |
    | 3 x `actions` | the last actions that were carried out, one-hot |
    | 3 | the observation's `interface` |
    | 1 | the steps since the last action other than 0, over 10 |
    | 24, indoors | 0.6 m over the least range, less 1, in 15° sectors from straight ahead to left |
    | 2, indoors | speed in m/s and turn rate in rad/s |

    The actions count from 0. Indoors they are, with speed and turn rate as shares of the chair's
    limits: stand; forward (0.5, 0); curve left and right (0.35, ±0.3); turn left and right on the
    spot (0, ±0.45); and back up (-0.2, 0). On the road they are wait, hold the wheel, a step left
    and a step right. In the cued task they are wait, left, right, forward, stop and break.

    Args:
        task: "indoor", "uroad" or "fatigue".
    """

    ticks = TICKS

    def __init__(self, task: str) -> None:
        if task not in ACTIONS:
            raise unknown("task", task, ACTIONS)
        self.task, self._indoor, self._choices = task, task == "indoor", ACTIONS[task]
        self.actions = len(self._choices)
        sensed = 4 + (SECTORS + 2) * self._indoor
        self.size = HEARD * len(DECODED) + REMEMBERED * self.actions + sensed
        self.reset()

    def reset(self) -> None:
        """Forget the last episode."""
        self._heard = np.zeros((HEARD, len(DECODED)), np.float32)
        self._done = np.zeros((REMEMBERED, self.actions), np.float32)
        self._held, self._idle = Decision(), 0

    def observe(self, observation: Observation) -> np.ndarray:
        """Build the policy's input. Call it once before each action.

        Args:
            observation: One that holds `decoded`.

        Returns:
            Numbers from -1 to 1, shape (`size`,).
        """
        self._heard[1:] = self._heard[:-1]
        self._heard[0] = observation["decoded"]
        parts = [self._heard, self._done, observation["interface"], np.array(self._idle / 10)]
        if self._indoor:
            ranges_m = np.where(observation["lidar"] > 0, observation["lidar"], np.inf)  # 0: blind
            centred = np.roll(ranges_m, len(ranges_m) // SECTORS // 2).reshape(SECTORS, -1)
            closeness = NEAR_M / np.maximum(centred.min(axis=1), NEAR_M / 2)
            parts += [closeness - 1, observation["odometry"][3:]]
        return np.concatenate(parts, axis=None, dtype=np.float32).clip(-1.0, 1.0)

    def choose(self, action: int) -> Decision:
        """Begin an action.

        Args:
            action: The policy's choice, below `actions`.

        Returns:
            The decision of the action's first tick.
        """
        resting = self._heard[:, [0, -1]].sum() >= RESTING * HEARD
        if not self._heard[0].any() or (self._indoor and resting):
            action = 0
        self._done[1:] = self._done[:-1]
        self._done[0] = np.arange(self.actions) == action
        self._idle = 0 if action else self._idle + 1
        self._held = Decision(velocity=self._choices[action].velocity)
        return self._choices[action]

    def hold(self, observation: Observation) -> Decision:
        """Carry on with the action.

        Args:
            observation: That of this tick.

        Returns:
            The decision of this tick.
        """
        if not observation.get("eeg_ok", (True,))[0]:
            self._held = self._choices[0]
        return self._held
