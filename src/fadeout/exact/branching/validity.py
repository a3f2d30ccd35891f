"""Whether a branching process can stand for a model with finitely many people."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import MethodError
from fadeout.core.messages import Note
from fadeout.exact.branching import regions
from fadeout.exact.branching.linearised import Branching, after_recovery, linearise, susceptible
from fadeout.exact.mean_field import solve_mean_field, solve_regional_mean_field
from fadeout.exact.numerics.ode import integrate
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation

# A factor of exp(0.1) in the surviving lines moves the distribution function by up to 0.04.
_TOLERANCE = 0.1

Course: TypeAlias = Callable[[Array], Array]  # times -> the mean number of carriers


def _linear_course(process: Branching, times: Array) -> Array:
    """The mean number of carriers in the branching process."""

    @lru_cache(maxsize=1)
    def flows(t: float) -> tuple[Array, Array]:
        rates = process.rates_at(t)
        return process.generator(rates), process.offspring_rates(rates)[-1]

    def slope(t: float, counts: Array) -> Array:
        generator, imports = flows(min(t, process.timeline.settled))
        return np.asarray(np.einsum("p,pc->c", counts, generator) + imports)

    return np.asarray(
        integrate(slope, process.start, times, process.timeline, rtol=1e-5).sum(axis=1)
    )


def _prevalence_error(process: Branching, until: float, full: Course, throughout: bool) -> float:
    """The log ratio of the linear to the `full` mean-field prevalence.

    It is taken where the former is lowest, as that decides the end, or else where it is worst.
    """
    if not 0 < until < math.inf:
        return 0.0
    times = np.linspace(0, until, 30)
    linear = _linear_course(process, times)
    places = np.arange(1, len(times)) if throughout else 1 + np.argmin(linear[1:], keepdims=True)
    errors = np.log((np.maximum(linear[places], 0) + 1e-9) / (full(times[places]) + 1e-9))
    return float(errors[np.abs(errors).argmax()])


def _return_at_once(model: Model) -> bool:
    """Whether the recovered are susceptible again, as in SIS."""
    recovering = model.change[:, model.is_carrier].sum(axis=1) < 0
    return bool((model.change[recovering][:, susceptible(model)] > 0).any())


def cases_flaw(model: Model) -> str | None:
    """A few cases among few people can end on time, and yet infect fewer than they seem to."""
    model = model.essential()
    clear = after_recovery(model, model.state)
    people, r = clear[susceptible(model)].sum(), linearise(model, clear).reproduction_number()
    if not people or r >= 1 or _return_at_once(model):
        return None
    # Cases come in clusters, so each has more company than the mean. Half of it came earlier, and
    # each infection that this prevents would have led to others.
    company = model.state[model.is_infected].sum() * r / (1 - r) + 1
    error = company / (2 * people) / (1 - r)
    return Note("approximation.susceptibles_used_up") if error > _TOLERANCE / 2 else None


def _depletion_by_chance(model: Model, process: Branching) -> float:
    """How far the cases of a long minor outbreak, about 1/(1 - R)², shift 1 - R, relatively."""
    # Rates that never settle are judged on day 0.
    settled = process.timeline.settled if math.isfinite(process.timeline.settled) else 0.0
    at_risk, clear = susceptible(model), after_recovery(model, model.state)
    if not clear[at_risk].sum():
        return 0.0
    r = linearise(model, clear).reproduction_number(settled)
    if r == 1:
        return math.inf
    used = min(min(r, 1) / (1 - r) ** 2 / clear[at_risk].sum(), 1)
    if _return_at_once(model):
        used *= min(abs(1 - r), 1)  # the recovered return, so only those now ill are lacking
    depleted = linearise(model, np.where(at_risk, clear * (1 - used), clear))
    return abs(depleted.reproduction_number(settled) - r) / abs(1 - r)


def _flaw(
    process: Branching,
    until: float,
    full: Course,
    shift_of: Callable[[], float],
    throughout: bool = False,
) -> str | None:
    if process.exact:
        return None
    try:
        error, shift = _prevalence_error(process, until, full, throughout), shift_of()
    except MethodError:
        return Note("approximation.grows_too_far")
    if abs(error) > _TOLERANCE:
        code = (
            "approximation.depletion_by_then" if throughout else "approximation.depletion_near_end"
        )
        return Note(code, factor=math.exp(min(abs(error), 700)))
    if shift > _TOLERANCE:
        return Note("approximation.near_critical")
    return None


def _carriers(model: Model, times: Array) -> Array:
    counts = solve_mean_field(model, times, tolerance=1e-5)[0]
    return np.asarray(counts[:, model.is_carrier].sum(axis=1))


def branching_flaw(
    model: Model, process: Branching, typical_time: float = 0.0, by_chance: bool = True
) -> str | None:
    """Why the approximation of an outbreak's end is poor up to `typical_time`, if it is.

    by_chance: whether the question is of the outbreaks that end by chance, and not of them all.
    """
    if process.exact:
        return None
    model = model.essential()
    # Of a growing epidemic, only the minor outbreaks end, and the mean says nothing of them.
    growing = not process.timeline.settled and process.growth_rate() >= 0
    until = 0.0 if growing and by_chance else typical_time
    return _flaw(
        process,
        until,
        partial(_carriers, model),
        lambda: _depletion_by_chance(model, process) if by_chance else 0,
        throughout=not by_chance,
    )


def flaw_by_then(model: Model, process: Branching, t: float) -> str | None:
    """Why the approximation of the number infected at time t is poor, growing or not, if it is."""
    model = model.essential()
    fading = process.growth_rate(t) < 0
    return _flaw(
        process,
        t,
        partial(_carriers, model),
        lambda: _depletion_by_chance(model, process) if fading else 0,
        throughout=True,
    )


def regional_flaw(
    model: Metapopulation, process: Branching, typical_time: float, by_chance: bool = True
) -> str | None:
    """The same over regions. Growth excuses nothing, as it may be where infection seldom goes."""

    def full(times: Array) -> Array:
        counts = solve_regional_mean_field(model, times, tolerance=1e-6)[0]
        return np.asarray(counts[:, model.template.is_carrier].sum(axis=(1, 2)))

    return _flaw(
        process,
        typical_time,
        full,
        lambda: regions.depletion_by_chance(model, process) if by_chance else 0,
    )


def may_take_off(model: Model, process: Branching, until: float) -> bool:
    """Whether a major outbreak may come although the branching process is sure to die out.

    It may grow large before its rates fall, or feed on itself, as where the recovered are at risk.
    """
    if process.exact or not 0 < until < math.inf:
        return False
    times = np.linspace(0, until, 30)
    try:
        linear, full = _linear_course(process, times), _carriers(model.essential(), times)
    except MethodError:
        return True
    depletes = (linear > 2 * max(linear[0], 1)) & (linear > math.exp(_TOLERANCE) * full)
    return bool(depletes.any() or (full > 2 * linear + 1).any())
