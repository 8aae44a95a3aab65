"""A four-shell spherical head: how cortex, eyes and muscles show at the electrodes."""

from functools import cache, lru_cache

import numpy as np

from neurochair.eeg.montage import positions

_RADIUS_M = 0.095
_CORTEX_DEPTH = 0.76  # the dipoles' distance from the centre, as a share of the radius
_DIPOLES = 900  # over the whole sphere; those below the brain are dropped
_LANDMARKS = ("Fpz", "Oz", "T7", "T8", "Cz", "C3", "C4", "Fz", "Pz", "F7", "F8", "P7", "P8")
_COMMON = 0.72  # share of the cortical background that comes in through the reference
_WIDESPREAD_REACH = 1.6  # correlation length of the widespread field, in head radii
# Three dipoles in a uniform sphere stand for one under brain, fluid, skull and scalp (Berg and
# Scherg, 1994). These are their eccentricities and magnitudes for MNE's default shells.
_BERG = (
    (0.9450681269849635, 0.41332072741676434),
    (0.6679974145042571, 2.0729172527508317),
    (-0.2915794177167607, -0.03057251753663591),
)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@cache
def _centre() -> np.ndarray:
    """The centre of the sphere that best fits the scalp."""
    points = positions(_LANDMARKS)
    design = np.column_stack([2 * points, np.ones(len(points))])
    return np.linalg.lstsq(design, (points**2).sum(axis=1), rcond=None)[0][:3]


def directions(*sites: str) -> np.ndarray:
    """Unit vectors from the head's centre to 10-05 sites: x right, y forward, z up."""
    return _unit(positions(sites) - _centre())


@cache
def _cortex() -> np.ndarray:
    """Evenly spread directions, one for each dipole."""
    index = np.arange(_DIPOLES) + 0.5
    z, turn = 1 - 2 * index / _DIPOLES, np.pi * (1 + 5**0.5) * index
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(turn), ring * np.sin(turn), z])[z > -0.5]


def _lead_field(electrodes: np.ndarray) -> np.ndarray:
    """Potential against infinity of each unit dipole, as (electrodes, dipoles, xyz).

    It is MNE's forward solution for its sphere, which takes a second to load and fit.
    """
    at, field = _RADIUS_M * electrodes[:, None], np.zeros((len(electrodes), *_cortex().shape))
    for eccentricity, magnitude in _BERG:
        way = at - eccentricity * _CORTEX_DEPTH * _RADIUS_M * _cortex()
        far = np.linalg.norm(way, axis=-1, keepdims=True)
        both, along = far * _RADIUS_M, (at * way).sum(axis=-1, keepdims=True)
        surface = (far * at + _RADIUS_M * way) / (both * (both + along))
        field += magnitude * (2 * way / far**3 + surface)
    return field / (4 * np.pi)


class Head:
    """Scalp patterns and covariances for one montage. Each has a size of about 1."""

    def __init__(self, channels: tuple[str, ...]) -> None:
        self.channels = channels
        self._electrodes = directions(*channels)
        # Two more electrodes set the scales, so that these do not depend on the montage.
        field = _lead_field(np.vstack([self._electrodes, directions("Oz", "Cz")]))
        self._field, self._at_cz = field[:-1].reshape(len(field) - 1, -1), field[-1]  # Oz is last

    def cortex_covariance(self) -> np.ndarray:
        """Of independent activity all over the cortex, with unit variance at Cz.

        Part of it lies under the reference electrode, and so is the same in every channel.
        """
        flat = self._field[:-1]
        return (1 - _COMMON) * flat @ flat.T / (self._at_cz**2).sum() + _COMMON

    def widespread_covariance(self, reference: str) -> np.ndarray:
        """Of a smooth field less its value at `reference`, with unit variance at Cz for Iz."""
        points = np.vstack([self._electrodes, directions(reference, "Cz", "Iz")])
        kernel = np.exp((points @ points.T - 1) / _WIDESPREAD_REACH**2)
        own, shared = kernel[:-3, :-3], kernel[:-3, -3]
        return (own - shared - shared[:, None] + 1) / (2 - 2 * kernel[-2, -1])

    def patch(self, sites: tuple[str, ...], rng: np.random.Generator, width: float) -> np.ndarray:
        """The pattern of a patch of cortex midway between `sites`, `width` radians in spread.

        `rng` shifts and tilts the patch, as anatomy does. After the channels comes a last entry
        for Oz, whether or not the montage has it.
        """
        centre = _unit(directions(*sites).mean(axis=0) + rng.normal(0, 0.04, 3))
        facing = _unit(centre + rng.normal(0, 0.15, 3))
        top = directions("Cz")[0]
        weights, above = (np.exp((_cortex() @ at - 1) / width**2) for at in (centre, top))
        return self._field @ (np.outer(weights, facing).ravel() / (above @ self._at_cz @ top))

    def near(self, site: str, reach: float) -> np.ndarray:
        """The pattern of a source outside the skull: 1 at `site`, half `reach` radii away."""
        distance = np.linalg.norm(self._electrodes - directions(site), axis=1)
        return 0.5 ** ((distance / reach) ** 1.3)


@lru_cache(maxsize=16)
def head_for(channels: tuple[str, ...]) -> Head:
    """The head with these electrodes, computed once."""
    return Head(channels)
