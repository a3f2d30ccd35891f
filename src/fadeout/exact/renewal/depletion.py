"""Whether a renewal process uses up so few susceptibles that its cases act alone.

The computed laws hold the susceptibles as they are on day 0, and so overstate transmission. The
check computes them again with a long outbreak's cases immune from the start, which understates it.
"""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.exact.renewal.further_cases import further_infections, further_moments
from fadeout.exact.renewal.last_case import last_infection
from fadeout.models.groups import dominant_r
from fadeout.models.renewal import Renewal
from fadeout.models.scenarios import Scenarios

TOLERANCE = 0.02  # in a probability, and relatively in the mean of the total cases
_RARE_OUTBREAK = 1e-3
_LEVELS = np.linspace(0.025, 0.975, 20)


def long_outbreak(model: Renewal) -> Array:
    """[group]: the further cases of an outbreak that ends, as its average case sees it.

    That is E[X²]/E[X], which is near the mean where cases are many, and far above it where a rare
    long chain holds most of them.
    """
    with np.errstate(all="ignore"):  # long growth overflows
        mean, variance = further_moments(model, np.eye(len(model.groups) or 1))
        cases = np.where(mean == 0, 0, mean + variance / mean)
    return np.where(np.isnan(cases), math.inf, cases)


def depleted(model: Renewal, cases: Array) -> Renewal:
    """With so many more immune in each group, as far as it has susceptibles."""
    groups = model.by_group()
    immune = groups.immune + np.clip(np.ceil(cases), 0, groups.susceptible)
    return model.with_values({"immune": immune if model.groups else immune[0]})


def shifted(what: str, gap: float) -> str | None:
    """The flaw, if `gap` is one."""
    if gap <= TOLERANCE:
        return None
    return f"the loss of susceptibles may move {what} by {100 * gap:.0f} percentage points"


def _time_flaw(model: Renewal, fewer: Renewal) -> str | None:
    law, sooner = last_infection(model), last_infection(fewer)
    days = np.append(sooner.quantile(_LEVELS * sooner.probability), math.inf)
    return shifted("the chance of an end by a given day", max(sooner.cdf(days) - law.cdf(days)))


def law_flaw(model: Renewal) -> str | None:
    """Why the computed time and total cases are poor, if they are."""
    if model.population is None or model.endless_imports:
        return None
    if last_infection(model).probability < 1 - _RARE_OUTBREAK:
        return "a major outbreak counts as never ending, though it would run out of people"
    cases = long_outbreak(model)
    if np.isinf(cases).any():
        return "only the loss of susceptibles would keep the outbreak within bounds"
    fewer = depleted(model, cases)
    if flaw := _time_flaw(model, fewer):
        return flaw
    most, least = further_infections(model).mean(), further_infections(fewer).mean()
    if most - least > TOLERANCE * most:
        return f"the loss of susceptibles may lower the total cases by {1 - least / most:.0%}"
    return None


def probability_flaw(model: Renewal) -> str | None:
    """Why the computed chance of an end before a major outbreak is poor, if it is."""
    mixing = Scenarios.of(model).mixing
    if model.population is None or mixing is None or model.endless_imports:
        return None
    if model.daily()[0].max() * dominant_r(mixing) <= 1:  # it never grows
        return None
    probability, fewer = last_infection(model).probability, depleted(model, long_outbreak(model))
    if probability == 1:
        grows_large = _time_flaw(model, fewer)
        return "a major outbreak may come before R falls" if grows_large else None
    return shifted("it", last_infection(fewer).probability - probability)
