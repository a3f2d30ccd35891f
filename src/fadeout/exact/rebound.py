"""The chance that a renewal process outlives its control."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.lineages import Lineages
from fadeout.exact.scenarios import LastCase
from fadeout.models.scenarios import Scenarios

_NEVER = np.array([np.inf])


def lifted_r(r: Array, day: int, r_after: float, days: int = 0) -> Array:
    """[scenario, day - 1]: `r` until `day`, and `r_after` from then, for at least `days` days."""
    ahead = np.arange(max(day, days, 1))
    return np.where(ahead + 1 < day, r[:, np.minimum(ahead, r.shape[1] - 1)], r_after)


def _lasting(scenarios: Scenarios, day: int, r_after: float, days: int) -> tuple[Array, Array]:
    """[scenario, day - 1]: R, and the chance that a case's line lasts for ever."""
    r = lifted_r(scenarios.r, day, r_after, days)
    lineages = Lineages(scenarios.interval, r, scenarios.dispersion)
    return lineages.daily_r(), lineages.outlasting(_NEVER)[:, 0]


def rebound_from_history(scenarios: Scenarios, days: Array, r_after: float) -> Array:
    """P(the present cases have descendants for ever), for each day of lifting."""
    lags, latest = scenarios.interval.max_lag, max(int(days.max()), 1)
    if scenarios.r.shape[1] == 1:
        # Under a constant R only the days left to lifting matter, so one pass serves them all.
        spread = np.multiply(*_lasting(scenarios, latest, r_after, 0))
        spread = spread[:, latest - np.maximum(days, 1)[:, None] + np.arange(lags)]
    else:
        each = (np.multiply(*_lasting(scenarios, day, r_after, 0))[:, :lags] for day in days)
        spread = np.stack(list(each), axis=1)
    return LastCase(scenarios).lasting(spread)


def log_no_rebound_from_arrivals(
    scenarios: Scenarios, day: int, r_after: float, imports: Array, seeds: Array
) -> float:
    """log P(no line lasts for ever), of the Poisson `imports` and certain `seeds` from day 1."""
    lasting = _lasting(scenarios, day, r_after, len(imports))[1][:, : len(imports)]
    with np.errstate(divide="ignore"):
        logs = np.log1p(-lasting[:, seeds > 0]) @ seeds[seeds > 0] - lasting @ imports
        return float(np.log(scenarios.weight.sum(axis=1) @ np.exp(logs)))
