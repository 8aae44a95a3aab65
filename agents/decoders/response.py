"""A person's SSVEP as two covariances at each harmonic, and the likelihood ratio that they give.

The channels' Fourier coefficients z have covariance N without the response and N + S with it. S
holds where on the scalp the response is and with what phase lags, and grows with the window. N is
the learnt noise, bent to the noise that lies beside the harmonics in the window at hand. With
Student's tails against artifacts, each harmonic adds

    (v + channels) log[(v + z' N^-1 z) / (v + z' (N + S)^-1 z)] - log det(I + N^-1 S)
"""

from typing import NamedTuple

import numpy as np

from neurochair.agents.decoders.ratio_kernels import add_log_ratios, bend
from neurochair.agents.decoders.tones import Tones, adjoint, outer, power

TAILS = 60.0  # v
FLOOR = 0.5  # excess over the noise below which a direction is taken to hold no response
BORROWED = 0.2  # of S, from harmonics of similar frequency


class Powers(NamedTuple):
    """What has been seen of a person. Each is (targets, harmonics, channels, channels).

    beside: the covariance of the bins beside each harmonic.
    noise: the covariance at the harmonic while its target is not looked at.
    excess: what looking at the target adds to that, in a window of one second.
    """

    beside: np.ndarray
    noise: np.ndarray
    excess: np.ndarray

    def of_channels(self, kept: np.ndarray) -> "Powers":
        return Powers(*(matrices[..., kept, :][..., kept] for matrices in self))


def learn_powers(measured: Tones, looking: np.ndarray, window_s: float) -> Powers:
    """From windows, of which `looking` (windows, targets) says what each was of."""
    level = power(measured.beside) + 1e-30
    trust = np.minimum(np.median(level, axis=0) / level, 1)  # artifacts count for less
    own, at = looking[:, :, None, None, None], outer(measured.at)

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (values * weights).sum(axis=0) / (weights.sum(axis=0) + 1e-30)

    beside = mean(measured.beside, trust)
    noise = (beside + mean(at, trust * ~own)) / 2
    # What rises beside the harmonic too is muscle or drift, not a response.
    broad = mean(measured.beside, trust * own) - mean(measured.beside, trust * ~own)
    return Powers(beside, noise, (mean(at, trust * own) - noise - broad) / window_s)


class ResponseModel:
    """N and S, ready for use.

    hz: (targets, harmonics), NaN where the recording cannot hold the harmonic.
    known: 0 to 1 for each target, how far its S has been learnt and not merely assumed.
    """

    def __init__(self, powers: Powers, hz: np.ndarray, window_s: float, known: np.ndarray) -> None:
        noise = _regularised((powers.noise + powers.noise.real) / 2)
        root, unmix = _matrix_power(noise, 0.5), _matrix_power(noise, -0.5)
        whitener = _matrix_power(_regularised(powers.beside), -0.5)
        gains, directions = np.linalg.eigh(unmix @ powers.excess @ unmix)
        gains = np.maximum(gains - FLOOR / window_s, 0)
        patterns = root @ directions
        own = patterns * gains[..., None, :] @ adjoint(patterns)
        borrowed = np.tensordot(_alike(hz, 0.4), own / power(noise)) * power(noise)
        anywhere = noise * (0.05 * gains.mean(axis=-1)[..., None, None] + 0.03)
        learnt = (1 - BORROWED) * own + BORROWED * borrowed + anywhere
        known = known[:, None, None, None]
        response = known * learnt + (1 - known) * _assumed_response(noise)
        # The ratio is the same in any basis, so it is taken in that of `unmix`.
        self._unmix, self._whitener = _by_tone(np.stack([unmix, whitener]))
        self._response = _by_tone((unmix @ response @ unmix)[None])
        self._alike, self._audible = _alike(hz, 0.7).reshape(hz.size, -1), np.isfinite(hz)

    def log_ratios(self, measured: Tones, window_s: np.ndarray) -> np.ndarray:
        """(windows, targets), from windows of these lengths."""
        at = _by_tone(measured.at)
        change = self._whitener @ _by_tone(measured.beside) @ self._whitener
        white, noise = np.empty(at.shape, complex), np.empty(change.shape, complex)
        bend(at, change, self._unmix, self._alike, white, noise)
        return _log_ratios(white, noise, self._response, window_s, self._audible)


def uncalibrated_log_ratios(measured: Tones, hz: np.ndarray, window_s: np.ndarray) -> np.ndarray:
    """(windows, targets), with N from the window alone and S merely assumed."""
    audible, level = np.isfinite(hz), power(measured.beside) + 1e-30
    shape = (measured.beside.real / level)[:, audible].mean(axis=1)[:, None, None]
    noise = _regularised(0.5 * measured.beside.real + 0.5 * level * shape)
    at, noise, response = map(_by_tone, (measured.at, noise, _assumed_response(noise)))
    return _log_ratios(at, noise, response, window_s, audible)


def _by_tone(values: np.ndarray) -> np.ndarray:
    """With targets and harmonics, its second and third axes, as one."""
    shape = values.shape
    return np.ascontiguousarray(values, complex).reshape(shape[0], shape[1] * shape[2], *shape[3:])


def _log_ratios(
    at: np.ndarray,
    noise: np.ndarray,
    response: np.ndarray,
    window_s: np.ndarray,
    audible: np.ndarray,
) -> np.ndarray:
    windows, _, channels = at.shape
    roots = np.empty((2, channels + 1, channels), complex)
    ratios = np.zeros((windows, len(audible)))
    add_log_ratios(at, noise, response, window_s, audible, TAILS, roots, ratios)
    return ratios


def _assumed_response(noise: np.ndarray) -> np.ndarray:
    """S for one second, of a response that may be anywhere and fades with the harmonic."""
    gains = 2.4 / noise.shape[-1] / np.arange(1, noise.shape[-3] + 1)
    return noise * gains[:, None, None]


def _alike(hz: np.ndarray, spread: float) -> np.ndarray:
    """Weights from each harmonic to all, by the ratio of their frequencies."""
    weights = np.nan_to_num(np.exp(-(np.log(hz[:, :, None, None] / hz) ** 2) / (2 * spread**2)))
    return weights / (weights.sum(axis=(2, 3), keepdims=True) + 1e-30)


def _regularised(covariances: np.ndarray) -> np.ndarray:
    return covariances + (3e-3 * power(covariances) + 1e-12) * np.eye(covariances.shape[-1])


def _matrix_power(covariances: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(covariances)
    return vectors * values[..., None, :] ** exponent @ adjoint(vectors)
