"""Checks on arguments, worded once."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, suggestion
from fadeout.core.messages import Note

TABLE_ROUNDING = 0.011  # how far from 1 the shares of a published table may sum
MAX_COUNT = 10**15  # below 2**53, so that a float holds every count exactly
# Five digits span 270 years of days. More may be a date, as 200323 and 20200323 are.
_DAYS_AS_TEXT = re.compile(r"[+-]?\d{1,5}(\.\d+)?(e[+-]\d\d)?", re.ASCII)


def as_given(value: object) -> object:
    """A refused value, for a note: a plain number as it is, and anything else as its text."""
    return value if isinstance(value, int | float) else str(value)


def number(
    name: str,
    value: Any,
    *,
    least: float = -math.inf,
    above: float | None = None,
    most: float = math.inf,
    below: float | None = None,
    infinite: bool = False,
) -> float:
    """`value` as a float, or an error that states the range allowed."""
    try:
        result = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if (
        least <= result <= most
        and (above is None or result > above)
        and (below is None or result < below)
        and (infinite or math.isfinite(result))
    ):
        return result
    limits = {
        "checks.at_least": least,
        "checks.above": above,
        "checks.at_most": most,
        "checks.below": below,
    }
    bounds = [
        Note(code, bound=bound)
        for code, bound in limits.items()
        if bound is not None and math.isfinite(bound)
    ]
    code = "checks.range" if bounds else "checks.finite"
    raise InputError(Note(code, name=name, value=as_given(value), bounds=bounds))


def count(name: str, value: Any, *, least: int = 0, most: int = MAX_COUNT) -> int:
    result = number(name, value, least=least, most=most)
    if not result.is_integer():
        raise InputError(Note("checks.whole_number", name=name, value=result))
    return int(result)


def int_if_whole(value: Any) -> Any:
    """A whole float as an int, since R's 1 is a double. Anything else is left as it is."""
    if isinstance(value, float | np.floating) and value.is_integer():
        return int(value)
    return value


def days_if_numeric(key: Any) -> Any:
    """Text such as "30" as a number, since the keys of JSON and of R's lists are always text."""
    if isinstance(key, str) and _DAYS_AS_TEXT.fullmatch(key.strip()):
        return int_if_whole(float(key))
    return key


def array(name: str, values: Any) -> Array:
    """A number or many, as an array of floats."""
    try:
        result = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        result = np.array(math.nan)
    if np.isnan(result).any():
        raise InputError(Note("checks.not_a_number", name=name))
    return result


def share(name: str, value: Any) -> float:
    return number(name, value, least=0, most=1)


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    known = list(options)
    if not isinstance(value, str) or value not in known:
        raise InputError(
            Note(
                "checks.choice",
                name=name,
                value=as_given(value),
                suggestion=suggestion(value, known),
            )
        )
    return value


def require_model(model: Any, *kinds: type) -> None:
    if isinstance(getattr(model, "model", None), kinds) and hasattr(model, "draws"):
        raise InputError(Note("checks.uncertain_model"))
    if not isinstance(model, kinds):
        raise InputError(
            Note(
                "checks.kind_of_model",
                wanted=[Note("checks.a_kind", kind=kind.__name__) for kind in kinds],
                given=type(model).__name__,
            )
        )
