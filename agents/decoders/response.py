"""A person's SSVEP as two covariances at each harmonic, and the likelihood ratio that they give.

The channels' Fourier coefficients z have covariance N without the response and N + S with it. S
holds where on the scalp the response is and with what phase lags, and grows with the window. N is
the learnt noise, bent to the noise that lies beside the harmonics in the window at hand. With
Student's tails against artifacts, each harmonic adds

    (v + channels) log[(v + z' N^-1 z) / (v + z' (N + S)^-1 z)] - log det(I + N^-1 S)
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from neurochair.agents.decoders.tones import Tones, adjoint, outer, power

TAILS = 60.0  # v
FLOOR = 0.5  # excess over the noise below which a direction is taken to hold no response
BORROWED = 0.2  # of S, from harmonics of similar frequency
_eye = cache(np.eye)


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
        self._root, unmix = _matrix_power(noise, 0.5), _matrix_power(noise, -0.5)
        self._whitener = _matrix_power(_regularised(powers.beside), -0.5)
        gains, directions = np.linalg.eigh(unmix @ powers.excess @ unmix)
        gains = np.maximum(gains - FLOOR / window_s, 0)
        patterns = self._root @ directions
        own = patterns * gains[..., None, :] @ adjoint(patterns)
        borrowed = np.tensordot(_alike(hz, 0.4), own / power(noise)) * power(noise)
        anywhere = noise * (0.05 * gains.mean(axis=-1)[..., None, None] + 0.03)
        learnt = (1 - BORROWED) * own + BORROWED * borrowed + anywhere
        known = known[:, None, None, None]
        self._response = known * learnt + (1 - known) * _assumed_response(noise)
        self._alike, self._audible = _alike(hz, 0.7).reshape(hz.size, -1), np.isfinite(hz)

    def log_ratios(self, measured: Tones, window_s: np.ndarray) -> np.ndarray:
        """(windows, targets), from windows of these lengths."""
        change = self._whitener @ measured.beside @ self._whitener
        # One harmonic has too few bins beside it to fix a covariance, so the others lend theirs.
        pooled = self._alike @ change.real.reshape(len(change), len(self._alike), -1)
        pooled = pooled.reshape(change.shape)
        pooled *= ((power(change) + 1e-30) / (power(pooled) + 1e-30)) ** 0.3
        noise = self._root @ (0.1 * change + 0.72 * _regularised(pooled, 0.25)) @ self._root
        return _log_ratios(measured.at, noise, _grown(self._response, window_s), self._audible)


def uncalibrated_log_ratios(measured: Tones, hz: np.ndarray, window_s: np.ndarray) -> np.ndarray:
    """(windows, targets), with N from the window alone and S merely assumed."""
    audible, level = np.isfinite(hz), power(measured.beside) + 1e-30
    shape = (measured.beside.real / level)[:, audible].mean(axis=1)[:, None, None]
    noise = _regularised(0.5 * measured.beside.real + 0.5 * level * shape)
    return _log_ratios(measured.at, noise, _grown(_assumed_response(noise), window_s), audible)


def _grown(response: np.ndarray, window_s: np.ndarray) -> np.ndarray:
    return window_s[:, None, None, None, None] * response


def _log_ratios(
    at: np.ndarray, noise: np.ndarray, response: np.ndarray, audible: np.ndarray
) -> np.ndarray:
    # Bordered with z, a covariance's Cholesky factor ends in the whitened z: no solve is needed.
    channels = at.shape[-1]
    bordered = np.zeros((2, *at.shape[:-1], channels + 1, channels + 1), complex)
    bordered[0, ..., :-1, :-1], bordered[1, ..., :-1, :-1] = noise, noise + response
    bordered[..., -1, :-1], bordered[..., -1, -1] = at.conj(), 1e200
    roots = np.linalg.cholesky(bordered)
    white = roots[..., -1, :-1].view(float)
    surprise = (TAILS + channels) * np.log1p((white * white).sum(axis=-1) / TAILS)
    surprise += 2 * np.log(roots.diagonal(0, -2, -1)[..., :-1].real).sum(axis=-1)
    return ((surprise[0] - surprise[1]) * audible).sum(axis=-1)


def _assumed_response(noise: np.ndarray) -> np.ndarray:
    """S for one second, of a response that may be anywhere and fades with the harmonic."""
    gains = 2.4 / noise.shape[-1] / np.arange(1, noise.shape[-3] + 1)
    return noise * gains[:, None, None]


def _alike(hz: np.ndarray, spread: float) -> np.ndarray:
    """Weights from each harmonic to all, by the ratio of their frequencies."""
    weights = np.nan_to_num(np.exp(-(np.log(hz[:, :, None, None] / hz) ** 2) / (2 * spread**2)))
    return weights / (weights.sum(axis=(2, 3), keepdims=True) + 1e-30)


def _regularised(covariances: np.ndarray, share: float = 3e-3) -> np.ndarray:
    return covariances + (share * power(covariances) + 1e-12) * _eye(covariances.shape[-1])


def _matrix_power(covariances: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(covariances)
    return vectors * values[..., None, :] ** exponent @ adjoint(vectors)
