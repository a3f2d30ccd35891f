"""Which parameters fit these counts?"""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.errors import InputError, quoted
from fadeout.core.limits import TEN_YEARS
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.data.counts.read import CountsLike, read_counts
from fadeout.inference.fitting.likelihood import FLOOR, LIKELIHOODS, Misfit, log_likelihood
from fadeout.inference.fitting.maximum import Maximum, Problem, maximise
from fadeout.inference.fitting.observed import Observed, observed_between
from fadeout.inference.fitting.unknowns import (
    REPORTING,
    START,
    Unknown,
    read_unknowns,
    scattered,
    with_point,
    within_model,
)
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal
from fadeout.solvers.curve import CASES, Curve, Values, only
from fadeout.solvers.registry import solver_for

Guess: TypeAlias = float | DayLike

_VAGUE = 10  # an interval whose ends differ by this factor determines nothing
_TRIED = 25  # points looked at for each start
_RUNAWAY = 1e30  # a mean count beyond any epidemic: such a point is out of the model's range


@dataclass(frozen=True)
class Estimate:
    """A fitted value and its interval.

    Attributes
    ----------
    value : float or date
        The best fit. It is a day for "start".
    low, high : float or date
        The ends of the profile likelihood interval.
    determined : bool
        False if the interval reaches the limit of the search or the model, or, but for "start",
        spans over a factor of ten. An end may then be only that of the search.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.Estimate(1.5, low=1.2, high=1.9).to_dict()
    {'value': 1.5, 'low': 1.2, 'high': 1.9, 'determined': True}
    """

    value: float | Day
    low: float | Day
    high: float | Day
    determined: bool = True

    def to_dict(self) -> dict[str, Any]:
        """The four fields by name."""
        return dict(vars(self))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """A model fitted to counts, as `fit` returns it.

    Attributes
    ----------
    estimates : mapping of str to Estimate
        By the names in `free`.
    log_likelihood, aic : float
        At the best fit. They compare only fits to the same counts, days and `smooth`.
    size : float
        Of the negative binomial noise, whose variance is mean + mean²/size; infinite for Poisson.
    start : date or int
        The day on which the initial state holds.
    observed : Observed
        The `counts` that were fitted, after any smoothing, and their `days`.
    expected : ndarray
        The model's mean for each of them.
    misfit : Misfit
        Its `widening` is the factor by which a poor fit has widened the intervals.
    agreeing : int
        How many of the starts came to the best fit.
    curve, values : Curve, mapping
        The deterministic model and all its values, from which `model` is made.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=6)
    >>> cases = pd.Series([100, 200, 400, 800, 1600, 3200], days, name="cases")
    >>> model = fo.Renewal(1.5, {1: 1.0}, history=[100])
    >>> result = fo.fit(model, cases, ["r"], likelihood="poisson", starts=1)
    >>> print(f"{fo.reproduction_number(result.model):.1f}")  # cases double each generation
    2.0
    """

    kind: ClassVar[str] = "fit"

    estimates: Mapping[str, Estimate]
    log_likelihood: float
    aic: float
    size: float
    start: Day
    observed: Observed
    expected: Array
    misfit: Misfit
    agreeing: int
    curve: Curve
    values: Values

    @cached_property
    def model(self) -> Model | Renewal:
        """The fitted model, with day 0 at `start`. The start and the counts are rounded."""
        date = self.start if isinstance(self.start, dt.date) else None
        return self.curve.fitted(self.values, round(only(self.values[START])), date)

    def summary(self) -> dict[str, Any]:
        """The estimates, the measures of fit, and the counts observed and expected."""
        return {
            "estimates": self.estimates,
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "size": self.size,
            "start": self.start,
            "intervals_widened_by": self.misfit.widening,
            "starts_agreeing": self.agreeing,
            "dates": self.observed.days,
            "observed": self.observed.counts,
            "expected": self.expected,
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each period fitted: `date`, length in `days`, `observed` and `expected`."""
        columns = {"observed": self.observed.counts, "expected": self.expected}
        return pd.DataFrame({"date": self.observed.days, "days": self.observed.lengths, **columns})


def warn_of_misfit(flaws: Misfit, subject: str = "The counts") -> None:
    """Say why the intervals were widened, if they were."""
    causes = []
    if flaws.scatter > 1:
        causes.append(
            f"vary {flaws.scatter:.1f} times as much as Poisson counts (try the likelihood "
            "'negative_binomial')"
        )
    if flaws.runs > 1:
        causes.append("stay above or below the curve for stretches")
    if causes:
        warn(
            f"{subject} {' and '.join(causes)}. Intervals are {flaws.widening:.1f} times as wide "
            "to allow for it, but cannot allow for a curve of the wrong shape: look at the plot."
        )


def _day(zero: Day, time: float) -> Day:
    day = day_after(zero, round(time))
    assert day is not None
    return day


def _estimate(unknown: Unknown, index: int, best: Maximum, zero: Day) -> Estimate:
    value, low, high = map(unknown.value, (best.point[index], *best.limits[index]))
    closed = bool(best.closed[index].all())
    if unknown.name == START:
        earliest, latest = _day(zero, low), _day(zero, high)
        estimate = Estimate(_day(zero, value), earliest, latest, closed)
        span = f"{spoken(earliest)} to {spoken(latest)}"
    else:
        vague = low > 0 and high > _VAGUE * low
        estimate = Estimate(value, low, high, closed and not vague)
        span = f"{low:.3g} to {high:.3g}"
    if not estimate.determined:
        edge = "" if closed else ", where the search or the model reaches its limit"
        warn(
            f"The counts do not determine {quoted(unknown.label)}: it fits about as well from "
            f"{span}{edge}. Fix it from other evidence, or fit fewer values."
        )
    return estimate


def _trailing_mean(values: Array, window: int) -> Array:
    return np.convolve(values, np.full(window, 1 / window), "valid") if window > 1 else values


def _starts(problem: Problem, points: Array, count: int) -> list[Array]:
    """The first guess, and the most promising of the other points."""

    def height(point: Array) -> float:
        with np.errstate(all="ignore"):
            value = log_likelihood(problem.counts, problem.means(point), 1.0)
        return value if math.isfinite(value) else -math.inf

    groups = np.array_split(points[1:], count - 1) if count > 1 else []
    return [points[0], *(max(group, key=height) for group in groups)]


def _before_counts(unknown: Unknown, latest: float) -> Unknown:
    """A start after the first count could not explain it."""
    if unknown.name != START or unknown.high <= latest:
        return unknown
    if unknown.low >= latest:
        raise InputError("The range of start lies after the first count. Give an earlier one.")
    return replace(unknown, high=latest, guess=min(unknown.guess, max(latest - 1, unknown.low)))


@with_caveats
def fit(
    model: Model | Renewal,
    counts: CountsLike,
    free: Sequence[str] | Mapping[str, Guess | tuple[Guess, Guess] | None],
    *,
    observed: str = CASES,
    reporting: float = 1.0,
    start: DayLike | None = None,
    since: DayLike | None = None,
    until: DayLike | None = None,
    likelihood: Literal["negative_binomial", "poisson"] = "negative_binomial",
    smooth: int = 1,
    confidence: float = 0.95,
    starts: int = 8,
    seed: int = 0,
) -> Fit:
    """Fit the deterministic version of a model to counts, by maximum likelihood.

    With few cases chance matters, and the intervals are too narrow.

    Parameters
    ----------
    model : Model or Renewal
        Its values are the first guesses, and stay as they are unless `free`.
    counts : Counts, path, DataFrame or Series
        Counts by date. Imported cases and missing counts are left out.
    free : sequence of str, or mapping
        What to fit: parameters, initial counts, "start", "reporting", or "r@2020-03-17" for a
        parameter from that day on. A mapping gives each a first guess or a (low, high) range.
    observed : str
        "cases", or the compartment whose entries are counted; for a Renewal, "cases" or "deaths".
    reporting : float
        The share of those that the counts hold.
    start : date, optional
        The day on which the initial state holds; by default the model's own, or else the first
        day fitted. A fitted start leaves the steps of Schedules on their dates.
    since, until : date, optional
        The first and last days to fit; by default the whole record.
    likelihood : {"negative_binomial", "poisson"}
        The noise in the counts.
    smooth : int
        Compare trailing means of this many counts, in the data and the model alike.
    confidence : float
        The level of the intervals, from 0.5 to below 1.
    starts, seed : int
        How many searches to make, and the seed that scatters them.

    Returns
    -------
    Fit
        With the `estimates`, the `aic` and the fitted `model`.

    Raises
    ------
    InputError
        If the fitted model expects nothing on a day that has a count.

    Warns
    -----
    FadeoutWarning
        If the counts do not determine a value, the curve fits badly, or no two searches agree.

    Examples
    --------
    Cases that double with each generation, here of one day, have an R of 2.

    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=6)
    >>> cases = pd.Series([100, 200, 400, 800, 1600, 3200], days, name="cases")
    >>> model = fo.Renewal(1.5, {1: 1.0}, history=[100])
    >>> result = fo.fit(model, cases, ["r"], likelihood="poisson", starts=1)
    >>> print(f"{result.estimates['r'].value:.1f}")
    2.0
    """
    solver = solver_for(model)
    checks.choice("likelihood", likelihood, LIKELIHOODS)
    confidence = checks.number("confidence", confidence, least=0.5, below=1)
    starts, seed = checks.count("starts", starts, least=1, most=200), checks.count("seed", seed)
    record = read_counts(counts)
    data = observed_between(record, since, until)
    smooth = checks.count("smooth", smooth, least=1, most=len(data.counts))
    curve = solver.curve(observed)
    if taken := {START, REPORTING} & curve.values.keys():
        raise InputError(f"fit has its own use for the name {quoted(min(taken))}. Rename it.")

    zero = data.first_day
    if model.start is not None and isinstance(zero, dt.date):
        zero = model.start
    elif start is not None:
        zero = _day(zero, days_between(zero, START, start))
    edges = data.edges + days_between(zero, "The first day", record.first_day)
    first = 0 if start is None else days_between(zero, START, start)
    checks.number(
        "The number of days from the start to the last count", edges[-1] - first, most=TEN_YEARS
    )
    share = checks.number(REPORTING, reporting, above=0, most=1)
    values = {**curve.values, START: {0.0: float(first)}, REPORTING: {0.0: share}}
    unknowns = read_unknowns(free, curve, values, zero)

    data = replace(data, edges=data.edges[smooth - 1 :], counts=_trailing_mean(data.counts, smooth))
    data.require(len(unknowns))
    known = data.known
    latest = edges[smooth:][data.counts > 0][0] + curve.lead
    unknowns = [_before_counts(unknown, latest) for unknown in unknowns]

    def expected(point: Array) -> Array:
        now = with_point(values, unknowns, point)
        means = only(now[REPORTING]) * curve.expected(now, only(now[START]), edges)
        return _trailing_mean(np.where(means < _RUNAWAY, means, math.nan), smooth)

    unknowns = within_model(unknowns, lambda point: bool(np.isfinite(expected(point)).all()))
    problem = Problem(
        data.counts[known],
        lambda point: expected(point)[known],
        np.array([unknown.coordinate(unknown.low) for unknown in unknowns]),
        np.array([unknown.coordinate(unknown.high) for unknown in unknowns]),
        likelihood != "poisson",
    )
    points = scattered(unknowns, _TRIED * starts, seed)
    best = maximise(problem, _starts(problem, points, starts), confidence)
    means, fitted = expected(best.point), with_point(values, unknowns, best.point)
    if (impossible := (data.counts > 0) & (means < FLOOR)).any():
        raise InputError(
            f"The model expects nothing on {spoken(data.days[impossible.argmax()])}, which has a "
            "count. Give an earlier start or fit it, or leave that day out with "
            f"{argument('since')} or {argument('until')}."
        )
    warn_of_misfit(best.misfit)
    if starts > 1 and best.agreeing < 2:
        warn(
            "No two searches came to the best fit, so a better one may exist. Raise "
            f"{argument('starts')}."
        )
    estimated = len(unknowns) + (1 if problem.overdispersed else 0)  # the noise's size counts too
    return Fit(
        method="maximum likelihood",
        inputs={
            "model": model,
            "counts": record,
            "free": free,
            "observed": observed,
            "reporting": share,
            "start": start,
            "since": data.first_day,
            "until": data.last_day,
            "likelihood": likelihood,
            "smooth": smooth,
            "confidence": confidence,
            "starts": starts,
        },
        seed=seed,
        notes=record.notes,
        estimates={u.label: _estimate(u, i, best, zero) for i, u in enumerate(unknowns)},
        log_likelihood=best.log_likelihood,
        aic=2 * (estimated - best.log_likelihood),
        size=best.size,
        start=_day(zero, only(fitted[START])),
        observed=data,
        expected=means,
        misfit=best.misfit,
        agreeing=best.agreeing,
        curve=curve,
        values=fitted,
    )
