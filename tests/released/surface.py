"""Describes the public surface as a flat dictionary, and says what an older description has lost.

`surface.json` is what `python surface.py` printed with the first release. Never write it anew.
"""

import inspect
import json
import re
import sys
import typing
from contextlib import redirect_stdout, suppress
from importlib import import_module
from importlib.util import find_spec
from io import StringIO
from itertools import product
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import gymnasium
import typer
from pydantic import BaseModel

import neurochair.envs
from neurochair.agents.decoders import make_decoder
from neurochair.eeg.errors import InputError
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP
from neurochair.lab.cli import main
from neurochair.lab.run import RunSettings, Testbed
from neurochair.sim.person import Person

API_PAGE = Path(__file__).with_name("api-names.txt")
SHOWN_IN_PROSE = (
    "agents.systems.corticochair:BandLimitedCCA",
    "sim.bodies.bullet:BulletCar",
    "sim.bodies.bullet:BulletChair",
)
WHOLE_MODULES = ("sim.bodies.motion",)
# Classes that users are handed, by where they get them: their own modules may move.
HANDED = (
    ("eeg.readers:read_recording", "return"),
    ("eeg.datasets:Dataset.trials", "return"),
    ("lab.study:run_study", "return"),
    ("agents:Agent.calibrate", "participant"),
)
# The models of the files that users type. If one moves, change its place here.
TYPED_FILES = {
    "map": "sim.floorplan:FloorPlan",
    "road": "sim.road:Road",
    "subject": "sim.subject:Subject",
    "chassis": "hardware.chassis:Chassis",
    "manifest": "eeg.manifest:Manifest",
    "protocol": "lab.session.protocol:SessionProtocol",
    "study": "lab.study.design:Design",
}
ABSTRACT = "__abstractmethods__"


def ours(name):
    return resolve_name(f"neurochair.{name}")


def signature(function):
    """Such as ["a", "b=", "*", "c=", "**"]: in order, with = where there is a default."""
    words = []
    for p in inspect.signature(function).parameters.values():
        if p.kind in (p.VAR_POSITIONAL, p.KEYWORD_ONLY) and not {"*", "*args"} & set(words):
            words.append("*args" if p.kind is p.VAR_POSITIONAL else "*")
        if p.kind is p.VAR_KEYWORD:
            words.append("**")
        elif p.kind is not p.VAR_POSITIONAL and p.name != "self":
            only = "/" if p.kind is p.POSITIONAL_ONLY else ""
            words.append(only + p.name + ("" if p.default is p.empty else "="))
    return words


def describe(key, thing):
    if not inspect.isclass(thing):
        yield key, signature(thing) if inspect.isroutine(thing) else None
        return
    own = [kind for kind in thing.__mro__ if kind.__module__.startswith("neurochair")]
    built = any("__init__" in vars(kind) or "_fields" in vars(kind) for kind in own)
    yield key, signature(thing) if built and not vars(thing).get("_is_protocol") else None
    yield f"{key} must be given by a subclass", {"only": sorted(vars(thing).get(ABSTRACT, ()))}
    names = set(getattr(thing, "__members__", ()))
    for kind in own:
        names |= {*vars(kind), *inspect.get_annotations(kind)}
        for member in filter(inspect.isfunction, vars(kind).values()):
            with suppress(OSError):  # a dataclass's methods have no source
                for targets in re.findall(r"^ +(self\..*?) = ", inspect.getsource(member), re.M):
                    names |= set(re.findall(r"self\.(\w+)", targets))
    for name in sorted(names - {"model_config", "model_post_init"}):
        if not name.startswith("_") or name in ("__enter__", "__call__", "__len__", "__iter__"):
            member = getattr(thing, name, None)
            plain = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{key}.{name}", signature(member) if plain else None
    for name, member in getattr(thing, "__members__", {}).items():
        yield f"{key}.{name} is {member.value!r}", None


def python_names():
    names = [*API_PAGE.read_text(encoding="utf-8").split(), *SHOWN_IN_PROSE]
    for module in WHOLE_MODULES:
        found = vars(ours(module)).items()
        names += [
            f"{module}:{name}"
            for name, thing in found
            if name[0] != "_" and getattr(thing, "__module__", "") == f"neurochair.{module}"
        ]
    for name in names:
        with suppress(ImportError, AttributeError):  # then it is reported as gone
            yield from describe(name, ours(name))
    for name, part in HANDED:
        yield from describe(f"{name}'s {part}", typing.get_type_hints(ours(name))[part])
    for module in ("neurochair.lab", "neurochair.lab.facing"):
        spec = find_spec(module)
        if spec and spec.submodule_search_locations:
            spec = find_spec(f"{module}.__main__")
        if spec and re.search(r"__main__|\bmain\(", Path(spec.origin).read_text(encoding="utf-8")):
            yield f"python -m {module}", None


