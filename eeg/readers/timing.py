"""The rate and gaps that time stamps and counters reveal, and the clock that places events."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from neurochair.eeg.readers.signals import Signals, Unreadable
from neurochair.eeg.recording import Gap

_USUAL_HZ = (
    *(100, 120, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 1200, 1600, 2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 16000),
)
_CLOCK_ERROR = 0.0035  # an amplifier's clock against a computer's, over a short recording
_RESET_S = 0.4  # stamps that fall by more have started again; jitter is less
_STRAY_RUN = 3  # so many wrong stamps in a row are mended


class Clock:
    """The time of each sample. Every event that comes with a time is placed by it.

    Without stamps, time starts at 0 and includes what each gap is known to have lost.
    """

    def __init__(
        self, rate_hz: float, samples: int, stamps_s: np.ndarray | None, gaps: Sequence[Gap]
    ) -> None:
        if stamps_s is None:
            lost_s = np.zeros(samples)
            for at, missing_s in gaps:
                lost_s[at : at + 1] += 0 if math.isnan(missing_s) else missing_s
            times_s = np.arange(samples) / rate_hz + np.cumsum(lost_s)
        else:
            stretches = np.split(stamps_s, sorted({gap.sample for gap in gaps}))
            times_s = np.concatenate([_dejittered(part, rate_hz) for part in stretches])
        self.restarts = bool((np.diff(times_s) < -_RESET_S).any())
        self._times_s, self._rate_hz = np.maximum.accumulate(times_s), rate_hz
        self.start_s, self.end_s = float(self._times_s[0]), float(self._times_s[-1])

    def samples_at(self, times_s: ArrayLike) -> np.ndarray:
        """The sample nearest to each time. Times outside the recording give samples outside it.

        A time within a gap gives the last sample before it, so that its trial has the gap in it.
        """
        times, own = np.asarray(times_s, float), self._times_s
        outside = (times - np.clip(times, self.start_s, self.end_s)) * self._rate_hz
        at = np.interp(times, own, np.arange(len(own)))
        lost = (own[np.ceil(at).astype(int)] - times) * self._rate_hz > 1
        at = np.where(lost, np.floor(at), at) + np.clip(outside, -1e15, 1e15)
        return at.round().astype(np.int64)


def clock_of(signals: Signals, rate_hz: float) -> Clock:
    """The clock of a recording that is being read."""
    return Clock(rate_hz, signals.data.shape[1], signals.stamps_s, signals.gaps)


def usual_step(stamps: np.ndarray) -> float:
    """The time from one sample to the next, whether stamps come evenly or in bursts."""
    low, middle, high = np.percentile(np.diff(stamps), [10, 50, 90])
    if low > 0.7 * middle and high < 1.3 * middle:
        return float(middle)
    return _step_across_bursts(stamps)


def _step_across_bursts(stamps: np.ndarray) -> float:
    span = max(1, min((len(stamps) - 1) // 4, 2000))
    return float(np.median(stamps[span:] - stamps[:-span])) / span


def apply_stamps(signals: Signals, stamps_s: np.ndarray) -> None:
    """Give `signals` the gaps that its time stamps show, and their rate if it has none."""
    steps = np.diff(stamps_s)
    if not steps.any():
        return
    if (steps < 0).sum() > max(1, (steps > 0).sum()):
        raise Unreadable("its time runs backwards. Sort the rows by time, the earliest first")
    signals.stamps_s = stamps_s = _without_strays(stamps_s, signals.notes)
    signals.gaps += (gaps := _stamp_gaps(stamps_s))
    period_s = _period(stamps_s, [gap.sample for gap in gaps])
    if not period_s > 0:
        return
    if signals.rate_hz is None:
        signals.rate_hz = _nominal(1 / period_s)
        if signals.rate_hz % 1:
            signals.notes.append(
                f"The time stamps give {signals.rate_hz:g} Hz, which is unusual. If that is "
                "wrong, give --rate, or rate_hz in a manifest."
            )
    elif abs(signals.rate_hz * period_s - 1) > 0.02 and len(stamps_s) > 2 * signals.rate_hz:
        signals.notes.append(
            f"The file states {signals.rate_hz:g} Hz, but its time stamps give "
            f"{1 / period_s:.1f} Hz. Samples may have been lost."
        )


def apply_counter(signals: Signals, counter: np.ndarray, rate_hz: float) -> None:
    """Add the gaps at which a counter skips. It may wrap around, and may count in twos."""
    steps = np.diff(np.round(counter))
    step = np.median(steps) if len(steps) else 0
    if not (step > 0 and (steps == step).mean() > 0.8):
        return
    if (steps < 0).any():
        steps %= np.ptp(np.round(counter)) + step
    known = {gap.sample + shift for gap in signals.gaps for shift in range(-2, 3)}
    for at in np.flatnonzero(steps >= 2 * step) + 1:
        if at not in known:
            signals.gaps.append(Gap(int(at), float(steps[at - 1] / step - 1) / rate_hz))


def _without_strays(stamps_s: np.ndarray, notes: list[str]) -> np.ndarray:
    """Mend the stamps that leave their neighbours' line and come straight back."""
    if len(stamps_s) < 8 * _STRAY_RUN or not (period_s := usual_step(stamps_s)) > 0:
        return stamps_s
    line_s = period_s * np.arange(len(stamps_s))
    usual_s = ndimage.median_filter(stamps_s - line_s, 2 * _STRAY_RUN + 1, mode="mirror") + line_s
    off_s = np.abs(stamps_s - usual_s)
    jitter_s = np.percentile(np.abs(np.diff(stamps_s) - period_s), 98)
    stray = off_s > max(2 * period_s, 5 * jitter_s)
    if stray.any():
        notes.append(
            f"Stray time stamps: {stray.sum():,}, the first at sample {stray.argmax():,}. "
            "Each was replaced by the time that its neighbours give."
        )
    return np.where(stray, usual_s, stamps_s)


