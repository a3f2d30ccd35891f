"""How does this model behave, on average and when infection is rare?"""

import math
from dataclasses import replace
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
from fadeout.core.progress import working
from fadeout.core.types import Floats
from fadeout.exact.mean_field import solve_mean_field
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.models.compartments.model import Model
from fadeout.models.kinds import AnyModel
from fadeout.solvers.compartments.theory import CompartmentTheory
from fadeout.solvers.registry import solver_for


def checked_times(times: ArrayLike) -> Array:
    """The times as a flat array of days, if they are finite and from 0 on."""
    values = np.atleast_1d(checks.array("times", times))
    if values.ndim > 1 or not len(values) or values.min() < 0 or values.max() == math.inf:
        raise InputError("times must be finite, from 0 on. Give a number or a list of days.")
    return values


def _one_population(model: Model) -> CompartmentTheory:
    require_model(model, Model)
    return CompartmentTheory(model)


@working()
def mean_field(model: AnyModel, times: ArrayLike) -> pd.DataFrame:
    """The deterministic course of the epidemic.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        The epidemic, with its state on day 0.
    times : float or array_like
        Days from 0 on; whole days for a Renewal.

    Returns
    -------
    DataFrame
        A row for each time, a column for each compartment, and `total_cases`, the new infections
        so far. A Metapopulation is summed over its regions. In place of compartments a Renewal
        has the mean daily `incidence` and, if it has a delay to death, `deaths`; and each of
        those for each group, such as `incidence_old`.

    Examples
    --------
    With no transmission, a share exp(-1) is still infected after one infectious period.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0, infectious_period=7, infected=1000)
    >>> fo.mean_field(model, [0, 7])["I"].round().tolist()
    [1000.0, 368.0]
    """
    theory, moments = solver_for(model).theory, checked_times(times)
    columns, counts, cases = theory.mean_field(moments)
    table = pd.DataFrame(counts, pd.Index(moments, name="time"), list(columns))
    return table if "total_cases" in table else table.assign(total_cases=cases)


def basic_reproduction_number(model: AnyModel) -> float:
    """R₀, with everyone susceptible and the rates of day 0.

    It comes from the next-generation matrix, for the strains that are present. The vaccinated and
    the recovered count as fully susceptible. With reservoirs it runs from one case to the next,
    through the water or the vector. Under rates that repeat it is Bacaër and Guernaoui's (2006),
    over the whole cycle. `extinction` says which definition it used.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        For a Renewal it is R on the first day.

    Returns
    -------
    float
        R₀, which the immunity at the start does not lower.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sir(r=2, infectious_period=7, infected=1, population=1000, immune=500)
    >>> print(f"{fo.basic_reproduction_number(model):.1f}")
    2.0
    """
    return solver_for(model).theory.basic_reproduction_number()


@working()
def reproduction_number(model: AnyModel, t: float = 0.0) -> float:
    """R at time t, with the immunity that the deterministic epidemic has built up by then.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        The epidemic, with its state on day 0.
    t : float
        The day; it must be 0 for a Metapopulation. A Renewal has the R of that day, or of day 1
        if that is later.

    Returns
    -------
    float
        The effective reproduction number.

    Examples
    --------
    With half of the people immune, R is half of R₀.

    >>> import fadeout as fo
    >>> model = fo.models.sir(r=3, infectious_period=7, infected=1, population=1000, immune=500)
    >>> print(f"{fo.reproduction_number(model):.1f}")
    1.5
    """
    return solver_for(model).theory.reproduction_number(checks.number("t", t))


def growth_rate(model: AnyModel, t: float = 0.0) -> float:
    """The daily exponential rate that goes with `reproduction_number`.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        The epidemic, with its state on day 0.
    t : float
        The day, as for `reproduction_number`.

    Returns
    -------
    float
        Per day; negative in a decline.

    Examples
    --------
    For birth and death it is (R - 1) / infectious period.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=5, infected=100)
    >>> print(f"{fo.growth_rate(model):.2f}")
    -0.10
    """
    return solver_for(model).theory.growth_rate(checks.number("t", t))


@working()
def extinction_probability_by_type(model: Model) -> dict[str, float]:
    """For each infected compartment, the probability that one person's line dies out.

    Parameters
    ----------
    model : Model
        A compartment model in one population.

    Returns
    -------
    dict of str to float
        By the compartment's name, from the branching process.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=4, infectious_period=7, infected=10)
    >>> round(fo.extinction_probability_by_type(model)["I"], 2)  # 1 / R
    0.25
    """
    return _one_population(model).laws.probability_by_type()


def infection_free_probability(
    model: Model, times: ArrayLike, method: Literal["auto", "branching", "exact"] = "auto"
) -> Floats:
    """The probability that no one is infected at each time, though imports may bring it back.

    Parameters
    ----------
    model : Model
        A compartment model in one population. It may have imports that never stop.
    times : float or array_like
        Days from 0 on.
    method : {"auto", "branching", "exact"}
        "exact" allows for the loss of susceptibles, and needs a small population. "auto" takes it
        where it is quick. For a linear model they are the same.

    Returns
    -------
    float or ndarray
        In the shape of `times`.

    Warns
    -----
    FadeoutWarning
        If the branching approximation is poor.

    Examples
    --------
    At R = 1, one case's line has died out after one infectious period with probability 1/2.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=1, infectious_period=7, infected=1)
    >>> print(f"{fo.infection_free_probability(model, 7):.2f}")
    0.50
    """
    theory, moments = _one_population(model), checked_times(times)
    checks.choice("method", method, ("auto", "branching", "exact"))
    return theory.infection_free(moments, method).reshape(np.shape(times))[()]


@with_caveats
def prevalence(model: Model, t: float) -> CountDistribution:
    """The distribution of the number infected at time t.

    It is exact for a linear model (Kendall 1948) and for a small population, and otherwise by
    branching.

    Parameters
    ----------
    model : Model
        With few enough states, or else with one infected compartment and no imports.
    t : float
        The day, from 0 on.

    Returns
    -------
    CountDistribution
        An epidemic that has died out counts as 0.

    Raises
    ------
    MethodError
        For any other compartment model. Use `simulate` with `times`.

    Warns
    -----
    FadeoutWarning
        If the branching approximation is poor by then.

    Examples
    --------
    At R = 1 the mean does not change.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=1, infectious_period=7, infected=20)
    >>> print(f"{fo.prevalence(model, 30).mean():.1f}")
    20.0
    """
    theory, t = _one_population(model), checks.number("t", t, least=0)
    return replace(theory.prevalence(t), inputs={"model": model})


def mean_prevalence(model: Model, times: ArrayLike) -> Floats:
    """The exact mean number infected at each time.

    Parameters
    ----------
    model : Model
        A linear model, or a one-step chain such as SIS.
    times : float or array_like
        Days from 0 on.

    Returns
    -------
    ndarray
        A mean for each time, in which an epidemic that has died out counts as 0.

    Raises
    ------
    MethodError
        For any other compartment model. Use `mean_field` or `simulate`.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=5, infected=1000)
    >>> fo.mean_prevalence(model, [0, 10]).round().tolist()  # falls as exp(-0.1 t)
    [1000.0, 368.0]
    """
    theory, moments = _one_population(model), checked_times(times)
    if theory.acts_alone:
        return np.asarray(solve_mean_field(model, moments)[0][:, model.is_infected].sum(axis=1))
    return one_step_chain(model).mean_prevalence(moments)
