"""Counts of cases over time."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.cached import cached_apart
from fadeout.core.dates import Day, day_after, days_between, spoken
from fadeout.core.errors import DataError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note
from fadeout.core.result import notebook_cell
from fadeout.core.types import DayLike
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.ledger import Tally
from fadeout.data.counts.questions import Question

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
        """The fields by name."""
        return dict(vars(self))


@dataclass(frozen=True, eq=False)
class FilePlaces:
    """All the places of a file from which `where` chose some. Only a forecast needs them read.

    read: gives none if they cannot be read. absent_is_zero: whether no row means no case.
    """

    read: Callable[[], Mapping[str, "Counts"]]
    chosen: tuple[str, ...]
    absent_is_zero: bool

    @cached_apart
    def counts(self) -> Mapping[str, "Counts"]:
        """Each place's counts, read when first asked for."""
        return self.read()

    def __reduce__(self) -> tuple[Any, ...]:
        # An open table does not pickle.
        return FilePlaces, (partial(dict, self.counts), self.chosen, self.absent_is_zero)


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """New cases in consecutive periods, as `read_counts` returns them.

    Attributes
    ----------
    first_day : date or int
        The first day of the first period: a date, or a day's number.
    local, imported : array
        New cases in each period; NaN where missing.
    lengths : array
        The days in each period.
    notes : tuple of Note
        Every guess and repair made in reading them.
    source : str
        The source's name, for messages.
    reading : Reading
        How the source was laid out, and which columns were used.
    tally : Tally or None
        What became of each row and case.
    doubts : tuple of Doubt
        What in the source could hide a case.
    stopped : bool
        Whether it stops while other places go on reporting, so that later days are unknown.
    exposures : array or None
        [case, (its day, its last exposure)], in days after the first; NaN if unknown.
    place : str
        The group or the place that these rows were chosen for, if any.
    file_places : FilePlaces or None
        If `where` chose a place, all those of its file, against which a forecast judges it.
    end_chosen : bool
        Whether the last day was set by `through`, so that a forecast does not move it.
    reports : array or None
        [entry, (its day, the day of its report, its cases)], in days after the first; NaN if
        unknown. `through` leaves them all.
    questions : tuple of Question
        Where another plausible reading gives another total or another last case.
    plan : mapping
        The options that were given or chosen. With them, the source is read again with no question.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> counts = fo.read_counts(pd.Series([3, 0, 2], pd.date_range("2024-03-01", periods=3)))
    >>> counts.total, str(counts.last_day)
    (5, '2024-03-03')
    >>> counts.through("2024-03-05").daily().tolist()
    [3.0, 0.0, 2.0, 0.0, 0.0]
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
    place: str = ""
    _: KW_ONLY
    file_places: FilePlaces | None = None
    end_chosen: bool = False
    reports: Array | None = None
    questions: tuple[Question, ...] = ()
    plan: Mapping[str, Any] = field(default_factory=dict)

    def day(self, offset: int) -> Day:
        """The day so many days after the first.

        Parameters
        ----------
        offset : int
            0 gives `first_day`.
        """
        day = day_after(self.first_day, int(offset))
        if day is None:
            raise DataError(Note("counts.off_calendar", days=offset, first_day=self.first_day))
        return day

    @property
    def ends(self) -> Array:
        """The last day of each period, in days after the first."""
        return np.asarray(np.cumsum(self.lengths) - 1)

    @property
    def last_day(self) -> Day:
        """The last day of the last period."""
        return self.day(int(self.lengths.sum()) - 1)

    @property
    def total(self) -> int:
        """All cases, local and imported. Missing counts add nothing."""
        return int(np.nansum(self.local) + np.nansum(self.imported))

    def daily(self) -> Array:
        """All cases on each day, those of a longer period spread evenly; NaN where missing."""
        return np.repeat((self.local + np.nan_to_num(self.imported)) / self.lengths, self.lengths)

    def through(self, as_of: DayLike, quiet: bool = True) -> "Counts":
        """The record up to a day. A period with cases that the day cuts short becomes missing.

        Parameters
        ----------
        as_of : date or int
            The last day; its number if the days are numbered.
        quiet : bool
            Whether days past the record's end had no case. If not, or if the record has
            `stopped`, they are missing.

        Raises
        ------
        DataError
            If no count is complete by then, or over ten quiet years would be assumed.
        """
        last = days_between(self.first_day, "as_of", as_of)
        kept = int(np.searchsorted(self.ends, last, side="right"))
        if not kept:
            raise DataError(
                Note("counts.as_of_before_data", as_of=as_of, first=self.day(self.ends[0]))
            )
        rest, fill = last - int(self.ends[kept - 1]), 0.0
        notes, doubts = self.notes, self.doubts
        if rest > MAX_QUIET_DAYS and quiet:
            raise DataError(Note("counts.as_of_far_after_data", as_of=as_of, last=self.last_day))
        within = bool(rest) and kept < len(self.lengths)
        cut_cases = self.local[kept] + np.nan_to_num(self.imported[kept]) if within else 0
        if cut_cases > 0:
            before, after = (self.day(end) for end in self.ends[kept - 1 : kept + 1])
            cut = Note("doubts.period_cut", day=self.day(last), before=before, after=after)
            doubts = (*doubts, Doubt(cut, after=before))
        # A period with no case had none on any of its days.
        if cut_cases != 0 or (rest and not within and (self.stopped or not quiet)):
            fill = np.nan
            counted = self.ends[:kept][~np.isnan(self.local[:kept])]
            silent = self.day(counted[-1] if len(counted) else last - rest)
            note = Note("counts.missing_since", last=silent)
            notes = tuple(dict.fromkeys([*notes, note]))
        elif rest and not within:
            notes += (Note("counts.no_case_assumed", last=self.last_day, as_of=self.day(last)),)
        cases = round(np.nansum(self.local[:kept]) + np.nansum(self.imported[:kept]))
        tally = self.tally
        if tally is not None:
            tally = tally.cut(kept, cases, Note("rows.reason_after_as_of"))
        return replace(
            self,
            tally=tally,
            local=np.r_[self.local[:kept], np.full(rest, fill)],
            imported=np.r_[self.imported[:kept], np.zeros(rest)],
            lengths=np.r_[self.lengths[:kept], np.ones(rest, int)],
            notes=notes,
            doubts=doubts,
            end_chosen=True,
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
        """The attributes by name, without `doubts` and those after it."""
        names = [each.name for each in fields(Counts)]
        working = names[names.index("doubts") :]
        return {name: value for name, value in vars(self).items() if name not in working}

    def _repr_html_(self) -> str:
        return notebook_cell(self)

    def __repr__(self) -> str:
        span = f"{spoken(self.first_day)} to {spoken(self.last_day)}"
        return f"Counts({self.total:,} from {span}; step: {self.reading.step})"
