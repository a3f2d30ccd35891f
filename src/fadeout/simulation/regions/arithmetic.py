"""The vector arithmetic of `random/bits.py` where it compiles, and else its plain equal."""

import math
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled


def _choose(condition: bool, chosen: float, other: float) -> float:
    return chosen if condition else other


def _logarithm(x: float) -> float:
    return math.log(x)


def _prefetch(array: Array, place: int) -> None:
    return None


def _unit(bits: Any) -> Any:
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


def _trial(values: Array) -> Any:
    prefetch(values, 0)
    return choose(values[0] > 0, logarithm(unit(np.uint64(values[0]) << np.uint64(62))), 0.0)


failure: Exception | None = None
try:
    from fadeout.simulation.random.bits import choose, logarithm, prefetch, unit

    if not math.isclose(compiled(_trial)(np.ones(1)), math.log(0.25), rel_tol=1e-12):
        raise ArithmeticError("a logarithm came out wrong")
except Exception as error:  # they rest on the internals of Numba and LLVM
    failure = error
    choose, logarithm = compiled(_choose), compiled(_logarithm)
    prefetch, unit = compiled(_prefetch), compiled(_unit)

__all__ = ["choose", "failure", "logarithm", "prefetch", "unit"]
