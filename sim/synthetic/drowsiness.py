"""What fatigue does besides weakening responses: lapses, and the frontal spectrum."""

import numpy as np

from neurochair.eeg.source import Mind
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.head import Head
from neurochair.sim.synthetic.noise import Chunking, ColouredNoise


class Lapses:
    """Time falls into spells of random length. Each is a lapse if its draw is below the risk."""

    def __init__(self, subject: Subject, rate_hz: float) -> None:
        self._fresh, self._tired = subject.attention.lapse_fraction, subject.fatigue.lapse_fraction
        self._mean_samples = subject.attention.lapse_s * rate_hz

    def reset(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._left = 0

    def advance(self, samples: int, fatigue: float) -> tuple[int, bool]:
        """Go on by up to `samples`, within one spell: how far, and whether it is a lapse."""
        if not self._left:
            self._left = 1 + int(self._rng.gamma(3, self._mean_samples / 3))
            self._draw = self._rng.random()
        samples = min(samples, self._left)
        self._left -= samples
        return samples, self._draw < self._fresh + self._tired * fatigue


class FrontalMarker(ColouredNoise):
    """Frontal theta, alpha and beta, which are silent when fresh and grow with fatigue.

    Theta and alpha always grow. In some sessions beta grows by more, as when a person strains
    against tiredness, and (alpha + theta) / beta then falls. Each source is sized against
    `density`, the fresh spectrum of every channel.
    """

    def __init__(
        self, subject: Subject, head: Head, density: np.ndarray, chunking: Chunking
    ) -> None:
        self._own = subject.fatigue
        frontal = np.minimum(1, 1.5 * head.near("AFz", 0.8))
        slow, fast = chunking.power(density, 4, 13), chunking.power(density, 13, 30)
        self.patterns = frontal[:, None] * np.sqrt(np.column_stack([slow, fast]))
        self.rise_s = np.ones(2)
        theta_alpha = 0.6 * chunking.peak(6.0, 0.9) + 0.4 * chunking.peak(9.5, 1.0)
        super().__init__(chunking, np.array([theta_alpha, chunking.peak(21.0, 4.0)]))

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        rises = rng.random() < self._own.marker_reliability
        size_db = self._own.marker_db * rng.uniform(0.7, 1.3)
        self._full_db = size_db * np.array([1.0, 0.0] if rises else [0.6, 1.6])

    def gains(self, mind: Mind) -> np.ndarray:
        return np.sqrt(10 ** (self._full_db * mind.fatigue / 10) - 1)
