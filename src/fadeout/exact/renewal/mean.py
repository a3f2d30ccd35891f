"""The mean course of a renewal process."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.models.kernel import renew
from fadeout.models.renewal import Renewal


def renewal_means(model: Renewal, last_day: int) -> tuple[Array, Array]:
    """Mean daily infections and deaths, from the start of the history to `last_day`."""
    r, imports, seeds = model.daily()
    steps = np.minimum(np.arange(last_day), len(r) - 1)
    cases = np.r_[model.history, (imports + seeds)[steps]]
    renew(cases, len(model.history), r[steps], model.interval.pmf)
    if model.death_delay is None:
        return cases, np.zeros(len(cases))
    return cases, model.fatality * np.convolve(cases, model.death_delay.pmf)[: len(cases)]
