"""What differs between two agents of a study, so that no result is credited to the wrong part."""

from collections.abc import Mapping
from typing import Any

from neurochair.lab.study.jobs import Outcome
from neurochair.lab.study.plan import Cell, Plan
from neurochair.lab.study.tables import Comparison

_WORDS = {
    "assist": "shared control",
    "window_s": "window (s)",
    "band_hz": "band (Hz)",
    "rate_hz": "rate (Hz)",
    "frequencies_hz": "flicker (Hz)",
    "adapts": "adaptation",
    "blind": "blind control",
}
Differences = dict[str, dict[str, tuple[str, str]]]
"""By agent and part: what the agent has, and what the baseline has."""


def list_differences(
    plan: Plan, outcomes: Mapping[tuple[str, int], Outcome], block: Comparison
) -> Differences:
    """Each agent against the baseline, for the first person in whom a part differs.

    Parts are known from finished episodes, so an agent is left out unless both have one.
    """
    parts: dict[str, dict[str, dict[str, Any]]] = {agent: {} for agent in block.scores}
    for cell in plan.cells:
        if (cell.group, cell.task, cell.fatigue) == (block.group, block.task, block.fatigue):
            ran = (outcomes[cell.key, seed] for seed in plan.design.seeds)
            if cell.agent in parts and (ok := next((o for o in ran if "result" in o), None)):
                parts[cell.agent][cell.subject] = _parts(cell, ok)
    found: Differences = {}
    for agent, people in parts.items():
        for person, ours in people.items():
            if agent == block.baseline or (theirs := parts[block.baseline].get(person)) is None:
                continue
            differing = found.setdefault(agent, {})
            known = {**ours, **theirs}
            if "paradigm" not in ours or "paradigm" not in theirs:  # from an older journal
                known = {key: None for key in ours if key in theirs}
            for key in known:
                if (own := _text(ours.get(key), key)) != (other := _text(theirs.get(key), key)):
                    differing.setdefault(_WORDS.get(key, key.replace("_", " ")), (own, other))
    return found


def _parts(cell: Cell, outcome: Outcome) -> dict[str, Any]:
    settings, parts = cell.settings, outcome.get("parts", {})
    shown = ("decoder", "assist", "adapt", "timing") if "decoder" in parts else ()
    options = {k: v for k, v in settings.get("agent_options", {}).items() if k not in shown}
    return {
        "agent": settings.get("agent", "a plain pipeline"),
        "agent_options": options,
        "model": getattr(settings.get("model"), "name", None),
        "interface": outcome["interface"],
        **parts,
        "blind": settings["blind"],
        "privileged": outcome["privileged"],
    }


def _text(value: Any, part: str = "") -> str:
    if part == "band_hz" and value:
        low, high = value
        return f"from {low:g}" if high is None else f"{low:g} to {high:g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={_text(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if value is None or isinstance(value, bool):
        return "yes" if value else "none"
    return f"{value:g}" if isinstance(value, float) else str(value)


def in_words(differing: Mapping[str, tuple[str, str]]) -> str:
    """One agent's differences, for a table."""
    pairs = (f"{part}: {own} instead of {other}" for part, (own, other) in differing.items())
    return "; ".join(pairs) or "nothing"
