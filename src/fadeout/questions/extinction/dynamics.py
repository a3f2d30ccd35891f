"""How does this model behave, on average and when infection is rare?"""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.checks import require_model
from fadeout.core.errors import InputError
from fadeout.core.laws.count import CountDistribution
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import (
    Branching,
    after_recovery,
    all_susceptible,
    is_linear,
    linearise,
)
from fadeout.exact.branching.regions import branching_laws
from fadeout.exact.master.equation import master_equation
from fadeout.exact.mean_field import solve_mean_field
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.exact.renewal import lineages
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.questions.extinction.laws import warn_if_flawed


def checked_times(times: ArrayLike) -> Array:
    values = np.atleast_1d(checks.array("times", times))
    if values.ndim > 1 or not len(values) or values.min() < 0 or values.max() == math.inf:
        raise InputError("times must be finite, from 0 on. Give a number or a list of days.")
    return values


def mean_field(model: Model, times: ArrayLike) -> pd.DataFrame:
    """The deterministic solution: each compartment, and `total_cases` so far, indexed by time."""
    require_model(model, Model)
    moments = checked_times(times)
    counts, events = solve_mean_field(model, moments)
    table = pd.DataFrame(counts, pd.Index(moments, name="time"), list(model.compartments))
    return table if "total_cases" in table else table.assign(total_cases=events @ model.new_cases)


def _process_at(model: Model | Metapopulation, t: float) -> Branching:
    require_model(model, Model, Renewal, Metapopulation)
    if isinstance(model, Metapopulation):
        if t:
            raise InputError("For regions, R and the growth rate are given at time 0. Leave out t.")
        return branching_laws(model).process
    state = solve_mean_field(model, checked_times(t))[0][0] if t else model.state
    return linearise(model, after_recovery(model, state, t))


def basic_reproduction_number(model: Model) -> float:
    """R₀ by the next-generation matrix, with everyone susceptible and the rates of time 0."""
    require_model(model, Model)
    return linearise(model, all_susceptible(model)).reproduction_number()


def reproduction_number(model: Model | Renewal | Metapopulation, t: float = 0.0) -> float:
    """R at time t, with the immunity that the mean-field solution has built up by then."""
    if isinstance(model, Renewal):
        return float(model.r.at(max(checks.number("t", t), 1)))
    return _process_at(model, t).reproduction_number(t)


def growth_rate(model: Model | Renewal | Metapopulation, t: float = 0.0) -> float:
    """The daily exponential rate that goes with `reproduction_number`; negative in a decline."""
    if isinstance(model, Renewal):
        r = reproduction_number(model, t)
        return float(lineages.growth_rate(np.array([r]), model.interval)[0]) if r else -math.inf
    return _process_at(model, t).growth_rate(t)


def extinction_probability_by_type(model: Model) -> dict[str, float]:
    """For each infected compartment, the probability that one person's line dies out."""
    require_model(model, Model)
    return BranchingLaws(linearise(model)).probability_by_type()


def infection_free_probability(model: Model, times: ArrayLike, method: str = "branching") -> Any:
    """P(no one is infected at each time), imports allowed; by "branching" or "exact"."""
    require_model(model, Model)
    moments = checked_times(times)
    if checks.choice("method", method, ("branching", "exact")) == "exact" and not is_linear(model):
        return master_equation(model).infection_free(moments).reshape(np.shape(times))[()]
    laws = BranchingLaws(linearise(model))
    warn_if_flawed(model, laws, moments.max())
    return laws.infection_free(moments).reshape(np.shape(times))[()]


def prevalence(model: Model, t: float) -> CountDistribution:
    """The law of the number infected at time t, by Kendall's (1948) formula."""
    require_model(model, Model)
    t = checks.number("t", t, least=0)
    laws = BranchingLaws(linearise(model))
    law = laws.number_infected(t)
    warn_if_flawed(model, laws, t)
    return law


def mean_prevalence(model: Model, times: ArrayLike) -> Array:
    """The exact mean number infected at each time, for a linear model or a one-step chain."""
    require_model(model, Model)
    moments = checked_times(times)
    if is_linear(model):
        return np.asarray(solve_mean_field(model, moments)[0][:, model.is_infected].sum(axis=1))
    return one_step_chain(model).mean_prevalence(moments)


def prevalence_from_deaths(daily_deaths: float, fatality: float, infectious_period: float) -> int:
    """Khatri's rough count of the infected: deaths a day × infectious period / fatality ratio."""
    deaths = checks.number("daily_deaths", daily_deaths, least=0)
    period = checks.number("infectious_period", infectious_period, above=0)
    return round(deaths * period / checks.number("fatality", fatality, above=0, most=1))
