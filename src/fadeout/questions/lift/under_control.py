"""While control is kept: when do cases fall to a threshold, and how low must R be?"""

import math
import numbers
import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.dates import Day, day_after, days_between
from fadeout.core.errors import FadeoutWarning, InputError, MethodError
from fadeout.core.laws.sampled import sampled_time
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.questions.lift.control_settings import CountsSetting, Setting, setting_of

_LONGEST = 3650
_HIGHEST_R = 5.0


def day_number(setting: Setting, name: str, day: Any) -> int:
    """Days from day 0, given as a number or a date."""
    if isinstance(day, str) and day.strip().isdecimal():
        day = int(day)
    if not isinstance(day, numbers.Real):
        if setting.day_zero is None:
            raise InputError(f"{name} is a date, but the model has no start date. Give days.")
        day = days_between(setting.day_zero, name, day)
    return checks.count(f"{name}, in days from day 0,", day, most=36_500)


def described_source(source: Any, setting: Setting) -> dict[str, Any]:
    if isinstance(setting, CountsSetting):
        return {"forecast": setting.source.inputs}
    return {"model": setting.source if isinstance(source, Setting) else source}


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


def time_to_threshold(
    source: Any,
    threshold: float,
    *,
    r_control: float | Schedule | None = None,
    since: int = 0,
    runs: int = 4000,
    seed: int = 0,
    **options: Any,
) -> ThresholdTimes:
    """The first day after `since` with at most `threshold` new infections, and the first for good.

    The source is as for `rebound_risk`. Runs are followed until nearly all that will end have
    ended, for ten years at most; one still above the threshold then counts as never.
    """
    threshold = checks.number("threshold", threshold, least=0)
    setting = setting_of(source, r_control, options)
    end = setting.end()
    if end.probability < 1e-3:
        raise MethodError(
            "Under this control the epidemic does not end, so cases will not stay below a "
            "threshold. Give an R under control that is below 1."
        )
    days = math.ceil(min(end.quantile(0.9999 * end.probability), _LONGEST)) + since + 30
    low = setting.daily_cases(days, runs, seed)[:, since:] <= threshold
    first = np.where(low.any(axis=1), low.argmax(axis=1) + 1.0, math.inf)
    last_high = (~low * np.arange(1, low.shape[1] + 1)).max(axis=1)
    stays = np.where(last_high < low.shape[1] - 14, last_high + 1.0, math.inf)
    return ThresholdTimes(
        method="simulation",
        inputs={**described_source(source, setting), "r_control": r_control, "runs": runs},
        seed=seed,
        threshold=threshold,
        first=sampled_time(since + first, f"the first day at or below {threshold:g}", seed),
        stays=sampled_time(since + stays, f"staying at or below {threshold:g}", seed),
    )


@dataclass(frozen=True)
class NeededR:
    """The highest R that ends it by `day` with this confidence; None if even 0 is too high."""

    r: float | None
    day: int
    date: Day | None
    confidence: float
    best_probability: float

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def r_needed(source: Any, end_by: Any, confidence: float = 0.95, **options: Any) -> NeededR:
    """How low R must be, from now on, for the epidemic to end by a day or a date."""
    from scipy.optimize import brentq

    confidence = checks.number("confidence", confidence, above=0, below=1)
    setting = setting_of(source, None, options)
    day = day_number(setting, "end_by", end_by)

    def surplus(r: float) -> float:
        return float(setting.under(r).end().cdf(day)) - confidence

    with warnings.catch_warnings():  # of values that the search only passes through
        warnings.simplefilter("ignore", FadeoutWarning)
        best = surplus(0.0)
        r, high = None, 0.95
        if best >= 0:
            while (enough := surplus(high) >= 0) and high < _HIGHEST_R:
                high = min(1.5 * high, _HIGHEST_R)
            r = math.inf if enough else float(brentq(surplus, 0, high, xtol=1e-6))
    if r is not None and math.isfinite(r):
        surplus(r)
    date = None if setting.day_zero is None else day_after(setting.day_zero, day)
    return NeededR(r, day, date, confidence, best + confidence)
