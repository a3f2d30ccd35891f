"""What the readers of all layouts share: choosing rows, and reading numbers and dates."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.dates import days_between
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.ledger import Ledger
from fadeout.data.counts.options import ReadOptions
from fadeout.data.layouts import columns, date_cells
from fadeout.data.layouts.line_list import status_columns
from fadeout.data.layouts.rows import matching
from fadeout.data.tables import vocabulary
from fadeout.data.tables.dates import Dates
from fadeout.data.tables.names import near_twins, one_spelling, same_form
from fadeout.data.tables.numbers import is_blank, parse_numbers
from fadeout.data.tables.table import Table


class Reader:
    def __init__(self, table: Table, options: ReadOptions, by: str | None) -> None:
        self.table, self.options, self.names = table, options, table.names
        self.notes = list(table.notes)
        self.doubts: list[Doubt] = []
        self.twins: dict[int, set[str]] = {}  # of the values that `where` names, by column
        self.statuses = status_columns(table)
        self.by = columns.group_column(table, by)
        self.by_columns = by is not None and self.by is None
        self.filters = [
            (table.find(name, "where"), value, keep)
            for keep, wanted in ((True, options.where), (False, options.exclude))
            for name, value in wanted.items()
        ]
        self.selecting = [place for place, _, _ in self.filters] + (
            [] if self.by is None else [self.by]
        )

    def select(self, cells: pd.DataFrame, ledger: Ledger) -> dict[int, Array]:
        """Apply `where`. Returns, for each of its columns, the rows that it alone left out."""
        failing: dict[int, Array] = {}
        for place, value, keep in self.filters:
            hits = matching(cells[place], value, self.names[place], self.table.source)
            failing[place] = failing.get(place, False) | (hits != keep)
            self._name_twins(place, cells[place], hits)
        failures, before = sum(failing.values(), np.zeros(len(cells), int)), ledger.kept
        for place, rows in failing.items():
            ledger.leave_out(rows, Note("rows.reason_where", column=self.names[place]))
        if self.filters and not ledger.kept.any():
            raise DataError(Note("rows.none_chosen", source=self.table.source))
        return {place: before & rows & (failures == 1) for place, rows in failing.items()}

    def _name_twins(self, place: int, cells: pd.Series, hits: Array) -> None:
        one_spelling(cells[hits], self.notes)
        twins = _twins_of(cells, hits)
        self.twins[place] = set(map(same_form, twins))
        if twins:
            self.notes.append(Note("rows.near_match", values=twins[:5]))

    def numbers(self, cells: pd.Series, lenient: bool = False) -> Array:
        """lenient: what is no count is 0, for rows that are only tallied."""
        usual = "," if self.table.separator == ";" else "."
        values = parse_numbers(cells, self.table.source, True, self.options.decimal, usual, lenient)
        if self.options.blank == "zero":
            values[cells.isin(list(filter(is_blank, cells.unique()))).to_numpy()] = 0
        return values

    def dates(self, texts: pd.Series, label: str) -> Dates:
        codes, written = pd.factorize(texts.to_numpy())
        dates = date_cells.parsed(written.tolist(), label, self.table, self.options)
        self.notes += dates.notes
        return replace(dates, days=dates.days[codes])

    def unused(self, dates: Dates) -> Array:
        """Which of the dates lie after the last day that is to be used."""
        known = dates.days[~np.isnan(dates.days)]
        if self.options.until is None or not len(known):
            return np.zeros(len(dates.days), bool)
        last = known[0] + days_between(dates.day(known[0]), "as_of", self.options.until)
        return np.asarray(dates.days > last)

    def name_future(self, dates: Dates, rows: Array) -> None:
        late = dates.days > dt.date.today().toordinal()
        if dates.dated and late.any():
            self.notes.append(Note("dates.in_future", rows=np.unique(rows[late]).tolist()))

    def groups(self, cells: pd.DataFrame) -> Array:
        """[row], for all the rows of the table."""
        return np.zeros(len(cells)) if self.by is None else one_spelling(cells[self.by], self.notes)

    def name_twin_groups(self, groups: Array) -> None:
        if self.by is not None and (twins := near_twins(pd.unique(groups))):
            pairs = [
                Note("general.pair", first=first, second=second) for first, second in twins[:5]
            ]
            self.notes.append(Note("rows.groups_alike", pairs=pairs))

    def labels(self, skipped: list[int]) -> Callable[[], pd.DataFrame]:
        def load() -> pd.DataFrame:
            others = [place for place in range(len(self.names)) if place not in skipped]
            numeric = {place for place in others if columns.is_numeric(self.table, place)}
            counting = vocabulary.CASES | vocabulary.DEATHS | vocabulary.RATE
            keys = [place for place in others if place not in numeric]
            keys += [
                p for p in others if p in numeric and not vocabulary.words(self.names[p]) & counting
            ][:8]
            return self.table.load(keys).rename(columns=dict(enumerate(self.names)))

        return load


def _twins_of(cells: pd.Series, hits: Array) -> list[str]:
    """The values that are much like those of the rows `hits`, and are not among them."""
    own = list(cells[hits].unique())
    forms = set(map(same_form, own))
    return [
        second if same_form(first) in forms else first
        for first, second in near_twins([*own, *cells.unique()])
        if (same_form(first) in forms) != (same_form(second) in forms)
    ]
