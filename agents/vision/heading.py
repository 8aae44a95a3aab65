"""The head's angle against the chair, from a drifting IMU that the camera corrects."""

import math
from collections import deque

import numpy as np

from neurochair.agents.base import Observation
from neurochair.agents.vision.flow import features
from neurochair.agents.vision.forest import Forest
from neurochair.eeg.gestures import FACINGS, GLIMPSE_PICTURES, PICTURE_GAP_S

_STILL_DEG, _STILL_S, AIM_S = 10.0, 1.0, 0.6
_PAUSE_S = 1.0  # between glimpses
_SURE, _GAIN = 0.6, 0.6
_JUMP_DEG, _AGREE_DEG = 12.0, 5.0
_DOLLY = FACINGS.index("dolly")


class HeadTracker:
    """Keeps the IMU's reading for straight ahead. Without a `forest` it asks for no pictures.

    While the chair rolls it takes a glimpse now and then. If that is a dolly, the head faced
    forward, and the zero moves towards what the IMU read. A large move needs two that agree.
    """

    def __init__(self, forest: Forest | None, tick_s: float) -> None:
        self._forest = forest
        self._gap, self._pause = (max(round(s / tick_s), 1) for s in (PICTURE_GAP_S, _PAUSE_S))
        self._aim = max(round(AIM_S / tick_s), 1)
        self._yaws_deg: deque[float] = deque(maxlen=round(_STILL_S / tick_s))  # unwrapped
        self._zero_deg, self._wait = 0.0, 0
        self._doubted_deg: float | None = None
        self._pictures: list[np.ndarray] = []
        self.wants_picture = False

    @property
    def angle_deg(self) -> float:
        """Where the head has lately pointed, left of the chair's heading."""
        return self._off_deg(list(self._yaws_deg)[-self._aim :])

    @property
    def still(self) -> bool:
        """Whether the head has been held for the last second. Without readings it has not."""
        return bool(self._yaws_deg) and max(self._yaws_deg) - min(self._yaws_deg) < _STILL_DEG

    def zero(self) -> None:
        """The person says that they face forward."""
        self.turned(self.angle_deg)

    def turned(self, angle_deg: float) -> None:
        """The chair turns this far to the left."""
        self._zero_deg += angle_deg
        self._doubted_deg = None

    def push(self, observation: Observation) -> None:
        yaw_deg = math.degrees(observation["imu"][0])
        if not math.isfinite(yaw_deg):
            self._yaws_deg.clear()
        else:
            last_deg = self._yaws_deg[-1] if self._yaws_deg else yaw_deg
            self._yaws_deg.append(last_deg + math.remainder(yaw_deg - last_deg, 360))
        asked, self.wants_picture = self.wants_picture, False
        if self._forest is None or not observation["interface"][1]:
            self._pictures, self._wait = [], self._gap
            return
        if asked and observation["camera_new"][0]:
            self._pictures.append(observation["camera"])
            self._wait = self._gap
            if len(self._pictures) == GLIMPSE_PICTURES:
                self._look(self._forest)
                self._pictures, self._wait = [], self._pause
        self._wait -= 1
        self.wants_picture = self._wait <= 0

    def _off_deg(self, yaws_deg: list[float]) -> float:
        return math.remainder(sum(yaws_deg) / max(len(yaws_deg), 1) - self._zero_deg, 360)

    def _look(self, forest: Forest) -> None:
        if (
            not self.still
            or forest.predict_proba(features(self._pictures)[None])[0, _DOLLY] < _SURE
        ):
            return
        off_deg, doubted_deg = self._off_deg(list(self._yaws_deg)), self._doubted_deg
        if abs(off_deg) < _JUMP_DEG:
            self.turned(_GAIN * off_deg)
        elif doubted_deg is not None and abs(off_deg - doubted_deg) < _AGREE_DEG:
            self.turned(off_deg)
        else:
            self._doubted_deg = off_deg
