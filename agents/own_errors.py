"""Errors that a user's decoder raises. They keep their type, and gain a note on their cause."""

import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from neurochair.eeg.errors import InputError

_BLAME = "It was raised by your decoder"
_WANTS_FEATURES = re.compile(r"\bdim 3\b|(expected|must be) (a )?2[- ]?d", re.IGNORECASE)
_FEATURES = (
    " A decoder gets windows of shape (trials, channels, samples). Before a classifier of "
    "(trials, features), put a step that makes features, such as MNE's CSP, or pyRiemann's "
    "Covariances and TangentSpace."
)
_MAX_CHARACTERS = 1000


@contextmanager
def blaming_decoder() -> Iterator[None]:
    """Note on an error in this block that a user's decoder raised it, and where in their code."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, InputError) and not is_blamed(error):
            hint = _FEATURES if _WANTS_FEATURES.search(str(error)) else ""
            error.add_note(f"{_BLAME}{_place(error)}.{hint}")
        raise


def _place(error: Exception) -> str:
    """The last line that ran in a file of the user's, if any did."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        package, path = frame.f_globals.get("__name__", ""), Path(frame.f_code.co_filename)
        installed = {"site-packages", "dist-packages"} & {*path.parts}
        if not installed and package.partition(".")[0] not in {
            "neurochair",
            *sys.stdlib_module_names,
        }:
            return f", in line {line} of {path.name}"
    return ""


def is_blamed(error: BaseException) -> bool:
    """Whether a user's decoder raised it."""
    return bool(_blame(error))


def _blame(error: BaseException) -> list[str]:
    return [note for note in getattr(error, "__notes__", ()) if note.startswith(_BLAME)]


def in_one_line(error: BaseException) -> str:
    """Any error with its type, and with the note if a user's decoder raised it."""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    text = " ".join(f"{kind}{error}".split())[:_MAX_CHARACTERS]
    return " ".join([text.rstrip(".:") + ".", *_blame(error)]) if is_blamed(error) else text
