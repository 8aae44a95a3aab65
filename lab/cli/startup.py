"""A quicker start for the commands that load the whole testbed."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """For imports. What they make lives for good, so the garbage collector need never search it.

    Its searches, while libraries load and again at the exit, would take a second of a short run.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collecting:
            gc.enable()
