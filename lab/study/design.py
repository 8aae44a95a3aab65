"""The study file."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from neurochair.agents.catalog import spelt
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.settings import Settings
from neurochair.eeg.toml_text import fold_key
from neurochair.lab.run.settings import ONLY_FOR

MAX_EPISODES = 200_000


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_words(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _as_tables(key: str) -> Callable[[object], object]:
    """A bare name in a list stands for a table with that one key."""
    return lambda value: [
        {key: item} if isinstance(item, str) else item
        for item in (value if isinstance(value, list | tuple) else [value])
    ]


def _as_seeds(value: object) -> object:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or not 1 <= value <= MAX_EPISODES:
        raise ValueError(f"must be a count from 1 to {MAX_EPISODES:,}, or a list of seeds")
    return list(range(value))


def _folded(options: dict[str, Any]) -> dict[str, Any]:
    folded = {fold_key(key): value for key, value in options.items()}
    if len(folded) < len(options):
        raise ValueError("has a key twice, in two spellings")
    return folded


def _once_each(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(set(values)) < len(values):
        raise ValueError("has a value twice. Give each once")
    return values


_Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=1000),
    BeforeValidator(_as_text),
]
_Names = Annotated[tuple[_Name, ...], BeforeValidator(_as_list)]
_Sites = Annotated[tuple[_Name, ...], BeforeValidator(_as_words)]
_Options = Annotated[dict[str, Any], AfterValidator(_folded)]


class AgentEntry(Settings):
    """One arm of the comparison. `tasks` and `subjects` keep it to those with these labels."""

    agent: _Name | None = None
    label: _Name | None = None
    options: _Options = Field(default_factory=dict)
    decoder: _Name | None = None
    decoder_options: _Options = Field(default_factory=dict)
    window_s: float | None = None
    band_hz: tuple[float, float] | None = None
    channels: _Sites | None = None
    pool: bool | None = None
    rule: _Name | None = None
    rule_options: _Options = Field(default_factory=dict)
    assist: bool | None = None
    blind: bool = False
    model: _Name | None = None
    interface: _Name | None = None
    interface_options: _Options = Field(default_factory=dict)
    tasks: _Names = ()
    subjects: _Names = ()

    @property
    def title(self) -> str:
        name = self.agent or self.decoder or ""
        parts: dict[str, Any] = {"decoder": self.agent and self.decoder, "window_s": self.window_s}
        parts |= {"band_hz": self.band_hz, "channels": self.channels, "rule": self.rule}
        options = {**self.options, **{k: v for k, v in parts.items() if v}, **self.decoder_options}
        options |= {**self.rule_options, **self.interface_options}
        details = [f"{k}={v}" for k, v in options.items()]
        assisted = {None: "", True: "assisted", False: "unassisted"}[self.assist]
        details += ["pooled"] * bool(self.pool)
        details += filter(None, (assisted, self.interface, self.model, "blind" * self.blind))
        return self.label or spelt(name) + f" ({', '.join(details)})" * bool(details)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.agent or self.decoder):
            raise ValueError("names nothing to run. Give an agent, a decoder or both")
        return self


class SubjectsEntry(Settings):
    """Simulated people, or with `dataset` recorded ones. Those of one label are one group."""

    label: _Name | None = None
    names: _Names = ()
    population: int | None = Field(default=None, ge=1, le=10_000)
    dataset: _Name | None = None
    fold: int | None = None
    paradigm: Literal["ssvep", "motor-imagery", "motor-execution"] | None = None
    electrodes: _Sites | None = None
    rate_hz: float | None = None
    frequencies_hz: tuple[float, ...] | dict[str, float] | None = None

    @property
    def setup(self) -> dict[str, Any]:
        """What it says of a synthetic person's EEG, as `RunSettings` takes it."""
        keys = {"paradigm", "electrodes", "rate_hz", "frequencies_hz"}
        return self.model_dump(include=keys, exclude_none=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.names or self.population or self.dataset):
            raise ValueError("names nobody. Give names, population or dataset")
        if self.dataset and self.population:
            raise ValueError("has both a dataset and a population. Give each its own table")
        if self.fold is not None and not self.dataset:
            raise ValueError("has a fold, which belongs only with a dataset")
        if self.dataset and self.setup:
            raise ValueError(f"has {', '.join(self.setup)}, but recorded people keep their own")
        return self


