"""Lost samples, read from the package counter of a board."""

import numpy as np

_LEARN_FROM = 12  # packages
_MODULI = (100, 128, 200, 256, 2048, 65_536)


class PackageCounter:
    """Boards count in their own ways, so the way is learnt from the first packages.

    A Cyton counts each sample and wraps at 256, and with a Daisy it counts in twos. A Ganglion
    gives two samples one number, and wraps after 100. A counter that shows no regular step is
    ignored. Whole turns of a counter are left for the time stamps to reveal.
    """

    def __init__(self) -> None:
        self._early = np.zeros(0)
        self._habit: tuple[float, int] | None = None
        self._last: float | None = None
        self._low, self._high = np.inf, -np.inf

    def __call__(self, numbers: np.ndarray) -> np.ndarray:
        """How many samples are missing before each of these."""
        steps = np.diff(numbers, prepend=numbers[0] if self._last is None else self._last)
        self._last = float(numbers[-1])
        self._low, self._high = min(self._low, numbers.min()), max(self._high, numbers.max())
        if self._habit is None:
            self._early = np.append(self._early, steps)[-4096:]
            self._habit = _habit(self._early)
        if self._habit is None:
            return np.zeros(len(numbers))
        step, samples = self._habit
        span = self._high - self._low
        if samples == 2 and span in (100, 200):  # older Ganglions add a short package 0
            return np.zeros(len(numbers))
        modulus = next((m for m in _MODULI if m > span), 0)
        if modulus < 256 and span + step < modulus:  # not a whole turn of a short counter
            modulus = 256
        steps = np.where(steps < 0, steps + modulus, steps)
        return np.maximum(np.round(steps / step) - 1, 0) * samples


def _habit(steps: np.ndarray) -> tuple[float, int] | None:
    """The usual step, and the number of samples in a package."""
    changes = np.flatnonzero(steps)
    if len(changes) < _LEARN_FROM:
        return None
    step, samples = np.median(steps[changes]), np.median(np.diff(changes))
    regular = (steps[changes] == step).mean() > 0.8 and (np.diff(changes) == samples).mean() > 0.8
    return (float(step), int(samples)) if step > 0 and regular else None