def _dejittered(stamps_s: np.ndarray, rate_hz: float) -> np.ndarray:
    """A line through stamps that tell when samples arrived. Even ones stay as they are."""
    if len(stamps_s) < 50 or np.percentile(np.abs(np.diff(stamps_s) * rate_hz - 1), 95) < 0.3:
        return stamps_s
    index = np.arange(len(stamps_s)) - (len(stamps_s) - 1) / 2
    line_s = stamps_s.mean() + _period(stamps_s, []) * index
    return line_s if np.percentile(np.abs(line_s - stamps_s), 95) < 0.1 else stamps_s


def _stamp_gaps(stamps_s: np.ndarray) -> list[Gap]:
    """Where the stamps jump for good. Samples that only arrived late, in a burst, make no gap."""
    steps = np.diff(stamps_s)
    resets = steps < -_RESET_S
    gaps = [Gap(int(at), math.nan) for at in np.flatnonzero(resets) + 1]
    steps[resets] = np.median(steps)
    stamps_s = np.r_[0, np.cumsum(steps)]
    low, period, high, highest = np.percentile(steps, [0.1, 50, 90, 99])
    if low > 0.7 * period and high < 1.3 * period:
        least, reach = 0.5 * period, 20
    else:
        period = _step_across_bursts(stamps_s)
        if not period > 0:
            return gaps
        least, reach = max(highest, 4 * period), max(20, min(round(2 / period), 5000))
    lag = stamps_s - period * np.arange(len(stamps_s))
    for at in np.flatnonzero(np.abs(steps - period) > least) + 1:
        before, after = lag[max(0, at - reach) : at], lag[at : at + reach]
        if after.min() - before[-1] > max(least, 0.75 * period):
            gaps.append(Gap(int(at), float(after.min() - before[-1])))
    return sorted(gaps)


def _period(stamps_s: np.ndarray, breaks: list[int]) -> float:
    """The slope of time over sample number, fitted to all stretches between gaps at once."""
    rise = run = 0.0
    for stretch in np.split(stamps_s, breaks):
        index = np.arange(len(stretch)) - (len(stretch) - 1) / 2
        rise += float(index @ (stretch - stretch[0]))
        run += float(index @ index)
    return rise / run if run else math.nan


def _nominal(rate_hz: float) -> float:
    usual = min(_USUAL_HZ, key=lambda usual: abs(usual - rate_hz))
    if abs(rate_hz / usual - 1) < _CLOCK_ERROR:
        return float(usual)
    return float(
        round(rate_hz) if abs(rate_hz - round(rate_hz)) < 0.03 < rate_hz - 0.5 else f"{rate_hz:.6g}"
    )
