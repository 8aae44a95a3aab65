"""The other people of a dataset, from whom a person's decoder may also learn."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from neurochair.eeg.errors import InputError

if TYPE_CHECKING:
    from neurochair.eeg.datasets import Dataset
    from neurochair.eeg.trials import Trials

MAX_PEOPLE = 40


@dataclass(frozen=True, eq=False)
class Pool:
    """A dataset without `person`. People are read one at a time, and only what is learnt is kept.

    alter: changes each person's trials as they are read, given their id.
    Copies made by `dataclasses.replace` share what was learnt.
    """

    dataset: "Dataset"
    person: str = ""
    alter: Callable[["Trials", str], "Trials"] | None = None
    _learnt: dict[tuple[str, Hashable], Any] = field(default_factory=dict, repr=False)

    @property
    def people(self) -> tuple[str, ...]:
        """The first `MAX_PEOPLE` of the others."""
        others = (s for s in self.dataset.subjects if s.casefold() != self.person.casefold())
        return tuple(others)[:MAX_PEOPLE]

    def learn(self, key: Hashable, digest: Callable[["Trials"], Any]) -> tuple[list, list[str]]:
        """What `digest` makes of each person, and notes on who was used.

        key: stands for `digest`, which leaves a person out by raising `InputError`.
        """
        name, found, notes = self.dataset.name, {}, []
        for other in self.people:
            if (other, key) not in self._learnt:
                try:
                    trials = self.dataset.trials(other, quiet=True)
                    learnt = digest(self.alter(trials, other) if self.alter else trials)
                except InputError as error:
                    learnt = str(error)
                self._learnt[other, key] = learnt
            if isinstance(learnt := self._learnt[other, key], str):
                notes.append(f"{other} was left out of the pool. {learnt}")
            else:
                found[other] = learnt
        if not found:
            cause = notes[0] if notes else "Add people to it, or do not pool."
            raise InputError(f"{name} has nobody else to learn from. {cause}")
        others = "1 other person" if len(found) == 1 else f"{len(found)} other people"
        limit = f" A pool holds at most {MAX_PEOPLE}." * (len(self.people) == MAX_PEOPLE)
        return [*found.values()], [
            f"The decoder also learnt from {others} of {name}.{limit}",
            *notes,
        ]
