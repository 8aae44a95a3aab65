"""A person's SSVEP: the size, scalp pattern and variability of each harmonic of each target.

No tone has to pass a test. Its pattern leans on those of the person's other tones, and its size
is that at which it stands out of the twin's background as far as it does out of the person's.
"""

import numpy as np
from scipy import special

from neurochair.eeg.setup import Setup
from neurochair.eeg.trials import Windows
from neurochair.sim.synthetic.noise import averaged_variance, swell
from neurochair.sim.synthetic.rhythms import SWELL_S
from neurochair.sim.twin.background import covariance
from neurochair.sim.twin.covariances import inverse_root, loaded
from neurochair.sim.twin.model import MeasuredTone, rounded
from neurochair.sim.twin.shrinkage import expected_size

_HARMONICS = 3
_TOP_HZ = 90.0
_USUAL_RISE = 0.06  # of a tone's coherence, over people
_USUAL_SPREAD_DB, _SPREAD_RANGE_DB = 2.5, 1.0  # mean and standard deviation over people
_SPREADS_DB = np.arange(0.0, 7.0)
_START_SHARE = 2 / 3  # of a trial's weight is its first window's, on which a command rests
_LEAN = 2.0  # weight of the other tones' directions, against the noise's 1
_ROUNDS = 4


def fit_tones(
    windows: Windows, setup: Setup, quiet: np.ndarray
) -> tuple[list[MeasuredTone], float]:
    """The tones, and the spread of their power in decibels.

    Args:
        windows: The person's trials, in overlapping windows.
        setup: Their rate and flicker frequencies.
        quiet: The twin's EEG without any tone, (windows, channels, samples).
    """
    bin_hz = setup.rate_hz / windows.x.shape[-1]
    listed = [
        (task, harmonic, harmonic * hz)
        for task, hz in setup.frequencies_hz.items()
        for harmonic in range(1, _HARMONICS + 1)
        if harmonic * hz < setup.rate_hz / 2 - bin_hz
        and abs(harmonic * hz - (setup.mains_hz or 0)) > bin_hz / 2
    ]
    if not listed:
        return [], 0.0
    tasks, _, tones_hz = map(np.array, zip(*listed, strict=True))
    own = windows.y[:, None] == tasks
    # A tone is compared with the other targets' windows, but for those with a harmonic there.
    absent = ~(own @ (abs(tones_hz[:, None] - tones_hz) < bin_hz)) & own.any(axis=1)[:, None]
    absent = np.where(absent.any(axis=0), absent, ~own)
    bench = _Bench(tasks, tones_hz, setup, quiet)
    seen = bench.coherence(bench.banded(windows.x))
    wanted = _rises(seen, windows.trial, own, absent)
    patterns = _patterns(bench.amplitudes(windows.x), own, absent)
    patterns = bench.sized(patterns, wanted, _USUAL_SPREAD_DB)
    spread_db = bench.spread_db(patterns, seen, own, len(set(windows.trial[own.any(axis=1)])))
    patterns = bench.sized(patterns, wanted, spread_db)
    return [
        MeasuredTone(task=task, harmonic=harmonic, real_uv=rounded(p.real), imag_uv=rounded(p.imag))
        for (task, harmonic, _), p in zip(listed, patterns, strict=True)
    ], spread_db


