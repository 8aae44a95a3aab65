"""The steady response of the visual cortex to the target that the person looks at."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neurochair.eeg.setup import Setup
from neurochair.eeg.source import Mind
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.head import Head
from neurochair.sim.synthetic.noise import Chunking, Wander, swell
from neurochair.sim.synthetic.parts import anatomy, vigour
from neurochair.sim.synthetic.rhythms import SWELL_S

_AMPLITUDE_UV = 1.03  # at Oz, for a strength of 1 and a flicker of 17 Hz
_PHASE_SPREAD_RAD = 0.3  # of the fundamental, about the flicker
_AREAS = ((("Oz",), 1.0, 0.0), (("PO7", "O1"), 0.3, 0.012), (("PO8", "O2"), 0.3, 0.012))
"""Visual areas: the sites above each, its share of the response and its lag in seconds."""


class Tone(NamedTuple):
    """One harmonic of one target. `pattern` is its complex amplitude in each channel."""

    task: str
    harmonic: int
    pattern: np.ndarray


def tuning(flicker_hz: float) -> float:
    """The size of the response against that at 17 Hz. It is largest near 12 Hz."""
    at_flicker, at_17 = (f / (1 + (f / 13) ** 2.3) for f in (flicker_hz, 17.0))
    return at_flicker / at_17


def modelled_tones(subject: Subject, head: Head, setup: Setup) -> list[Tone]:
    """Primary visual cortex, and two lateral areas that follow a little later."""
    rng = anatomy(subject, "ssvep")
    areas = np.array([share * head.patch(sites, rng, 0.15) for sites, share, _ in _AREAS])
    lags_s = np.array([lag_s for *_, lag_s in _AREAS])
    tones = []
    for task, flicker_hz in setup.frequencies_hz.items():
        for harmonic, size in enumerate((1.0, *subject.ssvep.harmonics), start=1):
            pattern = np.exp(-2j * np.pi * harmonic * flicker_hz * lags_s) @ areas
            scale = _AMPLITUDE_UV * size * tuning(flicker_hz) / pattern[-1]
            tones.append(Tone(task, harmonic, scale * pattern[:-1]))
    return tones


class Flicker:
    """Each tone as a cosine and a sine source, whose size and phase wander."""

    def __init__(
        self, subject: Subject, tones: Sequence[Tone], setup: Setup, chunking: Chunking
    ) -> None:
        self._subject, self._chunking = subject, chunking
        flicker_hz = setup.frequencies_hz
        # An amplifier's anti-aliasing filter removes what lies above half the rate.
        tones = [t for t in tones if t.harmonic * flicker_hz[t.task] < setup.rate_hz / 2]
        patterns = np.reshape([tone.pattern for tone in tones], (-1, len(setup.channels))).T
        self.patterns = np.hstack([patterns.real, -patterns.imag])
        self.rise_s = np.full(2 * len(tones), subject.ssvep.rise_s)
        self._tasks = np.array([tone.task for tone in tones] * 2, str)
        self._harmonics = np.array([tone.harmonic for tone in tones])[:, None]
        self._hz = self._harmonics * np.array([flicker_hz[tone.task] for tone in tones])[:, None]
        angles = 2 * np.pi * self._hz * np.arange(chunking.samples) / setup.rate_hz
        self._cos, self._sin = np.cos(angles).astype("f4"), np.sin(angles).astype("f4")
        self._wander = Wander(chunking, 2, SWELL_S)

    def reset(self, rng: np.random.Generator) -> None:
        self._wander.reset(rng)
        self._cycles = self._hz * rng.uniform(0, 100)

    def next(self) -> np.ndarray:
        size, jitter = self._wander.next()
        phase = 2 * np.pi * self._cycles + _PHASE_SPREAD_RAD * self._harmonics * jitter
        self._cycles = (self._cycles + self._hz * self._chunking.duration_s) % 1
        slow = swell(size, self._subject.ssvep.variability_db) * np.exp(1j * phase)
        real, imag = self._chunking.between(slow.real), self._chunking.between(slow.imag)
        return np.vstack([real * self._cos - imag * self._sin, real * self._sin + imag * self._cos])

    def gains(self, mind: Mind) -> np.ndarray:
        strength = self._subject.ssvep.strength * vigour(self._subject, mind)
        return (self._tasks == mind.task) * strength
