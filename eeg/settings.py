"""TOML files that people type: one way to load, check and save them all."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from neurochair import assets
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.files import read_text, write_text
from neurochair.eeg.toml_text import fold_key, line_of, parse_toml

__all__ = ["save_settings"]

FORMAT_VERSION = 1
MAX_BYTES = 4_000_000
_SHOWN_PROBLEMS = 4
_LONG_ESCAPES = {r"\b": r"\u0008", r"\n": r"\u000a", r"\f": r"\u000c", r"\r": r"\u000d"}
_SHAPES = {
    "tuple_type": "must be a list in [brackets]",
    "list_type": "must be a list in [brackets]",
    "dict_type": "must be a table of key = value",
    "model_type": "must be a table of key = value",
    "string_type": "must be text in quotes",
    "string_too_short": "must have some text",
    "float_type": "must be a number",
    "float_parsing": "must be a number, with a decimal point and without quotes",
}


class _KeyProblem(ValueError):
    """What is wrong with one key of a table."""

    def __init__(self, key: str, problem: object) -> None:
        super().__init__(str(problem))
        self.key = key


class Settings(BaseModel):
    """A table of a TOML file: frozen, and an unknown key is an error.

    Keys and enumerated values may have any letter case. A boolean is never taken for a number.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _as_declared(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        fields, tidy = _fields(cls), {}
        for typed, value in table.items():
            key, annotation = fields.get(fold_key(str(typed)), (typed, None))
            if annotation is None and cls.model_config.get("extra") == "forbid":
                raise _KeyProblem(typed, unknown("key", typed, [key for key, _ in fields.values()]))
            if key in tidy:
                raise _KeyProblem(typed, "is given twice, in two spellings")
            try:
                tidy[key] = _tidied(value, annotation)
            except ValueError as error:
                raise _KeyProblem(typed, error) from error
        return tidy


S = TypeVar("S", bound=Settings)


def find_settings(name: str | Path, folder: str, what: str) -> Path:
    """The shipped file of this name in `assets/folder`, or else the user's file at this path."""
    shipped = assets.names(folder)
    if str(name).lower() in shipped:
        return assets.path(folder, f"{str(name).lower()}.toml")
    path = Path(name)
    if path.suffix or path.exists():
        return path
    mine = f"{name}.toml" if Path(f"{name}.toml").is_file() else "a .toml file"
    raise unknown(what, str(name), [*shipped, mine])


def parse_settings(model: type[S], table: dict[str, Any], origin: str) -> S:
    """Check `table` against `model`. `origin` says in errors where the table came from."""
    return _validated(model, table, origin, "")


def load_settings(model: type[S], path: Path) -> S:
    """Read a TOML file into `model`. A file without `format_version` is taken as version 1."""
    if path.is_dir() and (inside := min(path.glob("*.toml"), default=None)):
        raise InputError(f"{path} is a folder. Name a file inside it, such as {inside}.")
    text = read_text(path, MAX_BYTES)
    if not text.strip():
        raise InputError(f"{path} is empty.")
    table = parse_toml(text, str(path), {*_fields(model), "format_version"})
    for key in [key for key in table if fold_key(key) == "format_version"]:
        version = table.pop(key)
        if type(version) is int and version > FORMAT_VERSION:
            raise InputError(f"{path} has format version {version}. Upgrade neurochair to read it.")
        if str(version) not in ("1", "1.0"):
            raise InputError(f"{path}: format_version must be {FORMAT_VERSION}, not {version!r}.")
    return _validated(model, table, str(path), text)


def save_settings(settings: Settings, path: str | Path) -> None:
    """Write a subject, map or manifest as a TOML file that reads back equal.

    Args:
        settings: What to write, such as a `Subject`.
        path: The file. One that exists is replaced only once the new one is whole.
    """
    table = settings.model_dump(mode="json", exclude_none=True, by_alias=True)
    text = tomli_w.dumps({"format_version": FORMAT_VERSION, **table})
    # Only the long form of an escape is never taken for part of a Windows path.
    text = re.sub(r"\\.", lambda escape: _LONG_ESCAPES.get(escape[0], escape[0]), text)
    write_text(Path(path), text)


@cache
def _fields(model: type[Settings]) -> dict[str, tuple[str, Any]]:
    """Spelling and type of each key, by its folded spelling."""
    keys = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
    return {fold_key(key): (key, annotation) for key, annotation in keys.items()}


def _options(annotation: Any) -> list[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _options(arguments[0])
    if origin in (Union, UnionType):
        return [option for member in arguments for option in _options(member)]
    return [] if annotation is NoneType else [annotation]


def _choices(option: Any) -> list[Any]:
    if isinstance(option, type) and issubclass(option, Enum):
        return [member.value for member in option]
    return list(get_args(option)) if get_origin(option) is Literal else []


def _tidied(value: Any, annotation: Any) -> Any:
    """`value` with its choices in their declared spelling. Nested `Settings` tidy themselves."""
    options = _options(annotation)
    choices = [choice for option in options for choice in _choices(option)]
    if isinstance(value, bool) and not {bool, Any, object} & {*options}:
        if int in options or float in options or any(type(c) is int for c in choices):
            raise ValueError(f"must be a number, not {str(value).lower()}")
    elif isinstance(value, str) and value not in choices:
        names = [choice for choice in choices if isinstance(choice, str)]
        if alike := [name for name in names if fold_key(name) == fold_key(value)]:
            return alike[0]
        if names and all(map(_choices, options)):
            raise unknown("value", value, names)
    for option in options:
        origin, inner = get_origin(option), get_args(option)
        if isinstance(value, dict) and origin in (dict, Mapping):
            tidy = {_tidied(k, inner[0]): _tidied(v, inner[1]) for k, v in value.items()}
            if len(tidy) < len(value):
                raise ValueError("has a key twice, in two spellings")
            return tidy
        if isinstance(value, list) and origin in (tuple, list, set, frozenset, Sequence):
            if origin is not tuple or inner[-1] is ...:
                return [_tidied(item, inner[0]) for item in value]
            if len(value) == len(inner):
                return [_tidied(item, kind) for item, kind in zip(value, inner, strict=True)]
            if len(options) == 1:
                hint = ". Write decimals with a point" if len(value) > len(inner) else ""
                raise ValueError(f"must have {len(inner)} values, not {len(value)}{hint}")
    return value


def _validated(model: type[S], table: dict[str, Any], origin: str, text: str) -> S:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        found = error.errors()
        # A list whose items all failed is also reported as too short.
        found = [e for e in found if e["type"] != "too_short" or not e["input"]] or found
        problems = [_described(problem, origin, text) for problem in found[:_SHOWN_PROBLEMS]]
        if len(found) > _SHOWN_PROBLEMS:
            problems.append(f"There are {len(found) - _SHOWN_PROBLEMS} more problems.")
        raise InputError("\n".join(problems)) from error


def _described(problem: Mapping[str, Any], origin: str, text: str) -> str:
    place, cause = list(problem["loc"]), problem.get("ctx", {}).get("error")
    if isinstance(cause, _KeyProblem):
        place.append(cause.key)
    if cause is not None:
        message = str(cause)
    elif problem["type"] == "missing":
        message = "this key is missing. Add it"
    else:
        message = _SHAPES.get(problem["type"]) or re.sub("^Input should", "must", problem["msg"])
        if not isinstance(problem["input"], dict | list):
            message += f", not {repr(problem['input'])[:60]}"
    line = line_of(text, place)
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    parts = (f"{origin}, line {line}" if line else origin, name[1:100], message[:1000].rstrip("."))
    return ": ".join(filter(None, parts)) + "."
