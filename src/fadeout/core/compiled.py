"""Numba compilation, cached on disk wherever a cache can be written.

Compiled code copies arrays in loops: assigning an array to a slice adds seconds of compilation.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import cpu, event

from fadeout.core.progress import working

Function = TypeVar("Function", bound=Callable[..., Any])

# These only save time, and a later Numba may drop them.
_PRIVATE_OPTIONS = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")


def compiling() -> AbstractContextManager[Any]:
    return working("Compiling for this computer, which happens once", urgent=True)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Shows our own compilations, which Numba makes one at a time, a callee within its caller."""

    def __init__(self) -> None:
        self._shown: list[AbstractContextManager[Any]] = []

    def _is_ours(self, happening: Any) -> bool:
        return str(happening.data["dispatcher"].py_func.__module__).startswith("fadeout")

    def on_start(self, happening: Any) -> None:
        if self._is_ours(happening):
            self._shown.append(compiling())
            self._shown[-1].__enter__()

    def on_end(self, happening: Any) -> None:
        if self._is_ours(happening) and self._shown:
            self._shown.pop().__exit__(None, None, None)


event.register("numba:compile", _Announcer())


def keep_on_disk(compiler: Any, function: Callable[..., Any]) -> None:
    """Give a compiler our cache, unless no folder is writable or Numba has changed."""
    with suppress(Exception):
        from fadeout.core.code_cache import CodeCache

        compiler._cache = CodeCache(function)


def compiled(function: Function, **options: Any) -> Function:
    """Compile without the interpreter lock, and with NumPy's rules for division by zero."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    for name in _PRIVATE_OPTIONS:
        if not hasattr(getattr(cpu, "CPUTargetOptions", None), name):
            options.pop(name, None)
    dispatcher = numba.njit(**options)(function)
    keep_on_disk(dispatcher, function)
    return cast(Function, dispatcher)


def compiled_sum(function: Function) -> Function:
    """For a sum whose terms may be reordered, which lets the compiler vectorise it."""
    return compiled(function, fastmath={"reassoc", "contract"})


@compiled_sum
def dot(left: Any, right: Any) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total
