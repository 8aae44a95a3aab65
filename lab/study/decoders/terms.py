"""The terms on which decoders are compared: all that they have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from neurochair.agents.assist.shared import ONLY_ASSISTED
from neurochair.agents.decoders.base import make_decoder, occipital, sensorimotor
from neurochair.agents.decoders.choice import DecoderChoice
from neurochair.agents.parts import paradigms_of
from neurochair.agents.rules.base import Rule
from neurochair.agents.rules.fixed import FixedWindow
from neurochair.agents.rules.named import RuleChoice
from neurochair.eeg.datasets import Dataset, load_dataset
from neurochair.eeg.errors import InputError
from neurochair.eeg.filters import Band, channel_rows
from neurochair.eeg.pool import Pool
from neurochair.eeg.settings import parse_settings
from neurochair.eeg.setup import SSVEP_SETUP, Setup
from neurochair.eeg.trials import Trials
from neurochair.envs.interfaces.chair import Steps
from neurochair.lab.run import RunSettings
from neurochair.lab.run.assembly import assistable_interface
from neurochair.lab.run.synthetic import check_worn, chosen_setup, twin_setup
from neurochair.lab.study.design import Design
from neurochair.lab.work.pool import parallel_map
from neurochair.sim.person import Person

BUILT_IN = {
    "ssvep": ("ssvep-lr", "fbcca", "cca", "tssvm"),
    "motor-imagery": ("csp-lda", "tssvm", "mi-transfer"),
    "motor-execution": ("csp-lda", "tssvm", "mi-transfer"),
}
"""The general decoders of each paradigm. Those of the published systems run only when named."""
WINDOW_S, WINDOWS_S = 2.0, (1.0, 2.0, 3.0)
PEOPLE, MAX_DECODERS = 8, 20
BLIND, ASSISTED = "blind control", ", assisted"


@dataclass(frozen=True)
class Request:
    """The flags of `neurochair compare`. `synthetic` holds those of a synthetic person's setup."""

    decoders: Sequence[str]
    dataset: str | Path | None = None
    subjects: Sequence[str] = ()
    people: int | None = None
    seeds: int = 2
    window_s: float | None = None
    band_hz: Band | None = None
    channels: Sequence[str] | None = None
    pool: bool = False
    rule: str = "fixed"
    rule_options: Mapping[str, Any] = field(default_factory=dict)
    interface: str | None = None
    task: Mapping[str, Any] = field(default_factory=dict)
    synthetic: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Terms:
    """A request with all that it left open filled in.

    decoders: the name of each by its label. The first is the one under test.
    setup: the first person's.
    """

    request: Request
    decoders: Mapping[str, str]
    people: tuple[str, ...]
    setup: Setup
    channels: tuple[str, ...] = ()
    window_s: float = WINDOW_S
    windows_s: tuple[float, ...] = ()

    @property
    def assists(self) -> tuple[bool, ...]:
        """The ways of driving: without shared control (False), where that can be, and with it."""
        wanted = self.request.interface
        only_assisted = wanted in ONLY_ASSISTED if wanted else Steps.lacking(self.setup.tasks)
        return (True,) if only_assisted else (False, True)

    def choice(self, label: str) -> DecoderChoice:
        return DecoderChoice(self.decoders[label], None, self.request.band_hz, self.channels)

    def rule(self) -> Rule:
        chosen = RuleChoice(self.request.rule, self.request.rule_options)
        return chosen.made(FixedWindow(), self.window_s)

    def trials(self, person: str) -> Trials:
        """All of a person's labelled EEG, in the classes that stand for a command."""
        if self.request.dataset is None:
            trials = Person(person, setup=self.setup).calibration()
        else:
            dataset = load_dataset(self.request.dataset)
            pool = Pool(dataset, person) if self.request.pool else None
            trials = replace(_in_folds(dataset, person), pool=pool)
        return trials.of_classes(trials.setup.tasks.values())

    def design(self) -> Design:
        """The closed loop as a study: each decoder and a blind control, assisted and not."""
        request, first = self.request, next(iter(self.decoders))
        shared: dict[str, Any] = {"window_s": self.window_s, "band_hz": request.band_hz}
        shared |= {
            "channels": self.channels,
            "pool": request.pool or None,
            "rule": request.rule,
            "rule_options": request.rule_options,
        }
        agents = [
            {"label": label + ASSISTED * assist, "decoder": name, "blind": label == BLIND}
            | {"assist": assist, "interface": self._interface(assist), **shared}
            for assist in self.assists
            for label, name in {**self.decoders, BLIND: self.decoders[first]}.items()
        ]
        people: dict[str, Any] = {"names": self.people}
        if request.dataset is None:
            people |= {**request.synthetic, "paradigm": self.setup.paradigm}
        else:
            people["dataset"] = str(request.dataset)
        table = {
            "name": "compare",
            "seeds": request.seeds,
            "baseline": [first + ASSISTED * assist for assist in self.assists],
            "agents": list(map(_given, agents)),
            "subjects": [_given(people)],
            "tasks": [_given({"task": "indoor", "body": "kinematic", **_given(request.task)})],
        }
        return parse_settings(Design, table, "The comparison")

    def _interface(self, assist: bool) -> str | None:
        wanted = self.request.interface
        if wanted and (wanted == "velocity" or assist == (wanted in ONLY_ASSISTED)):
            return wanted
        suiting = assistable_interface(self.setup)
        return suiting if assist and suiting in ONLY_ASSISTED else None


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def settle(request: Request, jobs: int | None) -> Terms:
    """Check every name and flag, and choose the people, channels and windows for all decoders."""
    if not 1 <= len(request.decoders) <= MAX_DECODERS:
        raise InputError(f"Name 1 to {MAX_DECODERS} decoders, not {len(request.decoders)}.")
    DecoderChoice(None, request.window_s, request.band_hz, request.channels)
    if request.pool and request.dataset is None:
        raise InputError("--pool learns from the other people of a dataset. Give --dataset.")
    declared = [paradigms for name in request.decoders if (paradigms := paradigms_of(name))]
    people, setups, usable_s = _people(request, declared[0][0] if declared else "ssvep", jobs)
    setup, names = setups[0], list(request.decoders)
    if len(names) == 1:
        rivals = BUILT_IN.get(setup.paradigm, ())
        names += [name for name in rivals if name != names[0].lower()]
    labels = [
        name + f" ({count})" * (count > 1)
        for index, name in enumerate(names, 1)
        for count in [[other.casefold() for other in names[:index]].count(name.casefold())]
    ]
    window_s = request.window_s or min(WINDOW_S, usable_s)
    if window_s > usable_s + 1e-9:
        raise InputError(f"The trials have {usable_s:g} s to use. Choose a window that fits.")
    windows_s = sorted({window_s, *(each_s for each_s in WINDOWS_S if each_s <= usable_s + 1e-9)})
    terms = Terms(request, dict(zip(labels, names, strict=True)), people, setup)
    terms = replace(
        terms, channels=_channels(request, setups), window_s=window_s, windows_s=tuple(windows_s)
    )
    for label in labels:
        make_decoder(terms.choice(label), setup)
    terms.rule()
    return terms


