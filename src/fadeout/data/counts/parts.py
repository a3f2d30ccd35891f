"""The sum of a table's parts, in which no part's gap or correction hides another's cases."""

import contextlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts import repairs
from fadeout.data.counts.doubts import Doubt, stopped_reporting
from fadeout.data.counts.entries import Entries
from fadeout.data.counts.periods import FEW

_LAST_COUNTS = 3  # of a part, which say whether its silence may be zeros


@dataclass(frozen=True)
class Parts:
    """keys: [entry], the cells that tell the parts apart. place: [entry], its day among `days`."""

    entries: Entries
    keys: pd.DataFrame
    days: Array
    place: Array
    absent_is_zero: bool

    @cached_property
    def _part(self) -> Array:
        if self.keys.empty:
            return np.zeros(len(self.place), int)
        return np.asarray(self.keys.groupby(list(self.keys), sort=False).ngroup())

    def _series(self, kind: int = 0) -> pd.Series:
        """The counts by part and place, in order. NaN is a row with no count."""
        counts = pd.Series(self.entries.counts[:, kind])
        return counts.groupby([self._part, self.place]).sum(min_count=1)

    def _complete(self, running: bool) -> Array:
        """[day]: whether every part has a count."""
        complete = np.bincount(self.place, np.isnan(self.entries.counts[:, 0])) == 0
        if running or (self.entries.writes_zeros and not self.absent_is_zero):
            # Where zeros are written out, a part with no row after its first is missing.
            part, place = (self._series().index.get_level_values(level) for level in (0, 1))
            begun = np.cumsum(np.bincount(place[~part.duplicated()], minlength=len(self.days)))
            complete &= np.bincount(place) >= begun
        return np.asarray(complete)

    def shape(self) -> Array:
        """[day]: the sum, or the largest part if a gap would put steps in the sum."""
        if self._complete(running=True).all():
            return np.bincount(self.place, self.entries.counts[:, 0])
        series = self._series()
        largest = series.groupby(level=0).sum().idxmax()
        return np.asarray(series[largest].reindex(range(len(self.days))))

    def _new_cases(self, kind: int, running: bool, notes: list[Note]) -> Array:
        counts = self._series(kind).dropna()
        if running:
            counts = counts[~repairs.stand_ins(counts, counts.groupby(level=0).cummax())]
            counts = counts - counts.groupby(level=0).shift(fill_value=0)
        part, place = (counts.index.get_level_values(level) for level in (0, 1))
        new, corrected = counts.to_numpy().copy(), 0
        for own in (part == number for number in part[new < 0].unique()):
            # A part that owes more than it had, as "unassigned" may, is left to the sum.
            with contextlib.suppress(DataError):
                new[own] = repairs.take_back(new[own], np.asarray(place[own]), "", [])
                corrected += 1
        if corrected:
            notes.append(Note("counts.parts_corrected", parts=corrected))
        return np.bincount(place, new, len(self.days))

    def summed(self, running: bool, notes: list[Note]) -> Array:
        """[day, (main, imported)], as running totals if the parts are."""
        new = np.column_stack([self._new_cases(kind, running, notes) for kind in (0, 1)])
        complete = self._complete(running)
        if partial := int((~complete).sum()):
            notes.append(Note("counts.parts_missing", dates=partial))
        sums = np.cumsum(new, axis=0) if running else new
        sums[~complete & ~new.any(axis=1), 0] = np.nan
        return np.asarray(sums)

    def stopped(self, running: bool) -> list[Doubt]:
        series = self._series()
        known = series.dropna()
        place = known.index.get_level_values(1).to_series(index=known.index)
        ends = place.groupby(level=0).max()
        lately = known.groupby(level=0).tail(_LAST_COUNTS).groupby(level=0).max()
        blanks = series.index[series.isna()].to_frame().groupby(level=0).max()[1]
        doubts = []
        for number, end in ends[ends < ends.max()].items():
            unsaid = running or self.entries.writes_zeros or lately[number] > FEW
            if (unsaid and not self.absent_is_zero) or blanks.get(number, -1) > end:
                named = Note("general.names", names=self._names(number))
                doubts.append(stopped_reporting(named, self.entries.dates.day(self.days[end])))
        silent = blanks.index.difference(ends.index)
        return doubts + [
            Doubt(Note("doubts.never_reported", names=self._names(number))) for number in silent
        ]

    def _names(self, part: int) -> list[str]:
        return list(self.keys.iloc[np.argmax(self._part == part)])
