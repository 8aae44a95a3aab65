"""Which way a real head points, from an LSL stream or a board's gyroscope."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.hardware.live.base import Clock
from neurochair.hardware.live.streams import Inlet, find_again, find_stream

STALE_S = 0.5
_BIAS_OVER_S = 10.0


class HeadYaw:
    """Called, gives radians to the left of an arbitrary zero, or NaN while no readings come.

    read: the readings since its last call. to_rad: what one unit of them is.
    rate_hz: the readings are rates of turn, sampled this often. A head is still most of the time,
        so their median is taken for the gyroscope's bias.
    """

    def __init__(
        self,
        read: Callable[[], np.ndarray],
        to_rad: float,
        clock: Clock,
        rate_hz: float | None = None,
    ) -> None:
        self._read, self._to_rad, self._clock, self._rate_hz = read, to_rad, clock, rate_hz
        self._rates: deque[float] = deque(maxlen=round(_BIAS_OVER_S * (rate_hz or 1)))
        self._yaw, self._heard_s = 0.0, -math.inf

    def __call__(self) -> float:
        values, now_s = self._read(), self._clock.now_s()
        if len(values := values[np.isfinite(values)]):
            self._heard_s = now_s
            if self._rate_hz:
                self._rates.extend(values.tolist())
                self._yaw += float((values - np.median(self._rates)).sum()) / self._rate_hz
            else:
                self._yaw = float(values[-1])
        return self._yaw * self._to_rad if now_s - self._heard_s < STALE_S else math.nan


class LslChannel:
    """One channel of a stream, counted from 1. A lost stream is opened again at `reconnect`."""

    def __init__(self, name: str, channel: int, wait_s: float = 5.0) -> None:
        self._name, self._column = name, channel - 1
        self._open(find_stream("name", name, wait_s))

    def _open(self, found: Any) -> None:
        if (count := found.channel_count()) <= self._column:
            raise InputError(f"The stream {self._name!r} has channels 1 to {count}.")
        try:
            self._inlet, self.rate_hz = Inlet(found), float(found.nominal_srate())
        except RuntimeError as error:
            raise InputError(f"The stream {self._name!r} does not answer ({error}).") from error

    def reconnect(self) -> None:
        if self._inlet.lost and (found := find_again(self._inlet.full)):
            with suppress(InputError):
                self._open(found)

    def __call__(self) -> np.ndarray:
        try:
            return np.array([row[self._column] for row in self._inlet.pull()[0]], float)
        except ValueError as error:
            raise InputError(f"The stream {self._name!r} holds text, not angles.") from error
