"""In how small a population does an endemic infection last?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.errors import InputError, MethodError
from fadeout.core.result import Result
from fadeout.models.compartments.model import Model
from fadeout.models.regions.division import apportion, people_in, population_parameters, scaled
from fadeout.questions.persistence.stay import sampler_of
from fadeout.simulation.random.streams import resolve_seed
from fadeout.solvers.endemic.sampled import PRECISION
from fadeout.solvers.endemic.stay import METHODS, quasi_stationary

YEAR = 365.25
_SMALLEST, _LARGEST = 2, 10**10
_FIRST_INFECTED = 8  # the search starts where so many are infected at the endemic level
_MOST_POINTS = 60
_TRIAL_POPULATION = 10**6


class Point(NamedTuple):
    """The mean days to extinction in one population."""

    population: int
    mean_time: float
    standard_error: float
    method: str


@dataclass(frozen=True)
class CommunitySettings:
    """The arguments of `critical_community_size`, with the model at the size found."""

    model: Model
    years: float
    chance: float
    precision: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CommunitySize(Result):
    """The population in which infection lasts, as `critical_community_size` returns it.

    Attributes
    ----------
    population : int
        That in which an endemic infection lasts the time asked, with the chance asked.
    standard_error : float
        Of `population`; 0 where the mean times near it were computed.
    points : tuple of Point
        Each `population` tried, in order of size, with its `mean_time` in days, the
        `standard_error` of that, and the `method`.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sis(r=1.5, infectious_period=7, infected=10, population=100)
    >>> table = fo.critical_community_size(model, years=10, chance=0.5).to_pandas()
    >>> bool(table["chance"].is_monotonic_increasing)
    True
    """

    kind: ClassVar[str] = "critical_community_size"

    population: int
    standard_error: float
    points: tuple[Point, ...]

    @property
    def settings(self) -> CommunitySettings:
        """What was asked, as typed fields."""
        return self._inputs_as(CommunitySettings)

    def summary(self) -> dict[str, Any]:
        """The population, its standard error, and the rows of `to_pandas`."""
        return {
            "population": self.population,
            "standard_error": self.standard_error,
            "points": self.to_pandas().to_dict("records"),
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each of the `points`, with the `chance` of lasting the years asked."""
        table = pd.DataFrame(self.points)
        return table.assign(chance=np.exp(-YEAR * self.settings.years / table["mean_time"]))


def _resized(model: Model, names: tuple[str, ...], whole: float, population: int) -> Model:
    counts = model.state * population / whole
    counts = np.where(model.is_carrier & (counts > 0), np.maximum(counts, 1), counts)
    whole_counts = apportion(round(model.state.sum() * population / whole), counts)
    if not whole_counts[model.is_carrier].any():
        whole_counts[[whole_counts.argmax(), (counts * model.is_carrier).argmax()]] += [-1, 1]
    values = dict(zip(model.compartments, whole_counts.tolist(), strict=True))
    return model.with_values(scaled(model, names, population, whole) | values)


def _builder(model: Model | Callable[[int], Model]) -> Callable[[int], Model]:
    if callable(model):
        return model
    checks.require_model(model, Model)
    names = population_parameters(
        model,
        "Write infection like beta*S*I/N and births like mu*N, with N the population, or give a "
        "function that builds the model for a population.",
    )
    return partial(_resized, model, names, people_in(model))


