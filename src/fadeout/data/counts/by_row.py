"""A table with a row for each date, or for each case."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.core.text import folded
from fadeout.data.counts import columns, line_list
from fadeout.data.counts.doubts import Doubt
from fadeout.data.counts.entries import BY_ROW, LINE_LIST, Entries
from fadeout.data.counts.ledger import Ledger
from fadeout.data.counts.reader import Reader
from fadeout.data.counts.rows import (
    BLANK,
    NOTES,
    TOTALS,
    UNDATED,
    filled_down,
    matching,
    not_data,
    why_undated,
)
from fadeout.data.counts.summing import whole_among
from fadeout.data.counts.uncounted import Uncounted
from fadeout.data.tables import vocabulary
from fadeout.data.tables.date_text import month_named
from fadeout.data.tables.dates import Dates

_YES = frozenset("1 true yes y oui si sim ja imported".split())  # noqa: SIM905


class ByRow(Reader):
    def count_columns(self, taken: list[int]) -> list[int]:
        if self.options.line_list:
            return []
        if self.options.columns:
            return list(dict.fromkeys(self.table.find(x, "column") for x in self.options.columns))
        found = columns.count_columns(self.table, taken, self.notes)
        if len(found) > 1 or (not found and self.options.line_list is False):
            offered = [self.names[place] for place in found or range(len(self.names))]
            raise DataError(
                Note("columns.no_one_of_counts", source=self.table.source, columns=offered)
            )
        return found

    def import_column(self, main: int | None, taken: list[int]) -> tuple[int | None, str | None]:
        """A column of imported counts, or a column and the value in it that marks an import."""
        if self.options.imported is not None:
            name, marked, value = self.options.imported.partition("=")
            return self.table.find(name, "imported"), value if marked else None
        words = frozenset() if main is None else vocabulary.words(self.names[main])
        named = bool(self.options.columns) and not words & vocabulary.LOCAL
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
            self.notes.append(Note("rows.filled_down", column=self.names[place]))

    def _with_fallback(self, texts: pd.Series, label: str) -> Dates:
        """The dates; a row with none is placed by its other date, less the others' usual delay."""
        if self.options.fallback_date is None:
            return self.dates(texts, label)
        place = self.table.find(self.options.fallback_date, "fallback_date")
        both = self.dates(pd.concat([texts, self.table.load([place])[place]]), label)
        days, other = np.split(both.days.copy(), 2)
        delays = (other - days)[~np.isnan(other - days)]
        # A mistyped date must still be refused, so only cells that say nothing are filled.
        placed = np.isnan(days) & ~np.isnan(other) & ~texts.str.contains(r"\d").to_numpy(bool)
        if placed.any():
            delay = int(np.median(delays)) if len(delays) else 0
            days[placed] = other[placed] - delay
            code = "dates.placed_by_other" if len(delays) else "dates.placed_without_delay"
            self.notes.append(
                Note(
                    code,
                    column=self.names[place],
                    delay=delay,
                    both=len(delays),
                    count=placed.sum(),
                )
            )
        return replace(both, days=days)

    def _held(self, cells: pd.DataFrame, main: list[int], lenient: bool = False) -> Array:
        """[row, column]: its cases."""
        if not main:
            return np.ones((len(cells), 1))
        parts = np.column_stack([self.numbers(cells[place], lenient) for place in main])
        if len(main) > 1 and not lenient:
            whole = whole_among(pd.DataFrame(parts, columns=[self.names[place] for place in main]))
            if whole is not None:
                raise DataError(
                    Note("columns.total_of_others", source=self.table.source, column=whole)
                )
        return parts

    def _leave_out_non_cases(self, statuses: pd.DataFrame, ledger: Ledger, tally: bool) -> None:
        asked_for = [place for place, _, keep in self.filters if keep]
        for place, cells in statuses.items():
            name = self.names[place]
            if tally:
                self.notes.append(line_list.status_tally(name, cells[ledger.kept]))
            if place in asked_for or place == self.by:
                continue
            reason = Note("rows.reason_not_cases", column=name)
            left = ledger.leave_out(line_list.non_cases(cells), reason)
            if left.any():
                self.notes.append(
                    Note(
                        "rows.not_cases",
                        count=left.sum(),
                        column=name,
                        statuses=cells[left].unique(),
                    )
                )

    def _leave_out_undated(self, reasons: pd.Series, index: pd.Index, ledger: Ledger) -> Array:
        """Returns the rows that are cases with no date."""
        if reasons.empty:
            return np.zeros(len(index), bool)
        by_reason = {
            reason: ledger.leave_out(index.isin(reasons.index[reasons == reason]), reason)
            for reason in (BLANK, TOTALS, NOTES, UNDATED)
        }
        if (passed := by_reason[TOTALS] | by_reason[NOTES]).any():
            self.notes.append(Note("rows.totals_passed_over", rows=index[passed].tolist()))
        return by_reason[UNDATED]

    def _imports(
        self, cells: pd.DataFrame, own: Array, place: int | None, mark: str | None, listed: bool
    ) -> Array:
        """[row, column], as `own` is. A column of imports goes with the first of the others."""
        imports = np.zeros(own.shape)
        if place is not None and mark is not None:
            imports = (
                own * matching(cells[place], mark, self.names[place], self.table.source)[:, None]
            )
        elif place is not None and listed:
            imports[:, 0] = [folded(cell) in _YES for cell in cells[place]]
        elif place is not None:
            imports[:, 0] = self.numbers(cells[place])
        return imports

    def _exposures(self, kept: Array, texts: pd.Series, label: str) -> Array | None:
        """[row kept]: the latest of its dates of exposure. They are written as its `texts` are."""
        places = [self.table.find(name, "last_exposure") for name in self.options.exposure_columns]
        if not places:
            return None
        cells = self.table.load(places)[kept]
        written = pd.concat([texts[kept], *(cells[place] for place in cells)])
        days = self.dates(written, label).days
        if (wrong := np.isnan(days) & written.str.contains(r"\d").to_numpy(bool))[
            len(cells) :
        ].any():
            first = len(cells) + int(np.argmax(wrong[len(cells) :]))
            raise DataError(
                Note(
                    "dates.exposure_not_a_date",
                    source=self.table.source,
                    row=written.index[first],
                    text=written.iloc[first],
                )
            )
        return np.asarray(np.fmax.reduce(days.reshape(-1, len(cells))[1:]))

    def _cells(
        self, when: list[int], wanted: list[int], label: str
    ) -> tuple[pd.DataFrame, pd.Series]:
        """The columns that are needed, and each row's date as one text."""
        cells = self.table.load(when + wanted + self.selecting).copy(deep=False)
        for place in when[:-1]:
            self.unmerge(cells, place)
        texts = _joined(cells, when, label)
        for place in self.selecting:
            if place not in self.statuses:  # a blank status is not that of the case above
                self.unmerge(cells, place, texts)
        return cells, texts

    def _undated_reasons(
        self, texts: pd.Series, held: Array | None, dated: Array, kept: Array, place: int
    ) -> pd.Series:
        """For the rows kept that have no date. held: [row], its cases; None in a line list."""
        rows, last = kept & ~dated, int(np.asarray(texts.index)[dated].max(initial=0))
        header, own = self.table.header.parts[place], None if held is None else held[rows]
        reasons = why_undated(texts[rows], own, header, last, self.table.source)
        if held is None or own is None or not rows.any():
            return reasons
        # A total is known by its number, and one above its rows holds cases that have no date.
        total = held[kept & dated].sum()
        unnamed = ~texts[rows].map(lambda text: bool(text.strip()) and line_list.is_unknown(text))
        if (kept & dated).sum() > 1:
            reasons[(own == total) & (reasons == UNDATED) & unnamed.astype(bool)] = TOTALS
        excess = (
            own[(reasons == TOTALS).to_numpy()] - total - own[(reasons == UNDATED).to_numpy()].sum()
        )
        if len(excess) == 1 and excess[0] > 0 and not self.selecting:
            row = reasons.index[reasons == TOTALS][0]
            self.doubts.append(Doubt(Note("doubts.total_exceeds_rows", row=row, cases=excess[0])))
        return reasons

    def entries(self) -> Entries:
        table, names = self.table, self.names
        when = columns.date_columns(table, self.options.date)
        main = self.count_columns(when + self.selecting)
        first = main[0] if main else None
        imports, mark = self.import_column(first, when + main + self.selecting)
        counted = main + ([] if imports is None else [imports])
        statuses = [place for place in self.statuses if place not in when + main]
        label = " and ".join(names[place] for place in when)
        cells, texts = self._cells(when, counted + statuses, label)
        dates, written = self._with_fallback(texts, label), self._held(cells, main, lenient=True)
        if not main and not dates.dated and 0 not in when:  # a sum of day numbers is no case's day
            sums = table.load([0])[0].map(folded).isin(vocabulary.TOTAL).to_numpy()
            dates = replace(dates, days=np.where(sums, np.nan, dates.days))
        dated, held = ~np.isnan(dates.days), np.nansum(written, axis=1)

        no_case = pd.Series([], dtype=object)
        if not main and not dated.all():
            last = int(np.asarray(cells.index)[dated].max(initial=0))
            no_case = not_data(table.load(range(len(names)))[~dated], names, last)
            held[cells.index.isin(no_case.index[no_case != ""])] = 0
        ledger = Ledger(pd.Series(held, cells.index))
        self._leave_out_undated(no_case, cells.index, ledger)
        filtered = self.select(cells, ledger)
        self._leave_out_non_cases(cells[statuses], ledger, tally=not main)
        cases = held
        if main and imports is not None and mark is None:
            cases = np.where(held == 0, np.nan_to_num(self.numbers(cells[imports], True)), held)
        reasons = self._undated_reasons(texts, cases if main else None, dated, ledger.kept, when[0])
        unknown = self._leave_out_undated(reasons, cells.index, ledger)
        self._check_dated(ledger.kept, unknown, cells.index, bool(main))

        groups, kept = self.groups(cells), ledger.kept
        uncounted = Uncounted(self, cells, dates, cases[:, None], groups)
        uncounted.undated(unknown, cases, when)
        uncounted.filtered(filtered, kept, is_listed=not main)
        uncounted.other_columns(main, kept)
        self.name_twin_groups(groups[kept])
        if not main:
            self._name_repeats(when + self.selecting, kept)

        until = dates.days[dated & ~np.isnan(written).all(axis=1)].max(initial=-np.inf)
        table_days = np.unique(dates.days[dated]).astype(int) if main and self.selecting else None
        cells, dates = cells[kept], replace(dates, days=dates.days[kept])
        own = self._held(cells, main)
        self.name_future(dates, np.asarray(cells.index))
        included = None
        if imports is None or first is None or mark is not None:
            included = imports is not None
        elif vocabulary.words(names[first]) & vocabulary.LOCAL:
            included = False
        self.check_layout(first, dates.days, own)
        exposures = self._exposures(kept, texts, label)
        several = own.shape[1]  # each column of a row is an entry
        return Entries(
            source=table.source,
            layout=BY_ROW if main else LINE_LIST,
            date_column=label,
            count_column=" + ".join(names[place] for place in main),
            dates=replace(dates, days=np.repeat(dates.days, several)),
            rows=np.repeat(np.asarray(cells.index), several),
            counts=np.c_[own.ravel(), self._imports(cells, own, imports, mark, not main).ravel()],
            imports_included=included,
            groups=np.repeat(groups[kept], several),
            labels=self.labels(when + (main if mark else counted)),
            notes=self.notes,
            books=ledger.close(),
            doubts=self.doubts,
            reported_until=until,
            writes_zeros=bool(main) and bool((written[dated] == 0).any()),
            exposures=None if exposures is None else np.repeat(exposures, several),
            columns=np.tile([names[place] for place in main], len(cells)) if several > 1 else None,
            table_days=table_days,
        )

    def _name_repeats(self, taken: list[int], kept: Array) -> None:
        if (place := line_list.identifier_column(self.table, taken)) is not None:
            cells = self.table.load([place])[place][kept]
            if repeated := line_list.repeated_identifiers(self.names[place], cells):
                self.notes.append(repeated)

    def _check_dated(self, kept: Array, unknown: Array, rows: pd.Index, counted: bool) -> None:
        source = self.table.source
        if not len(rows):
            raise DataError(Note("rows.none", source=source))
        if not kept.any():
            code = "rows.none_dated" if unknown.any() else "rows.no_dated_case"
            raise DataError(Note(code, source=source, option="date"))
        if counted and unknown.sum() > kept.sum():
            raise DataError(
                Note(
                    "dates.most_counts_undated",
                    source=self.table.source,
                    row=rows[unknown][0],
                    option="date",
                )
            )

    def check_layout(self, main: int | None, days: Array, counts: Array) -> None:
        """One row on every day, with no counts, is a table that lost them more often than not."""
        guessed = (
            main is None and not self.options.line_list and not line_list.is_plainly_one(self.table)
        )
        if guessed and len(days) > 2 and len(set(np.diff(np.sort(days)))) == 1 and np.ptp(days):
            raise DataError(Note("columns.no_counts", source=self.table.source, columns=self.names))
        if main is not None and not self.options.columns and self.options.line_list is None:
            # A table of counts has the same number of rows on each date, at even steps.
            distinct, rows = np.unique(days, return_counts=True)
            uneven = len(set(np.diff(distinct))) > 1 or len(set(rows)) > 1
            if uneven and columns.may_describe_people(self.table, main):
                raise DataError(
                    Note(
                        "columns.may_be_line_list",
                        source=self.table.source,
                        column=self.names[main],
                    )
                )
        if main is not None and np.isnan(counts).all():
            raise DataError(
                Note("columns.no_number", source=self.table.source, column=self.names[main])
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
