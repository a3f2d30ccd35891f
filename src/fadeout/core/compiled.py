"""Numba compilation, cached on disk wherever a cache can be written.

Compiled code copies arrays in loops: assigning an array to a slice adds seconds of compilation.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba loads its whole compiler before cached code, which needs only its memory routines.

    That takes a sixth of a forecast's time at the prompt.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def compiled(function: Function, **options: Any) -> Function:
    """Compile without the interpreter lock, and with NumPy's rules for division by zero."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # neither the package's folder nor the home is writable
        dispatcher._cache = _Cache(function)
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
