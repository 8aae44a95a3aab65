"""A calibrated decoder at work in one episode."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurochair.agents.buffer import EEGBuffer
from neurochair.agents.decoders import foreign
from neurochair.agents.decoders.base import probabilities
from neurochair.agents.rules.base import Probabilities
from neurochair.eeg.commands import Command


class Readout:
    """Gives each command's probability in the newest EEG, or None if there is too little of it.

    columns: where each command's class stands in the decoder's output.
    """

    def __init__(self, decoder: Any, buffer: EEGBuffer, tasks: Mapping[Command, str]) -> None:
        self._decoder, self._buffer, classes = decoder, buffer, list(decoder.classes_)
        self.columns = {command: classes.index(k) for command, k in tasks.items() if k in classes}

    def decode(self, window_s: float, **extra: np.ndarray) -> Probabilities | None:
        if (window := self._buffer.window(window_s)) is None:
            return None
        return self._by_command(probabilities(self._decoder, window[None], **extra)[0].tolist())

    def decode_each(self, spans_s: Sequence[float]) -> list[Probabilities | None]:
        """For a decoder that `DecodesEndings`."""
        windows = [self._buffer.window(span_s) for span_s in spans_s]
        if not (whole := [window for window in windows if window is not None]):
            return [None] * len(windows)
        lengths = [window.shape[1] for window in whole]
        found = self._decoder.predict_endings(whole[lengths.index(max(lengths))], lengths)
        rows = foreign.rescaled(self._decoder, found).tolist()
        return [None if window is None else self._by_command(rows.pop(0)) for window in windows]

    def _by_command(self, row: list[float]) -> Probabilities | None:
        total = sum([row[column] for column in self.columns.values()])
        if not total > 0:
            return None
        return {command: row[column] / total for command, column in self.columns.items()}
