"""Who sees what a chassis really does during bring-up. Encoders alone cannot know."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from neurochair.hardware.emulation.emulator import Emulator


class Witness:
    """Nobody. Each question is about the move since `begin`, and None means not seen."""

    def begin(self, move: str) -> None:
        """The chassis is about to do what `move` says."""

    def wheels(self) -> tuple[int, int] | None:
        """How the left and right wheel rolled: 1 forwards, -1 backwards, 0 not at all."""
        return None

    def turn_deg(self) -> float | None:
        """How far the chassis turned to the left."""
        return None

    def distance_m(self) -> float | None:
        """How far the chassis is from where it stood."""
        return None

    def stopped_by(self, deadline_s: float) -> bool | None:
        """Whether the motors ran, and were off again `deadline_s` after the move began."""
        return None


class EmulatorWitness(Witness):
    """Sees the emulated chair itself."""

    def __init__(self, emulator: "Emulator") -> None:
        self._emulator = emulator

    def begin(self, move: str) -> None:
        emulator = self._emulator
        self._travel_m, self._pose, self._began_s = emulator.travel_m, emulator.pose, emulator.now_s

    def wheels(self) -> tuple[int, int]:
        moves_m = [b - a for a, b in zip(self._travel_m, self._emulator.travel_m, strict=True)]
        least_m = max(0.005, 0.25 * max(map(abs, moves_m)))
        left, right = ((moved_m > least_m) - (moved_m < -least_m) for moved_m in moves_m)
        return left, right

    def turn_deg(self) -> float:
        turn_rad = self._emulator.pose.heading_rad - self._pose.heading_rad
        return math.degrees(math.remainder(turn_rad, math.tau))

    def distance_m(self) -> float:
        return math.dist(self._emulator.pose[:2], self._pose[:2])

    def stopped_by(self, deadline_s: float) -> bool:
        return 0 < self._emulator.powered_s - self._began_s <= deadline_s


class PersonWitness(Witness):
    """Asks whoever stands by the chassis. An empty answer means that they did not see."""

    def __init__(self, ask: Callable[[str], str]) -> None:
        self._ask = ask

    def begin(self, move: str) -> None:
        self._ask(f"Next: {move}. Press Enter, and watch")

    def wheels(self) -> tuple[int, int] | None:
        ways = {"f": 1, "b": -1, "n": 0}
        left, right = (
            self._choose(f"Did the {side} wheel roll forwards, backwards or not at all?", ways)
            for side in ("left", "right")
        )
        return None if left is None or right is None else (left, right)

    def turn_deg(self) -> float | None:
        side = self._choose("Did it turn left or right?", {"l": 1, "r": -1})
        degrees = self._number("By about how many degrees?", "°") if side else None
        return None if side is None or degrees is None else side * degrees

    def distance_m(self) -> float | None:
        distance_cm = self._number("How many centimetres did it roll?", "cm")
        return None if distance_cm is None else distance_cm / 100

    def stopped_by(self, deadline_s: float) -> bool | None:
        question = f"Did it roll, and stop within about {deadline_s:.0f} s?"
        answer = self._choose(question, {"y": 1, "n": 0})
        return None if answer is None else bool(answer)

    def _number(self, question: str, unit: str) -> float | None:
        while answer := self._ask(question).strip():
            number = answer.lower().removesuffix(unit).strip().replace(",", ".")
            if number.replace(".", "", 1).isdecimal():
                return float(number)
        return None

    def _choose(self, question: str, choices: dict[str, int]) -> int | None:
        while answer := self._ask(f"{question} [{'/'.join(choices)}]").strip().lower():
            if answer[0] in choices:
                return choices[answer[0]]
        return None
