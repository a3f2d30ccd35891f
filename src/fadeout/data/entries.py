"""From a table in any layout to entries: a day and its counts, several to a day perhaps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError, listed, quoted
from fadeout.core.text import folded
from fadeout.data import columns, vocabulary
from fadeout.data.date_text import month_named
from fadeout.data.dates import Dates, parse_dates
from fadeout.data.numbers import is_missing, looks_numeric, parse_numbers
from fadeout.data.options import ReadOptions
from fadeout.data.rows import check_undated, filled_down, matching
from fadeout.data.table import Table

BY_ROW, ACROSS, LINE_LIST = "one row per date", "dates across the columns", "one row per case"
_YES = frozenset("1 true yes y oui si sim ja imported".split())  # noqa: SIM905


@dataclass(frozen=True)
class Entries:
    """counts: [entry, (main, imported)]. labels: loads the cells that tell the rows apart."""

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
    notes: list[str]

    def only(self, chosen: Array) -> "Entries":
        dates = replace(self.dates, days=self.dates.days[chosen])
        return replace(
            self,
            dates=dates,
            rows=self.rows[chosen],
            counts=self.counts[chosen],
            groups=self.groups[chosen],
        )


class _Reader:
    def __init__(self, table: Table, options: ReadOptions, by: str | None) -> None:
        self.table, self.options, self.names = table, options, table.names
        self.notes = list(table.notes)
        self.by = None if by is None else table.find(by, "--by")
        self.filters = [
            (table.find(name, "--where"), value, keep)
            for keep, wanted in ((True, options.where), (False, options.exclude))
            for name, value in wanted.items()
        ]
        self.selecting = [place for place, _, _ in self.filters] + (
            [] if self.by is None else [self.by]
        )

    def selected(self, cells: pd.DataFrame) -> Array:
        kept = np.ones(len(cells), bool)
        for place, value, keep in self.filters:
            kept &= matching(cells[place], value, self.names[place], self.table.source) == keep
        if self.filters and not kept.any():
            raise DataError(
                f"{self.table.source} has no row that meets every --where. Drop one of them."
            )
        return kept

    def numbers(self, cells: pd.Series) -> Array:
        usual = "," if self.table.separator == ";" else "."
        return parse_numbers(cells, self.table.source, True, self.options.decimal, usual)

    def dates(self, texts: pd.Series, label: str) -> Dates:
        codes, written = pd.factorize(texts.to_numpy())
        dates = parse_dates(
            written.tolist(), label, self.table.source, self.options.day_first, self.options.weeks
        )
        self.notes += dates.notes
        return replace(dates, days=dates.days[codes])

    def groups(self, cells: pd.DataFrame) -> Array:
        return (
            np.zeros(len(cells))
            if self.by is None
            else np.asarray(cells[self.by].str.strip(), object)
        )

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

    def across(self) -> Entries:
        table, dated = self.table, list(self.table.header.date_columns)
        cells = table.load(range(len(self.names)))
        others = [place for place in range(len(self.names)) if place not in dated]
        cells = cells[self.selected(cells)]
        if (label := self.options.column) is not None:
            hits = cells[others].map(lambda cell: folded(cell) == folded(label)).any(axis=1)
            if not hits.any():
                raise DataError(
                    f"{table.source} has dates across the columns, and no row {quoted(label)}. "
                    "Choose rows with --where."
                )
            cells = cells[hits]
        cells = cells[[any(map(looks_numeric, row)) for row in cells[dated].to_numpy()]]
        totals = np.array(
            [
                any(folded(cell).removeprefix("grand ") in vocabulary.TOTAL for cell in row)
                for row in cells[others].to_numpy()
            ],
            bool,
        )
        if totals.any() and not totals.all():
            self.notes.append(f"The total in row {cells.index[totals][0]} was passed over.")
            cells = cells[~totals]
        if cells.empty:
            raise DataError(
                f"{table.source} has no counts under its dates. Check the rows and --where."
            )
        passed = [
            self.names[p] for p in others if table.header.parts[p] and columns.is_numeric(table, p)
        ]
        if passed:
            self.notes.append(f"Columns that are not dates were passed over: {listed(passed)}.")
        dates = self.dates(pd.Series([self.names[place] for place in dated], dtype=object), "date")
        if np.isnan(dates.days).any():
            wrong = self.names[dated[int(np.isnan(dates.days).argmax())]]
            raise DataError(
                f"{table.source}: the column {quoted(wrong)} is not a date like the others. "
                "Correct it."
            )
        rows = np.repeat(cells.index, len(dated))
        counts = self.numbers(pd.Series(cells[dated].to_numpy().ravel(), rows, dtype=object))
        return Entries(
            table.source, ACROSS, "the header", label or "",
            replace(dates, days=np.tile(dates.days, len(cells))),
            np.asarray(rows), np.c_[counts, np.zeros(len(counts))], False,
            np.repeat(self.groups(cells), len(dated)), self.labels(dated), self.notes,
        )  # fmt: skip

    def count_column(self, taken: list[int]) -> int | None:
        if self.options.line_list:
            return None
        if self.options.column is not None:
            return self.table.find(self.options.column, "--column")
        found = columns.count_columns(self.table, taken, self.notes)
        if len(found) > 1 or (not found and self.options.line_list is False):
            offered = listed((self.names[place] for place in found or range(len(self.names))), 12)
            raise DataError(
                f"{self.table.source} has no one column of counts among {offered}. Choose one with "
                "--column, or give --line-list if each row is a case."
            )
        return found[0] if found else None

    def import_column(self, main: int | None, taken: list[int]) -> tuple[int | None, str | None]:
        """A column of imported counts, or a column and the value in it that marks an import."""
        if self.options.imported is not None:
            name, marked, value = self.options.imported.partition("=")
            return self.table.find(name, "--imported"), value if marked else None
        words = frozenset() if main is None else vocabulary.words(self.names[main])
        named = self.options.column is not None and not words & vocabulary.LOCAL
        found = (
            None
            if named or words & vocabulary.DEATHS
            else columns.imported_column(self.table, taken)
        )
        return found, None

    def unmerge(self, cells: pd.DataFrame, place: int, dates: pd.Series | None = None) -> None:
        """A year, or a region whose `dates` come again under the next, may be written only once."""
        filled = filled_down(cells[place])
        if filled is None:
            return
        if dates is None or (filled.nunique() > 1 and dates[cells[place] == ""].duplicated().any()):
            cells[place] = filled
            self.notes.append(f"Blanks under {quoted(self.names[place])} took the value above.")

    def by_row(self) -> Entries:
        table, names = self.table, self.names
        when = columns.date_columns(table, self.options.date)
        main = self.count_column(when + self.selecting)
        counted = [] if main is None else [main]
        imports, mark = self.import_column(main, when + counted + self.selecting)
        counted += [] if imports is None else [imports]
        cells = table.load(when + counted + self.selecting).copy(deep=False)
        label = " and ".join(names[place] for place in when)
        for place in when[:-1]:
            self.unmerge(cells, place)
        texts = _joined(cells, when, label)
        for place in self.selecting:
            self.unmerge(cells, place, texts)
        dates, kept = self.dates(texts, label), self.selected(cells)
        dated = ~np.isnan(dates.days)
        counts_text = None if main is None else cells[main][kept]
        if not dated[kept].all() or not len(cells):
            check_undated(
                texts[kept],
                dated[kept],
                counts_text,
                table.header.parts[when[0]],
                table.source,
                self.notes,
            )
        cells, dates = cells[kept & dated], replace(dates, days=dates.days[kept & dated])

        counts = np.zeros((len(cells), 2))
        counts[:, 0] = 1 if main is None else self.numbers(cells[main])
        if imports is not None and mark is not None:
            counts[:, 1] = counts[:, 0] * matching(
                cells[imports], mark, names[imports], table.source
            )
        elif imports is not None and main is None:
            counts[:, 1] = [folded(cell) in _YES for cell in cells[imports]]
        elif imports is not None:
            counts[:, 1] = self.numbers(cells[imports])
        included = None
        if imports is None or main is None or mark is not None:
            included = imports is not None
        elif vocabulary.words(names[main]) & vocabulary.LOCAL:
            included = False
        self.check_layout(main, dates.days, cells)
        return Entries(
            table.source, LINE_LIST if main is None else BY_ROW, label,
            "" if main is None else names[main], dates, np.asarray(cells.index), counts, included,
            self.groups(cells), self.labels(when + counted[: 1 if mark else 2]), self.notes,
        )  # fmt: skip

    def check_layout(self, main: int | None, days: Array, cells: pd.DataFrame) -> None:
        """One row on every day, with no counts, is a table that lost them more often than not."""
        guessed = main is None and not self.options.line_list
        if guessed and len(days) > 2 and len(set(np.diff(np.sort(days)))) == 1 and np.ptp(days):
            raise DataError(
                f"{self.table.source} has no column of counts among {listed(self.names)}. Name it "
                "with --column, or give --line-list if each row is a case."
            )
        if main is not None and self.options.column is None and self.options.line_list is None:
            # A table of counts has the same number of rows on each date, at even steps.
            distinct, rows = np.unique(days, return_counts=True)
            uneven = len(set(np.diff(distinct))) > 1 or len(set(rows)) > 1
            if uneven and columns.may_describe_people(self.table, main):
                raise DataError(
                    f"{self.table.source} may be a list of cases. Give --line-list if each row is "
                    f"one, or --column {quoted(self.names[main])} if that holds counts."
                )
        if main is not None and all(map(is_missing, cells[main].unique())):
            raise DataError(
                f"{self.table.source} has no number under {quoted(self.names[main])}. Check "
                "--column and --where."
            )


def _joined(cells: pd.DataFrame, when: list[int], label: str) -> pd.Series:
    """Year and week, or year, month and day, as one text."""
    if len(when) == 1:
        return cells[when[0]]
    numbered = [
        cells[place].map({text: str(month_named(text) or text) for text in cells[place].unique()})
        for place in when
    ]
    parts = [
        part.astype(object).str.extract(r"^\D{0,9}(\d+)(?:\.0)?\s*$", expand=False)
        for part in numbered
    ]
    joint = "-W" if len(when) == 2 and not vocabulary.words(label) & vocabulary.MONTH else "-"
    return parts[0].str.cat(parts[1:], sep=joint).fillna(cells[when[0]]).astype(object)


def read_entries(table: Table, options: ReadOptions, by: str | None) -> Entries:
    reader = _Reader(table, options, by)
    return (
        reader.across() if table.header.date_columns and options.date is None else reader.by_row()
    )
