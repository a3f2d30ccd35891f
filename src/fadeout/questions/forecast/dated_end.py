"""Whether an outbreak is over and when, for one place or for many."""

import math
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
from fadeout.core.messages import Note
from fadeout.core.result import Result
from fadeout.inference.filter.tuning import LIKELY_END, LONGEST_DAYS, LONGEST_WAIT
from fadeout.inference.forecast.posterior import Ending
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.inference.waiting import Chances, day_reaching
from fadeout.questions.forecast.sampling import ALL_BUT_IMPOSSIBLE
from fadeout.questions.forecast.verdict import (
    STATUSES,
    Obstacle,
    RiskLeft,
    Status,
    Verdict,
    days_to_pass,
    if_r,
)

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
    @abstractmethod
    def if_contained(self) -> "DatedEnd":
        """The same under `contained=True`."""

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
        """When the rule's wait ends, if no case comes; None if no rule is known."""

    @property
    @abstractmethod
    def wait_note(self) -> Note | None:
        """When the rule's wait ends or ended, and whose rule it is."""

    @property
    @abstractmethod
    def obstacles(self) -> tuple[Obstacle, ...]:
        """All that rules out a declaration today, whatever the chances."""

    def days_until(self, day: Day | None) -> int:
        """From `as_of`; negative for a past day.

        Parameters
        ----------
        day : date, int or None
            None gives 0.
        """
        return 0 if day is None else days_between(self.as_of, "day", day)

    @cached_apart
    def _chances(self) -> dict[int, Chances]:
        return {}

    def chances_on(self, day: Day) -> Chances:
        """The chances on a day that it is `over`, and that transmission has `stopped`.

        Parameters
        ----------
        day : date or int
            No case is taken to come before it. A past day gives today's.
        """
        return self.chances_after(self.days_until(day))

    def chances_after(self, days: int) -> Chances:
        """The same after a wait with no case.

        Parameters
        ----------
        days : int
            Its length, from `as_of`.
        """
        days = min(max(days, 0), LONGEST_DAYS)
        if days not in self._chances:
            self._chances[days] = self.ending.chances_after(days)
        return self._chances[days]

    def _first_sure_day(self, confidence: float, earliest: int) -> Day | None:
        """The first, from so many days on, on which both chances reach the confidence."""
        curve = (
            self.over_if_quiet
            if confidence in self.spec.confidence
            else self.quiet_curve(confidence)
        )
        reached = np.flatnonzero(curve >= confidence)
        if not len(reached) and earliest < len(curve):
            return None
        first, generation = max([earliest, *reached[:1].tolist()]), self.spec.interval.mean()
        last = max(min(math.ceil(LONGEST_WAIT * generation), LONGEST_DAYS), first)

        def chance(days: int) -> float:
            return self.chances_after(days).least

        days = day_reaching(chance, confidence, range(first, last + 1), generation)
        return day_after(self.as_of, days) if chance(days) >= confidence else None

    def declaration_date(self, confidence: float = 0.95) -> Day | None:
        """The model's own date for the end, if no case comes before it. Decide by `verdict`.

        It is the first day from `as_of` on which both "no further case" and "no further
        transmission" reach the confidence, and never before `incubating_until`. It takes no account
        of a rule's wait. It is None while there are `doubts`, while the outbreak is `growing`, or
        if no foreseeable wait gives this confidence.

        Parameters
        ----------
        confidence : float
            The least probability of each on that day.
        """
        confidence = checked_confidence(confidence)
        if self.doubts or self.growing:
            return None
        return self._first_sure_day(confidence, self.days_until(self.incubating_until))

    @property
    def declaration(self) -> dict[float, Day | None]:
        """The model's own date at each confidence that was asked for."""
        return {level: self.declaration_date(level) for level in self.spec.confidence}

    @property
    def confidence_reached(self) -> float:
        """The highest confidence at which the verdict would be "clear" today; 0 for none."""
        return 0.0 if self.obstacles else self.chances_after(0).least

    @property
    def _may_stay_quiet(self) -> bool:
        """Whether a figure that rests on no further case is worth giving."""
        waits_suffice = days_to_pass(self.obstacles) is not None
        return waits_suffice and self.probability_over >= ALL_BUT_IMPOSSIBLE

    def clear_on(self, confidence: float) -> Day | None:
        """The verdict's `declare_on` at any confidence.

        Parameters
        ----------
        confidence : float
            The least probability of no further case, and of no further transmission.
        """
        if self.confidence_reached >= checked_confidence(confidence):
            return self.as_of
        if not self._may_stay_quiet or self.growing:
            return None
        return self._first_sure_day(confidence, max(days_to_pass(self.obstacles) or 0, 1))

    @cached_apart
    def verdict(self) -> Verdict:
        """Whether the end may be declared, and if not, when: `status`, `declare_on`, `reasons`."""
        level, obstacles = self.spec.verdict_confidence, self.obstacles
        declare_on, reasons = self.clear_on(level), [each.reason for each in obstacles]
        status: Status
        if obstacles:
            status = min((each.status for each in obstacles), key=STATUSES.index)
        elif declare_on == self.as_of:
            status = "clear"
        else:
            status = "waiting" if self.official_date is None else "wait_over"
        if days_to_pass(obstacles) is not None:
            reasons += self._reasons_of_chance(status, declare_on)
        if (held := self.spec.future_r) is not None:
            reasons.insert(0, Note("verdict.what_if", condition=if_r(held)))
        return Verdict(status, declare_on, tuple(reasons))

    def _reasons_of_chance(self, status: Status, declare_on: Day | None) -> list[Note]:
        level, today = self.spec.verdict_confidence, self.chances_after(0)
        if status == "clear":
            return [Note("verdict.clear", level=level)]
        if not self._may_stay_quiet:
            return [Note("verdict.case_expected")]
        reasons = []
        if today.over < level:
            reasons.append(Note("verdict.case_possible", chance=today.over, level=level))
        elif today.stopped < level:
            reasons.append(Note("verdict.unseen_transmission", chance=today.stopped, level=level))
        if declare_on is None:
            code = "verdict.no_end" if self.growing else "verdict.never_sure"
            reasons.append(Note(code, level=level))
        return reasons

    @cached_apart
    def risk_left(self) -> RiskLeft | None:
        """The risk on the verdict's date; with none, when the rule's wait ends, or else today.

        It has that `day`, the `total`, its parts from `this_outbreak` and from `outside`, and the
        chance of further `transmission`. It is None while more cases are to be expected.
        """
        if self.verdict.declare_on is None and not self._may_stay_quiet:
            return None
        day = self.verdict.declare_on
        if day is None:
            day = self.as_of if self.official_date is None else max(self.official_date, self.as_of)
        over, stopped, share = self.chances_on(day)
        return RiskLeft(day, 1 - over, None if share is None else share * (1 - over), 1 - stopped)

    def dates(self) -> dict[str, Any]:
        """The figures that say whether it is over, and when."""
        return {
            "verdict": self.verdict,
            "risk_left": self.risk_left,
            "probability_over": self.probability_over,
            "quiet_days": self.quiet_days,
            "probability_ends": self.last_case.probability,
            "growing": self.growing,
            "last_case": self.last_case_dates,
            "declaration": self.declaration,
            "doubts": self.doubts,
            "official_date": self.official_date,
        }
