"""When each region last holds infection, and the well-mixed model that ends as the whole does."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import optimize, sparse, special
from scipy.integrate import RK45
from scipy.interpolate import PchipInterpolator

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import Branching
from fadeout.exact.branching.survival import SteadySlope
from fadeout.models.compartments.timeline import Timeline

_UNSEEN = 1e-7  # the chance that infection outlasts the times that are followed
_MOST_WORK = 4e12  # multiplications
_MOST_STEPS = 200_000


def last_presence(laws: BranchingLaws, regions: int) -> PchipInterpolator:
    """Times -> [time, region]: P(the region holds no infection then, or ever after).

    A line counts against a region if it is there at the deadline or later. So the backward
    equations start, for each region, from the chance that a line ever gets there.
    """
    process, whole = laws.process, laws.extinction_time()
    if process.timeline.settled or whole.probability < 1 or math.isinf(whole.mean()):
        raise MethodError(
            "The branching process gives each region's time where rates are constant and R is "
            "below 1. Use the method 'simulation'."
        )
    size, rates = len(process.types), process.rates_at(0)
    slope, exits = SteadySlope(process, rates), (process.by_actor @ rates)[:-1]
    horizon = max(float(whole.quantile(1 - _UNSEEN)), 1.0)
    steps = math.ceil(2 * horizon * exits.max()) + 100
    if steps > min(_MOST_STEPS, _MOST_WORK / (regions * size**2)):
        raise MethodError(
            "So many regions, for so long, are too much for the branching process. Use the "
            "method 'simulation'."
        )
    there = np.repeat(np.eye(regions, dtype=bool), size // regions, axis=1)
    reaches = there.astype(float)
    for _ in range(steps):  # each round allows one more event on the way there
        gain = np.where(there, 0, slope(reaches) / np.where(exits > 0, exits, 1))
        reaches += gain
        if max((gain @ process.start).max() / 100, gain.max()) < _UNSEEN:
            break

    def free(alive: Array) -> Array:
        lines = special.xlog1py(process.start, -np.clip(alive.reshape(regions, size), 0, 1))
        return np.asarray(np.exp(lines.sum(axis=1)))

    solver = RK45(
        lambda t, alive: slope(alive.reshape(regions, size)).ravel(),
        0,
        reaches.ravel(),
        horizon,
        rtol=1e-5 if size > 200 else 1e-8,
        atol=_UNSEEN / max(process.start.sum(), 1),
    )
    times, values = [0.0], [free(reaches)]
    while solver.status == "running":
        solver.step()
        within = solver.dense_output()
        for t in np.linspace(times[-1], solver.t, 4 if size > 200 else 9)[1:]:
            times.append(t)
            values.append(free(within(t)))
    # Rounding leaves slopes too small to divide by, where a curve has yet to rise.
    curves = np.maximum.accumulate(values).round(15)
    return PchipInterpolator(times, curves, extrapolate=False)


def _steady(rates: Array, times: Array) -> Array:
    return np.repeat(rates[:, None], len(times), axis=1)


def _well_mixed(process: Branching, regions: int) -> Branching:
    """One region, with the mean of the rates that the first infected have."""
    kinds = len(process.types) // regions
    start = process.start.reshape(regions, kinds)
    shares = np.repeat(start.sum(axis=1) / start.sum(), kinds)
    offspring = process.offspring @ np.tile(np.eye(kinds), (regions, 1))
    actor = process.actor % kinds
    key = np.c_[actor, offspring] @ np.random.default_rng(0).integers(1, 2**24, kinds + 1)
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    rates = np.bincount(kind, process.rates_at(0) * shares[process.actor])
    real = (offspring[first] != np.eye(kinds)[actor[first]]).any(axis=1)  # a move changes nothing
    return Branching(
        process.types[:kinds],
        start.sum(axis=0),
        actor[first[real]],
        sparse.csr_array(offspring[first[real]]),
        process.cases[first[real]],
        partial(_steady, rates[real]),
        Timeline(),
        process.exact,
        process.infections[first[real]],
    )


def best_single_r(
    process: Branching, regions: int, law: TimeDistribution
) -> tuple[float, TimeDistribution, float]:
    """R, the well-mixed law with that R, and the largest gap between its cdf and that of `law`.

    As in Khatri (2020), only transmission is fitted; here by least squares on the cdf.
    """
    if process.timeline.settled or process.is_import.any() or not process.start.any():
        raise MethodError("A single R needs constant rates and someone infected at the start.")
    if law.probability < 1:
        raise MethodError("A single R is fitted only where infection always dies out.")
    mixed = _well_mixed(process, regions)
    if not (own_r := mixed.reproduction_number()):
        raise MethodError("The first infected pass nothing on, so there is no R to fit.")
    times = law.quantile(np.linspace(0.01, 0.99, 99))
    wanted = law.cdf(times)

    def law_with(r: float) -> TimeDistribution:
        factor = np.where(mixed.infections > 0, r / own_r, 1.0)
        scaled = replace(mixed, rates=partial(_steady, factor * mixed.rates_at(0)))
        return BranchingLaws(scaled).extinction_time()

    # The squares are flat far from the answer, so matching the medians comes first.
    def lead(r: float) -> float:
        return float(law_with(r).cdf(times[49]) - wanted[49])

    top = 1 - 1e-6
    if lead(0) < -0.25 or lead(top) > 0:
        raise MethodError("No R below 1 makes one well-mixed population end at these times.")
    guess = optimize.brentq(lead, 0, top, xtol=1e-4) if lead(0) > 0 else 1e-3
    fit = optimize.least_squares(
        lambda r: law_with(r[0]).cdf(times) - wanted, [guess], bounds=(0, top), diff_step=1e-5
    )
    return float(fit.x[0]), law_with(fit.x[0]), float(np.abs(fit.fun).max())
