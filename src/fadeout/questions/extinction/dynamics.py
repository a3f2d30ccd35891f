"""How does this model behave, on average and when infection is rare?"""

import math
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import with_caveats
from fadeout.core.checks import require_model
from fadeout.core.errors import InputError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.types import Floats
from fadeout.exact.master.equation import master_equation
from fadeout.exact.mean_field import solve_mean_field
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.models.compartments.model import Model
from fadeout.models.kinds import AnyModel
from fadeout.solvers.compartments.theory import CompartmentTheory
from fadeout.solvers.registry import solver_for


def checked_times(times: ArrayLike) -> Array:
    values = np.atleast_1d(checks.array("times", times))
    if values.ndim > 1 or not len(values) or values.min() < 0 or values.max() == math.inf:
        raise InputError("times must be finite, from 0 on. Give a number or a list of days.")
    return values


def _one_population(model: Model) -> CompartmentTheory:
    require_model(model, Model)
    return CompartmentTheory(model)


def mean_field(model: AnyModel, times: ArrayLike) -> pd.DataFrame:
    theory, moments = solver_for(model).theory, checked_times(times)
    columns, counts, cases = theory.mean_field(moments)
    table = pd.DataFrame(counts, pd.Index(moments, name="time"), list(columns))
    return table if "total_cases" in table else table.assign(total_cases=cases)


def basic_reproduction_number(model: Model) -> float:
    return _one_population(model).basic_reproduction_number()


def reproduction_number(model: AnyModel, t: float = 0.0) -> float:
    return solver_for(model).theory.reproduction_number(checks.number("t", t))


def growth_rate(model: AnyModel, t: float = 0.0) -> float:
    return solver_for(model).theory.growth_rate(checks.number("t", t))


def extinction_probability_by_type(model: Model) -> dict[str, float]:
    """For each infected compartment, the probability that one person's line dies out."""
    return _one_population(model).laws.probability_by_type()


def infection_free_probability(
    model: Model, times: ArrayLike, method: Literal["branching", "exact"] = "branching"
) -> Floats:
    """P(no one is infected at each time), imports allowed; by "branching" or "exact"."""
    theory, moments = _one_population(model), checked_times(times)
    if checks.choice("method", method, ("branching", "exact")) == "exact" and not theory.acts_alone:
        return master_equation(model).infection_free(moments).reshape(np.shape(times))[()]
    theory.warn_if_flawed(moments.max())
    return theory.laws.infection_free(moments).reshape(np.shape(times))[()]


@with_caveats
def prevalence(model: Model, t: float) -> CountDistribution:
    """The law of the number infected at time t, by Kendall's (1948) formula."""
    theory, t = _one_population(model), checks.number("t", t, least=0)
    law = theory.laws.number_infected(t)
    theory.warn_if_flawed(t)
    return law


def mean_prevalence(model: Model, times: ArrayLike) -> Floats:
    """The exact mean number infected at each time, for a linear model or a one-step chain."""
    theory, moments = _one_population(model), checked_times(times)
    if theory.acts_alone:
        return np.asarray(solve_mean_field(model, moments)[0][:, model.is_infected].sum(axis=1))
    return one_step_chain(model).mean_prevalence(moments)
