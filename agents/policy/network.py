"""A trained policy: its weights, what it was trained for, and its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.agents.model import Model, load_model, save_model
from neurochair.agents.policy.controls import Controls
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import Setup


@dataclass(frozen=True)
class Network:
    """Dense layers with tanh between them, from what `Controls` observes to a score an action.

    decoder, window_s: what read the EEG for it in training.
    layers: the weights as (outputs, inputs), and the biases, of each.
    limits: the least and greatest value of each input, if training clipped them.
    """

    task: str
    decoder: str
    window_s: float
    layers: Sequence[tuple[np.ndarray, np.ndarray]]
    limits: tuple[np.ndarray, np.ndarray] | None = None

    def state(self) -> dict[str, Any]:
        """What `network_in` reads."""
        return {"network": {key: value for key, value in vars(self).items() if value is not None}}

    def scores(self, features: np.ndarray) -> np.ndarray:
        if self.limits is not None:
            features = features.clip(*self.limits)
        for weights, biases in self.layers[:-1]:
            features = np.tanh(weights @ features + biases)
        weights, biases = self.layers[-1]
        return weights @ features + biases

    def save(self, path: Path, setup: Setup) -> None:
        """As a model that is calibrated for nobody yet."""
        save_model(Model("policy", setup, {}, self.state()), path)


def network_in(state: Mapping[str, Any], origin: object) -> Network:
    """The checked network of a model's state."""
    if "network" not in state:
        raise InputError(f"{origin} holds no policy. Name the policy.npz of `neurochair train`.")
    try:
        network = Network(**state["network"])
        controls = Controls(network.task)
        scores = network.scores(np.ones(controls.size, np.float32))
        if scores.shape != (controls.actions,) or not np.isfinite(scores).all():
            raise ValueError("its output is not a number for each action")
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"The policy in {origin} is damaged ({error}).") from error
    return network


def load_network(path: Path) -> tuple[Network, Setup]:
    model = load_model(path)
    return network_in(model.state, path), model.setup
