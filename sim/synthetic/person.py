"""Which parts make up one person's EEG."""

from neurochair.eeg.commands import REST
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.gestures import FIST_OPEN
from neurochair.eeg.montage import is_site
from neurochair.eeg.setup import Setup
from neurochair.sim.subject import Subject
from neurochair.sim.synthetic.artifacts import Blinks, Electrodes, Muscles
from neurochair.sim.synthetic.background import modelled_background
from neurochair.sim.synthetic.drowsiness import FrontalMarker
from neurochair.sim.synthetic.gestures import STROKED, Jaw
from neurochair.sim.synthetic.head import head_for
from neurochair.sim.synthetic.measured import measured_parts
from neurochair.sim.synthetic.noise import Chunking
from neurochair.sim.synthetic.parts import GESTURES, Ambient, Responsive
from neurochair.sim.synthetic.rhythms import MOVEMENTS, Rhythms, modelled_rhythms
from neurochair.sim.synthetic.ssvep import Flicker, modelled_tones


def assemble(
    subject: Subject, setup: Setup, chunking: Chunking
) -> tuple[list[Ambient], list[Responsive]]:
    """The parts of this person's EEG in this setup."""
    _check_classes(subject, setup)
    # A twin's brain needs no head model, so its channels may have any names.
    placed = not subject.twin or all(map(is_site, setup.channels))
    if subject.twin:
        ongoing, rhythms, tones = measured_parts(subject.twin, setup, chunking)
    else:
        head = head_for(tuple(setup.channels))
        ongoing = modelled_background(subject, head, setup, chunking)
        rhythms = modelled_rhythms(subject, head, chunking)
        tones = modelled_tones(subject, head, setup)
    electrodes = Electrodes(subject, len(setup.channels), setup.mains_hz, chunking)
    ambient: list[Ambient] = [ongoing, electrodes]
    responsive: list[Responsive] = [
        oscillating := Rhythms(subject, rhythms, len(setup.channels), chunking),
        Flicker(subject, tones, setup, chunking),
    ]
    if placed:
        head = head_for(tuple(setup.channels))
        blinks, muscles = Blinks(subject, head, chunking), Muscles(subject, head, chunking)
        fresh = ongoing.density + oscillating.density + blinks.density + muscles.density
        ambient.append(blinks)
        responsive += [
            muscles,
            Jaw(subject, head, chunking),
            FrontalMarker(subject, head, fresh, chunking),
        ]
    return ambient, responsive


def _check_classes(subject: Subject, setup: Setup) -> None:
    if subject.twin and (subject.twin.paradigm == "ssvep") != (setup.paradigm == "ssvep"):
        raise InputError(
            f"The subject {subject.name!r} was fitted to {subject.twin.paradigm}, and cannot do "
            f"{setup.paradigm}. Choose an agent for {subject.twin.paradigm}, or another subject."
        )
    movements = subject.twin.classes if subject.twin else (*MOVEMENTS, FIST_OPEN, *STROKED)
    tasks = setup.frequencies_hz if setup.paradigm == "ssvep" else movements
    known = dict.fromkeys((REST, *tasks, *GESTURES))
    for name in setup.classes:
        if name not in known:
            raise unknown("mental task", name, known)