def _next_population(points: list[Point], wanted: float) -> int | None:
    """Outwards until the mean time `wanted` is bracketed, and then inwards; None at the end."""
    last = points[-1]
    short = max((p for p in points if p.mean_time < wanted), default=None)
    long = min((p for p in points if p.mean_time >= wanted), default=None)
    if short is None:
        return None if last.population <= _SMALLEST else max(last.population // 2, _SMALLEST)
    if long is None:
        # The mean time grows ever faster, and a long one is costly to measure.
        return math.ceil(last.population * min(max((wanted / last.mean_time) ** 0.35, 1.2), 2))
    sampled = short.standard_error or long.standard_error
    if long.population - short.population <= (max(0.15 * short.population, 1) if sampled else 1):
        return None
    share = math.log(wanted / short.mean_time) / math.log(
        min(long.mean_time, 1e280) / short.mean_time
    )
    share = min(max(share, 0.25), 0.75) if sampled or len(points) % 4 == 0 else share
    guess = round(short.population + share * (long.population - short.population))
    return min(max(guess, short.population + 1), long.population - 1)


def _crossing(points: list[Point], wanted: float) -> tuple[int, float]:
    """The population and its standard error, from a line through the nearest sampled points."""
    first = min(p for p in points if p.mean_time >= wanted)
    nearest = sorted(points, key=lambda p: abs(math.log(p.mean_time / wanted)))
    if not any(p.standard_error for p in nearest[:2]) or first.population == _SMALLEST:
        return first.population, 0.0
    near = [p for i, p in enumerate(nearest) if i < 3 or 0.5 < p.mean_time / wanted < 2]
    sizes, times, errors = np.array([p[:3] for p in near], float).T
    weights = 1 / np.maximum(errors / times, 0.01)
    offsets = np.log(sizes / first.population)
    (slope, height), spread = np.polyfit(
        offsets, np.log(times / wanted), 1, w=weights, cov="unscaled"
    )
    if slope < 2 * math.sqrt(spread[0, 0]):
        raise MethodError("The mean time hardly grows with the population. Give a finer precision.")
    at = np.array([-height / slope, 1])
    population = first.population * math.exp(at[0])
    return round(population), population * math.sqrt(at @ spread @ at) / slope


@with_caveats
def critical_community_size(
    model: Model | Callable[[int], Model],
    years: float,
    chance: float,
    method: Literal["auto", "exact", "simulation"] = "auto",
    *,
    precision: float = PRECISION,
    seed: int | None = None,
    workers: int | None = None,
) -> CommunitySize:
    """The population in which an endemic infection lasts a stated time with a stated chance.

    The time runs from the endemic state, as in `persistence`, and no infection is imported.

    Parameters
    ----------
    model : Model or callable
        A model whose counts and parameter N are scaled together, vectors included; or a function
        that builds the model for a population.
    years : float
        How long infection must last, in years of 365.25 days.
    chance : float
        With what probability: above 0 and below 1.
    method, precision, seed, workers
        Those of `persistence`, for each population tried.

    Returns
    -------
    CommunitySize
        With the `population`, its `standard_error`, and the curve to plot.

    Raises
    ------
    InputError
        If the rates do not grow in proportion to the population.
    MethodError
        If the infection is endemic in no population, or needs one too large to simulate.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sis(r=1.5, infectious_period=7, infected=10, population=100)
    >>> size = fo.critical_community_size(model, years=10, chance=0.5).population
    >>> bool(fo.persistence(fo.models.sis(1.5, 7, 10, size)).time.sf(3652.5) >= 0.5)
    True
    """
    checks.choice("method", method, METHODS)
    years = checks.number("years", years, above=0, most=1e6)
    chance = checks.number("chance", chance, above=0, below=1)
    build, wanted, seed = _builder(model), -YEAR * years / math.log(chance), resolve_seed(seed)
    level = sampler_of(build(_TRIAL_POPULATION), precision, seed, workers).level
    if not level.is_endemic:
        raise MethodError(
            "R is not above 1, so this infection is endemic in no population. Use extinction_time."
        )
    infected = level.counts[level.model.is_infected].sum()
    population: int | None = max(round(_TRIAL_POPULATION * _FIRST_INFECTED / infected), _SMALLEST)
    points: list[Point] = []
    while population is not None:
        if population > _LARGEST or len(points) >= _MOST_POINTS:
            raise InputError("Infection lasts so long in no population. Give fewer years.")
        sampler = sampler_of(build(population), precision, seed, workers)
        used, found = quasi_stationary(replace(sampler, seed=(seed + len(points)) % 2**32), method)
        points.append(Point(population, found.mean_time, found.standard_error, used))
        population = _next_population(points, wanted)
    size, error = _crossing(points, wanted)
    if size == _SMALLEST:
        warn("Infection lasts that long even among two people. Check the years and the rates.")
    sampled = any(point.standard_error for point in points)
    return CommunitySize(
        method="simulation" if error else "exact",
        inputs=vars(CommunitySettings(build(size), years, chance, precision)),
        seed=seed if sampled else None,
        population=size,
        standard_error=error,
        points=tuple(sorted(points)),
    )
