"""What every library of recordings offers, and what can be inferred from its labels."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from neurochair.eeg.commands import IMAGERY, REST
from neurochair.eeg.errors import InputError
from neurochair.eeg.manifest import Description
from neurochair.eeg.readers.choices import Choices
from neurochair.eeg.readers.signals import is_remark_event, listed
from neurochair.eeg.recording import Recording
from neurochair.eeg.setup import Paradigm, paradigm_named
from neurochair.eeg.toml_text import fold_key

MIN_TRIAL_S = 0.5
"""An event that is shorter tells nothing about the length of its trial."""


class Part(NamedTuple):
    """One recording of a person. `own_events`: its codes were listed for it, so each must occur."""

    name: str
    fold: int
    recording: Recording
    how: Choices
    own_events: bool = False


class Library(Protocol):
    """Recordings by person."""

    @property
    def subjects(self) -> tuple[str, ...]:
        """The id of each person."""

    @property
    def synthetic(self) -> bool:
        """Whether the recordings themselves say that they are synthetic."""

    @property
    def notes(self) -> tuple[str, ...]:
        """Who was left out, as sentences."""

    def parts(self, subject: str, how: Choices) -> Iterator[Part]:
        """Read one person's recordings."""


def folds_of(sessions: Sequence[object]) -> list[int]:
    """The fold of each run: its session if there are several, and else itself."""
    distinct = list(dict.fromkeys(sessions))
    if len(distinct) > 1:
        return [distinct.index(session) + 1 for session in sessions]
    return list(range(1, len(sessions) + 1))


def inferred(
    said: Description, labels: Iterable[str], origin: str, paradigm: Paradigm | None = None
) -> dict[str, Any]:
    """Events, paradigm and frequencies as far as the labels tell them and `said` does not."""
    found = [label for label in dict.fromkeys(labels) if not is_remark_event(label)]
    events = said.events or {label: label for label in found}
    if not said.events and said.frequencies_hz.keys() & set(found):
        events = {k: k for k in found if k in said.frequencies_hz or fold_key(k) == REST}
    classes = [name for name in dict.fromkeys(events.values()) if fold_key(name) != REST]
    if not events:
        raise InputError(f"{origin} has no events, and so no trials. Give labels or annotations.")
    if "nontarget" in (fold_key(name).replace("_", "") for name in classes):
        paradigm_named("P300")
    numbers = {name: re.findall(r"\d+(?:\.\d+)?", name) for name in classes}
    in_hz = bool(classes) and all(numbers[k] and k.lower().endswith("hz") for k in classes)
    paradigm = said.paradigm or ("ssvep" if said.frequencies_hz or in_hz else paradigm)
    if not paradigm and {*map(fold_key, classes)} & {*IMAGERY.values()}:
        paradigm = "motor-imagery"
    keys: dict[str, Any] = {"events": events} | ({"paradigm": paradigm} if paradigm else {})
    if paradigm == "ssvep" and not said.frequencies_hz:
        if not all(len(each) == 1 and float(each[0]) >= 3 for each in numbers.values()):
            raise InputError(
                f"The classes of {origin} do not tell their frequencies: {listed(classes)}. Give "
                "events and frequencies_hz, in a manifest with this source or as keywords."
            )
        keys["frequencies_hz"] = {name: float(each[0]) for name, each in numbers.items()}
    return keys
