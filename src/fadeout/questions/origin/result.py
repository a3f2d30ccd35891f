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
    """When the first case was infected, given that the epidemic passed `threshold` on `reached`.

    days: the law of the days from the first case to the threshold, given that it is reached.
    deterministic_days: the same for the mean epidemic; infinite if that never reaches it.
    died_out: the share of runs that died out first; None for the deterministic method.
    single_dies_out: for a Renewal, the exact probability that one introduction dies out.
    infections: the median number infected by the day of the threshold.
    days_per_interval_day: for a Renewal, what an interval a day longer adds to deterministic_days.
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
        """The day so many days before the threshold; None where that was given no date."""
        return None if self.reached is None else day_after(self.reached, -days)

    def date(self, p: float = 0.5) -> Day | None:
        """The quantile of the first case's date: `date(0.025)` is early, and `date(0.975)` late."""
        return self.before(self.days.quantile(1 - checks.number("p", p, above=0, below=1)))

    def probability_by(self, day: DayLike) -> float:
        """The probability that the first case was infected on that day or earlier."""
        if self.reached is None:
            raise InputError("The threshold has no date. Give reached= or counts, or use .days.")
        return float(self.days.sf(-days_between(self.reached, "day", day) - 1))

    def summary(self) -> dict[str, Any]:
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
        """Each possible day of the first case, earliest first, with its probability."""
        longest, shortest = self.days.quantile([1 - 1e-12, 1e-12])
        days = np.arange(int(longest), int(shortest) - 1, -1)
        table = pd.DataFrame({"days_before": days, "probability": self.days.pdf(days)})
        if self.reached is not None:
            table.insert(0, "date", [self.before(day) for day in days.tolist()])
        return table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OriginComparison(Result):
    """The `Origin` under each of several models, by name."""

    kind: ClassVar[str] = "origin_comparison"

    origins: Mapping[str, Origin]

    def summary(self) -> dict[str, Any]:
        return {"origins": self.origins}

    def to_pandas(self) -> pd.DataFrame:
        """One row for each model: days before the threshold, and the median date."""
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