def _people(
    request: Request, paradigm: str, jobs: int | None
) -> tuple[tuple[str, ...], list[Setup], float]:
    """Their names and setups, and the seconds that the shortest trials have to use."""
    if request.subjects and request.people:
        raise InputError("Give either --subject or --people, and not both.")
    if request.dataset is None:
        twins = (own.paradigm for name in request.subjects if (own := twin_setup(name, paradigm)))
        settings = RunSettings(**{"paradigm": next(twins, paradigm), **_given(request.synthetic)})
        wanted = chosen_setup(SSVEP_SETUP, settings)
        members = (f"person-{number + 1}" for number in range(request.people or PEOPLE))
        people = tuple(dict.fromkeys(request.subjects or members))
        setups = [Person(name, setup=wanted).setup for name in people]
        for setup in setups:
            check_worn(setup, wanted, settings)
        return people, setups, 4.0
    dataset = load_dataset(request.dataset)
    if _given(request.synthetic) not in ({}, {"paradigm": dataset.paradigm}):
        raise InputError(
            "A recorded person keeps their own paradigm, electrodes, rate and frequencies. To let "
            "the decoders read fewer channels, give --channels."
        )
    people = tuple(dict.fromkeys(map(dataset.subject_id, request.subjects or dataset.subjects)))
    people = people[: request.people]
    found = parallel_map(partial(_recorded, request.dataset), people, "Reading", jobs)
    return people, [setup for setup, _ in found], min(usable_s for _, usable_s in found)


def _in_folds(dataset: Dataset, person: str) -> Trials:
    """A single fold is cut into the blocks that the drives have too."""
    trials = dataset.trials(person, quiet=True)
    try:
        return trials.with_folds(whole_last=True)
    except InputError as error:
        raise InputError(f"Subject {person}: {error}") from error


def _recorded(dataset: str | Path, person: str) -> tuple[Setup, float]:
    trials = _in_folds(load_dataset(dataset), person)
    if len(trials.setup.tasks) < 2:
        raise InputError(
            f"{person} has the classes {trials.setup.classes}. A comparison needs two or more that "
            "stand for a command or for rest."
        )
    return trials.setup, trials.trial_s[1] - trials.trial_s[0]


def _channels(request: Request, setups: Sequence[Setup]) -> tuple[str, ...]:
    """Those asked for, or else those of the paradigm's part of the head that everyone has."""
    first = setups[0]
    if request.channels:
        rows = [channel_rows(request.channels, setup.channels) for setup in setups]
        return tuple(first.channels[row] for row in rows[0])
    common = [name for name in first.channels if all(name in s.channels for s in setups)]
    if not common:
        raise InputError("These people have no channel in common. Choose some with --subject.")
    if first.paradigm == "gestures":
        return tuple(common)
    return occipital(common) if first.paradigm == "ssvep" else sensorimotor(common)