class TaskEntry(Settings):
    """A task, with the flags that `neurochair run` has for it."""

    task: Literal["indoor", "uroad", "fatigue"]
    label: _Name | None = None
    map: _Name | None = None
    goals: int | None = Field(default=None, ge=1)
    scene: _Name | None = None
    sensor_noise: bool | None = None
    body: Literal["pybullet", "kinematic"] | None = None
    time_limit_s: float | None = Field(default=None, ge=0.1, le=86_400)

    @property
    def title(self) -> str:
        scene = f"scene {self.scene}" if self.scene and self.scene.isdigit() else self.scene
        noise = "with sensor noise" if self.sensor_noise else None
        return self.label or " ".join(filter(None, (self.task, self.map, scene, noise)))

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in self.model_dump(exclude_none=True):
            if key in ONLY_FOR and self.task not in ONLY_FOR[key]:
                raise ValueError(f"the {self.task} task has no {key}")
        return self


class Design(Settings):
    """Every agent meets every person in every task, at every level of fatigue, on every seed.

    baseline: the agent that the others are compared with; of several, the first that took part.
    """

    name: _Name | None = None
    description: str = ""
    agents: Annotated[
        tuple[AgentEntry, ...],
        BeforeValidator(_as_tables("agent")),
        Field(min_length=1, max_length=100),
    ]
    subjects: Annotated[
        tuple[SubjectsEntry, ...], BeforeValidator(_as_tables("names")), Field(min_length=1)
    ] = (SubjectsEntry(names=("typical",)),)
    tasks: Annotated[
        tuple[TaskEntry, ...],
        BeforeValidator(_as_tables("task")),
        Field(min_length=1, max_length=100),
    ] = (TaskEntry(task="indoor"),)
    fatigue: Annotated[
        tuple[Annotated[float, Field(ge=0, le=1, strict=True)], ...],
        BeforeValidator(_as_list),
        Field(min_length=1, max_length=100),
        AfterValidator(_once_each),
    ] = (0.0,)
    seeds: Annotated[
        tuple[Annotated[int, Field(ge=0)], ...],
        BeforeValidator(_as_seeds),
        Field(min_length=1),
        AfterValidator(_once_each),
    ] = tuple(range(5))
    calibration_seed: int = Field(default=0, ge=0)
    baseline: _Names = ()

    def baselines(self) -> list[str]:
        """The labels that `baseline` names. An agent's name will do, if only one has it."""
        labels, typed = [entry.title for entry in self.agents], []
        for name in self.baseline:
            folded = name.casefold()
            fits = [
                e.title for e in self.agents if (e.agent or e.decoder or "").casefold() == folded
            ]
            if folded in map(str.casefold, labels) or not fits:
                fits = [name]
            if len(fits) > 1:
                raise InputError(f"The baseline {name!r} fits several. Choose: {'; '.join(fits)}.")
            typed += fits
        return labels_among(typed, labels, "baseline")

    @model_validator(mode="after")
    def _check(self) -> Self:
        agents, tasks = [a.title for a in self.agents], [t.title for t in self.tasks]
        for what, titles in (("agents", agents), ("tasks", tasks)):
            for index, title in enumerate(titles):
                if title.casefold() in map(str.casefold, titles[:index]):
                    raise ValueError(f"two {what} are called {title!r}. Give each its own label")
        self.baselines()
        for agent in self.agents:
            labels_among(agent.tasks, tasks, f"task of {agent.title}")
        return self


def labels_among(typed: Iterable[str], labels: Iterable[str], what: str) -> list[str]:
    """The labels that `typed` names, in any letter case."""
    known = {label.casefold(): label for label in labels}
    for name in typed:
        if name.casefold() not in known:
            raise unknown(what, name, known.values())
    return [known[name.casefold()] for name in typed]
