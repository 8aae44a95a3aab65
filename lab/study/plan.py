"""From a study file to its episodes, with every name and file checked before any is run."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from neurochair import assets
from neurochair.agents.catalog import spelt
from neurochair.agents.model import load_model
from neurochair.agents.own_code import import_own, source_files
from neurochair.eeg.datasets import is_dataset, is_dataset_name, load_dataset
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.files import typed_path
from neurochair.eeg.settings import find_settings, load_settings, parse_settings
from neurochair.eeg.setup import SSVEP_SETUP
from neurochair.envs.interfaces import INTERFACES
from neurochair.lab.run import RunSettings
from neurochair.lab.run.assembly import assemble
from neurochair.lab.run.synthetic import chosen_setup
from neurochair.lab.study.design import (
    MAX_EPISODES,
    AgentEntry,
    Design,
    SubjectsEntry,
    TaskEntry,
    labels_among,
)
from neurochair.lab.study.jobs import import_from
from neurochair.sim.floorplan import load_plan
from neurochair.sim.road import load_road
from neurochair.sim.subject import load_subject

_PARTS = {"decoder", "decoder_options", "window_s", "band_hz", "channels"}
_PARTS |= {"pool", "rule", "rule_options", "assist"}


class Part(NamedTuple):
    """An agent, a person or a task.

    settings: its share of the arguments of `RunSettings`.
    digest: of those, with each file's contents in place of its path.
    """

    label: str
    settings: Mapping[str, Any]
    digest: str
    source: str = "synthetic"  # of a person's EEG


@dataclass(frozen=True)
class Cell:
    """The episodes that differ only in their seed.

    key: the same wherever the results must be the same, whatever the labels.
    calibration: the same for cells that can share a calibrated agent.
    """

    group: str
    subject: str
    task: str
    fatigue: float
    agent: str
    settings: Mapping[str, Any]
    key: str
    calibration: str
    source: str


@dataclass(frozen=True)
class Plan:
    name: str
    path: Path
    design: Design
    cells: tuple[Cell, ...]
    baselines: tuple[str, ...]
    folders: tuple[str, ...]  # where the user's own modules may lie


def plan_study(study: str | Path, data: Path | None = None) -> Plan:
    """Read a study file, or a shipped study by its name. Datasets are sought in `data` first."""
    path = find_settings(study, "studies", "study")
    design = load_settings(Design, path)
    try:
        return plan_design(design, path, data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def plan_design(design: Design, path: Path, data: Path | None) -> Plan:
    """The episodes of a design, whose files lie beside `path`."""
    if data is not None and not data.is_dir():
        raise InputError(f"--data must be the folder of your datasets, but {data} is no folder.")
    folders = (str(Path.cwd()), str(path.parent.absolute()))
    import_from(folders)
    cells = tuple(_cells(design, path.parent, data))
    return Plan(design.name or path.stem, path, design, cells, tuple(design.baselines()), folders)


def _cells(design: Design, folder: Path, data: Path | None) -> Iterator[Cell]:
    groups = _groups(design.subjects, folder, data)
    people = [(group, person) for group, members in groups.items() for person in members.values()]
    count = len(design.agents) * len(people) * len(design.tasks)
    count *= len(design.fatigue) * len(design.seeds)
    if count > MAX_EPISODES:
        raise InputError(f"It has {count:,} episodes; the limit is {MAX_EPISODES:,}. Split it.")
    tasks = [_task(entry, folder) for entry in design.tasks]
    arms = [
        (
            entry.blind,
            _agent(entry, folder),
            labels_among(entry.tasks, [task.label for task in tasks], "task"),
            labels_among(entry.subjects, groups, f"group of subjects of {entry.title}"),
        )
        for entry in design.agents
    ]
    for (group, person), task, level, arm in product(people, tasks, design.fatigue, arms):
        blind, agent, its_tasks, its_groups = arm
        if (its_tasks and task.label not in its_tasks) or (its_groups and group not in its_groups):
            continue
        settings = {**agent.settings, **person.settings, **task.settings}
        settings |= {"fatigue": level, "blind": blind, "calibration_seed": design.calibration_seed}
        shared = (agent.digest, person.digest, design.calibration_seed)
        key = _digest([*shared, task.digest, level, blind])
        # An agent is told the kind of task and a road's window, but not the map or the body.
        calibration = _digest([*shared, settings["task"], settings.get("scene")])
        labels = (group, person.label, task.label, level, agent.label)
        yield Cell(*labels, settings, key, calibration, person.source)


def _digest(value: object) -> str:
    def spelt_out(item: object) -> str:
        if not isinstance(item, Path):
            return str(item)
        with item.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    text = json.dumps(value, sort_keys=True, default=spelt_out)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _part(label: str, settings: Mapping[str, Any], *also: object) -> Part:
    given = {key: value for key, value in settings.items() if value not in (None, {})}
    return Part(label, given, _digest([given, *also]))


def _located(typed: str, folder: Path) -> str | Path:
    """The file that the study names, or else the name of something built in."""
    path = typed_path(typed, folder)
    return path.absolute() if path.suffix else typed.lower()


def _agent(entry: AgentEntry, folder: Path) -> Part:
    model = typed_path(entry.model, folder).absolute() if entry.model else None
    words = {k: v for k, v in entry.options.items() if isinstance(v, str) and len(v) < 256}
    named = {key: _located(word, folder) for key, word in words.items()}
    files = {k: path for k, path in named.items() if isinstance(path, Path) and path.is_file()}
    options = {**entry.options, **{key: str(path) for key, path in files.items()}}
    saved = load_model(model) if model else None
    agent = entry.agent and spelt(entry.agent)
    parts = entry.model_dump(include=_PARTS)
    assemble(RunSettings(agent=agent, agent_options=options, **parts), saved)
    interface = entry.interface and entry.interface.lower()
    if interface:
        if interface not in INTERFACES:
            raise unknown("interface", entry.interface, INTERFACES)
        origin = f"The interface options of {entry.title}"
        parse_settings(INTERFACES[interface].Options, entry.interface_options, origin)
    code = _own_code([agent, options, parts, saved.options if saved else None])
    settings = {
        "agent": agent,
        "agent_options": {**entry.options, **files},
        "model": model,
        "interface": interface,
        "interface_options": entry.interface_options,
        **parts,
    }
    part = _part(entry.title, settings, *(code or (None,)))
    return part._replace(settings={**part.settings, "agent_options": options})


def _own_code(value: object) -> list[Path]:
    """The source files behind every `package.module:name` in these settings."""
    if isinstance(value, Mapping | list | tuple):
        items = value.values() if isinstance(value, Mapping) else value
        return [path for item in items for path in _own_code(item)]
    if isinstance(value, str) and re.fullmatch(r"[\w.]+:\w+", value):
        with suppress(InputError):  # it is text that only looks like a name
            import_own(value, "option")
            return source_files(value.partition(":")[0])
    return []


def _task(entry: TaskEntry, folder: Path) -> Part:
    settings = entry.model_dump(exclude={"label"})
    if entry.map:
        settings["map"] = floor = _located(entry.map, folder)
        if floor != "generated":
            load_plan(floor)
    if entry.scene and entry.scene.isdigit():
        load_road(entry.scene)
    elif entry.scene:
        settings["scene"] = _located(entry.scene, folder)
        load_road(settings["scene"])
    return _part(entry.title, settings)


def _groups(
    entries: tuple[SubjectsEntry, ...], folder: Path, data: Path | None
) -> dict[str, dict[str, Part]]:
    groups: dict[str, dict[str, Part]] = {}
    sources: dict[str, str] = {}
    for entry in entries:
        name, people = (
            _recorded(entry, folder, data) if entry.dataset else _simulated(entry, folder)
        )
        label = entry.label or name
        if any(sources.setdefault(label, person.source) != person.source for person in people):
            raise InputError(f"{label!r} mixes recorded and simulated people. Use two labels.")
        for person in people:
            if groups.setdefault(label, {}).setdefault(person.label, person) is not person:
                raise InputError(
                    f"{person.label!r} is in {label!r} twice, and would count as two people. "
                    "List each person once, or give the tables different labels."
                )
    return groups


def _simulated(entry: SubjectsEntry, folder: Path) -> tuple[str, list[Part]]:
    named = [_located(name, folder) for name in entry.names]
    setup = entry.setup
    chosen_setup(SSVEP_SETUP, RunSettings(**setup))
    people = [_part(load_subject(each).name, {"subject": each, **setup}) for each in named]
    members = (f"person-{number + 1}" for number in range(entry.population or 0))
    people += [_part(name, {"subject": name, **setup}) for name in members]
    return "simulated people", people


def _recorded(entry: SubjectsEntry, folder: Path, data: Path | None) -> tuple[str, list[Part]]:
    place = _dataset_place(str(entry.dataset), folder, data)
    dataset = load_dataset(place)
    ids = [dataset.subject_id(name) for name in entry.names] or dataset.subjects
    # A manifest's file is known by its contents, and a name or folder by what was found there.
    is_file = isinstance(place, Path) and place.is_file()
    also = () if is_file else (dataset.manifest.model_dump_json(),)
    shared = {"dataset": place if is_file else str(place), "fold": entry.fold}
    people = (_part(name, {"subject": name, **shared}, *also) for name in ids)
    return dataset.name, [person._replace(source=dataset.origin) for person in people]


def _dataset_place(typed: str, folder: Path, data: Path | None) -> str | Path:
    """A manifest or folder in `data` or beside the study, or else a name for `load_dataset`."""
    places = [typed_path(typed, base) for base in (data, folder) if base]
    path = next((place for place in places if place.exists()), None)
    if path is not None and (path.is_file() or is_dataset(path)):  # a bare folder may share a name
        return path.absolute()
    if is_dataset_name(typed) or not (Path(typed).suffix or "/" in typed):
        return typed
    shipped = folder == assets.path("studies", "")
    tried = " or ".join(map(str, places[:-1] if shipped else places)) or typed
    raise InputError(f"There is no dataset {tried}. Name the folder that holds it with --data.")
