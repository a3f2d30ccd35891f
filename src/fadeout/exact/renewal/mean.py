"""The mean course of a renewal process."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.delay import Delay
from fadeout.models.groups import Groups
from fadeout.models.kernel import renew
from fadeout.models.renewal import Renewal


def mean_infections(groups: Groups, arrivals: Array, r: Array, interval: Delay) -> Array:
    """[group, day]: the history, and then a day for each of `r` and of `arrivals` [group, day]."""
    cases = np.ascontiguousarray(np.concatenate([groups.history, arrivals], axis=1))
    people = groups.mixing, groups.population, groups.susceptible
    renew(cases, groups.history.shape[1], r, interval.pmf, *people)
    return cases


def mean_deaths(groups: Groups, cases: Array, delay: Delay | None) -> Array:
    """[group, day]: on the days of `cases`."""
    deaths = np.zeros(cases.shape)
    if delay is not None:
        for group, daily in enumerate(cases):
            deaths[group] = groups.fatality[group] * np.convolve(daily, delay.pmf)[: len(daily)]
    return deaths


def renewal_means(model: Renewal, last_day: int) -> tuple[Array, Array]:
    """[group, day]: mean infections and deaths, from the start of the history to `last_day`."""
    r, imports, seeds = model.daily()
    groups, steps = model.by_group(), np.minimum(np.arange(last_day), len(r) - 1)
    arrivals = np.atleast_2d(imports + seeds)[:, steps]
    cases = mean_infections(groups, arrivals, r[steps], model.interval)
    return cases, mean_deaths(groups, cases, model.death_delay)
