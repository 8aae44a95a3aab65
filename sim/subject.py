"""A simulated person's traits, by a preset's name, a number or a file."""

import re
from pathlib import Path

from neurochair.eeg.errors import InputError
from neurochair.eeg.settings import find_settings, load_settings
from neurochair.sim.population import person
from neurochair.sim.traits import Subject

__all__ = ["Subject", "load_subject"]


def load_subject(name: str | Path) -> Subject:
    """Find a simulated person's traits.

    Args:
        name: A preset, a member of the population such as `person-17`, or a subject file.

    Returns:
        The subject. One with no name takes its file's.
    """
    if member := re.fullmatch(r"person-(\d{1,9})", str(name).lower()):
        return person(int(member[1]))
    try:
        path = find_settings(name, "subjects", "subject")
    except InputError as error:
        others = "A member of the population is person-N, and a recorded person needs --dataset."
        raise InputError(f"{error} {others}") from error
    subject = load_settings(Subject, path)
    named = "name" in subject.model_fields_set
    return subject if named else subject.model_copy(update={"name": path.stem})
