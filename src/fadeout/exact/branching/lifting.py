"""The risk of a wave where rates go on changing after control is lifted, as with seasons.

A line's chance to last then depends on the day. It solves the backward equations from so far ahead
that a later start changes nothing.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.limits import CENTURY
from fadeout.exact.branching.linearised import Branching
from fadeout.exact.branching.survival import Survival
from fadeout.exact.numerics.ode import integrate

_FIRST_REACH = 200.0  # days
_PRECISION = 1e-8
_BLOCK = 32  # days of lifting that are carried back together
_MOST_WORK = 2e7  # events times days of lifting times the last of those: some seconds
_SAMPLES = 200  # of the growth rate


class Lasting(NamedTuple):
    """On each day of lifting.

    lines: [day, type], the chance that one person's line lasts.
    imported: the mean number of later imports whose lines last.
    weakest: the lowest chance of any new case's line, then or in the seasons that follow.
    """

    lines: Array
    imported: Array
    weakest: float


def _path(survival: Survival, entry: Array, end: float, times: Array) -> Array:
    """[time, type]; then the lasting imports to come; then those of one more import a day."""
    process = survival.process

    def slope(t: float, state: Array) -> Array:
        own = survival.slope(state[:-1], process.rates(np.array([t])))
        return -np.append(own, entry @ state[:-2])

    start = np.r_[np.ones(len(entry)), 0, 0]
    backwards = np.r_[end, times[::-1]]
    return integrate(slope, start, backwards, process.timeline, rtol=1e-10, atol=1e-14)[:0:-1]


def _new_cases(process: Branching, entry: Array) -> Array:
    """[type]: where a new case can begin. One region or strain must not speak for another."""
    infected = process.new_and_progress(np.ones(len(process.actor)))[0].any(axis=0)
    present = np.isin(np.arange(len(entry)), process.among_present[0])
    return np.asarray((infected & present) | (entry > 0))


def _ever_grows(process: Branching, first: float, last: float) -> bool:
    marked = [t for t in process.timeline.samples if first <= t <= last]
    return any(process.growth_rate(t) >= 0 for t in [*np.linspace(first, last, _SAMPLES), *marked])


def lasting(process: Branching, days: Array, entry: Array, imports: float, span: float) -> Lasting:
    """Besides the process's own imports, so many a day come for `span` days after lifting.

    entry: [type], the shares in which they come.
    """
    last = max(days.max() + (span if imports else 0), process.timeline.imports_end)
    if len(process.actor) * len(days) * days.max() > _MOST_WORK or last > CENTURY:
        raise MethodError(
            "After lifting, the rates keep changing, and the model is too large or the days too "
            "many to follow that. Use the method 'simulation'."
        )
    survival, reach, at_last = Survival(process), _FIRST_REACH, np.array([last])
    nearer = _path(survival, entry, last + reach, at_last)[0, :-2]
    while True:
        further = _path(survival, entry, last + 2 * reach, at_last)[0, :-2]
        if np.abs(further - nearer).max() < _PRECISION:
            break
        if (reach := 2 * reach) > CENTURY / 4:
            raise MethodError(
                "After lifting, R stays too near 1 to tell whether a line of infection lasts. Use "
                "the method 'simulation'."
            )
        nearer = further
    later = np.minimum(days + span, last)
    times = np.unique(np.r_[days, later, np.arange(days.min(), last + reach)])
    path = _path(survival, entry, last + 2 * reach, times)
    now, then = path[np.searchsorted(times, days)], path[np.searchsorted(times, later)]
    weakest = float(path[:, :-2][:, _new_cases(process, entry)].min())
    if weakest < _PRECISION and not _ever_grows(process, times[0], times[-1]):
        weakest = math.inf  # it never grows, so it has no wave to lose
    imported = now[:, -2] + imports * (now[:, -1] - then[:, -1])
    return Lasting(now[:, :-2].clip(0, 1), np.maximum(imported, 0), weakest)


def carried_to_start(process: Branching, days: Array, lines: Array) -> Array:
    """[day, type or imports] at time 0, if those alive on each day last by `lines`."""
    survival, order = Survival(process), np.argsort(days)
    last, deadlines = days.max(), days[order]
    breaks = [t for t in process.timeline.breaks if t < last]
    edges = np.unique(np.r_[0, deadlines[::_BLOCK], breaks, last])
    alive = np.c_[lines[order], np.zeros(len(days))]
    for left, right in reversed(list(pairwise(edges))):
        first, beyond = np.searchsorted(deadlines, [left, right], "right")
        if beyond < len(days):
            alive[beyond:] = survival.carried_back(alive[beyond:], right, left, _PRECISION)
        if first < beyond:
            own = slice(first, beyond)
            alive[own] = survival.carried_to_edge(alive[own], deadlines[own], left, _PRECISION)
    return np.asarray(alive[np.argsort(order)].clip(0, np.r_[np.ones(lines.shape[1]), math.inf]))
