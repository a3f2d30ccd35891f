"""While control is kept: when do cases fall to a threshold, and how low must R be?"""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Unpack

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.caveats import gathered, with_caveats
from fadeout.core.dates import Day, day_after
from fadeout.core.errors import MethodError
from fadeout.core.laws.sampled import sampled_time
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.limits import TEN_YEARS
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike
from fadeout.questions.forecast.options import ForecastOptions
from fadeout.questions.lift.sources import LiftSource, day_number, setting_of
from fadeout.solvers.setting import Setting

_HIGHEST_R = 5.0
_NEARLY_ALL = 0.9999  # of the runs that end are followed to their end
_STAYS_DAYS = 14  # at or below a threshold at the end of a run, to count as staying there


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ThresholdTimes(Result):
    """When daily new infections `first` fall to the threshold, and from when they `stay` there."""

    kind: ClassVar[str] = "threshold"

    threshold: float
    first: TimeDistribution
    stays: TimeDistribution

    def summary(self) -> dict[str, Any]:
        return {"threshold": self.threshold, "first": self.first, "stays": self.stays}

    def to_pandas(self) -> pd.DataFrame:
        days = self.stays.grid()
        return pd.DataFrame(
            {"day": days, "first": self.first.cdf(days), "stays": self.stays.cdf(days)}
        )


@with_caveats
def time_to_threshold(
    source: LiftSource,
    threshold: float,
    *,
    r_control: float | Schedule | None = None,
    since: int = 0,
    runs: int = 4000,
    seed: int = 0,
    **options: Unpack[ForecastOptions],
) -> ThresholdTimes:
    setting = setting_of(source, options)
    controlled = setting if r_control is None else setting.under(r_control)
    times = threshold_times(
        controlled, threshold, runs, seed, checks.count("since", since, most=TEN_YEARS)
    )
    return replace(times, inputs={**setting.inputs, "r_control": r_control, "runs": runs})


def threshold_times(
    setting: Setting, threshold: float, runs: int, seed: int, since: int = 0
) -> ThresholdTimes:
    threshold = checks.number("threshold", threshold, least=0)
    end = setting.end()
    if end.probability < 1e-3:
        raise MethodError(
            "Under this control the epidemic does not end, so cases will not stay below a "
            "threshold. Give an R under control that is below 1."
        )
    days = math.ceil(min(end.quantile(_NEARLY_ALL * end.probability), TEN_YEARS)) + since + 30
    low = setting.daily_cases(days, runs, seed)[:, since:] <= threshold
    first = np.where(low.any(axis=1), low.argmax(axis=1) + 1.0, math.inf)
    last_high = (~low * np.arange(1, low.shape[1] + 1)).max(axis=1)
    stays = np.where(last_high < low.shape[1] - _STAYS_DAYS, last_high + 1.0, math.inf)
    return ThresholdTimes(
        method="simulation",
        inputs={**setting.inputs, "r_control": None, "runs": runs},
        seed=seed,
        notes=(*setting.doubts, *setting.notes),
        threshold=threshold,
        first=sampled_time(since + first, f"the first day at or below {threshold:g}", seed),
        stays=sampled_time(since + stays, f"staying at or below {threshold:g}", seed),
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NeededR(Result):
    """x"""

    kind: ClassVar[str] = "r_needed"

    r: float | None
    day: int
    date: Day | None
    confidence: float
    best_probability: float
    setting: Setting

    def summary(self) -> dict[str, Any]:
        names = ("r", "day", "date", "confidence", "best_probability")
        return {name: getattr(self, name) for name in names}

    def to_pandas(self) -> pd.DataFrame:
        """The chance of an end by the day, at values of R around the one needed."""
        highest = 1.2 if self.r is None or math.isinf(self.r) else max(1.2, 1.5 * self.r)
        values = np.linspace(0, highest, 25)
        with gathered():  # as in the search
            chances = [_ends_by(self.setting, r, self.day) for r in values.tolist()]
        return pd.DataFrame({"r": values, "probability": chances})


def _ends_by(setting: Setting, r: float, day: int) -> float:
    return float(setting.under(r).end().cdf(day))


@with_caveats
def r_needed(
    source: LiftSource,
    end_by: DayLike,
    confidence: float = 0.95,
    **options: Unpack[ForecastOptions],
) -> NeededR:
    return needed_r(setting_of(source, options), end_by, confidence)


def needed_r(setting: Setting, end_by: DayLike, confidence: float) -> NeededR:
    from scipy.optimize import brentq

    confidence = checks.number("confidence", confidence, above=0, below=1)
    day = day_number(setting, "end_by", end_by)

    def surplus(r: float) -> float:
        return _ends_by(setting, r, day) - confidence

    with gathered():  # the caveats of values that the search only passes through
        best = surplus(0.0)
        r, high = None, 0.95
        if best >= 0:
            while (enough := surplus(high) >= 0) and high < _HIGHEST_R:
                high = min(1.5 * high, _HIGHEST_R)
            r = math.inf if enough else float(brentq(surplus, 0, high, xtol=1e-6))
    method = setting.method
    if r is not None and math.isfinite(r):
        method = setting.under(r).end().method  # asked again, for the caveats of the answer itself
    return NeededR(
        method=method,
        inputs=setting.inputs,
        notes=(*setting.doubts, *setting.notes),
        r=r,
        day=day,
        date=None if setting.day_zero is None else day_after(setting.day_zero, day),
        confidence=confidence,
        best_probability=best + confidence,
        setting=setting,
    )
