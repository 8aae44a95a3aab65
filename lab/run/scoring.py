"""How well decisions matched intents."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from neurochair.eeg.commands import REST, Command, Decision


def bits_per_decision(classes: int, accuracy: float) -> float:
    """Wolpaw's B = log2 N + P log2 P + (1 - P) log2((1 - P) / (N - 1)); zero at or below chance."""
    if accuracy <= 1 / classes:
        return 0.0
    errors = (1 - accuracy) * math.log2((1 - accuracy) / (classes - 1)) if accuracy < 1 else 0.0
    return math.log2(classes) + accuracy * math.log2(accuracy) + errors


class Tally:
    """Counts an episode's decisions against what the person intended at that tick."""

    def __init__(self, classes: int, tick_s: float) -> None:
        self._classes, self._tick_s = classes, tick_s
        self._confusion: Counter[tuple[str, str]] = Counter()
        self._ticks = self._resting_ticks = self._answered = 0
        self._latency_s = 0.0
        self._intent, self._served_s = "", -1.0
        self._wanted_s: float | None = None  # when the wish arose that is still to be served

    def add(self, decision: Decision, info: Mapping[str, Any]) -> None:
        """Call with each decision, and the `info` that came with its observation."""
        intent, command = info["intent"], decision.command
        self._ticks += 1
        self._resting_ticks += intent == REST
        if intent != self._intent:
            self._intent, self._wanted_s = intent, None
        if self._wanted_s is None and info["intent_since_s"] > self._served_s:
            self._wanted_s = info["intent_since_s"]
        if command is None or command is Command.BREAK:
            return
        self._confusion[intent, command.value] += 1
        if command == intent != Command.REST and self._wanted_s is not None:
            self._answered += 1
            self._latency_s += info["time_s"] - self._wanted_s
            self._served_s, self._wanted_s = info["time_s"], None

    def result(self) -> dict[str, Any]:
        minutes = max(self._ticks, 1) * self._tick_s / 60
        resting_minutes = self._resting_ticks * self._tick_s / 60
        counts, rest = self._confusion, Command.REST
        decisions = counts.total()
        matches = sum(n for (intent, given), n in counts.items() if intent == given)
        commands = sum(n for (_, given), n in counts.items() if given != rest)
        right = matches - counts[rest, rest]
        at_rest = sum(n for (intent, given), n in counts.items() if intent == rest != given)
        bits = bits_per_decision(self._classes, matches / max(decisions, 1)) * decisions
        confusion: dict[str, dict[str, int]] = {}
        for (intent, given), count in sorted(counts.items()):
            confusion.setdefault(intent, {})[given] = count
        return {
            "commands": commands,
            "accuracy": right / commands if commands else None,
            "decisions": decisions,
            "decision_accuracy": matches / decisions if decisions else None,
            "transfer_bits_per_min": bits / minutes,
            "latency_s": self._latency_s / self._answered if self._answered else None,
            "false_commands_per_min": (commands - right) / minutes,
            "commands_per_rest_min": at_rest / resting_minutes if resting_minutes else None,
            "confusion": confusion,
        }


def summarise(episodes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The mean over episodes of each number; for `success` that is its rate.

    An accuracy that no episode has is None.
    """
    means: dict[str, Any] = {}
    for key in {key: None for episode in episodes for key in episode if key != "seed"}:
        values = [e[key] for e in episodes if isinstance(e.get(key), int | float)]
        if values or key in ("accuracy", "decision_accuracy"):
            means[key] = sum(values) / len(values) if values else None
    return means


def command_notes(episodes: Sequence[Mapping[str, Any]]) -> list[str]:
    """What to say of an agent that gave no command, or never one that the person kept wanting."""
    when = "In an episode the" if len(episodes) == 1 else "The"
    silent = sum(episode.get("commands") == 0 for episode in episodes)
    if silent:
        which = f"{silent} of {len(episodes)} episodes" if len(episodes) > 1 else "an episode"
        return [
            f"The agent gave no command in {which}. Without commands there is no accuracy. "
            "Its rule may ask for more certainty than the decoder has, as when the EEG has changed "
            "since calibration. If the rule is evidence, accept more false positives with "
            "--rule-option false_per_min=4, or decide on every window with --rule fixed."
        ]
    wanted: Counter[str] = Counter()
    given = {REST}
    for episode in episodes:
        for intent, row in episode.get("confusion", {}).items():
            wanted[intent] += sum(row.values())
            given |= set(row)
    never = [intent for intent, count in wanted.items() if count >= 5 and intent not in given]
    return [f"{when} agent never gave {' or '.join(never)}, though it was wanted."] * bool(never)
