"""The renewal sum: how the cases of one day add to the infection pressure of the days after."""

import math
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.delay import Delay

HUGE = 1e200  # daily infections stop growing here, short of overflow and far past any threshold


@partial(compiled, _nrt=False, forceinline=True)
def transmit(pressure: Array, tomorrow: int, amount: float, shares: Array) -> None:
    """Add the pressure of so much infectiousness. `shares` are those of lags 1, 2, and so on.

    A negative index counts from the end, so `pressure` may be a ring.
    """
    for lag in range(len(shares)):
        pressure[tomorrow + lag] += amount * shares[lag]


@partial(compiled, _nrt=False, forceinline=True)
def pressure_on(group: int, pressure: Array, day: int, mixing: Array) -> float:
    """The pressure on one group, from the `pressure` [group, day] that each exerts."""
    total = 0.0
    for source in range(len(mixing)):
        total += pressure[source, day] * mixing[source, group]
    return total


@compiled
def renew(
    infections: Array,
    first: int,
    r: Array,
    interval: Array,
    mixing: Array,
    population: Array,
    susceptible: Array,
) -> None:
    """Add to `infections` [group, day], from day `first` on, the mean that the earlier ones cause.

    A finite `population` has so many `susceptible` before that day.
    """
    groups, days = infections.shape
    pressure, shares = np.zeros((groups, days + len(interval))), interval[1:]
    left = susceptible.copy()
    for day in range(days):
        for group in range(groups):
            if day >= first:
                mean = r[day - first] * pressure_on(group, pressure, day, mixing)
                if population[group] < math.inf:
                    mean = left[group] * -math.expm1(-mean / population[group])
                    left[group] -= mean
                infections[group, day] = min(infections[group, day] + mean, HUGE)
            transmit(pressure[group], day + 1, infections[group, day], shares)


@compiled
def step_pressure(
    first: int, sources: Array, imported: Array, pmf: Array, pressure: Array
) -> float:
    """Write each day's, from earlier steps and from this one's imports, and return the sum."""
    total = 0.0
    for day in range(len(pressure)):
        pressure[day] = 0.0
        for lag in range(1, min(first + day + 1, len(pmf))):
            earlier = sources if lag > day else imported
            pressure[day] += pmf[lag] * earlier[first + day - lag]
        total += pressure[day]
    return total


@compiled
def with_progeny(r: float, pressure: Array, pmf: Array, progeny: Array) -> float:
    """The mean cases within a step for each that starts a chain there."""
    days, total, starts = len(pressure), 0.0, 0.0
    for day in range(days - 1, -1, -1):
        progeny[day] = 1.0
        for lag in range(1, min(days - day, len(pmf))):
            progeny[day] += r * pmf[lag] * progeny[day + lag]
        share = pressure[day] + 1e-9  # with no pressure, chains start on any day alike
        total += share * progeny[day]
        starts += share
    return min(total / starts, 1e6)


def infection_pressure(cases: Array, interval: Delay) -> Array:
    """The local cases to expect on each day if R were 1, where all the cases are known."""
    return np.convolve(cases, interval.pmf)[: len(cases)]
