"""The number of infections still to come in a renewal process."""

import math
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.count import CountDistribution
from fadeout.exact.renewal.last_case import last_infection
from fadeout.exact.renewal.lineages import Lineages
from fadeout.models.renewal import Renewal, lags_ahead


def _moments(model: Renewal) -> tuple[float, float]:
    r, imports, seeds = model.daily()
    dispersion, lags, interval = model.dispersion, model.interval.max_lag, model.interval.pmf[1:]
    lineages = Lineages(model.interval, r[None], np.array([dispersion]))
    lasting, daily_r = lineages.outlasting(np.array([math.inf]))[0, 0], lineages.daily_r()[0]
    ending = r[-1] * (1 - lasting[-1]) / (1 + r[-1] * lasting[-1] / dispersion)
    if imports[-1] > 0 or ending >= 1:
        return math.inf, math.inf
    # A case of each day, with all its descendants; first as they are once R has settled.
    size = 1 / (1 - ending)
    spread = (ending + ending**2 / dispersion) * size**3
    mean, variance = np.full(lineages.days, size), np.full(lineages.days, spread)

    def descendants(shares: Array, days: slice) -> tuple[Array, Array]:
        tilt = 1 / (1 + shares @ (daily_r * lasting)[days] / dispersion)
        ends = (daily_r * (1 - lasting))[days]
        first = tilt * (shares @ (ends * mean[days]))
        second = tilt * (shares @ (ends * (variance + mean**2)[days]))
        return first, second + first**2 / dispersion

    for day in range(len(r) - 2, -1, -1):
        first, variance[day] = descendants(interval, slice(day + 1, day + 1 + lags))
        mean[day] = 1 + first
    first, second = descendants(lags_ahead(model.interval), slice(lags))
    cases, arrivals = model.cases_by_age(), imports * (1 - lasting[: len(r)])
    mean, variance = mean[: len(r)], variance[: len(r)]
    total = cases @ first + (seeds + arrivals) @ mean
    return total, math.sqrt(cases @ second + seeds @ variance + arrivals @ (variance + mean**2))


def further_infections(model: Renewal) -> CountDistribution:
    """The mean and variance of all later infections, given that they end."""
    probability = last_infection(model).probability
    return CountDistribution(
        method="exact", moments=partial(_moments, model), probability=probability
    )
