"""The distributions of a model's extinction time and total cases."""

from typing import Unpack

from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.progress import working
from fadeout.core.types import Method
from fadeout.models.kinds import AnyModel
from fadeout.solvers.choose import Choice
from fadeout.solvers.registry import solver_for
from fadeout.solvers.sampling import SamplingOptions


@working()
def extinction_time(
    model: AnyModel, method: Method = "auto", **options: Unpack[SamplingOptions]
) -> TimeDistribution:
    """The distribution of the time from which no one is ever infected again.

    For a Renewal it is the day of the last new infection; 0 means that none follows the history.
    If it has a population, "exact" is "branching", and "auto" simulates unless depletion is slight.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        The epidemic, with its state on day 0.
    method : str
        "auto" takes the most accurate method that is affordable. "exact" serves linear models,
        renewal processes, one-step chains such as SIS, and small populations; "branching", large
        populations whose susceptibles hardly change; "asymptotic", a large decline or SIS; and
        "implicit-euler", one-step chains. "simulation" serves any model, and "leap" is
        simulation by leaping, which a Metapopulation refuses. Where infection stays too long for
        whole runs, "auto" simulates until it is endemic, and then uses `persistence`.
    **options
        Used where the method is simulation. `runs`, `seed`, `until`, `max_events`, `tolerance`,
        `workers` and `executor` are those of `simulate`, but the number of runs is by default
        chosen by how long they take. `leap=True` leaps.

    Returns
    -------
    TimeDistribution
        In days. Its `probability` is the chance of an end, and its mean is given that one comes.
        The branching process counts a major outbreak as never ending; other methods follow it.

    Raises
    ------
    MethodError
        If the method cannot serve this model, or imports never stop.

    Warns
    -----
    FadeoutWarning
        If an approximation is poor, or simulated runs were stopped before they ended.

    Examples
    --------
    With no transmission, one case lasts for one infectious period on average.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0, infectious_period=7, infected=1)
    >>> print(f"{fo.extinction_time(model).mean():.1f}")
    7.0
    """
    solver = solver_for(model)
    return Choice.of(method, options).extinction_time(solver)


@working()
def total_cases(
    model: AnyModel, method: Method = "auto", **options: Unpack[SamplingOptions]
) -> CountDistribution:
    """The distribution of the number of new infections until extinction.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        The epidemic, with its state on day 0.
    method : str
        As for `extinction_time`, except that "implicit-euler" gives no cases.
    **options
        Those of `extinction_time`, for a simulation.

    Returns
    -------
    CountDistribution
        Those infected at the start are not counted. For a Renewal and most branching processes
        it has a mean and a standard deviation but no `pmf`: simulate for that.

    Raises
    ------
    MethodError
        If the method cannot serve this model, or simulated runs were stopped before they ended.

    Examples
    --------
    Each case leads to R / (1 - R) more on average.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.5, infectious_period=7, infected=10)
    >>> print(f"{fo.total_cases(model).mean():.1f}")
    10.0
    """
    solver = solver_for(model)
    return Choice.of(method, options).total_cases(solver)


@working()
def extinction_probability(model: AnyModel) -> float:
    """The probability that infection dies out; in a finite population, before a major outbreak.

    Parameters
    ----------
    model : Model, Renewal or Metapopulation
        The epidemic, with its state on day 0.

    Returns
    -------
    float
        From 0 to 1, by the branching process.

    Warns
    -----
    FadeoutWarning
        If the branching approximation is poor, as in a small population.

    Examples
    --------
    Each of two cases starts a chain that dies out with probability 1 / R.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=2, infectious_period=7, infected=2)
    >>> print(f"{fo.extinction_probability(model):.2f}")
    0.25
    """
    return solver_for(model).theory.extinction_probability()
