"""Pan, Yu and Yang (2024): two checkerboards, and a wheel that turns as far as the SVM is sure."""

from dataclasses import replace

from neurochair.agents.base import Agent
from neurochair.agents.decoders.fbcsp import SigmoidSVM
from neurochair.agents.rules.base import Probabilities
from neurochair.agents.rules.fixed import FixedWindow
from neurochair.agents.systems.published import Published
from neurochair.eeg.commands import REST
from neurochair.eeg.setup import Setup

SITES = ("Cz", "Fz", "O1", "O2", "Oz", "P3", "P4", "P7", "P8", "Pz")
PAPER = Setup("ssvep", SITES, 128.0, (REST, "left", "right"), {"left": 13.0, "right": 11.0})
SETUP = replace(
    PAPER,
    classes=(*PAPER.classes, "forward"),
    frequencies_hz={**PAPER.frequencies_hz, "forward": 15.0},
    tasks={},
)
"""A chair needs a third board, which the paper does not have. The road leaves it out."""
CUES = {"trials_per_class": 16, "trial_s": (0.5, 12.0), "folds": 5}


class _Sigmoids(Published):
    """Hands the rule each class's own sigmoid, which in equation 18 is not scaled to sum to 1."""

    paper = PAPER

    def _decode(self, window_s: float) -> Probabilities | None:
        if not isinstance(self.decoder, SigmoidSVM):
            return super()._decode(window_s)
        window = self._buffer.window(window_s)
        if window is None:
            return None
        row = self.decoder.likelihoods(window[None])[0].tolist()
        return {command: row[column] for command, column in self._readout.columns.items()}


def decoder() -> SigmoidSVM:
    return SigmoidSVM()


def sf_svm() -> Agent:
    """The wheel moves by a step times the winning class's probability."""
    return _Sigmoids(decoder(), FixedWindow(weighted=True), setup=SETUP, cues=CUES)


def svm() -> Agent:
    """The same decisions, and whole steps."""
    return _Sigmoids(decoder(), FixedWindow(), setup=SETUP, cues=CUES)
