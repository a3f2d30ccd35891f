"""A source under the options that have been settled so far, and what they make of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.entries import Entries
from fadeout.data.counts.groups import shaped_groups
from fadeout.data.counts.options import ReadOptions
from fadeout.data.counts.shaping import shaped
from fadeout.data.layouts import columns, date_cells
from fadeout.data.layouts.across import Across, dated_columns
from fadeout.data.layouts.by_row import ByRow
from fadeout.data.layouts.line_list import status_columns
from fadeout.data.layouts.rows import as_list
from fadeout.data.reading.candidates import Candidate
from fadeout.data.tables.opening import Source
from fadeout.data.tables.table import Table

Made = TypeVar("Made")


@dataclass(frozen=True)
class Draft:
    """given: the user's own options, which are among the `options`. notes: on those chosen."""

    source: Source
    given: ReadOptions
    options: ReadOptions
    by: str | None = None
    notes: tuple[Note, ...] = ()
    _made: dict[str, Any] = field(default_factory=dict)  # shared by all the drafts of one source

    def taking(self, candidate: Candidate) -> "Draft":
        if candidate.refusal is not None:
            raise DataError(candidate.refusal)
        name, value = candidate.option, candidate.value
        if isinstance(value, Mapping):
            value = {**getattr(self.options, name), **value}
        elif name == "column" and self.options.columns:
            value = [*self.options.columns, value]
        options = replace(self.options, **{name: value})
        return replace(self, options=options, notes=(*self.notes, *candidate.notes))

    def _once(self, key: object, make: Callable[[], Made]) -> Made:
        if repr(key) not in self._made:
            self._made[repr(key)] = make()
        made: Made = self._made[repr(key)]
        return made

    @property
    def table(self) -> Table:
        return self.source.table(self.options.sheet, self.options.encoding, self.options.header_row)

    @property
    def is_across(self) -> bool:
        return bool(self.table.header.dated) and self.given.date is None

    @cached_property
    def when(self) -> list[int]:
        """The columns of dates."""
        return columns.date_columns(self.table, self.options.date)

    @property
    def date_label(self) -> str:
        return date_cells.label_of(self.table, self.when) or "date"

    @property
    def selecting(self) -> list[int]:
        """The columns that choose rows, or that name the groups."""
        names, by = [*self.options.where, *self.options.exclude], self.group_column
        return [self.table.find(name, "where") for name in names] + ([] if by is None else [by])

    @property
    def group_column(self) -> int | None:
        return columns.group_column(self.table, self.by)

    @property
    def filter_values(self) -> list[str]:
        return [str(value) for values in self.options.where.values() for value in as_list(values)]

    @property
    def written_dates(self) -> list[str]:
        """The distinct ones, in the order of the table."""
        if self.is_across:
            return list(dict.fromkeys(x.date for x in dated_columns(self.table, self.options)))
        return self._once((id(self.table), self.when), self._distinct_dates)

    def _distinct_dates(self) -> list[str]:
        table = self.table
        counted = [table.find(name, "column") for name in self.options.columns]
        # One pass over a large file reads all that will be needed.
        table.load(self.when + counted + self.selecting + status_columns(table))
        return list(pd.unique(date_cells.date_texts(table, self.when).to_numpy()))

    @property
    def entries(self) -> Entries:
        options = replace(self.options, cumulative=None, dated_by=None)  # these only shape them
        if self.is_across and (
            options.fallback_date or options.last_exposure or options.reported_on
        ):
            raise DataError(Note("columns.no_other_dates", source=self.table.source))
        reader = Across if self.is_across else ByRow
        key = "entries", replace(options, repeats=options.repeats or "each")
        return self._once(key, lambda: reader(self.table, options, self.by).entries())

    @cached_property
    def series(self) -> Entries:
        """The largest group's entries: one with few cases shows little of how it is written."""
        entries = self.entries
        if self.by is None:
            return entries
        codes = pd.factorize(entries.groups)[0]
        return entries.only(
            codes == np.bincount(codes, np.nan_to_num(entries.counts[:, 0])).argmax()
        )

    @property
    def groups(self) -> dict[str, Counts]:
        """The counts, under the name "" if there are no groups. Nothing here is weighed."""

        def make() -> dict[str, Counts]:
            if self.by is None:
                return {"": shaped(self.entries, self.options)}
            return shaped_groups(self.entries, self.options, self.by)

        return self._once(self.options, make)
