"""The generator's parts for a twin, from what its file holds in place of the head model."""

from itertools import pairwise

import numpy as np

from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import channel_rows
from neurochair.eeg.setup import Setup
from neurochair.sim.synthetic.background import Ongoing, band_bins
from neurochair.sim.synthetic.noise import Chunking
from neurochair.sim.synthetic.rhythms import Rhythm
from neurochair.sim.synthetic.ssvep import Tone
from neurochair.sim.twin.model import Twin


def measured_parts(
    twin: Twin, setup: Setup, chunking: Chunking
) -> tuple[Ongoing, list[Rhythm], list[Tone]]:
    """A twin knows only the channels and tasks that were recorded, at any rate."""
    rows = channel_rows(setup.channels, twin.channels)
    return (
        _background(twin, rows, chunking),
        _rhythms(twin, rows, chunking),
        _tones(twin, rows, setup),
    )


def _background(twin: Twin, rows: list[int], chunking: Chunking) -> Ongoing:
    hz, known_hz = chunking.frequencies_hz, np.array(twin.spectrum_hz)
    known_db = np.array(twin.spectrum_db)[rows]
    level_db = np.empty((len(rows), len(hz)))
    edges_hz = (0.0, *(band.from_hz for band in twin.bands[1:]), np.inf)
    bands = []
    for band, bins, (low_hz, high_hz) in zip(
        twin.bands, band_bins(chunking, edges_hz), pairwise(edges_hz), strict=True
    ):
        # The level jumps where rhythms were taken out, so no band borrows from its neighbour.
        own = (known_hz >= low_hz) & (known_hz < high_hz)
        own |= not own.any()
        level_db[:, bins] = [np.interp(hz[bins], known_hz[own], row[own]) for row in known_db]
        factor = np.zeros((len(twin.channels),) * 2)
        factor[np.tril_indices(len(factor))] = np.concatenate(band.factor)
        bands.append((bins, factor[rows] @ factor[rows].T))
    return Ongoing(chunking, 10 ** (level_db / 10), bands)


def _rhythms(twin: Twin, rows: list[int], chunking: Chunking) -> list[Rhythm]:
    rhythms = []
    for own in twin.rhythms:
        hz = np.linspace(*own.band_hz, len(own.spectrum), endpoint=False)
        density = np.interp(chunking.frequencies_hz, hz, own.spectrum)
        density[: np.searchsorted(chunking.frequencies_hz, own.band_hz[0])] = 0
        density[np.searchsorted(chunking.frequencies_hz, own.band_hz[1]) :] = 0
        density /= max(density.sum() * chunking.bin_hz, 1e-30)
        pattern = np.array(own.pattern_uv)[rows]
        rhythm = Rhythm(
            pattern, density, own.variability_db, own.change_db, own.shared, onset_db=own.onset_db
        )
        rhythms.append(rhythm)
    return rhythms


def _tones(twin: Twin, rows: list[int], setup: Setup) -> list[Tone]:
    """Targets are matched by their frequency, whatever they are called."""
    tones = []
    for task, flicker_hz in setup.frequencies_hz.items():
        if flicker_hz not in twin.frequencies_hz.values():
            known = ", ".join(f"{hz:g}" for hz in twin.frequencies_hz.values())
            raise InputError(
                f"This twin was not recorded with a flicker of {flicker_hz:g} Hz. "
                f"Its frequencies are: {known or 'none'}."
            )
        for own in twin.tones:
            if twin.frequencies_hz[own.task] == flicker_hz:
                pattern = np.array(own.real_uv) + 1j * np.array(own.imag_uv)
                tones.append(Tone(task, own.harmonic, pattern[rows]))
    return tones
