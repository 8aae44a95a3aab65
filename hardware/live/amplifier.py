"""A device that is not ours, and so is listened to before it is believed."""

import math
from dataclasses import replace

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.hardware.live.base import Chunk, Clock, Device, joined
from neurochair.hardware.live.watch import CATCH_UP_S, StreamWatch

LISTEN_S = (3.0, 6.0)  # at first, and then again if the rate looks wrong
RATE_TOLERANCE = 0.005
_MOST_RATE_ERROR = 0.2
_FIRST_SAMPLE_S, _POLL_S = 10.0, 0.003
_PLAUSIBLE_UV = (0.05, 50_000.0)


class Amplifier(Device):
    """unit_given: the user has said what the values are, so their size is not questioned."""

    unit_given = False
    _held: tuple[Chunk, ...] = ()

    def _fetch(self) -> bool:
        """Take what has arrived from the link, and say whether any samples wait."""
        raise NotImplementedError

    def _convert(self) -> Chunk:
        """All that was fetched since the last call."""
        raise NotImplementedError

    def pull(self) -> Chunk:
        self._fetch()
        chunks, self._held = (*self._held, self._convert()), ()
        return joined(chunks)

    def listen(self, clock: Clock) -> None:
        if self.info.origin == "synthetic":
            return
        name, stated_hz = self.info.name, self.info.rate_hz
        until_s = clock.now_s() + _FIRST_SAMPLE_S
        while not self._fetch():
            if clock.now_s() > until_s:
                raise InputError(
                    f"The {name} sent no samples in {_FIRST_SAMPLE_S:g} s. Start its data stream."
                )
            clock.sleep(_POLL_S)
        for duration_s in LISTEN_S:
            until_s = clock.now_s() + duration_s
            while clock.now_s() < until_s:
                clock.sleep(_POLL_S)
                self._fetch()
            self._held = (heard := joined((*self._held, self._convert())),)
            self._check_size(heard.data)
            rate_hz = _measured_hz(heard, stated_hz)
            self.info = replace(self.info, measured_hz=rate_hz)
            if abs(rate_hz / stated_hz - 1) <= RATE_TOLERANCE:
                return
        if abs(rate_hz / stated_hz - 1) > _MOST_RATE_ERROR:
            raise InputError(
                f"The {name} should give {stated_hz:g} samples a second, but {rate_hz:.0f} came. "
                "If none are being lost, set rate_hz under [source] to its true rate."
            )
        rate_hz = float(round(rate_hz))  # so that a window of whole seconds has whole samples
        words = (
            f"The source states {stated_hz:g} Hz but runs at {rate_hz:g} Hz, so the EEG is saved "
            f"and decoded at {rate_hz:g} Hz. For one rate on all days, set [source] rate_hz."
        )
        self.info = replace(self.info, rate_hz=rate_hz, notes=(*self.info.notes, words))

    def _check_size(self, data: np.ndarray) -> None:
        sizes_uv = data.std(axis=1, dtype=float)
        if self.unit_given or not len(sizes_uv := sizes_uv[sizes_uv > 0]):
            return
        low_uv, high_uv = _PLAUSIBLE_UV
        if sizes_uv.max() < low_uv or sizes_uv.min() > high_uv:
            raise InputError(
                f"The {self.info.name} varies by {np.median(sizes_uv):.2g} µV, and EEG by about "
                '20. Its unit is probably wrong: set [source] unit to "V", "mV", "uV" or "nV".'
            )


def _measured_hz(chunk: Chunk, stated_hz: float) -> float:
    """The rate between gaps, or the rate at which samples came if that is quite another."""
    stamps_s = chunk.stamps_s
    count = len(stamps_s) + (0 if chunk.lost is None else chunk.lost.sum())
    span_s = float(np.ptp(stamps_s))
    came_hz = float(count - 1) / span_s if span_s > 2 * CATCH_UP_S else 0.0
    if abs(came_hz / stated_hz - 1) > _MOST_RATE_ERROR:
        return came_hz
    rate_hz = stated_hz
    for _ in range(3):  # the times of uneven stamps depend a little on the rate that is assumed
        watch = StreamWatch(rate_hz, 0.0)
        for piece in np.array_split(np.arange(len(stamps_s)), math.ceil(2 * span_s)):
            watch.take(stamps_s[piece], 0.0, None if chunk.lost is None else chunk.lost[piece])
        rate_hz = watch.rate_hz
    return rate_hz
