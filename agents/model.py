"""Saved models: a NumPy archive of arrays and one JSON header. Nothing in it is executed."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from neurochair.eeg.commands import Command
from neurochair.eeg.errors import InputError, check_version
from neurochair.eeg.files import atomic
from neurochair.eeg.setup import Setup

__all__ = ["Model", "load_model", "save_model"]

FORMAT_VERSION = 1
MAX_BYTES = 2_000_000_000
_ARRAY = "__array__"


@dataclass(frozen=True)
class Model:
    """A calibrated agent.

    Args:
        agent: The agent's name.
        setup: The electrodes, rate and classes that it was calibrated with.
        person: Who it was calibrated on. For a recorded person it names the trials that it has
            seen.
        state: What the agent's `state` returned.
        options: Those that the agent was made with.
        parts: The decoder, rule and assistance that were chosen for it, as in `RunSettings`.
    """

    agent: str
    setup: Setup
    person: Mapping[str, Any]
    state: Mapping[str, Any]
    options: Mapping[str, Any] = field(default_factory=dict)
    parts: Mapping[str, Any] = field(default_factory=dict)


def save_model(model: Model, path: str | Path) -> None:
    """Write an `.npz` archive that holds no pickle.

    Args:
        model: From `Testbed.model`.
        path: The file to write.
    """
    arrays: dict[str, Any] = {}

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype == object:
            raise InputError(
                f"The state of {model.agent} holds a {type(value).__name__}. A model can hold "
                "only arrays, numbers and text, in lists and dictionaries."
            )
        arrays[key := f"array{len(arrays)}"] = value
        return {_ARRAY: key}

    fields = {**vars(model), "setup": asdict(model.setup)}
    if not model.parts:
        del fields["parts"]
    header = json.dumps({"format_version": FORMAT_VERSION, **fields}, default=set_aside)
    with atomic(Path(path)) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, header=np.array(header), **arrays)


def load_model(path: str | Path) -> Model:
    """Read what `save_model` wrote. It runs no code from the file.

    Args:
        path: The `.npz` file.

    Returns:
        The model, for `RunSettings`.
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no model file {path}. Make one with: neurochair calibrate")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path} unpacks to more than the limit of {MAX_BYTES:,} bytes.")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(
                arrays["header"].item(),
                object_hook=lambda table: arrays[table[_ARRAY]] if _ARRAY in table else table,
            )
        check_version(header["format_version"], FORMAT_VERSION, path)
        del header["format_version"]
        return Model(**{**header, "setup": _setup(header["setup"])})
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and JSON each have their own
        raise InputError(f"{path} is not a neurochair model, or is damaged ({error}).") from error


def _setup(table: dict[str, Any]) -> Setup:
    tasks = {Command(command): name for command, name in table["tasks"].items()}
    tuples = {key: tuple(table[key]) for key in ("channels", "classes")}
    return Setup(**{**table, **tuples, "tasks": tasks})


def check_fit(model: Model, setup: Setup, person: Mapping[str, Any]) -> None:
    """Refuse a model that was made for other EEG, or that has seen the trials to be replayed."""
    had = model.setup
    if (had.paradigm, round(had.rate_hz)) != (setup.paradigm, round(setup.rate_hz)):
        raise InputError(
            f"The model is for {had.paradigm} at {had.rate_hz:g} Hz, but this EEG is "
            f"{setup.paradigm} at {setup.rate_hz:g} Hz. Calibrate on this EEG."
        )
    for name in setup.classes:
        if name not in had.classes:
            raise InputError(f"The model has not learnt {name!r}. Calibrate for this task.")
        if had.frequencies_hz.get(name) != setup.frequencies_hz.get(name):
            raise InputError(
                f"The model expects {name!r} at {had.frequencies_hz[name]:g} Hz, but here it "
                f"flickers at {setup.frequencies_hz[name]:g} Hz. Calibrate on this EEG."
            )
    if (dataset := person.get("dataset")) is None:
        return
    # An id means the same person only within a dataset.
    in_pool, in_own = (model.person.get(key, dataset) == dataset for key in ("pool", "dataset"))
    if in_pool and person["subject"] in model.person.get("pooled", ()):
        raise InputError(
            f"The model has learnt from all trials of {person['subject']}, who was in its pool, so "
            "replaying them would flatter the agent. Calibrate on this person."
        )
    spared, replayed = model.person.get("replayed_fold"), person.get("replayed_fold")
    same = in_own and model.person.get("subject") == person["subject"]
    if same and len({spared, replayed} - {None}) == 2:
        raise InputError(
            f"The model has learnt from fold {replayed}, so replaying it would flatter the agent. "
            f"Replay fold {spared}, or calibrate with --fold {replayed}."
        )
