"""What held-out predictions come to: accuracy, confusion, and how they stand against chance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

_BELOW_CHANCE_P = 0.005


@dataclass(frozen=True, eq=False)
class Score:
    """`confusion` counts one person's trials, with a row for each true class."""

    classes: tuple[str, ...]
    confusion: np.ndarray

    @classmethod
    def of(cls, classes: Sequence[str], truth: np.ndarray, predicted: np.ndarray) -> "Score":
        names = tuple(dict.fromkeys([*classes, *predicted.tolist()]))
        counts = [[((truth == a) & (predicted == b)).sum() for b in names] for a in names]
        return cls(names, np.array(counts))

    @property
    def trials(self) -> dict[str, int]:
        """How many trials of each class were scored."""
        counts = zip(self.classes, self.confusion.sum(axis=1).tolist(), strict=True)
        return {name: count for name, count in counts if count}

    @property
    def recalls(self) -> np.ndarray:
        """The confusion as shares of each row."""
        return self.confusion / np.maximum(1, self.confusion.sum(axis=1, keepdims=True))

    @property
    def accuracy(self) -> float:
        """Balanced accuracy, 0 to 1."""
        return float(np.mean(self.recalls.diagonal()[self.confusion.any(axis=1)]))

    @property
    def poor(self) -> bool:
        """Whether guessing could score as well, or two classes are mostly taken for each other."""
        mistaken = (self.recalls > 0.5) & ~np.eye(len(self.classes), dtype=bool)
        return self.accuracy <= chance([self])[2] or bool((mistaken & mistaken.T).any())

    def warning(self) -> str | None:
        """Why the labels may be swapped, if guessing would hardly ever score so low."""
        if self.accuracy >= chance([self], 1 - 2 * _BELOW_CHANCE_P)[1]:
            return None
        rows, columns = optimize.linear_sum_assignment(self.recalls, maximize=True)
        pairs = [(self.classes[a], self.classes[b]) for a, b in zip(rows, columns, strict=True)]
        moved = ", ".join(f"{a} for {b}" for a, b in pairs if a != b)
        return (
            f"{self.accuracy:.1%} is far below chance, so the labels may be swapped, in one fold "
            f"or all. The decoder takes {moved}. Check the events, and for SSVEP the frequencies."
        )


def chance(scores: Sequence[Score], level: float = 0.95) -> tuple[float, float, float]:
    """The mean balanced accuracy of guessing, and the interval that holds `level` of such means.

    It is binomial, for the number of trials that has the same variance: K classes of n_k trials
    count as K^2 / sum(1 / n_k), and people add up in the same way.
    """
    counts = [np.array(list(score.trials.values())) for score in scores]
    share = float(np.mean([1 / len(each) for each in counts]))
    trials = round(len(counts) ** 2 / sum((1 / each).sum() / len(each) ** 2 for each in counts))
    low, high = stats.binom.interval(level, trials, share)
    return share, float(low / trials), float(high / trials)


def pooled(scores: Sequence[Score]) -> dict[str, dict[str, int]]:
    """Everyone's trials, by true class and then by predicted class."""
    names = dict.fromkeys(name for score in scores for name in score.classes)
    table = {name: dict.fromkeys(names, 0) for name in names}
    for score in scores:
        for (row, column), count in np.ndenumerate(score.confusion):
            table[score.classes[row]][score.classes[column]] += int(count)
    return table
