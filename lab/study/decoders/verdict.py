"""Paired tests of the first decoder against each other one, and what they allow us to say."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from neurochair.lab.study.decoders.terms import BLIND
from neurochair.lab.study.stats import ALPHA, FEWEST_PEOPLE, PairedTest, holm, paired_test

MANY_PEOPLE = 30


class Question(NamedTuple):
    """A measure that is tested, with the words for a higher and for a lower value of it."""

    label: str
    higher: str
    lower: str
    scale: float
    unit: str


QUESTIONS = {
    "accuracy": Question("offline accuracy", "more accurate", "less accurate", 100, "points"),
    "time_s": Question(
        "time without assistance", "slower without assistance", "faster without assistance", 1, "s"
    ),
    "assisted_time_s": Question(
        "time with assistance", "slower with assistance", "faster with assistance", 1, "s"
    ),
}
Values = Mapping[str, Mapping[str, Mapping[str, float]]]
"""By decoder, measure and person."""


class Contrast(NamedTuple):
    """The first decoder less `rival`, on one measure."""

    rival: str
    measure: str
    test: PairedTest
    p_corrected: float
    same: bool  # for every person

    @property
    def shown(self) -> bool:
        return self.p_corrected < ALPHA


def contrasts(values: Values) -> list[Contrast]:
    """Every test of the report, corrected together."""
    (_, ours), *rivals = values.items()
    found = []
    for rival, theirs in rivals:
        for measure in QUESTIONS:
            own, other = ours.get(measure, {}), theirs.get(measure, {})
            if people := [person for person in own if person in other]:
                pair = [own[p] for p in people], [other[p] for p in people]
                found.append(Contrast(rival, measure, paired_test(*pair), 1.0, pair[0] == pair[1]))
    corrected = holm([contrast.test.p for contrast in found])
    return [each._replace(p_corrected=p) for each, p in zip(found, corrected, strict=True)]


def verdict(first: str, found: Sequence[Contrast]) -> list[str]:
    """A sentence for each rival, and one for the blind control."""
    rivals = dict.fromkeys(contrast.rival for contrast in found)
    return [_against(first, rival, [c for c in found if c.rival == rival]) for rival in rivals]


def _against(first: str, rival: str, found: Sequence[Contrast]) -> str:
    people = max(contrast.test.people for contrast in found)
    other = f"the {BLIND}" if rival == BLIND else rival
    if all(contrast.same for contrast in found):
        if rival == BLIND:
            return f"{first} drove no better than {other}, for any person."
        return f"{first} is no different from {other}: every person has the same figures with both."
    few = f"with so few people ({people})" if people < MANY_PEOPLE else f"with {people} people"
    if not (shown := [contrast for contrast in found if contrast.shown]):
        cure = f" A test needs at least {FEWEST_PEOPLE}." * (people < FEWEST_PEOPLE)
        if rival == BLIND:
            cure += " So these drives do not show that the EEG steers the chair."
        return f"Between {first} and {other}, no difference can be shown {few}.{cure}"
    sentence = f"Against {other}, {first} is {_listed([_claim(contrast) for contrast in shown])}."
    if open_ones := [QUESTIONS[c.measure].label for c in found if not c.shown]:
        sentence += f" In {_listed(open_ones)}, no difference can be shown."
    return sentence


def _claim(contrast: Contrast) -> str:
    question, gap = QUESTIONS[contrast.measure], contrast.test.difference.value
    words = question.higher if gap > 0 else question.lower
    return f"{words} by {abs(gap) * question.scale:.0f} {question.unit}"


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
