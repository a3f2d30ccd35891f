"""Is it over? If not, when? When may it be declared?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, day_after, spoken
from fadeout.core.delay import Delay, as_interval
from fadeout.core.distribution import TimeDistribution
from fadeout.core.errors import DataError
from fadeout.core.result import Result
from fadeout.data.counts import Counts
from fadeout.data.read import read_counts
from fadeout.exact.scenarios import LastCase
from fadeout.inference import cori, infectiousness, reproduction
from fadeout.inference.reproduction import Belief, Reproduction
from fadeout.models.renewal import by_age, checked_dispersion
from fadeout.models.scenarios import Scenarios
from fadeout.simulation.projection import project

METHODS = ("conditional", "nishiura")
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_SEED = 0  # fixed, so that the same input always gives the same answer


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Result):
    """The end of an outbreak. Day 0 is `as_of`, the data's last day.

    last_case: the law of the day of the last local case; 0 means that none is to come.
    over_if_quiet: P(over) after 0, 1, 2, ... more days without a case.
    """

    view: ClassVar[str] = "forecast"

    counts: Counts
    last_case: TimeDistribution
    r: Reproduction
    over_if_quiet: Array
    scenarios: Scenarios

    @property
    def as_of(self) -> Day:
        return self.counts.last_day

    @property
    def probability_over(self) -> float:
        return float(self.last_case.cdf(0))

    @property
    def growing(self) -> bool:
        """Whether it is more likely to go on than to end, in which case no date is given."""
        return self.last_case.probability <= 0.5

    @property
    def latest_case(self) -> Day:
        """The day of the last local case on record, or of the last import if there is none."""
        counts = self.counts
        cases = counts.local if (counts.local > 0).any() else counts.imported
        return counts.day(int(np.flatnonzero(cases > 0)[-1]))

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
        reached = self.over_if_quiet >= _checked_confidence(confidence)
        if self.growing or not reached.any():
            return None
        return day_after(self.as_of, int(np.argmax(reached)))

    @cached_property
    def further_cases(self) -> Mapping[float, float]:
        """Quantiles of the local cases still to come; infinite where the outbreak does not end."""
        totals = project(self.scenarios, 0, _SEED)[1]
        sampled = np.quantile(totals, LEVELS, method="inverted_cdf")
        # Whether the count is 0 or endless is known exactly, so sampling may not decide it.
        over, ends = self.probability_over, self.last_case.probability
        largest = np.max(totals, initial=1, where=np.isfinite(totals))
        return {
            level: 0.0 if level <= over else math.inf if level >= ends else float(round(cases))
            for level, cases in zip(LEVELS, np.clip(sampled, 1, largest), strict=True)
        }

    @property
    def waiting_rule(self) -> Mapping[str, Any] | None:
        """Twice the longest incubation period after the last case, and P(over) on that day."""
        if (longest := self.inputs["max_incubation"]) is None:
            return None
        cases = self.counts.local + self.counts.imported
        wait = int(np.flatnonzero(cases > 0)[-1]) + math.ceil(2 * longest) - (len(cases) - 1)
        over = self.over_if_quiet[min(max(wait, 0), len(self.over_if_quiet) - 1)]
        date = day_after(self.as_of, wait)
        return {"days": math.ceil(2 * longest), "date": date, "probability_over": float(over)}

    def summary(self) -> dict[str, Any]:
        return {
            "as_of": self.as_of,
            "latest_case": self.latest_case,
            "probability_over": self.probability_over,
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
        ahead = np.arange(days + 1)
        band = np.quantile(
            project(self.scenarios, days, _SEED)[0], LEVELS, axis=0, method="nearest"
        )
        return pd.DataFrame(
            {
                "date": [day_after(self.as_of, day) for day in range(days + 1)],
                "probability_over": self.last_case.cdf(ahead),
                "probability_over_if_quiet": np.interp(
                    ahead, np.arange(len(self.over_if_quiet)), self.over_if_quiet
                ),
                **{
                    f"cases_{level:.0%}": np.r_[np.nan, cases]
                    for level, cases in zip(LEVELS, band, strict=True)
                },
            }
        )

    def _days_worth_showing(self) -> int:
        generation = self.scenarios.interval.mean()
        if self.growing:
            # Far enough to show the rise, but not so far that it dwarfs the record.
            fourfold = math.log(4) / math.log(max(self.r.median, 1.6))
            return math.ceil(fourfold * generation)
        end = self.last_case.quantile(0.95 * self.last_case.probability)
        declared = np.argmax(self.over_if_quiet >= max(self.inputs["confidence"]))
        longest = max(3 * self.last_case.median(), 12 * generation)
        return math.ceil(min(1.1 * max(min(end, longest), declared, 2 * generation), 3650))


def _checked_confidence(level: float) -> float:
    return checks.number("confidence", level, above=0, below=1)


def _estimated_r(
    counts: Counts, interval: Delay, window: int | None, prior: tuple[float, float]
) -> Belief:
    days = len(counts.local)
    pressure = cori.infection_pressure(counts.local + counts.imported, interval)
    if window is None:
        start = cori.window_start(counts.local, pressure, interval)
    else:
        start = max(days - checks.count("r_window", window, least=1), 0)
    before = cori.GammaLaw.from_moments("r_prior", prior)
    after = cori.posterior(counts.local[start:], pressure[start:], before)
    source = f"estimated by Cori's method from the counts since {spoken(counts.day(start))}"
    return reproduction.from_law(after, days, source, cori.prior_dominates(before, after))


def _scenarios(
    counts: Counts, interval: Delay, belief: Belief, dispersion: float, method: str
) -> Scenarios:
    cases, scenarios = counts.local + counts.imported, len(belief.weight)
    if math.isinf(dispersion):
        amount, rate = np.tile(by_age(cases, interval.max_lag), (scenarios, 1, 1)), None
    elif method == "nishiura":
        amount, rate = infectiousness.drawn_afresh(cases, interval, scenarios, dispersion)
    else:
        amount, rate = infectiousness.given_offspring(
            counts.local, counts.imported, interval, belief.past, dispersion, _SEED
        )
    draws = amount.shape[1]
    weight = np.repeat(belief.weight[:, None] / draws, draws, axis=1)
    return Scenarios(interval, belief.future, np.full(scenarios, dispersion), weight, amount, rate)


def forecast(
    counts: Any,
    serial_interval: Delay | tuple[float, float],
    *,
    r: Any = None,
    dispersion: float = math.inf,
    as_of: Any = None,
    confidence: float | Sequence[float] = (0.95, 0.99),
    max_incubation: float | None = None,
    method: str = "conditional",
    r_window: int | None = None,
    r_prior: tuple[float, float] = cori.PRIOR,
) -> Forecast:
    """Forecast the end of an outbreak from its counts."""
    checks.choice("method", method, METHODS)
    interval = as_interval("serial_interval", serial_interval)
    dispersion = checked_dispersion(dispersion)
    levels = tuple(sorted({_checked_confidence(level) for level in np.ravel(confidence)}))
    if max_incubation is not None:
        max_incubation = checks.number("max_incubation", max_incubation, above=0, most=3650)
    record = read_counts(counts)
    record = record if as_of is None else record.through(as_of)
    cases = record.local + record.imported
    if np.isnan(cases).any():
        day = spoken(record.day(int(np.argmax(np.isnan(cases)))))
        raise DataError(f"{record.source} has no count for {day}. Fill it in; use 0 for no case.")
    if not cases.any():
        raise DataError(
            f"{record.source} has no case up to {spoken(record.last_day)}, so there is no outbreak "
            "to forecast. Check the column and --as-of."
        )
    if r is None:
        belief = _estimated_r(record, interval, r_window, r_prior)
    else:
        belief = reproduction.as_given(r, len(cases), record.last_day)
    scenarios = _scenarios(record, interval, belief, dispersion, method)
    solver = LastCase(scenarios)
    return Forecast(
        method=method,
        inputs={
            "counts": record,
            "serial_interval": interval,
            "r": belief.current if hasattr(r, "ppf") else r,
            "dispersion": dispersion,
            "confidence": levels,
            "max_incubation": max_incubation,
            "r_window": r_window,
            "r_prior": r_prior,
        },
        seed=_SEED,
        notes=record.notes,
        counts=record,
        last_case=solver.law(method),
        r=belief.current,
        over_if_quiet=solver.over_if_quiet(learn_r=r is None, learn_cases=method != "nishiura"),
        scenarios=scenarios,
    )
