"""What a synthetic person wears and does, where the user chooses instead of the agent."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from neurochair.agents.decoders.choice import checked_channels
from neurochair.eeg.commands import MOVES, REST
from neurochair.eeg.errors import InputError, unknown
from neurochair.eeg.montage import normalise_label
from neurochair.eeg.setup import IMAGERY_SETUP, SSVEP_SETUP, Paradigm, Setup
from neurochair.lab.run.settings import RunSettings
from neurochair.sim.subject import Subject, load_subject

PARADIGMS = {"ssvep": SSVEP_SETUP, "motor-imagery": IMAGERY_SETUP, "motor-execution": IMAGERY_SETUP}
RATES_HZ = (64.0, 5000.0)
MAX_TARGETS = 40
_KEYS = {
    "paradigm": "paradigm",
    "electrodes": "channels",
    "rate_hz": "rate_hz",
    "frequencies_hz": "frequencies_hz",
}


def is_chosen(settings: RunSettings) -> bool:
    """Whether the settings say anything of the setup."""
    return any(getattr(settings, key) is not None for key in _KEYS)


def twin_setup(subject: str | Path | Subject | None, paradigm: str) -> Setup | None:
    """The subject's own setup, if they are a twin who cannot do `paradigm`."""
    if subject is None:
        return None
    own = (subject if isinstance(subject, Subject) else load_subject(subject)).setup()
    return own if own and (own.paradigm == "ssvep") != (paradigm == "ssvep") else None


def chosen_setup(usual: Setup, settings: RunSettings) -> Setup:
    """`usual` with the paradigm, electrodes, rate and frequencies of the settings."""
    setup, paradigm = usual, (settings.paradigm or usual.paradigm).lower()
    if paradigm != usual.paradigm:
        if paradigm not in PARADIGMS:
            raise unknown("paradigm", settings.paradigm, PARADIGMS)
        setup = replace(PARADIGMS[paradigm], paradigm=cast(Paradigm, paradigm))
    if settings.electrodes is not None:
        sites = [normalise_label(name) for name in checked_channels(settings.electrodes)]
        setup = replace(setup, channels=checked_channels(sites))
    rate_hz = setup.rate_hz if settings.rate_hz is None else settings.rate_hz
    if settings.rate_hz is not None and not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise InputError(
            f"The rate must lie between {RATES_HZ[0]:g} and {RATES_HZ[1]:g} Hz, not {rate_hz:g}."
        )
    if settings.frequencies_hz is None:
        return replace(setup, rate_hz=rate_hz)
    if paradigm != "ssvep":
        raise InputError(f"Only SSVEP has frequencies, and this person does {paradigm}.")
    targets = _targets(settings.frequencies_hz)
    classes = (REST, *targets)
    return replace(setup, rate_hz=rate_hz, classes=classes, frequencies_hz=targets, tasks={})


def _targets(frequencies_hz: Mapping[str, float] | Sequence[float]) -> dict[str, float]:
    if not 1 <= len(frequencies_hz) <= MAX_TARGETS:
        raise InputError(f"Give 1 to {MAX_TARGETS} frequencies, not {len(frequencies_hz)}.")
    if isinstance(frequencies_hz, Mapping):
        if REST in frequencies_hz:
            raise InputError("Rest has no frequency. Give those of the targets.")
        return {name: float(hz) for name, hz in frequencies_hz.items()}
    names = [move.value for move in MOVES]
    names += [f"target_{n + 1}" for n in range(len(MOVES), len(frequencies_hz))]
    return dict(zip(names, map(float, frequencies_hz), strict=False))


def check_worn(worn: Setup, wanted: Setup, settings: RunSettings) -> None:
    """Refuse a choice that was not followed: a recorded person or a twin keeps their own setup."""
    for key, name in _KEYS.items():
        if getattr(settings, key) is not None and getattr(worn, name) != getattr(wanted, name):
            cure = " To let the decoder read fewer, give its channels." * (key == "electrodes")
            raise InputError(
                f"This person's EEG was recorded with {name} = {getattr(worn, name)}. Only a "
                f"synthetic person who is no twin can be given other {key}.{cure}"
            )
