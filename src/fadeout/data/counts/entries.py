"""Entries, which every layout is read into: a day and its counts, several to a day perhaps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.ledger import Books
from fadeout.data.tables.dates import Dates

BY_ROW, ACROSS, LINE_LIST = "one row per date", "dates across the columns", "one row per case"
TRIANGLE = "one row per date and day of report"
WITHOUT_ZEROS = (LINE_LIST, TRIANGLE)  # where a date with no row had no case


@dataclass(frozen=True)
class Entries:
    """counts: [entry, (main, imported)]. labels: loads the cells that tell the rows apart.

    reported_until: the last day with a count in any row of the table, chosen or not.
    writes_zeros: whether any row has a count of 0, so that a row's absence is not one.
    exposures: [entry], the last day on which it could infect others; NaN if unknown.
    columns: [entry], the name of its column, where several add up.
    table_days: the days of all the rows of a table of counts, where only some are chosen.
    place: the group that they are of, which `source` then names.
    repeated: that different rows share an identifier, if they do.
    rows_add_up: whether several were named, and so are to be summed.
    reports: [entry], the day on which it was reported; NaN if unknown.
    """

    source: str
    layout: str
    date_column: str
    count_column: str
    dates: Dates
    rows: Array
    counts: Array
    imports_included: bool | None  # in the main count; None where the header does not say
    groups: Array
    labels: Callable[[], pd.DataFrame]
    notes: list[Note]
    books: Books
    doubts: list[Doubt]
    reported_until: float
    writes_zeros: bool
    exposures: Array | None = None
    columns: Array | None = None
    table_days: Array | None = None
    place: str | None = None
    repeated: Note | None = None
    rows_add_up: bool = False
    reports: Array | None = None

    @cached_property
    def keys(self) -> pd.DataFrame:
        """The columns that tell apart rows of one date, for each entry."""
        labels = self.labels().reindex(self.rows).reset_index(drop=True)
        identity, keys = pd.factorize(self.dates.days)[0], {}

        def name_like(item: tuple[object, pd.Series]) -> tuple[bool, int]:
            # Names read better in a message than codes do, and the finest tell most rows apart.
            # Among codes the coarsest come first, since a measurement also differs from row to row.
            named = item[1][:50].str.count(r"[^\W\d]").mean() > 3
            return named, item[1].nunique() * (1 if named else -1)

        for _, column in sorted(labels.items(), key=name_like, reverse=True):
            codes, levels = pd.factorize(column.to_numpy())
            finer = pd.factorize(identity * len(levels) + codes)[0]
            if finer.max() > identity.max() and len(levels) <= max(len(labels) / 2, 2):
                identity, keys[column.name] = finer, column
        return pd.DataFrame(keys)

    def only(self, chosen: Array) -> "Entries":
        return replace(
            self,
            dates=replace(self.dates, days=self.dates.days[chosen]),
            rows=self.rows[chosen],
            counts=self.counts[chosen],
            groups=self.groups[chosen],
            books=replace(self.books, grouped=True),
            exposures=None if self.exposures is None else self.exposures[chosen],
            reports=None if self.reports is None else self.reports[chosen],
            columns=None if self.columns is None else self.columns[chosen],
        )
