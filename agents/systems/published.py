"""A pipeline that says where the EEG at hand differs from its paper's."""

from collections.abc import Iterable, Iterator

from neurochair.agents.base import Briefing, Participant
from neurochair.agents.decoders.base import make_decoder, preprocessing_for
from neurochair.agents.pipeline import Pipeline
from neurochair.eeg.commands import REST
from neurochair.eeg.setup import Setup


class Published(Pipeline):
    """Its `setup` is the paper's. With other channels, classes or flicker it makes do, in notes."""

    paper: Setup | None = None  # with exactly the paper's classes, where `setup` will not do

    def calibrate(self, participant: Participant, briefing: Briefing) -> None:
        super().calibrate(participant, briefing)
        self.notes += tuple(self._departures(briefing.setup))

    def _departures(self, setup: Setup) -> Iterator[str]:
        paper = self.paper or self.setup
        wanted = preprocessing_for(make_decoder(self._template, paper), paper).channels
        used = self._preprocessing.channels
        if {name.lower() for name in used} != {name.lower() for name in wanted}:
            yield f"The decoder reads {_listed(used)}, instead of {_listed(wanted)}."
        classes = list(self.decoder.classes_)
        published = [name for name in paper.classes if name != REST or self.paper]
        if set(classes) != set(published):
            yield f"The classes are {_listed(classes)}; the paper's are {_listed(published)}."
        if any(paper.frequencies_hz.get(k) != hz for k, hz in setup.frequencies_hz.items()):
            here, there = (
                _listed(f"{f:g}" for f in s.frequencies_hz.values()) for s in (setup, paper)
            )
            yield f"The targets flicker at {here} Hz, instead of {there} Hz."


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names)
