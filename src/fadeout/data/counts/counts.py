"""Counts of cases over time."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.errors import DataError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.result import notebook_cell
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.ledger import Tally

MAX_QUIET_DAYS = TEN_YEARS


@dataclass(frozen=True)
class Reading:
    """How the source was laid out. backlog: whether its first count seems to hold earlier cases."""

    layout: str
    date_column: str
    count_column: str
    step: str
    cumulative: bool
    dated_by_end: bool
    backlog: bool

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """New local and imported cases in consecutive periods of `lengths` days; NaN where missing.

    notes: every guess and repair made in reading them.
    tally: what became of each row and case. doubts: what in the source could hide a case.
    stopped: whether it stops while other places go on reporting, so that later days are unknown.
    exposures: [case, (its day, its last exposure)], in days after the first; NaN if unknown.
    """

    first_day: Day
    local: Array
    imported: Array
    lengths: Array
    notes: tuple[str, ...]
    source: str
    reading: Reading
    tally: Tally | None = None
    doubts: tuple[Doubt, ...] = ()
    stopped: bool = False
    exposures: Array | None = None

    def day(self, offset: int) -> Day:
        """The day so many days after the first."""
        day = day_after(self.first_day, int(offset))
        if day is None:
            raise DataError(
                f"{offset:,} days from {self.first_day} is off the calendar. Check the dates."
            )
        return day

    @property
    def ends(self) -> Array:
        """The last day of each period, in days after the first."""
        return np.asarray(np.cumsum(self.lengths) - 1)

    @property
    def last_day(self) -> Day:
        return self.day(int(self.lengths.sum()) - 1)

    @property
    def total(self) -> int:
        return int(np.nansum(self.local) + np.nansum(self.imported))

    def daily(self) -> Array:
        """All cases on each day, those of a longer period spread evenly; NaN where missing."""
        return np.repeat((self.local + np.nan_to_num(self.imported)) / self.lengths, self.lengths)

    def through(self, as_of: Any, quiet: bool = True) -> "Counts":
        """The record up to that day. Days past its end have no case, or else are missing."""
        last = days_between(self.first_day, "as_of", as_of)
        kept = int(np.searchsorted(self.ends, last, side="right"))
        if not kept:
            raise DataError(
                f"{argument('as_of')} {as_of} is before the data, whose first count is complete on "
                f"{spoken(self.day(self.ends[0]))}. Give that day or a later one."
            )
        rest, fill, notes = last - int(self.ends[kept - 1]), 0.0, self.notes
        if rest > MAX_QUIET_DAYS and quiet:
            raise DataError(
                f"{argument('as_of')} {as_of} is over ten years after the data, which end on "
                f"{spoken(self.last_day)}. Check the year."
            )
        if rest and (kept < len(self.lengths) or self.stopped or not quiet):
            fill = np.nan
            notes += (
                f"There is no complete count after {spoken(self.day(last - rest))}, so the days "
                "since are missing.",
            )
        elif rest:
            notes += (
                f"The record ends on {spoken(self.last_day)}; no case is assumed from then to "
                f"{spoken(self.day(last))}.",
            )
        cases = round(np.nansum(self.local[:kept]) + np.nansum(self.imported[:kept]))
        tally = self.tally
        if tally is not None:
            tally = tally.cut(kept, cases, f"after {argument('as_of')}")
        return replace(
            self,
            tally=tally,
            local=np.r_[self.local[:kept], np.full(rest, fill)],
            imported=np.r_[self.imported[:kept], np.zeros(rest)],
            lengths=np.r_[self.lengths[:kept], np.ones(rest, int)],
            notes=notes,
        )

    def to_pandas(self) -> pd.DataFrame:
        """Columns `date`, `local` and `imported`: a row for each period, dated as in the source."""
        days = self.ends if self.reading.dated_by_end else self.ends + 1 - self.lengths
        if isinstance(self.first_day, dt.date):
            days = (np.datetime64(self.first_day) + days).astype("datetime64[us]")
        else:
            days = days + self.first_day
        return pd.DataFrame({"date": days, "local": self.local, "imported": self.imported})

    def to_dict(self) -> dict[str, Any]:
        working = ("doubts", "stopped", "exposures")
        return {name: value for name, value in vars(self).items() if name not in working}

    def _repr_html_(self) -> str:
        return notebook_cell(self)

    def __repr__(self) -> str:
        span = f"{spoken(self.first_day)} to {spoken(self.last_day)}"
        return f"Counts({self.total:,} from {span}; step: {self.reading.step})"
