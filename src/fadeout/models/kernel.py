"""The renewal sum: how the cases of one day add to the infection pressure of the days after."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.delay import Delay

HUGE = 1e200  # daily infections stop growing here, short of overflow and far past any threshold


@compiled
def transmit(ahead: Array, amount: float, shares: Array) -> None:
    """Add to the pressure `ahead` that of so much infectiousness, as far as it goes."""
    for lag in range(min(len(ahead), len(shares))):
        ahead[lag] += amount * shares[lag]


@compiled
def renew(infections: Array, first: int, r: Array, interval: Array) -> None:
    """Add to `infections`, from index `first` on, the mean that the earlier ones cause."""
    pressure = np.zeros(len(infections))
    for day in range(len(infections)):
        if day >= first:
            infections[day] = min(infections[day] + r[day - first] * pressure[day], HUGE)
        transmit(pressure[day + 1 :], infections[day], interval[1:])


def infection_pressure(cases: Array, interval: Delay) -> Array:
    """The local cases to expect on each day if R were 1, where all the cases are known."""
    return np.convolve(cases, interval.pmf)[: len(cases)]
