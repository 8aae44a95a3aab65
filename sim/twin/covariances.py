"""Functions of covariance matrices, which a flat channel or a reference may have made singular."""

from collections.abc import Callable

import numpy as np
from scipy import linalg


def matrix_function(matrices: np.ndarray, function: Callable[..., np.ndarray]) -> np.ndarray:
    """The function of symmetric matrices, by their eigenvalues, of which none is taken as 0."""
    values, vectors = np.linalg.eigh(matrices)
    values = np.maximum(values, 1e-10 * values[..., -1:] + 1e-30)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def inverse_root(matrices: np.ndarray) -> np.ndarray:
    """What makes signals with these covariances white."""
    return matrix_function(matrices, lambda values: values**-0.5)


def riemannian_mean(covariances: np.ndarray) -> np.ndarray:
    """Their geometric mean, by a few steps. Unlike pyRiemann's, it takes singular ones."""
    mean = covariances.mean(axis=0)
    for _ in range(4):
        whitener = inverse_root(mean)
        step = matrix_function(whitener @ covariances @ whitener, np.log).mean(axis=0)
        mean = mean @ whitener @ linalg.expm(step) @ whitener @ mean
    return mean


def loaded(covariances: np.ndarray, share: float) -> np.ndarray:
    """With this share of their mean variance added in every direction."""
    count = covariances.shape[-1]
    mean = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] / count
    return covariances + (share * mean + 1e-30) * np.eye(count)
