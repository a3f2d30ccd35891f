"""Numba compilation, cached on disk wherever a cache can be written.

Compiled code copies arrays in loops: assigning an array to a slice adds seconds of compilation.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile without the interpreter lock, and with NumPy's rules for division by zero."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the home is writable
        return cast(Function, numba.njit(**options)(function))


def compiled_sum(function: Function) -> Function:
    """For a sum whose terms may be reordered, which lets the compiler vectorise it."""
    return compiled(function, fastmath={"reassoc", "contract"})


@compiled_sum
def dot(left: Any, right: Any) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total
