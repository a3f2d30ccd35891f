"""Numbers as a reader would say them."""

import math

from fadeout.core.messages.template import level as level
from fadeout.core.messages.template import percent as percent


def figure(value: float, digits: int = 3) -> str:
    """To a few significant digits, but with every digit before the point."""
    if not math.isfinite(value):
        return "unbounded"
    if value and not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def about(count: float) -> str:
    """A sampled count, to the two digits that it deserves."""
    return figure(float(f"{count:.2g}"))


def plural(count: float, noun: str) -> str:
    return f"{figure(count)} {noun}{'' if count == 1 else 's'}"
