"""Estimates drawn towards what is usual, by as much as they are uncertain."""

import numpy as np
from scipy import special


def expected_size(measured: float, error: float, usual: float) -> float:
    """The posterior mean of a size that cannot be negative, from an unbiased, normal estimate.

    The prior is an even mixture of exponentials with means `usual` and a tenth of it: many
    people respond hardly at all, and a few far more than most.
    """
    error = max(error, 1e-12)
    means = usual * np.array([0.1, 1.0])
    z = measured / error - error / means
    log_evidence = z**2 / 2 + special.log_ndtr(z) - np.log(means)
    sizes = error * (z + np.exp(-(z**2) / 2 - special.log_ndtr(z)) / np.sqrt(2 * np.pi))
    return float(special.softmax(log_evidence) @ np.maximum(sizes, 0))
