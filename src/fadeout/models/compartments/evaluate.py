"""Rates as a NumPy function, generated from their checked trees."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from fadeout.models.compartments import expression
from fadeout.models.compartments.expression import TIME, Expression


def _floor(values: Any) -> Any:
    """A complex step stands for a tiny real one, which may take a whole number below itself."""
    whole = np.floor(np.real(values))
    return whole - ((whole == np.real(values)) & (np.imag(values) < 0))


@lru_cache(maxsize=64)
def rate_function(
    rates: tuple[Expression, ...], compartments: tuple[str, ...], parameters: tuple[str, ...]
) -> Callable[..., tuple[Any, ...]]:
    code = {TIME: "t"}
    code |= {name: f"x[{index}]" for index, name in enumerate(compartments)}
    code |= {name: f"p[{index}]" for index, name in enumerate(parameters)}
    scope = {name: getattr(np, name) for name in expression.FUNCTIONS}
    scope |= {"floor": _floor, "min": np.minimum, "max": np.maximum, "__builtins__": {}}

    def as_numpy(leaf: float | str) -> Expression:  # so that 1/0 gives inf, and not an exception
        if isinstance(leaf, str):
            return leaf
        name = code[repr(leaf)] = code.get(repr(leaf), f"c{len(code)}")
        scope[name] = np.float64(leaf)
        return repr(leaf)

    terms = [expression.source(expression.substituted(rate, as_numpy), code) for rate in rates]
    function: Callable[..., tuple[Any, ...]] = eval(f"lambda x, p, t: ({', '.join(terms)},)", scope)
    return function
