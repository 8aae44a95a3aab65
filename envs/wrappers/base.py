"""What the wrappers share: a check of the environment, and a spec that makes them again."""

import copy
from dataclasses import dataclass
from typing import Any

import gymnasium
from gymnasium.utils import RecordConstructorArgs

from neurochair.eeg.errors import InputError
from neurochair.envs.base import BrainEnv


@dataclass(frozen=True)
class _Template:
    """An argument in a spec. Gymnasium hands the same one to each environment that it makes."""

    original: Any

    def __deepcopy__(self, _: object) -> "_Template":
        return self


def own(argument: Any) -> Any:
    """The argument itself, or a copy if it comes from a spec, since it may keep state."""
    return copy.deepcopy(argument.original) if isinstance(argument, _Template) else argument


class BrainWrapper(gymnasium.Wrapper, RecordConstructorArgs):
    """A wrapper of one of our environments. `arguments` are those of its constructor."""

    def __init__(self, env: gymnasium.Env, **arguments: Any) -> None:
        if not (isinstance(env, gymnasium.Env) and isinstance(env.unwrapped, BrainEnv)):
            raise InputError(
                f"{type(self).__name__} needs one neurochair environment from gymnasium.make, "
                f"not {env!r}."
            )
        templates: dict[str, Any] = {key: _Template(value) for key, value in arguments.items()}
        RecordConstructorArgs.__init__(self, **templates)
        gymnasium.Wrapper.__init__(self, env)
        self._brain = env.unwrapped
