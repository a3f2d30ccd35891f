"""The mean course of an epidemic from its first case, and when it passes a threshold."""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.exact.mean_field import solve_mean_field
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal

_HUGE = 1e200  # daily infections stop growing here, short of overflow and far past any threshold


def trailing_mean(so_far: Array, window: int) -> Array:
    """The mean daily count over the last `window` days, from totals so far along the last axis."""
    recent = np.array(so_far, float)
    recent[..., window:] -= so_far[..., :-window]
    return np.asarray(recent / window)


@compiled
def renew(infections: Array, first: int, r: Array, interval: Array) -> None:
    """Adds to `infections`, from index `first` on, those that the earlier ones cause."""
    for day in range(first, len(infections)):
        pressure = 0.0
        for lag in range(1, min(len(interval), day + 1)):
            pressure += interval[lag] * infections[day - lag]
        infections[day] = min(infections[day] + r[day - first] * pressure, _HUGE)


def renewal_means(model: Renewal, last_day: int) -> tuple[Array, Array]:
    """Mean daily infections and deaths, from the start of the history to `last_day`."""
    r, imports, seeds = model.daily()
    steps = np.minimum(np.arange(last_day), len(r) - 1)
    cases = np.r_[model.history, (imports + seeds)[steps]]
    renew(cases, len(model.history), r[steps], model.interval.pmf)
    if model.death_delay is None:
        return cases, np.zeros(len(cases))
    return cases, model.fatality * np.convolve(cases, model.death_delay.pmf)[: len(cases)]


def day_ends(last_day: int) -> Array:
    """When days 0 to `last_day` end in continuous time: the first case comes at noon on average."""
    return np.arange(last_day + 1) + 0.5


def model_totals(model: Model, deaths: str | None, last_day: int) -> tuple[Array, Array]:
    """Infections, the first included, and arrivals in `deaths` so far, on days 0 to `last_day`."""
    counts, events = solve_mean_field(model, day_ends(last_day), 1e-8)
    cases = events @ model.new_cases + model.state[model.is_infected].sum()
    if deaths is None:
        return cases, np.zeros(len(cases))
    return cases, counts[:, model.compartments.index(deaths)] - model.initial[deaths]
