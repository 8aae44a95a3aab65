"""Fatigue: its two measures, and the dual n-back that brings it on."""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from neurochair.eeg.recording import Recording
from neurochair.eeg.spectra import BANDS_HZ, welch
from neurochair.lab.session.scales import TIREDNESS
from neurochair.lab.session.screens import fatigue, layout
from neurochair.lab.session.steps.asking import rate
from neurochair.lab.session.steps.controller import Skipped
from neurochair.lab.session.steps.state import SessionState

KEYS = {"a": "place", "l": "letter"}
_CELLS, _LETTERS = (0, 1, 2, 3, 5, 6, 7, 8), "CHKLQRST"
_MATCHING, _SHOWN_S = 0.3, 0.8


def index_rows(channels: tuple[str, ...]) -> list[int]:
    """The channels of the fatigue index: those of the forehead, else frontal ones, else all."""
    for starts in (("Fp", "AF"), ("F",)):
        if rows := [row for row, name in enumerate(channels) if name.startswith(starts)]:
            return rows
    return list(range(len(channels)))


def fatigue_index(recording: Recording) -> float | None:
    """(alpha + theta) / beta (Huggard et al.), by medians over time, which resist blinks."""
    data = recording.data[index_rows(recording.channels)]
    if recording.duration_s < 3 or not np.isfinite(data).all():
        return None
    spectrum = welch(data, recording.rate_hz, robust=True)
    theta, alpha, beta = (spectrum.power(BANDS_HZ[k]).sum() for k in ("theta", "alpha", "beta"))
    return float((alpha + theta) / beta) if beta > 0 and alpha + theta > 0 else None


def measure_fatigue(state: SessionState, when: str) -> None:
    """A self-rating, then resting EEG with open eyes."""
    controller, acquisition = state.controller, state.acquisition
    duration_s = state.plan.protocol.fatigue.measure_s
    rating, index = rate(controller, TIREDNESS), None
    acquisition.mark(f"Rating/{rating}")

    def rest() -> None:
        acquisition.mark("Rest/fatigue measure")
        words = "Relax, and look at the cross"
        controller.count_down("resting", "Resting EEG", words, duration_s, sign="+")

    try:
        controller.attempt(rest)
        index = fatigue_index(acquisition.recent(duration_s))
        state.first_index = state.first_index or index
    finally:
        acquisition.log("fatigue", when=when, rating=rating, index=index)


class Score(NamedTuple):
    hits: int
    misses: int
    false_alarms: int


def nback_sequence(rng: np.random.Generator, choices: int, n: int, items: int) -> list[int]:
    """`n + items` numbers, of which three in ten after the first `n` equal that `n` before."""
    matches = set(rng.choice(items, math.ceil(_MATCHING * items), replace=False).tolist())
    sequence = rng.integers(choices, size=n).tolist()
    for k in range(items):
        sequence.append(
            (sequence[k] + (0 if k in matches else int(rng.integers(1, choices)))) % choices
        )
    return sequence


def nback_score(sequence: list[int], n: int, pressed: list[bool]) -> Score:
    matches = [k >= n and item == sequence[k - n] for k, item in enumerate(sequence)]
    pairs = list(zip(matches, pressed, strict=True))
    return Score(pairs.count((True, True)), pairs.count((True, False)), pairs.count((False, True)))


def play_nback(state: SessionState) -> None:
    controller, settings, rng = state.controller, state.plan.protocol.fatigue, state.rng("n-back")
    back = "1 step" if settings.n == 1 else f"{settings.n} steps"
    controller.brief(
        "briefing",
        f"Dual {settings.n}-back",
        "Letters appear one by one in a grid.",
        f"Press A if the place is the same as {back} before.",
        f"Press L if the letter is the same as {back} before.",
        "Both can be the same at once.",
    )
    for block in range(1, settings.nback_blocks + 1):
        title = f"Dual {settings.n}-back, block {block} of {settings.nback_blocks}"
        scores = controller.attempt(partial(_block, state, rng, title))
        state.acquisition.log("nback", block=block, n=settings.n, scores=scores)
        state.acquisition.mark("Rest/break")
        hits, misses, false_alarms = map(sum, zip(*scores.values(), strict=True))
        words = f"You found {hits} of {hits + misses} matches. False alarms: {false_alarms}."
        with suppress(Skipped):
            controller.attempt(
                partial(controller.count_down, "break", "Rest", words, settings.rest_s)
            )


def _block(state: SessionState, rng: np.random.Generator, title: str) -> dict[str, Score]:
    controller, settings = state.controller, state.plan.protocol.fatigue
    cells, letters = (nback_sequence(rng, 8, settings.n, settings.items) for _ in KEYS)
    answers: list[set[str]] = []

    def show(item: tuple[int, str] | None) -> float:
        body = fatigue.nback(item, KEYS, answers[-1])
        return controller.present(
            controller.page(
                "n-back" if item else "n-back-blank", title, body, layout.HALT_HINTS, True
            ),
            on_key,
        )

    def on_key(name: str) -> None:
        if name in KEYS and name not in answers[-1]:
            answers[-1].add(name)
            state.acquisition.mark(f"Answer/{KEYS[name]}")

    for cell, letter in zip(cells, letters, strict=True):
        answers.append(set())
        item = _CELLS[cell], _LETTERS[letter]
        onset_s = show(item)
        state.acquisition.mark(f"NBack/{item[1]} in cell {item[0] + 1}", onset_s)
        controller.wait_until(onset_s + _SHOWN_S, on_key)
        show(None)
        controller.wait_until(onset_s + settings.item_s, on_key)
    return {
        question: nback_score(sequence, settings.n, [key in keys for keys in answers])
        for (key, question), sequence in zip(KEYS.items(), (cells, letters), strict=True)
    }
