"""A model fitted to counts."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.dates import Day
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.data.counts.counts import Counts
from fadeout.inference.fitting.likelihood import Misfit
from fadeout.inference.fitting.maximum import Maximum
from fadeout.inference.fitting.observed import Observed
from fadeout.inference.fitting.unknowns import START, Unknown
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal
from fadeout.questions.fit.estimate import Estimate
from fadeout.questions.fit.series import Observing
from fadeout.solvers.curve import Curve, Values, Watched, only

WITH_CHANCE, MEAN_PATH = "linear-noise", "mean-path"
Guess: TypeAlias = float | DayLike


@dataclass(frozen=True, eq=False)
class FittedSeries:
    """One series of counts beside the model.

    expected: on the mean path. predicted: given the earlier counts, with its `variance`.
    size: of the error in counting, infinite for none. reporting: the share that is counted.
    """

    watched: Watched
    observed: Observed
    expected: Array
    predicted: Array
    variance: Array
    size: float
    reporting: float

    def to_dict(self) -> dict[str, Any]:
        """What the series counts, and its fitted values."""
        return {
            "counts": self.watched.what,
            "occupancy": self.watched.occupancy,
            "reporting": self.reporting,
            "size": self.size,
            "dates": self.observed.days,
            "observed": self.observed.counts,
            "expected": self.expected,
            "predicted": self.predicted,
        }

    def to_pandas(self) -> pd.DataFrame:
        """The counts beside what the fit expects of them."""
        data = self.observed
        columns = {"observed": data.counts, "expected": self.expected, "predicted": self.predicted}
        return pd.DataFrame({"date": data.days, "days": data.lengths, **columns})


@dataclass(frozen=True)
class FitSettings:
    """The checked arguments of `fit`. `model` is the first guess, not the fitted one."""

    model: Model | Renewal
    counts: Counts | Mapping[str, Counts]
    free: Sequence[str] | Mapping[str, Guess | tuple[Guess, Guess] | None]
    observed: Observing
    occupancy: Sequence[str]
    reporting: float | Mapping[str, float]
    start: DayLike | None
    since: Day
    until: Day
    likelihood: str
    smooth: int
    confidence: float
    starts: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """A model fitted to counts, as `fit` returns it.

    Attributes
    ----------
    estimates : mapping of str to Estimate
        By the names in `free`.
    log_likelihood, aic : float
        At the best fit. They compare only fits to the same counts and days, with
        the same `smooth`, and both or neither by least squares.
    start : date or int
        The day on which the initial state holds.
    series : mapping of str to FittedSeries
        Each series by name, with the counts `observed`, those `expected` on the mean path, and
        those `predicted` from the counts before them.
    observed : Observed
        The first series' `counts` that were fitted, after any smoothing, and their `days`.
    expected : ndarray
        The model's mean path for each of them.
    size : float
        Of their negative binomial error, whose variance is mean + mean²/size; infinite for Poisson.
    misfit : Misfit
        Its `widening` is the factor by which a poor fit has widened the intervals.
    agreeing : int
        How many of the starts came to the best fit.
    curve, values : Curve, mapping
        The model as it was fitted and all its values, from which `model` is made.
    unknowns, maximum : tuple of Unknown, Maximum
        What was searched and what was found, from which `uncertain` draws.
    zero : date or int
        The day from which the times in `values` are counted.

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
    start: Day
    series: Mapping[str, FittedSeries]
    misfit: Misfit
    agreeing: int
    curve: Curve
    values: Values
    unknowns: tuple[Unknown, ...]
    maximum: Maximum
    zero: Day

    @property
    def settings(self) -> FitSettings:
        """What was asked, as typed fields."""
        return self._inputs_as(FitSettings)

    @property
    def observed(self) -> Observed:
        """The counts of the first series."""
        return next(iter(self.series.values())).observed

    @property
    def expected(self) -> Array:
        """The mean path of the first series."""
        return next(iter(self.series.values())).expected

    @property
    def size(self) -> float:
        """That of the first series' negative binomial error."""
        return next(iter(self.series.values())).size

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
            "series": self.series,
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each period: `date`, length in `days`, `observed`, `expected`, `predicted`.

        Where there are several, the first column names the `series`.
        """
        tables = {name: each.to_pandas() for name, each in self.series.items()}
        whole = pd.concat(tables, names=["series", None])
        return (whole.reset_index("series") if len(tables) > 1 else whole).reset_index(drop=True)
