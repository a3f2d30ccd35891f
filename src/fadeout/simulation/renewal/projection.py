"""Cases still to come under a mixture of renewal processes."""

import math
from collections.abc import Sequence

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.kernel import transmit
from fadeout.models.renewal import lags_ahead
from fadeout.models.scenarios import Scenarios, padded
from fadeout.simulation.random.streams import open_stream
from fadeout.simulation.random.variates import infectiousness, poisson

_CEILING = 1e14  # daily cases; keeps a growing run within exact arithmetic
_GENERATIONS = 2000


@compiled
def _descendants(stream: Array, pressure: float, r: float, dispersion: float) -> float:
    """All later cases at a constant R. Their days do not matter, so generations will do."""
    total = 0.0
    for _ in range(_GENERATIONS):
        cases = poisson(stream, r * pressure)
        total += cases
        if cases == 0:
            return total
        if (r - 1) * cases > 20 * (1 + r / dispersion):  # ends with a chance below exp(-20)
            break
        pressure = infectiousness(stream, cases, dispersion)
    return total + pressure * r / (1 - r) if r < 1 else math.inf


@compiled
def _project(
    seed: int,
    first: int,
    outside: Array,
    pressure: Array,
    scenario: Array,
    r: Array,
    dispersion: Array,
    pmf: Array,
    days: int,
) -> tuple[Array, Array]:
    lags, settled = len(pmf) - 1, r.shape[1]
    daily, totals = np.zeros((len(scenario), days)), np.zeros(len(scenario))
    stepped = outside.shape[1] - 1  # the last column holds all later arrivals
    ahead = np.empty(stepped + lags)
    for run in range(len(scenario)):
        stream, own_r, k = (
            open_stream(seed, first + run),
            r[scenario[run]],
            dispersion[scenario[run]],
        )
        for day in range(len(ahead)):
            ahead[day] = pressure[run, day] if day < lags else 0.0
        for day in range(stepped):
            mean = own_r[min(day, settled - 1)] * ahead[day] + outside[0, day]
            cases = poisson(stream, min(mean, _CEILING))
            imports = poisson(stream, outside[1, day]) if outside[1, day] else 0.0
            if cases + imports > 0:
                amount = infectiousness(stream, cases + imports, k)
                transmit(ahead[day + 1 :], 0, amount, pmf[1:])
                totals[run] += cases
                if day < days:
                    daily[run, day] = cases
        strays, imports = poisson(stream, outside[0, -1]), poisson(stream, outside[1, -1])
        left = infectiousness(stream, strays + imports, k)
        for day in range(stepped, len(ahead)):
            left += ahead[day]
        totals[run] += strays + _descendants(stream, left, own_r[-1], k)
    return daily, totals


def _counted(
    scenarios: Scenarios,
    pending: Array | None,
    daily: Array,
    totals: Array,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """From infections to the cases that are counted of them, and of those pending [run, day]."""
    to_count, days, finite = scenarios.to_count, daily.shape[1], np.isfinite(totals)
    totals[finite] = rng.binomial(
        np.minimum(totals[finite], _CEILING).astype(np.int64), to_count[0]
    )
    if pending is None or not pending.shape[1]:
        return rng.binomial(daily.astype(np.int64), to_count[0]).astype(float), totals
    totals += pending.sum(axis=1)
    # The band is read day by day, so each day's count may be drawn apart from the others.
    on_day = -np.diff(np.r_[to_count, np.zeros(days + 1)])[:days]
    lags = np.arange(days) - np.arange(days)[:, None]
    mean = daily @ np.where(lags >= 0, on_day[lags], 0)
    return rng.poisson(np.clip(mean, 0, _CEILING)) + padded(pending[:, :days], days), totals


def _futures(
    scenarios: Scenarios, days: int, seed: int, first: int, runs: int
) -> tuple[Array, Array]:
    rng, evenly = np.random.default_rng([seed, first]), (np.arange(runs) + 0.5) / runs
    picks = np.searchsorted(np.cumsum(scenarios.weight), evenly)
    scenario, draw = np.divmod(picks, scenarios.weight.shape[1])
    amount = scenarios.infectiousness[scenario, draw]
    if scenarios.rate is not None:
        amount = rng.standard_gamma(amount) / scenarios.rate[scenario]
    pressure = amount @ lags_ahead(scenarios.interval)
    stepped = max(days, scenarios.r.shape[1] - 1)
    outside = np.array(scenarios.arrivals(max(stepped, scenarios.arrival_days)))
    outside = np.ascontiguousarray(np.c_[outside[:, :stepped], outside[:, stepped:].sum(axis=1)])
    process = np.ascontiguousarray(scenarios.r), scenarios.dispersion, scenarios.interval.pmf
    daily, totals = _project(seed, first, outside, pressure, scenario, *process, days)
    pending = None if scenarios.pending is None else scenarios.pending[scenario, draw]
    return _counted(scenarios, pending, daily, totals, rng)


def project(
    alternatives: Sequence[Scenarios], days: int, seed: int, runs: int = 2000
) -> tuple[Array, Array]:
    """Equally likely futures: cases on days 1 to `days` [run, day], and in all [run]."""
    each = math.ceil(runs / len(alternatives))
    parts = [
        _futures(part, days, seed, index * each, each) for index, part in enumerate(alternatives)
    ]
    daily, totals = map(np.concatenate, zip(*parts, strict=True))
    return daily, totals
