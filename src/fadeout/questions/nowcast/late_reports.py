"""How many of the last days' cases are still to be reported?"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fadeout.core import checks
from fadeout.core.arrays import Array, frozen
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.dates import Day, day_after, days_between
from fadeout.core.delay import Delay
from fadeout.core.errors import DataError, InputError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note
from fadeout.core.result import Result
from fadeout.core.types import DayLike
from fadeout.data.reading.read import CountsLike, read_counts
from fadeout.inference.reporting import (
    FEWEST_DELAYS,
    ReportingDelay,
    Triangle,
    is_even,
    last_report,
    seen_by,
    still_to_report,
)

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_SEED = 0  # fixed, so that the same input always gives the same answer


def _quantiles(draws: Array) -> dict[float, Array]:
    return dict(zip(LEVELS, np.quantile(draws, LEVELS, axis=0, method="nearest"), strict=True))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Nowcast(Result):
    """The final counts of the last days, as `nowcast` returns them.

    Attributes
    ----------
    as_of : date or int
        The last day of the last period.
    period : int
        The days in each period of the counts.
    reported : ndarray
        The cases of each period that had been reported by then, oldest first.
    late : ndarray
        [draw, period]: those still to be reported, for the last periods.
    delay : Delay
        From onset to report, as it is now.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> onsets = pd.date_range("2024-03-01", periods=30).repeat(4)
    >>> cases = pd.DataFrame({"onset": onsets, "reported": onsets + pd.Timedelta(days=3)})
    >>> result = fo.nowcast(fo.read_counts(cases, line_list=True), as_of="2024-03-30")
    >>> result.reported[-5:].tolist()
    [4.0, 4.0, 0.0, 0.0, 0.0]
    """

    kind: ClassVar[str] = "nowcast"

    as_of: Day
    period: int
    reported: Array
    late: Array
    delay: Delay

    def _last(self, values: Array, days: int, period: int) -> Array:
        """The sums of the values' last axis over each of the last periods; 0 before they begin."""
        if (period := checks.count("period", period, least=1, most=TEN_YEARS)) % self.period:
            raise InputError(
                Note("counts.whole_periods", name="period", days=period, period=self.period)
            )
        each = period // self.period
        wanted = each * math.ceil(checks.count("days", days, least=1, most=TEN_YEARS) / period)
        padded = np.zeros((*values.shape[:-1], wanted))
        padded[..., -values.shape[-1] :] = values[..., -wanted:]
        return np.asarray(padded.reshape(*values.shape[:-1], -1, each).sum(axis=-1))

    def cases(self, days: int, period: int | None = None) -> dict[float, Array]:
        """Quantiles of the final count of each of the last periods, oldest first.

        Parameters
        ----------
        days : int
            How many days back from `as_of`. They are rounded up to whole periods.
        period : int, optional
            The days in each: 7 gives cases by the week. By default those of the counts.
        """
        period = self.period if period is None else period
        return _quantiles(
            self._last(self.reported, days, period) + self._last(self.late, days, period)
        )

    @property
    def still_to_report(self) -> dict[float, float]:
        """Quantiles of the cases, on all days together, that have not yet been reported."""
        return {level: float(x) for level, x in _quantiles(self.late.sum(axis=1)).items()}

    def to_pandas(self, days: int | None = None, period: int | None = None) -> pd.DataFrame:
        """A row for each period: its last `date`, the cases `reported`, and final quantiles.

        Parameters
        ----------
        days, period : int, optional
            As for `cases`. By default, all the periods that may lack cases.
        """
        days, period = days or self.period * self.late.shape[1], period or self.period
        reported = self._last(self.reported, days, period)
        dates = [day_after(self.as_of, -period * back) for back in range(len(reported))[::-1]]
        final = {f"cases_{level:.0%}": x for level, x in self.cases(days, period).items()}
        return pd.DataFrame({"date": dates, "reported": reported, **final})

    def summary(self) -> dict[str, Any]:
        """The cases still to be reported, the delay, and the last periods' counts."""
        return {
            "as_of": self.as_of,
            "reported": self.reported.sum(),
            "still_to_report": self.still_to_report,
            "delay": {"mean": self.delay.mean(), "std": self.delay.std(), **self.delay.to_dict()},
            "periods": self.to_pandas().to_dict("records"),
        }


@with_caveats
def nowcast(counts: CountsLike, *, as_of: DayLike | None = None) -> Nowcast:
    """Estimate the cases that have fallen ill but are not yet reported.

    It allows for right truncation, for weekdays, and for delays that change.

    Parameters
    ----------
    counts : Counts, path or DataFrame
        Daily or weekly cases with their dates of report: see `reported_on` of `read_counts`.
    as_of : date, optional
        Use only the rows that had been reported by this day; by default the last report's.
        On weekly counts, it stands for its whole week.

    Returns
    -------
    Nowcast
        With `cases(days, period)` and `still_to_report`.

    Raises
    ------
    DataError
        If there are no dates of report, or fewer than ten.

    Warns
    -----
    FadeoutWarning
        If the record is so short that the longest delays cannot have shown.

    Examples
    --------
    Four cases a day, each reported one to three days late:

    >>> import fadeout as fo, pandas as pd
    >>> onsets = pd.date_range("2024-03-01", periods=30).repeat(4)
    >>> reports = onsets + pd.to_timedelta([1, 2, 2, 3] * 30, "D")
    >>> counts = fo.read_counts(pd.DataFrame({"onset": onsets, "reported": reports}))
    >>> last_week = fo.nowcast(counts, as_of="2024-03-30").cases(7, 7)
    >>> print(last_week[0.05] < 28, 28 < last_week[0.95])
    [ True] [ True]
    """
    record = read_counts(counts)
    if record.reports is None:
        raise DataError(Note("counts.no_reports", source=record.source))
    if not is_even(record):
        raise DataError(Note("counts.reports_uneven", source=record.source))
    last = last_report(record)
    if as_of is not None:
        record.through(as_of)  # refuses a day before the counts, or years after them
        last = days_between(record.first_day, "as_of", as_of)
    period = int(record.lengths[0])
    triangle = Triangle.of(record, last)
    if (cases := triangle.cases.sum()) < FEWEST_DELAYS:
        raise DataError(
            Note("counts.few_reports", source=record.source, cases=cases, least=FEWEST_DELAYS)
        )
    periods = last // period + 1
    if 2 * triangle.width > periods:
        warn(
            Note(
                "counts.delays_cut_off",
                longest=period * (triangle.width - 1),
                days=period * periods,
            )
        )
    delay = ReportingDelay.fitted(triangle)
    return Nowcast(
        method="reverse-time hazards",
        inputs={"counts": record},
        seed=_SEED,
        notes=record.notes,
        as_of=record.day(period * periods - 1),
        period=period,
        reported=frozen(seen_by(record, last)),
        late=frozen(still_to_report(delay, _SEED), int),
        delay=delay.delay(),
    )
