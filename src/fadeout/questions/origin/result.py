"""The date of the first case, under one model or several."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.dates import Day, day_after, days_between
from fadeout.core.errors import InputError
from fadeout.core.laws.time import LEVELS, TimeDistribution
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.solvers.approach import Threshold


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Origin(Result):
    """When the first case was infected, as `origin` returns it.

    Attributes
    ----------
    threshold : Threshold
        The daily count that the epidemic passed.
    reached : date, int or None
        The day on which it did; None if that was not given.
    days : TimeDistribution
        The days from the first case to the threshold, given that it is reached.
    deterministic_days : float
        The same for the mean epidemic; infinite if that never reaches it.
    infections : float
        The median number infected by the day of the threshold, or that of the mean epidemic.
    runs : int or None
        How many were simulated; None for the deterministic method.
    died_out : float or None
        The share of runs that died out first; None for the deterministic method.
    single_dies_out : float or None
        For a Renewal, the exact probability that one introduction dies out.
    days_per_interval_day : float or None
        For a Renewal, what an interval a day longer adds to `deterministic_days`.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.Renewal(2, {1: 1.0}, history=[1])  # doubles each day
    >>> question = {"threshold": 1000, "of": "cases", "window": 1, "reached": "2024-03-11"}
    >>> result = fo.origin(model, method="deterministic", **question)
    >>> print(result.date(), result.probability_by("2024-02-20"))
    2024-03-01 0.0
    """

    kind: ClassVar[str] = "origin"

    threshold: Threshold
    reached: Day | None
    days: TimeDistribution
    deterministic_days: float
    infections: float
    runs: int | None = None
    died_out: float | None = None
    single_dies_out: float | None = None
    days_per_interval_day: float | None = None

    def before(self, days: float) -> Day | None:
        """The day so many days before the threshold; None where that was given no date.

        Parameters
        ----------
        days : float
            How many days before.
        """
        return None if self.reached is None else day_after(self.reached, -days)

    def date(self, p: float = 0.5) -> Day | None:
        """A quantile of the first case's date; None where the threshold was given no date.

        Parameters
        ----------
        p : float
            Between 0 and 1: `date(0.025)` is early, and `date(0.975)` late. By default the median.
        """
        return self.before(self.days.quantile(1 - checks.number("p", p, above=0, below=1)))

    def probability_by(self, day: DayLike) -> float:
        """The probability that the first case was infected on that day or earlier.

        Parameters
        ----------
        day : date or int
            On the calendar of `reached`, which must be known.
        """
        if self.reached is None:
            raise InputError("The threshold has no date. Give reached= or counts, or use .days.")
        return float(self.days.sf(-days_between(self.reached, "day", day) - 1))

    def summary(self) -> dict[str, Any]:
        """The first case's date with its quantiles, and the other attributes."""
        return {
            "threshold": self.threshold,
            "reached": self.reached,
            "date": self.date(),
            "date_quantiles": None if self.reached is None else {p: self.date(p) for p in LEVELS},
            "days": self.days,
            "deterministic_days": self.deterministic_days,
            "infections": self.infections,
            "runs": self.runs,
            "died_out": self.died_out,
            "single_dies_out": self.single_dies_out,
            "days_per_interval_day": self.days_per_interval_day,
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each possible day of the first case, earliest first.

        The columns are its `date` if known, `days_before` the threshold, and `probability`.
        """
        longest, shortest = self.days.quantile([1 - 1e-12, 1e-12])
        days = np.arange(int(longest), int(shortest) - 1, -1)
        table = pd.DataFrame({"days_before": days, "probability": self.days.pdf(days)})
        if self.reached is not None:
            table.insert(0, "date", [self.before(day) for day in days.tolist()])
        return table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OriginComparison(Result):
    """The first case's date under several models, as `compare_origins` returns it.

    Attributes
    ----------
    origins : mapping of str to Origin
        By the model's name.

    Examples
    --------
    >>> import fadeout as fo
    >>> models = {f"R = {r}": fo.Renewal(r, {1: 1.0}, history=[1]) for r in (2, 4)}
    >>> result = fo.compare_origins(models, threshold=1000, of="cases", method="deterministic")
    >>> list(result.origins)
    ['R = 2', 'R = 4']
    """

    kind: ClassVar[str] = "origin_comparison"

    origins: Mapping[str, Origin]

    def summary(self) -> dict[str, Any]:
        """Each model's Origin."""
        return {"origins": self.origins}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each `model`, with the median `date` and the share of runs that `died_out`.

        `low`, `median` and `high` are the 2.5%, 50% and 97.5% points of the days before the
        threshold, and `deterministic` is the days that the mean epidemic takes.
        """
        levels = {"low": 0.025, "median": 0.5, "high": 0.975}
        return pd.DataFrame(
            {
                "model": name,
                **{column: each.days.quantile(p) for column, p in levels.items()},
                "date": each.date(),
                "died_out": each.died_out,
                "deterministic": each.deterministic_days,
            }
            for name, each in self.origins.items()
        )