def _patterns(amplitudes: np.ndarray, own: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """Each tone's likeliest scalp pattern at the size of the noise, (tones, channels).

    Where the noise is white, a tone is the strongest direction of its own windows. A weak tone's
    would be mostly chance, so the search favours the directions that all tones have in common.
    """
    each = [
        (z[:, mine], z[:, others])
        for z, mine, others in zip(amplitudes.T, own.T, absent.T, strict=True)
    ]
    heard = np.array([mine @ mine.conj().T / mine.shape[1] for mine, _ in each])
    noise = np.array([covariance(others) for _, others in each])
    size = np.trace(noise, axis1=1, axis2=2)[:, None, None] + 1e-30
    usual = (noise / size).mean(axis=0)
    noise = 0.9 * noise + 0.1 * size * usual  # few windows may not span the channels
    common, whiteners = inverse_root(usual), inverse_root(noise)
    level = np.trace(common @ noise @ common, axis1=1, axis2=2)[:, None, None] + 1e-30
    values, vectors = np.linalg.eigh(common @ ((heard.real - noise) / level).mean(axis=0) @ common)
    sources = whiteners @ (usual @ common @ vectors * np.maximum(values, 0))
    shared = sources @ sources.swapaxes(1, 2)
    shared /= np.linalg.eigvalsh(shared)[:, -1:, None] + 1e-30
    directions = np.linalg.eigh(whiteners @ heard @ whiteners + _LEAN * shared)[1][..., -1:]
    return (noise @ whiteners @ directions)[..., 0]


def _rises(seen: np.ndarray, trial: np.ndarray, own: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """How far each tone's coherence rises when its target is looked at.

    Their mean is drawn towards that of people, and each of them towards their mean.
    """
    _, first, which, counts = np.unique(
        trial, return_index=True, return_inverse=True, return_counts=True
    )
    weights = (1 - _START_SHARE) / counts[which]
    weights[first] += _START_SHARE
    by_trial = np.add.reduceat(seen * weights[:, None], first)
    own, absent = own[first], absent[first]
    rises = by_trial.mean(axis=0, where=own) - by_trial.mean(axis=0, where=absent)
    errors = by_trial.std(axis=0, where=absent) * np.sqrt(1 / own.sum(0) + 1 / absent.sum(0))
    mean = expected_size(rises.mean(), np.linalg.norm(errors) / len(errors), _USUAL_RISE) + 1e-9
    each = np.array([expected_size(*one, 2 * mean) for one in zip(rises, errors, strict=True)])
    return each * mean / (each.mean() + 1e-30)


class _Bench:
    """Measures the tones in windows, and tries them out in the twin's background."""

    def __init__(
        self, tasks: np.ndarray, tones_hz: np.ndarray, setup: Setup, quiet: np.ndarray
    ) -> None:
        count, _, samples = quiet.shape
        self._targets = [tasks == task for task in dict.fromkeys(tasks)]
        self._waves = np.exp(2j * np.pi * np.outer(tones_hz, np.arange(samples)) / setup.rate_hz)
        hz = np.fft.rfftfreq(samples, 1 / setup.rate_hz)
        self._band = (hz >= 0.8 * tones_hz.min()) & (hz <= max(_TOP_HZ, 1.1 * tones_hz.max()))
        self._band &= (abs(hz - (setup.mains_hz or np.inf)) > 2) | (
            abs(hz - tones_hz[:, None]).min(axis=0) < 1
        )
        self._quiet = self.banded(quiet)
        self._chance = self.coherence(self._quiet).mean(axis=0)
        self._phases = np.exp(2j * np.pi * np.random.default_rng(0).random((count, len(tasks))))
        self._swells = special.ndtri((np.arange(count) + 0.5) / count)
        self._swells *= np.sqrt(averaged_variance(samples / setup.rate_hz, SWELL_S))

    def amplitudes(self, x: np.ndarray) -> np.ndarray:
        """The complex amplitudes, (windows, channels, tones)."""
        return (x @ self._waves.real.T - 1j * (x @ self._waves.imag.T)) * 2 / x.shape[-1]

    def banded(self, x: np.ndarray) -> np.ndarray:
        """Without the mains and what lies below the tones."""
        return np.fft.irfft(np.fft.rfft(x) * self._band, x.shape[-1])

    def coherence(self, x: np.ndarray) -> np.ndarray:
        """The largest share of its power that a mix of channels has at each tone, (windows, tones).

        This measures a tone against the window's own noise, so no artifact outweighs the others.
        """
        power = loaded(x @ x.swapaxes(1, 2) / x.shape[-1], 1e-9)
        white = np.linalg.solve(np.linalg.cholesky(power), self.amplitudes(x))
        return ((abs(white) ** 2).sum(axis=1) + abs((white**2).sum(axis=1))) / 4

    def sized(self, patterns: np.ndarray, wanted: np.ndarray, spread_db: float) -> np.ndarray:
        """The patterns at the sizes at which their coherences rise by `wanted`."""
        for _ in range(_ROUNDS):
            rises = np.maximum(self._tried(patterns, spread_db).mean(axis=0) - self._chance, 1e-9)
            patterns = patterns * np.clip(wanted / rises, 1 / 6, 4)[:, None] ** 0.6
        return patterns

    def spread_db(
        self, patterns: np.ndarray, seen: np.ndarray, own: np.ndarray, trials: int
    ) -> float:
        """The spread at which the coherence varies as the person's does, drawn towards people's."""

        def log_variance(values: np.ndarray, rows: np.ndarray) -> float:
            each = [values[rows[:, t].any(axis=1)][:, t].sum(axis=1) for t in self._targets]
            return np.log(np.mean([one.var(ddof=1) for one in each]) + 1e-30)

        everywhere = np.ones((len(self._quiet), own.shape[1]), bool)
        tried = [log_variance(self._tried(patterns, db), everywhere) for db in _SPREADS_DB]
        misfit = np.subtract(tried, log_variance(seen, own)) ** 2 * trials / 2
        unusual = ((_SPREADS_DB - _USUAL_SPREAD_DB) / _SPREAD_RANGE_DB) ** 2
        return float(special.softmax(-(misfit + unusual) / 2) @ _SPREADS_DB)

    def _tried(self, patterns: np.ndarray, spread_db: float) -> np.ndarray:
        """Each tone's coherence while the twin looks at its target, (windows, tones)."""
        sizes = swell(self._swells, spread_db)
        sizes = self._phases * (sizes / np.sqrt(np.mean(sizes**2)))[:, None]
        seen = np.empty(sizes.shape)
        for own in self._targets:
            added = (patterns[own].T * sizes[:, None, own]) @ self._waves[own]
            seen[:, own] = self.coherence(self._quiet + added.real)[:, own]
        return seen
