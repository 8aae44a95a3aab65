"""All that training needs to go on, as plain arrays: Stable-Baselines3's own files are pickles."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from neurochair.agents.model import Model, load_model, save_model
from neurochair.eeg.errors import InputError, require
from neurochair.lab.training.environments import SETUPS, TrainingTask
from neurochair.lab.work.results import plain

FILE = "checkpoint.npz"
Curve = list[dict[str, Any]]
Stretches = list[dict[str, int]]
"""For the start and each resume: its `from_step`, and the `seed`, `envs` and `steps` asked for."""


def save_checkpoint(
    learner: Any, task: TrainingTask, curve: Curve, stretches: Stretches, folder: Path
) -> None:
    def arrays(tensors: dict[str, Any]) -> dict[str, Any]:
        return {name: tensor.numpy() for name, tensor in tensors.items()}

    moments = learner.policy.optimizer.state_dict()["state"]
    state = {
        "steps": learner.num_timesteps,
        "weights": arrays(learner.policy.state_dict()),
        "optimiser": {str(index): arrays(tensors) for index, tensors in moments.items()},
        "curve": curve,
        "stretches": stretches,
    }
    save_model(Model("checkpoint", SETUPS[task.paradigm], {}, state, asdict(task)), folder / FILE)


def read_checkpoint(folder: Path) -> tuple[TrainingTask, dict[str, Any]]:
    """The task that was being trained for, and the state for `restore`."""
    if not (path := folder / FILE).is_file():
        raise InputError(f"There is nothing to resume: {folder} has no {FILE}.")
    model = load_model(path)
    try:
        task = TrainingTask(**{**model.options, "subjects": tuple(model.options["subjects"])})
        state = {key: model.state[key] for key in ("steps", "weights", "optimiser", "curve")}
        return task, {**state, "stretches": list(model.state.get("stretches", ()))}
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is not a checkpoint of `neurochair train`.") from error


def changes(now: dict[str, Any], then: dict[str, Any]) -> str:
    return ", ".join(f"{key} {then[key]} (now {now[key]})" for key in now if now[key] != then[key])


def check_same(task: TrainingTask, earlier: TrainingTask, folder: Path) -> None:
    if changed := changes(plain(asdict(task)), plain(asdict(earlier))):
        raise InputError(
            f"{folder} was trained with {changed}. Resume with the same flags, or "
            "choose another --out."
        )


def restore(learner: Any, state: dict[str, Any]) -> None:
    torch = require("torch", "rl")

    def tensors(arrays: dict[str, Any]) -> dict[str, Any]:
        return {name: torch.tensor(array) for name, array in arrays.items()}

    optimiser = learner.policy.optimizer
    moments = {int(index): tensors(arrays) for index, arrays in state["optimiser"].items()}
    learner.policy.load_state_dict(tensors(state["weights"]))
    optimiser.load_state_dict({**optimiser.state_dict(), "state": moments})
    learner.num_timesteps = state["steps"]
