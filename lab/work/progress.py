"""What a long job tells the person who waits for it, on standard error."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar

T = TypeVar("T")


def note(message: str) -> None:
    print(f"Note: {message}", file=sys.stderr)


def progress(items: Iterable[T], what: str, total: int | None = None) -> Iterable[T]:
    """Yield the items under a progress bar, if a person is watching."""
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return track(
        items, what, total, console=console, transient=True, disable=not console.is_terminal
    )


def status(what: str) -> AbstractContextManager[object]:
    """A spinner for a step of unknown length, if a person is watching."""
    from rich.console import Console

    console = Console(stderr=True)
    return console.status(what) if console.is_terminal else nullcontext()
