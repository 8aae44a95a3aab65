"""Loops that Numba compiles, for work on small arrays that is done on every tick.

Numba is imported when the first kernel is wanted, and keeps the machine code on disk. It notices
only changes to a kernel's own file, so a kernel must use no constant or function of another. It
checks no index, so the tests also run each kernel as plain Python. Kernels fill arrays that they
are given and do without `min` and `max`, which keeps the compilation short.
"""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


class Kernel(Generic[P, R]):
    """A function that is compiled at its first call, or earlier by `prepare`."""

    def __init__(self, function: Callable[P, R], signature: str, reorder: bool) -> None:
        self.function, self._signature, self._reorder = function, signature, reorder

    @cached_property
    def compiled(self) -> Any:
        import numba

        options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
        options["fastmath"] = {"reassoc", "contract"} if self._reorder else False
        # Uncompiled, a tick would take seconds, so NUMBA_DISABLE_JIT is left to other libraries.
        settings = vars(numba.config)
        disabled, settings["DISABLE_JIT"] = settings["DISABLE_JIT"], 0
        try:
            return numba.njit(self._signature, cache=True, **options)(self.function)
        except (RuntimeError, OSError):  # there is no folder to write to, or the disk is full
            return numba.njit(self._signature, **options)(self.function)
        finally:
            settings["DISABLE_JIT"] = disabled

    if TYPE_CHECKING:

        def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R: ...
    else:
        __call__ = property(attrgetter("compiled"))  # a method would cost as much as some kernels


KERNELS: list[Kernel] = []


def kernel(signature: str, reorder: bool = False) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """Decorates a function whose arguments have these types, in Numba's notation.

    reorder: whether sums may be taken in any order, so that several terms are added at once.
    """

    def register(function: Callable[P, R]) -> Kernel[P, R]:
        KERNELS.append(made := Kernel(function, f"({signature},)", reorder))
        return made

    return register


def prepare(package: str) -> None:
    """Compile a package's kernels now, so that no tick of a live drive waits for it."""
    for made in KERNELS:
        if made.function.__module__.startswith(package):
            _ = made.compiled
