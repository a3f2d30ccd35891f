"""Numbers as a reader would say them."""

import math


def percent(probability: float) -> str:
    """Never rounded to 0% or 100%: a model cannot promise either."""
    if probability < 0.001:
        return "less than 0.1%"
    if probability > 0.999:
        return "more than 99.9%"
    return f"{probability:.0%}" if 0.1 <= probability <= 0.9 else f"{probability:.1%}"


def level(share: float) -> str:
    """A level that the user chose, in full."""
    return f"{100 * share:.10g}%"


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
