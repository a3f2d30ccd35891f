"""How infectious the recent cases are, given every case that has followed them.

Given who infected whom, the cases of a day have a gamma infectiousness. A Gibbs sampler
alternates between the two, and keeps the gamma laws, not draws from them, which leaves very
little sampling error.
"""

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled, dot
from fadeout.core.delay import Delay
from fadeout.models.renewal import by_age
from fadeout.simulation.random.streams import open_stream
from fadeout.simulation.random.variates import binomial, gamma

_MOST_SWEEPS, _FEWEST_SWEEPS = 6000, 300
_PAIR_BUDGET = 6e6  # pairs of days visited; large counts need few sweeps, as they average out
_BURN_IN = 100


@compiled
def _sample_offspring(
    seed: int, days: Array, prior: Array, children: Array, rate: Array, pmf: Array, draws: int
) -> Array:
    """[scenario, draw, day with cases]: the offspring so far of that day's cases."""
    stream = open_stream(seed, 0)
    result = np.empty((len(rate), draws, len(days)))
    offspring, amount, share = np.zeros(len(days)), np.empty(len(days)), np.empty(len(days))
    earliest = np.searchsorted(days, days - len(pmf) + 1)
    for scenario in range(len(rate)):  # each starts where its neighbour ended
        for draw in range(-_BURN_IN if scenario == 0 else 0, draws):
            for parent in range(len(days)):
                drawn = gamma(stream, prior[parent] + offspring[parent]) / rate[scenario, parent]
                amount[parent] = max(drawn, 1e-250)
            offspring[:] = 0
            for child in range(len(days)):
                left, total = children[child], 0.0
                for parent in range(earliest[child], child):
                    total += amount[parent] * pmf[days[child] - days[parent]]
                    share[parent] = total
                for parent in range(child - 1, earliest[child] - 1, -1):
                    if left == 0 or share[parent] == 0:
                        break
                    own = amount[parent] * pmf[days[child] - days[parent]]
                    taken = binomial(stream, left, own / share[parent])
                    offspring[parent] += taken
                    left -= taken
            if draw >= 0:
                for parent in range(len(days)):
                    result[scenario, draw, parent] = offspring[parent]
    return result


@compiled
def _exposure(r: Array, pmf: Array, days: Array, first: int) -> Array:
    """[scenario, day with cases]: a case's mean offspring from day `first` to the last day."""
    result = np.zeros((len(r), len(days)))
    for scenario in range(len(r)):
        for index, day in enumerate(days):
            start, stop = max(day, first), min(day + len(pmf), r.shape[1])
            result[scenario, index] = dot(pmf[start - day : stop - day], r[scenario, start:stop])
    return result


def given_offspring(
    local: Array, imported: Array, interval: Delay, r: Array, dispersion: float, seed: int
) -> tuple[Array, Array]:
    """Gamma shapes [scenario, draw, age] and rates [scenario, age]; `r` is [scenario, day]."""
    lags = interval.max_lag
    # Cases two longest lags back can neither transmit now nor share a child with one that can.
    local, imported, r = local[-3 * lags :], imported[-3 * lags :], r[:, -3 * lags :]
    first = max(len(local) - 2 * lags, 0)
    cases = local + imported
    days = np.flatnonzero(cases)
    children = np.where(days >= first, local[days], 0.0)
    rate = dispersion + _exposure(np.array(r), interval.pmf, days, first)

    pairs = max(len(days) * min(len(days), lags), 1)
    sweeps = np.clip(_PAIR_BUDGET // pairs, _FEWEST_SWEEPS, _MOST_SWEEPS)
    prior = dispersion * cases[days]
    draws = -int(-sweeps // len(r))
    offspring = _sample_offspring(seed, days, prior, children, rate, interval.pmf, draws)

    ages = len(cases) - 1 - days
    recent = ages < lags
    shapes, rates = np.zeros((len(r), draws, lags)), np.ones((len(r), lags))
    shapes[:, :, ages[recent]] = (prior + offspring)[:, :, recent]
    rates[:, ages[recent]] = rate[:, recent]
    return shapes, rates


def drawn_afresh(
    cases: Array, interval: Delay, scenarios: int, dispersion: float
) -> tuple[Array, Array]:
    """The same, learning nothing from the data, as Nishiura et al. (2016) do."""
    shapes = np.tile(dispersion * by_age(cases, interval.max_lag), (scenarios, 1, 1))
    return shapes, np.full((scenarios, interval.max_lag), dispersion)
