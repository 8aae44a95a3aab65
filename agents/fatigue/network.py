"""The network from indicators to QoO: scaled inputs, one hidden layer, a linear output."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neural_network import MLPRegressor

HIDDEN = 8
PENALTIES = (0.3, 0.1, 0.03)
FOLDS = 5


class Network(NamedTuple):
    """Inputs are scaled to 0 to 1 by `low` and `span`, and held there."""

    low: np.ndarray
    span: np.ndarray
    hidden_weights: np.ndarray
    hidden_offsets: np.ndarray
    output_weights: np.ndarray
    output_offset: float

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        scaled = np.clip((inputs - self.low) / self.span, 0, 1)
        hidden = np.tanh(scaled @ self.hidden_weights + self.hidden_offsets)
        return np.clip(hidden @ self.output_weights + self.output_offset, 0, 1)


def train_network(inputs: np.ndarray, targets: np.ndarray) -> tuple[Network, np.ndarray]:
    """A network trained by back-propagation, and each target as predicted while it was held out.

    The held-out error chooses among `PENALTIES` on the weights.
    """
    low, span = inputs.min(axis=0), np.maximum(np.ptp(inputs, axis=0), 1e-12)
    scaled = (inputs - low) / span
    folds = KFold(min(FOLDS, len(targets)), shuffle=True, random_state=0)
    model = MLPRegressor(hidden_layer_sizes=HIDDEN, activation="tanh", solver="lbfgs")
    models = [clone(model).set_params(alpha=penalty, random_state=0) for penalty in PENALTIES]
    # It need not converge, since the held-out error is the judge.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        held_out = np.array([cross_val_predict(m, scaled, targets, cv=folds) for m in models])
        best = int(((held_out - targets) ** 2).sum(axis=1).argmin())
        model = models[best].fit(scaled, targets)
    (hidden, output), (offsets, offset) = model.coefs_, model.intercepts_
    network = Network(low, span, hidden, offsets, output[:, 0], float(offset[0]))
    return network, np.clip(held_out[best], 0, 1)
