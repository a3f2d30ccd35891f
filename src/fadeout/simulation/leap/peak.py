"""The peak within a leap, which is that of a Brownian bridge between its ends."""

import math

from fadeout.core.arrays import Array
from fadeout.simulation.events.program import inner
from fadeout.simulation.events.run_state import Work
from fadeout.simulation.random.streams import uniform


@inner
def highest_rise(stream: Array, net: float, variance: float, most: float) -> float:
    """Above the start, for a count that changed by `net`."""
    rise = (net + math.sqrt(net * net - 2 * variance * math.log(uniform(stream)))) / 2
    return max(min(rise, most) // 1, net)


@inner
def note_peak(
    work: Work, start: float, end: float, before: float, net: float, most: float, variance: float
) -> None:
    """The number infected went from `before` to `before + net`, and rose by `most` at the most."""
    run = work.run[0]
    if before + most > run.peak:
        rise = highest_rise(work.stream, net, variance, min(most, work.stops.above - 1 - before))
        if before + rise > run.peak:
            run.peak = before + rise
            run.peak_time = start + (end - start) * rise / (2 * rise - net)
