"""What one count says of an epidemic's state: the correction that every model's filter shares.

The state is a mean and a covariance, as in the linear noise approximation. Among its entries is a
tally for each series of counts.
"""

from typing import NamedTuple

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled

_KEPT = 0.05  # the least share of an entry that one correction leaves, so that none goes negative
_LEAST_VARIANCE = 0.5  # of a whole count whose mean is above this
_NOTHING = 1e-12


class Readings(NamedTuple):
    """The counts of every series, in order of time.

    times, series, counts: [row]. A count is NaN where it is missing, and as its series opens.
    occupancy: [series], whether it is of the people present, and not of those who came.
    reporting: [series], the share that is counted.
    noise: [series, 2], the error in counting: its share of Poisson noise, and 1 / its size.
    """

    times: Array
    series: Array
    counts: Array
    occupancy: Array
    reporting: Array
    noise: Array


@compiled
def _correct(
    mean: Array, cov: Array, carriers: Array, with_count: Array, gap: float, variance: float
) -> None:
    """Kalman's step, for a count that lies `gap` above its mean."""
    size, before, after = len(mean), _NOTHING, _NOTHING
    for row in range(size):
        gain = with_count[row] / variance
        before += carriers[row] * mean[row]
        mean[row] = max(mean[row] + gain * gap, _KEPT * mean[row])
        after += carriers[row] * mean[row]
        for column in range(size):
            cov[row, column] -= gain * with_count[column]
    # Where more are infected than was thought, their number is also less sure. This scaling is
    # exact for a gamma number seen through Poisson counts.
    with_infected, spread = np.zeros(size), _NOTHING
    for row in range(size):
        if carriers[row]:
            for column in range(size):
                with_infected[column] += cov[row, column]
    for row in range(size):
        spread += carriers[row] * with_infected[row]
    if spread > 2 * _NOTHING:
        for row in range(size):
            gain = (after / before - 1) * with_infected[row] / spread
            for column in range(size):
                cov[row, column] += gain * with_infected[column]


@compiled
def read(
    readings: Readings, row: int, mean: Array, cov: Array, carriers: Array
) -> tuple[float, float]:
    """A count's mean and excess, given the earlier ones. The state then learns from it.

    The count's variance is mean + excess * mean².
    The tallies are the last entries of the state. `carriers` is 1 for those that hold infection.
    With an empty `cov` the state follows its mean path, and learns nothing.
    """
    series, count = readings.series[row], readings.counts[row]
    tally, share = len(mean) - len(readings.reporting) + series, readings.reporting[series]
    expected = share * max(mean[tally], 0.0)
    hidden = share**2 * max(cov[tally, tally], 0.0) if len(cov) else 0.0
    variance = hidden + (1 - share * (1 - readings.noise[series, 0])) * expected
    least = min(expected, _LEAST_VARIANCE) if readings.occupancy[series] else expected
    variance = max(variance, least) + readings.noise[series, 1] * hidden
    excess = (variance - expected) / (expected**2 + _NOTHING**2) + readings.noise[series, 1]
    variance += readings.noise[series, 1] * expected**2
    if len(cov) and variance > _NOTHING and not np.isnan(count):
        _correct(mean, cov, carriers, share * cov[tally], count - expected, variance)
    if not readings.occupancy[series]:
        mean[tally] = 0.0
        for other in range(len(cov)):
            cov[tally, other] = cov[other, tally] = 0.0
    return expected, excess
