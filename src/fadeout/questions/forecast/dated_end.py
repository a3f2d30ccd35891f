"""Whether an outbreak is over and when, for one place or for many."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.cached import cached_apart
from fadeout.core.dates import Day, day_after, days_between
from fadeout.core.laws.errors import chance_error, quantile_errors
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.inference.filter.tuning import (
    LIKELY_END,
    LONGEST_DAYS,
)
from fadeout.inference.forecast.posterior import (
    Ending,
)
from fadeout.inference.forecast.spec import ForecastSpec

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def checked_confidence(level: float) -> float:
    """The level, if it lies strictly between 0 and 1."""
    return checks.number("confidence", level, above=0, below=1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DatedEnd(Result):
    """What the forecasts of one place and of many have in common. Day 0 is `as_of`.

    Attributes
    ----------
    ending : Ending
        The inferred epidemic, from which the probabilities are found when asked for.
    """

    ending: Ending

    @property
    @abstractmethod
    def spec(self) -> ForecastSpec:
        """The checked arguments, from which `inputs` is derived."""

    @property
    @abstractmethod
    def as_of(self) -> Day:
        """The data's last day."""

    @property
    @abstractmethod
    def latest_case(self) -> Day:
        """The day of the last local case on record, or of the last import if there is none."""

    @property
    def quiet_days(self) -> int | None:
        """The days without a case that count as the end; None where that must last for ever."""
        return self.ending.quiet_days

    @property
    def last_case(self) -> TimeDistribution:
        """The day of the outbreak's last local case that is counted; 0 means that it has come."""
        return self.ending.last_case

    @property
    def probability_over(self) -> float:
        """The chance of no case in the next `quiet_days`."""
        return float(self.last_case.cdf(0))

    @property
    def growing(self) -> bool:
        """Whether it is so likely to go on that no date is given."""
        return self.last_case.probability < LIKELY_END

    @property
    def _dated(self) -> bool:
        return not self.growing

    @cached_apart
    def over_if_quiet(self) -> Array:
        """P(over) after 0, 1, 2, ... more days with no case, until it passes every confidence."""
        return self.ending.over_if_quiet(self.spec.confidence)

    def quiet_curve(self, enough: float) -> Array:
        """The chance that it is over after 0, 1, 2, ... more days with no case.

        Parameters
        ----------
        enough : float
            The probability up to which the curve is followed, if it gets there.
        """
        return self.ending.over_if_quiet([enough])

    @cached_apart
    def last_case_dates(self) -> Mapping[float, Day | None]:
        """Quantiles of the last case's date; None where none can be given."""
        if not self._dated:
            return dict.fromkeys(LEVELS)
        return {
            level: day_after(self.as_of, days) if days else self.latest_case
            for level, days in zip(LEVELS, self.last_case.quantile(LEVELS), strict=True)
        }

    @property
    def _errors(self) -> dict[str, Any]:
        law = self.last_case
        return {
            "probability_over": chance_error(law, self.probability_over),
            "probability_ends": chance_error(law, law.probability),
            "last_case": quantile_errors(law.quantile, {x: chance_error(law, x) for x in LEVELS}),
        }

    @property
    @abstractmethod
    def doubts(self) -> tuple[str, ...]:
        """Whatever could hide a recent case. While there is one, no date is declared."""

    @property
    @abstractmethod
    def incubating_until(self) -> Day:
        """The day on which the last known exposure has had its incubation period."""

    @property
    @abstractmethod
    def official_date(self) -> Day | None:
        """When the official rule ends the outbreak, if no case comes; None if no rule is known."""

    def declaration_date(self, confidence: float = 0.95) -> Day | None:
        """The first day from `as_of` on which the end may be declared, if no case comes before it.

        It is never before `incubating_until`. It is None while there are `doubts`, while the
        outbreak is `growing`, or if no foreseeable wait gives this confidence.

        Parameters
        ----------
        confidence : float
            The least probability that the outbreak is over on that day.
        """
        known = checked_confidence(confidence) in self.spec.confidence
        if self.doubts or self.growing:
            return None
        reached = (self.over_if_quiet if known else self.quiet_curve(confidence)) >= confidence
        earliest = days_between(self.as_of, "incubating_until", self.incubating_until)
        return (
            day_after(self.as_of, max(int(np.argmax(reached)), earliest)) if reached.any() else None
        )

    @property
    def declaration(self) -> dict[float, Day | None]:
        """The declaration date at each confidence that was asked for."""
        return {level: self.declaration_date(level) for level in self.spec.confidence}

    def _over_on(self, day: Day) -> float:
        """P(over) on that day, if no case comes before it."""
        quiet = days_between(self.as_of, "day", day)
        return self.ending.over_after(min(max(quiet, 0), LONGEST_DAYS))

    def dates(self) -> dict[str, Any]:
        """The figures that say whether it is over, and when."""
        return {
            "probability_over": self.probability_over,
            "quiet_days": self.quiet_days,
            "probability_ends": self.last_case.probability,
            "growing": self.growing,
            "last_case": self.last_case_dates,
            "declaration": self.declaration,
            "doubts": self.doubts,
            "official_date": self.official_date,
        }
