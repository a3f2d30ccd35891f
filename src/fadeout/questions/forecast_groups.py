"""A forecast for each region, and for all of them together."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.dates import Day, day_after, spoken
from fadeout.core.distribution import TimeDistribution, tails_from_log_cdf
from fadeout.core.errors import DataError, InputError, listed, quoted
from fadeout.core.result import Result
from fadeout.data.counts import Counts
from fadeout.data.read import read_counts_by
from fadeout.data.summing import whole_among
from fadeout.questions.counts import shared_notes
from fadeout.questions.forecast import forecast
from fadeout.questions.forecast_result import LEVELS, LIKELY_END, SEED, Forecast, padded


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupForecast(Result):
    """forecasts: one for each group with a case. parts: those that make up the whole."""

    view: ClassVar[str] = "forecast_groups"

    forecasts: Mapping[str, Forecast]
    parts: tuple[str, ...]

    @property
    def as_of(self) -> Day:
        return self.forecasts[self.parts[0]].as_of

    @property
    def growing(self) -> bool:
        return self.last_case.probability < LIKELY_END

    @cached_property
    def last_case(self) -> TimeDistribution:
        """The day of the last case anywhere, the groups being independent."""
        laws = [self.forecasts[name].last_case for name in self.parts]

        def log_cdf(days: Array) -> Array:
            with np.errstate(divide="ignore"):
                return np.asarray(sum(np.log1p(-law.sf(days)) for law in laws))

        return TimeDistribution(
            method=self.method,
            tails=tails_from_log_cdf(log_cdf),
            probability=math.prod(law.probability for law in laws),
            discrete=True,
            event="the last case",
            scale=laws[0].scale,
        )

    @property
    def probability_over(self) -> float:
        return float(self.last_case.cdf(0))

    @cached_property
    def _over_if_quiet(self) -> Array:
        enough = max(self.inputs["confidence"]) ** (1 / len(self.parts))
        return np.asarray(
            padded([self.forecasts[name].quiet_curve(enough) for name in self.parts]).prod(axis=0)
        )

    def together(self) -> dict[str, Any]:
        dates: dict[float, Day | None] = dict.fromkeys(LEVELS)
        declared: dict[float, Day | None] = dict.fromkeys(self.inputs["confidence"])
        if not self.growing:
            latest = max(self.forecasts[name].latest_case for name in self.parts)
            for level, days in zip(LEVELS, self.last_case.quantile(LEVELS), strict=True):
                dates[level] = day_after(self.as_of, days) if days else latest
            for level in declared:
                if (reached := self._over_if_quiet >= level).any():
                    declared[level] = day_after(self.as_of, int(reached.argmax()))
        return {
            "probability_over": self.probability_over,
            "probability_ends": self.last_case.probability,
            "growing": self.growing,
            "last_case": dates,
            "declaration": declared,
        }

    def summary(self) -> dict[str, Any]:
        return {"as_of": self.as_of, "together": self.together(), "groups": self.forecasts}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each group; the last case's date is the median, from `low` to `high` at 90%."""
        level = min(self.inputs["confidence"])
        return pd.DataFrame(
            {
                "group": name,
                "cases": each.counts.total,
                "r": each.r.median,
                "probability_over": each.probability_over,
                "low": each.last_case_dates[0.05],
                "last_case": each.last_case_dates[0.5],
                "high": each.last_case_dates[0.95],
                "declaration": each.declaration_date(level),
            }
            for name, each in self.forecasts.items()
        )


def forecast_by(
    counts: Any, by: str | None = None, *, as_of: Any = None, **options: Any
) -> GroupForecast:
    """`forecast` for each value of the column `by`, or for each of a mapping of Counts."""
    if (by is None) != isinstance(counts, Mapping):
        raise InputError("The groups are unclear. Give a source and by, or a mapping of Counts.")
    groups: Mapping[str, Counts] = counts if by is None else read_counts_by(counts, by)
    groups = {name: each if as_of is None else each.through(as_of) for name, each in groups.items()}
    empty = [name for name, each in groups.items() if not each.total]
    groups = {name: each for name, each in groups.items() if each.total}
    if not groups:
        raise DataError(
            "No group has a case, so there is no outbreak to forecast. Check the column."
        )
    last = max(each.last_day for each in groups.values())
    groups = {name: each.through(last, quiet=False) for name, each in groups.items()}
    forecasts = {name: forecast(each, **options) for name, each in groups.items()}
    notes = list(shared_notes(forecasts))
    if empty:
        notes.append(f"Groups with no case up to {spoken(last)} were left out: {listed(empty)}.")
    whole = whole_among(
        pd.DataFrame({name: pd.Series(each.daily()[::-1]) for name, each in groups.items()})
    )
    if whole is not None:
        notes.append(
            f"{quoted(whole)} looks like the total of the others, so it is not counted again in "
            "the whole."
        )
    first = next(iter(forecasts.values()))
    return GroupForecast(
        method=first.method,
        inputs={**first.inputs, "counts": groups},
        seed=SEED,
        notes=tuple(notes),
        forecasts=forecasts,
        parts=tuple(name for name in forecasts if name != whole),
    )
