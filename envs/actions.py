"""Actions that carry the agent's decision, so that it passes through every wrapper with them."""

from typing import Any

import numpy as np

from neurochair.eeg.commands import Decision


class Carrier:
    """An action that knows the `decision` that it was made from, and its value as `made`."""

    decision: Decision | None = None
    made: Any = None


class _Number(Carrier, int):
    pass


class _Array(Carrier, np.ndarray):
    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, Carrier):
            self.decision, self.made = source.decision, source.made

    def __reduce__(self) -> tuple[Any, ...]:
        return carrying, (np.asarray(self), self.decision)


def carrying(action: int | np.ndarray, decision: Decision) -> Any:
    """`action`, still a number or an array, with `decision` as an attribute."""
    carrier: Carrier = _Number(action) if isinstance(action, int) else action.copy().view(_Array)
    carrier.decision, carrier.made = decision, action
    return carrier
