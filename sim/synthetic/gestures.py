"""Artifacts of blinking on purpose, and of moving jaw, brow, head and arms."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.signal.windows import hann, tukey

from neurochair.eeg.commands import REST
from neurochair.eeg.gestures import EYEBROWS, HAND_MOVEMENT, TRIPLE_BLINK, TURN_BACK
from neurochair.eeg.setup import Setup
from neurochair.eeg.source import Mind
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.artifacts import blink_pattern, blink_shape, muscle_spectrum
from neurochair.sim.synthetic.head import Head, head_for
from neurochair.sim.synthetic.noise import Chunking, ColouredNoise
from neurochair.sim.synthetic.parts import JAW_CLENCH, anatomy

_BLINK_GAP_S = (0.62, 0.85)  # each person has a tempo of their own
_GAP_SPREAD, _HEIGHT_SPREAD, _WIDTH_SPREAD = 0.08, 0.15, 0.24  # of their logarithms
_AGAIN_S = 2.5  # from the third blink to the next try
_MOVE_S, _SIZE_SPREAD = (0.5, 1.0), 0.4
_PERSON_SPREAD = 0.6


class _Move(NamedTuple):
    """The swing at Fp1 and how far over the head it reaches; the muscles and their RMS at Fp1."""

    swing_uv: float
    reach: float
    muscles: tuple[str, ...]
    muscle_uv: float


# Eyebrows and head are the medians of the seven people of Nabiyouni and Williamson. Nobody there
# moved an arm: that row is a guess.
_MOVES = {
    EYEBROWS: _Move(1800.0, 0.35, ("AF7", "AF8"), 20.0),
    TURN_BACK: _Move(440.0, 3.0, ("TP9", "TP10"), 4.4),
    HAND_MOVEMENT: _Move(50.0, 3.0, ("PO9", "PO10"), 1.0),
}
STROKED = (TRIPLE_BLINK, *_MOVES)


class Jaw(ColouredNoise):
    """The two temporal muscles, which are silent until the person clenches."""

    def __init__(self, subject: Subject, head: Head, chunking: Chunking) -> None:
        sides = np.column_stack([head.near(site, 1.0) for site in ("FT7", "FT8")])
        self.patterns = subject.artifacts.clench_uv / 0.65 * sides  # 0.65 of it reaches Fp1
        self.rise_s = np.full(2, 0.04)
        super().__init__(chunking, np.tile(muscle_spectrum(chunking), (2, 1)))

    def gains(self, mind: Mind) -> np.ndarray:
        return np.full(2, float(mind.task == JAW_CLENCH))


class _Stroke(NamedTuple):
    start: int
    uv: np.ndarray  # (channels, samples)


class Movements:
    """Gestures whose waveform starts when the person sets about them, and repeats while they do.

    When they leave off, a blink or a swing that has begun runs to its end.
    """

    def __init__(self, subject: Subject, setup: Setup) -> None:
        self._subject, self._setup = subject, setup
        self._known = set(STROKED) & set(setup.classes)

    def reset(self, rng: np.random.Generator) -> None:
        self._rng, self._task = rng, REST
        self._now = self._again = 0
        self._strokes: list[_Stroke] = []

    def add_to(self, block: np.ndarray, task: str) -> None:
        """Add the next (channels, samples), during which the person does `task`."""
        if not self._known:
            return
        now, end = self._now, self._now + block.shape[1]
        if task != self._task:
            self._strokes = [stroke for stroke in self._strokes if stroke.start < now]
            self._task, self._again = task, now
        while task in self._known and self._again < end:
            self._strokes.extend(self._blinks() if task == TRIPLE_BLINK else self._move(task))
        for start, uv in self._strokes:
            first, last = max(start, now), min(start + uv.shape[1], end)
            if first < last:
                block[:, first - now : last - now] += uv[:, first - start : last - start]
        self._strokes = [s for s in self._strokes if s.start + s.uv.shape[1] > end]
        self._now = end

    def _blinks(self) -> Iterator[_Stroke]:
        """No larger than natural ones: only their number and rhythm give them away."""
        own, rate_hz = self._subject.artifacts, self._setup.rate_hz
        pattern = own.blink_uv * blink_pattern(head_for(tuple(self._setup.channels)))
        usual_s = anatomy(self._subject, "tempo").uniform(*_BLINK_GAP_S)
        for gap_s in (usual_s, usual_s, _AGAIN_S):
            height, width, gap = self._rng.lognormal(
                0, (_HEIGHT_SPREAD, _WIDTH_SPREAD, _GAP_SPREAD)
            )
            shape = height * blink_shape(own.blink_s * width, rate_hz)
            yield _Stroke(self._again, np.outer(pattern, shape))
            self._again += round(gap * gap_s * rate_hz)

    def _move(self, task: str) -> Iterator[_Stroke]:
        move, rng, rate_hz = _MOVES[task], self._rng, self._setup.rate_hz
        head, own = head_for(tuple(self._setup.channels)), anatomy(self._subject, task)
        count = max(round(rng.uniform(*_MOVE_S) * rate_hz), 2)
        size = own.lognormal(0, _PERSON_SPREAD) * rng.lognormal(0, _SIZE_SPREAD)
        # Each electrode shifts on the skin in its own way, and differently each time.
        pattern = head.near("Fpz", move.reach) * rng.lognormal(0, 0.3, len(head.channels))
        side = (own if task == EYEBROWS else rng).choice((-1, 1))
        uv = side * size * move.swing_uv * np.outer(pattern, hann(count))
        chunking = _chunking(rate_hz)
        noise = ColouredNoise(chunking, np.tile(muscle_spectrum(chunking), (len(move.muscles), 1)))
        noise.reset(rng)
        muscles = np.column_stack([head.near(site, 0.9) for site in move.muscles])
        at_fp1 = np.linalg.norm([head_for(("Fp1",)).near(site, 0.9) for site in move.muscles])
        bursts = noise.next()[:, :count] * tukey(count, 0.3)
        yield _Stroke(self._again, uv + size**0.5 * move.muscle_uv / at_fp1 * muscles @ bursts)
        self._again += count + round(rng.uniform(0.1, 0.5) * rate_hz)


_chunking = lru_cache(maxsize=4)(Chunking)
