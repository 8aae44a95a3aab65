"""Interfaces: what a command does."""

from collections.abc import Mapping
from typing import Any, TypeVar

from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.settings import parse_settings
from neurochair.eeg.setup import Setup
from neurochair.envs.interfaces.answers import Answers
from neurochair.envs.interfaces.base import Interface
from neurochair.envs.interfaces.chair import Latched, Steps, Velocity
from neurochair.envs.interfaces.head import Head
from neurochair.envs.interfaces.self_paced import SelfPaced
from neurochair.envs.interfaces.two_classes import OneSwitch, TwoWay
from neurochair.envs.interfaces.wheel import Wheel

INTERFACES: dict[str, type[Interface]] = {
    kind.name: kind
    for kind in (Answers, Steps, Latched, Velocity, Head, SelfPaced, TwoWay, OneSwitch, Wheel)
}

Kind = TypeVar("Kind", bound=Interface)


def make_interface(
    name: str, family: type[Kind], options: Mapping[str, Any] | None, setup: Setup
) -> Kind:
    """The interface of this name, which must be of `family`, for a person with `setup`."""
    fitting = {key: kind for key, kind in INTERFACES.items() if issubclass(kind, family)}
    if name.lower() not in INTERFACES:
        raise unknown("interface", name, fitting)
    if name.lower() not in fitting:
        raise InputError(f"This task has no {name} interface. Choose from: {', '.join(fitting)}.")
    kind = fitting[name.lower()]
    parsed = parse_settings(kind.Options, dict(options or {}), f"Options of the {name} interface")
    return kind(parsed, kind.usable_commands(setup, fitting.values()))
