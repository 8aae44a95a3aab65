"""Blinks, muscle tone, mains hum and the slow wander of each electrode's baseline."""

import numpy as np

from neurochair.eeg.source import Mind
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.head import Head
from neurochair.sim.synthetic.noise import Chunking, ColouredNoise, Wander, swell
from neurochair.sim.synthetic.parts import anatomy

_BLINK_SPREAD = 0.3  # of the logarithms of height and width, from blink to blink
_BLINK_SPAN = 4.0  # a blink's whole length, in widths at half height
_TIRED_BLINKS = 0.3  # at full fatigue, blinks are this much more frequent, and a little longer
_MUSCLES = ("FT7", "FT8", "AF7", "AF8", "PO9", "PO10")  # temples, brow and neck
_MUSCLE_SPREAD_DB = 4.0


def blink_pattern(head: Head) -> np.ndarray:
    """How much of a blink each channel shows. It is about 1 at Fp1 and Fp2."""
    return (head.near("Fp1", 0.38) + head.near("Fp2", 0.38)) / 1.28


def blink_shape(width_s: float, rate_hz: float) -> np.ndarray:
    """A blink of height 1 and this width at half height: a quick closing and a slower opening."""
    time = np.arange(0, _BLINK_SPAN, 1 / (width_s * rate_hz)) * 1.377
    return (time * np.exp(1 - time)) ** 3


def muscle_spectrum(chunking: Chunking) -> np.ndarray:
    """The power density of muscle activity, with unit power from 20 to 45 Hz."""
    hz = chunking.frequencies_hz
    return hz**2 / (hz**2 + 25**2) / (1 + (hz / 90) ** 2) / 13.3


class Blinks:
    """Natural blinks, at random moments."""

    def __init__(self, subject: Subject, head: Head, chunking: Chunking) -> None:
        self._own, self._chunking = subject.artifacts, chunking
        self._pattern = (self._own.blink_uv * blink_pattern(head)).astype("f4")[:, None]
        shape = blink_shape(self._own.blink_s, chunking.rate_hz)
        energy = 2 * abs(np.fft.rfft(shape, chunking.frame) / chunking.rate_hz) ** 2
        self.density = self._pattern**2 * energy * self._own.blinks_per_min / 60

    def reset(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._ahead = np.zeros(2 * self._chunking.samples, "f4")

    def add_to(self, chunk: np.ndarray, fatigue: float) -> None:
        samples, tired = self._chunking.samples, 1 + _TIRED_BLINKS * fatigue
        expected = self._own.blinks_per_min * tired * self._chunking.duration_s / 60
        for start in self._rng.integers(samples, size=self._rng.poisson(expected)):
            height, width = np.exp(_BLINK_SPREAD * self._rng.standard_normal(2))
            width_s = self._own.blink_s * width * tired**0.5
            shape = blink_shape(width_s, self._chunking.rate_hz)[:samples]
            self._ahead[start : start + len(shape)] += height * shape
        chunk += self._pattern * self._ahead[:samples]
        self._ahead[:samples] = self._ahead[samples:]
        self._ahead[samples:] = 0


class Muscles:
    """The tone of temples, brow and neck, which comes and goes and rises in online use."""

    def __init__(self, subject: Subject, head: Head, chunking: Chunking) -> None:
        self._chunking = chunking
        sizes = subject.artifacts.muscle_uv * anatomy(subject, "muscles").lognormal(0, 0.2, 6)
        self.patterns = np.column_stack([head.near(site, 0.35) for site in _MUSCLES]) * sizes
        self.rise_s = np.ones(len(_MUSCLES))
        self._online = 10 ** (subject.online.muscle_db / 20)
        spectrum = muscle_spectrum(chunking)
        self.density = (self.patterns**2).sum(axis=1, keepdims=True) * spectrum
        self._noise = ColouredNoise(chunking, np.tile(spectrum, (len(_MUSCLES), 1)))
        self._swell = Wander(chunking, len(_MUSCLES), 2.0)

    def reset(self, rng: np.random.Generator) -> None:
        self._noise.reset(rng)
        self._swell.reset(rng)

    def next(self) -> np.ndarray:
        size = swell(self._swell.next(), _MUSCLE_SPREAD_DB)
        return self._noise.next() * self._chunking.between(size)

    def gains(self, mind: Mind) -> np.ndarray:
        return np.full(len(_MUSCLES), 1.0 if mind.calibrating else self._online)


class Electrodes:
    """Mains hum, of a size and phase that differ by electrode, and wandering baselines."""

    def __init__(
        self, subject: Subject, channels: int, mains_hz: float | None, chunking: Chunking
    ) -> None:
        self._chunking, self._channels = chunking, channels
        self._mains_hz = mains_hz if mains_hz and mains_hz < chunking.rate_hz / 2 else 0.0
        self._mains_uv = subject.artifacts.mains_uv if self._mains_hz else 0.0
        angles = 2 * np.pi * self._mains_hz * np.arange(chunking.samples) / chunking.rate_hz
        self._hum = np.array([np.cos(angles), -np.sin(angles)], "f4")
        self._baseline_uv = subject.drift.baseline_uv
        self._baseline = Wander(chunking, channels, subject.drift.time_s)

    def reset(self, rng: np.random.Generator) -> None:
        self._baseline.reset(rng)
        spread = rng.normal(0, 0.3, self._channels) + 1j * rng.normal(0, 0.3, self._channels)
        self._phasors = self._mains_uv * np.exp(spread + 2j * np.pi * rng.random())

    def add_to(self, chunk: np.ndarray, fatigue: float) -> None:
        chunk += self._chunking.between(self._baseline_uv * self._baseline.next())
        chunk += self._phasors.view(float).reshape(-1, 2).astype("f4") @ self._hum
        self._phasors *= np.exp(2j * np.pi * self._mains_hz * self._chunking.duration_s)