def environments():
    person = [word for word in signature(Person) if word != "*"]
    for task, name in neurochair.envs.TASKS.items():
        words = signature(resolve_name(gymnasium.spec(name).entry_point))
        yield f"task {task} is {name}", words[:-1] + person if words[-1] == "**" else words


def listed():
    """What `neurochair list` names, and the options of each."""
    with redirect_stdout(StringIO()) as out, suppress(SystemExit):
        main(["list", "--json"])
    lists = json.loads(out.getvalue())
    yield from ((f"list {kind}: {name}", None) for kind in lists for name in lists[kind])
    for name in lists["agents"]:
        try:
            Testbed(RunSettings(agent=name, agent_options={"?": 0}))
        except InputError as refusal:
            options = re.findall(r"\w+", str(refusal).partition("Choose from")[2])
            yield from ((f"agent {name}: option {option}", None) for option in options)
    for name, setup in product(lists["decoders"], (SSVEP_SETUP, IMAGERY_SETUP)):
        with suppress(InputError):  # it is not for this paradigm
            for option in make_decoder(name, setup).get_params(deep=False):
                yield f"decoder {name} for {setup.paradigm}: parameter {option}", None
    for name in lists["interfaces"]:
        for option in ours("envs.interfaces:INTERFACES")[name].Options.model_fields:
            yield f"interface {name}: option {option}", None


def commands(command=None, key="neurochair"):
    if command is None:
        with mock.patch.object(typer.Typer, "__call__", autospec=True) as called:
            main(["--help"])
        command = typer.main.get_command(called.call_args.args[0])
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    named = {p: [f"argument {n}"] for n, p in enumerate(arguments, 1)}
    named |= {p: p.opts + p.secondary_opts for p in command.params if p not in named}
    yield key, {"only": [names[0] for p, names in named.items() if p.required]}
    for p, names in named.items():
        for name in names:
            yield f"{key} {name}", "a switch" if getattr(p, "is_flag", False) else "takes a value"
            if p.multiple or p.nargs == -1:
                yield f"{key} {name} may be repeated", None
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{key} {name}")


def keys(key, kind):
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        yield key, {"only": [name for name, field in fields.items() if field.is_required()]}
        for name, field in fields.items():
            yield f"{key}.{name}", None
            yield from keys(f"{key}.{name}", field.annotation)
    elif typing.get_origin(kind) is typing.Literal:
        yield from ((f"{key} = {value!r}", None) for value in typing.get_args(kind))
    else:
        for inner in typing.get_args(kind):
            yield from keys(key, inner)


def pytest_plugin():
    plugin, parser = import_module("neurochair.hardware.pytest_plugin"), mock.Mock()
    plugin.pytest_addoption(parser)
    for call in parser.getgroup().addoption.call_args_list:
        yield f"pytest {call.args[0]}", "a switch" if "action" in call.kwargs else "takes a value"
    yield from ((f"pytest fixture {name}", None) for name in vars(plugin) if "chassis_" in name)


def surface():
    parts = [python_names(), environments(), listed(), commands(), pytest_plugin()]
    parts += [keys(f"{file} file", ours(model)) for file, model in TYPED_FILES.items()]
    found = {}
    for key, value in (pair for part in parts for pair in part):
        found[key] = found.get(key) or value
    return found


def _positional(words):
    ends = [n for n, word in enumerate(words) if word[0] == "*"]
    return [word.strip("/=") for word in words[: min(ends, default=len(words))]]


def _calls_broken(old, new):
    before = _positional(old)
    if _positional(new)[: len(before)] != before:
        yield f"no longer takes ({', '.join(before)}) by position"
    for word in old:
        if word != "*" and not {word, word + "=", word.lstrip("/")} & set(new):
            yield f"lost {'the default of ' * (word[:-1] in new)}the argument {word.strip('/=')}"
    known = {word.strip("/=") for word in old}
    for word in new:
        if word[0] != "*" and word[-1] != "=" and word.strip("/") not in known:
            yield f"needs the new argument {word}"


def losses(released, today):
    """A sentence for each way in which a program written for `released` could fail today."""
    for key, old in released.items():
        new = today.get(key)
        if key not in today:
            yield f"{key} is gone"
        elif old is None:
            continue
        elif isinstance(old, list) and isinstance(new, list):
            yield from (f"{key} {fault}" for fault in _calls_broken(old, new))
        elif isinstance(old, dict) and isinstance(new, dict):
            yield from (f"{key}: {x} is now required" for x in new["only"] if x not in old["only"])
        elif old != new:
            yield f"{key} was {old!r} and is now {new!r}"


if __name__ == "__main__":
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface().items())
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
