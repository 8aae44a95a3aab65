"""What a subject is asked to rate. The wording is this project's own."""

from collections.abc import Mapping
from typing import NamedTuple


class Scale(NamedTuple):
    title: str
    question: str
    values: range
    ends: tuple[str, str]


TIREDNESS = Scale("How tired are you?", "", range(1, 11), ("wide awake", "exhausted"))
SLEEPINESS = Scale(
    "Sleepiness",
    "How sleepy have you felt in the last few minutes?",
    range(1, 10),
    ("as alert as I can be", "struggling to stay awake"),
)
"""Nine steps, as in the Karolinska Sleepiness Scale."""


def _load(title: str, question: str, ends: tuple[str, str] = ("very little", "very much")) -> Scale:
    return Scale(title, question, range(0, 101, 5), ends)


WORKLOAD = {
    "mental": _load("Mental demand", "How much thinking and attention did this driving take?"),
    "physical": _load("Physical demand", "How much did it ask of your body, your eyes included?"),
    "temporal": _load("Temporal demand", "How much were you pressed for time?"),
    "performance": _load(
        "Performance",
        "How far did you fall short of what you set out to do? Low means that you did well.",
        ("I did it perfectly", "I failed"),
    ),
    "effort": _load("Effort", "How much did you have to put in to drive as well as you did?"),
    "frustration": _load("Frustration", "How much did it annoy, strain or dishearten you?"),
}
"""The six dimensions of the NASA Task Load Index (TLX). Higher always means more workload."""

AFTER_CONDITION = {**WORKLOAD, "sleepiness": SLEEPINESS}


def raw_tlx(answers: Mapping[str, int]) -> float | None:
    """The unweighted mean of the six ratings, from 0 to 100, if all were given."""
    if not WORKLOAD.keys() <= answers.keys():
        return None
    return sum(answers[item] for item in WORKLOAD) / len(WORKLOAD)
