"""Ongoing EEG that no task changes: 1/f activity and the electrodes' own noise."""

from itertools import pairwise

import numpy as np

from neurochair.eeg.setup import Setup
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.head import Head
from neurochair.sim.synthetic.noise import Chunking, ColouredNoise, Wander, swell
from neurochair.sim.synthetic.rhythms import SWELL_S

_KNEE_HZ = 0.7  # below this the spectrum levels off
_RESTLESS_HZ = 13.0  # the covariance here says what is local
_EDGES_HZ = (0, 2, 3, 4.5, 6.5, 9, 12, 15, 19, 24, 30, 38, 50, 70, 100, np.inf)


class Ongoing(ColouredNoise):
    """Noise with a power density for each channel and a covariance for each band."""

    def __init__(
        self, chunking: Chunking, density: np.ndarray, bands: list[tuple[slice, np.ndarray]]
    ) -> None:
        self.density = density
        super().__init__(chunking, density, [(bins, _correlator(c)) for bins, c in bands])

    def add_to(self, chunk: np.ndarray, fatigue: float) -> None:
        chunk += self.next()


class Restless(Ongoing):
    """Ongoing EEG whose power waxes and wanes under each electrode on its own.

    Longer windows do not average this away, so it limits what they gain in imagery.
    """

    def __init__(
        self,
        chunking: Chunking,
        density: np.ndarray,
        bands: list[tuple[slice, np.ndarray]],
        spread_db: float,
    ) -> None:
        super().__init__(chunking, density, bands)
        at = round(_RESTLESS_HZ / chunking.bin_hz)
        covariance = next((c for bins, c in bands if at < bins.stop), bands[-1][1])
        values, vectors = np.linalg.eigh(covariance)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        self._root, self._whitener = root.astype("f4"), np.linalg.pinv(root, 1e-4).astype("f4")
        self._spread_db, self._swell = spread_db, Wander(chunking, len(root), SWELL_S)

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._swell.reset(rng)

    def add_to(self, chunk: np.ndarray, fatigue: float) -> None:
        steady = self.next()
        change = self._chunking.between(swell(self._swell.next(), self._spread_db) - 1)
        chunk += steady + self._root @ (change * (self._whitener @ steady))


def modelled_background(subject: Subject, head: Head, setup: Setup, chunking: Chunking) -> Ongoing:
    """Cortex, a widespread field and white sensor noise, each with its own spectrum."""
    own = subject.background
    covariances = np.array(
        [
            own.cortex_uv**2 * head.cortex_covariance(),
            own.widespread_uv**2 * head.widespread_covariance(own.reference),
            own.sensor_uv**2 * np.eye(len(head.channels)),
        ]
    )
    slopes = (own.cortex_slope, own.widespread_slope, 0.0)
    spectra = np.array([_power_law(chunking.frequencies_hz, slope) for slope in slopes])
    density = np.einsum("pcc,pf->cf", covariances, spectra)
    bands = [
        (bins, np.tensordot(spectra[:, bins].mean(axis=1), covariances, 1))
        for bins in band_bins(chunking, _EDGES_HZ)
        if bins.stop > bins.start
    ]
    if setup.paradigm == "motor-imagery" and subject.imagery.background_db:
        return Restless(chunking, density, bands, subject.imagery.background_db)
    return Ongoing(chunking, density, bands)


def band_bins(chunking: Chunking, edges_hz: tuple[float, ...]) -> list[slice]:
    """The frequency bins between each edge and the next."""
    bounds = np.searchsorted(chunking.frequencies_hz, edges_hz).tolist()
    return [slice(low, high) for low, high in pairwise(bounds)]


def _power_law(frequencies_hz: np.ndarray, slope: float) -> np.ndarray:
    """A density with this log-log slope and unit power from 1 to 40 Hz."""
    band_hz = np.arange(1.05, 40, 0.1)
    power = 0.1 * (np.hypot(band_hz, _KNEE_HZ) ** slope).sum()
    return np.hypot(frequencies_hz, _KNEE_HZ) ** slope / power


def _correlator(covariance: np.ndarray) -> np.ndarray:
    """The matrix that gives independent rows of unit variance this covariance's correlations."""
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return root / np.maximum(np.linalg.norm(root, axis=1, keepdims=True), 1e-30)
