"""The way back from a learner to an agent."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.agents.decoders.scaling import softmax
from neurochair.agents.policy.controls import Controls
from neurochair.agents.policy.network import Network, network_in
from neurochair.eeg.errors import InputError, require
from neurochair.lab.training.environments import SETUPS, TrainingTask, check_task
from neurochair.lab.training.wrapping import Scaling, scaling_of


def save_policy(learner: Any, task: TrainingTask, path: str | Path) -> None:
    """Write the actor of a Stable-Baselines3 learner for the `policy` agent.

    The statistics of `VecNormalize`, or of a single `NormalizeObservation`, are saved with it.
    Other wrappers are tried on copies of the environments, and are refused if they change
    observations or actions. Those that are in other processes or cannot be copied are judged by
    their class alone. The learner and its environments stay as they are.

    Args:
        learner: A PPO or A2C with an `MlpPolicy` and tanh activations, which is the default.
        task: What it was trained for.
        path: The `.npz` file to write.
    """
    check_task(task)
    layers = _layers(learner, task.task)
    network = Network(task.task, task.decoder_name, task.window_s, layers)
    if scaling := scaling_of(learner):
        network = _folded(network, scaling)
    network = network_in(network.state(), "the learner")
    _compare(network, learner, scaling)
    network.save(Path(path), SETUPS[task.paradigm])


def _layers(learner: Any, task: str) -> list[tuple[np.ndarray, np.ndarray]]:
    library, controls = require("stable_baselines3", "rl"), Controls(task)
    kind = library.common.on_policy_algorithm.OnPolicyAlgorithm
    only = InputError("Only the MlpPolicy of PPO or A2C, with tanh activations, can be saved.")
    if not isinstance(learner, kind):
        raise only
    policy = learner.policy
    modules = list(policy.mlp_extractor.policy_net)
    if {type(module).__name__ for module in modules} - {"Linear", "Tanh"}:
        raise only
    layers = [
        (layer.weight.detach().cpu().numpy(), layer.bias.detach().cpu().numpy())
        for layer in (*modules[::2], policy.action_net)
    ]
    cure = "Train on the environments of env_makers for the same task"
    if (inputs := layers[0][0].shape[1]) != controls.size:
        raise InputError(
            f"The learner takes {inputs} inputs; {task} has {controls.size}. {cure}, and stack "
            "no frames."
        )
    if learner.observation_space.shape != (controls.size,):
        raise only
    if (actions := len(layers[-1][1])) != controls.actions:
        raise InputError(
            f"The learner has {actions} actions; {task} has {controls.actions}. {cure}."
        )
    return layers


def _folded(network: Network, scaling: Scaling) -> Network:
    """The first layer takes over the scaling. Its clipping becomes limits on the raw inputs."""
    (weights, biases), *others = network.layers
    weights, reach = weights / scaling.deviation, scaling.clip * scaling.deviation
    limits = (scaling.mean - reach).clip(-1.0, None), (scaling.mean + reach).clip(None, 1.0)
    layers = [(weights, biases - weights @ scaling.mean), *others]
    return replace(network, layers=layers, limits=limits)


def _compare(network: Network, learner: Any, scaling: Scaling | None) -> None:
    """Refuse a network that gives the actions other probabilities than the learner does."""
    shape = (32, *learner.observation_space.shape)
    inputs = np.random.default_rng(0).uniform(-1.0, 1.0, shape).astype(np.float32)
    seen = learner.policy.obs_to_tensor(scaling.apply(inputs) if scaling else inputs)[0]
    theirs = learner.policy.get_distribution(seen).distribution.probs.detach().cpu().numpy()
    ours = softmax(np.array([network.scores(features) for features in inputs]))
    if not np.allclose(ours, theirs, rtol=1e-3, atol=1e-5):
        raise InputError(
            "The saved policy would act differently from the learner. Use the plain MlpPolicy, "
            "with no features extractor of your own."
        )
