"""Interval arithmetic: limits that a rate cannot pass while its registers stay in their ranges.

The limits may be loose, and tighten as the ranges shrink. NaN means that nothing is known.
"""

import math

from fadeout.core.arrays import Array
from fadeout.simulation.events.program import (
    ADD,
    COS,
    DIVIDE,
    LOG,
    MULTIPLY,
    POWER,
    SIN,
    SQRT,
    SUBTRACT,
    calculate,
    inner,
)

NEVER = 1e12  # days; rates that hold t are not followed further
SPARE_WINDOWS = 1e6  # beyond the cap on events, so that a run in which nothing happens ends too


@inner
def shortest_window(t: float) -> float:
    return 1e-15 * max(t, 1e-3)


@inner
def slack_of(least: float, most: float) -> float:
    """A rate that may turn negative gets short windows, so that it is caught at one's start."""
    return most - least + 1e3 * max(-least, 0.0)


@inner
def _times(x: float, y: float) -> float:
    """An infinite end stands for large finite values, so 0 times it is 0."""
    return 0.0 if x == 0 or y == 0 else x * y


@inner
def _span(p: float, q: float, r: float, s: float) -> tuple[float, float]:
    if math.isnan(abs(p) + abs(q) + abs(r) + abs(s)):
        return math.nan, math.nan
    return min(min(p, q), min(r, s)), max(max(p, q), max(r, s))


@inner
def _product(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    return _span(_times(a, c), _times(a, d), _times(b, c), _times(b, d))


@inner
def _power(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    if c != d or c % 1 != 0:  # only a whole power takes a negative base
        a = 0.0 if a < 0 <= b else a
    low, high = _span(math.pow(a, c), math.pow(a, d), math.pow(b, c), math.pow(b, d))
    if a < 0 <= b and c < 0:
        return (low if c % 2 == 0 else -math.inf), math.inf
    if a < 0 < b and c > 0:
        return min(low, 0.0), high
    return low, high


@inner
def _passes(a: float, b: float, phase: float) -> bool:
    """Whether [a, b] holds `phase` plus some whole number of turns."""
    return (phase - a) % (2 * math.pi) <= b - a


@inner
def _range(symbol: int, a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """Of an operation on [a, b] and [c, d]."""
    if symbol == ADD:
        return a + c, b + d
    if symbol == SUBTRACT:
        return a - d, b - c
    if symbol == MULTIPLY:
        return _product(a, b, c, d)
    if symbol == DIVIDE:
        if c < 0 < d:
            return _product(a, b, -math.inf, math.inf)
        return _product(a, b, -math.inf if d == 0 else 1 / d, math.inf if c == 0 else 1 / c)
    if symbol == POWER:
        return _power(a, b, c, d)
    if symbol in (LOG, SQRT) and a < 0 <= b:
        a = 0.0
    low, high = calculate(symbol, a, c), calculate(symbol, b, d)
    if symbol in (SIN, COS):
        if b - a >= 2 * math.pi:
            return -1.0, 1.0
        crest = math.pi / 2 if symbol == SIN else 0.0
        return (
            -1.0 if _passes(a, b, crest + math.pi) else min(low, high),
            1.0 if _passes(a, b, crest) else max(low, high),
        )
    return low, high  # the other functions never decrease


@inner
def rate_range(
    events: Array, code: Array, index: int, low: Array, high: Array
) -> tuple[float, float]:
    """The least and the most that a rate can be, with each register between `low` and `high`."""
    event = events[index]
    for line in range(event.code, event.code_end):
        step = code[line]
        low[step.target], high[step.target] = _range(
            step.symbol, low[step.left], high[step.left], low[step.right], high[step.right]
        )
    least, most = low[event.a], high[event.a]
    for factor in (event.b, event.c, event.d):
        least, most = _product(least, most, low[factor], high[factor])
    return least, most
