"""What may be going on: a weighted mixture of renewal processes, as inference leaves it."""

from dataclasses import dataclass

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each scenario has its own future R and dispersion, and several draws of the present.

    r: [scenario, day - 1]; the last value holds on.
    dispersion: [scenario].
    weight: [scenario, draw]; sums to 1.
    infectiousness: [scenario, draw, age], of all the cases of that age in days. Where `rate`
        [scenario, age] is given, this is the shape of a gamma law instead.
    """

    interval: Delay
    r: Array
    dispersion: Array
    weight: Array
    infectiousness: Array
    rate: Array | None = None
