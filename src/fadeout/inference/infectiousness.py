"""How infectious the recent cases are, given every case that has followed them.

Given who infected whom, the cases of a day have a gamma infectiousness. The gamma laws are kept,
and not draws from them. So the answer is exact where the trees can be listed, and a sample of
trees leaves very little error.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled, dot
from fadeout.core.delay import Delay
from fadeout.data.counts.counts import Counts
from fadeout.inference.chains.forest import Forest
from fadeout.inference.chains.trees import MOST_SUMMED, Broods, chance_of_no_more, every_tree, sweep
from fadeout.inference.reproduction import Belief
from fadeout.models.outlook import on_days
from fadeout.models.renewal import by_age
from fadeout.simulation.random.streams import open_stream

_MOST_SWEEPS, _FEWEST_SWEEPS = 6000, 300
_PAIR_BUDGET = 6e6  # pairs of days visited; large counts need few sweeps, as they average out
_BURN_IN = 100
_MOST_TREES = 5000  # over all scenarios
_MOST_DAYS = 400  # with cases; a longer record is never exact


@dataclass(frozen=True, eq=False)
class Infectiousness:
    """Gamma `shapes` [scenario, tree, age] and `rates` [scenario, age], and each tree's `weight`.

    exact: whether the chance of no further case is.
    """

    shapes: Array
    rates: Array
    weight: Array
    exact: bool = True


@compiled
def _sample(seed: int, broods: Broods, shape: Array, rate: Array, draws: int) -> Array:
    """[scenario, draw, source]: its offspring besides the known ones."""
    stream, assigned = open_stream(seed, 0), np.zeros(len(shape))
    result = np.empty((len(rate), draws, len(shape)))
    for scenario in range(len(rate)):  # each starts where its neighbour ended
        for draw in range(-_BURN_IN if scenario == 0 else 0, draws):
            sweep(stream, broods, shape, rate[scenario], assigned)
            if draw >= 0:
                for source in range(len(shape)):
                    result[scenario, draw, source] = assigned[source]
    return result


@compiled
def _exposure(r: Array, pmf: Array, days: Array, first: int) -> Array:
    """[scenario, source]: a case's mean offspring from day `first` to the last day of `r`."""
    result = np.zeros((len(r), len(days)))
    for scenario in range(len(r)):
        for index, day in enumerate(days):
            start, stop = max(day, first), min(day + len(pmf), r.shape[1])
            if start < stop:
                result[scenario, index] = dot(
                    pmf[start - day : stop - day], r[scenario, start:stop]
                )
    return result


def by_ages(ages: Array, shapes: Array, rates: Array, lags: int) -> tuple[Array, Array]:
    """From sources, on the last axis, to the days on which cases can still transmit."""
    recent = ages < lags
    rate_by_age = np.ones((len(rates), lags))
    rate_by_age[:, ages[recent]] = rates[:, recent]
    return shapes[..., recent] @ (ages[recent, None] == np.arange(lags)), rate_by_age


def _matched(chances: Array, exact: float) -> Array | None:
    """The weights, nearest to equal, under which the sampled `chances` have their exact mean."""
    gaps = (chances - exact) / max(np.ptp(chances), 1e-300)

    def mean_gap(tilt: float) -> float:
        return float(special.softmax(tilt * gaps) @ gaps)

    if not mean_gap(-20) < 0 < mean_gap(20):
        return None
    return np.asarray(special.softmax(optimize.brentq(mean_gap, -20, 20) * gaps))


def _sampled(forest: Forest, shape: Array, rate: Array, seed: int) -> Array:
    sweeps = np.clip(_PAIR_BUDGET // max(forest.weights.nnz, 1), _FEWEST_SWEEPS, _MOST_SWEEPS)
    return _sample(seed, Broods.of(forest), shape, rate, math.ceil(sweeps / len(rate)))


def given_offspring(
    counts: Counts, interval: Delay, belief: Belief, dispersion: float, seed: int
) -> Infectiousness:
    lags, today, scenarios = interval.max_lag, len(counts.local) - 1, len(belief.weight)
    # A case two longest lags back can neither transmit now nor share a child with one that can.
    lately = max(today + 1 - 2 * lags, 0)
    for since in (0, lately) if np.count_nonzero(counts.daily()) <= _MOST_DAYS else (lately,):
        forest = Forest.of(counts, interval, since)
        forest = forest.bearing_on(today - forest.days < lags)
        trees = every_tree(forest, _MOST_TREES // scenarios)
        if trees is not None or forest.doubtful <= MOST_SUMMED or not lately:
            break
    ages, shape = today - forest.days, dispersion * forest.cases + forest.known
    rate = dispersion + _exposure(np.array(belief.past), interval.pmf, forest.days, since)
    if trees is not None:
        weight = special.softmax([trees.log_terms(shape, each) for each in rate], axis=1)
        shapes, rates = by_ages(ages, shape + trees.assigned[None], rate, lags)
        return Infectiousness(np.repeat(shapes, scenarios, axis=0), rates, weight)
    shapes = shape + _sampled(forest, shape, rate, seed)
    weight, matched = np.full(shapes.shape[:2], 1 / shapes.shape[1]), None
    if scenarios == 1:
        ahead = np.c_[belief.past, on_days(belief.future[0], lags)[None]]
        final = dispersion + _exposure(ahead, interval.pmf, forest.days, since)[0]
        if (exact := chance_of_no_more(forest, shape, rate[0], final)) is not None:
            matched = _matched(np.exp(shapes[0] @ np.log(rate[0] / final)), exact)
    weight = weight if matched is None else matched[None]
    return Infectiousness(*by_ages(ages, shapes, rate, lags), weight, matched is not None)


def drawn_afresh(
    cases: Array, interval: Delay, scenarios: int, dispersion: float
) -> Infectiousness:
    """The same, learning nothing from the data, as Nishiura et al. (2016) do."""
    shapes = np.tile(dispersion * by_age(cases, interval.max_lag), (scenarios, 1, 1))
    rates = np.full((scenarios, interval.max_lag), dispersion)
    return Infectiousness(shapes, rates, np.ones((scenarios, 1)))
