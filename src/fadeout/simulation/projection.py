"""Cases still to come under a mixture of renewal processes."""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.models.renewal import lags_ahead
from fadeout.models.scenarios import Scenarios
from fadeout.simulation.streams import open_stream
from fadeout.simulation.variates import infectiousness, poisson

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
    seed: int, pressure: Array, scenario: Array, r: Array, dispersion: Array, pmf: Array, days: int
) -> tuple[Array, Array]:
    lags, settled = len(pmf) - 1, r.shape[1]
    daily, totals = np.zeros((len(scenario), days)), np.zeros(len(scenario))
    stepped = max(days, settled - 1)
    ahead = np.empty(stepped + lags)
    for run in range(len(scenario)):
        stream, own_r, k = open_stream(seed, run), r[scenario[run]], dispersion[scenario[run]]
        for day in range(len(ahead)):
            ahead[day] = pressure[run, day] if day < lags else 0.0
        for day in range(stepped):
            cases = poisson(stream, min(own_r[min(day, settled - 1)] * ahead[day], _CEILING))
            if cases > 0:
                amount = infectiousness(stream, cases, k)
                later = ahead[day : day + lags + 1]
                for lag in range(1, lags + 1):
                    later[lag] += amount * pmf[lag]
                totals[run] += cases
                if day < days:
                    daily[run, day] = cases
        totals[run] += _descendants(stream, ahead[stepped:].sum(), own_r[-1], k)
    return daily, totals


def project(scenarios: Scenarios, days: int, seed: int, runs: int = 2000) -> tuple[Array, Array]:
    """Equally likely futures: cases on days 1 to `days` [run, day], and in all [run]."""
    evenly = (np.arange(runs) + 0.5) / runs
    picks = np.searchsorted(np.cumsum(scenarios.weight), evenly)
    scenario, draw = np.divmod(picks, scenarios.weight.shape[1])
    amount = scenarios.infectiousness[scenario, draw]
    if scenarios.rate is not None:
        amount = np.random.default_rng(seed).standard_gamma(amount) / scenarios.rate[scenario]
    pressure = amount @ lags_ahead(scenarios.interval)
    return _project(
        seed, pressure, scenario, scenarios.r, scenarios.dispersion, scenarios.interval.pmf, days
    )
