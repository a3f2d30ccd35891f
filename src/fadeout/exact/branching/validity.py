"""Whether a branching process can stand for a model with finitely many people."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.exact.branching import regions
from fadeout.exact.branching.linearised import Branching, after_recovery, linearise, susceptible
from fadeout.exact.mean_field import solve_mean_field, solve_regional_mean_field
from fadeout.exact.numerics.ode import integrate
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation

# A factor of exp(0.1) in the surviving lines moves the distribution function by up to 0.04.
_TOLERANCE = 0.1


def _prevalence_error(process: Branching, until: float, full: Callable[[float], float]) -> float:
    """The log ratio of the linear to the `full` mean-field prevalence, at the former's lowest."""

    @lru_cache(maxsize=1)
    def flows(t: float) -> tuple[Array, Array]:
        rates = process.rates_at(t)
        return process.generator(rates), process.offspring_rates(rates)[-1]

    def slope(t: float, counts: Array) -> Array:
        generator, imports = flows(min(t, process.timeline.settled))
        return np.asarray(np.einsum("p,pc->c", counts, generator) + imports)

    if not 0 < until < math.inf:
        return 0.0
    times = np.linspace(0, until, 30)
    linear = integrate(slope, process.start, times, process.timeline, rtol=1e-5).sum(axis=1)
    lowest = 1 + np.argmin(linear[1:])
    return math.log((linear[lowest] + 1e-9) / (max(full(times[lowest]), 0) + 1e-9))


def _depletion_by_chance(model: Model, process: Branching) -> float:
    """How far the cases of a long minor outbreak, about 1/(1 - R)², shift 1 - R, relatively."""
    settled = process.timeline.settled
    at_risk, clear = susceptible(model), after_recovery(model, model.state)
    if math.isinf(settled) or not clear[at_risk].sum():
        return 0.0
    r = linearise(model, clear).reproduction_number(settled)
    if r == 1:
        return math.inf
    used = min(min(r, 1) / (1 - r) ** 2 / clear[at_risk].sum(), 1)
    if (model.change[model.new_cases == 0][:, at_risk] > 0).any():
        used *= min(abs(1 - r), 1)  # the recovered return, so only those now ill are lacking
    depleted = linearise(model, np.where(at_risk, clear * (1 - used), clear))
    return abs(depleted.reproduction_number(settled) - r) / abs(1 - r)


def _flaw(
    process: Branching, until: float, full: Callable[[float], float], shift_of: Callable[[], float]
) -> str | None:
    if process.exact:
        return None
    try:
        error, shift = _prevalence_error(process, until, full), shift_of()
    except MethodError:
        return "infection grows too far for each case to act alone"
    if abs(error) > _TOLERANCE:
        return (
            "it ignores depletion and crowding, which change the number still infected near the "
            f"end by a factor of {math.exp(min(abs(error), 700)):.3g}"
        )
    if shift > _TOLERANCE:
        return "R is too near 1 for a population of this size"
    return None


def branching_flaw(
    model: Model, process: Branching, typical_time: float = 0.0, by_chance: bool = True
) -> str | None:
    """Why the approximation is poor up to `typical_time`, if it is."""
    if process.exact:
        return None
    model = model.essential()

    def full(t: float) -> float:
        counts = solve_mean_field(model, np.array([t]), tolerance=1e-5)[0]
        return float(counts[0, model.is_infected].sum())

    growing = not process.timeline.settled and process.growth_rate() >= 0
    until = 0.0 if growing else typical_time
    return _flaw(
        process, until, full, lambda: _depletion_by_chance(model, process) if by_chance else 0
    )


def regional_flaw(model: Metapopulation, process: Branching, typical_time: float) -> str | None:
    """The same over regions. Growth excuses nothing, as it may be where infection seldom goes."""

    def full(t: float) -> float:
        counts = solve_regional_mean_field(model, np.array([t]), tolerance=1e-6)[0]
        return float(counts[0, model.template.is_infected].sum())

    return _flaw(process, typical_time, full, lambda: regions.depletion_by_chance(model, process))
