"""What a forecast gives: probabilities, dates and cases to come."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.cached import cached_apart, kept
from fadeout.core.dates import Day, day_after
from fadeout.core.delay import Delay
from fadeout.core.laws.errors import chance_error, quantile_errors
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note, as_note
from fadeout.core.schedule import Schedule
from fadeout.data.counts.counts import Counts
from fadeout.exact.renewal.quiet import Risks
from fadeout.inference.filter.tuning import (
    ENDEMIC_SHARE,
    ENDEMIC_SPAN,
    MAY_GROW,
    QUIET_SPELL,
    SOON,
)
from fadeout.inference.forecast.infer import infer
from fadeout.inference.forecast.posterior import Posterior
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.inference.reproduction import Reproduction
from fadeout.questions.forecast.dated_end import LEVELS, DatedEnd
from fadeout.questions.forecast.doubts import deaths_taken_for_cases, doubts_about
from fadeout.questions.forecast.exposures import LastExposure, last_case_day
from fadeout.questions.forecast.sampling import sampling_notes
from fadeout.questions.forecast.trend import enough_for_r, is_rising
from fadeout.questions.forecast.verdict import Obstacle
from fadeout.questions.forecast.waits import incubation_days, named_wait, rule_of
from fadeout.solvers.renewal.quiet_spell import SEED

_FIGURES = (
    "over_if_quiet",
    "last_case_dates",
    "further_cases",
    "doubts",
    "waiting_rule",
    "monte_carlo_error",
    "_chances",
    "obstacles",
    "verdict",
    "risk_left",
)
_GROWING = 0.75  # the chance that R is above 1, from which cases are said to rise
_RISE_SHOWN = 4  # a growing outbreak is shown until its cases have risen by this factor
_SLOWEST_RISE = 1.6  # a lower R is shown for as long as this one: about three serial intervals


def _own_notes(posterior: Posterior) -> tuple[str, ...]:
    return posterior.notes + sampling_notes(posterior.last_case, posterior.spec.confidence)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(DatedEnd):
    """The end of an outbreak, as `forecast` returns it. Day 0 is `as_of`, the data's last day.

    Start from `verdict`, `risk_left`, `probability_over` and `last_case_dates`.

    Attributes
    ----------
    counts : Counts
        The record up to `as_of`.
    r : Reproduction
        The current R: its `median`, its central 90% interval from `low` to `high`, and its
        `probability_above_one`.
    ending : Posterior
        The inferred epidemic, from which the probabilities are found when asked for.
    intervals : tuple of Delay
        The possible serial intervals, where there is a forecast `from_tree` beside this one.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=20)
    >>> cases = pd.Series([1, 3, 2, 1] + [0] * 16, days, name="cases")
    >>> result = fo.forecast(cases, (4.7, 2.9), r=0.8, max_incubation=14)
    >>> print(result.latest_case, result.official_date)  # 28 days apart
    2024-03-04 2024-04-01
    """

    kind: ClassVar[str] = "forecast"

    counts: Counts
    r: Reproduction
    ending: Posterior
    intervals: tuple[Delay, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        """With the figures that have been computed, so that another machine can do that."""
        return super().__getstate__() | kept(self, *_FIGURES, "_contained")

    def _lightened(self) -> "Forecast":
        """With the figures that have been computed, but none of the draws behind them."""
        light = replace(self, ending=self.ending.lightened())
        vars(light).update(kept(self, *_FIGURES))
        vars(light)["_contained"] = self._contained and self._contained._lightened()
        return light

    @property
    def spec(self) -> ForecastSpec:
        """The checked arguments, from which `inputs` is derived."""
        return self.ending.spec

    @property
    def _given_notes(self) -> tuple[str, ...]:
        """Those that do not come from the inference."""
        own = _own_notes(self.ending)
        return tuple(note for note in self.notes if note not in own)

    @cached_apart
    def from_tree(self) -> "Forecast | None":
        """The same under `method="tree"`, where links are known and the plain model is not used."""
        if not self.intervals:
            return None
        return forecast_of(infer(self.spec.by_tree()), self.counts.notes)

    @property
    def if_contained(self) -> "Forecast":
        """The same forecast under `contained=True`."""
        return self._contained or self

    @cached_apart
    def _contained(self) -> "Forecast | None":
        """None if it is this one: a forecast that held itself would not be freed at once."""
        if not self.spec.has_outside_source:
            return None
        return forecast_of(infer(self.spec.if_contained()), self._given_notes)

    @property
    def last_infection(self) -> TimeDistribution:
        """The day of the last local infection, counted or not; 0 means that it has come."""
        return self.ending.last_infection

    @property
    def probability_over(self) -> float:
        """The chance of no case in the next `quiet_days`."""
        return self.ending.probability_over

    @property
    def growing(self) -> bool:
        """Whether it is so likely to go on, or so unclearly falling, that no date is given."""
        if super().growing:
            return True
        if not self.spec.drifts or self.spec.future_r is not None:
            return False
        # A drifting R ends even a level epidemic at last, but says nothing useful about when.
        soon = self.last_case.cdf(SOON * self.spec.interval.mean())
        return bool(self.r.probability_above_one >= MAY_GROW and soon < 0.5)

    @property
    def risks(self) -> Risks | None:
        """The chance of another case in those days, by its source; None in the plain model."""
        return self.ending.risks

    def with_future_r(self, r: float | Schedule) -> "Forecast":
        """The same forecast if R is held at this value from now on.

        Parameters
        ----------
        r : float or Schedule
            R on the days after `as_of`.
        """
        held = forecast_of(self.ending.with_future_r(r), self._given_notes)
        return replace(held, intervals=self.intervals)

    @property
    def as_of(self) -> Day:
        """The data's last day."""
        return self.counts.last_day

    @property
    def latest_case(self) -> Day:
        """The day of the last local case on record, or of the last import if there is none."""
        counts = self.counts
        cases = counts.local if (counts.local > 0).any() else counts.imported
        return counts.day(counts.ends[cases > 0][-1])

    @property
    def ends_with_import(self) -> bool:
        """Whether the last case on record came from outside."""
        counts = self.counts
        return bool(counts.ends[counts.local > 0].max(initial=-1) < last_case_day(counts))

    @property
    def too_early(self) -> bool:
        """Whether no count has yet begun a whole serial interval after the first case."""
        counts = self.counts
        starts = counts.ends + 1 - counts.lengths
        first = starts[np.argmax((counts.local > 0) | (counts.imported > 0))]
        seen = starts[~np.isnan(counts.local)].max(initial=0) - first
        return self.quiet_days is not None and bool(seen < self.spec.interval.mean())

    @property
    def _dated(self) -> bool:
        """Too early, the dates would come from R's prior alone."""
        return super()._dated and not (self.too_early and self.spec.future_r is None)

    @property
    def returns(self) -> int:
        """How often a local case has come after a whole quiet spell."""
        cases, counts = self.counts.local > 0, self.counts
        quiet = np.cumsum(np.where(counts.local == 0, counts.lengths, 0))[cases]
        return int((np.diff(quiet) >= (self.quiet_days or math.inf)).sum())

    @property
    def endemic(self) -> bool:
        """Whether most serial intervals have had local cases, for longer than outbreaks last."""
        generation = self.spec.interval.mean()
        days = np.flatnonzero(np.repeat(self.counts.local > 0, self.counts.lengths))
        intervals = np.unique((self.counts.ends[-1] - days) // generation)
        return bool((intervals < ENDEMIC_SPAN).sum() >= ENDEMIC_SHARE * ENDEMIC_SPAN)

    @cached_apart
    def further_cases(self) -> Mapping[float, float]:
        """Quantiles of the local cases still to come; infinite where the outbreak does not end."""
        totals = self.ending.totals()
        sampled = np.quantile(totals, LEVELS, method="inverted_cdf")
        # Whether the count is 0 or endless is known exactly, so sampling may not decide it.
        over, ends = self.probability_over, self.last_case.probability
        largest = np.max(totals, initial=1, where=np.isfinite(totals))
        return {
            level: 0.0 if level <= over else math.inf if level >= ends else float(round(cases))
            for level, cases in zip(LEVELS, np.clip(sampled, 1, largest), strict=True)
        }

    @cached_apart
    def monte_carlo_error(self) -> Mapping[str, Any]:
        """The standard error that sampling adds to each figure of `summary`; 0 if it is computed.

        That of a date is in days.
        """
        totals, stopped = self.ending.totals(), self.last_infection
        by_runs = {level: math.sqrt(level * (1 - level) / len(totals)) for level in LEVELS}
        quantile = partial(np.quantile, totals, method="inverted_cdf")
        return self._errors | {
            "probability_no_more_transmission": chance_error(stopped, stopped.cdf(0)),
            "further_cases": quantile_errors(quantile, by_runs),
        }

    @cached_apart
    def doubts(self) -> tuple[str, ...]:
        """Whatever could hide a recent case. While there is one, no date is declared."""
        generation = self.spec.interval.mean()
        as_cases = not self.spec.deaths and self.spec.surveillance.reporting == 1
        unit = deaths_taken_for_cases(self.counts) if as_cases else ()
        return doubts_about(self.counts, generation) + self.last_exposure.doubts + unit

    @cached_apart
    def last_exposure(self) -> LastExposure:
        """The last known exposure or case; its `day` counts from the record's first."""
        return LastExposure.of(self.counts, self.spec.last_exposure)

    @property
    def incubating_until(self) -> Day:
        """The day on which the last known exposure has had its incubation period."""
        exposure = self.last_exposure
        return self.counts.day(exposure.day + incubation_days(self.spec, exposure.given))

    @property
    def official_date(self) -> Day | None:
        """When the rule's wait ends, if no case comes; None if no rule is known."""
        rule = rule_of(self.spec)
        return None if rule is None else self.counts.day(self.last_exposure.day + rule.days)

    @property
    def _wait_caveat(self) -> str | None:
        """Why the rule's date may be later than it seems."""
        if (rule := rule_of(self.spec)) is None:
            return None
        needs = Note("forecast.rule_needs", needs=rule.needs) if rule.needs else None
        return needs or (self.last_exposure.unknown if rule.from_exposure else None)

    @cached_apart
    def waiting_rule(self) -> Mapping[str, Any] | None:
        """The rule's wait and date, and P(over) on that day if no case comes before it."""
        rule, date = rule_of(self.spec), self.official_date
        if rule is None or date is None:
            return None
        return {
            "days": rule.days,
            "date": date,
            "probability_over": self.chances_on(date).over,
            "counted_from": self.counts.day(self.last_exposure.day),
            "source": rule.source,
            "basis": rule.basis,
            "earliest_possible": self._wait_caveat is not None,
            "caveat": self._wait_caveat,
        }

    @property
    def wait_note(self) -> Note | None:
        """When the rule's wait ends or ended, and whose rule it is."""
        rule, date, caveat = rule_of(self.spec), self.official_date, self._wait_caveat
        if rule is None or date is None:
            return None
        when = Note("general.day", day=date)
        if caveat is not None:
            when = Note("verdict.at_the_earliest", day=date, note=caveat)
        code = "verdict.wait_ends" if self.days_until(date) > 0 else "verdict.wait_ended"
        return Note(code, wait=named_wait(rule), day=date, note=when)

    @property
    def _ongoing_days(self) -> int:
        return self._days_to_age(self.counts.local)

    def _days_to_age(self, cases: Array) -> int:
        """Until the last of these cases is a serial interval old."""
        since = self.counts.ends[-1] - self.counts.ends[cases > 0]
        interval = math.ceil(round(self.spec.interval.mean(), 1))  # as in `spell_days`
        return max(interval - int(since.min(initial=interval)), 0)

    @property
    def r_supported(self) -> bool:
        """Whether `r` comes from enough recent cases to be more than its prior, and fits them."""
        if self.spec.r is not None or self.r.prior_dominates or self.doubts or self.too_early:
            return False
        if self.r.median < 1 and is_rising(self.counts, self.spec.interval):
            return False
        return bool(self._ongoing_days) and enough_for_r(self.counts, self.spec.interval.mean())

    @property
    def rising(self) -> bool:
        """Whether cases are rising, by the last counts themselves or by the R that they give."""
        if not self._ongoing_days:
            return False
        by_r = self.r_supported and self.r.probability_above_one >= _GROWING
        return by_r or is_rising(self.counts, self.spec.interval)

    @cached_apart
    def obstacles(self) -> tuple[Obstacle, ...]:
        """All that rules out a declaration today, whatever the chances."""
        found = [Obstacle("in_doubt", as_note(doubt)) for doubt in self.doubts]
        if self.too_early:
            found.append(Obstacle("too_early", Note("verdict.too_early")))
        if self.rising:
            found.append(Obstacle("growing", Note("verdict.rising")))
        if days := self._ongoing_days:
            found.append(Obstacle("ongoing", Note("verdict.ongoing", day=self.latest_case), days))
        if self.ends_with_import and (days := self._days_to_age(self.counts.imported)):
            imported = Note(
                "verdict.recent_import", day=self.counts.day(last_case_day(self.counts))
            )
            found.append(Obstacle("waiting", imported, days))
        waits = [
            (self.wait_note, self.official_date),
            (Note("verdict.incubating", day=self.incubating_until), self.incubating_until),
        ]
        for reason, until in waits:
            if reason and (days := self.days_until(until)) > 0:
                found.append(Obstacle("waiting", reason, days))
        return tuple(found)

    def summary(self) -> dict[str, Any]:
        """Whether it is over and when, the cases to come, R, and the same if contained."""
        contained = self.if_contained
        return {
            "as_of": self.as_of,
            "latest_case": self.latest_case,
            **self.dates(),
            "too_early": self.too_early,
            "probability_no_more_transmission": self.last_infection.cdf(0),
            "risks": self.risks,
            "further_cases": self.further_cases,
            "r": self.r,
            "r_supported": self.r_supported,
            "waiting_rule": self.waiting_rule,
            "if_contained": None if contained is self else contained,
            "from_tree": self.from_tree,
            "monte_carlo_error": self.monte_carlo_error,
        }

    def cases_ahead(self, days: int, period: int = 1) -> dict[float, Array]:
        """Quantiles of the cases in each period after `as_of`.

        Parameters
        ----------
        days : int
            How many days ahead, up to ten years. They are rounded up to whole periods.
        period : int
            The days in each: 7 gives cases by the week.
        """
        period = checks.count("period", period, least=1, most=TEN_YEARS)
        periods = math.ceil(checks.count("days", days, most=TEN_YEARS) / period)
        daily = self.ending.daily_cases(periods * period).astype(float)
        sums = daily.reshape(len(daily), periods, period).sum(axis=2)
        return dict(zip(LEVELS, np.quantile(sums, LEVELS, axis=0, method="nearest"), strict=True))

    def to_pandas(self, days: int | None = None) -> pd.DataFrame:
        """A row for each `date` from `as_of`.

        `probability_over` is the chance that the last case has come by then, and
        `probability_over_if_quiet` the same if no case comes before it. `cases_5%` to `cases_95%`
        are quantiles of that day's cases.

        Parameters
        ----------
        days : int, optional
            How many days ahead, up to ten years. By default, enough to show the end or the rise.
        """
        days = (
            self.days_worth_showing()
            if days is None
            else checks.count("days", days, most=TEN_YEARS)
        )
        quiet = np.zeros(0) if self.growing else self.over_if_quiet[: days + 1]
        return pd.DataFrame(
            {
                "date": [day_after(self.as_of, day) for day in range(days + 1)],
                "probability_over": self.last_case.cdf(np.arange(days + 1)),
                "probability_over_if_quiet": np.r_[quiet, np.full(days + 1 - len(quiet), np.nan)],
                **{
                    f"cases_{level:.0%}": np.r_[np.nan, cases]
                    for level, cases in self.cases_ahead(days).items()
                },
            }
        )

    def days_worth_showing(self) -> int:
        """How far ahead a table or a plot must reach to show the end, or else the rise."""
        generation: float = self.spec.interval.mean()
        if self.growing:  # far enough to show the rise, but not so far that it dwarfs the record
            rise = math.log(_RISE_SHOWN) / math.log(max(self.r.median, _SLOWEST_RISE))
            return math.ceil(generation * (rise if self.r.median > 1 else QUIET_SPELL))
        end = self.last_case.quantile(0.95 * self.last_case.probability)
        longest = max(2 * self.last_case.median(), 10 * generation)
        waits = [np.argmax(self.over_if_quiet >= level) for level in self.spec.confidence]
        declared = max((wait for wait in waits if wait <= 1.5 * longest), default=0)
        return math.ceil(
            float(min(1.1 * max(min(end, longest), declared, 2 * generation), TEN_YEARS))
        )


def forecast_of(posterior: Posterior, notes: tuple[str, ...]) -> Forecast:
    """The result that reads this posterior, with `notes` before its own."""
    return Forecast(
        method=posterior.method,
        inputs=posterior.spec.inputs(),
        seed=SEED,
        notes=notes + _own_notes(posterior),
        counts=posterior.spec.counts,
        r=posterior.current,
        ending=posterior,
    )
