"""What a forecast gives: probabilities, dates and cases to come."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, day_after
from fadeout.core.distribution import TimeDistribution
from fadeout.core.errors import InputError
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.data.counts import Counts
from fadeout.exact.scenarios import last_case_law
from fadeout.inference.complete import KnownEpidemic
from fadeout.inference.hidden import HiddenEpidemic
from fadeout.inference.reproduction import Belief, Reproduction, as_given
from fadeout.models.scenarios import Scenarios
from fadeout.simulation.projection import project

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
LIKELY_END = 0.7  # an end that is less likely than this gets no date
SEED = 0  # fixed, so that the same input always gives the same answer


def checked_confidence(level: float) -> float:
    return checks.number("confidence", level, above=0, below=1)


def padded(curves: list[Array]) -> Array:
    """Curves of different lengths as rows, each held at its last value."""
    days = max(map(len, curves))
    return np.array([np.pad(curve, (0, days - len(curve)), "edge") for curve in curves])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Result):
    """The end of an outbreak. Day 0 is `as_of`, the data's last day."""

    view: ClassVar[str] = "forecast"

    counts: Counts
    r: Reproduction
    epidemics: tuple[KnownEpidemic | HiddenEpidemic, ...]  # one for each possible interval
    future: Belief | None = None

    @cached_property
    def scenarios(self) -> tuple[Scenarios, ...]:
        return tuple(epidemic.scenarios(self.future) for epidemic in self.epidemics)

    @cached_property
    def last_case(self) -> TimeDistribution:
        """The day of the last local case that is counted; 0 means that none is to come."""
        return last_case_law(self.scenarios, self.method)

    @cached_property
    def last_infection(self) -> TimeDistribution:
        """The day of the last local infection, counted or not; 0 means that none is to come."""
        if self.scenarios[0].to_count.tolist() == [1]:
            return self.last_case
        infections = [each.of_infections() for each in self.scenarios]
        return last_case_law(infections, self.method, "the last infection")

    @cached_property
    def over_if_quiet(self) -> Array:
        """P(over) after 0, 1, 2, ... more days with no case, until it passes every confidence."""
        return self.quiet_curve(max(self.inputs["confidence"]))

    def quiet_curve(self, enough: float) -> Array:
        curves = [epidemic.over_if_quiet(self.future, enough) for epidemic in self.epidemics]
        return np.asarray(np.r_[self.probability_over, padded(curves).mean(axis=0)[1:]])

    def with_future_r(self, r: float | Schedule) -> "Forecast":
        """The same forecast if R is held at this value from now on."""
        if hasattr(r, "ppf"):
            raise InputError("future_r is a distribution. Give a number or a Schedule, or use r.")
        future = as_given(r, 1, self.as_of, "future_r")
        return replace(self, future=future, inputs={**self.inputs, "future_r": r})

    @property
    def as_of(self) -> Day:
        return self.counts.last_day

    @cached_property
    def probability_over(self) -> float:
        return float(self.last_case.cdf(0))

    @property
    def growing(self) -> bool:
        """Whether it is so likely to go on that no date is given."""
        return self.last_case.probability < LIKELY_END

    @property
    def latest_case(self) -> Day:
        """The day of the last local case on record, or of the last import if there is none."""
        counts = self.counts
        cases = counts.local if (counts.local > 0).any() else counts.imported
        return counts.day(counts.ends[cases > 0][-1])

    @cached_property
    def last_case_dates(self) -> Mapping[float, Day | None]:
        """Quantiles of the last case's date; None where the outbreak does not end."""
        if self.growing:
            return dict.fromkeys(LEVELS)
        return {
            level: day_after(self.as_of, days) if days else self.latest_case
            for level, days in zip(LEVELS, self.last_case.quantile(LEVELS), strict=True)
        }

    def declaration_date(self, confidence: float = 0.95) -> Day | None:
        """The first day from `as_of` with P(over) >= confidence, if no case comes before it."""
        if self.growing:
            return None
        known = checked_confidence(confidence) <= max(self.inputs["confidence"])
        reached = (self.over_if_quiet if known else self.quiet_curve(confidence)) >= confidence
        return day_after(self.as_of, int(np.argmax(reached))) if reached.any() else None

    @cached_property
    def further_cases(self) -> Mapping[float, float]:
        """Quantiles of the local cases still to come; infinite where the outbreak does not end."""
        totals = project(self.scenarios, 0, SEED)[1]
        sampled = np.quantile(totals, LEVELS, method="inverted_cdf")
        # Whether the count is 0 or endless is known exactly, so sampling may not decide it.
        over, ends = self.probability_over, self.last_case.probability
        largest = np.max(totals, initial=1, where=np.isfinite(totals))
        return {
            level: 0.0 if level <= over else math.inf if level >= ends else float(round(cases))
            for level, cases in zip(LEVELS, np.clip(sampled, 1, largest), strict=True)
        }

    @cached_property
    def waiting_rule(self) -> Mapping[str, Any] | None:
        """Twice the longest incubation period after the last case, and P(over) on that day."""
        if (longest := self.inputs["max_incubation"]) is None:
            return None
        counts, days = self.counts, math.ceil(2 * longest)
        wait = int(
            counts.ends[(counts.local > 0) | (counts.imported > 0)][-1] + days - counts.ends[-1]
        )
        curve = np.zeros(1) if self.growing else self.over_if_quiet
        if wait >= len(curve) and not self.growing:
            curve = self.quiet_curve(0.9995)
        over = None if self.growing else float(curve[min(max(wait, 0), len(curve) - 1)])
        return {"days": days, "date": day_after(self.as_of, wait), "probability_over": over}

    def summary(self) -> dict[str, Any]:
        return {
            "as_of": self.as_of,
            "latest_case": self.latest_case,
            "probability_over": self.probability_over,
            "probability_no_more_transmission": self.last_infection.cdf(0),
            "probability_ends": self.last_case.probability,
            "growing": self.growing,
            "last_case": self.last_case_dates,
            "declaration": {
                level: self.declaration_date(level) for level in self.inputs["confidence"]
            },
            "further_cases": self.further_cases,
            "r": self.r,
            "waiting_rule": self.waiting_rule,
        }

    def to_pandas(self, days: int | None = None) -> pd.DataFrame:
        """For each day from `as_of`: P(over by then), the same if quiet, and daily cases."""
        days = self._days_worth_showing() if days is None else checks.count("days", days, most=3650)
        band = np.quantile(project(self.scenarios, days, SEED)[0], LEVELS, axis=0, method="nearest")
        quiet = np.zeros(0) if self.growing else self.over_if_quiet[: days + 1]
        return pd.DataFrame(
            {
                "date": [day_after(self.as_of, day) for day in range(days + 1)],
                "probability_over": self.last_case.cdf(np.arange(days + 1)),
                "probability_over_if_quiet": np.r_[quiet, np.full(days + 1 - len(quiet), np.nan)],
                **{
                    f"cases_{level:.0%}": np.r_[np.nan, cases]
                    for level, cases in zip(LEVELS, band, strict=True)
                },
            }
        )

    def _days_worth_showing(self) -> int:
        generation = self.scenarios[0].interval.mean()
        if self.growing:  # far enough to show the rise, but not so far that it dwarfs the record
            return math.ceil(generation * math.log(4) / math.log(max(self.r.median, 1.6)))
        end = self.last_case.quantile(0.95 * self.last_case.probability)
        declared = np.argmax(self.over_if_quiet >= max(self.inputs["confidence"]))
        longest = max(2 * self.last_case.median(), 10 * generation)
        return math.ceil(min(1.1 * max(min(end, longest), declared, 2 * generation), 3650))
