"""The names of the views, which can be checked without loading anything that draws."""

from neurochair.eeg.errors import unknown

VIEWS = ("map", "chase", "seat")


def checked_view(name: str) -> str:
    """The name, if there is such a view."""
    if name not in VIEWS:
        raise unknown("view", name, VIEWS)
    return name
