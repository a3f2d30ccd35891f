"""The doubts that rows and columns leave when they are not counted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import listed, quoted
from fadeout.data import columns, line_list, vocabulary
from fadeout.data.dates import Dates
from fadeout.data.doubts import Doubt, rows_named
from fadeout.data.numbers import is_missing
from fadeout.data.reader import Reader, twins_of
from fadeout.data.rows import others_listed


@dataclass(frozen=True)
class Uncounted:
    """`cells`, `dates`, the cases `held` and the `groups` are for all the table's rows."""

    reader: Reader
    cells: pd.DataFrame
    dates: Dates
    held: Array
    groups: Array

    def _by_group(self, rows: Array) -> list[tuple[str | None, Array]]:
        """The places of these rows, for each group that has any."""
        places = np.flatnonzero(rows)
        if self.reader.by is None:
            return [(None, places)] if len(places) else []
        found = pd.Series(places).groupby(self.groups[places], sort=False)
        return [(str(name), part.to_numpy()) for name, part in found]

    def _dated_doubt(self, text: str, group: str | None, places: Array) -> None:
        days = self.dates.days[places]
        on = () if np.isnan(days).any() else tuple(map(self.dates.day, np.unique(days)))
        self.reader.doubts.append(Doubt(text, on=on, group=group))

    def undated(self, rows: Array, when: list[int]) -> None:
        if not rows.any():
            return
        reader, numbers = self.reader, np.asarray(self.cells.index)
        reader.notes.append(
            f"Rows with no usable date were left out: {rows.sum():,}, such as row "
            f"{numbers[rows][0]}."
        )
        remedy = "Add the dates."
        if others := columns.other_dates(reader.table, when, rows):
            names = [reader.names[place] for place in others]
            remedy = f"Add the dates, or place them with --fallback-date {quoted(names[0])}"
            remedy += f" (or by {listed(names[1:], 3)})." if names[1:] else "."
        for group, places in self._by_group(rows):
            cases = round(self.held[places].sum())
            text = (
                f"{cases:,} case{'s have' if cases != 1 else ' has'} no date, in "
                f"{rows_named(numbers[places].tolist())}, and may be recent. {remedy}"
            )
            reader.doubts.append(Doubt(text, group=group))

    def filtered(
        self, rows: dict[int, Array], kept: Array, statuses: list[int], listed: bool
    ) -> None:
        """Of the rows that --where left out: cases not yet settled, and ones that may belong."""
        for place, left in rows.items():
            cells, name = self.cells[place], self.reader.names[place]
            left = left & (self.held > 0)
            unsure = [
                value
                for value in cells[left].unique()
                if (listed and is_missing(value) and place not in self._excluding)
                or (
                    line_list.may_be_a_case(value)
                    and (place in statuses or vocabulary.words(value) & vocabulary.UNCONFIRMED)
                )
            ]
            if listed and place not in self._excluding:
                twins = twins_of(cells, kept)
                unsure += [value for value in cells[left].unique() if value.strip() in twins]
            for group, places in self._by_group(left & cells.isin(unsure).to_numpy()):
                latest = places[np.argsort(-np.nan_to_num(self.dates.days[places], nan=np.inf))]
                text = (
                    f"--where left out recent or undated cases whose {quoted(name)} is "
                    f"{others_listed(cells.iloc[latest])}, such as row "
                    f"{self.cells.index[latest[0]]}. Count them, or settle what they are."
                )
                self._dated_doubt(text, group, places)

    @property
    def _excluding(self) -> set[int]:
        return {place for place, _, keep in self.reader.filters if not keep}

    def other_columns(self, main: list[int], kept: Array) -> None:
        """Suspected cases that have a column of their own."""
        reader = self.reader
        for place in columns.unconfirmed_beside(reader.table, main):
            name, counts = reader.names[place], np.full(len(kept), np.nan)
            counts[kept] = reader.numbers(reader.table.load([place])[place][kept], lenient=True)
            order = np.argsort(self.dates.days, kind="stable")
            in_turn = pd.Series(counts[order]).groupby(self.groups[order], sort=False)
            rises = in_turn.ffill().groupby(self.groups[order], sort=False).diff()
            if (
                vocabulary.words(name) & (vocabulary.CUMULATIVE | vocabulary.TOTAL)
                or rises.min() >= 0
            ):
                counts[order] = rises  # a running total
            text = (
                f"There are recent cases under {quoted(name)}, which were not counted. Add them "
                "with a second --column, or remove them from the file once they are discarded."
            )
            for group, places in self._by_group(counts > 0):
                self._dated_doubt(text, group, places)
