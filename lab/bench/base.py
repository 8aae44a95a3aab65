"""What a measurement gives back, and the clock that it reads."""

import importlib
import time
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import NamedTuple

from neurochair.eeg.errors import InputError

Turn = Callable[[int], float]
"""Does the work of the round with this number, and says how many units that was."""


class Figure(NamedTuple):
    """A number to hold against its target, and in words what it was made of.

    times_real_time: simulated seconds a CPU second, of whatever was run for it.
    """

    value: float
    detail: str
    times_real_time: Mapping[str, float] = {}


def development_package(module: str, package: str) -> ModuleType:
    """Import what only a benchmark needs, or skip that benchmark."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"It needs {package} ({error}). Run: pip install {package}") from error


def race(turns: Mapping[str, Turn], rounds: int) -> dict[str, float]:
    """Each contestant's units of work a CPU second.

    They take turns, so that a machine whose speed wanders slows all alike. Round 0 is a warm-up,
    and is not counted.
    """
    units, spent_s = dict.fromkeys(turns, 0.0), dict.fromkeys(turns, 0.0)
    for turn in turns.values():
        turn(0)
    for number in range(1, rounds + 1):
        for name, turn in turns.items():
            start_s = time.process_time()
            units[name] += turn(number)
            spent_s[name] += time.process_time() - start_s
    # Windows counts CPU time in steps of 16 ms, in which a quick run can fit.
    return {name: units[name] / max(spent_s[name], 1e-6) for name in turns}
