"""Electrodes that fail during use."""

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import channel_rows
from neurochair.eeg.setup import Setup
from neurochair.sim.synthetic.noise import Chunking, ColouredNoise
from neurochair.sim.traits import Faults

_RAIL_UV = 187_500.0  # full scale of an ADS1299 at a gain of 24
_LOOSE_UV = 80.0  # RMS of a loose electrode's noise, and the amplitude of its hum
_POP_UV, _POP_S, _POPS_PER_S = 300.0, 0.3, 0.2


class BadElectrodes:
    """Spoils the channels that `faults` names."""

    def __init__(self, faults: Faults, setup: Setup, chunking: Chunking) -> None:
        try:
            self._flat, self._railed, self._loose, self._popping = (
                channel_rows(names, setup.channels)
                for names in (faults.flat, faults.railed, faults.loose, faults.popping)
            )
        except InputError as error:
            raise InputError(f"The subject's faults name an unused electrode. {error}") from error
        self.any = bool(self._flat or self._railed or self._loose or self._popping)
        self._chunking = chunking
        self._onset = faults.onset_s * setup.rate_hz
        density = 1 / (1 + chunking.frequencies_hz) ** 1.5 / 2
        if setup.mains_hz:
            density += chunking.peak(setup.mains_hz, 0.1) / 2
        rows = np.ones((len(self._loose), 1))
        self._noise = ColouredNoise(chunking, _LOOSE_UV**2 * density * rows)

    def reset(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._noise.reset(rng)
        self._start = -self._chunking.samples
        self._pops = np.zeros((len(self._popping), 2 * self._chunking.samples))

    def next_chunk(self) -> None:
        samples = self._chunking.samples
        self._start += samples
        self._rattle = self._noise.next()
        self._pops = np.hstack([self._pops[:, samples:], np.zeros((len(self._pops), samples))])
        decay = np.exp(-np.arange(samples) / (_POP_S * self._chunking.rate_hz))
        for row in self._pops:
            count = self._rng.poisson(_POPS_PER_S * self._chunking.duration_s)
            for at in self._rng.integers(samples, size=count):
                row[at : at + samples] += self._rng.normal(0, _POP_UV) * decay

    def spoil(self, block: np.ndarray, at: int) -> None:
        """Change `block`, which starts at sample `at` of the present chunk."""
        valid = int(min(max(self._onset - self._start - at, 0), block.shape[1]))
        span, failed = slice(at + valid, at + block.shape[1]), block[:, valid:]
        failed[self._loose] += self._rattle[:, span]
        failed[self._popping] += self._pops[:, span]
        failed[self._flat] = 0.0
        failed[self._railed] = _RAIL_UV
