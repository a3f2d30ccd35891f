"""The doubts that rows and columns leave when they are not counted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.data.counts.doubts import Doubt
from fadeout.data.layouts import columns, line_list
from fadeout.data.layouts.reader import Reader
from fadeout.data.tables import vocabulary
from fadeout.data.tables.dates import Dates
from fadeout.data.tables.names import same_form


def _undated(cases: int, numbers: Array, other_dates: list[str]) -> Note:
    """numbers: of the rows. other_dates: the columns that could place them, the best first."""
    rows = Note("general.rows", rows=numbers)
    if not other_dates:
        return Note("doubts.undated", cases=cases, rows=rows)
    column, *others = other_dates
    code = "doubts.undated_with_other_dates" if others else "doubts.undated_with_other_date"
    return Note(code, cases=cases, rows=rows, column=column, others=others)


@dataclass(frozen=True)
class Uncounted:
    """`cells` and `groups` are for all the table's rows, and so are the cases `held` [row, date].

    dates: one for each row, or for each column where the dates run across.
    """

    reader: Reader
    cells: pd.DataFrame
    dates: Dates
    held: Array
    groups: Array
    across: bool = False

    def _by_group(self, rows: Array) -> list[tuple[str | None, Array]]:
        """The places of these rows, for each group that has any."""
        places = np.flatnonzero(rows)
        if self.reader.by is None:
            return [(None, places)] if len(places) else []
        found = pd.Series(places).groupby(self.groups[places], sort=False)
        return [(str(name), part.to_numpy()) for name, part in found]

    def on_days(self, text: Note, days: Array, group: str | None = None) -> None:
        """A doubt that holds if any of these days is recent, or unknown."""
        if len(days):
            on = () if np.isnan(days).any() else tuple(map(self.dates.day, np.unique(days)))
            self.reader.doubts.append(Doubt(text, on=on, group=group))

    def undated(self, rows: Array, cases: Array, when: list[int]) -> None:
        if not rows.any():
            return
        reader, numbers = self.reader, np.asarray(self.cells.index)
        reader.notes.append(Note("rows.undated", count=rows.sum(), row=numbers[rows][0]))
        others = [reader.names[place] for place in columns.other_dates(reader.table, when, rows)]
        for group, places in self._by_group(rows):
            doubt = _undated(round(cases[places].sum()), numbers[places], others)
            reader.doubts.append(Doubt(doubt, group=group))

    def _unsettled(self, place: int, kept: Array, is_listed: bool) -> list[str]:
        """The values of a column that, if `where` left them out, may be of this outbreak."""
        reader, cells = self.reader, self.cells[place]
        classifies = place in reader.statuses
        classifies |= bool(vocabulary.words(reader.names[place]) & vocabulary.RESULT)
        other_measures = vocabulary.DEATHS | vocabulary.STATE | vocabulary.TOTAL
        # To name a value with != is to say that it does not belong.
        excluding = any(at == place and not keep for at, _, keep in reader.filters)
        twins, rows = reader.twins[place], cells.value_counts()

        def may_belong(value: str) -> bool:
            words = vocabulary.words(value)
            if line_list.is_no_case(value) or words & other_measures:
                return False
            if classifies or words & vocabulary.UNCONFIRMED:
                return True
            # In a table of counts, a value with as many rows as ours is a series of its own.
            stray = is_listed or (not self.across and 2 * rows[value] < kept.sum())
            unclear = line_list.is_unknown(value) or same_form(value) in twins
            return unclear and stray and not excluding

        return list(filter(may_belong, rows.index))

    def filtered(self, rows: dict[int, Array], kept: Array, is_listed: bool = False) -> None:
        """`rows`: for each column of `where`, those that it alone left out."""
        for place, left in rows.items():
            cells = self.cells[place]
            if unsure := self._unsettled(place, kept, is_listed):
                left = left & (self.held > 0).any(axis=1) & cells.isin(unsure).to_numpy()
                self.left_out(left, cells, "where")

    def left_out(self, rows: Array, labels: pd.Series, option: str) -> None:
        for group, places in self._by_group(rows):
            if self.across:
                days = self.dates.days[(self.held[places] > 0).any(axis=0)]
            else:
                places = places[np.argsort(-np.nan_to_num(self.dates.days[places], nan=np.inf))]
                days = self.dates.days[places]
            blank = Note("general.blank")
            values = [value.strip() or blank for value in dict.fromkeys(labels.iloc[places])]
            text = Note(
                "doubts.left_out",
                option=option,
                column=self.reader.names[labels.name],
                values=values,
                row=self.cells.index[places[0]],
            )
            self.on_days(text, days, group)

    def other_columns(self, main: list[int], kept: Array) -> None:
        """Suspected cases that have a column of their own."""
        reader, order = self.reader, np.argsort(self.dates.days, kind="stable")

        def rises(counts: Array) -> pd.Series:
            groups, in_turn = self.groups[order], pd.Series(np.where(kept, counts, np.nan)[order])
            return in_turn.groupby(groups, sort=False).ffill().groupby(groups, sort=False).diff()

        for place in columns.unconfirmed_beside(reader.table, main):
            name = reader.names[place]
            counts = reader.numbers(reader.table.load([place])[place], lenient=True)
            confirmed = rises(np.where(self.held[:, 0] > 0, self.held[:, 0], np.nan))
            running = confirmed.min() >= 0 and self.held[order, 0][kept[order]][-1] > 0
            if running or vocabulary.words(name) & vocabulary.CUMULATIVE:
                counts[order] = rises(counts)
            text = Note("doubts.uncounted_column", column=name)
            for group, places in self._by_group(kept & (counts > 0)):
                self.on_days(text, self.dates.days[places], group)
