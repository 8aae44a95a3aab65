"""What calibration trials say of a decoder that has not seen them, and what to tell the person."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from neurochair.agents.decoders.base import probabilities
from neurochair.agents.decoders.foreign import Fold, rows_of
from neurochair.eeg.trials import Windows

USABLE = 0.4
"""The least share of the way from chance to 100%. With two classes that is the customary 70%."""


def balanced_accuracy(truth: np.ndarray, predicted: np.ndarray) -> float:
    """The mean over classes of the share of their trials that was recognised."""
    return float(np.mean([np.mean(predicted[truth == name] == name) for name in np.unique(truth)]))


class HeldOut(NamedTuple):
    """Balanced accuracy, 0 to 1, on the windows of calibration trials that were held out.

    For an agent that has tried its rule on them: `timing` is the rule that it chose,
    `false_positives_per_min` what that gave in `rest_s` of rest, and `unanswered` the classes for
    which it gave no command.
    """

    accuracy: float
    classes: int
    trials: int
    window_s: float
    timing: str | None = None
    false_positives_per_min: float | None = None
    rest_s: float = 0.0
    unanswered: Sequence[str] = ()

    @classmethod
    def of(
        cls, folds: Sequence[Fold], windows: Windows, window_s: float, extra: Mapping[str, Any]
    ) -> "HeldOut | None":
        """The score of these folds, or None if the trials were too few to hold any out."""
        if not folds:
            return None
        rows, answers = np.concatenate([fold.test for fold in folds]), []
        for decoder, test in folds:
            shares = probabilities(decoder, windows.x[test], **rows_of(extra, test))
            answers.append(np.asarray(decoder.classes_)[np.argmax(shares, axis=1)])
        accuracy = balanced_accuracy(windows.y[rows], np.concatenate(answers))
        return cls(accuracy, len(set(windows.y)), len(set(windows.trial[rows])), window_s)

    @property
    def needed(self) -> float:
        return (1 + USABLE * (self.classes - 1)) / self.classes

    def record(self) -> dict[str, Any]:
        """As `--json` prints it."""
        judged = {"chance": 1 / self.classes, "needed": self.needed}
        return {**self._asdict(), **judged, "summary": self.summary(), "warning": self.warning()}

    def summary(self) -> str:
        text = (
            f"The held-out accuracy at calibration was {self.accuracy:.0%}, on {self.window_s:g} s "
            f"windows of {self.trials} trials; chance is {1 / self.classes:.0%}."
        )
        if self.timing:
            text += f" The rule is {self.timing}."
        if (rate := self.false_positives_per_min) is not None:
            # With none seen, three in that time is the upper end of the 95% interval.
            many = f"about {rate:.1f}" if rate else f"fewer than {3 * 60 / self.rest_s:.1f}"
            text += (
                f" Expect {many} false positives per minute of rest: it gave "
                f"{rate * self.rest_s / 60:.0f} in {self.rest_s:.0f} s of held-out rest."
            )
        return text

    def warning(self) -> str | None:
        """Why this is too little to drive with and what might help, if it is."""
        if self.accuracy < self.needed:
            cause = (
                f"A held-out accuracy of {self.accuracy:.0%} is too low to drive reliably: "
                f"{self.classes} classes need about {self.needed:.0%}."
            )
        elif self.unanswered:
            cause = (
                f"The held-out accuracy for {' and '.join(self.unanswered)} is too low to drive: "
                "those trials gave no right command."
            )
        else:
            return None
        fewer = "fewer classes (--interface two-way or one-switch), " * (self.classes > 2)
        return (
            f"{cause} The commands may be wrong, or may not come at all. What might help: {fewer}"
            "a longer window (--window), another interface or paradigm, more calibration trials, "
            "or better contact of the electrodes."
        )


@runtime_checkable
class Scored(Protocol):
    """An agent that holds trials out when it is calibrated."""

    held_out: HeldOut | None
