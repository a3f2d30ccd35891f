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
from fadeout.core.messages import Note
from fadeout.core.result import Result
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike
from fadeout.questions.forecast.options import ForecastOptions
from fadeout.questions.lift.sources import LiftSource, day_number, setting_of
from fadeout.solvers.setting import Setting

_HIGHEST_R = 5.0
_NEARLY_ALL = 0.9999  # of the runs that end are followed to their end
_STAYS_DAYS = 14  # at or below a threshold at the end of a run, to count as staying there
_SPARE_DAYS = 30  # past the end, so that a late run has room to show that it stays
_HOPELESS = 1e-3  # with a smaller chance of an end, hardly a run would show one
_FIRST_R = 0.95  # most answers lie below 1, so the search looks there first


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ThresholdTimes(Result):
    """When daily new infections fall to a threshold, as `time_to_threshold` returns it.

    Attributes
    ----------
    threshold : float
        New infections a day.
    first : TimeDistribution
        The first day with no more than that, counted from day 0.
    stays : TimeDistribution
        The day from which they stay there.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.Renewal(0.5, (4.7, 2.9), history=[20] * 7)
    >>> result = fo.time_to_threshold(model, 5, runs=200)
    >>> print(result.first.median() <= result.stays.median())
    True
    """

    kind: ClassVar[str] = "threshold"

    threshold: float
    first: TimeDistribution
    stays: TimeDistribution

    def summary(self) -> dict[str, Any]:
        """The threshold and the two distributions."""
        return {"threshold": self.threshold, "first": self.first, "stays": self.stays}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each of a range of days: the chances that `first` and `stays` have come."""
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
    """The first day with at most `threshold` new infections, and the first for good.

    Runs are followed until nearly all that will end have ended, for about ten years at most; one
    that is above the threshold in its last two weeks counts as never staying there.

    Parameters
    ----------
    source : Model, Renewal, Metapopulation, Forecast, or counts in any form
        The epidemic. Counts are forecast first, and their last day is day 0.
    threshold : float
        New infections a day, whether reported or not.
    r_control : float or Schedule, optional
        R under control; for a Model, with everyone susceptible. By default the source's own.
    since : int
        Look only at the days after this one. Times still count from day 0.
    runs, seed : int
        How many runs to simulate, and their seed.
    **options
        Those of `forecast`, for counts only, apart from its `confidence`.

    Returns
    -------
    ThresholdTimes
        With the distributions `first` and `stays`.

    Raises
    ------
    MethodError
        If the epidemic has almost no chance of ending under this control.

    Examples
    --------
    With no transmission, day 1 has no new infection.

    >>> import fadeout as fo
    >>> model = fo.Renewal(0.5, (4.7, 2.9), history=[20] * 7)
    >>> print(fo.time_to_threshold(model, 5, r_control=0, runs=200).stays.median())
    1.0
    """
    setting = setting_of(source, options)
    controlled = setting if r_control is None else setting.under(r_control)
    times = threshold_times(
        controlled, threshold, runs, seed, checks.count("since", since, most=TEN_YEARS)
    )
    return replace(times, inputs={**setting.inputs, "r_control": r_control, "runs": runs})


def threshold_times(
    setting: Setting, threshold: float, runs: int, seed: int, since: int = 0
) -> ThresholdTimes:
    """`time_to_threshold`, for an epidemic that is already under its control."""
    threshold = checks.number("threshold", threshold, least=0)
    end = setting.end()
    if end.probability < _HOPELESS:
        raise MethodError(Note("lift.no_end_under_control"))
    days = (
        math.ceil(min(end.quantile(_NEARLY_ALL * end.probability), TEN_YEARS)) + since + _SPARE_DAYS
    )
    low = setting.daily_cases(days, runs, seed)[:, since:] <= threshold
    first = np.where(low.any(axis=1), low.argmax(axis=1) + 1.0, math.inf)
    last_high = np.where(low, 0, np.arange(1, low.shape[1] + 1)).max(axis=1)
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
    """The highest R that ends the epidemic in time, as `r_needed` returns it.

    Attributes
    ----------
    r : float or None
        The highest R that ends it by `day` with this confidence. None if even 0 is too high, and
        infinite if 5, the highest that is tried, would do.
    day : int
        The deadline, in days from day 0.
    date : date or None
        The same, where the source has dates.
    confidence : float
        The probability wanted of an end by then.
    best_probability : float
        The probability of an end by then with R at 0.
    setting : Setting
        The epidemic, from which other values of R are tried.

    Examples
    --------
    Even with no transmission, one case is over in one infectious period with chance 1 - exp(-1).

    >>> import fadeout as fo
    >>> result = fo.r_needed(fo.models.birth_death(r=2, infectious_period=7, infected=1), 7)
    >>> result.r, round(result.best_probability, 2)
    (None, 0.63)
    """

    kind: ClassVar[str] = "r_needed"

    r: float | None
    day: int
    date: Day | None
    confidence: float
    best_probability: float
    setting: Setting

    def summary(self) -> dict[str, Any]:
        """The R needed, the deadline, the confidence and the best probability."""
        names = ("r", "day", "date", "confidence", "best_probability")
        return {name: getattr(self, name) for name in names}

    def to_pandas(self) -> pd.DataFrame:
        """A row for each of 25 values of `r` from 0 up, with the `probability` of a timely end."""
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
    """How low R must be, from now on, for the epidemic to end by a day or a date.

    Parameters
    ----------
    source : Model, Renewal, Metapopulation, Forecast, or counts in any form
        The epidemic. Counts are forecast first, and their last day is day 0.
    end_by : int or date
        The deadline: days from day 0, or a date if the source has dates.
    confidence : float
        The probability wanted of an end by then.
    **options
        The other arguments of `forecast`, for counts only.

    Returns
    -------
    NeededR
        Its `r` is None if even 0 is too high. For a Model it is R with everyone susceptible.

    Examples
    --------
    At R = 1, one case's line dies out within nine infectious periods with probability 9/10.

    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=2, infectious_period=7, infected=1)
    >>> round(fo.r_needed(model, end_by=63, confidence=0.9).r, 2)
    1.0
    """
    return needed_r(setting_of(source, options), end_by, confidence)


def needed_r(setting: Setting, end_by: DayLike, confidence: float) -> NeededR:
    """`r_needed`, for a source that is already read."""
    from scipy.optimize import brentq

    confidence = checks.number("confidence", confidence, above=0, below=1)
    day = day_number(setting, "end_by", end_by)

    def surplus(r: float) -> float:
        return _ends_by(setting, r, day) - confidence

    with gathered():  # the caveats of values that the search only passes through
        best = surplus(0.0)
        r = None
        high = _FIRST_R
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
