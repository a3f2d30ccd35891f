"""The number of infections still to come in a renewal process."""

import math
from functools import partial

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.count import CountDistribution
from fadeout.exact.renewal.last_case import last_infection
from fadeout.exact.renewal.lineages import Lineages
from fadeout.models.groups import dominant_r
from fadeout.models.offspring import offspring_if_ending
from fadeout.models.renewal import Renewal, lags_ahead
from fadeout.models.scenarios import Scenarios


def further_moments(model: Renewal, counted: Array) -> tuple[Array, Array]:
    """[total]: the mean and variance of totals of later infections, given that they end.

    counted: [group, total], 1 where a group's infections count towards that total.
    """
    process = Scenarios.of(model)
    mixing = np.ones((1, 1)) if process.mixing is None else process.mixing
    r, imports, seeds = model.daily()
    dispersion, lags, interval = model.dispersion, model.interval.max_lag, model.interval.pmf[1:]
    lineages = Lineages(model.interval, process.r, process.dispersion, mixing=process.mixing)
    lasting = lineages.outlasting(np.array([math.inf]))[:, 0].T  # [day, group]
    ending = offspring_if_ending(r[-1] * mixing, lasting[-1], dispersion)
    if model.endless_imports or dominant_r(ending) >= 1:
        return np.full(counted.shape[1], math.inf), np.full(counted.shape[1], math.inf)
    # A case of each day and group, with all its descendants; first as they are once R has settled.
    generations = np.linalg.inv(np.eye(len(mixing)) - ending)
    size = generations @ counted
    spread = generations @ (ending @ size**2 + (ending @ size) ** 2 / dispersion)
    mean, variance = (np.tile(each, (lineages.days, 1, 1)) for each in (size, spread))
    daily_r = lineages.daily_r()[0][:, None]
    lasts, ends = (daily_r * lasting)[..., None], (daily_r * (1 - lasting))[..., None]

    def descendants(shares: Array, days: slice) -> tuple[Array, Array]:
        def of_offspring(values: Array) -> Array:
            summed = shares @ values.reshape(lags, -1)
            return np.asarray(mixing @ summed.reshape(*shares.shape[:-1], len(mixing), -1))

        tilt = 1 / (1 + of_offspring(lasts[days]) / dispersion)
        first = tilt * of_offspring(ends[days] * mean[days])
        second = tilt * of_offspring(ends[days] * (variance[days] + mean[days] ** 2))
        return first, second + first**2 / dispersion

    for day in range(len(r) - 2, -1, -1):
        first, variance[day] = descendants(interval, slice(day + 1, day + 1 + lags))
        mean[day] = counted + first
    first, second = descendants(lags_ahead(model.interval), slice(lags))
    cases, imports, seeds = (np.atleast_2d(x).T for x in (model.cases_by_age(), imports, seeds))
    arrivals = imports * (1 - lasting[: len(r)])
    mean, variance = mean[: len(r)], variance[: len(r)]
    summed = partial(np.einsum, "dg,dgt->t")
    return (
        summed(cases, first) + summed(seeds + arrivals, mean),
        summed(cases, second) + summed(seeds, variance) + summed(arrivals, variance + mean**2),
    )


def _moments(model: Renewal) -> tuple[float, float]:
    (mean,), (variance,) = further_moments(model, np.ones((len(model.groups) or 1, 1)))
    return float(mean), math.sqrt(variance)


def further_infections(model: Renewal) -> CountDistribution:
    """The mean and variance of all later infections, given that they end."""
    end = last_infection(model)
    return CountDistribution(
        method=end.method, moments=partial(_moments, model), probability=end.probability
    )
