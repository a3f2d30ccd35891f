"""The chance that a renewal process outlives its control."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.renewal.last_case import LastCase, in_blocks
from fadeout.exact.renewal.lineages import Lineages
from fadeout.models.scenarios import Scenarios

_NEVER = np.array([np.inf])


def lifted_r(r: Array, day: int, r_after: float) -> Array:
    """[scenario, day - 1]: `r` until `day`, and `r_after` from then."""
    ahead = np.arange(max(day, 1))
    return np.where(ahead + 1 < day, r[:, np.minimum(ahead, r.shape[1] - 1)], r_after)


def _lasting(scenarios: Scenarios, day: int, r_after: float, days: int) -> tuple[Array, Array]:
    """[scenario, day - 1]: R, and the chance that a case's line lasts for ever."""
    r = lifted_r(scenarios.r, day, r_after)
    lineages = Lineages(
        scenarios.interval, r, scenarios.dispersion, days=days, mixing=scenarios.mixing
    )
    return lineages.daily_r(), lineages.outlasting(_NEVER)[:, 0]


def rebound_from_history(scenarios: Scenarios, days: Array, r_after: float) -> Array:
    """P(the present cases have descendants for ever), for each day of lifting."""
    width = max(scenarios.interval.max_lag, scenarios.arrival_days)
    latest, solver = max(int(days.max()), 1), LastCase(scenarios.of_infections())
    steady = scenarios.r.shape[1] == 1
    # Under a steady R only the days left to lifting matter, so one pass serves them all.
    whole = np.array(_lasting(scenarios, latest, r_after, latest + width)) if steady else None
    risks = []
    for part in in_blocks(days, len(scenarios.r) * width):
        if whole is not None:
            both = whole[:, :, latest - np.maximum(part, 1)[:, None] + np.arange(width)]
        else:
            each = [_lasting(scenarios, day, r_after, width) for day in part]
            both = np.stack([np.array(pair)[:, :, :width] for pair in each], axis=2)
        risks.append(solver.lasting(*both))
    return np.concatenate(risks)
