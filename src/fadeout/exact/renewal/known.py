"""The day of the last infection in a renewal process."""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution, tails_from_log_cdf
from fadeout.exact.renewal.lineages import Lineages
from fadeout.models.renewal import Renewal, lags_ahead

_BLOCK_ENTRIES = 2**19  # deadlines are taken in blocks that stay in the processor's cache


def in_blocks(deadlines: Array, width: int) -> list[Array]:
    """`deadlines` in pieces, for work that takes `width` numbers for each."""
    return np.array_split(deadlines, math.ceil(len(deadlines) / max(_BLOCK_ENTRIES // width, 1)))


def _log_none_last(lasting: Array, cases: Array) -> Array:
    """log P(none of these cases lasts), summed over days."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log1p(-lasting[:, cases > 0]) @ cases[cases > 0])


def last_infection(model: Renewal) -> TimeDistribution:
    r, imports, seeds = model.daily()
    dispersion, lags, cases = model.dispersion, model.interval.max_lag, model.cases_by_age()
    lineages = Lineages(model.interval, r[None], np.array([dispersion]))
    transmission = lags_ahead(model.interval)[cases > 0] * lineages.daily_r()[0, :lags]
    cases = cases[cases > 0]

    def block_log_cdf(deadlines: Array) -> Array:
        lasting = lineages.outlasting(deadlines)[0]
        exposure = lasting[:, :lags] @ transmission.T
        if math.isfinite(dispersion):
            exposure = dispersion * np.log1p(exposure / dispersion)
        arriving = lasting[:, : len(r)]
        return np.asarray(_log_none_last(arriving, seeds) - exposure @ cases - arriving @ imports)

    def log_cdf(deadlines: Array) -> Array:
        if imports[-1] > 0:  # imports that never stop
            return np.full(len(deadlines), -math.inf)
        return np.concatenate([block_log_cdf(part) for part in in_blocks(deadlines, lineages.days)])

    # At R = 1 the end is certain, but its tail falls as 1/t and has no mean.
    critical = r[-1] == 1 and log_cdf(np.array([float(lineages.days)]))[0] < 0
    return TimeDistribution(
        method="exact",
        inputs={"model": model},
        tails=tails_from_log_cdf(log_cdf),
        probability=math.exp(log_cdf(np.array([math.inf]))[0]),
        discrete=True,
        event="the last infection",
        scale=8 * model.interval.mean(),
        moments=(lambda: (math.inf, math.inf)) if critical else None,
    )


def further_infections(model: Renewal) -> CountDistribution:
    """The mean and variance of all later infections, given that they end."""
    r, imports, seeds = model.daily()
    dispersion, lags, interval = model.dispersion, model.interval.max_lag, model.interval.pmf[1:]
    lineages = Lineages(model.interval, r[None], np.array([dispersion]))
    lasting, daily_r = lineages.outlasting(np.array([math.inf]))[0, 0], lineages.daily_r()[0]
    probability = last_infection(model).probability

    def moments() -> tuple[float, float]:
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

    return CountDistribution(method="exact", moments=moments, probability=probability)
