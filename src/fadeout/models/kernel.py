"""The renewal sum: how the cases of one day add to the infection pressure of the days after."""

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


@compiled
def renew(infections: Array, first: int, r: Array, interval: Array) -> None:
    """Add to `infections`, from index `first` on, the mean that the earlier ones cause."""
    pressure, shares = np.zeros(len(infections) + len(interval)), interval[1:]
    for day in range(len(infections)):
        if day >= first:
            infections[day] = min(infections[day] + r[day - first] * pressure[day], HUGE)
        transmit(pressure, day + 1, infections[day], shares)


def infection_pressure(cases: Array, interval: Delay) -> Array:
    """The local cases to expect on each day if R were 1, where all the cases are known."""
    return np.convolve(cases, interval.pmf)[: len(cases)]
